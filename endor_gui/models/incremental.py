"""The incremental update: taking new batches into a fit without going back to the old ones.

What the fit chose stays: the parts, the smoothness, the sweep's share and the noise along the axis.
The new batches get their φ and their noise, and κ moves by their weighted residuals. Only a few
batches before them are read, to tell what is usual.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from endor_gui.estimators.axis_noise import LEAST_POINTS
from endor_gui.estimators.outliers import noise_ratio
from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, dot, moment_of, square
from endor_gui.models.auto.screening import without_overloads
from endor_gui.models.auto.updating import parts_like, screened_like
from endor_gui.models.batches import Batches, rows_of
from endor_gui.models.contributions import (
    MOST_GROUPS,
    Contributions,
    bread_of,
    scores_of,
    shares_of,
)
from endor_gui.models.corrections import fitted_weights
from endor_gui.models.parts.drift import Drift, free_drift
from endor_gui.models.parts.noise import NOISES, choose_noise
from endor_gui.models.parts.smooth_drift import SmoothDrift
from endor_gui.models.result import FitResult
from endor_gui.models.solving.first_guess import first_sample, floor_for, is_one_channel
from endor_gui.models.solving.kappa_noise import signal_moment
from endor_gui.models.table import DRIFTS, MODELS
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Indices

LEAST_BATCHES = 100
"""Up to here the choices still change from batch to batch, and a full fit costs no more."""
_CONTEXT = 30
_MOST_NEW_GROUPS = 16
_FAR = 25.0  # A squared distance in the plane, in standard errors.
_BEFORE = 5


def can_update(result: FitResult, new: int) -> bool:
    enough = result.batches >= max(LEAST_BATCHES, 3 * new)
    return enough and result.contributions is not None and not result.wave_distorted


def updated(result: FitResult, run: Run, new: Indices) -> FitResult:
    """`run` is the result's run with more batches, of which `new` are to be used.

    The result is at the same angle, and its likelihood is still that of the last full fit.
    """
    block = rows_of(run, new, result.columns)
    new = new[np.isfinite(block).all(axis=1) & (block != block[:, :1]).any(axis=1)]
    if not len(new):
        return replace(result, run=run)
    rows, result = np.append(result.used[-_CONTEXT:], new), replace(result, run=run, watched=True)
    if result.allows_for_flaws:
        batches, result = screened_like(result, rows, _CONTEXT)
    else:
        calm = (
            without_overloads(run, rows, result.columns)[0] if result.drift == "constant" else run
        )
        batches = Batches.of(calm, rows, result.columns)
    unit, fresh = batches.unit, slice(_CONTEXT, None)
    if result.allows_for_flaws and result.smoothing and result.points >= LEAST_POINTS:
        parts = parts_like(result, batches, _CONTEXT, partial(_drift, batches, result))
    else:
        parts = _parts(batches, result)
    drift, noise, own, own_noise, sample = parts

    def longer(old: Any, more: Any) -> Any:
        return np.concatenate([old, more])

    echo, old_own = batches.mean[fresh] * unit, result.own_phi_covariance
    grown = replace(
        result,
        used=longer(result.used, new),
        phi=longer(result.phi, drift.phi * unit),
        psi=longer(result.psi, echo - result.c * drift.phi * unit),
        noise_covariance=longer(
            result.noise_covariance, (noise[fresh] * (unit**2 / result.noise_correction)).matrix
        ),
        phi_covariance=longer(result.phi_covariance, (drift.variance * unit**2).matrix),
        own_phi=longer(result.own_phi, own * unit),
        own_phi_covariance=None
        if old_own is None
        else longer(old_own, (own_noise * unit**2).matrix),
        residual_covariance=longer(result.residual_covariance, (sample[fresh] * unit**2).matrix),
    )
    return _with_new_kappa(grown, batches.part(fresh))


def _parts(batches: Batches, result: FitResult) -> tuple[Drift, Sym, Complexes, Sym, Sym]:
    """For the new batches their drift, own φ and its noise. For all, the noise and its sample."""
    unit, fresh, points = batches.unit, slice(_CONTEXT, None), batches.points
    projection = batches.project(result.kappa)
    frame = DRIFTS[result.drift].frame(batches.mean)
    frame = np.ones(batches.count, complex) if frame is None else frame
    if not DRIFTS[result.drift].moves:
        noise = Sym.of(result.sigma0).turned(frame) * (result.noise_correction / unit**2)
    else:
        sample = first_sample(batches, projection) * (1 - 1 / batches.count)
        floor, kind = floor_for(batches, sample, result.noise_floor), MODELS[result.model].noise
        kind = "constant" if is_one_channel(batches) else kind and result.noise
        if kind is None:
            noise = choose_noise(sample, batches.mean, floor, points, result.noise).total
        else:
            noise = NOISES[kind](sample, batches.mean, floor).total
    noise = noise * (1 / batches.weights)
    precision = noise.inverse()
    field, information = projection.evidence(precision)
    own = information.inverse()(field)

    if not DRIFTS[result.drift].moves:
        turn = frame[fresh] / frame[_CONTEXT - 1]
        last = Sym.of(result.phi_covariance[-1]) * unit**-2
        drift = Drift(result.phi[-1] / unit * turn, last.turned(turn))
    else:
        # The noise in κ̂ is in the old batches, and not in the new: they see only its signal.
        moment = projection.moment
        signal = signal_moment(moment, Sym.of(result.kappa_noise[None]), points)[0]
        response = precision[fresh].through(signal.at_least(0).plus(1e-9 * moment.a))
        known = response.around(information[fresh].inverse())
        drift = _drift(batches, result, response.inverse()(field[fresh]), known)
    sample = batches.residual_scatter(projection, own) * (1 / points)
    return drift, noise, own[fresh], information[fresh].inverse(), sample


def _drift(batches: Batches, result: FitResult, own: Complexes, information: Sym) -> Drift:
    """A smooth drift goes on from the last old batch."""
    smoothing, unit = result.smoothing, batches.unit
    if smoothing is None:
        return free_drift(information(own), information)
    last = (Sym.of(result.phi_covariance[-1:]) * unit**-2).inverse()
    information = Sym(np.append(last.a, information.a), np.append(last.b, information.b))
    carrier = np.ones(len(own) + 1, complex)
    if smoothing.follows_echo:
        carrier = batches.mean[_CONTEXT - 1 :] * unit / np.sqrt(square(result.echo).mean())
    level = float(square(result.phi).mean()) / unit**2
    variances = smoothing.step * level, smoothing.white * level
    part = SmoothDrift(carrier, batches.gaps[_CONTEXT - 1 :], level, *variances)
    found = part(information(np.append(result.phi[-1] / unit, own)), information)
    return Drift(found.phi[1:], found.variance[1:])


def _with_new_kappa(result: FitResult, new: Batches) -> FitResult:
    """`result` has all its batches, and the κ and the contributions from before the `new` ones."""
    assert result.contributions is not None
    old, first = result.contributions, result.batches - new.count
    phi = result.phi / new.unit
    precision = (
        Sym.of(result.noise_covariance) * (result.noise_correction / new.unit**2)
    ).inverse()
    meats = precision.through(Sym.outer(phi))
    before, after = meats[:first].sum(), meats.sum()
    excess = before.root().around(Sym.of(result.kappa_noise))  # Over what a known φ would give.
    kappa_noise = after.inverse().root().around(excess)

    starts = np.unique(np.arange(_MOST_NEW_GROUPS) * new.count // _MOST_NEW_GROUPS)
    pulls = after.inverse()(scores_of(new, result.kappa, phi[first:], precision[first:], starts))
    kappa = result.kappa + pulls.sum(axis=0)
    if not DRIFTS[result.drift].moves:
        pulls -= np.outer(pulls @ result.kappa.conj(), result.kappa)
    kept = np.array([after.inverse()(before(unit)) for unit in (1 + 0j, 1j)], np.complex64)
    rows: Any = np.vstack(
        [
            old.rows.real * kept[0] + old.rows.imag * kept[1],
            bread_of(after, kappa_noise)(after(pulls)),
        ],
        dtype=np.complex64,
        casting="same_kind",
    )
    ends = np.concatenate([old.ends, first + starts[1:], [result.batches]])
    shares = np.add.reduceat(shares_of(meats, after), np.append(0, ends[:-1]))
    rows -= shares[:, None].astype(np.float32) * rows.sum(axis=0)
    size = float(np.linalg.norm(kappa))
    own = result.own_phi_covariance
    return replace(
        result,
        kappa=kappa / size,
        c=result.c / size,
        phi=result.phi * size,
        own_phi=result.own_phi * size,
        phi_covariance=result.phi_covariance * size**2,
        own_phi_covariance=None if own is None else own * size**2,
        kappa_noise=kappa_noise.matrix[0] / size**2,
        contributions=_fewer(replace(old, rows=rows, shares=shares, ends=ends).times(1 / size)),
    )


def _fewer(groups: Contributions) -> Contributions:
    """Merge the lightest neighbours until there are no more groups than after a full fit."""
    starts = np.arange(len(groups.shares))
    while len(starts) > MOST_GROUPS:
        shares = np.add.reduceat(groups.shares, starts)
        starts = np.delete(starts, 1 + np.argmin(shares[1:] + shares[:-1]))
    return groups.merged(starts)


def outlying_batches(result: FitResult, batches: range) -> int:
    """How many of these batches of the run break with the drift or the noise before them.

    They may make a full fit choose other parts, which an update cannot do.
    """
    first, end = np.searchsorted(result.used, [batches.start, batches.stop]).tolist()
    if not _BEFORE <= first < end:
        return 0
    rows = slice(first, end)
    return int(np.count_nonzero(_off_the_drift(result, rows) | _other_noise(result, rows)))


def _off_the_drift(result: FitResult, rows: slice) -> np.ndarray:
    """Alone, or with its neighbours on the same side, as when the RF fails."""
    miss = result.own_phi[rows] - result.phi[rows]
    if result.smoothing is None:
        return np.zeros(len(miss), bool)
    if result.own_phi_covariance is None:
        noise = Sym.of(result.noise_covariance[rows])
        precision = noise.inverse().through(moment_of(result.kappa))
    else:
        precision = Sym.of(result.own_phi_covariance[rows]).inverse()
    scaled = precision.root()(miss)
    pooled = running_mean(scaled, 1)
    return np.maximum(dot(scaled, scaled), min(len(miss), 3) * dot(pooled, pooled)) > _FAR


def _other_noise(result: FitResult, rows: slice) -> np.ndarray:
    if result.weighting is not None and not result.weighting.axis_noise.is_flat:
        # Each batch has its own noise then, and flicker makes that vary by much.
        return np.zeros(rows.stop - rows.start, bool)
    with_earlier = slice(rows.start - _BEFORE, rows.stop)
    size = Sym.of(result.residual_covariance[with_earlier]).a * fitted_weights(result)[with_earlier]
    return noise_ratio(size[_BEFORE:], np.median(size[:_BEFORE]), result.points) > 1
