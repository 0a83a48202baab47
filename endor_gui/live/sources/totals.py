"""Batches as the differences between saves of a running sum or mean.

The number of scans comes from the file's counter where it has one. Otherwise it comes from the
data: j scans have j times the echo and j times the variance of one.
"""

import math
from collections.abc import Mapping
from itertools import product
from statistics import median
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats.totals.detection import can_count_by_echo
from endor_gui.formats.totals.noise import fast_noise, noise_power, noise_power_error
from endor_gui.live.sources.reader import ANOTHER_RUN
from endor_gui.support.arrays import Complexes

AFRESH = f"The measurement was started afresh. {ANOTHER_RUN}"
RECENT = 15
"""How many of the last batches show what a scan is like."""

_SURE = 3.5  # standard errors
_MOST_SKIPPED = 10_000
_SKIP_PENALTY = 4.0  # log of the prior odds against a skipped save; long gaps are rarer still
_OFF_PENALTY = 2.5  # the same against a counter that is one ahead of the data
_ECHO_WANDER = 0.04


class StartedAgainError(InputError):
    """The file does not continue what it held."""


class Totals:
    def __init__(self, state: Mapping[str, Any]) -> None:
        self.holds: str = state.get("holds", "auto")
        self.last: Complexes | None = state.get("total")
        self.scans = float(state.get("scans", 0))
        """In `last`; 0 until the second save shows it."""
        self.counter = int(state.get("counter", 0))

    def state(self) -> dict[str, Any]:
        state = {"holds": self.holds, "scans": self.scans, "counter": self.counter}
        return state if self.last is None else {**state, "total": self.last}

    def first_batch(self, total: Complexes, counter: int) -> tuple[Complexes, float]:
        """The first save and its weight. Both are put right when the second comes."""
        self.last, self.counter = total, counter
        scans = max(counter, 1)
        return total / (scans if self.holds == "sum" else 1), scans

    def advance(
        self,
        total: Complexes,
        counter: int,
        signal: Complexes,
        weights: list[float],
        on_time: bool = False,
    ) -> tuple[Complexes, list[float]]:
        """These batches and their weights, with the one that this save adds.

        The `RECENT` ones are enough. `on_time` says that there was time for one scan only.
        """
        assert self.last is not None
        last, step, before = self.last, total - self.last, self.scans
        if 0 < counter < self.counter or _started_again(last, total, self.holds, before):
            raise StartedAgainError(AFRESH)
        if not before and counter and self.counter:
            before, added = _counted_first(last, step, self.holds, self.counter, counter)
        elif not before:
            before, added = _first_counts(last, step, self.holds)
        elif counter > self.counter > 0 and counter > before:
            added = self._counted(step, counter, signal, weights)
        else:
            # A descriptor may be read before it is saved again, so its counter can lag.
            added = 1.0 if on_time else self._added(step, signal, weights)
        if not self.scans:
            signal, weights = np.array([last / (before if self.holds == "sum" else 1)]), [before]
        batch = step / added if self.holds == "sum" else last + step * (before + added) / added
        self.last, self.scans, self.counter = total, before + added, counter
        return np.vstack([signal, batch]), [*weights, added]

    def _counted(
        self, step: Complexes, counter: int, signal: Complexes, weights: list[float]
    ) -> float:
        """What the counter says, unless the data show that it is one ahead of them."""
        by_counter, k = counter - self.scans, self.scans
        if by_counter < 2:
            return by_counter
        usual = median(noise_power(y) * w for y, w in zip(signal, weights, strict=True))
        noise = noise_power(step) / usual

        def misfit(j: float) -> float:
            expected = j if self.holds == "sum" else j / (k * (k + j))
            found = _capped(noise / expected, noise_power_error(step))
            if self.holds == "sum" and can_count_by_echo(signal[-1]):
                found += _capped(abs(_mean(step) / _mean(signal[-1])) / j, _ECHO_WANDER, 12)
            as_before = counter - (k + j) == min(max(self.counter - k, 0), 1)
            return found + (0 if as_before else 2 * _OFF_PENALTY)

        return min((by_counter, by_counter - 1), key=misfit)

    def _added(self, step: Complexes, signal: Complexes, weights: list[float]) -> float:
        """How many scans are in this step: 1, unless the data leave no doubt."""
        usual = median(
            noise_power(y) * w for y, w in zip(signal[-RECENT:], weights[-RECENT:], strict=True)
        )
        ratio = noise_power(step) / usual
        if self.holds == "sum" and can_count_by_echo(step) and can_count_by_echo(signal[-1]):
            # The echo counts more precisely, but a retune changes it too: the noise must agree.
            by_echo = abs(_mean(step) / _mean(signal[-1]))
            whole = round(by_echo) if by_echo > 0.7 else 1 / round(1 / by_echo)
            return whole if abs(math.log(ratio / whole)) < abs(math.log(ratio)) / 2 else 1.0
        if self.holds == "mean" and self.last is not None:
            # A mean's step also holds a share of earlier faults. Read as one scan, it does not.
            as_one = noise_power(self.last + step * (self.scans + 1)) / usual
            if math.log(as_one) < _SURE * noise_power_error(step):
                return 1.0
        # j scans on top of k make a step of variance j in a sum, and j / (k (k + j)) in a mean.
        j, k = np.arange(1.0, _MOST_SKIPPED), self.scans
        expected = j if self.holds == "sum" else j / (k * (k + j))
        misfit = (np.log(ratio / expected) / noise_power_error(step)) ** 2 / 2
        best = int(np.argmin(misfit + _SKIP_PENALTY * (j > 1) + 3 * np.log(j)))
        if self.holds == "mean" and self.last is not None and best:
            # One noisy scan is as noisy, but takes back only its own share of the earlier noise.
            old, new = fast_noise(self.last), fast_noise(step)
            taken = -np.vdot(old, new).real / (np.vdot(old, old).real or 1)
            variance = 2 * np.vdot(new, new).real / (np.vdot(old, old).real or 1) / len(old)
            as_many, as_one = ((taken - n / (k + n)) ** 2 / variance / 2 for n in (j[best], 1))
            if as_many - as_one > _OFF_PENALTY:
                return 1.0
        return float(j[best])


