"""Batches that are made from the rows as stored, by redoing only those whose rows have changed."""

from dataclasses import replace

import numpy as np

from endor_gui.formats import bin_batches
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.run import Run
from endor_gui.storage.growing import Growing, common_rows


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
