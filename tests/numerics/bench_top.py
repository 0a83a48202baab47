"""Runs made shot by shot in time, with a real spectrometer's flaws, and an oracle for them.

This shares no code with the product's simulator. Sizes are over the receiver's noise.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

import endor_gui as eg
from tests.numerics.kinds import axis_of, error, gaussian, true_kappa


@dataclass(frozen=True)
class Bench:
    batches: int = 100
    points: int = 300
    echo: float = 570.0
    strength: float = 8.0
    drift: float = 1.5
    decay: float = 0.15
    wobble: float = 0.12
    """How far the drift's rate varies. With 0 it is steady."""
    order: str | None = None
    """With None the echo stands still during a batch."""
    pause: float = 0.1
    told: bool = False
    """Whether the run carries its order, as from a file that states it."""
    gain_flicker: float = 0.0
    phase_flicker: float = 0.0
    memory: float = 30.0
    phase_noise: float = 0.0
    pickup: float = 1.0
    shots: float = 0.0
    loud: float = 0.0
    wave: float = 0.3
    lag: float = 0.0
    cancelled: bool = False
    jump: float = 0.0
    gap: float = 0.0
    """A break after two thirds of the run, as a share of its length."""
    late_line: float = 0.0
    """A line that appears in mid-run, as a share of the tallest."""
    heating: float = 0.0
    """The height, on the spectrum's scale, to which a baseline grows."""


@dataclass(frozen=True)
class Measured:
    run: eg.Run
    spectrum: np.ndarray
    oracle: np.ndarray
    """The spectrum by one who is told the true echo, phase, noise and bad shots."""
    effect: np.ndarray
    """The true ENDOR effect, in per cent of the echo."""
    shots: int

    def relative_error(self, spectrum):
        return error(spectrum, self.spectrum) / error(self.oracle, self.spectrum)


def _flicker(rng, shots, memory):
    keep = np.exp(-1 / memory)
    start = [keep * rng.standard_normal()]
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(shots), zi=start)[0]


def measure(bench=None, seed=0, bump=0.0, axis=None, kappa=None, **changes):
    """`kappa` may be any complex shape, on `axis`; its real part is the spectrum."""
    k = replace(bench or Bench(), **changes)
    rng = np.random.default_rng(seed)
    axis = axis_of(k.points) if axis is None else axis
    size = count, points = k.batches, len(axis)
    kappa = true_kappa(axis, k.wave, bump) if kappa is None else kappa - kappa.mean()
    kappa = kappa / np.linalg.norm(kappa)
    # A larger wave comes on top of the spectrum, and takes nothing from it.
    strength = k.strength * np.hypot(1, k.wave) / np.hypot(1, 0.3)

    period = round(points / (1 - k.pause))
    place = np.tile(np.arange(points), (count, 1))
    place = {"down": place[:, ::-1], "random": rng.permuted(place, axis=1)}.get(k.order, place)
    begins = np.arange(count) + k.gap * count * (np.arange(count) >= 2 * count // 3)
    t = (begins[:, None] + (place if k.order else 0 * place) / period) / (begins[-1] + 1)
    late = np.arange(count)[:, None] >= count // 2
    turn = k.drift * (t + k.wobble * np.sin(2 * np.pi * (1.3 * t + rng.uniform()))) + k.jump * late
    gain = np.exp(1j * (turn + 2 * np.pi * rng.uniform())) * (1 - k.decay) ** t

    floor = np.quantile(kappa.real, 0.1)
    extra = k.late_line * (kappa.real.max() - floor) * late * gaussian(axis, 414, 0.5)
    extra = extra + k.heating * t * gaussian(axis, 385, 2.0)
    phi = -strength * gain * np.exp(1j * k.lag)
    shot = np.arange(count)[:, None] * period + place
    louder, ahead = (_flicker(rng, count * period, k.memory)[shot] for _ in range(2))
    ahead = k.phase_flicker * ahead + k.phase_noise * rng.standard_normal(size)
    flicker = np.exp((k.gain_flicker * louder + 1j * ahead) / max(k.echo, 1e-9) * (k.echo > 0))
    bad = rng.uniform(size=size) < k.shots
    sd = np.where(np.abs(np.linspace(0, 1, points) - 0.9) < 0.05, k.pickup, 1.0)
    sd = sd * np.where(rng.uniform(size=(count, 1)) < k.loud, 3.0, 1.0)
    echo = k.echo * gain * (flicker * np.where(bad, 0.9, 1) - k.cancelled)
    signal = echo + phi * (kappa - floor + extra) + sd * (rng.standard_normal((*size, 2)) @ [1, 1j])

    # Generalised least squares at each point, along the echo and across it.
    seen = (signal - k.echo * gain * (1 - k.cancelled)) * np.conj(gain) / np.abs(gain)
    lever = phi * np.conj(gain) / np.abs(gain)
    normal, right = np.zeros((points, 2, 2)), np.zeros((points, 2))
    across = np.hypot(k.phase_flicker, k.phase_noise)
    for part, flickers in ((np.real, k.gain_flicker), (np.imag, across)):
        design = np.stack([part(lever), part(1j * lever)], axis=-1)
        weight = ~bad / (sd**2 + (flickers * np.abs(gain)) ** 2)
        normal += np.einsum("bn,bni,bnj->nij", weight, design, design)
        right += np.einsum("bn,bni,bn->ni", weight, design, part(seen))
    oracle = np.linalg.solve(normal, right[..., None])[:, 0, 0]

    run = eg.Run(70 * signal, axis, times=60 * begins, order=k.order if k.told else None)
    effect = 100 * strength * (kappa.real - floor) / max(k.echo, 1e-9)
    return Measured(run, kappa.real, oracle, effect, int(bad.sum()))


# Name: (bench, the most relative error allowed).
FLAWS = {
    "None": (Bench(), 1.05),
    "Drift within a sweep, RF upwards": (Bench(order="up"), 1.05),
    "The same, RF downwards": (Bench(order="down"), 1.05),
    "The same, random order": (Bench(order="random"), 1.08),
    "Gain flicker": (Bench(gain_flicker=1), 1.05),
    "Phase flicker": (Bench(phase_flicker=4), 1.05),
    "RF pickup": (Bench(pickup=4), 1.05),
    "Bad shots": (Bench(shots=1 / 500), 1.05),
    "Noisy batches": (Bench(loud=1 / 7), 1.05),
    "A wave twice the spectrum": (Bench(wave=2), 1.05),
}
_EVERY = Bench(gain_flicker=1, phase_flicker=4, pickup=4, shots=1 / 500, loud=1 / 7, wave=2)
MIXTURES = {
    "All at once, RF upwards": (replace(_EVERY, order="up"), 1.08),
    "All at once, random order": (replace(_EVERY, order="random"), 1.08),
    "Downwards, retuned, with a gap": (Bench(order="down", jump=2, gap=0.3, shots=0.002), 1.08),
    "Upwards, steady drift, flicker": (Bench(order="up", wobble=0, gain_flicker=0.5), 1.08),
    "Random, out of phase, noisy, pickup": (
        Bench(order="random", lag=0.5, loud=0.1, pickup=3),
        1.08,
    ),
}
