"""Can the spectrum and its band be trusted?

A named model is held to four checks of its assumptions. `auto` assumes less, and is judged by
consequence: the four checks only describe its noise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.sym import Sym, dot, square
from endor_gui.inference import misfit
from endor_gui.inference.bootstrap import Replicator, check_request, in_chunks, settled_seed
from endor_gui.inference.change import LEAST_GROUPS, change_of
from endor_gui.inference.corrected import corrected, noise_of, spread_of
from endor_gui.inference.flaws import changed, flaws_of
from endor_gui.inference.residuals import (
    Singles,
    carrier_of,
    in_order,
    standardised_residuals,
    straighten,
    whitened,
)
from endor_gui.inference.results import Goodness, Verdict
from endor_gui.inference.scanning import p_text
from endor_gui.models.corrections import fitted_weights
from endor_gui.models.parts.noise import constant_noise
from endor_gui.models.result import FitResult
from endor_gui.models.table import DRIFTS
from endor_gui.support.arrays import Floats
from endor_gui.support.jobs import Job, blocking

_KS_LEVEL = 0.05
_LEVEL = 0.005  # Of the other two tests. They are on show all through a run, and must not cry wolf.
_MOST_TRUNCATION = 0.1
_TRUSTED = "The model fits: no check puts the spectrum or its band in doubt."
_FITS = "The model fits: its residuals look like plain noise."
_TOO_WEAK = "The spectrum is not yet clear enough to check."


@dataclass(frozen=True, eq=False)
class Residuals:
    """Standardised, as (channels, batches, points), and each channel sorted."""

    planes: Singles
    ordered: Singles

    @staticmethod
    def of(result: FitResult) -> "Residuals":
        planes = standardised_residuals(result)
        # For `auto` the test of normality decides nothing, and a sample will do.
        return Residuals(planes, in_order(planes, 200_000) if result.sweep else in_order(planes))


def goodness_steps(
    result: FitResult,
    method: str = "auto",
    *,
    runs: int = 1,
    replicates: int = 1000,
    seed: int | None = 1,
    threads: int | None = None,
) -> Job[Goodness]:
    """`runs` is the number of runs that are tested together, for the Bonferroni level."""
    check_request(method, _KS_LEVEL, replicates, seed)
    if runs < 1:
        raise InputError(f"The number of runs must be 1 or more, not {runs}.")
    scores, p_values = _asymptotic(result, Residuals.of(result))
    method = "bootstrap" if method == "bootstrap" else "asymptotic"
    if method == "bootstrap" and not np.isnan(scores).all():
        null = yield from _simulated_scores(result, replicates, settled_seed(seed), threads)
        beyond = (null >= scores).sum(axis=0)
        # Past all replicates, the limit law says how far past.
        simulated = (1 + beyond) / (1 + replicates)
        simulated = np.where(beyond == 0, np.minimum(simulated, p_values), simulated)
        p_values = np.where(np.isnan(scores), np.nan, simulated)
    return _judged(result, scores, p_values, method, runs)


goodness_of_fit = blocking(goodness_steps, "goodness_of_fit")


def goodness_from(result: FitResult, residuals: Residuals) -> Goodness:
    return _judged(result, *_asymptotic(result, residuals), "asymptotic", 1)


def _spent(result: FitResult) -> int:
    return max(DRIFTS[result.drift].spent, 1)


def _asymptotic(result: FitResult, residuals: Residuals) -> tuple[Floats, Floats]:
    """Statistics and p-values: KS of Re and of Im, phase noise, second component. NaN: no test."""
    scores, p_values = np.full((2, 4), np.nan)
    planes, ordered = residuals.planes, residuals.ordered
    power = np.vecdot(ordered, ordered) / ordered.shape[1]
    if result.batches < 2 or power.sum() < 0.01:
        return scores, p_values
    live = [0, 1]
    if Sym.of(result.residual_covariance).sum().minor[0] < 1e-9 * np.trace(result.sigma0):
        live = [int(np.argmax(power))]
        planes = planes[live] / np.sqrt(power[live[0]])
        ordered = in_order(planes)
    else:
        sample = Sym.of(result.residual_covariance) * fitted_weights(result)
        scores[2] = misfit.phase_noise_score(sample, carrier_of(result), result.points)
        p_values[2] = math.erfc(scores[2] / math.sqrt(2)) / 2
    scores[live] = misfit.ks_distances(ordered)
    p_values[live] = [misfit.ks_p_value(distance, ordered.shape[1]) for distance in scores[live]]
    if result.batches > 2:
        scores[3] = misfit.second_component_score(planes, _spent(result))
        p_values[3] = misfit.second_component_p_value(scores[3])
    return scores, p_values


def _simulated_scores(
    result: FitResult, replicates: int, seed: int, threads: int | None
) -> Job[Floats]:
    """The four statistics under their nulls: the fit, and for phase noise, a constant Σ."""
    fit, noise, carrier = corrected(result), noise_of(result), carrier_of(result)
    fitted = Replicator(result, fit, seed)
    pooled = replace(constant_noise(noise.total, carrier, noise.floor), held=noise.held)
    plain = None if result.noise == "constant" else Replicator(result, fit, seed, 1, pooled)

    def work(indices: range) -> Floats:
        scores = np.empty((len(indices), 4))
        batches, state = fitted.refit(indices)
        white = (state.precision + Sym(0 * state.scatter.a, 0 * state.scatter.b)).root()
        for row in range(len(indices)):
            residuals = batches.centred[row] - np.outer(state.drift.phi[row], state.kappa[row])
            planes = whitened(residuals, white[row]).astype(np.float32, order="C")
            if result.noise != "constant":
                straighten(planes, white[row](1j * carrier))
            scores[row, :2] = misfit.ks_distances(in_order(planes))
            scores[row, 3] = misfit.second_component_score(planes, _spent(result))
        if plain is not None:
            batches, state = plain.refit(indices)
        own = state.projection.own_phi(state.precision)
        samples = batches.residual_scatter(state.projection, own) * batches.weights
        for row in range(len(indices)):
            scores[row, 2] = misfit.phase_noise_score(samples[row], carrier, result.points)
        return scores

    rows: list[Floats] = []
    yield from in_chunks(work, rows.extend, replicates, fitted.chunk, threads)
    return np.array(rows)


def _judged(
    result: FitResult, scores: Floats, p_values: Floats, method: str, runs: int
) -> Goodness:
    def verdict(name: str, index: int, level: float, accepted: str, rejected: str) -> Verdict:
        p_value = float(p_values[index])
        if math.isnan(p_value):
            return Verdict(name, p_value, math.nan, False, _untestable(result), method)
        words = f"{rejected if p_value < level else accepted} ({p_text(p_value)})."
        return Verdict(name, p_value, float(scores[index]), p_value < level, words, method)

    lenient = result.sweep is not None
    allowed = ", which the band allows for" * lenient
    ks_level = _KS_LEVEL / (2 * runs)
    normality = verdict(
        "Normality",
        int(np.argmin(np.nan_to_num(p_values[:2], nan=2))),
        ks_level,
        "The residuals look like Gaussian noise",
        f"The residuals are not Gaussian noise of the fitted size{allowed}",
    )
    modelled = result.noise != "constant"
    handled = "and the model allows for it" if modelled or lenient else "which this model ignores"
    phase_noise = verdict(
        "Phase noise",
        2,
        _LEVEL,
        "There is no sign of phase noise",
        f"There is phase noise, {handled}",
    )
    cause = "the signal drifted" if result.drift == "constant" else "the spectrum itself changed"
    second = verdict(
        "Second component",
        3,
        _LEVEL,
        "One spectrum explains all batches",
        "The batches also vary together along the axis, as flicker or a change makes them"
        if lenient
        else f"The residuals hold a second component, as if {cause} during the run",
    )
    truncation = _truncation(result)
    checks = [second, truncation, normality] if modelled else [phase_noise, second, normality]
    failed = [check for check in checks if check.rejected and not lenient]
    summary = _FITS
    if failed:
        summary = (
            f"The model does not fit fully: {failed[0].verdict[0].lower()}{failed[0].verdict[1:]}"
        )
    elif math.isnan(normality.p_value):
        summary = _untestable(result)
    ks = (float(p_values[0]), float(p_values[1]))
    found = Goodness(normality, ks, ks_level, phase_noise, second, truncation, not failed, summary)
    return by_consequence(result, found)


def by_consequence(result: FitResult, checks: Goodness) -> Goodness:
    """Add the flaws to the four `checks`, which for `auto` may be of an earlier part of the run."""
    tested, lenient = not math.isnan(checks.normality.p_value), result.sweep is not None
    spread = spread_of(result) if tested and result.contributions is not None else None
    enough = spread is not None and len(spread.groups.shares) >= LEAST_GROUPS
    weak = corrected(result).shapeless
    change = change_of(result, spread) if spread is not None and enough else None
    flaws = [changed(result, change)] if change else []
    flaws += flaws_of(result, spread if enough and not weak else None) if lenient else []
    flaws.sort(
        key=lambda flaw: (flaw.kind == "change" or flaw.dealt_with, flaw.dealt_with, -flaw.cost)
    )
    passed, checked, verdict = checks.passed, tested, checks.verdict
    if lenient:
        passed, checked, verdict = True, tested and enough and not weak, _TRUSTED
        if not checked:
            verdict = _TOO_WEAK if tested and enough else _untestable(result)
    elif checks.halves is not None and checks.verdict.startswith(checks.flaws[0].text):
        passed, verdict = True, _FITS  # Only the change had failed it.
    if flaws and not flaws[0].dealt_with and (lenient or passed):
        passed, checked, verdict = False, True, f"{flaws[0].text} {flaws[0].advice}"
    halves = change.halves if change else None
    return replace(
        checks, passed=passed, verdict=verdict, checked=checked, flaws=tuple(flaws), halves=halves
    )


def _untestable(result: FitResult) -> str:
    if result.batches < LEAST_GROUPS:
        return "There are too few batches to test this."
    return "The data hold too little noise, in one channel or both, to test this."


def _truncation(result: FitResult) -> Verdict:
    """The paper's check: σ̃⁴|ψ|²/2, which the model drops, against Σ₀ along the echo."""
    ratio, words = 0.0, "The model makes no approximation that needs checking."
    if result.phase_noise_rad:
        along = np.exp(1j * np.angle(result.echo))
        receiver = dot(along, Sym.of(result.sigma0)(along)).min()
        ratio = float(result.phase_noise_rad**4 * square(result.echo).max() / 2 / receiver)
        size = "small enough" if ratio <= _MOST_TRUNCATION else "too large"
        words = (
            f"The phase noise is {size} to treat as linear: "
            f"the term left out is {ratio:.1%} of the receiver's noise."
        )
    return Verdict("Truncation", math.nan, ratio, ratio > _MOST_TRUNCATION, words, "check")
