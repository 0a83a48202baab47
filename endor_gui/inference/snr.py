"""Signal-to-noise ratio: now, and as it grew."""

from collections.abc import Sequence

import numpy as np

from endor_gui.arrays import Floats, Region
from endor_gui.inference.corrected import precision_of
from endor_gui.inference.scanning import inside
from endor_gui.models.algebra import Sym
from endor_gui.models.batches import weights_of
from endor_gui.models.result import FitResult

_LEAST_FLAT_POINTS = 5


def signal_to_noise(result: FitResult, regions: Sequence[Region] = ()) -> float:
    """Peak height over the standard deviation in flat `regions`, or else the standard error."""
    baseline, noise = baseline_and_noise(result, regions)
    return float(np.abs(result.spectrum - baseline).max() / noise)


def baseline_and_noise(result: FitResult, regions: Sequence[Region] = ()) -> tuple[float, float]:
    flat = result.spectrum[inside(result.axis, regions)]
    if len(flat) >= _LEAST_FLAT_POINTS and flat.std() > 0:
        return float(flat.mean()), float(flat.std(ddof=1))
    return float(np.median(result.spectrum)), float(np.sqrt(result.kappa_noise[0, 0]))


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


def _running(matrices: Sym) -> Sym:
    return Sym(np.cumsum(matrices.a), np.cumsum(matrices.b))
