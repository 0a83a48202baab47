"""Telling that a running total was saved in the middle of a scan.

Some points then hold one scan more than the others. In a sweep in order they lie to one side of an
edge. In random order they are scattered, on a second level.
"""

import math

import numpy as np
from numpy.typing import NDArray

from endor_gui.estimators.robust import robust_sd, step_noise
from endor_gui.formats.runs.unfinished import best_split
from endor_gui.support.arrays import Complexes, Floats

Mask = NDArray[np.bool_]

_FEWEST_POINTS = 16
_BESIDE = 6  # points on each side that show an edge to be sharp, as a drift or a line is not
_SURE = 6.0  # standard errors
_ONE_SCAN = (0.55, 1.8)
_LEAST_GAP = 0.02  # of the echo


def has_untouched_points(total: Complexes, last: Complexes, holds: str) -> bool:
    """Whether less than one scan has been added."""
    measured = (total != 0) | (last != 0)
    total, last = total[measured], last[measured]
    unchanged = total == last
    if unchanged[-3:].all() or unchanged.mean() > 0.2:
        return True
    if holds != "sum":
        return False
    # Coarse numbers are equal by chance, but then as many differ by the smallest step.
    steps = abs(total - last)
    nearly = np.sum(steps[~unchanged] < 1.5 * np.nanmin(steps[~unchanged]))
    return bool(np.sum(unchanged & (last != 0)) > 1 + 2 * nearly)


def uneven_points(step: Complexes, usual: Complexes, one_scan: float | None) -> Mask | None:
    """The points of `step` that stand apart by a scan's echo, or None if all are alike.

    `usual` is what a scan looks like, at any scale. `one_scan` is the size of a scan's echo on the
    scale of `step`. It is None where that is not known, and then any clear gap counts.
    """
    known = np.isfinite(step) & np.isfinite(usual)
    if known.sum() < _FEWEST_POINTS or not usual[known].mean() or not step[known].mean():
        return None
    echo = step[known].mean()
    rest = (step - usual * (echo / usual[known].mean()))[known] * (abs(echo) / echo)
    if one_scan is None:
        sizes, parts = (_LEAST_GAP * abs(echo), math.inf), [rest.real, rest.imag]
    else:
        sizes, parts = (_ONE_SCAN[0] * one_scan, _ONE_SCAN[1] * one_scan), [rest.real]
    for part in parts:
        for find in (_beyond_an_edge, _on_another_level):
            if (found := find(part, sizes, sized=one_scan is not None)) is not None:
                mask = np.zeros(len(step), bool)
                mask[known] = found
                return mask
    return None


def gap_in(values: Complexes, mask: Mask) -> float:
    """How far the masked points stand from their other neighbours."""
    turns = np.diff(mask.astype(float))
    jumps = (np.diff(values) * turns)[turns != 0]
    return float(abs(np.nanmean(jumps))) if len(jumps) else 0.0


def _beyond_an_edge(values: Floats, sizes: tuple[float, float], *, sized: bool) -> Mask | None:
    count, gap = best_split(values)
    sides = values[:count], values[count:]
    noise = step_noise(values)
    # Medians, because a bad shot is no edge.
    level = np.median(sides[1]) - np.median(sides[0])
    near = sides[0][-_BESIDE:], sides[1][:_BESIDE]
    step = (np.median(near[1]) - np.median(near[0])) * np.sign(gap)
    error, near_error = (
        noise * math.hypot(*(len(x) ** -0.5 for x in two)) for two in (sides, near)
    )
    if sized:
        sharp = step > abs(level) / 2 - 2 * near_error
    else:
        sharp = step > max(0.6 * abs(level), _SURE * near_error) and min(map(len, sides)) > 2
    clear = abs(level) > _SURE * error and sizes[0] < abs(level) < sizes[1]
    return np.arange(len(values)) >= count if clear and sharp else None


def _on_another_level(values: Floats, sizes: tuple[float, float], *, sized: bool) -> Mask | None:
    levels = np.sort(values)
    count, _ = best_split(levels)
    sides = levels[:count], levels[count:]
    gap = np.median(sides[1]) - np.median(sides[0])
    spread = max(robust_sd(side - np.median(side)) for side in sides)
    mask = values >= levels[count]
    # Noise alone splits with a gap of 2.5 times its spread. A line's points lie side by side.
    clear = gap > (4.0 + 60 / len(values)) * spread and sizes[0] < gap < sizes[1]
    fewer = min(map(len, sides))
    scattered = np.count_nonzero(np.diff(mask)) > fewer * (1 - fewer / len(values))
    # One or two such points are bad shots, which the fit deals with.
    return mask if clear and (fewer >= 3 if sized else scattered and fewer >= 8) else None
