"""What the batches so far say of the next one: its shape, and its noise along the axis."""

import cmath
import math
from collections import deque
from statistics import median
from typing import NamedTuple

import numpy as np

from endor_gui.support.arrays import Complexes, Floats

_MEMORY = 1000.0  # batches
_ROWS = 24  # of residuals, from which the noise along the axis is told
_MOST_BETWEEN_FILTERS = 24  # batches
_NEIGHBOURS = 9


class Spread(NamedTuple):
    """The covariance of Re and Im: `mean` + Re(`skew`·e^(−2iθ)) is the variance at the angle θ.

    Plain numbers, since a 2 × 2 array costs more in calls than a whole sweep does in arithmetic.
    """

    mean: float
    skew: complex

    @classmethod
    def of(cls, values: Complexes, count: float, ridge: float) -> "Spread":
        mean = np.vdot(values, values).real / (2 * count)
        return cls(float(mean * (1 + 2e-6) + ridge), complex(values @ values) / (2 * count))

    @property
    def most(self) -> float:
        return self.mean + abs(self.skew)

    @property
    def least(self) -> float:
        return self.mean - abs(self.skew)

    @property
    def long_axis(self) -> float | None:
        return cmath.phase(self.skew) / 2 if self.most > 4 * self.least else None

    def turned(self, angle: float) -> "Spread":
        return Spread(self.mean, self.skew * cmath.exp(2j * angle))

    def along(self, angle: float) -> float:
        return self.mean + (self.skew * cmath.exp(-2j * angle)).real

    def distances(self, values: Complexes) -> Floats:
        """Squared, in standard deviations."""
        turned = values * cmath.exp(-0.5j * cmath.phase(self.skew))
        return turned.real**2 / self.most + turned.imag**2 / self.least


class Lines(NamedTuple):
    """The matched filter for the ENDOR effect, of norm 1."""

    values: Complexes
    square: complex
    """Σ values², which tells how much of it lies along the noise's long axis."""
    flicker: Spread
    """What flicker adds, for this filter, to the noise from one point to the next."""
    signal: Complexes
    """The evened template, shrunk by the share of its answer to the filter that is only noise."""
    weight: float
    """Of the batches in that template."""


