"""All models side by side, on one run."""

from collections.abc import Sequence

import numpy as np

from endor_gui.arrays import Region
from endor_gui.errors import InputError
from endor_gui.inference.goodness import goodness_of_fit
from endor_gui.inference.results import ModelRow
from endor_gui.inference.snr import baseline_and_noise, signal_to_noise
from endor_gui.jobs import Job, Progress, finish
from endor_gui.models import MODELS, FitResult, fit_steps


def model_table(result: FitResult, regions: Sequence[Region] = ()) -> tuple[ModelRow, ...]:
    """Every model, fitted to the batches and points of `result` and phased as it is.

    The rows are in the order of `MODELS`. Log-likelihoods of different kinds cannot be compared.
    """
    return finish(model_table_steps(result, regions))


def model_table_steps(
    result: FitResult, regions: Sequence[Region] = ()
) -> Job[tuple[ModelRow, ...]]:
    """`model_table` as a job."""
    fits = {}
    for done, model in enumerate(MODELS):
        progress = Progress("Fitting all models", done, len(MODELS))
        try:
            fits[model] = yield from _as_one_step(refit_steps(result, model), progress)
        except InputError:
            if model != "averaging":
                raise
    noises = {model: _noise(fit, regions) for model, fit in fits.items()}
    rows: list[ModelRow] = []
    for model, fit in fits.items():
        yield Progress("Testing all models", len(rows), len(fits))
        goodness = goodness_of_fit(fit)
        rows.append(
            ModelRow(
                model=model,
                choice=fit.choice,
                log_likelihood=fit.log_likelihood,
                likelihood_kind=fit.likelihood_kind,
                passed=goodness.passed,
                verdict=goodness.verdict,
                noise=noises[model],
                snr=signal_to_noise(fit, regions),
                time_saved=1 - (noises[model] / noises.get("averaging", np.inf)) ** 2,
            )
        )
    return tuple(rows)


def refit_steps(result: FitResult, model: str) -> Job[FitResult]:
    """Another model on the same batches and points."""
    if model == result.model:
        return result
    return (
        yield from fit_steps(
            result.run,
            model,
            result.phasing,
            flip=result.flipped,
            excluded=np.setdiff1d(np.arange(result.run.batches), result.used).tolist(),
            crop=(result.axis.min(), result.axis.max()),
            noise_floor=result.noise_floor,
        )
    )


def _as_one_step(job: Job[FitResult], progress: Progress) -> Job[FitResult]:
    """A fit that can be cancelled, but whose trace is not shown."""
    while True:
        yield progress
        try:
            next(job)
        except StopIteration as end:
            return end.value


def _noise(fit: FitResult, regions: Sequence[Region]) -> float:
    power = float(fit.spectrum @ fit.spectrum)
    signal = max(power - (fit.points - 1) * fit.kappa_noise[0, 0], 0.01 * power, 1e-300)
    return baseline_and_noise(fit, regions)[1] / float(np.sqrt(signal))
