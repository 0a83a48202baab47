"""Independent batches from a growing set of rows, which may be running sums or means."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import live as say
from endor_gui.findings.wording import reading
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.formats.runs.independence import independent_batches
from endor_gui.formats.runs.parts import with_parts_paired
from endor_gui.formats.totals.undoing import undo_totals
from endor_gui.live.sources.derived import JUDGED_ROWS, one_point, unchanged_rows
from endor_gui.live.sources.reader import is_unfinished
from endor_gui.run import Run
from endor_gui.storage.growing import Growing
from endor_gui.support.arrays import Complexes, Floats

_CONTEXT = 8  # earlier rows that show how many scans a step usually adds


class Independent:
    def __init__(self, rows: str | None, last_row: str | None = None) -> None:
        self._option, self._last_row = rows, last_row if last_row == "keep" else None
        self._last: Run | None = None
        self._head: Run | None = None
        """What became of the first rows."""
        self._kind = ""
        self._notices: tuple[str, ...] = ()
        self._changes = False
        self._signal, self._weights = Growing(), Growing()
        self._later: list[int] = []
        """The row of each batch after those of the head."""

    @property
    def holds_totals(self) -> bool:
        return bool(self._kind)

    def of(self, run: Run, counters: Floats | None) -> Run:
        """`counters` has the scans that each row's file states, or NaN."""
        same, self._last = unchanged_rows(self._last, run), run
        if same < JUDGED_ROWS:
            self._judge(keep_batches(run, slice(JUDGED_ROWS)), counters)
        head = self._head
        assert head is not None
        if self._changes:
            self._extend(run, counters, max(same, JUDGED_ROWS), head.batches)
            times = None
            if run.times is not None and head.times is not None:
                times = np.concatenate([head.times, run.times[self._later]])
            weights = None if (self._weights.rows == 1).all() else self._weights.rows
            signal = self._signal.rows
            run = replace(run, signal=signal, times=times, weights=weights, sweeps=head.sweeps)
            if self._kind and run.batches > 1 and is_unfinished(signal, self._last_row):
                run = keep_batches(run, slice(-1))
        return replace(run, notices=run.notices + self._notices) if self._notices else run

    def _judge(self, first: Run, counters: Floats | None) -> None:
        stated = [] if counters is None else list(np.nan_to_num(counters[: first.batches]))
        first = replace(first, notices=())
        head = independent_batches(first, self._option, stated)
        try:
            with_parts_paired(keep_batches(first, slice(first.batches // 2 * 2 or 1)), None)
        except AmbiguousInputError:
            head = head if self._option else with_notice(head, say.UNPAIRED_PARTS())
        totals = reading.RUNNING_TOTALS.among(head.notices)
        self._kind = "" if totals is None else totals.numbers["kind"]
        self._notices = tuple(
            reading.RUNNING_TOTALS(kind=self._kind, count=None) if text is totals else text
            for text in head.notices
        )
        self._head, self._changes, self._later = head, head.signal is not first.signal, []
        if self._changes:
            self._signal.put(0, head.signal)
            self._weights.put(0, np.ones(head.batches) if head.weights is None else head.weights)

    def _extend(self, run: Run, counters: Floats | None, start: int, head: int) -> None:
        del self._later[bisect_left(self._later, start) :]
        kept = head + len(self._later)
        # A total that is saved twice adds nothing the second time.
        rows = [
            row
            for row in range(start - _CONTEXT, run.batches)
            if not np.array_equal(run.signal[row], run.signal[row - 1], equal_nan=True)
        ]
        new = [row for row in rows if row >= start]
        signal, weights = run.signal[:0], np.ones(0)
        if new and self._kind:
            stated = None if counters is None else counters[rows]
            rising = stated if stated is not None and (np.diff(stated) > 0).all() else None
            signal, weights = self._undone(run.signal[rows], rising, len(new), kept)
        elif new:
            own = keep_batches(one_point(run), np.array(new)).weights
            signal, weights = run.signal[new], np.ones(len(new)) if own is None else own
        self._later += new
        self._signal.put(kept, signal)
        self._weights.put(kept, weights)

    def _undone(
        self, totals: Complexes, counters: Floats | None, new: int, kept: int
    ) -> tuple[Complexes, Floats]:
        if self._kind == "means" and counters is None:
            before = self._weights.rows[:kept].sum()
            counters = before + np.arange(1.0 + new - len(totals), 1.0 + new)
        with np.errstate(all="ignore"):
            signal, weights = undo_totals(totals, self._kind, counters)
        return signal[-new:], weights[-new:]
