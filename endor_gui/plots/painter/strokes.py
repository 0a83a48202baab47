"""Lines, areas and dots from arrays of pixel coordinates, fast on screen and clean on paper."""

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QColor, QPaintEngine, QPainter, QPen, QPolygonF

from endor_gui.estimators.robust import stretches
from endor_gui.support.arrays import Floats, Indices

_FEW = 250
"""Up to this many points, round joins and round dots cost nothing."""
_FAR = 1e6
"""Qt's rasteriser overflows on coordinates that a deep zoom can reach."""


def faded(colour: QColor | str, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(made.alphaF() * opacity)
    return made


def pen(colour: QColor | str, width: float = 1.0, dashed: bool = False) -> QPen:
    made = QPen(QColor(colour), width)
    made.setCapStyle(Qt.PenCapStyle.FlatCap)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashed:
        made.setDashPattern([5 / width, 3.5 / width])
    return made


def polyline(painter: QPainter, x: Floats, y: Floats, stroke: QPen) -> None:
    for first, end in stretches(np.isfinite(x + y)):
        px, py = x[first:end], y[first:end]
        if _is_raster(painter):
            px, py = _thinned(px, py)
        if _is_raster(painter) and len(px) > _FEW and stroke.isSolid():
            # Qt takes time quadratic in the points to outline a wide, noisy line as one path.
            segments(painter, px[:-1], py[:-1], px[1:], py[1:], stroke)
        else:
            painter.setPen(stroke)
            painter.drawPolyline(_polygon(px, py))


def segments(
    painter: QPainter, x1: Floats, y1: Floats, x2: Floats, y2: Floats, stroke: QPen
) -> None:
    ends = np.column_stack([x1, y1, x2, y2])
    ends = np.clip(ends[~np.isnan(ends).any(axis=1)], -_FAR, _FAR)
    if len(ends):
        lines = PrimitiveArray(QLineF, 4)
        lines.resize(len(ends))
        lines.ndarray()[:] = ends
        painter.setPen(stroke)
        painter.drawLines(*lines.drawargs())


def area(painter: QPainter, x: Floats, top: Floats, bottom: Floats, colour: QColor) -> None:
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    for first, end in stretches(np.isfinite(x + top + bottom)):
        px, high, low = x[first:end], top[first:end], bottom[first:end]
        if _is_raster(painter) and len(px) > _FEW:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            starts = _column_starts(px)
            high, low = np.minimum.reduceat(high, starts), np.maximum.reduceat(low, starts)
            px = px[starts]
        painter.drawPolygon(_polygon(np.r_[px, px[::-1]], np.r_[high, low[::-1]]))
    painter.restore()


def dots(painter: QPainter, x: Floats, y: Floats, colour: QColor, size: float) -> None:
    stroke = pen(colour, size)
    if _is_raster(painter) and size < 2.5:
        # At this size a square looks round, and is ten times faster.
        segments(painter, x - size / 2, y, x + size / 2, y, stroke)
        return
    stroke.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(stroke)
    painter.drawPoints(_polygon(x, y))


def distinct(x: Floats, y: Floats) -> Indices:
    """One of the points in each pixel that holds any."""
    return np.unique(np.round(x) * 2**16 + np.round(y), return_index=True)[1]


def _is_raster(painter: QPainter) -> bool:
    return painter.paintEngine().type() == QPaintEngine.Type.Raster


def _polygon(x: Floats, y: Floats) -> QPolygonF:
    polygon = create_qpolygonf(len(x))
    if len(x):
        ndarray_from_qpolygonf(polygon)[:] = np.clip(np.column_stack([x, y]), -_FAR, _FAR)
    return polygon


def _column_starts(x: Floats) -> Indices:
    return np.flatnonzero(np.diff(np.floor(x), prepend=-np.inf))


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Keep the lowest and highest point of each pixel column, so that no spike is lost."""
    starts = _column_starts(x)
    if len(x) < 3 * len(starts):
        return x, y
    extremes = np.column_stack([np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)])
    extremes[1::2] = extremes[1::2, ::-1]
    return np.repeat(x[starts], 2), extremes.ravel()
