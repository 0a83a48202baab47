"""Fitting a model to a run."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from endor_gui.errors import InputError
from endor_gui.models.assembly import result_of, turned_back, with_contributions
from endor_gui.models.auto.assembly import result_from
from endor_gui.models.auto.screening import screened
from endor_gui.models.auto.solving import solve
from endor_gui.models.batches import Batches
from endor_gui.models.contributions import Contributions
from endor_gui.models.phasing import checked_phasing, rephase
from endor_gui.models.result import FitResult
from endor_gui.models.selection import Subset, select
from endor_gui.models.solving.estimation import Hint, estimate
from endor_gui.models.table import DRIFTS, MODELS
from endor_gui.run import Run, check_order
from endor_gui.support.arrays import Complexes, Floats, Region
from endor_gui.support.jobs import Job, blocking


def fit_steps(
    run: Run,
    model: str = "auto",
    phasing: str | float = "auto",
    *,
    flip: bool = False,
    excluded: Iterable[int] = (),
    crop: Region | None = None,
    noise_floor: float = 0.0,
    start: FitResult | None = None,
    order: str | None = None,
) -> Job[FitResult]:
    """Fit one of `MODELS` and phase it by one of `PHASINGS` or by an angle in rad.

    `excluded` holds batches to leave out, by index from 0, and `crop` the stretch of the axis to
    keep. `noise_floor` is the least eigenvalue of Σ₀, in the data's units squared. `start` is an
    earlier fit of the same run: it speeds this one up and steadies its sign and `auto`'s choice.
    `order` is the RF order, and overrules both the run's and what the data show.

    As a job, it yields the log-likelihood at every iteration.
    """
    check_order(order)
    if model not in MODELS:
        raise InputError(f"Unknown model {model!r}. Choose from {', '.join(MODELS)}.")
    if not 0 <= noise_floor < np.inf:
        raise InputError(f"The noise floor is a variance, so it cannot be {noise_floor}.")
    phasing = checked_phasing(phasing)
    chosen = select(run, excluded, crop)
    hint = _hint(start, model, chosen.axis)
    seen = screened(chosen, order) if MODELS[model].corrects else None
    if seen is None:
        result = yield from _named(chosen, model, noise_floor, hint, phasing)
    elif not seen.is_enough:
        result = yield from _additive(chosen, seen.batches, model, noise_floor, hint)
        result = replace(result, sweep=seen.sweep, weighting=seen.weighting, allows_for_flaws=True)
        result = with_contributions(result, seen.batches)
    else:
        fitted = yield from solve(seen, run, chosen.axis, noise_floor, hint)
        result = result_from(fitted, seen, chosen, noise_floor)
    if start is not None and (start.watched or start.run.batches < run.batches):
        result = replace(result, watched=True)
    same_phasing = start is not None and start.phasing == phasing
    return rephase(result, phasing, flip, like=start if same_phasing else None)


fit = blocking(fit_steps, "fit")


def _named(
    chosen: Subset, model: str, floor: float, hint: Hint, phasing: str | float
) -> Job[FitResult]:
    batches = Batches.of(chosen.run, chosen.used, chosen.columns)
    frame = _turn_to_frame(batches, model)
    result = yield from _additive(chosen, batches, model, floor, hint)
    # Of the phasings only `auto` reads the contributions, and many fits are never asked for a band.
    if phasing == "auto" or result.batches == 1:
        result = with_contributions(result, batches)
    else:
        later = Contributions.deferred(partial(_contributions_anew, result))
        result = replace(result, contributions=later)
    return result if frame is None else turned_back(result, frame)


def _additive(
    chosen: Subset, batches: Batches, model: str, floor: float, hint: Hint
) -> Job[FitResult]:
    """The paper's form, from a drift part and a noise part."""
    try:
        found = yield from estimate(batches, MODELS[model], floor, hint)
    except InputError as error:
        raise InputError(error.cause, chosen.run.origin) from None
    return result_of(chosen, model, batches, found, floor)


def _turn_to_frame(batches: Batches, model: str) -> Complexes | None:
    frame = DRIFTS[MODELS[model].drift or "free"].frame(batches.mean)
    if frame is not None:
        batches.turn(frame.conj())
    return frame


def _contributions_anew(result: FitResult) -> Contributions:
    """From the run, so that no copy of its batches is held meanwhile."""
    batches = Batches.of(result.run, result.used, result.columns)
    _turn_to_frame(batches, result.model)
    found = with_contributions(result, batches).contributions
    assert found is not None
    return found


def _hint(start: FitResult | None, model: str, axis: Floats) -> Hint:
    if start is None or start.model != model or start.batches < 3:
        return Hint()
    # A κ that was mostly noise is a worse start than a fresh one.
    clear = start.points * np.trace(start.kappa_noise) < 0.5 and not start.wave_distorted
    usable = clear and np.array_equal(start.axis, axis)
    return Hint(start.kappa if usable else None, start.drift, start.noise, start.smoothing)
