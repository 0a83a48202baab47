"""Choosing the colour of a trace."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QColorDialog, QMenu, QWidget

from endor_gui.plots.theme import Theme

Pick = Callable[[str], object]
"""Takes `#rrggbb`, or an empty string for the automatic colour."""


def swatch(colour: str) -> QIcon:
    picture = QPixmap(10, 10)
    picture.fill(QColor(colour))
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon


def offer_colours(menu: QMenu, theme: Theme, pick: Pick) -> None:
    parent = menu.parentWidget()
    menu.addAction("Automatic", lambda: pick(""))
    for number, colour in enumerate(theme.series, 1):
        menu.addAction(swatch(colour), f"Colour {number}", lambda it=colour: pick(it))
    menu.addAction("Another…", lambda: _ask(parent, pick))


def _ask(parent: QWidget | None, pick: Pick) -> None:
    dialog = QColorDialog(parent)
    dialog.setOption(QColorDialog.ColorDialogOption.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.colorSelected.connect(lambda colour: pick(colour.name()))
    dialog.show()
