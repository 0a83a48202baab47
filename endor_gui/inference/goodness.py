"""Can the spectrum and its band be trusted?

A named model is held to four checks of its assumptions. `auto` assumes less, and is judged by
consequence: the four checks only describe its noise.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.sym import Sym, dot, square
from endor_gui.findings import Finding, Kind, Severity
from endor_gui.findings.wording import checks as say
from endor_gui.inference import misfit
from endor_gui.inference.bootstrap import Replicator, check_request, in_chunks, settled_seed
from endor_gui.inference.change import LEAST_GROUPS, change_of
from endor_gui.inference.corrected import corrected, empirical_of, noise_of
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
from endor_gui.models.corrections import fitted_weights
from endor_gui.models.parts.noise import constant_noise
from endor_gui.models.result import FitResult
from endor_gui.models.table import DRIFTS
from endor_gui.support.arrays import Floats
from endor_gui.support.jobs import Job, blocking

_KS_LEVEL = 0.05
_LEVEL = 0.005  # Of the other two tests. They are on show all through a run, and must not cry wolf.
_MOST_TRUNCATION = 0.1


@dataclass(frozen=True, eq=False)
class Residuals:
    """Standardised, as (channels, batches, points), and each channel sorted."""

    planes: Singles
    ordered: Singles

    @staticmethod
    def of(result: FitResult) -> "Residuals":
        planes = standardised_residuals(result)
        # For `auto` the test of normality decides nothing, and a sample will do.
        ordered = in_order(planes, 200_000) if result.allows_for_flaws else in_order(planes)
        return Residuals(planes, ordered)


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
    def verdict(name: str, kind: Kind, index: int, level: float, allowed_for: bool) -> Verdict:
        p_value = float(p_values[index])
        if math.isnan(p_value):
            return Verdict(name, p_value, math.nan, False, _untestable(result), method)
        rejected = p_value < level
        text = kind(
            severity=(Severity.NOTE if allowed_for else Severity.WARNING) if rejected else None,
            p_value=p_value,
            rejected=rejected,
            allowed_for=allowed_for,
            averaged=result.drift == "constant",
        )
        return Verdict(name, p_value, float(scores[index]), rejected, text, method)

    lenient, ks_level = result.allows_for_flaws, _KS_LEVEL / (2 * runs)
    modelled, worse = result.noise != "constant", int(np.argmin(np.nan_to_num(p_values[:2], nan=2)))
    checks = Goodness(
        normality=verdict("Normality", say.NORMALITY, worse, ks_level, lenient),
        ks_p_values=(float(p_values[0]), float(p_values[1])),
        ks_level=ks_level,
        phase_noise=verdict("Phase noise", say.PHASE_NOISE_TEST, 2, _LEVEL, lenient or modelled),
        second_component=verdict("Second component", say.SECOND_COMPONENT, 3, _LEVEL, lenient),
        truncation=_truncation(result),
        passed=True,
        verdict="",
    )
    return by_consequence(result, checks)


def failed_check(result: FitResult, checks: Goodness) -> Verdict | None:
    """The check that fails a named model, and that its verdict quotes."""
    second, normality = checks.second_component, checks.normality
    held_to = [checks.phase_noise, second, normality]
    if result.noise != "constant":
        held_to = [second, checks.truncation, normality]
    return next((x for x in held_to if x.rejected and not result.allows_for_flaws), None)


def by_consequence(result: FitResult, checks: Goodness) -> Goodness:
    """The flaws and the verdict. The four `checks` may be of an earlier part of the run."""
    tested, lenient = not math.isnan(checks.normality.p_value), result.allows_for_flaws
    errors = empirical_of(result) if tested and result.contributions is not None else None
    enough = errors is not None and len(errors.groups.shares) >= LEAST_GROUPS
    weak = corrected(result).shapeless
    change = change_of(result, errors) if errors is not None and enough else None
    flaws = [changed(result, change)] if change else []
    flaws += flaws_of(result, errors if enough and not weak else None) if lenient else []
    flaws.sort(
        key=lambda flaw: (flaw.kind == "change" or flaw.dealt_with, flaw.dealt_with, -flaw.cost)
    )
    passed, checked = True, tested and (not lenient or (enough and not weak))
    verdict = say.FITS(by_flaws=lenient)
    if failed := failed_check(result, checks):
        passed, verdict = False, say.MISFIT(check=failed.verdict)
    elif flaws and not flaws[0].dealt_with:
        passed, checked, verdict = False, True, say.FLAWED(flaw=flaws[0].text)
    elif not checked:
        verdict = say.TOO_WEAK_TO_CHECK() if tested and enough else _untestable(result)
    halves = change.halves if change else None
    return replace(
        checks, passed=passed, verdict=verdict, checked=checked, flaws=tuple(flaws), halves=halves
    )


def _untestable(result: FitResult) -> Finding:
    return say.TOO_FEW_BATCHES() if result.batches < LEAST_GROUPS else say.TOO_LITTLE_NOISE()


def _truncation(result: FitResult) -> Verdict:
    """The paper's check: σ̃⁴|ψ|²/2, which the model drops, against Σ₀ along the echo."""
    if not result.phase_noise_rad:
        return Verdict("Truncation", math.nan, 0.0, False, say.NO_TRUNCATION(), "check")
    along = np.exp(1j * np.angle(result.echo))
    receiver = dot(along, Sym.of(result.sigma0)(along)).min()
    ratio = float(result.phase_noise_rad**4 * square(result.echo).max() / 2 / receiver)
    rejected = ratio > _MOST_TRUNCATION
    severity = Severity.WARNING if rejected else None
    text = say.TRUNCATION(severity=severity, rejected=rejected, ratio=ratio)
    return Verdict("Truncation", math.nan, ratio, rejected, text, "check")
