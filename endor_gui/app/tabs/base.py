"""What all tabs share: a verdict above, a canvas, and a row of controls below."""

from collections.abc import Hashable, Sequence
from typing import ClassVar

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QMenu, QWidget

from endor_gui.analysis import Analysis
from endor_gui.app.controls import (
    Control,
    Part,
    button,
    column,
    glyph_button,
    holder,
    label,
    row,
    show_value,
    value_of,
)
from endor_gui.app.dialogs.limits import LimitsDialog
from endor_gui.app.tabs.widgets import ControlRow, VerdictLine
from endor_gui.finishing import Finished
from endor_gui.plots.figure import Figure
from endor_gui.plots.screen.canvas import Canvas
from endor_gui.plots.sheet import Sheet
from endor_gui.plots.theme import LIGHT, Theme
from endor_gui.plots.verdicts import Statement
from endor_gui.state.view import View

_ZOOM_TIP = (
    "Show all of the plots (Home, or a double click).\n"
    "The wheel zooms, Ctrl and the wheel zooms the height, and dragging pans.\n"
    "Keys: arrows move the cursor, + and − zoom, Page Down goes to the next plot."
)
_DERIVED = "This spectrum is made of several runs. Pick one of them in the table to see this tab."


def without_green(statement: Statement) -> Statement:
    """Only the headline may say that all is well, since it also knows of the alerts."""
    return Statement(statement.text) if statement.tone == "good" else statement


class PlotHolder(QWidget):
    """A widget whose figure can be copied and saved. It leaves the drawing of files to a worker."""

    copy_requested = Signal()
    save_requested = Signal()

    canvas: Canvas

    def make_canvas(self, name: str) -> None:
        self.canvas = Canvas()
        self.canvas.setAccessibleName(f"{name} plots")
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.canvas.customContextMenuRequested.connect(self._offer_menu)

    def sheet(self) -> Sheet | None:
        raise NotImplementedError

    def draft(self, sheet: Sheet) -> tuple[Sheet, tuple[str, ...]]:
        """Its `sheet` with all that it could show, and the labels of what that leaves out."""
        return sheet, ()

    def ask_limits(self) -> None:
        if self.canvas.frames:
            LimitsDialog(self, self.canvas).show()

    def _offer_menu(self, point: QPoint) -> None:
        if self.canvas.figure is None:
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Copy picture", self.copy_requested.emit)
        menu.addAction("&Save picture…", self.save_requested.emit)
        menu.addAction("Set &limits…", self.ask_limits)
        menu.addAction("Reset &zoom", self.canvas.reset_zoom).setEnabled(bool(self.canvas.zoom))
        menu.popup(self.canvas.mapToGlobal(point))


