"""The fit: set the variances of the priors and the noise, then climb the likelihood with them."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.field import Alignment, alignment_of
from endor_gui.models.auto.noise import BandNoise, has_strong_echo, noise_of
from endor_gui.models.auto.priors import (
    PROOF,
    Departures,
    calibrated_drift,
    departures_of,
    fitted_along,
    gains_of,
    priors_of,
    time_variance_of,
)
from endor_gui.models.auto.regression import KAPPA, LEAK, TIME, Data, Regression, as_complex
from endor_gui.models.auto.screening import Screened
from endor_gui.models.auto.terms import Terms
from endor_gui.models.batches import Batches, row_blocks
from endor_gui.models.moments import SLOW_ORDERS
from endor_gui.models.parts.drift import Drift
from endor_gui.models.parts.smooth_drift import SmoothDrift, Smoothing, SmoothingSearch, carrier_of
from endor_gui.models.parts.sweep import SweepDrift
from endor_gui.models.solving.estimation import Hint
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats
from endor_gui.support.jobs import Job, Progress

TOLERANCE = 0.01
"""The fit has converged when an iteration gains less. By then κ stands within 1% of its error."""
_MOST_PASSES, _MOST_ROUNDS, _MOST_ITERATIONS = 4, 12, 200
_LEAST_SIGNAL = 30.0  # In variances of its own size. A weaker one says nothing about φ.
_CAUTION = 0.8  # Under flicker a batch tells its φ up to this much worse than the bands say.
_FREE_PHI = 6.0  # The gain in log-likelihood from which φ may leave the echo.


@dataclass(eq=False)
class State:
    """All in the batches' unit. φ has a mean square of about 1, and κ carries the size."""

    batches: Batches
    """Without the terms."""
    axis_noise: AxisNoise
    terms: Terms
    phi: Complexes
    smoothing: Smoothing | None
    noise_kind: str | None
    time_variance: float = 0.0
    leaks: bool = False
    alignments: int = 0
    signal: float = 0.0
    """κ's squared size over the variance of that size."""
    drift: Drift | None = None
    """None while φ is held."""
    divergence: float = 0.0
    """Kullback and Leibler's, of φ's posterior from its prior."""

    @property
    def doubt(self) -> Sym | None:
        return self.drift.variance if self.drift else None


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
    batches, sweep, pilot = screened.batches, screened.sweep, screened.pilot
    assert pilot is not None
    phi = carrier_of(batches.mean, bool(batches.mean.any()))
    state = State(
        batches, pilot.final_axis_noise(batches), Terms(), phi, hint.smoothing, hint.noise
    )
    for done in range(_MOST_PASSES):
        data = _data_of(state, sweep, axis)
        if not (done or has_strong_echo(batches)):
            state.phi = _first_phi(data, state, floor)
        may_align = run.is_rf and done < _MOST_PASSES - 1
        regression, prior, noise, moved = yield from _calibrated(
            data, state, floor, axis, may_align
        )
        if (
            not done
            and state.signal < 5 * _LEAST_SIGNAL
            and (rough := _rough_phi(data, phi)) is not None
        ):
            state.phi, state.drift, state.divergence = rough, None, 0.0
            continue
        if not (moved or (state.time_variance and state.terms.times is None)):
            break
        state.terms = terms_of(state, regression, regression.estimate(prior, True).curves, moved)
        state.batches = state.terms.taken_from_all(batches, sweep, axis)
        state.axis_noise = pilot.final_axis_noise(state.batches)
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


def _data_of(state: State, sweep: SweepDrift, axis: Floats) -> Data:
    """The linear part of each term is put back, so that it is estimated as a whole again."""
    batches, terms = state.batches, state.terms
    basis, drift = Basis(axis, state.axis_noise.profile), batches.mean * sweep.rate
    values = np.empty_like(batches.centred)
    for rows in row_blocks(batches.count, batches.points):
        block = batches.centred[rows]
        if terms.leak is not None:
            block = block + terms.leak / batches.unit
        if terms.times is not None:
            block = block + np.outer(drift[rows], terms.times)
        values[rows] = basis.coefficients(block)
    return Data(basis, values, drift)


