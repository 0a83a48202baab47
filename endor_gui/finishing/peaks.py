"""Peaks that stand out of the noise, with the errors of their places and heights."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from endor_gui.estimators.covariance import critical_value
from endor_gui.finishing.linear import FWHM_PER_SD, Matrix, Steps, smoothing, step_of
from endor_gui.support.arrays import Floats

_MOST, _PROBES = 40, 10
_TOP_ERRORS, _TOP_SHARES = 8.0, (0.1, 0.4)
"""A top is fitted down to so many standard errors, within these shares of its height:
a strong line can do with less of its flanks, which are lopsided in a powder pattern."""
_CLEAR = 30.0
"""Below this many standard errors, noise shapes a top, and a smoother view tells its width."""
_KNOWN_BEND, _MOST_WIDENING = 0.2, 6.0
"""The relative error at which a top's curvature will do, and how far its window may grow for that.
Tuned on Gaussian and Lorentzian doublets at an SNR of 15 to 200."""
_LEAST_SHARE, _LEAST_DIP = 0.01, 0.25
"""Of the tallest line: the least prominence of a peak, and the least depth of a dip."""


@dataclass(frozen=True, eq=False)
class Peak:
    """Errors are one standard deviation. The height is on the normalised scale."""

    at: float
    error: float
    height: float
    height_error: float
    reach: float
    """Half the width of the top that was fitted."""
    loading: Floats = field(repr=False)
    """How `at` follows each independent part of the noise."""


@dataclass(frozen=True)
class Splitting:
    """What two cursors read. One that is on a peak reads the peak's place."""

    ends: tuple[float, float]
    errors: tuple[float, float]
    on_peak: tuple[bool, bool]
    error: float

    @property
    def size(self) -> float:
        return abs(self.ends[1] - self.ends[0])


@dataclass(frozen=True)
class _Top:
    """The upper part of a peak, as it shows after some smoothing."""

    at: float
    half: float
    middle: float
    score: float


def pick_peaks(steps: Steps, axis: Floats) -> tuple[Peak, ...]:
    """Ascending. Sharp peaks are looked for first, then ever broader ones between them."""
    if len(np.unique(axis)) < 5:
        return ()
    step = step_of(axis)
    tallest = steps.values[np.argmax(np.abs(steps.values))]
    # Noise alone gives a peak in about one spectrum in a hundred.
    limit = critical_value(0.99, steps.source.freedom, len(axis))
    tops: list[_Top] = []
    for at, values, error in _smoothed(steps, axis):
        for side, share in ((np.sign(tallest), _LEAST_SHARE), (-np.sign(tallest), _LEAST_DIP)):
            curve, least = side * values, share * abs(tallest)
            for top, low, high in _summits(curve, error, np.maximum(limit * error, least)):
                half = max(min(at[top] - at[low], at[high] - at[top]), 1.6 * step)
                new = _Top(at[top], half, (at[low] + at[high]) / 2, curve[top] / error[top])
                old = [t for t in tops if at[low] - t.half / 2 < t.at < at[high] + t.half / 2]
                if not old and len(tops) < _MOST:
                    tops.append(new)
                elif len(old) == 1 and 1.05 * old[0].score < min(new.score, _CLEAR):
                    tops[tops.index(old[0])] = new
    peaks = []
    for each in tops:
        room = min(
            (abs(each.at - other.at) / 2 for other in tops if other is not each), default=np.inf
        )
        peaks.append(_peak(steps, axis, each, min(room, _MOST_WIDENING * each.half)))
    return tuple(sorted(filter(None, peaks), key=lambda peak: peak.at))


def _peak(steps: Steps, axis: Floats, top: _Top, room: float) -> Peak | None:
    """A noisy point can cut a top short, and its few points then hardly bend. So the window grows
    until the bend is known, or it reaches half the height, or there is no `room`."""
    best = None
    while True:
        if fit := _measured(steps, axis, top):
            at, height, half, bend, weights = fit
            of_place, of_height, of_bend = steps.loadings(weights)
            # The place is a slope over a bend. Fieller's factor allows for the noise in the bend.
            of_place = of_place / np.sqrt(max(1 - 4 * of_bend @ of_bend, 0.25))
            errors = np.linalg.norm([of_place, of_height], axis=1).tolist()
            best = Peak(at, errors[0], height, errors[1], half, of_place)
            if np.linalg.norm(of_bend) < _KNOWN_BEND or bend > np.log(2):
                return best
        top = replace(top, half=1.4 * top.half)
        if top.half > room:
            return best


@lru_cache(maxsize=4)
def _kernels(of_axis: bytes) -> tuple[Floats, Floats, list[tuple[Floats, Matrix]]]:
    """A few places, the Gaussians of every width there, and each width's places and matrix."""
    axis = np.frombuffer(of_axis)
    knots, step = np.unique(axis), step_of(axis)
    sds = [0.6 * 2.0**k for k in range(9) if k == 0 or 2**k < len(knots) / 16]
    few = knots[np.unique(np.linspace(0, len(knots) - 1, _PROBES).astype(int))]
    probes = np.exp(-0.5 * ((axis - few[:, None]) / (step * np.reshape(sds, (-1, 1, 1)))) ** 2)
    probes[probes < 1e-4] = 0
    probes = (probes / probes.sum(axis=-1, keepdims=True)).reshape(-1, len(axis))
    places = [knots[:: max(1, int(sd / 2))] for sd in sds]
    widths = zip(FWHM_PER_SD * step * np.array(sds), places, strict=True)
    return few, probes, [(at, smoothing(axis, width, at)) for width, at in widths]


