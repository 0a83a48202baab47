"""All models side by side, on one run."""

from collections.abc import Sequence

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.robust import running_mean
from endor_gui.inference.goodness import goodness_of_fit
from endor_gui.inference.results import ModelRow
from endor_gui.inference.snr import flat_points, signal_to_noise
from endor_gui.models import MODELS, FitResult, fit_steps
from endor_gui.models.auto.screening import without_overloads
from endor_gui.support.arrays import Region
from endor_gui.support.jobs import Job, Progress, blocking


def model_table_steps(
    result: FitResult, regions: Sequence[Region] = ()
) -> Job[tuple[ModelRow, ...]]:
    """Every model, fitted to the batches and points of `result` and phased as it is.

    The rows are in the order of `MODELS`. Log-likelihoods of different kinds cannot be compared.
    """
    fits = {}
    for done, model in enumerate(MODELS):
        progress = Progress("Fitting all models", done, len(MODELS))
        try:
            fits[model] = yield from _as_one_step(refit_steps(result, model), progress)
        except InputError:
            if model not in ("averaging", "echo-phased"):
                raise
    noises = {model: relative_noise(fit, result, regions) for model, fit in fits.items()}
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
                snr=comparable_snr(fit, result),
                time_saved=1 - (noises[model] / noises.get("averaging", np.inf)) ** 2,
                time_saved_on_echo=1 - (noises[model] / noises.get("echo-phased", np.inf)) ** 2,
            )
        )
    return tuple(rows)


model_table = blocking(model_table_steps, "model_table")


def refit_steps(result: FitResult, model: str) -> Job[FitResult]:
    """Another model on the same batches and points."""
    if model == result.model:
        return result
    run = result.run
    if result.weighting is not None and len((shots := result.weighting.shots).rows):
        # Any lab would leave out an overloaded value, which no other model can survive.
        raw = run.signal[result.used[shots.rows], result.columns[shots.columns]]
        if (np.abs(raw) > 4 * np.abs(shots.values)).any():
            run = without_overloads(run, result.used, result.columns)[0]
    return (
        yield from fit_steps(
            run,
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


def relative_noise(fit: FitResult, best: FitResult, regions: Sequence[Region] = ()) -> float:
    """The noise of a spectrum whose signal has norm 1.

    Where `best` has corrected a false baseline that `fit` keeps, that counts as noise, not signal.
    """
    variance = np.full(fit.points, fit.kappa_noise[0, 0])
    if fit.contributions is not None and fit.contributions.dof > 1.5:
        variance = running_mean((fit.contributions.unbiased.real**2).sum(axis=0), fit.points // 16)
    power, expected = float(fit.spectrum @ fit.spectrum), float(variance.sum())
    false = 0.0
    if best.allows_for_flaws and best is not fit:
        shape = best.spectrum / (np.linalg.norm(best.spectrum) or 1)
        false = max(power - float(shape @ fit.spectrum) ** 2 - 2.5 * expected, 0)
    signal = max(power - expected - false, 0.01 * min(power, expected + false), 1e-300)
    flat = flat_points(fit, regions)
    level = flat.std(ddof=1) if flat.size else np.sqrt(np.median(variance) + false / fit.points)
    return float(max(level, 1e-150) / np.sqrt(signal))


def comparable_snr(fit: FitResult, best: FitResult) -> float:
    """The SNR at which `fit` shows the spectrum of `best`: a false line does not raise it."""
    return signal_to_noise(best) * relative_noise(best, best) / relative_noise(fit, best)
