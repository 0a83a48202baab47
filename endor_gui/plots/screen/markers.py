"""Two cursors that the user puts on a canvas, with the mouse or the keyboard."""

import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor

from endor_gui.finishing import SpectrumAxis
from endor_gui.plots.screen.canvas import Canvas
from endor_gui.plots.theme import Theme
from endor_gui.support.arrays import Region


class CursorPair(QObject):
    """Handles over the first panel. The figure draws the lines, so that files show them too.

    A click on the plot, or Space, moves the nearer one there.
    """

    changed = Signal(object)

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._places: tuple[float, ...] = ()
        self._bounds, self._axis = (0.0, 1.0), SpectrumAxis("")
        self.lines: list[pg.InfiniteLine] = []
        canvas.picked.connect(self._pick)

    def show(
        self, places: tuple[float, ...], bounds: Region, axis: SpectrumAxis, theme: Theme
    ) -> None:
        """Places and bounds are on the run's own axis."""
        self._places, self._bounds, self._axis = places, bounds, axis
        while len(self.lines) < len(places):
            line = pg.InfiniteLine(movable=True, pen=pg.mkPen(QColor(0, 0, 0, 0), width=5))
            line.setCursor(Qt.CursorShape.SizeHorCursor)
            line.setZValue(10)
            line.sigPositionChangeFinished.connect(self._dragged)
            self._canvas.boxes[0].addItem(line, ignoreBounds=True)
            self.lines.append(line)
        for line in self.lines:
            line.setVisible(bool(places))
        for line, place in zip(self.lines, places, strict=False):
            line.setHoverPen(theme.colour(5), width=2)
            if not line.moving:
                line.setValue(axis.shown(place))

    def _dragged(self, line: pg.InfiniteLine) -> None:
        self._move(self.lines.index(line), line.value())

    def _pick(self, panel: int, x: float, _: float) -> None:
        if self._places:
            away = [abs(self._axis.shown(place) - x) for place in self._places]
            self._move(away.index(min(away)), x)

    def _move(self, index: int, x: float) -> None:
        place = min(max(float(self._axis.measured(x)), self._bounds[0]), self._bounds[1])
        self.changed.emit(tuple(sorted((place, self._places[1 - index]))))
