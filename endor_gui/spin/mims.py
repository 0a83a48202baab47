"""The Mims ENDOR powder pattern of one nucleus, as a plain sum over orientations."""

import math

import numpy as np

from endor_gui.support.arrays import Floats

FREE_ELECTRON_G = 2.00231930
FLUORINE_MHZ_PER_TESLA = 40.0776
_BOHR_MAGNETON = 9.2740101e-24  # J/T


def dipolar_constant(
    mhz_per_tesla: float = FLUORINE_MHZ_PER_TESLA, g: float = FREE_ELECTRON_G
) -> float:
    """C in T = C/r³, in MHz·Å³: (μ₀/4π)·g·μ_B·γ/2π."""
    return 1e-7 * g * _BOHR_MAGNETON * abs(mhz_per_tesla) * 1e30


def mims_pattern(
    offsets: Floats,
    distance: float,
    tau_us: float,
    width: float,
    *,
    constant: float | None = None,
    a_iso: float = 0.0,
    larmor: float = math.inf,
) -> Floats:
    """The pattern at `offsets` from the Larmor frequency, for a `distance` in Å.

    Each orientation gives lines at ±A/2, with A = T·(3cos²θ − 1) + a_iso and the weight
    sin²(πAτ). They are Gaussians of full `width` at half height. Frequencies are in MHz, and the
    area is the mean weight. `constant` is `dipolar_constant`, by default that of ¹⁹F.
    A finite `larmor` frequency adds the second-order shift of both lines.
    """
    coupling = (constant or dipolar_constant()) / distance**3
    # Neighbouring orientations must lie well within a line's width, and a blind spot's.
    count = 64 + math.ceil(24 * coupling * max(1 / width, 2 * tau_us))
    cosines = (np.arange(count) + 0.5) / count
    splitting = coupling * (3 * cosines**2 - 1) + a_iso
    weights = np.sin(np.pi * splitting * tau_us) ** 2 / (2 * count)
    sigma = width / math.sqrt(8 * math.log(2))
    shift = 9 * coupling**2 * cosines**2 * (1 - cosines**2) / (8 * larmor)
    away = np.asarray(offsets, dtype=float)[..., None] - shift
    lines = sum(np.exp(-0.5 * ((away + side * splitting) / sigma) ** 2) for side in (-0.5, 0.5))
    return lines @ weights / (sigma * math.sqrt(2 * math.pi))
