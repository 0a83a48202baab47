"""The statistics by which a fit is judged, and their limit distributions."""

import numpy as np

from endor_gui.estimators.sym import Sym, square
from endor_gui.models.parts.noise import regress_noise
from endor_gui.support.arrays import Complexes, Floats

_LANCZOS_STEPS = 30
# A gamma distribution with the first three moments of Tracy and Widom's law for real matrices.
_MEAN, _VARIANCE, _SKEWNESS = -1.2065336, 1.6077810, 0.2934645


def ks_distances(ordered: np.ndarray) -> Floats:
    """Kolmogorov and Smirnov's distance from the standard normal, for each sorted row."""
    from scipy.special import ndtr

    count = ordered.shape[-1]
    # Past 10,000 values, skipping some changes √count·distance by under 0.01.
    ranks = np.arange(0, count, 1 + int(np.sqrt(count) / 100))
    gap = ndtr(ordered[..., ranks].astype(float)) - (ranks + 0.5) / count
    return np.abs(gap).max(axis=-1) + 0.5 / count


def ks_p_value(distance: float, count: int) -> float:
    from scipy.special import kolmogorov

    return float(kolmogorov(distance * np.sqrt(count) + 1 / (6 * np.sqrt(count))))


def phase_noise_score(sample: Sym, carrier: Complexes, points: int) -> float:
    """The variance across the carrier, in standard errors under constant noise."""
    size = float(sample.a.mean())
    sample = sample * (1 / size)
    shape = Sym.outer(1j * carrier / np.sqrt(square(carrier).mean()))
    pooled = (sample.sum() * (1 / len(carrier))).at_least(1e-6)
    free = max(1, round((points - 2) * (1 - 1 / len(carrier))))
    _, variance, error = regress_noise(sample, shape, pooled, float(pooled.minor[0]), free)
    return float(variance / error)


def second_component_score(planes: np.ndarray, fitted_columns: int) -> float:
    """The residuals' largest squared singular value, on Tracy and Widom's scale.

    `planes` is (channels, batches, points). The fit has taken one row from each channel.
    """
    matrix = planes.reshape(-1, planes.shape[-1])
    rows, columns = len(matrix) - len(planes), matrix.shape[1] - fitted_columns
    variance = float(np.vecdot(matrix, matrix).sum(dtype=float)) / (rows * columns)
    a, b = np.sqrt(rows - 0.5), np.sqrt(columns - 0.5)
    spread = (a + b) * (1 / a + 1 / b) ** (1 / 3)
    return float((_largest_eigenvalue(matrix) / variance - (a + b) ** 2) / spread)


def second_component_p_value(score: float) -> float:
    from scipy.special import gammaincc

    shape = 4 / _SKEWNESS**2
    return float(gammaincc(shape, max(shape + (score - _MEAN) * np.sqrt(shape / _VARIANCE), 0)))


def _largest_eigenvalue(matrix: np.ndarray) -> float:
    """Of matrixᵀ·matrix, by Lanczos's method."""
    steps = min(_LANCZOS_STEPS, *matrix.shape)
    basis, images = np.zeros((2, steps, matrix.shape[1]))
    vector = np.random.default_rng(0).standard_normal(matrix.shape[1])
    for step in range(steps):
        size = np.linalg.norm(vector)
        if size == 0:
            break
        basis[step] = vector / size
        vector = images[step] = (matrix @ basis[step].astype(matrix.dtype)) @ matrix
        for _ in range(2):
            vector = vector - (basis @ vector) @ basis
    return float(np.linalg.eigvalsh(basis @ images.T)[-1])