def _first_phi(data: Data, state: State, floor: float) -> Complexes:
    """With no echo to go by: the batch means or a steady turn, whichever shows most signal."""
    batches, basis = state.batches, data.basis
    ones, time = np.ones(batches.count, complex), np.append(0, np.cumsum(batches.gaps))
    noise = noise_of(data.scatter * (1 / basis.counts[:, None]), batches, basis, ones, floor, None)
    groups = Regression(data, ones, noise.total.inverse()).groups(np.zeros((5, batches.points)))
    trials = np.vstack(
        [state.phi, np.exp(1j * np.pi * np.outer(np.arange(-6, 7), time / time[-1]))]
    )
    curves, information = fitted_along(groups, basis, groups.means(trials, batches.weights))
    return np.asarray(trials[np.argmax(gains_of(basis.power(curves), information, basis))])


def _rough_phi(data: Data, carrier: Complexes) -> Complexes | None:
    """Batches whose mean shows nothing may still share one shape, each at a phase of its own.

    Flicker has many shapes, hum two, and what the drift leaves has the same phase in every batch.
    """
    slow = data.values[:, : max(data.values.shape[1] // 3, 8)]
    sizes, shapes = np.linalg.svd(slow[:: -(-len(slow) // 48)], full_matrices=False)[1:]
    own = slow @ shapes[0].conj()
    relative = Sym.scatter(own * carrier.conj())
    if sizes[0] < 2 * sizes[1] or abs(relative.b) > 0.6 * relative.a:
        return None
    return np.asarray(own / np.sqrt(square(own).mean()))


def _calibrated(
    data: Data, state: State, floor: float, axis: Floats, may_align: bool
) -> Job[tuple[Regression, Floats, BandNoise, Alignment | None]]:
    """The noise, the terms, the priors and φ in turn, until they agree or the field has moved."""
    batches, basis = state.batches, data.basis
    weights = np.ones((len(basis.counts), 1)) / (batches.scatter.a / batches.points + 1e-300)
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
            data = replace(data, drift=calibrated_drift(regression, batches.mean))
            regression = Regression(data, state.phi, regression.precision, state.doubt)
            continue  # Until a new term is out of the residuals, they overrate the noise.
        settled = _update_phi(state, regression, prior, search=done < 3)
        last = settled or done == _MOST_ROUNDS - 2
        # φ comes before a leak, or a φ that leaves the echo would pass for one. The field comes
        # before φ, which would fade out the batches on one side of a jump.
        if last or regression.phi is start:
            found, moved = _departures(
                state, regression, prior, axis, may_align and not suspected, last
            )
            # φ can follow most of a leak that lies under the lines.
            leaks, suspected = found.leaks or (suspected and found.leak > PROOF / 2), found.leaks
            if moved is not None or (last and strong and leaks and not state.leaks):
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


def _departures(
    state: State, regression: Regression, prior: Floats, axis: Floats, may_align: bool, last: bool
) -> tuple[Departures, Alignment | None]:
    """What the residuals show, and the batches' shifts if a moving field explains most of it."""
    basis, strong = regression.basis, has_strong_echo(state.batches)
    curves = regression.estimate(prior, strong).curves
    groups, shape = regression.groups(curves), as_complex(regression.posterior(prior).mean)
    # Where the sharp lines stand out best.
    turns = np.exp(1j * np.linspace(0, np.pi, 24, endpoint=False))[:, None]
    ratios = Sym.of(prior[:, KAPPA, KAPPA]).quadratic(turns) / regression.kappa_noise[-1].quadratic(
        turns
    )
    lines = turns[np.argmax(ratios @ (basis.counts * basis.centres)), 0]
    # A wave may stay where it is while the lines move. Aligned with them, it looks like a leak.
    slowest = SLOW_ORDERS if state.alignments else 0
    echo = state.batches.mean if strong else regression.phi
    found = departures_of(
        regression, groups, shape, echo, [lines, 1] if strong else [lines], slowest
    )
    # A first alignment is made under a noise that the shifts inflate, so a second one follows.
    again = state.alignments == 1
    moves = found.change > PROOF and (state.leaks or found.leak < 1.4 * found.lines + 3)
    if not (may_align and (again or moves)):
        return found, None
    own = groups.information.inverse()
    pulls = Sym(own.a.T, own.b.T)[:, basis.band_of](groups.scores)
    spectra = basis.curves(((as_complex(curves) + pulls) / lines).real)
    moved = alignment_of(spectra, groups.shares, axis)
    # A broad leak beside a broad line is much like a shift, and so is a wave under a wrong φ.
    proven = moved.gain > PROOF and moved.explained > (0.5 if last and not found.leaks else 0.85)
    if not (proven or (again and moved.gain > 0)):
        return found, None
    batches = np.arange(len(state.phi))
    middles = groups.means(batches, np.ones(len(batches)))
    shift, error = (np.interp(batches, middles, each) for each in (moved.shift, moved.error))
    state.alignments += 1
    return found, replace(moved, shift=shift - shift.mean(), error=error)


def _update_phi(state: State, regression: Regression, prior: Floats, search: bool) -> bool:
    """From each batch against the κ of all the others. Returns whether φ stayed where it was."""
    batches, before = state.batches, state.phi
    field, information, doubt = regression.about_phi(regression.posterior(prior, True))
    field, signal = field - doubt(before), float(information.quadratic(before).sum())
    state.signal = signal
    stiff = 0.01 / float(information.major.sum() * batches.gaps.sum())
    state.drift, state.divergence = None, 0.0
    if signal < _LEAST_SIGNAL:
        state.smoothing = Smoothing(has_strong_echo(batches), min(stiff, 1e-6), 0.0)
        return True
    own, follows = information.inverse()(field), bool(batches.mean.any())
    wary = information * _CAUTION
    finder = SmoothingSearch(own, wary, batches.mean, batches.gaps, 1.0)
    previous = state.smoothing
    best = finder.anywhere(previous) if search or previous is None else finder.near(previous)
    part, locked = (
        SmoothDrift.of(each, batches.mean, batches.gaps, 1.0)
        for each in (best, Smoothing(follows, stiff, 0.0))
    )
    if part.evidence(own, wary) - locked.evidence(own, wary) < _FREE_PHI:
        state.smoothing = Smoothing(follows, stiff, 0.0)
        state.phi = before if np.array_equal(before, locked.carrier) else locked.carrier
    else:
        state.smoothing, state.phi = best, part(field, information).phi
    overlap = np.vdot(before, state.phi) / square(before).sum()
    moved = float(information.quadratic(state.phi / overlap - before).sum())
    settled = moved < 1 + min(batches.count / 2, signal / 500)
    if state.smoothing is best:
        # The prior takes φ to be of size 1, and Re κ to lie along the echo.
        size = np.sqrt(square(state.phi).mean()) * np.exp(
            1j * np.angle(np.vdot(batches.mean, state.phi))
        )
        size = 1 if settled else size
        _take_drift(state, part, field * np.conj(size), information.turned(np.conj(size)))
    return bool(settled and (state.drift is not None or abs(overlap - 1) < 0.05))


def _take_drift(state: State, part: SmoothDrift, field: Complexes, information: Sym) -> None:
    state.drift = drift = part(field, information)
    state.phi = drift.phi
    state.divergence = -float(drift.penalty + information.inner(drift.variance).sum() / 2)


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
            _take_drift(trial, part, field / factor, (information + doubt) * (1 / factor))
        precision = regression.precision * (1 / factor)
        again = Regression(regression.data, trial.phi, precision, trial.doubt)
        tried = again, BandNoise(white, noise.total * factor)
    return Fitted(state, regression, prior, noise, trace, bool(abs(gain) < TOLERANCE))
