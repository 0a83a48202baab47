"""Noise along the axis: how its size varies from point to point, and how it is correlated.

Pickup makes some points noisier. Flicker during a sweep in order makes neighbours alike, which in
the cosine transform is more power at low orders. Both are estimated from rows of plain noise.
"""

from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from endor_gui.estimators.robust import fade_in, running_mean, running_median, winsorised
from endor_gui.estimators.sym import square
from endor_gui.support.arrays import Complexes, Floats, Indices

LEAST_POINTS = 16
_FLAT_PROFILE, _FLAT_SPECTRUM = 1.4, 1.6  # Less than this is not worth a change of coordinates.


def cosines(rows: Any) -> Any:
    """The orthonormal cosine transform along the last axis."""
    from scipy.fft import dct

    return dct(rows, norm="ortho")


def from_cosines(rows: Any) -> Any:
    from scipy.fft import idct

    return idct(rows, norm="ortho")


class CosineBands:
    """The cosine orders from 1 on, in bands that grow wider by half."""

    def __init__(self, points: int, first: int) -> None:
        edges = [1]
        while (following := edges[-1] + max(first, edges[-1] // 2)) <= 0.8 * points:
            edges.append(following)
        self.starts: Indices = np.array(edges)
        self.counts: Indices = np.diff([*edges, points])
        self.centres: Floats = self.starts + (self.counts - 1) / 2

    def means(self, values: Any) -> Any:
        return np.add.reduceat(values, self.starts, axis=-1) / self.counts

    def spread(self, values: Floats) -> Floats:
        """A value for each order. The mean, order 0, goes with the first band."""
        return np.concatenate([values[:1], np.repeat(values, self.counts)])


@dataclass(frozen=True, eq=False)
class AxisNoise:
    """The noise profile and the noise spectrum."""

    profile: Floats
    """(points,), the variance of the noise's white part at each point, over the usual one."""
    spectrum: Floats
    """(points,), the power of the noise, divided by √profile, at each order over the white part."""
    colour = property(attrgetter("spectrum"))  # The released name.

    @staticmethod
    def flat(points: int) -> "AxisNoise":
        return AxisNoise(np.ones(points), np.ones(points))

    @staticmethod
    def of(planes: list[Floats], dof: float, taken: Any = 0.0) -> "AxisNoise":
        """The worse of the `planes` at each point and order. Each holds rows of noise.

        `taken` is the share of each order that fitting the rows has removed.
        """
        points = planes[0].shape[1]
        profile = np.max([profile_of(plane, dof) for plane in planes], axis=0)
        if np.abs(np.log(profile)).max() < np.log(_FLAT_PROFILE):
            profile = np.ones(points)
        scaled = (plane / np.sqrt(profile) for plane in planes)
        spectrum = np.max([_spectrum_of(plane, dof, taken) for plane in scaled], axis=0)
        return AxisNoise(profile, spectrum if spectrum.max() > _FLAT_SPECTRUM else np.ones(points))

    @staticmethod
    def of_residuals(rows: Complexes, dof: float, taken: Any = 0.0) -> "AxisNoise | None":
        """From residuals that are turned so that the echo is real. None if they hold no noise.

        Gain flickers along the echo and phase across it, each with a spectrum of its own. Bad
        shots and noisy batches count for no more than the rest.
        """
        planes, power = [], np.median(np.vecdot(rows, rows).real) / 2
        for plane in (rows.real, rows.imag):
            plane = winsorised(plane, 6.5)
            size = np.linalg.norm(np.diff(plane), axis=1, keepdims=True)
            if np.median(size) ** 2 > 1e-9 * power:
                planes.append(plane / np.maximum(size, 0.1 * np.median(size)))
        return AxisNoise.of(planes, dof, taken) if planes else None

    @property
    def coloured(self) -> bool:
        return bool(np.any(self.spectrum != 1))

    @property
    def is_flat(self) -> bool:
        return not self.coloured and bool(np.all(self.profile == 1))

    def whiten(self, rows: Any) -> Any:
        """Rows in coordinates in which the noise is white, without their weighted mean.

        Their plain mean must be 0.
        """
        if self.is_flat:
            return rows
        scale, spectrum = self._roots(rows, -0.5)
        if np.ptp(scale):
            rows = (rows - (rows @ (scale**2 / (scale @ scale)))[..., None]) * scale
        return cosines(rows) * spectrum if self.coloured else rows

    def restore(self, rows: Any) -> Any:
        """The reverse of `whiten`, up to each row's mean."""
        scale, spectrum = self._roots(rows, 0.5)
        return (from_cosines(rows * spectrum) if self.coloured else rows) * scale

    def _roots(self, like: Any, power: float) -> Any:
        return (np.array([self.profile, self.spectrum]) ** power).astype(like.real.dtype)

    def weigh(self, rows: Any) -> Any:
        """The noise's precision applied to rows: what to project on, for least squares."""
        rows = rows * self.profile**-0.5
        if self.coloured:
            rows = from_cosines(cosines(rows) / self.spectrum)
        return rows * self.profile**-0.5

    def dual(self, curves: Complexes) -> Complexes:
        """Columns that give the generalised least-squares coefficients of `curves`: rows @ dual."""
        weighed = self.weigh(curves).conj().T
        return weighed @ np.linalg.pinv(curves @ weighed)


def profile_of(rows: Any, dof: float) -> Floats:
    """The white noise's variance at each point over the usual one: 1 unless plainly otherwise.

    It rests on the steps between neighbours, which flicker hardly touches.
    """
    points = rows.shape[1]
    steps = np.pad(square(np.diff(rows)).sum(axis=0, dtype=float), 1, "edge")
    if points < LEAST_POINTS or not np.median(steps) > 0:
        return np.ones(points)
    steps = np.maximum(steps / np.median(steps), 1e-6)
    half = int(np.clip(np.ceil(120 / dof), 2, max(points // 16, 2)))
    local = (steps[:-1] + steps[1:]) / 2
    smooth = np.log(running_median(local, half))
    smooth -= np.median(smooth)
    error = np.sqrt(4 / (dof * (2 * half + 1)))
    profile = np.exp(smooth * fade_in(np.abs(smooth) / error, 2.5, 4))
    if (noisy := profile > 2).any():
        # Near the end of a noisy stretch, the median is among the lowest of its values.
        total = running_mean(np.minimum(local, 6 * profile) * noisy, half)
        mean = total / np.maximum(running_mean(noisy, half), 1e-9)
        profile = np.where(noisy, np.maximum(profile, mean), profile)
    if dof < 30:  # Where a noisy stretch ends is then uncertain by a point or two.
        profile = np.lib.stride_tricks.sliding_window_view(np.pad(profile, 2, "edge"), 5).max(
            axis=1
        )
    # A spur at one point shows in the steps on both of its sides.
    alone = np.minimum(steps[:-1], steps[1:]) / profile
    spur = fade_in(np.log(alone) / np.sqrt(2 / dof), 3.5, 5)
    return profile * (1 + 2 * spur * (alone - 1))


def white_level(power: Floats) -> float:
    """The white part of the noise, from its power at each order: the mean of the upper half."""
    return float(power[len(power) // 2 :].mean())


def _spectrum_of(rows: Floats, dof: float, taken: Any) -> Floats:
    points = rows.shape[1]
    bands, power = CosineBands(points, 2), (cosines(rows) ** 2).sum(axis=0)
    left = np.maximum(1 - bands.means(taken * np.ones(points)), 0.3)
    excess = np.log(np.maximum(bands.means(power) / left / (white_level(power) + 1e-300), 1))
    excess *= fade_in(excess / np.sqrt(2 / (dof * bands.counts * left)), 2.5, 4)
    orders = np.log(np.maximum(np.arange(points), 1))
    return np.exp(np.interp(orders, np.log(bands.centres), excess))
