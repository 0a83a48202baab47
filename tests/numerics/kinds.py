"""Kinds of run with a known truth. They share no code with the product's simulator."""

from dataclasses import dataclass, replace

import numpy as np

import endor_gui as eg


@dataclass(frozen=True)
class Kind:
    """Sizes are over the receiver noise's standard deviation."""

    strength: float = 8.0
    batches: int = 200
    points: int = 300
    drift: float = 1.0
    echo: float = 300.0
    follows_echo: bool = True
    lag: float = 0.0
    jump: float = 0.0
    jitter: float = 0.0
    phase_noise: float = 0.0
    cancelled: bool = False
    fade: float = 1.0
    dropout: bool = False
    spike: bool = False
    gaps: bool = False
    wave: float = 0.3


@dataclass(frozen=True)
class Made:
    run: eg.Run
    kappa: np.ndarray
    phi: np.ndarray
    covariance: np.ndarray
    phase_noise_rad: float

    @property
    def spectrum(self):
        return self.kappa.real


def axis_of(points):
    return np.linspace(380.0, 420.0, points)


def gaussian(axis, centre, sd):
    return np.exp(-0.5 * ((axis - centre) / sd) ** 2)


def true_kappa(axis, wave=0.3, bump=0.0):
    """Flat below 388 and above 412 MHz. The wave is orthogonal to the spectrum."""
    offset = np.abs(axis - 400)
    lines = gaussian(offset, 0, 0.4) + 0.5 * gaussian(offset, 2.5, 0.6)
    lines += 0.25 * gaussian(offset, 7, 0.9)
    lines = (lines - lines.mean()) / np.linalg.norm(lines - lines.mean())
    ripple = np.sin(2 * np.pi * (axis - 400) / 15) + (axis - 400) / 50
    ripple -= ripple.mean()
    kappa = (lines + 1j * wave * ripple / np.linalg.norm(ripple)) / np.hypot(1, wave) + bump
    kappa -= kappa.mean()
    return kappa / np.linalg.norm(kappa)


def make(kind=None, seed=0, bump=0.0, axis=None, **changes):
    kind = replace(kind or Kind(), **changes)
    rng = np.random.default_rng(seed)
    axis = axis_of(kind.points) if axis is None else axis
    shape, kappa = (kind.batches, len(axis)), true_kappa(axis, kind.wave, bump)
    steps = np.ones(kind.batches)
    if kind.gaps:
        steps = rng.uniform(0.3, 1.7, kind.batches)
        steps[rng.choice(kind.batches, 3)] = kind.batches / 4
    times = np.cumsum(steps)
    t = times / times[-1]

    def path():
        return kind.drift * (t + 0.12 * np.sin(2 * np.pi * (1.3 * t + rng.uniform())))

    start = np.exp(2j * np.pi * rng.uniform())
    carrier = start * np.exp(1j * (path() + kind.jump * (t > 0.5))) * kind.fade**t
    phi = -kind.strength * (carrier if kind.follows_echo else start * np.exp(-1j * path()))
    phi = phi * np.exp(1j * (kind.lag + kind.jitter * rng.standard_normal(kind.batches)))
    phi = phi * (1 + 0.05 * np.sin(5 * t))
    if kind.dropout:
        phi[(t > 0.4) & (t < 0.6)] = 0
    psi = kind.echo * carrier
    sigma = np.sqrt(kind.phase_noise) / kind.echo if kind.phase_noise else 0.0
    receiver = np.array([[1.08, 0.1], [0.1, 0.92]])
    noise = rng.standard_normal((*shape, 2)) @ np.linalg.cholesky(receiver).T @ [1, 1j]
    signal = psi[:, None] * (np.exp(1j * sigma * rng.standard_normal(shape)) - kind.cancelled)
    signal += phi[:, None] * (kappa + 0.04) + noise
    across = sigma * np.stack([-psi.imag, psi.real], axis=1)
    covariance = receiver + across[:, :, None] * across[:, None, :]
    if kind.spike:
        signal[kind.batches // 3, rng.choice(len(axis), 3)] += 30 * np.sqrt(2 + kind.phase_noise)
        covariance[kind.batches // 3] *= 1e6
    return Made(eg.Run(signal, axis, times=60 * times), kappa, phi, covariance, sigma)


def oracle(made):
    """κ by generalised least squares, told the true φ_b and Σ_b."""
    y = made.run.signal - made.run.signal.mean(axis=1, keepdims=True)
    x, z = made.phi.real, made.phi.imag
    times_phi = np.stack([x, -z, z, x], axis=1).reshape(-1, 2, 2)
    weights = times_phi.transpose(0, 2, 1) @ np.linalg.inv(made.covariance)
    right = (weights @ np.stack([y.real, y.imag], axis=1)).sum(axis=0)
    real, imag = np.linalg.solve((weights @ times_phi).sum(axis=0), right)
    return real + 1j * imag


def error(spectrum, truth):
    """The noise of a spectrum, free of scale and offset, on the truth's scale."""
    design = np.stack([truth, np.ones(len(truth))], axis=1)
    scale, offset = np.linalg.lstsq(design, spectrum)[0]
    return np.linalg.norm(spectrum - scale * truth - offset) / abs(scale)


def relative_error(result, made):
    return error(result.spectrum, made.spectrum) / error(oracle(made).real, made.spectrum)


# Name: (kind, the most relative error allowed to `auto`).
DESIGNED = {
    "Steady (2.5)": (Kind(2.5, drift=0), 1.05),
    "3 rad of drift (2.5)": (Kind(2.5, drift=3), 1.05),
    "The same, faint (1.2), 600 batches": (Kind(1.2, 600, drift=3), 1.05),
    "Retuned midway, a 2 rad jump (3)": (Kind(3, jump=2), 1.05),
    "No echo to follow (4)": (Kind(4, drift=2.5, echo=0), 1.05),
    "φ jumps by 1 rad from batch to batch (8)": (Kind(8, jitter=1), 1.10),
    "Phase noise, 40 times (8)": (Kind(8, drift=2, phase_noise=40), 1.10),
    "Phase noise, 20 times, cancelled echo (15)": (Kind(15, phase_noise=20, cancelled=True), 1.10),
}
AWKWARD = {
    "Fading to a tenth (6)": Kind(6, fade=0.1),
    "5 batches (20)": Kind(20, 5),
    "RF dropout for a fifth of the run (4)": Kind(4, dropout=True),
    "Wave twice the spectrum (8)": Kind(8, wave=2),
    "Very strong (3,000)": Kind(3000, echo=1e5, drift=3),
    "Echo drifts the other way (4)": Kind(4, drift=2, follows_echo=False),
    "Gaps and uneven times, no echo (4)": Kind(4, drift=4, echo=0, gaps=True),
    "Retuned with no echo (4)": Kind(4, jump=2, echo=0),
    "A spike, not left out (4)": Kind(4, spike=True),
    "Phase noise and a spike (12)": Kind(12, phase_noise=40, spike=True),
    "Phase noise, steady echo (8)": Kind(8, drift=0, phase_noise=40),
    "Phase noise, 20 batches (15)": Kind(15, 20, phase_noise=40),
    "Phase noise, φ 0.5 rad off the echo (12)": Kind(12, drift=2, lag=0.5, phase_noise=40),
    "Phase noise and φ jumps by 0.3 rad (15)": Kind(15, jitter=0.3, phase_noise=40),
}
