"""Echo transients among the named arrays of a MATLAB, NumPy or HDF5 file."""

import math

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.containers.named_arrays import Stored
from endor_gui.formats.dataset import Dataset, Dimension


def fast_clock(vectors: list[Stored], shape: tuple[int, ...]) -> Stored | None:
    """The time axis of a transient: in ns or µs, and not called a delay."""
    for vector in vectors:
        name, unit = vector.label
        timed = unit in units.TRANSIENT_UNITS and units.is_clock(name, "s")
        if timed and vector.shape[0] in shape:
            return vector
    return None


def as_transients(
    signal: Stored, sweep: Dimension, clock: Stored | None, rf_axis: str | None
) -> Dataset:
    """With no time axis, a transient runs along the longer of the sides that are not the RF."""
    shape = signal.shape
    places = [n for n, size in enumerate(shape) if size == sweep.size]
    if rf_axis is not None:
        places = [n for n in places if "xyz"[len(shape) - 1 - n] == rf_axis] or places
    if len(places) > 1:
        choices = [("xyz"[len(shape) - 1 - n], f"index {n + 1} of {signal.name}") for n in places]
        raise AmbiguousInputError("The RF axis fits several sides.", None, "rf_axis", choices)
    others = [n for n in range(len(shape)) if n != places[0]]
    fast = max(
        others, key=lambda n: (clock is not None and clock.shape[0] == shape[n], shape[n], n)
    )
    slow = [n for n in others if n != fast]
    notices: tuple[str, ...] = ()
    if clock is not None and clock.shape[0] == shape[fast]:
        time = Dimension(clock.load(), clock.label[1], "Time", "t")
    else:
        time = Dimension.counting(shape[fast], "t", "Point")
        notices = (say.TRANSIENT_SIDE(name=signal.name, length=time.size),)
    disk.check_count(math.prod(shape))
    cube = np.asarray(signal.fetch()).reshape(shape).transpose(*slow, places[0], fast)
    letters = ["xyz"[len(shape) - 1 - n] for n in (places[0], *slow)]
    dimensions = [time, Dimension(sweep.values, sweep.unit, sweep.name, letters[0])]
    dimensions += [Dimension.counting(shape[n], letters[1]) for n in slow]
    return Dataset(cube.reshape(-1, time.size), tuple(dimensions), notices=notices)
