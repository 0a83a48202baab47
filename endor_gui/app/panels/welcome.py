"""The empty window says what to do first."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QGridLayout

from endor_gui.app.controls import ShortLabel, button, column, label, row
from endor_gui.app.style import app_icon
from endor_gui.version import NAME

_STARTS = {
    "open": ("Open runs or a study…", "Bruker, SpecMan, text, MATLAB, NumPy or HDF5"),
    "watch": ("Watch a measurement…", "Follow a folder or a file as the batches come in"),
    "demo": ("Start the demo", "See a simulated spectrum grow out of the noise"),
    "fields_demo": ("Demo of five fields", "From ¹⁹F doublets to a distance with its error bar"),
    "guide": ("Read the guide", "From a first file to a figure and a distance"),
}


class Welcome(QFrame):
    reopened = Signal(object)
    """The files of the last study."""

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.setObjectName("card")
        picture = label()
        picture.setPixmap(app_icon().pixmap(88, 88))
        starts = QGridLayout()
        starts.setSpacing(9)
        self.buttons = {}
        for index, (name, (text, meaning)) in enumerate(_STARTS.items()):
            self.buttons[name] = button(text, meaning, commands[name].trigger, primary=index == 0)
            starts.addWidget(self.buttons[name], index, 0)
            starts.addWidget(label(meaning, "muted"), index, 1)
        self._last: list[Path] = []
        tip = "Open what was open last"
        self.last = button("Reopen the last study", tip, lambda: self.reopened.emit(self._last))
        self._last_names = ShortLabel("muted", spare=True)
        starts.addWidget(self.last, len(_STARTS), 0)
        starts.addWidget(self._last_names, len(_STARTS), 1)
        purpose = label("Pulse ENDOR spectra with the drift taken out, and with error bars.")
        title = column(None, label(NAME, "title"), purpose, None, spacing=2)
        hint = label("You can also drop files here, or pick one in the data browser.", "muted")
        block = column(row(picture, title, None, spacing=16), starts, hint, spacing=20)
        self.setLayout(column(None, row(None, block, None), None, margin=10))

    def display(self, last: Sequence[str]) -> None:
        self._last = [Path(path) for path in last]
        self._last_names.setText(", ".join(path.name for path in self._last))
        self.last.setVisible(bool(last))
