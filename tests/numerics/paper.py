"""The paper's two algorithms and its sandwich, written plainly, as the reference.

Nothing here is shared with the product. Complex numbers are vectors (Re, Im), as in the paper.
Two slips are mended: ψ̂ is the row mean, and the regression's slope is σ̃².
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import helmert, null_space
from scipy.optimize import minimize


@dataclass
class Fit:
    psi: np.ndarray
    phi: np.ndarray
    kappa: np.ndarray
    c: complex
    covariance: np.ndarray
    log_likelihood: float
    iterations: int


def vec(z):
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def comp(v):
    return v[..., 0] + 1j * v[..., 1]


def times(z):
    """The paper's M(z): multiplication by z as a 2×2 matrix."""
    return np.stack([vec(z), vec(1j * z)], axis=-1)


def log_likelihood(y, psi, phi, kappa, covariance):
    """`kappa` includes c. `covariance` is one matrix or one for each batch."""
    covariance = np.broadcast_to(covariance, (len(y), 2, 2))
    residuals = vec(y - psi[:, None] - np.outer(phi, kappa))
    squares = np.einsum("bni,bij,bnj->", residuals, np.linalg.inv(covariance), residuals)
    volume = np.log((2 * np.pi) ** 2 * np.linalg.det(covariance)).sum()
    return -(y.shape[1] * volume + squares) / 2


def phi_hat(y, kappa, precision):
    precision = np.broadcast_to(precision, (len(y), 2, 2))
    m = times(kappa)
    phi = np.empty(len(y), complex)
    for b, row in enumerate(y):
        weights = m.transpose(0, 2, 1) @ precision[b]
        right = np.einsum("nij,nj->i", weights, vec(row))
        phi[b] = comp(np.linalg.solve((weights @ m).sum(axis=0), right))
    return phi


def kappa_hat(y, phi, precision):
    weights = times(phi).transpose(0, 2, 1) @ precision
    right = np.einsum("bij,bnj->in", weights, vec(y))
    return comp(np.linalg.solve((weights @ times(phi)).sum(axis=0), right).T)


def homoscedastic(y, least_gain=1e-4):
    psi = y.mean(axis=1)
    centred = y - psi[:, None]
    u, eta, v = np.linalg.svd(centred, full_matrices=False)
    phi, kappa, trace = u[:, 0] * eta[0], v[0], []
    while len(trace) <= 200:
        residuals = vec(centred - np.outer(phi, kappa)).reshape(-1, 2)
        covariance = residuals.T @ residuals / len(residuals)
        precision = np.linalg.inv(covariance)
        phi = phi_hat(centred, kappa, precision)
        kappa = kappa_hat(centred, phi, precision)
        phi, kappa = phi * np.linalg.norm(kappa), kappa / np.linalg.norm(kappa)
        trace.append(log_likelihood(y, psi, phi, kappa, covariance))
        if len(trace) > 1 and trace[-1] - trace[-2] < least_gain:
            break
    return Fit(psi, phi, kappa, 0j, covariance, trace[-1], len(trace))


def covariances(psi, sigma, sigma0):
    across = vec(1j * psi)
    return sigma0 + sigma**2 * across[:, :, None] * across[:, None, :]


def _first_noise(y, start):
    residuals = vec(y - start.psi[:, None] - np.outer(start.phi, start.kappa))
    sample = np.einsum("bni,bnj->bij", residuals, residuals) / y.shape[1]
    shape = covariances(start.psi, 1, 0)
    centred = shape - shape.mean(axis=0)
    slope = max((centred * sample).sum() / (centred**2).sum(), 1e-12)
    values, vectors = np.linalg.eigh((sample - slope * shape).mean(axis=0))
    values = np.maximum(values, np.linalg.eigvalsh(sample)[:, 0].mean() / 4)
    return np.sqrt(slope), vectors * values @ vectors.T


