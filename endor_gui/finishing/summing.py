"""Several runs on one axis, and their weighted sum, as across the fields of an EPR line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import combinations

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.covariance import Covariance, critical_value
from endor_gui.finishing.finished import Finished
from endor_gui.finishing.linear import (
    Matrix,
    Mixture,
    Steps,
    covered,
    gathering,
    identity,
    interpolation,
    step_of,
)
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.support.arrays import Floats, Indices

_MOST_POINTS = 20_000
_LINE_SCORE = 5.0
_KEY_BITS = 24
"""The low bits of a noise key count the parts of one run's noise."""


@dataclass(frozen=True, eq=False)
class Together:
    """Finished spectra on one axis. Rows are runs, and NaN where a run does not reach."""

    axis: Floats
    """In the runs' unit: the offset from each run's own Larmor frequency if `aligned`."""
    aligned: bool
    in_percent: bool
    """False if a run has no echo. Each then has its tallest line at 1."""
    values: Floats
    errors: Floats
    half_bands: Floats
    """NaN for a run that has no reliable band."""
    freedom: Floats
    shared: dict[tuple[int, int], Floats] = field(default_factory=dict)
    """The covariance at each point of two rows that have a run in common, such as a control."""

    def sum(self, weights: Sequence[float], level: float = 0.95) -> tuple[Floats, Floats]:
        """The weighted mean, which keeps the scale, and half the width of its pointwise band."""
        shares = shares_of(weights, len(self.values))
        used = shares != 0
        total = shares[used] @ self.values[used]
        if not np.isfinite(total).any():
            raise InputError("The runs' axes do not overlap, so they cannot be added up.")
        parts = (shares[used, None] * self.errors[used]) ** 2
        variance = parts.sum(axis=0) + sum(
            2 * shares[i] * shares[j] * x for (i, j), x in self.shared.items() if used[i] & used[j]
        )
        half = critical_value(level, _pooled(parts, self.freedom[used])) * np.sqrt(np.abs(variance))
        return total, np.where(np.isfinite(self.half_bands[used]).all(axis=0), half, np.nan)


def shares_of(weights: Sequence[float], runs: int) -> Floats:
    shares = np.asarray(weights, dtype=float)
    if shares.shape != (runs,):
        raise InputError(f"There are {runs} runs, but {shares.size} weights. Give one for each.")
    if not (np.isfinite(shares).all() and (shares >= 0).all() and shares.sum() > 0):
        raise InputError("Weights must be 0 or more, and not all 0.")
    return shares / shares.sum()


def _pooled(variances: Floats, freedom: Floats) -> float:
    """Satterthwaite's degrees of freedom of a sum."""
    sizes = np.nanmean(variances, axis=1)
    spread = (sizes**2 / freedom).sum()
    return float(sizes.sum() ** 2 / spread) if spread > 0 else np.inf


def origins_of(spectra: Sequence[Finished]) -> list[float]:
    """Each run's Larmor frequency if all are shown as offsets, or else 0 for all."""
    origins = [spectrum.shown_axis.origin for spectrum in spectra]
    return origins if all(origins) else [0.0] * len(spectra)


def _grid(axes: Sequence[Floats]) -> Floats:
    """The finest of the axes, carried on to where the others reach."""
    least = min(map(step_of, axes))
    finest = np.unique(next(axis for axis in axes if step_of(axis) <= 1.001 * least))
    low, high = min(axis.min() for axis in axes), max(axis.max() for axis in axes)
    step = max(step_of(finest), (high - low) / _MOST_POINTS)
    before = finest[0] - step * np.arange(int((finest[0] - low) / step + 1e-6), 0, -1)
    after = finest[-1] + step * np.arange(1, int((high - finest[-1]) / step + 1e-6) + 1)
    grid = np.concatenate([before, finest, after])
    return grid[np.any([covered(axis, grid) for axis in axes], axis=0)]


