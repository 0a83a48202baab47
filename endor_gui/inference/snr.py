"""Signal-to-noise ratio: now, and as it grew."""

from collections.abc import Sequence

import numpy as np

from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, moment_of
from endor_gui.inference.corrected import errors_of, precision_of
from endor_gui.inference.empirical import Empirical
from endor_gui.inference.scanning import inside
from endor_gui.models.batches import weights_of
from endor_gui.models.phasing import angle_error
from endor_gui.models.result import FitResult
from endor_gui.models.solving.kappa_noise import signal_moment
from endor_gui.support.arrays import Floats, Region

_LEAST_FLAT_POINTS = 5


def signal_to_noise(result: FitResult, regions: Sequence[Region] = ()) -> float:
    """Peak height over the standard deviation in flat `regions`, or else the standard error."""
    spectrum, flat = result.spectrum, flat_points(result, regions)
    if flat.size:
        return float(np.abs(spectrum - flat.mean()).max() / flat.std(ddof=1))
    return float((np.abs(spectrum - np.median(spectrum)) / point_noise(result)).max())


def point_noise(result: FitResult) -> Floats:
    """The noise in each point of `result.spectrum`, without the chance in its own estimate."""
    source = errors_of(result)
    if not isinstance(source, Empirical):
        return np.full(result.points, np.sqrt(result.kappa_noise[0, 0]))
    noise = source.noise
    shared = running_mean(noise.variance - noise.white, result.points // 4)
    variance = np.maximum(noise.white + shared, noise.white / 2)
    return np.sqrt(variance) / np.linalg.norm(source.centre)


def flat_points(result: FitResult, regions: Sequence[Region]) -> Floats:
    flat = result.spectrum[inside(result.axis, regions)]
    return flat if len(flat) >= _LEAST_FLAT_POINTS and flat.std() > 0 else flat[:0]


def snr_history(result: FitResult) -> tuple[Floats, Floats]:
    """The SNR after each batch fitted, of this model and of the plain average.

    Both come from the final spectrum and the drift and noise so far, so they hold no luck of the
    early batches. The first ends at `signal_to_noise(result)`.
    """
    weights, snr = weights_of(result.run, result.used), signal_to_noise(result)
    phi = result.own_phi if result.drift == "constant" else result.phi
    signal = np.cumsum(weights * phi)
    noise = _running(Sym.of(result.corrected_noise_covariance) * weights**2)
    average = np.abs(signal) / np.sqrt(noise.turned(np.exp(-1j * np.angle(signal))).xx)
    if result.drift == "constant":
        return (average * snr / average[-1],) * 2
    information = _running(precision_of(result).through(Sym.outer(phi)))
    own = np.sqrt(np.maximum(information.det, 0) / np.maximum(information.yy, 1e-300))
    return own * snr / own[-1], average * snr * np.sqrt(result.kappa_noise[0, 0])


def phasing_cost(result: FitResult) -> float:
    """The spectrum's variance over what it will be once the phase is known well.

    Under phase noise, a small error in the phase lets much noise into the spectrum. As far as
    that error can explain the angle to the noise's narrow axis, the true angle is taken as 0.
    """
    noise = Sym.of(result.kappa_noise)
    if not isinstance(result.phasing, str) or noise.minor < 1e-4 * noise.major:
        return 1.0
    signal = signal_moment(moment_of(result.kappa), noise, result.points)[0]
    angle, error = np.angle(-noise.b) / 2, angle_error(signal, noise, result.points)[0]
    settled = angle * max(0, 1 - 4 * error**2 / max(angle**2, 1e-12))
    return float(noise.xx / (noise.minor + (noise.major - noise.minor) * np.sin(settled) ** 2))


def _running(matrices: Sym) -> Sym:
    return Sym(np.cumsum(matrices.a), np.cumsum(matrices.b))
