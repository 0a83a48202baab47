"""What a vector of numbers looks like: an axis, a grid, a counter, or an axis that was rounded."""

import numpy as np

from endor_gui.formats.dataset import Values
from endor_gui.support.arrays import Floats, Indices


def is_axis(values: Values) -> bool:
    """Whether these values are in order, or evenly spaced once they are put in order."""
    if np.iscomplexobj(values) or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all()) or is_grid(values)


def is_grid(values: Values) -> bool:
    steps = np.diff(np.unique(values))
    usual = np.median(steps) if len(steps) > 1 else 0.0
    return bool(usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.8)


def repeats(values: Values) -> bool:
    """Whether these come more than once, as the axis of a long table does.

    Zeros at the end are rather the rows that a stopped sweep did not reach.
    """
    values = np.trim_zeros(values, "b")
    return len(np.unique(values)) <= 0.75 * len(values)


def counts(values: Values) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …"""
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def one_a_batch(values: Floats) -> Floats | None:
    """The rising values of `1 2 3`, `1 1 2 2 3 3` or `1 2 3 1 2 3`, which may number or time
    batches that have one or two columns each.
    """
    half = len(values) // 2
    for first, second in ((values, values), (values[::2], values[1::2]), np.split(values, [half])):
        if len(first) and np.array_equal(first, second) and (np.diff(first) > 0).all():
            return first if np.isfinite(first).all() else None
    return None


def is_shuffled(values: Floats | Indices) -> bool:
    steps = np.diff(values)
    return bool((steps > 0).any() and (steps < 0).any())


def is_sweep(values: Floats) -> bool:
    """`is_axis`, but not for a signal in whole numbers, which repeat in no order."""
    return is_axis(values) and not (is_shuffled(values) and len(np.unique(values)) < len(values))


def rounding_of(sweep: Floats) -> float | None:
    """The unit of the last digit, if the steps are finer than that, so that values repeat."""
    steps = np.abs(np.diff(sweep))
    if steps.all() or np.count_nonzero(steps) < 3 or is_shuffled(sweep):
        return None
    unit = float(steps.max())
    digit = abs(np.log10(unit) - np.round(np.log10(unit))) < 1e-4
    single = unit == np.spacing(np.float32(np.abs(sweep).max()))
    even = np.abs(sweep - straightened(sweep)).max() < 0.75 * unit
    return unit if (digit or single) and even else None


def straightened(sweep: Floats) -> Floats:
    """The even steps that fit best."""
    index = np.arange(len(sweep)) - (len(sweep) - 1) / 2
    return sweep.mean() + index * (index @ (sweep - sweep.mean()) / (index @ index))
