"""Runs of a known doublet, from the bench that shares no code with the product's simulator."""

from dataclasses import replace

import numpy as np

from endor_gui.spin.mims import dipolar_constant, mims_pattern
from tests.numerics.bench_top import Bench, measure

LARMOR = 48.57


def axis_for(distance, width=0.02, points=300, centre=LARMOR):
    """A sweep that holds the pattern, with baseline to both sides."""
    half = max(1.3 * dipolar_constant() / distance**3 + 3 * width, 0.15)
    return centre + np.linspace(-half, half, points)


def run_of(pattern, axis, snr, seed=0, bench=None, **changes):
    """`snr` is the pattern's height over a point's error, were the receiver's noise all."""
    bench = replace(bench or Bench(), **changes)
    spectrum, x = pattern - pattern.mean(), np.linspace(-1, 1, len(axis))
    wave = np.sin(5.1 * x + 0.4) + 0.5 * x
    wave -= wave.mean()
    kappa = spectrum + 1j * bench.wave * wave * np.linalg.norm(spectrum) / np.linalg.norm(wave)
    height = np.ptp(pattern) / np.linalg.norm(kappa) * np.hypot(1, bench.wave) / np.hypot(1, 0.3)
    strength = snr / (height * np.sqrt(bench.batches) * (1 - bench.decay / 2))
    return measure(bench, seed, axis=axis, kappa=kappa, strength=strength).run


def doublet(distance=10.4, snr=20, seed=0, tau=2.0, width=0.02, axis=None, bench=None, **changes):
    """`distance` may be a mapping from distances to their shares."""
    shares = distance if isinstance(distance, dict) else {distance: 1}
    axis = axis_for(_closest(shares), width) if axis is None else axis
    offsets = axis - LARMOR - 0.011
    pattern = sum(share * mims_pattern(offsets, r, tau, width) for r, share in shares.items())
    return run_of(pattern, axis, snr, seed, bench, **changes)


def gaussian_spread(mean, sd):
    z = np.linspace(-3.5, 3.5, 57)
    return dict(zip(mean + sd * z, np.exp(-0.5 * z * z), strict=True))


def _closest(shares):
    return min(r for r, share in shares.items() if share > 0.02 * max(shares.values()))
