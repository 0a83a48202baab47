"""Setting a figure for a paper, with a preview of the file."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QGridLayout,
    QLineEdit,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from endor_gui.app.colours import offer_colours, swatch
from endor_gui.app.controls import (
    button,
    choice,
    column,
    entry,
    explained,
    holder,
    label,
    number,
    row,
    tick,
)
from endor_gui.app.dialogs.base import FormDialog, Mode, PathField
from endor_gui.app.dialogs.limits import range_text, typed_range
from endor_gui.app.figure_choices import FigureChoices
from endor_gui.export import FILE_TYPES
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


def _stem(path: Path) -> str:
    return path.stem if path.suffix.lower() in _SUFFIXES else path.name


class Preview(QWidget):
    """The file as it will be. A one-column figure takes less of the room than a wide one."""

    def __init__(self) -> None:
        super().__init__()
        self.image = QImage()
        explained(self, "The figure as the file will have it")
        self.setAccessibleName("Preview")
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
        room = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        box = QRectF(0, 0, size.width(), size.height())
        box.setSize(size.scaled(size.boundedTo(room.size()), Qt.AspectRatioMode.KeepAspectRatio))
        box.moveCenter(room.center())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(box, self.image)
            painter.setPen(self.palette().mid().color())
            painter.drawRect(box)


@dataclass(frozen=True)
class FigureActs:
    """What the dialog asks of the window. All drawing is done on a worker."""

    preview: Callable[["FigureDialog", FigureStyle], object]
    copy: Callable[[FigureStyle], object]
    save: Callable[[Path, FigureStyle], object]
    remember: Callable[[FigureChoices], object]


class FigureDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        sheet: Sheet,
        hidden: tuple[str, ...],
        path: Path,
        choices: FigureChoices,
        acts: FigureActs,
    ) -> None:
        """`hidden` are the labels that the plot does not show now. `path` may lack an extension."""
        super().__init__(parent, "Save the figure", "", "Save")
        subject = f"{_stem(path)} {sheet.figure.panels[0].x_label}"
        if choices.subject not in (subject, None):
            choices = replace(
                choices, height_mm=0.0, names={}, colours={}, title="", x_range="", y_range=""
            )
        self._sheet, self._choices, self._acts = sheet, replace(choices, subject=subject), acts
        self.intro.hide()
        self.preview = Preview()
        self._make_size()
        self._make_texts()
        self._make_curves(hidden)
        self._make_target(path)
        layout = self.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.removeItem(self.form)
        self.form.setParent(None)
        sides = row(self.form, self.preview, spacing=18)
        sides.setStretch(1, 1)
        layout.insertLayout(1, sides, 1)
        self.columns.setFocus()
        self._changed()
        self.setMinimumWidth(0)
        self.resize(self.sizeHint())

    def _make_size(self) -> None:
        names = {1: "One column", 2: "Two columns"}
        widths = [(mm, f"{names[n]} ({mm:g} mm)", "") for n, mm in COLUMN_MM.items()]
        self.columns = choice("The width in a journal", [*widths, (0.0, "Another width", "")])
        self.width_mm = number("The figure's width", *WIDTHS_MM, 0, " mm")
        self.width_mm.setValue(self._choices.width_mm)
        found = self.columns.findData(self.width_mm.value())
        self.columns.setCurrentIndex(found if found >= 0 else len(widths))
        self.font_pt = number("The size of the labels, at that width", *FONTS_PT, 1, " pt")
        self.font_pt.setSingleStep(0.5)
        self.font_pt.setValue(self._choices.font_pt)
        self.form.addRow("Width", row(self.columns, self.width_mm))
        self.height_mm = number("The height of the whole figure", 0, HEIGHTS_MM[1], 0, " mm")
        self.height_mm.setSpecialValueText("automatic")
        self.height_mm.setSingleStep(HEIGHTS_MM[0])
        self.height_mm.setValue(self._choices.height_mm)
        self.form.addRow("Height", row(self.height_mm, label("Font"), self.font_pt))
        self.columns.currentIndexChanged.connect(self._changed)
        for box in (self.width_mm, self.height_mm, self.font_pt):
            box.valueChanged.connect(self._changed)

    def _make_texts(self) -> None:
        choices, sheet, panel = self._choices, self._sheet, self._sheet.figure.panels[0]
        self.heading = entry("A title above the figure", "none")
        self.heading.setText(choices.title)
        self.heading.setMinimumWidth(250)
        self.x_range = entry(f"The range of {panel.x_label}")
        self.y_range = entry(f"The range of {panel.y_label}")
        self.x_range.setText("" if x_key(panel) in sheet.zoom else choices.x_range)
        self.y_range.setText("" if y_key(panel) in sheet.zoom else choices.y_range)
        for name, line in (
            ("Title", self.heading),
            ("x range", self.x_range),
            ("y range", self.y_range),
        ):
            self.form.addRow(name, line)
            line.textChanged.connect(self._changed)

    def _make_curves(self, hidden: tuple[str, ...]) -> None:
        """Each trace can be left out, renamed and recoloured."""
        grid, figure = QGridLayout(), self._sheet.figure
        grid.setSpacing(2)
        grid.setContentsMargins(0, 0, 0, 0)
        self.curves: dict[str, QCheckBox] = {}
        self.names: dict[str, QLineEdit] = {}
        self._swatches: dict[str, QToolButton] = {}
        for line, name in enumerate(optional_labels(figure)):
            shown = bool(self._choices.curves.get(name, name not in hidden))
            self.curves[name] = box = tick("", f"Show {name}", shown)
            box.toggled.connect(lambda on, name=name: self._tick(name, on))
            self.names[name] = given = entry(f"The name of {name} in the figure", name)
            given.setText(str(self._choices.names.get(name, name)))
            given.textChanged.connect(self._changed)
            self._swatches[name] = colour = explained(QToolButton(), f"The colour of {name}")
            colour.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            colour.setMenu(menu := QMenu(colour))
            offer_colours(menu, PAPER, partial(self.recolour, name))
            for place, control in enumerate((box, colour, given)):
                grid.addWidget(control, line, place)
        traces = QScrollArea(widgetResizable=True)
        traces.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        traces.setWidget(holder(column(grid, None)))
        traces.setMinimumHeight(2 * self.heading.sizeHint().height())
        self.form.addRow("Traces", traces)
        self.band = tick("Band", "Show the confidence band", self._choices.band)
        marks = (mark for panel in figure.panels for mark in panel.marks)
        self.band.setEnabled(any(isinstance(mark, Ribbon) for mark in marks))
        tip = "A line that names the file and the model. The metadata do so in any case."
        self.footer = tick("Footer", tip, self._choices.footer)
        for box in (self.band, self.footer):
            box.toggled.connect(self._changed)
        self.copy = button("Copy", "Copy the figure as it is set here", self._copy)
        self.form.addRow("", row(self.band, self.footer, None, self.copy))

    def recolour(self, name: str, colour: str) -> None:
        colours = {**self._choices.colours, name: colour}
        self._choices.colours = {trace: each for trace, each in colours.items() if each}
        self._changed()

    def _make_target(self, path: Path) -> None:
        kinds = [(suffix, f"{FILE_TYPES[suffix]} ({suffix})", "") for suffix in _SUFFIXES]
        self.format = choice("The kind of file", kinds)
        if path.suffix.lower() not in _SUFFIXES:
            suffix = self._choices.suffix
            path = Path(f"{path}{suffix if suffix in _SUFFIXES else '.png'}")
        self.format.setCurrentIndex(_SUFFIXES.index(path.suffix.lower()))
        self.target = PathField(
            "The file to write", str(path), Mode.AnyFile, start=str(path.parent)
        )
        self.format.currentIndexChanged.connect(self._rename)
        self.form.addRow("Format", self.format)
        self.form.addRow("File", self.target)

    def figure_style(self) -> FigureStyle:
        """Raises `ValueError`."""
        return FigureStyle(
            width_mm=self.columns.currentData() or self.width_mm.value(),
            font_pt=self.font_pt.value(),
            title=self.heading.text(),
            x_range=typed_range(self.x_range),
            y_range=typed_range(self.y_range),
            hidden=tuple(name for name, box in self.curves.items() if not box.isChecked()),
            band=self.band.isChecked(),
            footer=self.footer.isChecked(),
            height_mm=self.height_mm.value() or None,
            names=tuple((x, y.text()) for x, y in self.names.items() if y.text() not in ("", x)),
            colours=tuple(self._choices.colours.items()),
        )

    def _tick(self, name: str, on: bool) -> None:
        self._choices.curves[name] = on
        self._changed()

    def _changed(self, *_: object) -> None:
        self.width_mm.setVisible(not self.columns.currentData())
        try:
            style = self._checked()
        except ValueError as error:
            self.problem.setText(str(error))
        else:
            self.problem.clear()
            inks = {m.label: m.ink for panel in self._sheet.figure.panels for m in panel.marks}
            for name, colour in self._swatches.items():
                colour.setIcon(swatch(PAPER.colour(self._choices.colours.get(name, inks[name]))))
            self._acts.preview(self, style)

    def _checked(self) -> FigureStyle:
        style = self.figure_style()
        sheet = styled(self._sheet, style)
        x, y = ranges(sheet.figure, sheet.figure.panels[0], sheet.zoom)
        self.x_range.setPlaceholderText(range_text(x))
        self.y_range.setPlaceholderText(range_text(y))
        return style

    def _rename(self) -> None:
        path = Path(self.target.entry.text().strip() or "figure")
        self.target.entry.setText(str(path.parent / f"{_stem(path)}{self.format.currentData()}"))

    def _remember(self, style: FigureStyle) -> None:
        choices = self._choices
        choices.width_mm, choices.font_pt = style.width_mm, style.font_pt
        choices.band, choices.footer, choices.title = style.band, style.footer, style.title
        choices.x_range, choices.y_range = self.x_range.text(), self.y_range.text()
        choices.height_mm, choices.names = style.height_mm or 0.0, dict(style.names)
        self._acts.remember(choices)

    def _copy(self) -> None:
        if not self.problem.text():
            self._remember(self.figure_style())
            self._acts.copy(self.figure_style())

    def submit(self) -> None:
        for box in (self.width_mm, self.height_mm, self.font_pt):
            box.interpretText()
        style, path = self._checked(), self.target.path()
        if path.suffix.lower() not in _SUFFIXES:
            path = Path(f"{path}{self.format.currentData()}")
        self._choices.suffix = path.suffix.lower()
        self._remember(style)
        self._acts.save(path, style)