def _started_again(last: Complexes, total: Complexes, holds: str, scans: float) -> bool:
    """A sum's noise cannot shrink, and a mean's cannot grow much."""
    if holds == "mean":
        # A noisy scan raises a mean's noise too, but leaves the earlier noise in it.
        old, new = fast_noise(last), fast_noise(total)
        kept = np.vdot(old, new).real / (np.vdot(old, old).real or 1)
        if kept > 0.5 * scans / (scans + 1) + 3 * math.sqrt(
            noise_power(total) / noise_power(last) / len(old)
        ):
            return False
    change = math.log(noise_power(total) / noise_power(last)) * (-1 if holds == "sum" else 1)
    if holds == "sum" and abs(_mean(total)) > abs(_mean(last)) and can_count_by_echo(total):
        return False
    return change > max(math.log(2 if holds == "sum" else 4), 2 * _SURE * noise_power_error(last))


def _first_counts(last: Complexes, step: Complexes, holds: str) -> tuple[float, float]:
    """The scans in the first save and in the step after it, of which one is taken to be 1."""
    if holds == "sum" and can_count_by_echo(last) and can_count_by_echo(step):
        ratio = abs(_mean(last) / _mean(step))
    else:
        ratio = noise_power(last) / noise_power(step)
        ratio = ratio if holds == "sum" else max(ratio - 1, 0.25)
        if abs(math.log(ratio)) < _SURE * noise_power_error(step) * (1 if holds == "sum" else 1.5):
            return 1.0, 1.0
    return (float(round(ratio)), 1.0) if ratio > 0.7 else (1.0, float(round(1 / ratio)))


def _counted_first(
    last: Complexes, step: Complexes, holds: str, first: int, second: int
) -> tuple[float, float]:
    """As `_first_counts`, from counters of which either may be one off the data."""
    noise = noise_power(last) / noise_power(step)
    misfits: dict[tuple[float, float], float] = {}
    for ahead, later in product((0, 1, -1), repeat=2):
        k = first - ahead
        j = second - later - k
        if k > 0 and j > 0:
            expected = k / j if holds == "sum" else (k + j) / j
            misfit = _capped(noise / expected, 1.5 * noise_power_error(step))
            if holds == "sum" and can_count_by_echo(last) and can_count_by_echo(step):
                misfit += _capped(abs(_mean(last) / _mean(step)) * j / k, _ECHO_WANDER, 12)
            oddities = len({ahead, later} - {0}) + (-1 in (ahead, later)) / 2
            misfits[float(k), float(j)] = misfit + _OFF_PENALTY * oddities
    return min(misfits, key=lambda counts: misfits[counts])


def _capped(ratio: float, error: float, most: float = 8.0) -> float:
    """Evidence against a ratio of 1. A fault can upset one witness, so it grows ever slower."""
    return most * math.log1p((math.log(ratio) / error) ** 2 / 2 / most)


def _mean(values: Complexes) -> complex:
    return complex(np.nanmean(values))