class Template:
    """The running mean of the batches, each levelled and turned back by its phase."""

    def __init__(self, points: int) -> None:
        self.shape: Complexes = np.zeros(points, complex)
        self.echo = 0.0
        self.evenness: Floats = np.ones(points)
        """The factor that makes all points equally noisy. It is below 1 where there is pickup."""
        self.lines: Lines | None = None
        self.usual = Spread(1.0, 0j)
        """The noise of a batch of weight 1 of late."""
        self._colour: Floats = np.ones((2, points // 2 + 1))
        self._angle = 0.0
        self._residuals: deque[Complexes] = deque(maxlen=_ROWS)
        self._spreads: deque[Spread] = deque(maxlen=_ROWS)
        self._learnt = 0.0
        self._count = self._filtered_at = 0

    @property
    def floor(self) -> float:
        """A variance to hold against a sweep that has no noise at all, as a saturated one."""
        return self.usual.mean if self._spreads else 1e-60

    def note_noise(self, residual: Complexes, spread: Spread, weight: float) -> None:
        """`residual` is as measured, and `spread` is of its evened form."""
        self._residuals.append(residual / math.sqrt(spread.mean))
        self._spreads.append(Spread(spread.mean * weight, spread.skew * weight))

    def learn(self, batch: Complexes, echo: float, weight: float) -> None:
        self._count += 1
        self._learnt = min(self._learnt + weight, max(_MEMORY, weight))
        self.shape += (batch - self.shape) * (weight / self._learnt)
        self.echo += (echo - self.echo) * (weight / self._learnt)

    def refresh(self) -> None:
        """Make the filter anew, if enough has been learnt since the last time."""
        if self._count - self._filtered_at >= min(self._count // 12, _MOST_BETWEEN_FILTERS):
            self._filtered_at = self._count
            self.study_noise()
            self.lines = self.lines_of(self.shape, self._learnt)

    def study_noise(self) -> None:
        most, least = (median(getattr(s, n) for s in self._spreads) for n in ("most", "least"))
        way = cmath.exp(1j * cmath.phase(sum(s.skew / s.mean for s in self._spreads)))
        self.usual = Spread((most + least) / 2, (most - least) / 2 * way)
        rows = np.array(self._residuals)
        rows -= rows.mean(axis=0)  # A young template leaves some of the spectrum in them.
        whole = Spread.of((rows * self.evenness).ravel(), rows.size, 0)
        # In round noise the quadratures are those of the echo, which the spectrum mostly shares.
        self._angle = cmath.phase(whole.skew) / 2 if whole.most > 2 * whole.least else 0.0
        rows *= cmath.exp(-1j * self._angle)
        parts = np.array([rows.real, rows.imag])
        variances = np.einsum("qbn,qbn->qn", parts, parts)
        self.evenness = _excess(variances, len(rows) - 1).max(axis=0) ** -0.5
        modes = np.fft.rfft(parts * self.evenness)
        self._colour = _excess((modes.real**2 + modes.imag**2).sum(axis=1), 2 * len(rows) - 2)

    def lines_of(self, shape: Complexes, weight: float) -> Lines | None:
        """A mean of batches of this total weight, less its noise. None if nothing is left.

        It is a cautious Wiener filter, which also gives less say to the slow modes that flicker
        fills. Each quadrature is filtered by itself, since phase noise may drown one of them.
        """
        way, points = cmath.exp(1j * self._angle), len(shape)
        turned = shape * self.evenness / way
        modes = np.fft.rfft([turned.real, turned.imag])
        variances = np.array([[self.usual.along(self._angle + x)] for x in (0, math.pi / 2)])
        power = (modes.real**2 + modes.imag**2) / (variances * self._colour * points / weight)
        smooth, counts = _pooled(power)
        gain = (1 - 1 / np.maximum(smooth, 1)) * (smooth > 1 + 2.8 / np.sqrt(counts))
        gain[:, 0] = 0
        modes *= gain / self._colour
        along, across = np.fft.irfft(modes, points)
        lines = (along + 1j * across) * way
        norm = np.linalg.norm(lines)
        if not norm > 0:
            return None
        lines /= norm
        passed = (np.abs(modes / norm) ** 2).sum(axis=0)
        long, short = (variances * (self._colour - 1)) @ passed / passed.sum()
        flicker = Spread(float(long + short) / 2, float(long - short) / 2 * way**2)
        # Stein's estimate of what a filter made from these data finds in their own noise.
        luck = gain + (gain > 0) * (1 - gain) * 2 / counts
        real = max(1 - luck.sum() / (gain * power).sum(), 0)
        return Lines(lines, complex(lines @ lines), flicker, real * turned * way, weight)


def _pooled(power: Floats) -> tuple[Floats, Floats]:
    """Means over neighbouring modes, and how many. Fast modes are rarely lines, and pool more."""
    modes = np.arange(power.shape[1])
    reach = 3 + modes // 3
    low, high = np.maximum(modes - reach, 1), np.minimum(modes + reach, modes[-1])
    sums = np.cumsum(power[:, ::-1], axis=1)[:, ::-1]
    counts = high - low + 1.0
    return (sums[:, low] - sums[:, high] + power[:, high]) / counts, counts


def _smoothed(values: Floats, width: int) -> Floats:
    window = np.ones(min(width, values.shape[1]))
    counts = np.convolve(np.ones(values.shape[1]), window, "same")
    return np.array([np.convolve(row, window, "same") for row in values]) / counts


def _excess(sums: Floats, freedom: int) -> Floats:
    """Sums of so many squares over their usual level, where chance does not explain it, or 1."""
    smooth = _smoothed(sums, _NEIGHBOURS)
    level = np.median(smooth, axis=1, keepdims=True) + 1e-9 * smooth.max() + 1e-300
    excess = np.ones_like(sums)
    for values, count in ((smooth, _NEIGHBOURS * freedom), (sums, freedom)):
        # Wilson and Hilferty's form of the χ² quantile at 3.5 standard deviations.
        chance = (1 + 3.5 * math.sqrt(2 / (9 * count))) ** 3
        excess = np.maximum(excess, np.where(values > chance * level, values / level, 1))
    return excess
