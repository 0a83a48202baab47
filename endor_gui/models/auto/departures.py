"""Does the spectrum's shape move with the batches? A leak and a moving field both make it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.field import Alignment, alignment_of
from endor_gui.models.auto.noise import has_strong_echo
from endor_gui.models.auto.regression import KAPPA, Groups, Regression, as_complex
from endor_gui.models.auto.state import State
from endor_gui.models.moments import SLOW_ORDERS
from endor_gui.support.arrays import Complexes, Floats

PROOF = 12.0
"""The gain in log-likelihood from which a term is taken in. Noise alone gains about 1."""
_STEPS = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class Departures:
    """What the log-likelihood would gain if the spectrum's shape could move with the batches."""

    leak: float
    change: float
    """By a steady growth or by one step, whichever is best."""
    lines: float
    """The same, if the change must have the phase of the lines."""

    @property
    def leaks(self) -> bool:
        """Over a small drift a leak looks like a steady growth, but it has a phase of its own.

        A change that passed for a leak would go unreported, so a near tie goes to the change.
        """
        return self.leak > max(PROOF, 1.2 * self.lines + 4, 0.7 * self.change)


def look_for_terms(
    state: State, regression: Regression, prior: Floats, axis: Floats, may_align: bool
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
    # Without an echo, a leak cannot be told from φ.
    # A wave may stay where it is while the lines move. Aligned with them, it looks like a leak.
    slowest = (SLOW_ORDERS if state.alignments else 0) if strong else len(axis)
    echo = state.batches.mean if strong else regression.phi
    found = _departures_of(
        regression, groups, shape, echo, [lines, 1] if strong else [lines], slowest
    )
    # A first alignment is made under a noise that the shifts inflate, so a second one follows.
    again = state.alignments == 1
    moves = found.change > PROOF and (state.leaks or found.leak < 1.4 * found.lines + 3)
    if not (may_align and (again or moves)):
        return found, None
    own = groups.information.inverse()
    pulls = Sym(own.a.T, own.b.T)[:, basis.band_of](groups.scores)
    # An error in φ turns some of the wave into a group's spectrum, which is no shift.
    pulls, wave = (pulls / lines).real, (shape / lines).imag
    pulls -= np.outer(pulls @ wave, wave) / (wave @ wave + 1e-300)
    spectra = basis.curves((as_complex(curves) / lines).real + pulls)
    moved = alignment_of(spectra, groups.shares, axis)
    # A broad leak beside a broad line is much like a shift.
    proven = moved.gain > PROOF and moved.explained > (0.85 if found.leaks else 0.5)
    if not (proven or (again and moved.gain > 0)):
        return found, None
    batches = np.arange(len(state.phi))
    middles = groups.means(batches, np.ones(len(batches)))
    shift, error = (np.interp(batches, middles, each) for each in (moved.shift, moved.error))
    state.alignments += 1
    return found, replace(moved, shift=shift - shift.mean(), error=error)


def _departures_of(
    regression: Regression,
    groups: Groups,
    shape: Complexes,
    echo: Complexes,
    phases: list[complex],
    slowest: int,
) -> Departures:
    """`shape` is κ less its noise, and `phases` are directions in which its lines may lie.

    A leak counts from the order `slowest` on.
    """
    basis, shares, phi = regression.basis, groups.shares, regression.phi
    weights = (square(phi) + 1e-12) * regression.precision.a[-1]
    reached = np.cumsum(shares) - shares / 2
    # Once φ has followed a leak, it is the lines that turn against it.
    power = square(echo) + 1e-12 * square(echo).mean()
    slow = running_mean(phi * echo.conj(), len(phi) // 8) / running_mean(power, len(phi) // 8)
    leaks = groups.means(
        np.array([echo.conj() / power, 1 + 0 * echo]) / (slow + 1e-12 * np.abs(slow).mean()),
        weights,
    )
    courses: Any = np.vstack([leaks, reached, reached > _STEPS[:, None]])
    curves, information = fitted_along(groups, basis, courses - (courses @ shares)[:, None])
    # A fading effect changes the size of κ and not its shape. φ is there for that.
    spread = information[:, basis.band_of]
    size = spread.through(Sym.outer(shape)).sum()
    along = size.at_least(1e-9 * size.a + 1e-100).inverse()(
        (shape.conj() * spread(curves)).sum(1, keepdims=True)
    )
    power = basis.power(curves - along * shape)
    gains = gains_of(power[2:], information[2:], basis)
    along = information[2:](np.reshape(phases, (-1, 1, 1)))
    ratios = power[2:].quadratic(along) / information[2:].quadratic(np.reshape(phases, (-1, 1, 1)))
    lines = _gains(ratios, basis.counts / 2)
    leak = gains_of(power[:2] * (basis.centres > slowest), information[:2], basis)
    return Departures(float(leak.max()), float(gains.max()), float(lines.max()))


def fitted_along(groups: Groups, basis: Basis, courses: Complexes) -> tuple[Complexes, Sym]:
    """For each course over the groups, the curve that goes with it, and its precision by band."""
    each = groups.information
    information = Sym(square(courses) @ each.a.T, courses.conj() ** 2 @ each.b.T)
    information = information.at_least(1e-9 * information.a + 1e-100)
    return information.inverse()[:, basis.band_of](courses.conj() @ groups.scores), information


def gains_of(power: Sym, information: Sym, basis: Basis) -> Floats:
    """In marginal log-likelihood, from curves with this power. Each band's variance costs 1."""
    return _gains(information.inner(power) / 2, basis.counts)


def _gains(ratios: Floats, half_counts: Any) -> Floats:
    ratios = np.maximum(ratios, 1)
    return np.maximum(half_counts * (ratios - 1 - np.log(ratios)) - 1, 0).sum(axis=-1)
