"""What a real spectrometer does to one sweep, point by point."""

import numpy as np

from endor_gui.simulation.scenario import Scenario
from endor_gui.support.arrays import Complexes, Floats


class Flaws:
    """Draws the sweeps in turn, from random numbers of its own: a flaw changes no other noise."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._scenario = scenario
        self._rng = np.random.default_rng([seed, 1])
        # White noise through this filter has variance 1 and an exponential correlation.
        lags = np.arange(1 + round(6 * scenario.flicker_points))
        memory = np.exp(-lags / scenario.flicker_points)
        self._memory = memory / np.linalg.norm(memory)
        self._past = self._white(len(memory) - 1)

    def _white(self, count: int) -> Complexes:
        return np.array([1, 1j]) @ self._rng.standard_normal((2, count))

    def _flicker(self) -> Complexes:
        """In the order of time. It goes on through the pause, and into the next sweep."""
        s = self._scenario
        carrier = s.echo + s.cancelled_echo
        if not carrier or not (s.gain_flicker or s.phase_flicker):
            return np.ones(s.points, complex)
        steps = round(s.points / (1 - s.pause))
        white = np.concatenate([self._past, self._white(steps)])
        self._past = white[steps:]
        flicker = np.convolve(white, self._memory, "valid")[: s.points] / carrier
        return np.exp(s.gain_flicker * flicker.real + 1j * s.phase_flicker * flicker.imag)

    def next_sweep(self) -> tuple[Floats, Complexes, float]:
        """When each point of the axis is measured, in batches since the middle of the sweep; the
        factor on its echo from flicker and bad shots; and the factor on the sweep's noise."""
        s, rng = self._scenario, self._rng
        turn = np.arange(s.points)
        if s.order == "random":
            turn = rng.permutation(turn)
        elif s.order == "down":
            turn = turn[::-1]
        times = ((turn + 0.5) / s.points - 0.5) * (1 - s.pause) * (s.order is not None)
        gain = self._flicker()[turn]
        gain[rng.uniform(size=s.points) < s.bad_shots] *= 1 - s.shot_loss
        noisy = rng.uniform() < s.loud_batches
        return times, gain, s.loudness if noisy else 1.0