def _best_noise(y, psi, phi, kappa, sigma, sigma0):
    """L-BFGS-B with the analytic gradient, over σ̃ and a factor of Σ₀, each from 1."""
    residuals = vec(y - psi[:, None] - np.outer(phi, kappa))
    scatter = np.einsum("bni,bnj->bij", residuals, residuals)
    root, shape, n = np.linalg.cholesky(sigma0), covariances(psi, sigma, 0), y.shape[1]

    def factor(x):
        return root @ np.array([[x[1], 0], [x[2], x[3]]])

    def loss(x):
        covariance = factor(x) @ factor(x).T + x[0] ** 2 * shape
        precision = np.linalg.inv(covariance)
        value = n * np.log(np.linalg.det(covariance)).sum() + (precision * scatter).sum()
        slope = n * precision - precision @ scatter @ precision
        by_factor = root.T @ slope.sum(axis=0) @ factor(x)
        return value / 2, [x[0] * (slope * shape).sum(), *by_factor[np.tril_indices(2)]]

    x = minimize(loss, [1, 1, 0, 1], jac=True, method="L-BFGS-B").x
    return abs(x[0]) * sigma, factor(x) @ factor(x).T


def _best_psi(row, psi, phi, kappa, sigma, sigma0):
    def loss(x):
        trial = np.array([comp(x)])
        return -log_likelihood(row[None], trial, [phi], kappa, covariances(trial, sigma, sigma0))

    return comp(minimize(loss, vec(psi), method="Nelder-Mead").x)


def _best_shift(y, psi, phi, kappa, sigma, sigma0):
    def loss(x):
        trial = psi - comp(x) * phi
        return -log_likelihood(y, trial, phi, kappa + comp(x), covariances(trial, sigma, sigma0))

    return comp(minimize(loss, [0, 0], method="Nelder-Mead").x)


def heteroscedastic(y, most=200):
    start = homoscedastic(y)
    psi, phi, kappa, trace = start.psi, start.phi, start.kappa, []
    sigma, sigma0 = _first_noise(y, start)
    while True:
        trace.append(log_likelihood(y, psi, phi, kappa, covariances(psi, sigma, sigma0)))
        if len(trace) > most or (len(trace) > 1 and trace[-1] - trace[-2] < 1e-4):
            break
        sigma, sigma0 = _best_noise(y, psi, phi, kappa, sigma, sigma0)
        precision = np.linalg.inv(covariances(psi, sigma, sigma0))
        phi = phi_hat(y - psi[:, None], kappa, precision)
        kappa = kappa_hat(y - psi[:, None], phi, precision)
        size = np.linalg.norm(kappa - kappa.mean())
        phi, kappa = phi * size, kappa / size
        rows = zip(y, psi, phi, strict=True)
        psi = np.array([_best_psi(row, p, f, kappa, sigma, sigma0) for row, p, f in rows])
        if len(trace) > 25:
            shift = _best_shift(y, psi, phi, kappa, sigma, sigma0)
            psi, kappa = psi - shift * phi, kappa + shift
    c, covariance = kappa.mean(), covariances(psi, sigma, sigma0)
    return Fit(psi, phi, kappa - c, c, covariance, trace[-1], len(trace))


def spectrum_of(kappa):
    """The maximum method, and the sign flip."""
    spectrum = (np.exp(-0.5j * np.angle(kappa @ kappa)) * kappa).real
    return spectrum if spectrum.max() > -spectrum.min() else -spectrum


def chart_at(kappa):
    """The paper's β⁻¹ about κ, and its dimension. It returns κ in the frequency basis."""
    basis = helmert(len(kappa))
    others = basis.T @ null_space((basis @ kappa).conj()[None])

    def chart(x):
        point = kappa + others @ comp(x.reshape(-1, 2))
        return point / np.linalg.norm(point)

    return chart, 2 * others.shape[1]


def jacobian(function, size, step=1e-5):
    return np.stack([function(e) - function(-e) for e in step * np.eye(size)], axis=-1) / (2 * step)


def sandwich(y, kappa, covariance):
    """The spectrum's covariance by the paper's limit theorems, with finite differences."""
    centred, precision = vec(y - y.mean(axis=1, keepdims=True)), np.linalg.inv(covariance)
    chart, size = chart_at(kappa)

    def losses(x):
        m = times(chart(x))
        right = centred.reshape(len(y), -1) @ (precision @ m).reshape(-1, 2)
        normal = np.einsum("nji,jk,nkl->il", m, precision, m)
        return -(right @ np.linalg.inv(normal) * right).sum(axis=1)  # ρ, less a constant

    meat = np.cov(jacobian(losses, size).T)
    bread = jacobian(lambda x: jacobian(lambda d: losses(x + d).mean(), size, 1e-4), size, 1e-4)
    to_spectrum = jacobian(lambda x: spectrum_of(chart(x)), size) @ np.linalg.inv(bread)
    return to_spectrum @ meat @ to_spectrum.T / len(y)
