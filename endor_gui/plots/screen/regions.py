"""Regions of the x axis that the user draws on a canvas, with the mouse or the keyboard."""

from collections.abc import Iterable

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor

from endor_gui.finishing import SpectrumAxis
from endor_gui.plots.figure import Ink
from endor_gui.plots.painter.strokes import faded
from endor_gui.plots.screen.canvas import Canvas
from endor_gui.plots.theme import Theme
from endor_gui.support.arrays import Region


def merged(regions: Iterable[Region], bounds: Region) -> tuple[Region, ...]:
    """In order, within the bounds, and with those that overlap joined."""
    joined: list[Region] = []
    for low, high in sorted((max(min(r), bounds[0]), min(max(r), bounds[1])) for r in regions):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        elif low < high:
            joined.append((low, high))
    return tuple(joined)


class RegionEditor(QObject):
    """Handles over the first panel. The figure does the shading, so that files show it too."""

    changed = Signal(object)

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._regions: tuple[Region, ...] = ()
        self._bounds, self._axis, self._colour = (0.0, 1.0), SpectrumAxis(""), QColor()
        self._handles: list[pg.LinearRegionItem] = []
        self._start: float | None = None
        self._sweeping = False
        canvas.swept.connect(self._sweep)
        canvas.typed.connect(self._type)

    def show(
        self,
        regions: tuple[Region, ...],
        bounds: Region,
        origin: float,
        theme: Theme,
        factor: float = 1.0,
        ink: Ink = "good",
    ) -> None:
        """All are on the run's own axis, which the canvas shows less `origin`, times `factor`."""
        self._regions, self._bounds, self._axis = regions, bounds, SpectrumAxis("", origin, factor)
        self._colour = QColor(theme.colour(ink))
        # A live update must not snatch a region from under the mouse.
        held = (h.moving or any(line.moving for line in h.lines) for h in self._handles)
        if not self._sweeping and not any(held):
            self._place(regions)

    def add(self, region: Region) -> None:
        self._propose((*self._regions, region))

    def add_in_view(self) -> None:
        """Add a region where there is none: first at the edges, where a spectrum is flattest."""
        seen = [self._axis.measured(end) for end in self._canvas.frames[0].x_range]
        low, high = max(seen[0], self._bounds[0]), min(seen[1], self._bounds[1])
        for start in (0.02, 0.86, 0.16, 0.72, 0.3, 0.58, 0.44):
            region = (low + start * (high - low), low + (start + 0.12) * (high - low))
            if not any(a <= region[1] and b >= region[0] for a, b in self._regions):
                self.add(region)
                return

    def _propose(self, regions: Iterable[Region]) -> None:
        self._start = None
        self._regions = merged(regions, self._bounds)
        self._place(self._regions)
        self.changed.emit(self._regions)

    def _place(self, regions: tuple[Region, ...]) -> None:
        regions += () if self._start is None else ((self._start, self._start),)
        while len(self._handles) < len(regions):
            self._add_handle()
        for index, handle in enumerate(self._handles):
            handle.setVisible(index < len(regions))
        for handle, (low, high) in zip(self._handles, regions, strict=False):
            handle.blockSignals(True)
            handle.setRegion((self._axis.shown(low), self._axis.shown(high)))
            handle.blockSignals(False)
            handle.setHoverBrush(faded(self._colour, 0.08))
            for line in handle.lines:
                line.setPen(self._colour)
                line.setHoverPen(self._colour, width=3)

    def _add_handle(self) -> None:
        handle = pg.LinearRegionItem(brush=QColor(0, 0, 0, 0))
        for line in handle.lines:
            line.setCursor(Qt.CursorShape.SizeHorCursor)
        handle.sigRegionChangeFinished.connect(self._dragged)
        self._canvas.boxes[0].addItem(handle, ignoreBounds=True)
        self._handles.append(handle)

    def _dragged(self, handle: pg.LinearRegionItem) -> None:
        index, (low, high) = self._handles.index(handle), handle.getRegion()
        moved = (float(self._axis.measured(low)), float(self._axis.measured(high)))
        self._propose((*self._regions[:index], moved, *self._regions[index + 1 :]))

    def _sweep(self, start: float, end: float, ended: bool) -> None:
        self._sweeping = not ended
        region = (self._axis.measured(start), self._axis.measured(end))
        if ended:
            self.add(region)
        else:
            self._place((*self._regions, region))

    def _type(self, key: int, x: float) -> None:
        x = self._axis.measured(x)
        if key == Qt.Key.Key_R and self._start is None:
            self._start = x
            self._place(self._regions)
        elif key == Qt.Key.Key_R and self._start is not None:
            self.add((self._start, x))
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._propose(region for region in self._regions if not region[0] <= x <= region[1])
