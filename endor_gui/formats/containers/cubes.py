"""Echo transients among the named arrays of a MATLAB, NumPy or HDF5 file."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.containers.choosing import (
    AxisLikeness,
    called_axis,
    choose_axis,
    dimension_of,
)
from endor_gui.formats.containers.named_arrays import Stored
from endor_gui.formats.dataset import Dataset, Dimension
from endor_gui.formats.options import OF_COLUMNS, ReadOptions, no_effect


def as_transients(
    signal: Stored, arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions
) -> Dataset | None:
    """If the signal has an RF axis, and a side for the time within a transient."""
    shape, vectors = signal.shape, [array for array in arrays if array.is_vector]
    clock = next((v for v in vectors if v.shape[0] in shape and _is_fast_clock(*v.label)), None)
    others = [vector for vector in vectors if vector is not clock]
    is_cube = len(shape) == 3 and (signal.is_complex or 2 not in shape)
    is_timed = len(shape) == 2 and clock and AxisLikeness.CALLED_RF in map(called_axis, others)
    if not (is_cube or is_timed):
        return None
    notices = no_effect(options, (*OF_COLUMNS, "rf_runs"), "an array of echo transients")
    sizes = dict(zip("zyx"[-len(shape) :], shape, strict=True))
    if axis := choose_axis(others, shape, replace(options, rf_axis=None), notices):
        sweep = dimension_of(axis, texts, notices)
    elif is_cube and options.rf_axis:
        sweep = Dimension.counting(sizes[options.rf_axis], "x", "Point")
    else:
        return None
    sides, fitting = list(sizes), [side for side in sizes if sizes[side] == sweep.size]
    if len(fitting) > 1 and options.rf_axis not in fitting:
        choices = [(side, f"index {sides.index(side) + 1} of {signal.name}") for side in fitting]
        raise AmbiguousInputError("The RF axis fits several sides.", None, "rf_axis", choices)
    rf = options.rf_axis if options.rf_axis in fitting else fitting[0]
    # With no time axis, a transient runs along the longer of the sides that are not the RF.
    timed = clock.shape[0] if clock else 0
    *slow, fast = sorted((x for x in sides if x != rf), key=lambda x: (sizes[x] == timed, sizes[x]))
    if clock and sizes[fast] == timed:
        time = Dimension(clock.load(), clock.label[1], "Time", "t")
    else:
        time = Dimension.counting(sizes[fast], "t", "Point")
        notices.insert(0, say.TRANSIENT_SIDE(name=signal.name, length=time.size))
    disk.check_count(math.prod(shape))
    cube = np.reshape(signal.fetch(), shape).transpose([sides.index(x) for x in (*slow, rf, fast)])
    dimensions = time, replace(sweep, letter=rf), *(Dimension.counting(sizes[x], x) for x in slow)
    return Dataset(cube.reshape(-1, time.size), dimensions, notices=tuple(notices))


def _is_fast_clock(name: str, unit: str) -> bool:
    """In ns or µs, and not called a delay."""
    return unit in units.TRANSIENT_UNITS and units.is_clock(name, "s")
