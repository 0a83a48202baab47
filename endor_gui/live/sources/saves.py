"""From the saves of a running sum or mean to its batches, passing over those from mid-scan."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import live as say
from endor_gui.formats.experiment import scan_counter
from endor_gui.formats.totals.detection import sum_or_mean
from endor_gui.live.sources.mid_scan import gap_in, has_untouched_points, uneven_points
from endor_gui.live.sources.reader import same_values, with_times
from endor_gui.live.sources.totals import AFRESH, RECENT, StartedAgainError, Totals
from endor_gui.live.targets import HOLDS
from endor_gui.live.template import median_row
from endor_gui.run import Run
from endor_gui.storage.growing import Growing
from endor_gui.support.arrays import Complexes

_MID_SCAN = (
    "Some of its points hold a scan more than the others, as in the middle of a scan. If that "
    "goes on, have it saved between scans."
)
_PARALLEL_SAVES = 2
_LEAST_GROWTH = 0.02


class Saves:
    def __init__(
        self, run: Run | None, state: Mapping[str, Any], path: str, stated: str | None = None
    ) -> None:
        """`stated` is what the user says that the file holds, should it keep to one row."""
        self.totals, self._path = Totals(state), path
        self._signal, self._weights, self._stated = Growing(), Growing(), stated
        self._stamps = Growing(np.array(state.get("stamps", ()), float))
        self._started_again = bool(state.get("started_again", 0))
        self._passed_over: list[Complexes] = []
        """Saves from mid-scan, each a whole number of scans after the one before."""
        self.notices: list[str] = []
        self.run: Run | None = None
        if run is not None and self.totals.holds != "rows":
            self._weights.append(np.ones(run.batches) if run.weights is None else run.weights)
            self.run = replace(run, signal=self._signal.append(run.signal))

    def state(self) -> dict[str, Any]:
        own = {"started_again": int(self._started_again), "stamps": self._stamps.rows}
        return self.totals.state() | own

    def take(self, stored: Run, stamp: float) -> str:
        """Returns why this save cannot be used, if so."""
        totals, total = self.totals, stored.signal[0]
        counter = scan_counter(stored.parameters) or 0
        if self.run is None or totals.last is None:
            self._begin(stored, counter, stamp)
            return ""
        if self._started_again:
            raise StartedAgainError(AFRESH)
        if same_values(total, totals.last):
            return ""
        if has_untouched_points(total, totals.last, totals.holds):
            return self._after_part_of_a_scan(stored, counter, stamp)
        try:
            if not 0 < counter < totals.counter:
                check = self._check_later if totals.scans else self._check_second
                if (problem := check(stored, counter, stamp)) is not None:
                    return problem
            if totals.holds == "auto":
                totals.holds = self._stated or sum_or_mean(totals.last, total) or self._ask()
            self._advance(stored, counter, stamp)
        except StartedAgainError:
            self._started_again = True
            raise
        return ""

    def _after_part_of_a_scan(self, stored: Run, counter: int, stamp: float) -> str:
        """Either this save is from mid-scan, or the first was, and this one ends that scan."""
        last, total = self.totals.last, stored.signal[0]
        assert last is not None
        untouched = total == last
        if not self.totals.scans and gap_in(total, untouched) < gap_in(last, untouched) / 2:
            self._begin(stored, counter, stamp)
            return ""
        return "Only some of its points have changed, as in the middle of a scan."

    def _check_second(self, stored: Run, counter: int, stamp: float) -> str | None:
        """None if the second save is to be taken as usual. The first may be the uneven one."""
        totals, total = self.totals, stored.signal[0]
        assert totals.last is not None
        step = total - totals.last
        growth = (np.nanmean(step) / np.nanmean(totals.last)).real
        adds_up = totals.holds == "sum" or (totals.holds == "auto" and growth > _LEAST_GROWTH)
        mask = uneven_points(step, totals.last, None) if adds_up else None
        if mask is None and (mask := uneven_points(total, totals.last, None)) is None:
            return None
        first, second = gap_in(totals.last, mask), gap_in(total, mask)
        if adds_up and gap_in(step, mask) < first / 4:
            # Both were saved at the same point of a scan, so the step between them is whole.
            totals.holds = "sum"
            added = counter - totals.counter if counter > totals.counter > 0 else 1
            totals.last, totals.counter, totals.scans = total, counter, max(counter, 2)
            self._put(0, stored, step[None] / added, [added], stamp)
            self.notices.append(say.UNEVEN_SCANS(after=0))
            return ""
        if first > second / 2:
            self._begin(stored, counter, stamp)
            return ""
        return _MID_SCAN

    def _check_later(self, stored: Run, counter: int, stamp: float) -> str | None:
        totals, total = self.totals, stored.signal[0]
        assert totals.last is not None
        earlier = self._passed_over
        if not self._is_uneven(total, totals.last):
            earlier.clear()
            return None
        if earlier and same_values(total, earlier[-1]):
            return _MID_SCAN
        if earlier and (
            has_untouched_points(total, earlier[-1], totals.holds)
            or self._is_uneven(total, earlier[-1])
        ):
            earlier.clear()
        earlier.append(total)
        if len(earlier) <= _PARALLEL_SAVES:
            return _MID_SCAN
        # The unevenness stays, as after a fault within a scan. What came since then is whole.
        recent = self._signal.rows[-RECENT:], list(self._weights.rows[-RECENT:])
        totals.advance(earlier[0], 0, *recent)
        self.notices.append(say.UNEVEN_SCANS(after=len(self._signal)))
        self._advance(stored, counter, stamp)
        return ""

    def _is_uneven(self, total: Complexes, last: Complexes) -> bool:
        recent, step = self._signal.rows[-RECENT:], total - last
        echoes = np.nanmean(recent, axis=1)
        if not echoes.all():
            return False
        usual = median_row(recent * (abs(echoes) / echoes)[:, None])
        if self.totals.holds == "sum":
            return uneven_points(step, usual, abs(echoes[-1])) is not None
        return uneven_points(last + step * (self.totals.scans + 1), usual, None) is not None

    def _begin(self, stored: Run, counter: int, stamp: float) -> None:
        self.totals.scans = 0.0
        batch, weight = self.totals.first_batch(stored.signal[0], counter)
        self._put(0, stored, batch[None], [weight], stamp)

    def _advance(self, stored: Run, counter: int, stamp: float) -> None:
        totals, first = self.totals, not self.totals.scans
        recent = self._signal.rows[-RECENT:], list(self._weights.rows[-RECENT:])
        signal, weights = totals.advance(stored.signal[0], counter, *recent, self._on_time(stamp))
        self._passed_over.clear()
        # The second save shows how many scans the first one held.
        new = 2 if first else 1
        self._put(len(self._signal) + 1 - new, stored, signal[-new:], weights[-new:], stamp)

    def _on_time(self, stamp: float) -> bool:
        """Whether saves come at a steady pace of one a scan, and this one has kept it."""
        gaps = np.diff(self._stamps.rows[-RECENT:])
        if len(gaps) < 3 or np.median(self._weights.rows[-len(gaps) :]) != 1:
            return False
        usual = np.median(gaps)
        steady = usual >= 1 and np.median(abs(gaps - usual)) < usual / 10
        return bool(steady and 0 < stamp - self._stamps.rows[-1] < 1.4 * usual)

    def _put(
        self, start: int, stored: Run, signal: Complexes, weights: list[float], stamp: float
    ) -> None:
        every = self._weights.put(start, np.array(weights, float))
        batches = replace(
            stored,
            signal=self._signal.put(start, signal),
            times=None,
            weights=None if (every == 1).all() else every,
            sweeps=1 if self.totals.counter else None,
        )
        self.run = with_times(batches, self._stamps.put(len(every) - 1, np.array([stamp])))

    def _ask(self) -> str:
        question = "The data do not show whether this file holds a sum or a mean of the scans."
        choices = [(name, HOLDS[name]) for name in ("sum", "mean")]
        raise AmbiguousInputError(question, self._path, "holds", choices)