def together(spectra: Sequence[Finished]) -> Together:
    origins = origins_of(spectra)
    axes = [spectrum.axis - origin for spectrum, origin in zip(spectra, origins, strict=True)]
    grid, in_percent = _grid(axes), all(spectrum.percent for spectrum in spectra)
    values, errors, half_bands = np.full((3, len(spectra), len(grid)), np.nan)
    factors = common_factors(spectra, in_percent)

    def on_grid(row: int, there: np.ndarray) -> Steps:
        return spectra[row].steps.then(factors[row] * interpolation(axes[row], grid[there]))

    for row, spectrum in enumerate(spectra):
        steps = on_grid(row, there := covered(axes[row], grid))
        values[row, there], errors[row, there] = steps.values, np.sqrt(steps.variance)
        if spectrum.reliable:
            reaches = spectrum.half_band / np.maximum(spectrum.error, 1e-300)
            half_bands[row] = errors[row] * np.median(reaches)
    keys = [noise_keys(spectrum.steps.source) for spectrum in spectra]
    runs, shared = [runs_in(spectrum.steps.source) for spectrum in spectra], {}
    for i, j in combinations(range(len(spectra)), 2):
        if runs[i] & runs[j] and (both := np.isfinite(values[i] + values[j])).any():
            pair = [(on_grid(row, both).covariance, keys[row]) for row in (i, j)]
            shared[i, j] = -(errors[i] ** 2 + errors[j] ** 2) / 2
            shared[i, j][both] += _of_sum(pair, np.inf)[0].variance / 2
    freedom = np.array([spectrum.steps.source.freedom for spectrum in spectra])
    return Together(grid, bool(origins[0]), in_percent, values, errors, half_bands, freedom, shared)


def common_factors(spectra: Sequence[Finished], in_percent: bool) -> list[float]:
    """What brings each `height` to per cent, or else its tallest line to 1.

    A spectrum without a line is not blown up. It takes the scale of the tallest in per cent, or
    without an echo the noise of the noisiest.
    """
    if in_percent:
        return [each.percent or 1.0 for each in spectra]
    factors = [1 / (float(np.abs(each.height).max()) or 1.0) for each in spectra]
    lined = [(f, x) for f, x in zip(factors, spectra, strict=True) if _has_line(x)]
    per_cent = min((f / x.percent for f, x in lined if x.percent), default=None)
    noisiest = max((f * float(np.median(x.error)) for f, x in lined), default=0.0)
    for n, each in enumerate(spectra):
        if lined and not _has_line(each):
            by_noise = noisiest / float(np.median(each.error) or 1.0) or np.inf
            by_echo = per_cent * each.percent if per_cent and each.percent else None
            factors[n] = min(factors[n], by_echo or by_noise)
    return factors


def _has_line(spectrum: Finished) -> bool:
    """Also one that is too broad for a peak, or the derivative of one."""
    stands_out = np.abs(spectrum.height) > _LINE_SCORE * spectrum.error
    return bool(spectrum.peaks or (spectrum.reliable and stands_out.any()))


def runs_in(source: Uncertainty) -> set[int]:
    """A number for each fit whose noise it holds. Spectra that share one are not independent."""
    return set((noise_keys(source) >> _KEY_BITS).tolist())


def noise_keys(source: Uncertainty) -> Indices:
    """A number for each independent part of its noise: those of `own`, and then the rows.

    Spectra that have a run in common have its numbers in common. A run is known by its noise and
    by the order of its heights, which neither a baseline's level nor a file changes.
    """
    if isinstance(source, Mixture) and source.keys is not None:
        return source.keys
    known_by = source.own.tobytes() + np.argsort(source.spectrum, kind="stable").tobytes()
    run, noise = int.from_bytes(sha256(known_by).digest()[:5]) >> 1, source.covariance
    return (run << _KEY_BITS) + np.arange(len(noise.own) + len(noise.rows))


