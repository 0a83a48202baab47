"""Independent batches of many kinds, healthy and not, that must never be taken for totals."""

import numpy as np


def _noise(rng, batches, points):
    return rng.standard_normal((batches, 2 * points)).view(complex)


def batches_of(kind, batches, points, seed):
    rng = np.random.default_rng(seed)
    x, t = np.linspace(-1, 1, points), np.arange(batches)[:, None] / max(batches - 1, 1)
    width = 2 / points if kind == "sharp lines" else 0.1
    shift = 0.1 * t if kind == "moving lines" else 0
    lines = sum(np.exp(-(((x - at - shift) / width) ** 2)) for at in (-0.3, 0.3))
    size = {"weak": 1.0, "noise alone": 0.0, "strong": 1e5}.get(kind, 500.0)
    echo = size * (1 - 0.15 * t) * np.exp(1j * (rng.uniform(0, 6) + min(batches / 20, 1.5) * t))
    noise = _noise(rng, batches, points)
    if kind == "rising echo":
        echo = echo * (1 + min(batches / 8, 2) * t)
    elif kind == "retuned":
        echo = echo * np.where(t > 0.4, 1.8j, 1)
    elif kind == "phase jumps":
        echo = echo * np.exp(1j * rng.uniform(0, 6, t.shape))
    elif kind == "phase noise":
        echo = echo * np.exp(0.02j * rng.standard_normal(noise.shape))
    elif kind == "flicker":
        walk = np.cumsum(rng.standard_normal(noise.size)).reshape(noise.shape)
        echo = echo * np.exp(0.002j * walk)
    elif kind == "in order":
        echo = echo * np.exp(0.1j * t * x)
    elif kind == "growing baseline":
        lines = lines + t * np.exp(-(((x - 0.7) / 0.15) ** 2))
    elif kind == "uneven noise":
        noise = noise * rng.choice([1, 1, 1, 3], t.shape)
    elif kind == "calming noise":
        noise = noise * (1 + 4 * np.exp(-np.arange(batches)))[:, None]
    elif kind == "spikes":
        echo = echo * (1 - 0.1 * (rng.random(noise.shape) < 0.01))
    elif kind.endswith("hum"):
        # Its phase creeps, since a sweep lasts nearly a whole number of its periods.
        phase = (
            rng.uniform(0.3, 3) * np.arange(points)
            + rng.uniform(-1, 1) * np.arange(batches)[:, None]
        )
        tones = np.cos(phase) + 0.3 * np.cos(3 * phase + 1)
        noise = noise + 10 ** rng.uniform(0, 1.5) * np.exp(1j * rng.uniform(0, 6)) * tones
    elif kind == "smoothed":
        noise = noise + np.roll(noise, 1, axis=1) + np.roll(noise, 2, axis=1)
    signal = echo * (1 - 0.05 * lines) + noise
    if kind.startswith("cancelled echo"):
        signal = signal - echo
    return {"real": signal.real + 0j, "whole numbers": np.round(signal)}.get(kind, signal)


KINDS = (
    *("healthy", "weak", "noise alone", "strong", "sharp lines", "moving lines", "rising echo"),
    *("retuned", "phase jumps", "phase noise", "flicker", "in order", "growing baseline"),
    *("uneven noise", "calming noise", "spikes", "smoothed", "cancelled echo", "real"),
    *("whole numbers", "hum", "cancelled echo and hum"),
)


def running(signal, kind):
    sums = np.cumsum(signal, axis=0)
    return sums if kind == "sums" else sums / np.arange(1, len(signal) + 1)[:, None]
