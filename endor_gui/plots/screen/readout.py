"""What the cursor points at: the nearest data and their values, in words."""

from dataclasses import dataclass

import numpy as np

from endor_gui.plots.figure import Curve, Dots, Flags, Ink, Mark, Panel, Picture, Ribbon, Spans
from endor_gui.plots.painter.layout import Frame
from endor_gui.plots.painter.scales import number
from endor_gui.support.arrays import Floats, Indices

_REACH = 6
"""How many pixels away a flag or a thin span is still pointed at."""


@dataclass(frozen=True)
class Reading:
    x: float
    y: float
    lines: tuple[tuple[Ink | None, str], ...]

    @property
    def text(self) -> str:
        return "\n".join(text for _, text in self.lines)


def stops(panel: Panel, of_y: bool = False) -> Floats:
    """The ascending positions at which the cursor rests. None at all in a scatter plot."""
    if panel.picture:
        return panel.picture.y if of_y else panel.picture.x
    if panel.square or of_y:
        return np.empty(0)
    places = [mark.x for mark in panel.marks if isinstance(mark, Curve | Dots)]
    if panel.whole_x:
        spans = [r for mark in panel.marks if isinstance(mark, Spans) for r in mark.regions]
        places += [np.arange(np.ceil(low), high) for low, high in spans]
    return np.unique(np.concatenate([np.empty(0), *places]))


def read(frame: Frame, x: float, y: float) -> Reading:
    panel = frame.panel
    in_span = any(_in_span(frame, mark, x, y) for mark in panel.marks if mark.label)
    if panel.whole_x or not in_span:
        x, y = _snapped(stops(panel), x), _snapped(stops(panel, of_y=True), y)
    lines: list[tuple[Ink | None, str]] = [(None, f"{panel.x_label}: {_x_text(frame, x)}")]
    if panel.planar:
        lines.append((None, f"{panel.y_label}: {_y_text(frame, y)}"))
    for mark in reversed(panel.marks):
        if mark.label:
            lines += [(mark.ink, text) for text in _describe(frame, mark, x, y)]
    return Reading(x, y, tuple(lines))


def touches(frame: Frame, x: float, y: float) -> float | None:
    """The x of the point that a click at this place hits, if it hits one."""
    series = [mark for mark in frame.panel.marks if isinstance(mark, Curve | Dots)]
    xs, ys = (np.concatenate([getattr(mark, name) for mark in series]) for name in "xy")
    distances = np.hypot(frame.px(xs) - frame.px(x), frame.py(ys) - frame.py(y))
    hits = np.flatnonzero(distances <= 2 * _REACH)
    return float(xs[hits[distances[hits].argmin()]]) if hits.size else None


def nearest(values: Floats | Indices, value: float) -> int:
    return int(np.abs(values - value).argmin())


def _snapped(places: Floats, value: float) -> float:
    return float(places[nearest(places, value)]) if places.size else value


def _x_text(frame: Frame, value: float) -> str:
    return number(value, (frame.x_range[1] - frame.x_range[0]) / 1000)


def _y_text(frame: Frame, value: float) -> str:
    return number(value, (frame.y_range[1] - frame.y_range[0]) / 300)


def _in_span(frame: Frame, mark: Mark, x: float, y: float) -> bool:
    """Whether the cursor is on batches that are left out, where no curve has a value."""
    if not isinstance(mark, Spans) or mark.ink != "reference":
        return False
    return any(low <= (y if mark.of_y else x) <= high for low, high in mark.regions)


def _describe(frame: Frame, mark: Mark, x: float, y: float) -> list[str]:
    if isinstance(mark, Picture):
        value = mark.values[nearest(mark.y, y), nearest(mark.x, x)]
        return [f"{mark.label}: {number(float(value), (mark.limits[1] - mark.limits[0]) / 300)}"]
    if isinstance(mark, Flags):
        near = np.flatnonzero(np.abs(frame.px(mark.x) - frame.px(x)) <= _REACH)
        return [mark.texts[index] for index in near[:4]]
    if isinstance(mark, Spans):
        at = y if mark.of_y else x
        return [mark.label] if any(low <= at <= high for low, high in mark.regions) else []
    if frame.panel.square or not isinstance(mark, Curve | Dots | Ribbon) or not mark.x.size:
        return []
    index = nearest(mark.x, x)
    if mark.x[index] != x and (frame.panel.whole_x or not mark.x.min() <= x <= mark.x.max()):
        return []
    if isinstance(mark, Ribbon):
        value = f"{_y_text(frame, mark.lower[index])} to {_y_text(frame, mark.upper[index])}"
    else:
        value = _y_text(frame, mark.y[index])
    if isinstance(mark, Dots) and mark.error is not None:
        value += f" ± {mark.error[index]:.2g}"
    if mark.start is not None and not isinstance(mark, Ribbon):
        value += f" (absolute {_y_text(frame, mark.y[index] + mark.start)})"
    return [f"{mark.label}: {value}"]
