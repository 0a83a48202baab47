"""A field that drifts or jumps moves all lines. Groups of batches are aligned, as in NMR."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import CosineBands, cosines
from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import square
from endor_gui.support.arrays import Floats, Indices

_FINER = 2  # Shifts tried for each step of the axis.
_ROUNDS = 4
# The spectrum's squared norm over the noise's variance in the groups that tell one shift. From the
# first on, noise does not pass for a line. The second makes the shift good to a tenth of a line.
_ENOUGH, _AMPLE = 40.0, 200.0


@dataclass(frozen=True, eq=False)
class Alignment:
    shift: Floats
    """Of each group, in the axis's unit."""
    error: Floats
    gain: float
    """In log-likelihood over a steady field, less what so many shifts gain by chance."""
    explained: float
    """The share of all that surely differs between the groups which the shifts account for."""


def alignment_of(spectra: Floats, shares: Floats, axis: Floats) -> Alignment:
    """`spectra` are the groups', as rows.

    Each group is held against the mean of all the others, from which the noise is filtered.
    """
    from scipy.fft import irfft, rfft
    from scipy.ndimage import uniform_filter1d

    count, points = spectra.shape
    order, even = np.argsort(axis), np.linspace(axis.min(), axis.max(), points)
    spectra = np.array([np.interp(even, axis[order], row[order]) for row in spectra])
    noise, mean, end = _noise(spectra, shares), shares @ spectra, max(points // 20, 1)
    level = spectra - np.linspace(mean[:end].mean(), mean[-end:].mean(), points)
    waves = rfft(level, 2 * points)[:, 1:points] / np.sqrt(points * noise[1:])
    speeds, reach = np.pi * np.arange(1, points) / points, _FINER * points // 4
    rows, aligned = np.arange(count), waves

    # Across a large jump the mean has every line twice, so the start is the clearest quarter.
    quarter = (4 * (np.cumsum(shares) - shares / 2)).astype(int)
    starts = shares * (quarter == np.unique(quarter)[:, None])
    weights = starts[
        np.argmax((square(starts @ waves).sum(1) / starts.sum(1) - points) / starts.sum(1))
    ]
    for _ in range(_ROUNDS):
        mean = weights @ aligned
        ratio = running_mean(square(mean), 6) / weights.sum()
        kept = np.clip(1 - 1.5 / (ratio + 1e-300), 0, 1)
        energy = (ratio - 1) @ (kept > 0.2) / weights.sum() + 1e-9
        span = count * np.clip(1 / 6, _ENOUGH / energy, _AMPLE / energy)
        span = min(2 * int(span / 2) + 1, 2 * count - 1)
        others = (mean - weights[:, None] * aligned) * (kept / weights.sum())
        products = np.pad(shares[:, None] * waves * others.conj(), ((0, 0), (1, 0)))
        likelihood = irfft(products, 2 * _FINER * points) * (_FINER * points)
        likelihood = np.hstack([likelihood[:, -reach:], likelihood[:, : reach + 1]])
        likelihood = span * uniform_filter1d(likelihood, span, axis=0, mode="constant")
        best = 1 + np.argmax(likelihood[:, 1:-1], axis=1)
        low, top, high = (likelihood[rows, best + side] for side in (-1, 0, 1))
        bend = np.maximum(2 * top - low - high, 1 / reach**2)
        shift = (best - reach + np.clip((high - low) / (2 * bend), -1, 1)) / _FINER
        shift -= shares @ shift
        aligned, weights = waves * np.exp(1j * np.outer(shift, speeds)), shares
    step = even[1] - even[0]
    # The faster orders are left out, since moving a row takes a little of their noise away.
    orders = 1 + np.flatnonzero(kept[: points // 2] > 0.2)
    both = [
        cosines(each)[:, orders] / np.sqrt(noise[orders])
        for each in (spectra, moved_back(spectra, shift * step, even))
    ]
    before, after = (_misfit(each, shares) for each in both)
    chance = (count - 1) * max(len(orders) - 1, 0) / 2
    gain = 0.0 if _is_hum(square(shares @ both[1]), orders) else before - after - count / span
    explained = gain / max(before - chance - 3 * np.sqrt(chance), abs(gain), 1.0)
    return Alignment(shift * step, step / (_FINER * np.sqrt(bend)), gain, explained)


def _noise(spectra: Floats, shares: Floats) -> Floats:
    """Of the mean at each cosine order, from steps between groups, which a drift hardly enters."""
    bands = CosineBands(spectra.shape[1], 4)
    steps = np.diff(cosines(spectra), axis=0) ** 2 / (1 / shares[1:] + 1 / shares[:-1])[:, None]
    power = bands.means(steps)
    return (
        bands.spread(np.minimum(power, 5 * np.median(power, axis=0)).mean(axis=0))
        + 1e-12 * power.mean()
    )


def _is_hum(power: Floats, orders: Indices) -> bool:
    """Hum that beats with the sweep is a sine that moves along the axis. Lines have many orders."""
    top = orders[np.argmax(power)] if len(orders) else 0
    return bool(top > 8 and power @ (np.abs(orders - top) <= 2) > 0.5 * power.sum())


def _misfit(rows: Floats, shares: Floats) -> float:
    """Minus the log-likelihood, if each row is a multiple of their mean."""
    mean = shares @ rows
    return float(shares @ (np.vecdot(rows, rows) - (rows @ mean) ** 2 / (mean @ mean + 1e-300))) / 2


def moved_back(block: Any, shift: Floats, axis: Floats) -> Any:
    """Each row as it would be without its shift. A quintic spline leaves the noise nearly white."""
    from scipy.ndimage import map_coordinates

    order = np.argsort(axis, kind="stable")
    rising, moved = axis[order], np.empty_like(block)
    # Past an end the row is mirrored, so that the noise there is as large as elsewhere.
    longer = np.pad(rising, len(axis) - 1, "reflect", reflect_type="odd")
    for row, values, by in zip(moved, block[:, order], shift, strict=True):
        places = np.interp(rising + by, longer, np.arange(1 - len(axis), 2 * len(axis) - 1))
        row[order] = map_coordinates(values, [places], order=5, mode="mirror")
    return moved
