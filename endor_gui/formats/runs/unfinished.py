"""Telling whether the last batch of a run was cut off.

A spectrometer adds scan after scan into a row. A row that was cut off in its first scan has blank
points. One that was cut off later has none, but its echo is too small, and smaller still at the
points that the last scan did not reach. In stochastic mode those are scattered over the axis.
"""

import numpy as np

from endor_gui.estimators.robust import robust_sd
from endor_gui.findings.wording import reading as say
from endor_gui.support.arrays import Complexes, Floats

_ROWS_COMPARED = 20
_FEWEST_POINTS = 16


def why_unfinished(signal: Complexes, *, stopped: bool = False) -> str | None:
    """Why the last batch looks unfinished, or None. `stopped`: empty rows came after it."""
    if len(signal) < 2:
        return None
    before, last = signal[-_ROWS_COMPARED - 1 : -1], signal[-1]
    if blank := _blank_points(before, last):
        return say.BLANK_POINTS(count=blank, points=len(last))
    usable = np.isfinite(before).all(axis=0) & np.isfinite(last)
    if usable.sum() < _FEWEST_POINTS:
        return None
    with np.errstate(all="ignore"):
        earlier, latest = np.abs(before[:, usable]), np.abs(last[usable])
        if short := _points_short_of_a_scan(earlier, latest):
            return say.FEWER_SCANS(count=short, points=len(last))
        if stopped and _echo_is_short(earlier, latest):
            return say.SHORT_ECHO(share=latest.mean() / earlier[-1].mean())
    return None


def _blank_points(before: Complexes, last: Complexes) -> int:
    """How many points are blank, if that is more than chance or a stray NaN explains."""
    zeros = (last == 0) & before.any(axis=0)
    usual = np.mean(before == 0) * len(last)
    # Whole-number data near zero hold a few zeros by chance; a strong echo never does.
    strong = np.abs(before[-1].mean()) > 5 * before[-1].std()
    if zeros.sum() > (0 if strong and not usual else 2 + 3 * usual):
        return int(zeros.sum())
    missing = np.isnan(last) & ~np.isnan(before[-1])
    at_an_end = missing[-3:].all() or missing[:3].all()
    return int(missing.sum()) if at_an_end or missing.sum() > max(2, len(last) / 10) else 0


def _points_short_of_a_scan(earlier: Floats, latest: Floats) -> int:
    """How many points lie on the lower of two clearly separate levels of echo."""
    ratio = latest / earlier[-3:].mean(axis=0)
    levels = np.sort(ratio)
    n, (count, gap) = len(levels), best_split(levels)
    within = np.sqrt((levels[:count].var() * count + levels[count:].var() * (n - count)) / n)
    noise = max(levels[:count].std(), levels[count:].std(), within)
    # Noise alone splits with a gap of 2.7 times its spread, or by chance more among few points.
    clear = gap > max((4.4 + 80 / n) * noise, 0.01)
    two_levels = clear and min(count, n - count) >= max(4, n / 50)
    # A scan adds a fixed share, so the upper level is at most a whole row.
    return count if two_levels and levels[count:].mean() < 1 + gap / 2 else 0


def best_split(values: Floats) -> tuple[int, float]:
    """Where two levels leave the least variance, and the second level less the first."""
    size = len(values)
    first = np.arange(1, size)
    sums = np.cumsum(values)[:-1]
    gaps = (values.sum() - sums) / (size - first) - sums / first
    best = int(np.argmax(gaps**2 * first * (size - first)))
    return best + 1, float(gaps[best])


def _echo_is_short(earlier: Floats, latest: Floats) -> bool:
    """Whether the echo fell by far more than it does from one batch to the next."""
    echoes = earlier.mean(axis=1)
    error = np.diff(latest).std() / np.sqrt(len(latest))
    usual = robust_sd(np.diff(echoes)) if len(echoes) > 4 else 0.0
    share = 0.04 if len(echoes) > 4 else 0.15
    return bool(echoes[-1] - latest.mean() > max(6 * usual, 6 * error, share * echoes[-1]))
