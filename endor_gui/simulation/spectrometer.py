"""A spectrometer that makes one batch at a time, and whole runs from it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.run import Run
from endor_gui.simulation.flaws import Flaws
from endor_gui.simulation.scenario import PRESETS, SERIES, Scenario
from endor_gui.support.arrays import Complexes, Floats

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
    """A run and its truth: the mean signal is ψ_b + φ_b (κ + c), in the middle of each sweep."""

    run: Run
    kappa: Complexes
    c: complex
    phi: Complexes
    psi: Complexes
    noise_covariance: Floats
    """(batches, 2, 2), to first order in phase noise and flicker, and away from the pickup."""

    @property
    def spectrum(self) -> Floats:
        return self.kappa.real


class _Wander:
    """A smooth stationary curve with variance 1: a sum of slow cosines."""

    def __init__(self, rng: "np.random.Generator", batches: float) -> None:
        self._rate = rng.normal(0, 2.5 / batches, 12)
        self._start = rng.uniform(0, 2 * np.pi, 12)

    def __call__(self, batch: Floats) -> Floats:
        return np.cos(self._rate * batch[:, None] + self._start).sum(axis=1) / np.sqrt(6)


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
        self._flaws = Flaws(scenario, seed)
        self._heating, self._pickup = scenario.heating_shape, scenario.pickup_profile
        self._truth: list[tuple[complex, ...]] = []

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

    def _drift(self, time: Floats) -> tuple[Complexes, Complexes]:
        """The receiver's gain times `noise_sd`, and φ, at times counted in batches."""
        s = self.scenario
        wander = s.drift_rad / 2
        unit = np.exp(wander * (1j * self._phase(time) + self._size(time) / 12))
        unit *= s.noise_sd * self._gain * (1 - s.decay) ** (time / s.drift_batches)
        # ENDOR is a dip in the echo. It follows the echo's drift closely, but not exactly.
        apart = 1j * s.lag_rad + wander * (1j * self._lag(time) + self._efficiency(time)) / 12
        return unit, -s.strength * unit * np.exp(apart) * (self.made >= self._rf_back_at)

    def next_batch(self) -> Complexes:
        s, b, rng = self.scenario, self.made, self._rng
        t, gain, loudness = self._flaws.next_sweep()
        # The drift is so slow that a parabola through three moments gives it at every point.
        units, phis = self._drift(b + np.array([-0.5, 0.0, 0.5]))
        parabola = np.array([t * (2 * t - 1), 1 - 4 * t**2, t * (2 * t + 1)])
        unit, phi = units @ parabola, phis @ parabola
        carried = s.echo + s.cancelled_echo
        jitter = np.exp(1j * self._phase_noise * rng.standard_normal(s.points)) * gain - 1
        receiver = self._mix @ rng.standard_normal((2, s.points)) * loudness * self._pickup
        noise = receiver + carried * unit * jitter
        if self._spike:
            hit = rng.choice(s.points, min(3, s.points), replace=False)
            size = 25 * np.sqrt(np.mean(np.abs(noise) ** 2))
            noise[hit] += size * np.exp(2j * np.pi * rng.uniform(size=hit.size))
            self._spike = False
        sideways = np.hypot(self._phase_noise * carried, s.phase_flicker * bool(carried))
        across, along = 1j * units[1] * sideways, units[1] * s.gain_flicker * bool(carried)
        self._truth.append((s.echo * units[1], phis[1], across, along, loudness))
        self.made += 1
        return s.echo * unit + phi * (self._shape + self._heating * b / s.drift_batches) + noise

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
            parameters=dict(s.parameters),
            order=s.order,
        )

    def with_truth(self, signal: Complexes) -> Simulation:
        """Pair all the batches made so far with what they were made from."""
        psi, phi, across, along, noise_factor = np.array(self._truth).T
        covariance = self.scenario.receiver_covariance * noise_factor.real[:, None, None] ** 2
        for moved in (across, along):
            vectors = np.stack([moved.real, moved.imag], axis=1)
            covariance += vectors[:, :, None] * vectors[:, None, :]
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


def simulate_series(
    preset: str = "five-fields", *, seed: int = 0, **changes: Any
) -> dict[str, Simulation]:
    """The runs of one of `SERIES`, by their names. `changes` are those of `simulate`."""
    if preset not in SERIES:
        raise InputError(f"Unknown series {preset!r}. Choose from {', '.join(SERIES)}.")
    runs = SERIES[preset]
    return {
        name: simulate(scenario, seed=len(runs) * seed + index, **changes)
        for index, (name, scenario) in enumerate(runs.items())
    }
