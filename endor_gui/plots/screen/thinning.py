"""A figure with no more points than a screen can show, so that a long run paints as fast as any.

The points that are kept are real ones, and include those that stand out: no spike is
lost, the axes keep their range, and a click still hits a batch. Zooming in brings the others back.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from endor_gui.plots.figure import Curve, Dots, Figure, Mark, Panel, Ribbon
from endor_gui.plots.painter.scales import Zoom, x_key
from endor_gui.support.arrays import Floats, Indices, Region

_STRETCHES = 200
_MOST = 5 * _STRETCHES


def thinned(figure: Figure, zoom: Zoom) -> Figure:
    """Only panels that count batches or time are thinned."""

    def thin(panel: Panel) -> Panel:
        if panel.planar or not (panel.whole_x or panel.x_seconds):
            return panel
        seen = zoom.get(x_key(panel))
        return replace(panel, marks=tuple(_thinned(mark, seen) for mark in panel.marks))

    return replace(figure, columns=tuple(tuple(map(thin, column)) for column in figure.columns))


def _thinned(mark: Mark, seen: Region | None) -> Mark:
    if not isinstance(mark, Curve | Dots | Ribbon) or len(mark.x) <= _MOST:
        return mark
    low, high = (mark.lower, mark.upper) if isinstance(mark, Ribbon) else (mark.y, mark.y)
    scattered = isinstance(mark, Dots)
    rows = _rows(low, high, scattered)
    if seen is not None:
        start, stop = np.clip(np.searchsorted(mark.x, seen) + np.array([-1, 1]), 0, len(mark.x))
        rows = np.union1d(rows, start + _rows(low[start:stop], high[start:stop], scattered))
    if isinstance(mark, Ribbon):
        return replace(mark, x=mark.x[rows], lower=low[rows], upper=high[rows])
    if isinstance(mark, Dots) and mark.error is not None:
        mark = replace(mark, error=mark.error[rows])
    return replace(mark, x=mark.x[rows], y=mark.y[rows])


def _rows(low: Floats, high: Floats, scattered: bool) -> Indices:
    """A line needs each stretch's extremes. Dots need an even sample, and what lies far out."""
    count = len(low)
    if count <= _MOST:
        return np.arange(count)
    size = -(-count // _STRETCHES)
    starts = np.unique(np.minimum(np.arange(0, count, size), count - size))
    rows = [np.array([0, count - 1]), np.arange(0, count, size // 3) if scattered else starts[:0]]
    for side, sign in ((low, -1), (high, 1)):
        values = side
        if (gaps := np.isnan(values)).any():
            rows.append(np.flatnonzero(gaps[1:] > gaps[:-1])[:_STRETCHES] + 1)
            values = np.where(gaps, 0 if gaps.all() else values[~gaps][0], values)
        stretches = sliding_window_view(values, size)[starts]
        extremes = starts + (stretches.argmax(axis=1) if sign > 0 else stretches.argmin(axis=1))
        if scattered:
            far = sign * (values[extremes] - stretches.mean(axis=1))
            far[np.argmax(sign * values[extremes])] = np.inf
            extremes = extremes[far > 1.4 * np.median(far)]
        rows.append(extremes)
    return np.unique(np.concatenate(rows))
