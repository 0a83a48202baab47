"""A spectrometer that makes one batch at a time, and whole runs from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endor_gui.arrays import Complexes, Floats
from endor_gui.errors import InputError
from endor_gui.run import Run
from endor_gui.simulation.scenario import PRESETS, Scenario

FAULTS = {
    "retune": "the phase jumps by 2 rad and stays there",
    "rf-dropout": "the ENDOR effect is gone for 10 batches while the echo stays",
    "spike": "one batch has a few wild points",
    "echo-loss": "echo and ENDOR effect fall to 40% and stay there",
    "phase-noise": "phase noise rises and stays high",
}
_DROPOUT_BATCHES = 10


@dataclass(frozen=True, eq=False)
class Simulation:
    """A run and its truth: the mean signal is ψ_b + φ_b (κ + c)."""

    run: Run
    kappa: Complexes
    c: complex
    phi: Complexes
    psi: Complexes
    noise_covariance: Floats
    """(batches, 2, 2), to first order in the phase noise."""

    @property
    def spectrum(self) -> Floats:
        return self.kappa.real


class _Wander:
    """A smooth stationary curve with variance 1: a sum of slow cosines."""

    def __init__(self, rng: "np.random.Generator", batches: float) -> None:
        self._rate = rng.normal(0, 2.5 / batches, 12)
        self._start = rng.uniform(0, 2 * np.pi, 12)

    def __call__(self, batch: int) -> float:
        return float(np.cos(self._rate * batch + self._start).sum() / np.sqrt(6))


class Spectrometer:
    """Makes the batches of a scenario in turn. The same seed and faults give the same batches."""

    def __init__(self, scenario: Scenario | str = "davies-263", seed: int = 0) -> None:
        self.scenario = scenario = _scenario(scenario)
        self.made = 0
        self._rng = rng = np.random.default_rng(seed)
        self._shape = scenario.shape
        self._mix = np.array([1, 1j]) @ np.linalg.cholesky(scenario.receiver_covariance)
        self._phase, self._size, self._lag, self._efficiency = (
            _Wander(rng, scenario.drift_batches) for _ in range(4)
        )
        self._gain = np.exp(2j * np.pi * rng.uniform())
        self._phase_noise = scenario.phase_noise_rad
        self._rf_back_at = 0
        self._spike = False
        self._truth: list[tuple[complex, complex, complex]] = []

    def inject(self, fault: str) -> None:
        """Make one of `FAULTS` happen, from the next batch on."""
        if fault == "retune":
            self._gain *= np.exp(2j)
        elif fault == "rf-dropout":
            self._rf_back_at = self.made + _DROPOUT_BATCHES
        elif fault == "spike":
            self._spike = True
        elif fault == "echo-loss":
            self._gain *= 0.4
        elif fault == "phase-noise":
            carrier = max(self.scenario.echo + self.scenario.cancelled_echo, 1.0)
            self._phase_noise = max(2 * self._phase_noise, 3 / carrier)
        else:
            raise InputError(f"Unknown fault {fault!r}. Choose from {', '.join(FAULTS)}.")

    def next_batch(self) -> Complexes:
        s, b, rng = self.scenario, self.made, self._rng
        wander = s.drift_rad / 2
        unit = s.noise_sd * self._gain * np.exp(wander * (1j * self._phase(b) + self._size(b) / 12))
        # ENDOR is a dip in the echo. It follows the echo's drift closely, but not exactly.
        phi = -s.strength * unit * np.exp(wander * (1j * self._lag(b) + self._efficiency(b)) / 12)
        if b < self._rf_back_at:
            phi = 0j
        psi, carrier = s.echo * unit, (s.echo + s.cancelled_echo) * unit
        jitter = np.exp(1j * self._phase_noise * rng.standard_normal(s.points)) - 1
        noise = self._mix @ rng.standard_normal((2, s.points)) + carrier * jitter
        if self._spike:
            hit = rng.choice(s.points, min(3, s.points), replace=False)
            size = 25 * np.sqrt(np.mean(np.abs(noise) ** 2))
            noise[hit] += size * np.exp(2j * np.pi * rng.uniform(size=hit.size))
            self._spike = False
        self._truth.append((psi, phi, 1j * self._phase_noise * carrier))
        self.made += 1
        return psi + phi * self._shape + noise

    def as_run(self, signal: Complexes) -> Run:
        """Wrap batches from this spectrometer, labelled as simulated."""
        s = self.scenario
        return Run(
            signal,
            s.axis,
            title=s.title,
            times=s.batch_seconds * np.arange(len(signal), dtype=float),
            field_tesla=s.field_tesla,
            microwave_ghz=s.microwave_ghz,
            simulated=True,
        )

    def with_truth(self, signal: Complexes) -> Simulation:
        """Pair all the batches made so far with what they were made from."""
        psi, phi, jitter = np.array(self._truth).T
        vectors = np.stack([jitter.real, jitter.imag], axis=1)
        covariance = self.scenario.receiver_covariance + vectors[:, :, None] * vectors[:, None, :]
        c = complex(self._shape.mean())
        return Simulation(self.as_run(signal), self._shape - c, c, phi, psi, covariance)


def _scenario(scenario: Scenario | str) -> Scenario:
    if isinstance(scenario, Scenario):
        return scenario
    if scenario not in PRESETS:
        raise InputError(f"Unknown preset {scenario!r}. Choose from {', '.join(PRESETS)}.")
    return PRESETS[scenario]


def simulate(
    preset: Scenario | str = "davies-263",
    *,
    seed: int = 0,
    faults: dict[int, str] | None = None,
    **changes: Any,
) -> Simulation:
    """Simulate a whole run.

    `changes` replace fields of the `Scenario`, such as `batches`, `points` or `strength`.
    `faults` maps the index of a batch to the fault that begins there.
    """
    scenario = replace(_scenario(preset), **changes)
    if scenario.batches < 1 or scenario.points < 8:
        raise InputError("A simulated run needs at least 1 batch and 8 points.")
    spectrometer = Spectrometer(scenario, seed)
    signal = np.empty((scenario.batches, scenario.points), complex)
    for batch in range(scenario.batches):
        if faults and batch in faults:
            spectrometer.inject(faults[batch])
        signal[batch] = spectrometer.next_batch()
    return spectrometer.with_truth(signal)
