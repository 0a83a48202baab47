"""Spin labels, and which of their orientations the microwave pulses excite."""

import math
from dataclasses import dataclass

import numpy as np

from endor_gui.errors import InputError
from endor_gui.spin.mims import FREE_ELECTRON_G
from endor_gui.support.arrays import Floats

MHZ_PER_TESLA = 13996.245
"""μ_B/h"""
USUAL_EXCITATION_MHZ = 60.0
"""The full width at half height that pulses of 10 to 20 ns excite, with the EPR line's own."""

TRANSITIONS = {
    m / 2: f"{m:+d}/2 ↔ {m + 2:+d}/2".replace("-", "−") + " (central)" * (m == -1)
    for m in range(-7, 7, 2)
}
"""The EPR transitions of a spin up to 7/2, by their smaller m_S."""

_TITLES = {"nitroxide": "Nitroxide", "trityl": "Trityl", "gd": "Gd(III)", "isotropic": "Isotropic"}
_SPELLINGS = {"gd(iii)": "gd", "gd3+": "gd", "gadolinium": "gd"}
# Pulses that cover this many times the EPR line's anisotropy excite all orientations alike.
_COVERED = 4.0

Principal = tuple[float, float, float]


@dataclass(frozen=True)
class SpinLabel:
    """The electron spin. The g and ¹⁴N tensors share their axes. One number is isotropic."""

    name: str = "own"
    g: Principal = (FREE_ELECTRON_G,) * 3
    a_mhz: Principal = (0.0, 0.0, 0.0)
    """The ¹⁴N hyperfine coupling."""
    spin: float = 0.5

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", str(self.name).strip() or "own")
        object.__setattr__(self, "g", _principal(self.g, "g", 1.9, 2.1))
        object.__setattr__(self, "a_mhz", _principal(self.a_mhz, "¹⁴N coupling in MHz", 0, 500))
        if self.spin not in (0.5, 1.5, 2.5, 3.5):
            raise InputError(f"A label's spin must be 0.5, 1.5, 2.5 or 3.5, not {self.spin}.")
        if self.spin > 0.5 and (np.ptp(self.g) or any(self.a_mhz)):
            raise InputError("A label with a spin above ½ must have one g, and no ¹⁴N coupling.")

    @property
    def title(self) -> str:
        return _TITLES.get(self.name, self.name)

    @property
    def g_iso(self) -> float:
        return sum(self.g) / 3

    @property
    def transitions(self) -> tuple[float, ...]:
        return tuple(m for m in TRANSITIONS if -self.spin <= m < self.spin)

    def anisotropy_mhz(self, field_tesla: float) -> float:
        """How far one EPR line moves with the orientation, at most."""
        return float(MHZ_PER_TESLA * field_tesla * np.ptp(self.g) + np.ptp(self.a_mhz))

    def selects(self, field_tesla: float, strongly: bool = False) -> bool:
        """Whether pulses at this field excite some orientations more than others."""
        margin = 1 if strongly else _COVERED
        return margin * self.anisotropy_mhz(field_tesla) > USUAL_EXCITATION_MHZ

    def principal_fields(self, ghz: float) -> Floats:
        """In T, at which g_x, g_y and g_z resonate."""
        return 1e3 * ghz / (MHZ_PER_TESLA * np.array(self.g))

    def field_range(self, ghz: float) -> tuple[float, float]:
        """The ends of the EPR line, in T."""
        split = np.array(self.a_mhz) / (MHZ_PER_TESLA * np.array(self.g))
        fields = self.principal_fields(ghz)
        return float((fields - split).min()), float((fields + split).max())


def _principal(given: object, name: str, least: float, most: float) -> Principal:
    try:
        x, y, z = np.broadcast_to(np.array(given, dtype=float), 3).tolist()
    except (TypeError, ValueError):
        x = y = z = math.nan
    if not all(least <= value <= most for value in (x, y, z)):
        raise InputError(
            f"A label's {name} must be one number or three, from {least:g} to {most:g}, "
            f"not {given}."
        )
    return x, y, z


LABELS = {
    label.name: label
    for label in (
        SpinLabel("nitroxide", (2.00886, 2.00610, 2.00211), (15.0, 11.0, 95.8)),
        SpinLabel("trityl", (2.0032, 2.0032, 2.0026)),
        SpinLabel("gd", (1.992,) * 3, spin=3.5),
        SpinLabel("isotropic"),
    )
}


def label_named(name: object) -> SpinLabel:
    if isinstance(name, SpinLabel):
        return name
    key = str(name).strip().lower()
    if (label := LABELS.get(_SPELLINGS.get(key, key))) is None:
        raise InputError(f"Unknown spin label {name!r}. Choose from {', '.join(LABELS)}.")
    return label


def excitation(
    g: Principal, a_mhz: Principal, squares: Floats, field_tesla: float, ghz: float, width: float
) -> Floats:
    """How strongly each direction of the field is excited.

    `squares` are (directions, 3): the squared components in the g frame. The EPR lines lie at
    g(n)·μ_B·B/h + m_I·A(n), under a Gaussian of full `width` at half height in MHz. The first row
    holds the weights, and the others their derivatives by the field in T, ln(width), g_x, g_y
    and A_z. All are scaled alike, so that they do not underflow beside the EPR line.
    """
    g_n, a_n = np.sqrt(squares @ np.square(g)), np.sqrt(squares @ np.square(a_mhz))
    m_i = np.array([[-1.0], [0.0], [1.0]]) if any(a_mhz) else np.zeros((1, 1))
    sigma = width / math.sqrt(8 * math.log(2))
    away = (MHZ_PER_TESLA * field_tesla * g_n - 1e3 * ghz + m_i * a_n) / sigma
    exponent = -0.5 * away * away
    weights = np.exp(exponent - exponent.max())
    slopes = -weights * away / sigma
    by_frequency = MHZ_PER_TESLA * slopes.sum(axis=0)
    rows = [
        weights.sum(axis=0),
        by_frequency * g_n,
        (weights * away * away).sum(axis=0),
        *(by_frequency * (field_tesla * g[axis]) * squares[:, axis] / g_n for axis in (0, 1)),
        (m_i[:, 0] @ slopes) * a_mhz[2] * squares[:, 2] / np.maximum(a_n, 1e-9),
    ]
    return np.array(rows)
