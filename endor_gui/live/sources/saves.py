"""From the saves of a running sum or mean to its batches, passing over those from mid-scan."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import live as say
from endor_gui.formats.experiment import scan_counter
from endor_gui.formats.runs.batches import with_notice
from endor_gui.formats.totals.detection import sum_or_mean
from endor_gui.live.sources.mid_scan import gap_in, has_untouched_points, uneven_points
from endor_gui.live.sources.reader import same_values
from endor_gui.live.sources.totals import AFRESH, RECENT, StartedAgainError, Totals
from endor_gui.live.targets import HOLDS
from endor_gui.live.template import median_row
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes

_MID_SCAN = (
    "Some of its points hold a scan more than the others, as in the middle of a scan. If that "
    "goes on, have it saved between scans."
)
_PART_OF_A_SCAN = "Only some of its points have changed, as in the middle of a scan."
_PARALLEL_SAVES = 2
_LEAST_GROWTH = 0.02


class Saves(Totals):
    def __init__(
        self, run: Run | None, state: Mapping[str, Any], path: str, stated: str | None = None
    ) -> None:
        """`stated` is what the user says that the file holds, should it keep to one row."""
        super().__init__(run, state)
        self._path, self._stated = path, stated
        self._started_again = bool(state.get("started_again", 0))
        self._guessed = bool(run and say.HOLDS_GUESSED.among(run.notices))
        self._passed_over: list[Complexes] = []
        """Saves from mid-scan, each a whole number of scans after the one before."""
        self.notices: list[str] = []

    def state(self) -> dict[str, Any]:
        return super().state() | {"started_again": int(self._started_again)}

    def take(self, stored: Run, stamp: float) -> None:
        """Raises `InputError` for a save that cannot be used."""
        total, counter = stored.signal[0], scan_counter(stored.parameters) or 0
        if self.run is None:
            self.begin(stored, counter, stamp)
        elif self._started_again:
            raise StartedAgainError(AFRESH)
        elif same_values(total, self.last):
            return
        elif has_untouched_points(total, self.last, self.holds):
            # Either this save is from mid-scan, or the first was, and this one ends that scan.
            untouched = total == self.last
            if self.scans or not gap_in(total, untouched) < gap_in(self.last, untouched) / 2:
                raise InputError(_PART_OF_A_SCAN)
            self.begin(stored, counter, stamp)
        else:
            try:
                self._take_changed(stored, counter, stamp)
            except StartedAgainError:
                self._started_again = True
                raise
        if self.run and self._guessed and self.holds != "auto":
            other = "means" if self.holds == "sum" else "sums"
            self.run = with_notice(self.run, say.HOLDS_GUESSED(holds=self.holds, choices=(other,)))

    def _take_changed(self, stored: Run, counter: int, stamp: float) -> None:
        if self.holds == "auto":
            self.holds, self._guessed = self._stated or "auto", not self._stated
        if not 0 < counter < self.counter:
            if self.scans:
                self._check_later(stored.signal[0])
            elif self._took_uneven_second(stored, counter, stamp):
                return
        if self.holds == "auto":
            self.holds = sum_or_mean(self.last, stored.signal[0]) or self._ask()
        self.advance(stored, counter, stamp)
        self._passed_over.clear()

    def _took_uneven_second(self, stored: Run, counter: int, stamp: float) -> bool:
        """False if the second save is to be taken as usual. The first may be the uneven one."""
        total, step = stored.signal[0], stored.signal[0] - self.last
        growth = (np.nanmean(step) / np.nanmean(self.last)).real
        adds_up = self.holds == "sum" or (self.holds == "auto" and growth > _LEAST_GROWTH)
        mask = uneven_points(step, self.last, None) if adds_up else None
        if mask is None and (mask := uneven_points(total, self.last, None)) is None:
            return False
        first, second = gap_in(self.last, mask), gap_in(total, mask)
        if adds_up and gap_in(step, mask) < first / 4:
            # Both were saved at the same point of a scan, so the step between them is whole.
            added = counter - self.counter if counter > self.counter > 0 else 1
            self.holds, self.last, self.counter, self.scans = "sum", total, counter, max(counter, 2)
            self._put(0, stored, stamp, (step / added, added))
            self.notices.append(say.UNEVEN_SCANS(after=0))
        elif first > second / 2:
            self.begin(stored, counter, stamp)
        else:
            raise InputError(_MID_SCAN)
        return True

    def _check_later(self, total: Complexes) -> None:
        earlier = self._passed_over
        if not self._is_uneven(total, self.last):
            return
        if earlier and same_values(total, earlier[-1]):
            raise InputError(_MID_SCAN)
        if earlier and (
            has_untouched_points(total, earlier[-1], self.holds)
            or self._is_uneven(total, earlier[-1])
        ):
            earlier.clear()
        earlier.append(total)
        if len(earlier) <= _PARALLEL_SAVES:
            raise InputError(_MID_SCAN)
        # The unevenness stays, as after a fault within a scan. What came since then is whole.
        self._step_to(earlier[0], 0)
        self.notices.append(say.UNEVEN_SCANS(after=len(self._signal)))

    def _is_uneven(self, total: Complexes, last: Complexes) -> bool:
        recent, step = self._signal.rows[-RECENT:], total - last
        echoes = np.nanmean(recent, axis=1)
        if not echoes.all():
            return False
        usual = median_row(recent * (abs(echoes) / echoes)[:, None])
        if self.holds == "sum":
            return uneven_points(step, usual, abs(echoes[-1])) is not None
        return uneven_points(last + step * (self.scans + 1), usual, None) is not None

    def _ask(self) -> str:
        question = "The data do not show whether this file holds a sum or a mean of the scans."
        choices = [(name, HOLDS[name]) for name in ("sum", "mean")]
        raise AmbiguousInputError(question, self._path, "holds", choices)
