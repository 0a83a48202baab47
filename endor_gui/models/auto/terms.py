"""What the model takes out of the batches, beside bad shots and the drift in a known order."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.sym import Sym
from endor_gui.models.auto.field import moved_back
from endor_gui.models.batches import Batches
from endor_gui.models.parts.sweep import SweepDrift, undoing
from endor_gui.support.arrays import Complexes, Floats


@dataclass(frozen=True, eq=False)
class Terms:
    """Each is None unless the data show it."""

    leak: Complexes | None = None
    """(points,), what stands still in the receiver's frame, in the data's units."""
    times: Floats | None = None
    """(points,), when a fixed order reaches each point, in batches since the middle of a sweep."""
    shift: Floats | None = None
    """(batches,), of the lines from their mean place, in the axis's unit."""
    shift_error: Floats | None = None

    @property
    def any(self) -> bool:
        return not (self.leak is None and self.times is None and self.shift is None)

    def longer(self, more: int) -> "Terms":
        """For so many more batches, in which the field stays as it last was."""
        if self.shift is None or self.shift_error is None:
            return self
        shift, error = (np.pad(each, (0, more), "edge") for each in (self.shift, self.shift_error))
        return replace(self, shift=shift, shift_error=error)

    def taken_from(
        self, block: Complexes, rows: slice, sweep: SweepDrift, axis: Floats, unit: float = 1.0
    ) -> Complexes:
        """Consecutive batches, with their means still in them and in multiples of `unit`."""
        if self.leak is not None:
            block = block - self.leak / unit
        if self.times is not None and sweep.rate_change is not None:
            block = block * undoing(sweep.rate[rows], sweep.rate_change[rows], self.times)
        return block if self.shift is None else moved_back(block, self.shift[rows], axis)

    def taken_from_all(
        self, batches: Batches, sweep: SweepDrift, axis: Floats, first: int = 0
    ) -> Batches:
        """A copy of consecutive batches, of which the first is row `first` of those fitted."""
        whole, rows = batches.centred + batches.mean[:, None], slice(first, first + batches.count)
        whole = self.taken_from(whole, rows, sweep, axis, batches.unit)
        whole -= whole.mean(axis=1, keepdims=True)
        return replace(batches, centred=whole, scatter=Sym.scatter(whole))
