"""Penalised least squares for amounts that cannot be negative, from the normal equations."""

import math

import numpy as np

from endor_gui.support.arrays import Floats

_COST = 1.5  # Of one effective parameter, in χ². Akaike's 2 smooths too much under the constraint.


def smoothest(normal: Floats, right: Floats, roughness: Floats) -> tuple[Floats, float]:
    """The amounts, and the weight on `roughness`, by an information criterion.

    Amounts beyond the size of `roughness` are free of the penalty.
    """
    from scipy.linalg import eigh, solve_triangular

    count = len(roughness)
    sizes = np.maximum(eigh(normal[:count, :count], roughness, eigvals_only=True), 0)
    least, best = math.inf, (0 * right, 0.0)
    for weight in (sizes.max() + 1e-100) * np.logspace(-2, -9, 15):
        factor = _factor(normal, weight * roughness)
        amounts = _solved(factor, solve_triangular(factor, right, trans="T"))
        score = amounts @ (normal @ amounts - 2 * right) + _COST * np.sum(sizes / (sizes + weight))
        if score > least + 4:
            break
        if score < least:
            least, best = score, (amounts, weight)
    return best


def effective_parameters(normal: Floats, penalty: Floats, amounts: Floats) -> float:
    """The trace of the hat matrix, over the amounts that are not 0."""
    factor, used = _factor(normal, penalty), np.ix_(amounts > 0, amounts > 0)
    return float(np.trace(np.linalg.solve((factor.T @ factor)[used], normal[used])))


def draws(normal: Floats, right: Floats, penalty: Floats, excess: Floats, count: int) -> Floats:
    """Solutions with noise added to the data and to the penalty's centre, so that their scatter
    holds the penalty's bias too. `excess` is the real covariance of `right` less `normal`."""
    from scipy.linalg import solve_triangular

    factor = _factor(normal, penalty)
    inverse = solve_triangular(factor, np.eye(len(right)))
    sizes, mixes = np.linalg.eigh(np.eye(len(right)) + inverse.T @ excess @ inverse)
    noise = np.random.default_rng(0).standard_normal((count // 2, len(right)))
    noise = noise @ (mixes * np.sqrt(np.maximum(sizes, 0))) @ mixes.T
    return np.array([_solved(factor, x) for x in right @ inverse + np.vstack([noise, -noise])])


def _factor(normal: Floats, penalty: Floats) -> Floats:
    from scipy.linalg import cholesky

    ridge = 1e-9 * normal.diagonal() + 1e-14 * normal.diagonal().max() + 1e-100
    return cholesky(normal + np.pad(penalty, (0, len(normal) - len(penalty))) + np.diag(ridge))


def _solved(factor: Floats, target: Floats) -> Floats:
    from scipy.optimize import nnls

    return nnls(factor, target, maxiter=50 * len(target))[0]
