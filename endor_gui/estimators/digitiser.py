"""A digitiser that clips, or is too coarse for the noise. Both show as equal values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.support.arrays import Floats

MOST_ROWS = 48
_LEAST_CLIPPED = 0.01  # So few can be the tops of the lines.
_COARSEST = 3.0  # Rounding then adds 75% to the variance, and the noise no longer evens it out.
_LEAST_POINTS = 16


@dataclass(frozen=True)
class Digitiser:
    clipped: float
    """The share of the samples that lie at an end of the range, in either channel."""
    step: float
    """One count over the noise's standard deviation. 0 if the values show no steps."""

    @property
    def is_clipped(self) -> bool:
        return self.clipped >= _LEAST_CLIPPED

    @property
    def is_coarse(self) -> bool:
        return self.step >= _COARSEST


def digitiser_of(rows: Any) -> Digitiser:
    """From one raw batch or several. Of a long run, a few dozen are looked at."""
    rows = np.atleast_2d(rows)
    rows = rows[:: -(-len(rows) // MOST_ROWS)]
    rows = rows[np.isfinite(rows).all(axis=1) & (rows != rows[:, :1]).any(axis=1)]
    if rows.shape[1] < _LEAST_POINTS or not len(rows):
        return Digitiser(0.0, 0.0)
    channels = [part for part in (rows.real, rows.imag) if part.any()]
    step = max(map(_step, channels))
    clipped = 0.0 if step >= _COARSEST else np.any(list(map(_at_rail, channels)), axis=0).mean()
    return Digitiser(float(clipped), step)


def _at_rail(channel: Floats) -> np.ndarray:
    """Where the largest or the smallest value holds a heap, as the tail of no noise does.

    Each batch is looked at alone, since sums of more or fewer scans have other rails.
    """
    found = np.zeros(channel.shape, bool)
    for values in (channel, -channel):
        top = values.max(axis=1, keepdims=True)
        rail = values == top
        if rail.sum(axis=1).max() < 3:
            continue
        below = np.where(rail, -np.inf, values)
        beside = (below == below.max(axis=1, keepdims=True)) & ~rail
        heap, usual = rail.sum(axis=1), beside.sum(axis=1)
        # A rail is far from 0. Data free of noise are level too, but end in ever smaller steps.
        smooth = np.diff(values, 2).std(axis=1) < 0.5 * np.diff(values).std(axis=1)
        found |= rail & ((heap >= 3 * usual + 3) & (top[:, 0] > 0) & ~smooth)[:, None]
    return found


def _step(channel: Floats) -> float:
    """From how often neighbours are equal, where those that are not differ by one count."""
    from scipy.special import erf

    jumps = np.abs(np.diff(channel))
    moves = jumps[jumps > 0]
    if not 4 <= len(moves) < 0.9 * jumps.size or np.quantile(moves, 0.6) > 1.001 * moves.min():
        return 0.0
    # Noise goes to and fro. The flank of a line that is free of noise does not.
    signs = np.sign(np.diff(channel)[jumps > 0])
    if np.mean(signs[1:] != signs[:-1]) < 0.3:
        return 0.0
    steps = np.geomspace(0.1, 100, 80)
    # The chance that two normal values about an unknown level round alike.
    alike = erf(steps / 2) + 2 * np.expm1(-(steps**2) / 4) / (steps * np.sqrt(np.pi))
    step = float(np.interp(np.mean(jumps == 0), alike, steps))
    # A level on the edge between two counts flips often, however coarse they are, but to no third.
    stretches = channel[:, : channel.shape[1] // 16 * 16].reshape(-1, 16)
    two_counts = np.mean(np.ptp(stretches, axis=1) < 1.001 * moves.min())
    return max(step, _COARSEST) if two_counts > 0.75 else step
