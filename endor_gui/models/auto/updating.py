"""New batches under a model that is held: they get their noise and their φ."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import LEAST_POINTS
from endor_gui.estimators.outliers import trend_basis
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.noise import noise_of
from endor_gui.models.auto.priors import signal_of
from endor_gui.models.auto.regression import KAPPA, Data, Posterior, Regression
from endor_gui.models.auto.screening import without_overloads
from endor_gui.models.batches import Batches
from endor_gui.models.parts.drift import Drift
from endor_gui.models.parts.sweep import continued, places_of
from endor_gui.models.parts.weighting import Shots, survey
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Complexes, Indices


def screened_like(result: FitResult, rows: Indices, old: int) -> tuple[Batches, FitResult]:
    """These batches as the model sees them, and the result with its parts extended over them.

    The first `old` of them are the last that were fitted. The field stays where it last was.
    """
    run, sweep, weighting, terms = result.run, result.sweep, result.weighting, result.terms
    assert sweep is not None
    assert weighting is not None
    calm, shots = without_overloads(run, rows, result.columns)
    batches = Batches.of(calm, rows, result.columns)
    ratios = np.ones(batches.count)
    if result.points >= LEAST_POINTS:
        trend = trend_basis(result.points)
        kappa = result.kappa - (trend @ result.kappa) @ trend
        seen = survey(batches, kappa, weighting.axis_noise, result.batches)
        shots, ratios = shots.joined(seen.shots), seen.noise_ratio
        batches = replace(batches, weights=batches.weights / ratios)
    places = places_of(run, result.columns, sweep.order)
    more = continued(sweep, batches, places, ratios)
    more.apply(batches, places)
    course: dict[str, Any] = {
        name: np.append(getattr(sweep, name), getattr(more, name)[old:])
        for name in ("rate", "slope", "bend", "rate_change")
        if getattr(sweep, name) is not None
    }
    sweep, kept = replace(sweep, **course), shots.rows >= old
    shots = Shots(shots.rows[kept] - old + result.batches, shots.columns[kept], shots.values[kept])
    weighting = replace(
        weighting,
        shots=weighting.shots.joined(shots),
        noise_ratio=np.append(weighting.noise_ratio, ratios[old:]),
    )
    if terms is not None:
        terms = terms.longer(len(rows) - old)
        batches = terms.taken_from_all(batches, sweep, result.axis, result.batches - old)
    return batches, replace(result, sweep=sweep, weighting=weighting, terms=terms)


def parts_like(
    result: FitResult, batches: Batches, old: int, drift_of: Callable[[Complexes, Sym], Drift]
) -> tuple[Drift, Sym, Complexes, Sym, Sym]:
    """For the new batches their drift, own φ and its noise. For all, the noise and its sample."""
    assert result.weighting is not None
    assert result.smoothing is not None
    basis, new = Basis(result.axis, result.weighting.axis_noise.profile), slice(old, None)
    data = Data(basis, basis.coefficients(batches.centred), np.zeros(batches.count, complex))
    kappa, curves = basis.coefficients(result.kappa), np.zeros((5, result.points))
    curves[KAPPA] = kappa.real, kappa.imag
    carrier = batches.mean if result.smoothing.follows_echo else np.ones(batches.count)
    phi: Any = np.append(result.phi[-old:], result.phi[-1] * carrier[new] / carrier[old - 1])
    phi, weights = phi / batches.unit, np.outer(np.ones(len(basis.counts)), batches.weights)
    regression = Regression(data, phi, Sym(weights, 0j * weights))
    for _ in range(2):
        sample = regression.residual_covariance(curves)
        noise = noise_of(sample, batches, basis, phi, result.noise_floor, result.noise).total
        regression = Regression(data, phi, noise.inverse())
        # The noise in κ is in the old batches, and not in the new: they see only its signal.
        share = square(phi * batches.unit).sum() / square(result.phi).sum()
        blur = regression.kappa_noise * share
        signal = signal_of(basis.power(kappa), blur, basis.counts)
        shape = signal[basis.band_of]((signal + blur).inverse()[basis.band_of](kappa))
        mean = np.vstack([shape.real, shape.imag, curves[2:]])
        field, information, _ = regression.about_phi(Posterior(mean, 0 * regression.normal))
        own_noise = information[new].inverse()
        drift = drift_of(own_noise(field[new]), information[new])
        phi = np.append(phi[:old], drift.phi)
        regression = Regression(data, phi, regression.precision)
    return drift, basis.mean(noise), own_noise(field[new]), own_noise, basis.mean(sample)
