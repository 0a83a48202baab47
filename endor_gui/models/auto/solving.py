"""The fit: set the variances of the priors and the noise, then climb the likelihood with them."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.sym import Sym, coherence
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.departures import PROOF, look_for_terms
from endor_gui.models.auto.field import Alignment
from endor_gui.models.auto.noise import BandNoise, has_strong_echo, noise_of
from endor_gui.models.auto.phi import first_phi, other_phi, take_drift, update_phi
from endor_gui.models.auto.priors import calibrated_drift, priors_of, time_variance_of
from endor_gui.models.auto.regression import KAPPA, LEAK, TIME, Data, Regression, as_complex
from endor_gui.models.auto.screening import Screened
from endor_gui.models.auto.state import State
from endor_gui.models.auto.terms import Terms
from endor_gui.models.batches import row_blocks
from endor_gui.models.parts.smooth_drift import SmoothDrift, carrier_of
from endor_gui.models.parts.sweep import SweepDrift
from endor_gui.models.solving.estimation import Hint
from endor_gui.run import Run
from endor_gui.support.arrays import Floats
from endor_gui.support.jobs import Job, Progress

TOLERANCE = 0.01
"""The fit has converged when an iteration gains less log-likelihood than this."""
_MOST_PASSES, _MOST_ROUNDS, _MOST_ITERATIONS = 4, 12, 200


@dataclass(frozen=True, eq=False)
class Fitted:
    state: State
    regression: Regression
    prior: Floats
    noise: BandNoise
    trace: list[float]
    converged: bool


def solve(screened: Screened, run: Run, axis: Floats, floor: float, hint: Hint) -> Job[Fitted]:
    """The smoothing and the noise of an earlier fit, in `hint`, win a near tie.

    A fixed order and a moving field are not linear. So once found they are taken out of the
    batches, and the next pass finds what is left of them.
    """
    batches, sweep = screened.batches, screened.sweep
    basis = Basis(axis, screened.weighting.axis_noise.profile)
    phi = carrier_of(batches.mean, bool(batches.mean.any()))
    state = State(batches, Terms(), phi, hint.smoothing, hint.noise)
    state.shuffled = sweep.repeats_a_shuffle
    for done in range(_MOST_PASSES):
        data = _data_of(state, sweep, basis)
        if not (done or has_strong_echo(batches)):
            state.phi = first_phi(data, state, floor)
        may_align = run.is_rf and done < _MOST_PASSES - 1
        regression, prior, noise, moved = yield from _calibrated(
            data, state, floor, axis, may_align
        )
        lost = not done and state.is_weak and not state.time_variance
        other = other_phi(data, state, floor) if lost else None
        if other is None and not (moved or (state.time_variance and state.terms.times is None)):
            break
        if not done:
            batches.centred[:] = data.basis.curves(data.values)
        if other is not None:
            state.phi, state.drift, state.divergence = other, None, 0.0
        state.terms = terms_of(state, regression, regression.estimate(prior, True).curves, moved)
        state.batches = state.terms.taken_from_all(batches, sweep, axis)
    return (yield from _climbed(state, regression, prior, noise))


def terms_of(
    state: State, regression: Regression, curves: Floats, moved: Alignment | None = None
) -> Terms:
    basis, terms = regression.basis, state.terms
    if state.leaks:
        terms = replace(terms, leak=basis.curves(as_complex(curves, LEAK)) * state.batches.unit)
    if state.time_variance:
        terms = replace(terms, times=basis.curves(curves[TIME]))
    if moved is not None:
        shift = moved.shift if terms.shift is None else terms.shift + moved.shift
        terms = replace(terms, shift=shift, shift_error=moved.error)
    return terms


def _data_of(state: State, sweep: SweepDrift, basis: Basis) -> Data:
    """The coefficients take the place of the batches, so that a long run is not held twice.

    The linear part of each term is put back, so that it is estimated as a whole again.
    """
    batches, terms = state.batches, state.terms
    values, drift = batches.centred, batches.mean * sweep.rate
    for rows in row_blocks(batches.count, batches.points):
        block = values[rows]
        if terms.leak is not None:
            block = block + terms.leak / batches.unit
        if terms.times is not None:
            block = block + np.outer(drift[rows], terms.times)
        values[rows] = basis.coefficients(block)
    return Data(basis, values, drift)


def _calibrated(
    data: Data, state: State, floor: float, axis: Floats, may_align: bool
) -> Job[tuple[Regression, Floats, BandNoise, Alignment | None]]:
    """The noise, the terms, the priors and φ in turn, until they agree or the field has moved."""
    batches, basis = state.batches, data.basis
    power = np.maximum(batches.scatter.a, np.median(batches.scatter.a)) / batches.points
    weights = np.ones((len(basis.counts), 1)) / power
    regression = Regression(data, state.phi, Sym(weights, 0j * weights))
    prior = np.zeros_like(regression.normal)
    prior[:, TIME, TIME] = state.time_variance
    prior = regression.freed(prior, KAPPA, *[LEAK] * state.leaks)
    strong, start, suspected = has_strong_echo(batches), state.phi, False
    for done in range(_MOST_ROUNDS):
        yield Progress("Weighing the noise and the drift", done)
        sample = regression.residual_covariance(regression.estimate(prior, strong).curves)
        noise = noise_of(sample, batches, basis, state.phi, floor, state.noise_kind)
        regression = Regression(data, state.phi, noise.total.inverse(), state.doubt)
        known = state.time_variance
        if strong and (known or not done):
            state.time_variance = time_variance_of(regression) or known
        prior = priors_of(regression, state.time_variance, state.leaks)
        if state.time_variance and not done:
            data = replace(data, drift=calibrated_drift(regression, prior, batches.mean))
            regression = Regression(data, state.phi, regression.precision, state.doubt)
            continue  # Until a new term is out of the residuals, they overrate the noise.
        settled = update_phi(state, regression, prior)
        last = settled or done == _MOST_ROUNDS - 2
        # φ comes before a leak, or a φ that leaves the echo would pass for one. The field comes
        # before φ, which would fade out the batches on one side of a jump. But where φ has turned
        # away from its start, the lines change sign, which would pass for a shift.
        if last or regression.phi is start:
            in_step = coherence(regression.phi, state.phi) > 0.9
            found, moved = look_for_terms(
                state, regression, prior, axis, may_align and in_step and not suspected
            )
            # φ can follow most of a leak that lies under the lines.
            leaks, suspected = found.leaks or (suspected and found.leak > PROOF / 2), found.leaks
            if moved is not None or (last and leaks and not (state.leaks or state.is_weak)):
                state.phi, state.drift, state.divergence = start, None, 0.0
                if moved is not None:
                    return regression, prior, noise, moved
                state.leaks, settled, suspected = True, False, False
        if state.phi is not regression.phi:
            regression = Regression(data, state.phi, regression.precision, state.doubt)
        if settled:
            break
        prior = priors_of(regression, state.time_variance, state.leaks)
    return regression, prior, noise, None


def _climbed(state: State, regression: Regression, prior: Floats, noise: BandNoise) -> Job[Fitted]:
    """Variational EM. The curves, the noise's size and φ each go to their best for the rest."""
    batches, basis, trace = state.batches, regression.basis, list[float]()
    units = 2 * (batches.points - 1) * np.log(batches.unit) + np.log(basis.profile).sum()
    trial, tried, gain = replace(state), (regression, noise), np.inf
    while abs(gain) >= TOLERANCE and len(trace) < _MOST_ITERATIONS:
        found = tried[0].posterior(prior, True)
        value = tried[0].log_likelihood(prior, found) - trial.divergence - batches.count * units
        if (gain := value - trace[-1] if trace else np.inf) < 0:
            break
        state, (regression, noise) = replace(trial), tried
        trace.append(float(value))
        yield Progress("Fitting", len(trace), 0, trace[-1])
        if gain < TOLERANCE:
            break
        white = noise.white.scaled(regression.noise_factor(found))
        factor = float(white.sigma0.a[0] / noise.white.sigma0.a[0])
        if state.drift is not None:
            assert state.smoothing is not None
            field, information, doubt = regression.about_phi(found)
            part = SmoothDrift.of(state.smoothing, batches.mean, batches.gaps, 1.0)
            take_drift(trial, part, field / factor, (information + doubt) * (1 / factor))
        precision = regression.precision * (1 / factor)
        again = Regression(regression.data, trial.phi, precision, trial.doubt)
        tried = again, BandNoise(white, noise.total * factor)
    return Fitted(state, regression, prior, noise, trace, bool(abs(gain) < TOLERANCE))
