"""Whether φ keeps in step with the echo, by a test that noise cannot sway.

Under flicker or strong phase noise, a few weak batches let a fit mistake noise for drift of φ, and
the spectrum is lost. So the plain hypothesis comes first. Each group of batches is held against
the spectrum of all the others, with the noise of each band and direction as it is measured.
"""

from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import CosineBands, cosines
from endor_gui.estimators.sym import Sym, dot, normalised, square
from endor_gui.models.batches import Batches
from endor_gui.models.contributions import contributions_of
from endor_gui.models.moments import Moments
from endor_gui.models.solving.first_guess import is_one_channel
from endor_gui.support.arrays import Complexes, Floats

_LEAST_SIGNAL = 30.0  # In variances of its own amplitude.
_MOST_SCORE = 3.0
_SLOW_DRIFTS = (2, 6, 20)


def is_locked(batches: Batches, profile: Floats) -> bool:
    """True unless the batches depart from φ ∝ echo by more than noise."""
    phi: Any = batches.mean / np.sqrt(square(batches.mean).mean())
    weights = batches.weights / np.maximum(batches.scatter.a / np.median(batches.scatter.a) / 9, 1)
    precision = Sym(weights, 0j * weights)
    plain = precision.through(Sym.outer(phi)).sum().inverse()
    kappa: Any = plain(batches.gather(phi, precision))
    size = 1 / np.linalg.norm(kappa)
    groups = contributions_of(batches, kappa, phi, precision, plain).times(size / np.sqrt(profile))
    kappa = kappa * size / np.sqrt(profile)
    if groups.dof < 3:
        return False
    moments = Moments.of(kappa, Sym(0.0, 0j), groups, np.arange(batches.points, dtype=float))
    bands, clear = CosineBands(batches.points, 4), moments.clear

    def by_order(values: Sym) -> Sym:
        return Sym(bands.spread(values.a), bands.spread(values.b))

    rows = cosines(groups.rows)
    if moments.counts @ moments.noise.inverse().inner(clear) < _LEAST_SIGNAL:
        return not _share_a_shape(by_order(moments.noise.inverse().root())(rows)[:, 1:])
    # The template is the other groups' κ̂, less what is noise in it.
    whole = clear + moments.noise
    others = cosines(kappa) - rows / (1 - groups.shares)[:, None]
    template = by_order(clear)(by_order(whole.at_least(1e-6 * whole.a).inverse())(others))
    weigh = by_order(moments.noise.inverse())
    turns = (1,) if is_one_channel(batches) else (1, 1j)
    scores = [_scores(weigh(turn * template), rows, bands) for turn in turns]
    return max(_excess(each) for each in scores) < _MOST_SCORE


def _share_a_shape(white: Complexes) -> bool:
    """Whether rows have more in common than noise has: a spectrum whose phase is its own."""
    rows = normalised(white)
    largest = np.linalg.eigvalsh((rows @ rows.conj().T).real)[-1]
    return bool(largest > 1.5 * (1 + np.sqrt(len(rows) / (2 * rows.shape[1]))) ** 2)


def _scores(templates: Complexes, rows: Complexes, bands: CosineBands) -> Floats:
    """Each row along its template, in standard deviations that the row's own power gives."""
    power, noise = Sym.outer(templates), Sym.outer(rows)
    power, noise = (Sym(bands.means(each.a), bands.means(each.b)) for each in (power, noise))
    variance = power.inner(noise) @ bands.counts
    return dot(templates, rows)[:, 1:].sum(axis=1) / np.sqrt(np.abs(variance) + 1e-300)


def _excess(scores: Floats) -> float:
    """How far their power exceeds chance, in slow drifts or in all, as a normal score."""
    power = np.cumsum(cosines(scores)[1:] ** 2)
    counts = np.minimum([*_SLOW_DRIFTS, len(power)], len(power))
    spread = 2 / (9 * counts)  # Wilson and Hilferty's cube root
    return float(((np.cbrt(power[counts - 1] / counts) - 1 + spread) / np.sqrt(spread)).max())
