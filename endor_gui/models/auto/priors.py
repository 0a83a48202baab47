"""The variances of the priors, from the data. A term that the data do not show has none."""

import numpy as np

from endor_gui.estimators.axis_noise import from_cosines
from endor_gui.estimators.robust import fade_in, robust_sd, running_mean
from endor_gui.estimators.sym import Sym, dot
from endor_gui.models.auto.regression import KAPPA, LEAK, TIME, Regression, as_complex
from endor_gui.support.arrays import Complexes, Floats

_MOST_TIME_VARIANCE = 0.1  # A sweep that fills its batch has 1/12.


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


def calibrated_drift(regression: Regression, prior: Floats, echo: Complexes) -> Complexes:
    """μρ, with as much of the changes of ρ as the batches bear out.

    Flicker in the batch means passes for changes of the rate, which would then say that τ is 0.
    """
    data, basis = regression.data, regression.basis
    times = regression.scores(prior)[TIME] / regression.normal[basis.band_of, TIME, TIME]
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
