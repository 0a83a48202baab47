"""The range that an axis shows, and its ticks."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from endor_gui.plots.figure import Curve, Dots, Figure, Panel, Picture, Ribbon, Rule, Spans
from endor_gui.support.arrays import Floats, Region

Zoom = Mapping[tuple[str, ...], Region]
"""The ranges that the user chose, under `x_key` and `y_key`. Any other axis fits its marks."""

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def x_key(panel: Panel) -> tuple[str, ...]:
    return (panel.x_label,)


def y_key(panel: Panel) -> tuple[str, ...]:
    return (panel.x_label, panel.y_label)


def ranges(figure: Figure, panel: Panel, zoom: Zoom) -> tuple[Region, Region]:
    """The x and y ranges of a panel. Unless zoomed, y fits what is within the x range."""
    linked = [other for other in figure.panels if x_key(other) == x_key(panel)]
    tight = any(other.picture for other in linked)
    x = _extent((v for other in linked for v in _x_values(other)), 0 if tight else 0.012)
    if panel.square:
        y = _extent(_y_values(panel, x), 0)
        reach = max(map(abs, x + y)) * (1 if tight else 1.05)
        return zoom.get(x_key(panel), (-reach, reach)), zoom.get(y_key(panel), (-reach, reach))
    x = zoom.get(x_key(panel), x)
    low, high = _extent(_y_values(panel, x), 0 if panel.picture else 0.07)
    if any(isinstance(mark, Dots) and mark.texts for mark in panel.marks):
        high += 0.05 * (high - low)
    return x, zoom.get(y_key(panel)) or (low, high)


def carried_over(zoom: Zoom, old: Figure, new: Figure) -> dict[tuple[str, ...], Region]:
    """The same zoom for a new figure, in which a time axis may have gone from minutes to hours."""
    kept = dict(zoom)
    for was, now in zip(old.panels, new.panels, strict=False):
        if was.x_seconds and now.x_seconds and was.x_seconds != now.x_seconds:
            if span := kept.pop(x_key(was), None):
                ratio = was.x_seconds / now.x_seconds
                kept[x_key(now)] = (ratio * span[0], ratio * span[1])
            if span := kept.pop(y_key(was), None):
                kept[y_key(now)] = span
    return kept


def cell_edges(centres: Floats) -> Floats:
    """The n + 1 borders of the cells around n ascending centres."""
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middle = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middle[0]], middle, [2 * centres[-1] - middle[-1]]])


def _x_values(panel: Panel) -> Iterator[Floats]:
    for mark in panel.marks:
        if isinstance(mark, Picture):
            yield cell_edges(mark.x)
        elif isinstance(mark, Curve | Ribbon | Dots):
            yield mark.x
        elif isinstance(mark, Spans) and not mark.of_y:
            yield np.ravel(mark.regions)


def _y_values(panel: Panel, within: Region) -> Iterator[Floats]:
    for mark in panel.marks:
        if isinstance(mark, Picture):
            yield cell_edges(mark.y)
        elif isinstance(mark, Rule) and mark.of_y:
            yield np.array([mark.at])
        elif isinstance(mark, Curve | Ribbon | Dots):
            seen = (mark.x >= within[0]) & (mark.x <= within[1])
            if isinstance(mark, Ribbon):
                yield from (mark.lower[seen], mark.upper[seen])
                continue
            yield mark.y[seen]
            if isinstance(mark, Dots) and mark.error is not None and seen.any():
                # The typical bar: one batch without signal must not flatten all the others.
                bar = np.median(mark.error[seen])
                yield from (mark.y[seen] - bar, mark.y[seen] + bar)


def _extent(arrays: Iterable[Floats], margin: float) -> Region:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    if not values.size:
        return (0.0, 1.0)
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-11 * abs(high):
        return (low - (abs(low) or 1) / 2, high + (abs(high) or 1) / 2)
    return (low - margin * (high - low), high + margin * (high - low))


@dataclass(frozen=True)
class Ticks:
    values: tuple[float, ...]
    texts: tuple[str, ...]
    factor: str
    """The power of ten that the texts leave out, such as `×10⁶`, or nothing."""


def ticks(span: Region, most: float, whole: bool = False) -> Ticks:
    """Round values within `span`: no more than `most` steps, but two ticks if there is room."""
    low, high = span
    decade = 10.0 ** math.floor(math.log10((high - low) / max(most, 2)))
    steps = [decade * m for m in (1, 2, 5, 10) if decade * m * max(most, 2) >= high - low]
    step = steps[0] if steps else 10 * decade
    if math.floor(high / step) - math.ceil(low / step) < 1:
        step /= 2.5 if round(step / decade) == 5 else 2
    if whole:
        step = max(step, 1.0)
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    size = math.floor(math.log10(max(abs(low), abs(high))))
    power = 0 if -3 <= size <= 4 else 3 * (size // 3)
    decimals = max(0, power - math.floor(math.log10(step) + 1e-9))
    texts = [_signed(f"{value / 10.0**power:.{decimals}f}") for value in values]
    factor = "×10" + str(power).translate(_RAISED) if power else ""
    return Ticks(tuple(values), tuple(texts), factor)


def number(value: float, resolution: float) -> str:
    """A value with the digits that it takes to show a change of `resolution`."""
    if not math.isfinite(value):
        return "–"
    size = math.floor(math.log10(max(abs(value), resolution)))
    digits = max(size + 1 - math.floor(math.log10(resolution)), size + 1 if size < 6 else 0, 3)
    return _signed(f"{value:.{min(digits, 15)}g}")


def _signed(text: str) -> str:
    return text.replace("-", "−")
