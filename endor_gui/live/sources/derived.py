"""Batches that are made from the rows as stored, by redoing only those whose rows have changed."""

from dataclasses import replace

import numpy as np

from endor_gui.findings.wording.reading import RESCALED
from endor_gui.formats import bin_batches
from endor_gui.formats.runs.batches import (
    in_usable_scale,
    keep_batches,
    unmeasured_points,
    without_unmeasured_points,
)
from endor_gui.run import Run
from endor_gui.storage.growing import Growing, common_rows

JUDGED_ROWS = 40
"""The first rows are judged as `load_run` judges a run. Later ones are taken to be alike."""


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
                rescaled = RESCALED.among(head.notices)
                self._scale = 10.0 ** (0 if rescaled is None else rescaled.numbers["power"])
        if (usable := self._head) is None:
            return run
        signal = self._signal.put(same, run.signal[same:, self._columns] * self._scale)
        notices = run.notices + usable.notices
        return replace(
            run, signal=signal, axis=usable.axis, listed_at=usable.listed_at, notices=notices
        )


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
        binned = bin_batches(one_point(run), size)
        return replace(binned, signal=signal, axis=run.axis, listed_at=run.listed_at)


def one_point(run: Run) -> Run:
    """A stand-in, to work out times, weights and notices without touching the batches."""
    return replace(run, signal=run.signal[:, :1], axis=run.axis[:1], listed_at=None)


def unchanged_rows(earlier: Run | None, run: Run) -> int:
    if earlier is None:
        return 0
    count = common_rows(earlier.signal, run.signal)
    old, new = (1 if x is None else x[:count] for x in (earlier.weights, run.weights))
    return count if np.all(old == new) else 0
