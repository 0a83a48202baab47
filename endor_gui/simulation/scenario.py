"""What to simulate: the spectrum, the echo, the drift, the noise and a spectrometer's flaws."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.run import check_order
from endor_gui.spin.labels import LABELS
from endor_gui.spin.mims import FLUORINE_MHZ_PER_TESLA, mims_pattern
from endor_gui.spin.oriented import labelled_pattern
from endor_gui.support.arrays import Complexes, Floats


@dataclass(frozen=True)
class Scenario:
    title: str
    field_tesla: float
    microwave_ghz: float
    centre_mhz: float
    span_mhz: float
    lines: tuple[tuple[float, float, float], ...]
    """(offset from the centre, Gaussian sd, height), in MHz. An offset makes a symmetric pair."""
    batches: int = 200
    points: int = 300
    batch_seconds: float = 60.0
    wave: float = 0.25
    """Norm of the wave over that of the spectrum."""
    strength: float = 8.0
    """|φ| over the receiver noise's standard deviation."""
    echo: float = 200.0
    """|ψ| over the receiver noise's standard deviation."""
    noise_sd: float = 50.0
    noise_shape: tuple[float, float] = (0.06, 0.08)
    """Σ₀ is noise_sd² · [[1 + a, b], [b, 1 − a]]."""
    phase_noise_rad: float = 0.0
    cancelled_echo: float = 0.0
    """Size, as `echo`, of an echo that is absent from the mean while its phase noise remains."""
    drift_rad: float = 1.0
    """Typical range of the echo's phase over `drift_batches` batches."""
    drift_batches: float = 200.0
    profile: Callable[[Floats], Floats] | None = None
    """A spectrum to add to the `lines`, as a function of the offset from the centre in MHz."""
    parameters: tuple[tuple[str, str], ...] = ()
    """The spectrometer's settings, as a BES3T descriptor would hold them."""

    # From here on: the flaws. Each is off by default.
    order: str | None = None
    """The RF order. With None, all the points of a batch are measured at one moment."""
    pause: float = 0.0
    """The share of a batch's time that passes between two sweeps."""
    decay: float = 0.0
    """The share of the echo that is lost over `drift_batches` batches."""
    gain_flicker: float = 0.0
    """How far the gain's flicker moves the echo, over the receiver noise's standard deviation."""
    phase_flicker: float = 0.0
    """The same for the phase."""
    flicker_points: float = 30.0
    """After how many points the flicker's correlation has fallen to 1/e."""
    pickup: float = 1.0
    """How many times larger the receiver's noise is in `pickup_stretch`."""
    pickup_stretch: tuple[float, float] = (0.82, 0.92)
    """From where to where, as shares of the axis."""
    bad_shots: float = 0.0
    """The share of points that lose `shot_loss` of their echo."""
    shot_loss: float = 0.1
    loud_batches: float = 0.0
    """The share of batches whose receiver noise is `loudness` times larger."""
    loudness: float = 3.0
    lag_rad: float = 0.0
    """How far the ENDOR effect is out of phase with the echo."""
    heating: float = 0.0
    """The height, over the tallest line's, to which a baseline grows in `drift_batches` batches."""

    def __post_init__(self) -> None:
        check_order(self.order)
        for name in ("pause", "decay", "bad_shots", "loud_batches"):
            if not 0 <= getattr(self, name) < 1:
                raise InputError(f"`{name}` is a share: at least 0, and less than 1.")
        if not self.flicker_points > 0:
            raise InputError("`flicker_points` must be positive.")

    def ideal(self) -> "Scenario":
        """The same without flaws: a run that obeys the models."""
        names = [field.name for field in fields(self)]
        flaws = names[names.index("order") :]
        return replace(self, **{name: getattr(Scenario, name) for name in flaws})

    @property
    def axis(self) -> Floats:
        return self.centre_mhz + self.span_mhz * np.linspace(-0.5, 0.5, self.points)

    @property
    def shape(self) -> Complexes:
        """κ + c: the lines on a baseline of 0, and the wave. κ has mean 0 and norm 1."""
        offset = self.axis - self.centre_mhz
        lines = np.zeros(self.points) + (self.profile(offset) if self.profile else 0)
        for position, width, height in self.lines:
            for side in {position, -position}:
                lines += height * np.exp(-0.5 * ((offset - side) / width) ** 2)
        spectrum = lines - lines.mean()
        x = offset / self.span_mhz
        wave = np.sin(2 * np.pi * 2.3 * x + 0.3) + 0.6 * x
        wave -= wave.mean()
        # Orthogonal to the spectrum, so that the maximum method's phase is the true one.
        wave -= spectrum * (spectrum @ wave) / (spectrum @ spectrum)
        wave *= self.wave * np.linalg.norm(spectrum) / np.linalg.norm(wave)
        return (lines + 1j * wave) / np.linalg.norm(spectrum + 1j * wave)

    @property
    def heating_shape(self) -> Floats:
        """The baseline after `drift_batches` batches: a resonance of the RF coil near one end."""
        hump = np.exp(-0.5 * ((np.linspace(0, 1, self.points) - 0.85) / 0.05) ** 2)
        return self.heating * self.shape.real.max() * hump

    @property
    def pickup_profile(self) -> Floats:
        """The receiver noise's standard deviation at each point, over `noise_sd`."""
        place = np.linspace(0, 1, self.points)
        low, high = self.pickup_stretch
        return np.where((low <= place) & (place <= high), self.pickup, 1.0)

    @property
    def receiver_covariance(self) -> Floats:
        a, b = self.noise_shape
        return self.noise_sd**2 * np.array([[1 + a, b], [b, 1 - a]])


