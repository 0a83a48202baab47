"""What the batches so far say of the next one: its shape, and its noise along the axis."""

import cmath
import math
from collections import deque
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise, cosines, from_cosines
from endor_gui.estimators.outliers import Screen
from endor_gui.estimators.sym import Sym
from endor_gui.support.arrays import Complexes, Floats

_MEMORY = 1000.0  # batches
_ROWS = 24  # of residuals, from which the noise along the axis is told
_MOST_BETWEEN_FILTERS = 24  # batches


class MatchedFilter(NamedTuple):
    """For the ENDOR effect, of norm 1."""

    values: Complexes
    square: complex
    """Σ values², which tells how much of it lies along the noise's long axis."""
    flicker: Sym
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
        self.noise = AxisNoise.flat(points)
        self.evenness: Floats = np.ones(points)
        """The factor that makes all points equally noisy. It is below 1 where there is pickup."""
        self.screen = self.screen_for(self.shape)
        self.lines: MatchedFilter | None = None
        self.usual = Sym(1.0, 0j)
        """The noise of a batch of weight 1 of late."""
        self.count = 0
        self._spectra: Floats = np.ones((2, points))
        """Of the noise along its long axis, which lies at `_angle`, and across it."""
        self._angle = 0.0
        self._residuals: deque[Complexes] = deque(maxlen=_ROWS)
        self._whites: deque[Sym] = deque(maxlen=_ROWS)
        self._learnt = 0.0
        self._filtered_at = self._studied_at = 0

    @property
    def floor(self) -> float:
        """A variance to hold against a sweep that has no noise at all, as a saturated one."""
        return self.usual.a if self._whites else 1e-60

    def note_noise(self, residual: Complexes, white: Sym, weight: float) -> None:
        """`residual` is as measured, and `white` is of its evened form."""
        self._residuals.append(residual / math.sqrt(white.a))
        self._whites.append(white * weight)

    def learn(self, batch: Complexes, echo: float, weight: float) -> None:
        self.count += 1
        self._learnt = min(self._learnt + weight, max(_MEMORY, weight))
        self.shape += (batch - self.shape) * (weight / self._learnt)
        self.echo += (echo - self.echo) * (weight / self._learnt)

    def refresh(self) -> None:
        """Make the filter anew, if enough has been learnt since the last time."""
        if self.count - self._filtered_at >= min(self.count // 12, _MOST_BETWEEN_FILTERS):
            self._filtered_at = self.count
            self.study_noise()
            self.screen = self.screen_for(self.shape)
            self.lines = self.lines_of(self.shape, self._learnt)

    def move(self, points: int) -> None:
        """The lines are now so much further along the axis."""
        self.shape = np.roll(self.shape, points)
        self.screen = self.screen_for(self.shape)
        self.lines = self.lines_of(self.shape, self._learnt)

    def screen_for(self, shape: Complexes) -> Screen:
        return Screen(shape / (np.linalg.norm(shape) or 1), self.noise)

    def study_noise(self) -> None:
        major, minor = (median(getattr(s, n) for s in self._whites) for n in ("major", "minor"))
        way = cmath.exp(1j * cmath.phase(sum(s.b / s.a for s in self._whites)))
        self.usual = Sym((major + minor) / 2, (major - minor) / 2 * way)
        # The profile and the spectra cost as much as ten batches, and change slowly.
        if self._studied_at and self.count < min(1.25 * self._studied_at, self._studied_at + 48):
            return
        self._studied_at = max(self.count, len(self._residuals))
        rows = np.array(self._residuals)
        rows -= rows.mean(axis=0)  # A young template leaves some of the spectrum in them.
        whole = Sym.scatter((rows * self.evenness).ravel())
        # In round noise the quadratures are those of the echo, which the spectrum mostly shares.
        self._angle = cmath.phase(whole.b) / 2 if whole.major > 2 * whole.minor else 0.0
        rows *= cmath.exp(-1j * self._angle)
        flat = AxisNoise.flat(rows.shape[1])
        planes: tuple[Any, ...] = rows.real, rows.imag
        each = [AxisNoise.of_residuals(plane, len(rows) - 1) or flat for plane in planes]
        self.noise = AxisNoise(np.maximum(*(x.profile for x in each)), flat.spectrum)
        self.evenness = self.noise.profile**-0.5
        self._spectra = np.array([x.spectrum for x in each])

    def lines_of(self, shape: Complexes, weight: float) -> MatchedFilter | None:
        """A mean of batches of this total weight, less its noise. None if nothing is left.

        It is a cautious Wiener filter, which also gives less say to the slow modes that flicker
        fills. Each quadrature is filtered by itself, since phase noise may drown one of them.
        """
        way = cmath.exp(1j * self._angle)
        turned, usual = shape * self.evenness / way, self.usual.turned(1 / way)
        modes = cosines(np.array([turned.real, turned.imag]))
        variances = np.array([[usual.xx], [usual.yy]])
        power = modes**2 / (variances * self._spectra / weight)
        smooth, counts = _pooled(power)
        gain = (1 - 1 / np.maximum(smooth, 1)) * (smooth > 1 + 2.8 * np.sqrt(2 / counts))
        gain[:, 0] = 0
        modes *= gain / self._spectra
        norm = np.linalg.norm(modes)
        if not norm > 0:
            return None
        along, across = from_cosines(modes / norm)
        lines = (along + 1j * across) * way
        long, short = (variances * (self._spectra - 1)) @ ((modes / norm) ** 2).sum(axis=0)
        flicker = Sym(float(long + short) / 2, float(long - short) / 2 * way**2)
        # Stein's estimate of what a filter made from these data finds in their own noise.
        luck = gain + (gain > 0) * (1 - gain) * 4 / counts
        real = max(1 - luck.sum() / (gain * power).sum(), 0)
        return MatchedFilter(lines, complex(lines @ lines), flicker, real * turned * way, weight)


def median_row(rows: Complexes) -> Complexes:
    return np.median(rows.real, axis=0) + 1j * np.median(rows.imag, axis=0)


def _pooled(power: Floats) -> tuple[Floats, Floats]:
    """Means over neighbouring modes, and how many. Fast modes are rarely lines, and pool more."""
    modes = np.arange(power.shape[1])
    half = 6 + modes // 3
    low, high = np.maximum(modes - half, 1), np.minimum(modes + half, modes[-1])
    sums = np.cumsum(power[:, ::-1], axis=1)[:, ::-1]
    counts = high - low + 1.0
    return (sums[:, low] - sums[:, high] + power[:, high]) / counts, counts
