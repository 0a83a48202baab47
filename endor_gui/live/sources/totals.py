"""Batches as the differences between saves of a running sum or mean.

The number of scans comes from the file's counter where it has one. Otherwise it comes from the
data: j scans have j times the echo and j times the variance of one.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from statistics import median
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats.runs.batches import weights_of
from endor_gui.formats.totals.detection import can_count_by_echo
from endor_gui.formats.totals.noise import fast_noise, noise_power, noise_power_error
from endor_gui.live.sources.reader import ANOTHER_RUN, with_times
from endor_gui.run import Run
from endor_gui.storage.growing import Growing
from endor_gui.support.arrays import Complexes

AFRESH = f"The measurement was started afresh. {ANOTHER_RUN}"
RECENT = 15
"""How many of the last batches show what a scan is like."""

_SURE = 3.5  # standard errors
_MOST_SKIPPED = 10_000
_SKIP_PENALTY = 4.0  # log of the prior odds against a skipped save; long gaps are rarer still
_OFF_PENALTY = 2.5  # the same against a counter that is one ahead of the data
_ECHO_WANDER = 0.04

Batch = tuple[Complexes, float]
"""The mean of some scans, and how many they are."""


class StartedAgainError(InputError):
    """The file does not continue what it held."""


class Totals:
    """The batches so far, and the save that they add up to."""

    def __init__(self, run: Run | None, state: Mapping[str, Any]) -> None:
        self.holds: str = state.get("holds", "auto")
        self.last: Complexes = state.get("total", np.empty(0))
        self.scans = float(state.get("scans", 0))
        """In `last`; 0 until the second save shows it."""
        self.counter = int(state.get("counter", 0))
        self._signal, self._weights = Growing(), Growing()
        self._stamps = Growing(np.array(state.get("stamps", ()), float))
        self.run: Run | None = None
        if run is not None and self.holds != "rows":
            self._weights.append(weights_of(run))
            self.run = replace(run, signal=self._signal.append(run.signal))

    def state(self) -> dict[str, Any]:
        state = {"holds": self.holds, "scans": self.scans, "counter": self.counter}
        total = {"total": self.last} if self.last.size else {}
        return {**state, **total, "stamps": self._stamps.rows}

    def begin(self, stored: Run, counter: int, stamp: float) -> None:
        """Take the first save. Its batch and weight are put right when the second comes."""
        self.last, self.scans, self.counter = stored.signal[0], 0.0, counter
        self._put(0, stored, stamp, self._as_batch(self.last, max(counter, 1)))

    def advance(self, stored: Run, counter: int, stamp: float) -> None:
        """Add the batch that this save holds more than the last."""
        last, known = self.last, bool(self.scans)
        batch, added = self._step_to(stored.signal[0], counter, on_time=self._is_on_time(stamp))
        if known:
            self._put(len(self._signal), stored, stamp, (batch, added))
        else:
            self._put(0, stored, stamp, self._as_batch(last, self.scans - added), (batch, added))

    def _as_batch(self, total: Complexes, scans: float) -> Batch:
        return total / (scans if self.holds == "sum" else 1), scans

    def _put(self, start: int, stored: Run, stamp: float, *batches: Batch) -> None:
        signal, weights = zip(*batches, strict=True)
        every = self._weights.put(start, np.array(weights, float))
        run = replace(
            stored,
            signal=self._signal.put(start, np.array(signal)),
            times=None,
            weights=None if (every == 1).all() else every,
            sweeps=1 if self.counter else None,
        )
        self.run = with_times(run, self._stamps.put(len(every) - 1, np.array([stamp])))

    def _step_to(self, total: Complexes, counter: int, *, on_time: bool = False) -> Batch:
        last, step, before = self.last, total - self.last, self.scans
        if 0 < counter < self.counter or _started_again(last, total, self.holds, before):
            raise StartedAgainError(AFRESH)
        if not before and counter and self.counter:
            before, added = _counted_first(last, step, self.holds, self.counter, counter)
        elif not before:
            before, added = _first_counts(last, step, self.holds)
        elif counter > self.counter > 0 and counter > before:
            added = self._counted(step, counter)
        else:
            # A descriptor may be read before it is saved again, so its counter can lag.
            added = 1.0 if on_time else self._added(step)
        self.last, self.scans, self.counter = total, before + added, counter
        return step / added if self.holds == "sum" else last + step * self.scans / added, added

    def _is_on_time(self, stamp: float) -> bool:
        """Whether saves come at a steady pace of one a scan, and this one has kept it."""
        gaps = np.diff(self._stamps.rows[-RECENT:])
        if len(gaps) < 3 or np.median(self._weights.rows[-len(gaps) :]) != 1:
            return False
        usual = np.median(gaps)
        steady = usual >= 1 and np.median(abs(gaps - usual)) < usual / 10
        return bool(steady and 0 < stamp - self._stamps.rows[-1] < 1.4 * usual)

    def _scan_noise(self) -> float:
        recent = zip(self._signal.rows[-RECENT:], self._weights.rows[-RECENT:], strict=True)
        return median(noise_power(batch) * weight for batch, weight in recent)

    def _step_noise(self, j: Any) -> Any:
        """The variance of a step of j scans, over that of one scan."""
        return j if self.holds == "sum" else j / (self.scans * (self.scans + j))

    def _counted(self, step: Complexes, counter: int) -> float:
        """What the counter says, unless the data show that it is one ahead of them."""
        by_counter, k, newest = counter - self.scans, self.scans, self._signal.rows[-1]
        if by_counter < 2:
            return by_counter
        noise = noise_power(step) / self._scan_noise()

        def misfit(j: float) -> float:
            found = _capped(noise / self._step_noise(j), noise_power_error(step))
            if self.holds == "sum" and can_count_by_echo(newest):
                found += _capped(_echo(step) / _echo(newest) / j, _ECHO_WANDER, 12)
            as_before = counter - (k + j) == min(max(self.counter - k, 0), 1)
            return found + (0 if as_before else 2 * _OFF_PENALTY)

        return min((by_counter, by_counter - 1), key=misfit)

    def _added(self, step: Complexes) -> float:
        """How many scans are in this step: 1, unless the data leave no doubt."""
        usual, k, newest = self._scan_noise(), self.scans, self._signal.rows[-1]
        ratio, error = noise_power(step) / usual, noise_power_error(step)
        if _echoes_count(self.holds, step, newest):
            # The echo counts more precisely, but a retune changes it too: the noise must agree.
            by_echo = _echo(step) / _echo(newest)
            whole = round(by_echo) if by_echo > 0.7 else 1 / round(1 / by_echo)
            return whole if abs(math.log(ratio / whole)) < abs(math.log(ratio)) / 2 else 1.0
        if self.holds == "mean":
            # A mean's step also holds a share of earlier faults. Read as one scan, it does not.
            as_one = noise_power(self.last + step * (k + 1)) / usual
            if math.log(as_one) < _SURE * error:
                return 1.0
        j = np.arange(1.0, _MOST_SKIPPED)
        misfit = (np.log(ratio / self._step_noise(j)) / error) ** 2 / 2
        best = int(np.argmin(misfit + _SKIP_PENALTY * (j > 1) + 3 * np.log(j)))
        if self.holds == "mean" and best:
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
    if holds == "sum" and _echo(total) > _echo(last) and can_count_by_echo(total):
        return False
    return change > max(math.log(2 if holds == "sum" else 4), 2 * _SURE * noise_power_error(last))


def _first_counts(last: Complexes, step: Complexes, holds: str) -> tuple[float, float]:
    """The scans in the first save and in the step after it, of which one is taken to be 1."""
    if _echoes_count(holds, last, step):
        ratio = _echo(last) / _echo(step)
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
            if _echoes_count(holds, last, step):
                misfit += _capped(_echo(last) / _echo(step) * j / k, _ECHO_WANDER, 12)
            oddities = len({ahead, later} - {0}) + (-1 in (ahead, later)) / 2
            misfits[float(k), float(j)] = misfit + _OFF_PENALTY * oddities
    return min(misfits, key=lambda counts: misfits[counts])


def _capped(ratio: float, error: float, most: float = 8.0) -> float:
    """Evidence against a ratio of 1. A fault can upset one witness, so it grows ever slower."""
    return most * math.log1p((math.log(ratio) / error) ** 2 / 2 / most)


def _echoes_count(holds: str, *totals: Complexes) -> bool:
    return holds == "sum" and all(map(can_count_by_echo, totals))


def _echo(values: Complexes) -> float:
    return abs(complex(np.nanmean(values)))