def _smoothed(steps: Steps, axis: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Ever smoother views: places, values and errors.

    How much smoothing lowers the noise is worked out at a few places, and carried over to the rest.
    """
    few, probes, views = _kernels(np.asarray(axis, float).tobytes())
    error = np.sqrt(steps.variance) + 1e-300
    gains = np.linalg.norm(steps.loadings(probes), axis=1) / (probes @ error)
    for (at, means), gain in zip(views, gains.reshape(len(views), -1), strict=True):
        yield at, means @ steps.values, (means @ error) * np.interp(at, few, gain) + 1e-300


def _summits(curve: Floats, error: Floats, least: Floats) -> Iterator[tuple[int, int, int]]:
    """(top, first, last) of the upper part of each maximum that rises enough on both sides."""
    inner = curve[1:-1]
    tops = 1 + np.flatnonzero((inner > least[1:-1]) & (inner > curve[:-2]) & (inner >= curve[2:]))
    if not tops.size:
        return
    # Most are ripples on a line, next to a higher one, and are dropped here at no cost.
    heights, lowest = curve[tops], np.minimum.reduceat(curve, tops)[:-1]
    rising = heights[1:] > heights[:-1]
    lesser = np.arange(len(lowest)) + ~rising
    shallow = (lowest > 0) & (heights[lesser] - lowest <= 1.5 * least[tops[lesser]])
    ripples = set(tops[lesser[shallow & (heights[1:] != heights[:-1])]].tolist())
    for top in tops[np.argsort(-heights)][: 8 * _MOST].tolist():
        if top in ripples:
            continue
        height = curve[top]
        sides = [side[: (side > height).argmax() or None] for side in (curve[top::-1], curve[top:])]
        valley = max(side.min() for side in sides)
        # A rise is a difference of two noisy values, but the baseline is known.
        if valley <= 0 or height - valley > 1.5 * least[top]:
            share = min(max(_TOP_ERRORS * error[top] / height, _TOP_SHARES[0]), _TOP_SHARES[1])
            level = height - min(share * height, 0.75 * (height - valley))
            before, after = (int((side <= level).argmax()) for side in sides)
            yield top, top - before, top + after


def _measured(
    steps: Steps, axis: Floats, top: _Top
) -> tuple[float, float, float, float, Floats] | None:
    """A Gaussian through the peak's top, whose window follows it. None if there is no top.

    Gives its place, height, window and bend, and `_gaussian`'s derivatives over the whole axis.
    """
    for at, half in ((top.at, top.half), (top.middle, top.half + abs(top.middle - top.at))):
        for _ in range(3):
            near = np.flatnonzero(np.abs(axis - at) <= half)
            fitted = _gaussian((axis[near] - at) / half, steps.values[near])
            at += fitted[0] * half if fitted else 0.0
            if fitted is None or abs(fitted[0]) < 0.05:
                break
        if fitted:
            _, height, bend, slopes = fitted
            weights = np.zeros((3, len(axis)))
            weights[:, near] = slopes * [[half], [1], [1]]
            return float(at), height, float(half), bend, weights
    return None


def _gaussian(x: Floats, y: Floats) -> tuple[float, float, float, Floats] | None:
    """Place, height and −c of ±exp(a + bx + cx²), and derivatives by y of the two and of log c."""
    from scipy.linalg.lapack import dgesv

    size = y.sum() / len(y) if len(set(x.tolist())) >= 3 else 0.0
    if not size:
        return None
    powers, terms = np.array([np.ones(len(x)), x, x * x]), np.array([0.15, 0.0, -0.5])
    for _ in range(8):
        curve = size * np.exp(terms @ powers)
        slopes = powers * curve
        *_, solve, singular = dgesv(slopes @ slopes.T, slopes)  # NumPy's takes five times as long.
        if singular:
            return None
        change = solve @ (y - curve)
        largest = max(map(abs, change.tolist()))
        terms += change / max(1.0, largest)
        if largest < 1e-4:
            break
    a, b, c = terms.tolist()
    if c >= 0 or abs(b) > -2 * c:
        return None
    shift = -b / (2 * c)
    height = size * np.exp(a + b * shift / 2)
    of_place, of_height = [0, -1 / (2 * c), -shift / c], height * shift ** np.arange(3)
    slopes = np.array([of_place, of_height, [0, 0, 1 / c]])
    return float(shift), float(height), float(-c), slopes @ solve


def splitting_between(
    cursors: tuple[float, ...], peaks: tuple[Peak, ...], axis: Floats
) -> Splitting:
    """A cursor beside any peak stays where it is, with half a step of the axis as its error."""
    snapped: list[Peak | None] = []
    for place in sorted(cursors):
        near = [p for p in peaks if abs(p.at - place) <= p.reach and p not in snapped]
        snapped.append(min(near, key=lambda peak: abs(peak.at - place), default=None))
    (first, second), (low, high), step = snapped, sorted(cursors), step_of(axis)
    errors = (first.error if first else step / 2, second.error if second else step / 2)
    error = (
        np.linalg.norm(second.loading - first.loading) if first and second else np.hypot(*errors)
    )
    ends = (first.at if first else low, second.at if second else high)
    return Splitting(ends, errors, (first is not None, second is not None), float(error))
