"""Residuals, and what the plots show of them."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from endor_gui.estimators.sym import Sym
from endor_gui.inference.results import ResidualView, Scatter
from endor_gui.models.batches import row_blocks
from endor_gui.models.corrections import fitted_rows
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Complexes

Singles = NDArray[np.float32]

_DENSITY_LIMIT, _DENSITY_BINS, _DENSITY_POINTS = 4.5, 45, 300_000
_IMAGE_SIDE = 500
_MOST_VALUES = 2_000_000


def batch_residuals(result: FitResult, row: int) -> Complexes:
    """Data less fit for one batch. `row` counts the batches fitted, from 0."""
    row = range(result.batches)[row]
    data = fitted_rows(result, slice(row, row + 1))[0]
    return data - result.echo[row] - result.phi[row] * result.kappa


def standardised_residuals(result: FitResult) -> Singles:
    """Re and Im of Σ_b^(−1/2) ε̂, as (2, batches, points)."""
    white, echo = Sym.of(result.noise_covariance).inverse().root(), result.echo
    planes = np.empty((2, result.batches, result.points), np.float32)
    for rows in row_blocks(result.batches, result.points):
        block = fitted_rows(result, rows)
        block -= echo[rows, None]
        block -= result.phi[rows, None] * result.kappa
        planes[:, rows] = whitened(block, white[rows])
    if result.weighting is not None and np.ptp(profile := result.weighting.axis_noise.profile):
        planes *= np.sqrt(profile.mean() / profile).astype(np.float32)
    if result.noise != "constant":
        straighten(planes, white(1j * carrier_of(result)))
    return planes


def in_order(planes: Singles, most: int = _MOST_VALUES) -> Singles:
    """Each channel's values, sorted. Of more than `most`, only every few batches are taken."""
    return np.sort(planes[:, :: 1 + planes[0].size // most].reshape(len(planes), -1))


def carrier_of(result: FitResult) -> Complexes:
    """What phase noise is across: the echo. One that is cancelled has left its phase on φ."""
    return result.echo if result.has_echo else result.phi


def straighten(planes: Singles, across: Complexes) -> None:
    """Take out the bend of phase noise, which moves the echo along a circle and not a line.

    The truncation check judges that term. A long run would fail the normality test on it alone,
    though it is far too small to touch the spectrum.
    """
    turn = np.exp(1j * np.angle(across)).astype(np.complex64)[:, None]
    blocks = row_blocks(*planes.shape[1:])

    def bend_of(rows: slice) -> Singles:
        bend = (planes[0, rows] * turn[rows].real + planes[1, rows] * turn[rows].imag) ** 2
        return bend - bend.mean(axis=1, keepdims=True)

    along = power = 0.0
    for rows in blocks[:: 1 + len(blocks) // 16]:
        bend = bend_of(rows)
        x, y = np.vecdot(planes[:, rows], bend)
        along += float(x @ turn[rows, 0].imag - y @ turn[rows, 0].real)
        power += float(np.vecdot(bend, bend).sum())
    for rows in blocks:
        bend = bend_of(rows) * (along / max(power, 1e-30))
        planes[0, rows] -= bend * turn[rows].imag
        planes[1, rows] += bend * turn[rows].real


def whitened(residuals: Complexes, white: Sym) -> np.ndarray:
    """(2, batches, points), from one whitening matrix for each batch."""
    pairs = residuals.view(float).reshape(*residuals.shape, 2)
    return np.moveaxis(white.matrix @ pairs.swapaxes(-1, -2), -2, 0)


def residual_view(result: FitResult, planes: Singles, ordered: Singles) -> ResidualView:
    """`planes` are the standardised residuals, and `ordered` their Re and Im, each sorted."""
    count = ordered.shape[1]
    flat = planes.reshape(2, -1)[:, :: 1 + planes[0].size // _DENSITY_POINTS]
    width = 2 * _DENSITY_LIMIT / _DENSITY_BINS
    bins = np.clip((flat + _DENSITY_LIMIT) / width + 1, 0, _DENSITY_BINS + 1).astype(int)
    side = _DENSITY_BINS + 2
    density = np.bincount(bins[0] * side + bins[1], minlength=side**2).reshape(side, side)

    # Ranks that thin out towards the middle, so that every point of the tails is drawn.
    tail = np.unique(np.geomspace(1, (count + 1) / 2, 150).astype(int)) - 1
    ranks = np.union1d(tail, count - 1 - tail)
    normal = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in ranks])

    direction = np.exp(1j * np.angle(Sym.of(result.noise_covariance).inverse().root()(result.phi)))
    along = direction.astype(np.complex64)[:, None]
    image = np.empty_like(planes[0])
    for rows in row_blocks(*image.shape):
        image[rows] = planes[0, rows] * along[rows].real + planes[1, rows] * along[rows].imag
    return ResidualView(
        density=density[1:-1, 1:-1] / (flat.shape[1] * width**2),
        density_limit=_DENSITY_LIMIT,
        normal_quantiles=normal,
        real_quantiles=ordered[0, ranks].astype(float),
        imag_quantiles=ordered[1, ranks].astype(float),
        image=_pooled(_pooled(image).T).T.astype(float),
    )


def _pooled(image: Singles) -> np.ndarray:
    """Sum rows in blocks, scaled so that noise keeps its variance of 1."""
    size = -(-len(image) // _IMAGE_SIDE)
    total, counts = image[::size].copy(), np.ones(-(-len(image) // size), np.float32)
    for offset in range(1, size):  # Three times as fast as np.add.reduceat.
        part = image[offset::size]
        total[: len(part)] += part
        counts[: len(part)] += 1
    return total / np.sqrt(counts)[:, None]


def scatter_of(result: FitResult) -> Scatter:
    sample = Sym.of(result.residual_covariance)
    expected = np.unwrap(np.angle(result.echo)) + np.pi / 2
    return Scatter(
        angle=expected + np.angle(sample.b * np.exp(-2j * expected)) / 2,
        expected_angle=expected,
        variance=sample.major,
        model_variance=Sym.of(result.noise_covariance).major,
    )
