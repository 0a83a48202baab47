"""The receiver's noise along a transient, which the video filter makes far from white."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from endor_gui.formats.echoes.transients import Transients
from endor_gui.support.arrays import Complexes, Floats

_VALUES_USED, _MOST_TRANSIENTS, _MOST_SWEEPS = 1 << 20, 4096, 16
_MOST_LAGS = 8
_WHITE_FLOOR = 0.01
"""Of the variance: it keeps the weights from leaning on a band that seems to have no noise."""


@dataclass(frozen=True, eq=False)
class ReceiverNoise:
    """Stationary noise, by its power spectrum over twice the length of a transient."""

    power: Floats

    def variance(self, weights: Complexes) -> float:
        """Of the sum of a transient times these weights."""
        spectrum = np.fft.fft(weights.conj(), len(self.power))
        return float(np.mean(np.abs(spectrum) ** 2 * self.power))

    def matched(self, shape: Complexes) -> Complexes:
        """The weights that give this shape the highest SNR."""
        spectrum = np.fft.fft(shape, len(self.power)) / self.power
        return np.fft.ifft(spectrum)[: len(shape)].conj()


def estimate_noise(sweeps: Sequence[Transients], mean: Complexes) -> ReceiverNoise:
    """An autoregression on the differences between the transients of neighbouring points.

    The echo and the baseline vary from point to point too, so those directions are taken out, and
    the noise that goes with them is put back.
    """
    length = len(mean)
    lags = min(_MOST_LAGS, length // 16)
    taken = np.linalg.qr(np.column_stack([np.ones(length), np.arange(length), mean]))[0]
    covariances = []
    rows = max(min(_VALUES_USED // length, _MOST_TRANSIENTS), 8)
    chosen = sweeps[:: -(-len(sweeps) // _MOST_SWEEPS)]
    for sweep in chosen:
        wanted = max(rows // len(chosen), 2)
        for points, block, measured in sweep.measured_blocks():
            if len(block) < 2:  # A very long transient fills a block.
                block = np.nan_to_num(sweep.take(slice(points.start, points.start + 2)))
                measured = np.asarray(block.any(axis=1))
            steps = np.diff(block, axis=0)[measured[1:] & measured[:-1]]
            steps -= steps @ taken.conj() @ taken.T
            covariances.append(_lagged(steps, lags) / 2)
            if (wanted := wanted - len(steps)) <= 0:
                break
    each = np.concatenate(covariances)
    rounding = (1e-6 * np.abs(mean).max()) ** 2
    if not len(each) or not np.median(each[:, 0].real) > rounding * length:
        return ReceiverNoise(np.full(2 * length, rounding))
    usual = each[each[:, 0].real <= 4 * np.quantile(each[:, 0].real, 0.75)].mean(axis=0)
    lost, power = _lagged(taken.T, lags), _autoregression(usual / length, 2 * length)
    for _ in range(4):
        levels = np.array([ReceiverNoise(power).variance(column.conj()) for column in taken.T])
        power = _autoregression((usual + levels @ lost) / length, 2 * length)
    return ReceiverNoise(power)


def _lagged(rows: Complexes, lags: int) -> Complexes:
    """For each row, the sums of its products with itself 0 to `lags` samples earlier."""
    earlier, length = rows.conj(), rows.shape[1]
    sums = [np.einsum("ij,ij->i", rows[:, k:], earlier[:, : length - k]) for k in range(lags + 1)]
    return np.column_stack(sums)


def _autoregression(covariance: Complexes, size: int) -> Floats:
    """The spectrum that the Yule-Walker equations give."""
    covariance = covariance.copy()
    covariance[0] = max(covariance[0].real * (1 + _WHITE_FLOOR), 1e-300)
    apart = np.subtract.outer(*[np.arange(len(covariance) - 1)] * 2)
    matrix = np.where(apart >= 0, covariance[np.abs(apart)], covariance[np.abs(apart)].conj())
    terms = np.linalg.solve(matrix, covariance[1:])
    fresh = (covariance[0] - terms @ covariance[1:].conj()).real
    return fresh / np.abs(np.fft.fft([1, *-terms], size)) ** 2