def mixture_of(
    grid: Floats, terms: Sequence[tuple[float, Floats, Uncertainty]], in_percent: bool
) -> Mixture:
    """Σ factor·spectrum on the grid. Each term is a factor, the spectrum's axis, and the source."""
    total, own, rows, noises, variances = np.zeros(len(grid)), np.zeros(len(grid)), [], [], []
    for factor, axis, source in terms:
        same = np.array_equal(axis, grid)
        onto = factor * (identity(len(grid)) if same else interpolation(axis, grid))
        order, finer = np.argsort(axis), step_of(axis) / step_of(grid)
        total += onto @ source.spectrum
        own += factor**2 * finer * np.interp(grid, axis[order], source.own[order])
        rows.append((onto @ source.rows.T).T)
        noises.append((source.covariance.through(onto), noise_keys(source)))
        variances.append([factor**2 * source.variance.mean()])
    sources = [source for *_, source in terms]
    dof = _pooled(np.array(variances), np.array([source.freedom for source in sources]))
    exact, keys, of_rows = _of_sum(noises, dof)
    apart = sum(noise.mix.power(2) @ noise.own for noise, _ in noises)
    return Mixture(
        axis=grid,
        spectrum=total,
        own=own * ((exact.mix.power(2) @ exact.own + 1e-300) / (apart + 1e-300)),
        rows=of_rows.T @ np.concatenate(rows),
        freedom=dof,
        gain=0.01 if in_percent else 0j,
        doubts=tuple(dict.fromkeys(doubt for source in sources for doubt in source.doubts)),
        exact=exact,
        keys=keys,
    )


def _of_sum(
    terms: Sequence[tuple[Covariance, Indices]], dof: float
) -> tuple[Covariance, Indices, Matrix]:
    """Of curves that have each been mixed onto the same points, with their `noise_keys`.

    Parts of the noise that have one key are one part. Also gives the keys, and which rows are one.
    """
    from scipy.linalg import block_diag
    from scipy.sparse import hstack

    noises = [noise for noise, _ in terms]
    of_own, own_keys = gathering(np.concatenate([keys[: len(x.own)] for x, keys in terms]))
    of_rows, row_keys = gathering(np.concatenate([keys[len(x.own) :] for x, keys in terms]))
    designs, solves = zip(
        *(x.fitted or (np.zeros((x.mix.shape[0], 0)), np.zeros((0, len(x.own)))) for x in noises),
        strict=True,
    )
    noise = Covariance(
        np.concatenate([x.own for x in noises]) @ of_own / of_own.sum(axis=0),
        of_rows.T @ np.concatenate([x.rows for x in noises]),
        dof,
        hstack([x.mix for x in noises], format="csr") @ of_own,
        (np.hstack(designs), block_diag(*solves) @ of_own),
    )
    return noise, np.concatenate([own_keys, row_keys]), of_rows


def shared_grid(axes: Sequence[Floats]) -> Floats:
    """The finest of the axes, as far as all of them reach."""
    grid = _grid(axes)
    grid = grid[np.all([covered(axis, grid) for axis in axes], axis=0)]
    if len(grid) < 5:
        raise InputError("The runs' axes overlap too little to be added up.")
    return grid


def weighted_sum(
    spectra: Sequence[Finished], weights: Sequence[float] | None = None
) -> Uncertainty:
    """The weighted mean of the runs as they were fitted, for fitting a pattern to.

    Only each baseline's level is taken off. The runs are aligned on their Larmor frequencies where
    all are known, and the axis is the first run's. It is in per cent where all have an echo.
    """
    shares = shares_of([1.0] * len(spectra) if weights is None else weights, len(spectra))
    known = [spectrum.larmor.frequency or 0.0 for spectrum in spectra]
    used = [(share, each) for share, each in zip(shares, spectra, strict=True) if share]
    in_percent, terms = all(each.percent for _, each in used), []
    factors = common_factors([each for _, each in used], in_percent)
    for (share, each), factor in zip(used, factors, strict=True):
        axis = each.steps.source.axis + (known[0] - (each.larmor.frequency or 0.0)) * all(known)
        terms.append((share * factor, axis, each.steps.levelled))
    return mixture_of(shared_grid([axis for _, axis, _ in terms]), terms, in_percent)
