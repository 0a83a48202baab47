"""The echo between the batch means: its logarithm, as a polynomial about each batch."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.robust import running_median
from endor_gui.support.arrays import Complexes, Floats

_KNOTS = 5
_JUMP, _LARGEST_STEP, _LONGEST_GAP = 8.0, 0.7, 3.0


@dataclass(frozen=True, eq=False)
class EchoPath:
    """Derivatives of log echo at each batch, by time in usual batches. 0 where they are unknown."""

    rate: Complexes
    bend: Complexes
    third: Complexes
    slow_rate: Complexes
    """The rate from means further away, whose noise is not in `rate`."""
    margin: np.ndarray
    """How many batches lie between this one and the nearest jump, gap or end. −1: it is alone."""

    @staticmethod
    def of(echo: Complexes, sound: np.ndarray, gaps: Floats, weights: Floats) -> "EchoPath":
        """`sound` marks the means that stand clear of their noise."""
        count = len(echo)
        safe = np.where(sound, echo, 1)
        steps: Any = np.log(safe[1:] / safe[:-1])
        broken = ~(sound[1:] & sound[:-1])
        even = (weights[1:] + weights[:-1]) / (2 * np.median(weights))
        broken |= gaps > _LONGEST_GAP * even
        # A file's times may be rounded, or be those of a copy.
        if _roughness(steps / even) < 0.7 * _roughness(steps / gaps):
            gaps = even
        broken |= _jumps(steps, gaps)

        index = np.arange(count)
        starts = np.concatenate([[0], 1 + np.flatnonzero(broken)])
        stretch = np.searchsorted(starts, index, "right") - 1
        low, high = starts[stretch], np.append(starts[1:], count)[stretch] - 1
        time = np.concatenate([[0], np.cumsum(gaps)])
        level = np.concatenate([[0], np.cumsum(np.where(broken, 0, steps))])

        knots = np.minimum(high - low + 1, _KNOTS)
        near = np.clip(index - _KNOTS // 2, low, high - knots + 1)[:, None] + np.arange(_KNOTS)
        real = near <= high[:, None]
        near = np.minimum(near, high[:, None])
        powers = (time[near] - time[:, None])[..., None] ** np.arange(_KNOTS)
        # In a short stretch, the spare equations set the highest coefficients to 0.
        design = np.where(real[..., None], powers, np.eye(_KNOTS))
        rise = (level[near] - level[:, None]) * real
        solved = np.linalg.solve(design, np.stack([rise.real, rise.imag], axis=-1)) @ [1, 1j]

        before, after = np.maximum(index - 3, low), np.minimum(index + 3, high)
        slow = (level[after] - level[before]) / np.maximum(time[after] - time[before], 1e-9)
        margin = np.where(knots > 1, np.minimum(index - low, high - index), -1)
        return EchoPath(solved[:, 1], 2 * solved[:, 2], 6 * solved[:, 3], slow, margin)


def _roughness(rates: Complexes) -> float:
    return float(np.quantile(np.abs(np.diff(rates)), 0.75)) if len(rates) > 1 else 0.0


def _jumps(steps: Complexes, gaps: Floats) -> np.ndarray:
    """Steps that their neighbours do not explain, as at a retuning."""
    found = np.abs(steps) > _LARGEST_STEP
    if len(steps) > 4:
        rates = steps / gaps
        usual = running_median(rates.real, 2) + 1j * running_median(rates.imag, 2)
        found |= np.abs(rates - usual) > _JUMP * np.median(np.abs(np.diff(rates))) + 1e-12
    return found
