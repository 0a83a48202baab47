"""Setting a figure for a paper, with a preview of the file."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QSizePolicy, QToolButton, QWidget

from endor_gui.app.colours import offer_colours, swatch
from endor_gui.app.controls import (
    Item,
    button,
    choice,
    column,
    entry,
    explained,
    holder,
    label,
    menu_button,
    number,
    on_edit,
    row,
    scrolling,
    tick,
)
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.dialogs.export import FileField, stem_of
from endor_gui.app.dialogs.limits import range_text, typed_range
from endor_gui.app.figure_choices import FigureChoices
from endor_gui.app.workers import Pool, Task
from endor_gui.export.style import (
    COLUMN_MM,
    FONTS_PT,
    HEIGHTS_MM,
    WIDTHS_MM,
    FigureStyle,
    optional_labels,
    styled,
)
from endor_gui.plots.figure import Ribbon
from endor_gui.plots.painter.scales import ranges, x_key, y_key
from endor_gui.plots.sheet import Sheet
from endor_gui.plots.theme import PAPER

_SUFFIXES = (".png", ".svg", ".pdf")
_PREVIEW_DPI = 200


def draw(sheet: Sheet, dpi: int, style: FigureStyle) -> QImage:
    from endor_gui.export.figures import sheet_image

    return sheet_image(sheet, dpi, style)


class Preview(QWidget):
    """The file as it will be. A one-column figure takes less of the room than a wide one."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        explained(self, "The figure as the file will have it", "Preview")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(320, 240)

    def sizeHint(self) -> QSize:
        return QSize(660, 430)

    def set_image(self, image: QImage) -> None:
        self.image = image
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.image.isNull():
            return
        size = self.image.size().toSizeF() * (1.4 * 96 / 0.0254 / self.image.dotsPerMeterX())
        room, box = QRectF(self.rect()).adjusted(1, 1, -1, -1), QRectF()
        box.setSize(size.scaled(size.boundedTo(room.size()), Qt.AspectRatioMode.KeepAspectRatio))
        box.moveCenter(room.center())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(box, self.image)
            painter.setPen(self.palette().mid().color())
            painter.drawRect(box)


class FigureDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        pool: Pool,
        sheet: Sheet,
        hidden: tuple[str, ...],
        path: Path,
        choices: FigureChoices,
        take: Callable[[FigureChoices, FigureStyle, Path | None], object],
    ) -> None:
        """`hidden` are the labels that the plot does not show now. `path` may lack an extension.

        `take` is given no path when the figure is to be copied.
        """
        self.preview = Preview()
        super().__init__(parent, "Save the figure", "", "Save", beside=self.preview)
        self._pool, self._sheet, self._take = pool, sheet, take
        self._choices = choices.for_figure(f"{stem_of(path)} {sheet.figure.panels[0].x_label}")
        self.finished.connect(lambda: pool.cancel_owned(self))
        self._make_size()
        self._make_texts()
        self._make_curves(hidden)
        self.target = FileField(path)
        self.target.offer(_SUFFIXES, path.suffix if path.suffix in _SUFFIXES else choices.suffix)
        self.format = self.target.format
        self.add_rows({"Format": self.format, "File": self.target})
        sizes = (self.columns, self.width_mm, self.height_mm, self.font_pt)
        for control in (*sizes, self.band, self.footer):
            on_edit(control, self._changed)
        for line in (self.heading, self.x_range, self.y_range, *self.names.values()):
            line.textChanged.connect(self._changed)
        self.columns.setFocus()
        self._changed()
        self.setMinimumWidth(0)
        self.resize(self.sizeHint())

    def _make_size(self) -> None:
        choices, names = self._choices, {1: "One column", 2: "Two columns"}
        widths: list[Item] = [(mm, f"{names[n]} ({mm:g} mm)") for n, mm in COLUMN_MM.items()]
        usual = choices.width_mm if choices.width_mm in COLUMN_MM.values() else 0.0
        self.columns = choice("The width in a journal", [*widths, (0.0, "Another width")], usual)
        self.width_mm = number("The figure's width", *WIDTHS_MM, 0, " mm", value=choices.width_mm)
        tip = "The size of the labels, at that width"
        self.font_pt = number(tip, *FONTS_PT, 1, " pt", singleStep=0.5, value=choices.font_pt)
        tip, (least, most) = "The height of the whole figure", HEIGHTS_MM
        self.height_mm = number(tip, 0, most, 0, " mm", singleStep=least, value=choices.height_mm)
        self.height_mm.setSpecialValueText("automatic")
        self.form.addRow("Width", row(self.columns, self.width_mm))
        self.form.addRow("Height", row(self.height_mm, label("Font"), self.font_pt))

    def _make_texts(self) -> None:
        choices, zoom, panel = self._choices, self._sheet.zoom, self._sheet.figure.panels[0]
        self.heading = entry("A title above the figure", "none", choices.title)
        self.heading.setMinimumWidth(250)
        self.x_range = entry(f"The range of {panel.x_label}")
        self.y_range = entry(f"The range of {panel.y_label}")
        self.x_range.setText("" if x_key(panel) in zoom else choices.x_range)
        self.y_range.setText("" if y_key(panel) in zoom else choices.y_range)
        self.add_rows({"Title": self.heading, "x range": self.x_range, "y range": self.y_range})

    def _make_curves(self, hidden: tuple[str, ...]) -> None:
        """Each trace can be left out, renamed and recoloured."""
        choices, figure, lines = self._choices, self._sheet.figure, []
        self.curves: dict[str, QCheckBox] = {}
        self.names: dict[str, QLineEdit] = {}
        self._swatches: dict[str, QToolButton] = {}
        for name in optional_labels(figure):
            shown = bool(choices.curves.get(name, name not in hidden))
            self.curves[name] = box = tick("", f"Show {name}", shown)
            on_edit(box, partial(self._tick, name))
            given = str(choices.names.get(name, name))
            self.names[name] = entry(f"The name of {name} in the figure", name, given)
            self._swatches[name] = colour = menu_button(f"The colour of {name}")
            offer_colours(colour.menu(), PAPER, partial(self.recolour, name))
            lines.append(row(box, colour, self.names[name], spacing=2))
        traces = scrolling(holder(column(*lines, None, spacing=2)))
        traces.setMinimumHeight(2 * self.heading.sizeHint().height())
        self.band = tick("Band", "Show the confidence band", choices.band)
        marks = (mark for panel in figure.panels for mark in panel.marks)
        self.band.setEnabled(any(isinstance(mark, Ribbon) for mark in marks))
        tip = "A line that names the file and the model. The metadata do so in any case."
        self.footer = tick("Footer", tip, choices.footer)
        copy = partial(self.attempt, lambda: self._hand_over(None))
        self.copy = button("Copy", "Copy the figure as it is set here", copy)
        self.add_rows({"Traces": traces, "": row(self.band, self.footer, None, self.copy)})

    def recolour(self, name: str, colour: str) -> None:
        colours = {**self._choices.colours, name: colour}
        self._choices.colours = {trace: each for trace, each in colours.items() if each}
        self._changed()

    def submit(self) -> None:
        path = self.target.path()
        self._choices.suffix = path.suffix.lower()
        self._hand_over(path)

    def _hand_over(self, path: Path | None) -> None:
        style = self.figure_style()
        self._take(replace(self._choices), style, path)

    def _tick(self, name: str, on: bool) -> None:
        self._choices.curves[name] = on
        self._changed()

    def _changed(self, *_: object) -> None:
        self.width_mm.setVisible(not self.columns.currentData())
        inks = {mark.label: mark.ink for panel in self._sheet.figure.panels for mark in panel.marks}
        for name, colour in self._swatches.items():
            colour.setIcon(swatch(PAPER.colour(self._choices.colours.get(name, inks[name]))))
        self.attempt(self._draw)

    def _draw(self) -> None:
        work = partial(draw, self._sheet, _PREVIEW_DPI, self.figure_style())
        self._pool.start(Task("", work, self.preview.set_image, key=self, owner=self))

    def figure_style(self) -> FigureStyle:
        """What the controls say, which goes into the choices too. Raises `ValueError`."""
        choices = self._choices
        choices.width_mm = self.columns.currentData() or self.width_mm.value()
        choices.height_mm, choices.font_pt = self.height_mm.value(), self.font_pt.value()
        choices.band, choices.footer = self.band.isChecked(), self.footer.isChecked()
        choices.title = self.heading.text()
        choices.x_range, choices.y_range = self.x_range.text(), self.y_range.text()
        choices.names = {x: y.text() for x, y in self.names.items() if y.text() not in ("", x)}
        style = FigureStyle(
            width_mm=choices.width_mm,
            font_pt=choices.font_pt,
            title=choices.title,
            x_range=typed_range(self.x_range),
            y_range=typed_range(self.y_range),
            hidden=tuple(name for name, box in self.curves.items() if not box.isChecked()),
            band=choices.band,
            footer=choices.footer,
            height_mm=choices.height_mm or None,
            names=tuple(choices.names.items()),
            colours=tuple(choices.colours.items()),
        )
        sheet = styled(self._sheet, style)
        x, y = ranges(sheet.figure, sheet.figure.panels[0], sheet.zoom)
        self.x_range.setPlaceholderText(range_text(x))
        self.y_range.setPlaceholderText(range_text(y))
        return style
