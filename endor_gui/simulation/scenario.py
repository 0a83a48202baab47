"""What to simulate: the spectrum, the echo, the drift and the noise."""

from dataclasses import dataclass

import numpy as np

from endor_gui.arrays import Complexes, Floats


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

    @property
    def axis(self) -> Floats:
        return self.centre_mhz + self.span_mhz * np.linspace(-0.5, 0.5, self.points)

    @property
    def shape(self) -> Complexes:
        """κ + c: the lines on a baseline of 0, and the wave. κ has mean 0 and norm 1."""
        offset = self.axis - self.centre_mhz
        lines = np.zeros(self.points)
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
    def receiver_covariance(self) -> Floats:
        a, b = self.noise_shape
        return self.noise_sd**2 * np.array([[1 + a, b], [b, 1 - a]])


_PROTONS = ((0.0, 0.25, 1.0), (1.6, 0.35, 0.45), (4.2, 0.5, 0.3), (8.5, 0.7, 0.16))
_DEUTERONS = ((0.0, 0.035, 1.0), (0.25, 0.05, 0.5), (0.6, 0.07, 0.3))

PRESETS = {
    "davies-263": Scenario("Simulated 263 GHz ¹H Davies", 9.39, 263.0, 399.8, 40.0, _PROTONS),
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
    ),
}
