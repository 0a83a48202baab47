"""The noise in one save of a running total, or in the step between two. Scans are counted by it."""

import math
from functools import lru_cache

import numpy as np

from endor_gui.estimators.robust import robust_sd
from endor_gui.support.arrays import Complexes

_SLOWEST = 0.5  # gain of a second difference for a period of 9 points
_WILD = 4.5  # standard deviations


def fast_noise(values: Complexes) -> Complexes:
    """The noise, with little of the lines or of any spike: all but the slowest modes."""
    bends = _without_bad_shots(np.nan_to_num(np.diff(values, 2)))
    # Undoing the differences' gain makes the modes alike, so that each counts in full.
    gain = 4 * np.sin(np.pi * np.fft.fftfreq(len(bends))) ** 2
    return np.fft.ifft(np.fft.fft(bends) * (gain > _SLOWEST) / np.maximum(gain, _SLOWEST))


def _without_bad_shots(bends: Complexes) -> Complexes:
    """Without bad shots, which may stand out only along the noise's quiet direction."""
    kept = abs(bends) <= 3 * np.median(abs(bends))
    for _ in range(2):
        turned = bends * np.exp(-0.5j * np.angle(np.sum(bends[kept] ** 2)))
        parts = np.abs([turned.real, turned.imag])
        spreads = robust_sd(parts, axis=1)
        if not spreads.any():
            return bends
        kept = (parts <= _WILD * np.maximum(spreads, 1e-6 * spreads.max())).all(axis=0)
    # A bad shot bends three points, and the outer two by half as much.
    wild = np.convolve(~kept, np.ones(3))[1:-1] > 0
    return np.where(wild, 0, bends / math.sqrt(max(1 - wild.mean(), 0.5)))


def noise_power(values: Complexes) -> float:
    """In proportion to the variance along the quietest direction, which phase noise leaves be."""
    return _noise_power(np.asarray(values, complex).tobytes())


@lru_cache(maxsize=128)  # The recent batches are asked about at each save.
def _noise_power(content: bytes) -> float:
    rough = fast_noise(np.frombuffer(content, complex))
    power, skew = np.mean(abs(rough) ** 2), abs(np.mean(rough**2))
    return float(max(power - skew, 1e-6 * power, 1e-300))


def noise_power_error(values: Complexes) -> float:
    """Of the logarithm of `noise_power`."""
    return 1.7 / math.sqrt(len(values))
