"""The noise of each batch in each band: white noise, flicker, and a heavy tail."""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.robust import fade_in, middle, running_mean
from endor_gui.estimators.sym import Sym, square
from endor_gui.models.auto.basis import Basis
from endor_gui.models.batches import Batches
from endor_gui.models.parts.noise import BatchNoise, choose_noise, constant_noise
from endor_gui.models.solving.first_guess import floor_for, is_one_channel
from endor_gui.support.arrays import Complexes

_PLAIN = 2.5, 4.0  # Standard errors between which an excess of flicker fades in.


@dataclass(frozen=True, eq=False)
class BandNoise:
    white: BatchNoise
    """For a batch of weight 1, in one of the paper's forms."""
    total: Sym
    """(bands, batches)"""


def has_strong_echo(batches: Batches) -> bool:
    """Whether the echo outweighs all that varies along the axis, and so carries the phase."""
    return bool(np.median(square(batches.mean) * batches.points - 4 * batches.scatter.a) > 0)


def noise_of(
    sample: Sym, batches: Batches, basis: Basis, phi: Complexes, floor: float, previous: str | None
) -> BandNoise:
    """`sample` is the residuals' covariance, (bands, batches), and `floor` in the data's units."""
    counts, weights = basis.counts[:, None], batches.weights
    size = sample.a * weights + 1e-300
    calm = sample * (weights * np.minimum(middle(size, 1) * (3 + 20 / counts) / size, 1))

    # Flicker turns with the echo. If that is cancelled, its own long axis is the best guide.
    strong = has_strong_echo(batches)
    frame = np.exp(1j * np.angle(batches.mean if strong else phi))
    if not strong:
        slow = basis.counts * np.maximum(1 - calm.a[-1].mean() / calm.a.mean(axis=1), 1e-3) ** 2
        frame *= np.exp(0.5j * np.angle(running_mean(slow @ calm.b / frame**2, 2)))
    pooled = calm.turned(frame.conj()).sum()[:, 0] * (1 / batches.count)
    pooled = pooled.at_least(1e-6 * pooled.a + 1e-300)
    sharp = basis.centres > batches.points / 3
    root = _mean(pooled, basis.counts * sharp).root()
    relative = root.inverse().around(pooled)
    ratios = np.maximum([relative.major, relative.minor], 1)
    excess = (ratios - 1) * fade_in(np.log(ratios) * np.sqrt(counts.T * batches.count / 2), *_PLAIN)
    flicker = root.around(relative.with_eigenvalues(*excess))
    strength = square(batches.mean) if strong else np.ones(batches.count)
    strength = strength / np.mean(strength * weights)

    quiet = basis.counts * (sharp | (excess[0] < 0.1))
    own = _mean(sample, quiet) * weights
    floor = floor_for(batches, own, floor)
    if is_one_channel(batches):
        white = constant_noise(own, batches.mean, floor)
    else:
        white = choose_noise(own, batches.mean, floor, int(quiet.sum()), previous)
    total = white.total * (1 / weights) + flicker[:, None].turned(frame) * strength

    # A batch that is far off in a band, as beside a retuning, has that much noise there.
    misfit, most = total.inverse().inner(sample) / 2, 1 + 4 / np.sqrt(counts) + 6 / counts
    return BandNoise(white, total * (1 + (misfit - 1) * fade_in(misfit, most, 2 * most)))


def _mean(values: Sym, weights: np.ndarray) -> Sym:
    return Sym(weights @ values.a, weights @ values.b) * (1 / weights.sum())
