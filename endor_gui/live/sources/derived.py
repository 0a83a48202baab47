"""Batches that are made from the rows as stored, by redoing only those whose rows have changed."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import live as say
from endor_gui.findings.wording import reading
from endor_gui.formats import bin_batches
from endor_gui.formats.runs.batches import (
    in_usable_scale,
    keep_batches,
    unmeasured_points,
    weights_of,
    with_notice,
    without_unmeasured_points,
)
from endor_gui.formats.runs.independence import independent_batches
from endor_gui.formats.runs.parts import with_parts_paired
from endor_gui.formats.totals.undoing import undo_totals
from endor_gui.live.sources.reader import is_unfinished
from endor_gui.run import Run
from endor_gui.storage.growing import Growing, common_rows
from endor_gui.support.arrays import Complexes, Floats

JUDGED_ROWS = 40
"""The first rows are judged as `load_run` judges a run. Later ones are taken to be alike."""
_CONTEXT = 8  # earlier rows that show how many scans a step usually adds


class Usable:
    """Without the points that were never measured, and on a scale that arithmetic can bear."""

    def __init__(self) -> None:
        self._signal = Growing()
        self._last: Run | None = None
        self._head: Run | None = None
        """What became of the first rows, if anything did."""
        self._columns, self._scale = np.empty(0, bool), 1.0

    def of(self, run: Run) -> Run:
        same, self._last = unchanged_rows(self._last, run), run
        if same < JUDGED_ROWS:
            first = replace(keep_batches(run, slice(JUDGED_ROWS)), notices=())
            head = in_usable_scale(without_unmeasured_points(first))
            self._head, same = None if head is first else head, 0
            if self._head is not None:
                self._columns = ~unmeasured_points(first.signal)
                rescaled = reading.RESCALED.among(head.notices)
                self._scale = 10.0 ** (0 if rescaled is None else rescaled.numbers["power"])
        if (usable := self._head) is None:
            return run
        signal = self._signal.put(same, run.signal[same:, self._columns] * self._scale)
        notices = run.notices + usable.notices
        return replace(
            run, signal=signal, axis=usable.axis, listed_at=usable.listed_at, notices=notices
        )


class Independent:
    """Independent batches from rows that may be running sums or means."""

    def __init__(self, rows: str | None, last_row: str | None) -> None:
        self._option, self._last_row = rows, last_row if last_row == "keep" else None
        self._last: Run | None = None
        self._head: Run | None = None
        """What became of the first rows."""
        self.totals = ""
        """`sums` or `means`, if the rows are such."""
        self._notices: tuple[str, ...] = ()
        self._changes = False
        self._signal, self._weights = Growing(), Growing()
        self._later: list[int] = []
        """The row of each batch after those of the head."""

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
            if self.totals and run.batches > 1 and is_unfinished(signal, self._last_row):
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
        self.totals = "" if totals is None else totals.numbers["kind"]
        self._notices = tuple(
            reading.RUNNING_TOTALS(kind=self.totals, count=None) if text is totals else text
            for text in head.notices
        )
        self._head, self._changes, self._later = head, head.signal is not first.signal, []
        if self._changes:
            self._signal.put(0, head.signal)
            self._weights.put(0, weights_of(head))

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
        signal, weights = run.signal[:0], np.empty(0)
        if new and self.totals:
            stated = None if counters is None else counters[rows]
            rising = stated if stated is not None and (np.diff(stated) > 0).all() else None
            signal, weights = self._undone(run.signal[rows], rising, len(new), kept)
        elif new:
            signal, weights = run.signal[new], weights_of(run)[new]
        self._later += new
        self._signal.put(kept, signal)
        self._weights.put(kept, weights)

    def _undone(
        self, totals: Complexes, counters: Floats | None, new: int, kept: int
    ) -> tuple[Complexes, Floats]:
        if self.totals == "means" and counters is None:
            before = self._weights.rows[:kept].sum()
            counters = before + np.arange(1.0 + new - len(totals), 1.0 + new)
        with np.errstate(all="ignore"):
            signal, weights = undo_totals(totals, self.totals, counters)
        return signal[-new:], weights[-new:]


class Binning:
    """Gives what `bin_batches` gives."""

    def __init__(self, size: int) -> None:
        self._size, self._signal = size, Growing()
        self._last: Run | None = None

    def of(self, run: Run) -> Run:
        size = self._size
        if size == 1:
            return run
        same = unchanged_rows(self._last, run) // size
        # One whole bin more keeps a short last one from being taken for the size of a bin.
        start = max(same - 1, 0)
        fresh = bin_batches(keep_batches(run, slice(start * size, None)), size).signal
        signal = self._signal.put(same, fresh[same - start :])
        self._last = run
        binned = bin_batches(_one_point(run), size)
        return replace(binned, signal=signal, axis=run.axis, listed_at=run.listed_at)


def _one_point(run: Run) -> Run:
    """A stand-in, to work out times, weights and notices without touching the batches."""
    return replace(run, signal=run.signal[:, :1], axis=run.axis[:1], listed_at=None)


def unchanged_rows(earlier: Run | None, run: Run) -> int:
    if earlier is None:
        return 0
    count = common_rows(earlier.signal, run.signal)
    old, new = (1 if x is None else x[:count] for x in (earlier.weights, run.weights))
    return count if np.all(old == new) else 0
