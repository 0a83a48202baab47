"""The variances of the priors, from the data. A term that the data do not show has none."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.axis_noise import from_cosines
from endor_gui.estimators.robust import fade_in, robust_sd, running_mean
from endor_gui.estimators.sym import Sym, dot, square
from endor_gui.models.auto.basis import Basis
from endor_gui.models.auto.regression import KAPPA, LEAK, TIME, Groups, Regression, as_complex
from endor_gui.support.arrays import Complexes, Floats

PROOF = 12.0
"""The gain in log-likelihood from which a term is taken in. Noise alone gains about 1."""
_MOST_TIME_VARIANCE = 0.1  # A sweep that fills its batch has 1/12.
_STEPS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])


def priors_of(regression: Regression, time_variance: float, leaks: bool) -> Floats:
    """(bands, 5, 5)"""
    basis = regression.basis
    prior = np.zeros((len(basis.counts), 5, 5))
    # Were τ's variance taken too small, its pattern would pass for signal.
    prior[:, TIME, TIME] = 2.5 * time_variance / basis.profile.mean()
    for term in (LEAK, KAPPA) if leaks else (KAPPA,):
        free = regression.posterior(regression.freed(prior, KAPPA, term))
        seen = basis.power(as_complex(free.mean, term))
        signal = signal_of(seen, Sym.of(free.covariance[:, term, term]), basis.counts)
        prior[:, term, term] = signal.matrix
    prior[:, TIME, TIME] /= 2
    return prior


def signal_of(seen: Sym, noise: Sym, counts: np.ndarray) -> Sym:
    """The power in each band and direction, as far as it stands out from the noise."""
    root = noise.at_least(1e-9 * noise.a).root()
    relative = root.inverse().around(seen)
    ratios = np.maximum([relative.major, relative.minor], 1)
    # The larger of two directions is one standard error up by chance.
    scores = (np.sqrt(ratios) - 1) * np.sqrt(2 * counts) - [[1.0], [0.0]]
    signal = root.around(relative.with_eigenvalues(*(ratios - 1) * fade_in(scores, 0, 2) + 1e-3))
    # Along the long axis of an elongated noise, chance alone can outweigh all that is certain.
    long = np.exp(0.5j * np.angle(noise.b))
    here, score = signal.turned(1 / long), np.sqrt(seen.quadratic(long) / noise.major) - 1
    most = 0.3 * here.yy + 3 * noise.minor
    kept = np.maximum(fade_in(score * np.sqrt(2 * counts), 2.5, 4.5), np.minimum(most / here.xx, 1))
    return noise.with_eigenvalues(np.sqrt(kept), 1).around(signal)


def time_variance_of(regression: Regression) -> float:
    """The variance of τ, if every sweep takes one shuffled order, and else 0.

    Such an order leaves a pattern as rough as noise, all along the axis, in the direction of the
    drift. Lines leave some stretch smooth, and their roughness is as likely to lie across it.
    """
    basis, data, precision = regression.basis, regression.data, regression.precision
    roughness, quietest, information = [], [], regression.normal[:, TIME, TIME]
    if not information.min() > 0:
        return 0.0
    along, across = precision(data.drift), precision(1j * data.drift)
    shared = (dot(along, 1j * data.drift).sum(axis=1) / information)[:, None]
    for weights in (along, across - shared * along):
        size = np.sqrt(dot(weights, precision.inverse()(weights)).sum(axis=1))
        scores = np.zeros(data.values.shape[1])
        for band, row, scale in zip(basis.slices, weights.conj(), size, strict=True):
            scores[band] = (row @ data.values[:, band]).real / scale
        bends = np.diff(from_cosines(scores), 2) / np.sqrt(6)
        roughness.append(np.mean(np.minimum(bends**2, (3 * robust_sd(bends)) ** 2)))
        quietest.append(min(np.mean(part**2) for part in np.array_split(bends, 5)))
    usual = max(roughness[1], 1)
    if quietest[0] < max(1, roughness[0] / 10):
        return 0.0
    if np.log(roughness[0] / usual + 1e-300) < 3.5 * np.sqrt(4 / len(scores)):
        return 0.0
    return min(float((roughness[0] - usual) / information[-1]), _MOST_TIME_VARIANCE)


def calibrated_drift(regression: Regression, echo: Complexes) -> Complexes:
    """μρ, with as much of the changes of ρ as the batches bear out.

    Flicker in the batch means passes for changes of the rate, which would then say that τ is 0.
    """
    data, basis = regression.data, regression.basis
    times = regression.scores[TIME] / regression.normal[basis.band_of, TIME, TIME]
    times[: len(times) // 4] = 0  # The lines are there.
    echo = np.where(echo == 0, 1e-100, echo)
    rate, own = data.drift / echo, data.values @ times / (times @ times) / echo
    size = np.abs(echo) * np.sqrt(regression.precision.a[-1])
    mean, slow = np.average(rate, weights=size**2), running_mean(rate, 2)
    found = np.full(len(echo), mean)
    for part, unit in ((np.real, 1), (np.imag, 1j)):
        design = np.stack([part(slow - mean), part(rate - slow), np.ones(len(echo))], axis=1)
        kept = np.linalg.lstsq(design * size[:, None], part(own) * size)[0][:2]
        found += unit * design[:, :2] @ np.where(kept > 0.9, 1, np.maximum(kept, 0))
    return found * echo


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
        """Over a small drift a leak looks like a steady growth, but it has a phase of its own."""
        return self.leak > max(PROOF, self.lines + 3, 0.7 * self.change)


def departures_of(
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
    weights = square(phi) * regression.precision.a[-1] + 1e-300
    reached = np.cumsum(shares) - shares / 2
    # Once φ has followed a leak, it is the lines that turn against it.
    power = square(echo) + 1e-300
    slow = running_mean(phi * echo.conj(), len(phi) // 8) / running_mean(power, len(phi) // 8)
    leaks = groups.means(np.array([echo.conj() / power, 1 + 0 * echo]) / (slow + 1e-150), weights)
    courses = np.vstack([leaks, reached, reached > _STEPS[:, None]])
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


def _gains(ratios: Floats, half_counts: Floats) -> Floats:
    ratios = np.maximum(ratios, 1)
    return np.maximum(half_counts * (ratios - 1 - np.log(ratios)) - 1, 0).sum(axis=-1)