_PROTONS = ((0.0, 0.25, 1.0), (1.6, 0.35, 0.45), (4.2, 0.5, 0.3), (8.5, 0.7, 0.16))
_DEUTERONS = ((0.0, 0.035, 1.0), (0.25, 0.05, 0.5), (0.6, 0.07, 0.3))

_DEMO: dict[str, Any] = {"distance": 10.4, "tau_us": 2.0, "width": 0.018}
_DAVIES = Scenario("Simulated 263 GHz ¹H Davies", 9.39, 263.0, 399.8, 40.0, _PROTONS)

PRESETS = {
    "davies-263": replace(
        _DAVIES, order="random", pause=0.1, gain_flicker=0.3, bad_shots=2e-4, lag_rad=0.15
    ),
    # The paper's 94 GHz figures: |ψ| ≈ 4e4 and σ̃ ≈ 0.013 rad, 40 times the receiver's variance.
    "mims-94": Scenario(
        "Simulated 94 GHz ²H Mims",
        3.35,
        94.0,
        21.9,
        3.0,
        _DEUTERONS,
        strength=12.0,
        noise_sd=82.0,
        echo=487.0,
        phase_noise_rad=0.013,
        drift_rad=0.8,
        order="random",
        phase_flicker=1.5,
    ),
    "davies-94": Scenario(
        "Simulated 94 GHz ¹H Davies, cancelled echo",
        3.35,
        94.0,
        142.6,
        40.0,
        _PROTONS,
        strength=15.0,
        echo=0.0,
        cancelled_echo=344.0,
        phase_noise_rad=0.013,
        order="random",
        pickup=2.0,
    ),
    "fluorine": Scenario(
        "Simulated weak ¹⁹F doublet",
        9.39,
        263.0,
        376.3,
        0.6,
        ((0.045, 0.014, 1.0),),
        batches=600,
        points=200,
        wave=0.4,
        strength=2.0,
        drift_rad=0.7,
        order="random",
        gain_flicker=0.3,
        bad_shots=1e-4,
    ),
    "in-order": replace(
        _DAVIES,
        title="Simulated ¹H Davies, swept in order, with many flaws",
        wave=1.0,
        order="up",
        pause=0.2,
        decay=0.15,
        gain_flicker=0.7,
        phase_flicker=2.0,
        pickup=2.5,
        bad_shots=1e-3,
        loud_batches=0.05,
        lag_rad=0.3,
    ),
    "distance": Scenario(
        "Simulated ¹⁹F Mims, 10.4 Å",
        1.212,
        34.0,
        48.574,
        0.4,
        (),
        batches=400,
        points=200,
        wave=0.3,
        strength=4.0,
        drift_rad=0.7,
        profile=partial(mims_pattern, **_DEMO),
        parameters=(("Sequence", "Mims"), ("Tau", "2 us"), ("SpinLabel", "isotropic")),
        order="random",
        gain_flicker=0.3,
        bad_shots=1e-4,
    ),
}


_NITROXIDE = partial(
    labelled_pattern,
    label=LABELS["nitroxide"],
    ghz=94.0,
    angles=(np.radians(62), np.radians(28)),
    shift_ppm=np.array([[-45.0, 30.0, 20.0], [30.0, 5.0, -35.0], [20.0, -35.0, 40.0]]),
)


def _at_field(name: str, field_tesla: float, strength: float) -> Scenario:
    return replace(
        PRESETS["distance"],
        title=f"Simulated nitroxide–¹⁹F Mims, 10.4 Å, at {name}",
        field_tesla=field_tesla,
        microwave_ghz=94.0,
        centre_mhz=round(FLUORINE_MHZ_PER_TESLA * field_tesla, 3),
        batches=120,
        strength=strength,
        echo=50 * strength,
        profile=partial(_NITROXIDE, field_tesla=field_tesla, **_DEMO),
        parameters=(("Sequence", "Mims"), ("Tau", "2 us"), ("RFPulse", "60 us")),
    )


SERIES = {
    # The strengths follow the echo across the EPR line.
    "five-fields": {
        name: _at_field(name, field, strength)
        for name, field, strength in (
            ("gx", 3.3432, 4.0),
            ("gxy", 3.3455, 7.0),
            ("gy", 3.3478, 9.0),
            ("gyz", 3.3512, 5.0),
            ("gz", 3.3560, 3.0),
        )
    },
}
"""Presets of several runs of one sample, each run by its name."""
