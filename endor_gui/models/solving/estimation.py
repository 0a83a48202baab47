"""From centred batches to the likelihood's maximum, for any pair of parts."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.sym import Sym, normalised, square
from endor_gui.findings.wording import fitting as say
from endor_gui.models.batches import Batches
from endor_gui.models.parts.noise import (
    NOISES,
    BatchNoise,
    cautious_noise,
    choose_noise,
    constant_noise,
    has_phase_noise,
)
from endor_gui.models.parts.smooth_drift import SmoothDrift
from endor_gui.models.result import Smoothing
from endor_gui.models.solving.block_ascent import Ascent, ascend, evaluate
from endor_gui.models.solving.first_guess import (
    first_kappa,
    first_sample,
    floor_for,
    held_noise,
    is_one_channel,
    plain_average,
    sample_about,
)
from endor_gui.models.solving.joint_ascent import ascend_jointly
from endor_gui.models.solving.kappa_noise import noise_correction
from endor_gui.models.solving.message_passing import first_phi, settle
from endor_gui.models.table import DRIFTS, Model
from endor_gui.support.arrays import Complexes
from endor_gui.support.jobs import Job

_STRONG = 5e-4  # Noise power of a batch's own φ over |φ|², below which smoothing gains nothing.
_NOISE_FREE = 1e-9
_NOISE_ROUNDS = 3
_BLOCK_UPDATES = 3


@dataclass(frozen=True, eq=False)
class Hint:
    """What is known beforehand, mostly from an earlier fit of the same run."""

    kappa: Complexes | None = None
    drift: str | None = None
    noise: str | None = None
    smoothing: Smoothing | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    ascent: Ascent
    drift: str
    smoothing: Smoothing | None = None


def estimate(batches: Batches, model: Model, asked_floor: float, hint: Hint) -> Job[Solution]:
    drift = "free" if model.drift is None or model.drift == "smooth" else model.drift
    part = DRIFTS[drift]()
    if not part.moves:
        kappa = plain_average(batches)
        if square(kappa).sum() <= 1e-28 * batches.scatter.a.mean():
            raise InputError("The batches cancel, so their average holds no spectrum.")
        kappa = normalised(kappa)
    else:
        wary = model.noise != "constant"
        kappa = first_kappa(batches, wary) if hint.kappa is None else hint.kappa
    projection = batches.project(kappa)
    if batches.count == 1 or (batches.count == 2 and drift == "free"):
        noise = held_noise(batches, projection, asked_floor)
        return Solution((yield from ascend(batches, part, kappa, noise)), drift)

    sample = first_sample(batches, projection)
    floor = floor_for(batches, sample, asked_floor)
    noise_free = sample.a.mean() * batches.points < _NOISE_FREE * batches.scatter.a.mean()
    kind = "constant" if noise_free or is_one_channel(batches) else model.noise

    def noise_from(sample: Sym) -> BatchNoise:
        if kind is None:
            return choose_noise(sample, batches.mean, floor, batches.points, hint.noise)
        return NOISES[kind](sample, batches.mean, floor)

    # The first κ may have followed the phase noise, and left the batches' residuals uneven.
    noise = (
        noise_from(sample) if kind == "constant" else cautious_noise(sample, batches.mean, floor)
    )
    if model.drift in (None, "smooth") and not noise_free:
        blur = 2 * noise.total.a.mean() / (batches.weights * square(projection.along)).mean()
        strong = _STRONG * {None: 1.0, "free": 1.5}.get(hint.drift, 0.67)
        if model.drift == "smooth" or blur > strong:
            return (yield from _smooth(batches, noise, noise_from, hint))

    if kind != "constant":
        precision = noise.total.inverse() * batches.weights
        phi, field = first_phi(batches, noise)
        for _ in range(_NOISE_ROUNDS):
            kappa = normalised(precision.through(Sym.outer(phi)).sum().inverse()(field))
            phi = evaluate(batches, part, kappa, noise).drift.phi
            field = batches.gather(phi, precision)
            sample = sample_about(batches, phi, field, precision)
            noise = noise_from(sample)
            precision = noise.total.inverse() * batches.weights
            field = batches.gather(phi, precision)
    shrink = 1 / noise_correction(drift, batches.count, batches.points)
    if model.noise != "phase" or noise.kind != "phase" or drift != "free":
        return Solution((yield from ascend(batches, part, kappa, noise.scaled(shrink))), drift)

    pooled = constant_noise(sample, batches.mean, floor)
    gain = batches.points * (pooled.misfit(sample) - noise.misfit(sample))
    if not has_phase_noise(noise, gain, 4.0):
        return Solution((yield from ascend(batches, part, kappa, pooled)), drift)
    start = yield from ascend(batches, part, kappa, noise.scaled(shrink), _BLOCK_UPDATES)
    ascent = yield from ascend_jointly(batches, start, steady=gain <= 4)
    if ascent is None:
        ascent = yield from ascend(batches, part, kappa, noise.scaled(shrink))
        ascent = replace(ascent, notices=(say.NO_MAXIMUM(),))
    return Solution(ascent, drift)


def _smooth(
    batches: Batches,
    noise: BatchNoise,
    noise_from: Callable[[Sym], BatchNoise],
    hint: Hint,
) -> Job[Solution]:
    settled = yield from settle(batches, noise, noise_from, hint.smoothing)
    level = float(np.mean(square(settled.phi)))
    part = SmoothDrift.of(settled.smoothing, batches.mean, batches.gaps, level)
    noise = settled.noise.scaled(1 / noise_correction("smooth", batches.count, batches.points))
    ascent = yield from ascend(batches, part, settled.kappa, noise)
    return Solution(ascent, "smooth", settled.smoothing)