class Tab(PlotHolder):
    """A subclass defines `controls` and `draw`.

    Only the visible tab does any work: a hidden one keeps the newest view until it is shown.
    """

    requested = Signal(object)
    """A `Request` for the worker pool."""
    settings_changed = Signal(object)
    """A dict of the fields of `Settings` or `Processing` that the user has changed."""
    wished = Signal(str, object)
    """The name of a command or of something else to do, and its arguments. See `Context.on`."""

    of_one_run: ClassVar[bool] = True
    """Whether it shows a run's batches, which a derived spectrum does not have."""
    batches_would: ClassVar[str] = ""
    """What the tab would do with more than one batch, if it has nothing to show of one."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title = title
        self.lists_peaks = False
        """Whether the data browser is to list the peaks of the spectrum."""
        self.view: View | None = None
        self.theme = LIGHT
        self._built = False
        self._at_first: dict[Control, object] = {}
        self._drawn: View | None = None
        self._analyses: tuple[Analysis | Finished, ...] = ()
        self._soon = QTimer(self, singleShot=True, interval=1)
        self._soon.timeout.connect(self.redraw)

    @property
    def settled(self) -> bool:
        """Whether all is drawn. A live run's tab takes several turns of the event loop."""
        return not (self._soon.isActive() or (self._built and self.canvas.busy))

    def controls(self) -> Sequence[Part]:
        """Make the controls, with None between left and right. `canvas` exists by then."""
        raise NotImplementedError

    def body(self) -> Part:
        """What stands between the verdict and the controls."""
        return self.canvas

    def draw(self, view: View) -> None:
        """Bring the controls up to date, and end with `present`."""
        raise NotImplementedError

    def present(
        self,
        statement: Statement,
        figure: Figure | None,
        message: str = "",
        analyses: Sequence[Analysis | Finished] = (),
    ) -> None:
        """`message` stands in for a figure. `analyses` are those shown, if not the view's own."""
        assert self.view is not None
        self._analyses = tuple(analyses) or (self.view.derived or self.view.analysis,)
        self.canvas.gradual = live = self.view.live or bool(self.view.fit and self.view.fit.live)
        self.verdict.say(statement, steady=live)
        self.canvas.show_figure(figure, self.zoom_key(self.view), message)

    def wish(self, name: str, *arguments: object) -> None:
        self.wished.emit(name, arguments)

    def change(self, **fields: object) -> None:
        self.settings_changed.emit(fields)

    def zoom_key(self, view: View) -> Hashable:
        return view.key

    def set_view(self, view: View | None) -> None:
        self.view = view
        if not self.isVisible():
            self._drawn, self._analyses = None, ()
        elif view is None or view != self._drawn:
            self.redraw()

    def set_theme(self, theme: Theme) -> None:
        self.theme, self._drawn = theme, None
        if self._built:
            self.canvas.set_theme(theme)
            self.set_view(self.view)

    def turn_to_start(self) -> None:
        """Put its boxes and lists back as they were made."""
        self.lists_peaks, self._drawn = False, None
        for control, value in self._at_first.items():
            show_value(control, value)

    def reset_zoom(self) -> None:
        if self._built:
            self.canvas.reset_zoom()

    def sheet(self) -> Sheet | None:
        """The figure as it is shown, zoom and all."""
        if self._drawn is None:
            self.redraw()
        if self.view is None or self.canvas.figure is None:
            return None
        return Sheet(self.title, self.canvas.figure, self._analyses, self.canvas.zoom)

    def redraw(self, *_: object) -> None:
        self._soon.stop()
        self._drawn = self.view
        if self.view is not None:
            self.build()
            derived = self.of_one_run and self.view.derived is not None
            single = bool(self.batches_would) and self.view.analysis.run.batches == 1
            self._main.setVisible(not (derived or single))
            self._lacking.setVisible(derived or single)
            if derived or single:
                would = f"With each scan saved as a batch, this tab would {self.batches_would}."
                self.why.setText(_DERIVED if derived else would)
                self.how.setVisible(not derived)
                self.present(Statement(""), None)
            else:
                self.draw(self.view)
                self._controls.arrange()
        elif self._built:
            self._analyses = ()
            self.verdict.say(Statement(""))
            self.canvas.show_figure(None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._drawn is not None:
            return
        if self.view is not None and self.view.live:
            self.build()
            self._soon.start()
        else:
            self.redraw()

    def build(self) -> None:
        """Make the widgets, if that has not been done."""
        if self._built:
            return
        self._built = True
        self.verdict = VerdictLine()
        self.make_canvas(self.title)
        self.canvas.set_theme(self.theme)
        self._tools = (
            glyph_button("zoom-out", _ZOOM_TIP, self.reset_zoom),
            glyph_button("copy", "Copy the picture", self.copy_requested.emit),
            glyph_button("save", "Save the picture as PNG, SVG or PDF", self.save_requested.emit),
        )
        self.canvas.zoom_changed.connect(self._enable_tools)
        parts = list(self.controls())
        gap = parts.index(None)
        right = row(*parts[gap:], row(*self._tools, spacing=0), spacing=4)
        self._controls = ControlRow(row(*parts[:gap], None, spacing=8), right)
        body = self.body()
        self._main = holder(column(body, self._controls, spacing=2, tall=body))
        self._lacking = self._explain_batches()
        self._lacking.hide()
        parts = [self.verdict, self._main, self._lacking]
        self.setLayout(column(*parts, margin=(6, 2, 6, 3), spacing=2))
        boxes: list[Control] = [*self.findChildren(QCheckBox), *self.findChildren(QComboBox)]
        self._at_first = {box: value_of(box) for box in boxes}

    def _explain_batches(self) -> QWidget:
        self.why = words = label(wrap=True)
        words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tip = "Read how to save each scan of a measurement"
        self.how = button("How to record batches", tip, lambda: self.wish("batches"))
        return holder(column(None, words, row(None, self.how, None), None, margin=40, spacing=16))

    def _enable_tools(self) -> None:
        for tool in self._tools:
            tool.setEnabled(self.canvas.figure is not None)
