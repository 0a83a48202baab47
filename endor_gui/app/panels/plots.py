"""The tabs and the trace. They are made on first use, so the window need not wait for pyqtgraph."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from endor_gui.app.controls import row
from endor_gui.app.style import current_theme
from endor_gui.app.tabs import TABS, TabEntry
from endor_gui.plots.theme import Theme
from endor_gui.state.document import Document
from endor_gui.state.view import View

if TYPE_CHECKING:
    from endor_gui.app.tabs.base import Tab
    from endor_gui.app.tabs.trace import TracePlot


class Plots(QTabWidget):
    wished = Signal(str, object)
    """Whatever a tab or the trace asks for, by name and with its arguments. See `Context.on`."""

    titles = tuple(entry.title for entry in TABS)

    def __init__(self, trace_place: QWidget) -> None:
        super().__init__(usesScrollButtons=False, elideMode=Qt.TextElideMode.ElideRight)
        self.setObjectName("plots")
        self._trace_place = trace_place
        self._made: list[Tab | TracePlot] = []

    @cached_property
    def tabs(self) -> dict[str, "Tab"]:
        tabs = {}
        for number, entry in enumerate(TABS, 1):
            tabs[entry.title] = tab = entry.create()
            self.setTabToolTip(self.addTab(tab, entry.title), f"{entry.tooltip} (Ctrl+{number})")
            tab.requested.connect(lambda request: self.wished.emit("answer", [request]))
            tab.settings_changed.connect(lambda fields: self.wished.emit("change", [fields]))
            tab.wished.connect(self.wished)
            self._adopt(tab)
        return tabs

    @cached_property
    def trace(self) -> "TracePlot":
        from endor_gui.app.tabs.trace import TracePlot

        trace = TracePlot()
        self._trace_place.setLayout(row(trace))
        self._adopt(trace)
        return trace

    @property
    def entry(self) -> TabEntry:
        """Of the tab on show. Asking for it makes no tab."""
        return TABS[max(self.currentIndex(), 0)]

    @property
    def settled(self) -> bool:
        return not self.count() or all(tab.settled for tab in self.tabs.values())

    def set_theme(self, theme: Theme) -> None:
        for plot in self._made:
            plot.set_theme(theme)

    def turn_to_start(self) -> None:
        self.setCurrentIndex(0)
        for tab in self.tabs.values() if self.count() else ():
            tab.turn_to_start()

    def display(self, view: View | None) -> None:
        if view is not None or self._made:
            for tab in self.tabs.values():
                tab.set_view(view)

    def display_trace(self, document: Document | None, running: Sequence[float]) -> None:
        """That of the `running` fit, or else of the fit that is shown."""
        if document and document.analysis and not running:
            result = document.analysis.result
            self.trace.set_trace(result.trace.tolist(), result.likelihood_kind)
        elif document or self._made:
            self.trace.set_trace(running)

    def _adopt(self, plot: "Tab | TracePlot") -> None:
        plot.set_theme(current_theme(self))
        plot.copy_requested.connect(partial(self.wished.emit, "copy_plot", [plot]))
        plot.save_requested.connect(partial(self.wished.emit, "save_plot", [plot]))
        self._made.append(plot)
