"""A table with a row for each batch and point."""

from dataclasses import replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.axes import counts, is_shuffled, rounding_of, straightened
from endor_gui.formats.dataset import Dataset, Dimension, Values
from endor_gui.formats.delimited.columns import Column, signals_in, without_settings
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats, Indices


def find_keys(columns: list[Column]) -> tuple[Column | None, Column | None]:
    """The axis and the batch column. With no axis, the table is not a long one."""
    axis = next((column for column in columns if column.is_rf), None)
    rest = [column for column in columns if column is not axis and column.part is None]
    batch = next((c for c in rest if units.names_batches(c.name) and c.is_key), None)
    if axis and batch:
        # In a wide table, the signal's columns may be called after their batches too.
        is_wide = not axis.is_key and np.ptp(batch.values) > 0 and len(rest) > 1
        return (None, None) if is_wide else (axis, batch)
    # Keys that no label names come first.
    keys = [column for column in columns[:2] if column in rest and column is not batch]
    if batch:
        return next(iter(keys), None), batch
    first = axis or keys.pop(0)
    if not first.is_key:
        return None, None
    second = keys[0] if keys and len(columns) > 2 and not np.iscomplexobj(keys[0].values) else None
    if second is None or not span_a_table(first.values, second.values):
        return first, None
    in_turn = axis or _batch_likeness(second) > _batch_likeness(first)
    return (first, second) if in_turn else (second, first)


def is_one_rounded_sweep(axis: Values, signals: int) -> bool:
    """Whether the axis repeats for lack of digits, and not because each point has several rows.

    Those come in equal numbers, but for the last of a stopped run. So do rounded steps of half a
    digit, which are the likelier of the two.
    """
    if np.iscomplexobj(axis) or not np.isfinite(axis).all() or rounding_of(axis) is None:
        return False
    sizes = np.diff(np.flatnonzero(np.diff(axis)), prepend=-1)
    return signals > 2 or bool(np.ptp(sizes) > 0 or sizes[0] <= 2)


def as_long_table(
    axis: Column | None, batch: Column | None, others: list[Column], options: ReadOptions
) -> Dataset:
    notices: list[str] = []
    clock = next((c for c in others if units.is_clock(c.name, c.unit)), None)
    values = _one_signal([column for column in others if column is not clock], options, notices)
    if axis is None:
        assert batch is not None
        fast = Dimension(_occurrences(batch.finite()) + 1, "", "Point")
    else:
        fast = axis.dimension()
    numbers = batch.finite() if batch else _sweep_numbers(fast.values, options, notices)
    rows, row = np.unique(numbers, return_inverse=True)
    sweeps = np.split(np.argsort(row, kind="stable"), np.cumsum(np.bincount(row))[:-1])
    points, point = np.unique(_unrounded(fast.values, sweeps, notices), return_inverse=True)
    matrix = _fill(values, row, point, rows, points)
    if absent := matrix.size - len(values):
        notices.append(say.ABSENT_CELLS(absent=absent, count=matrix.size))
    slow = Dimension(rows, batch.unit if batch else "", batch.name if batch else "", "y")
    if clock and not slow.unit:
        times = np.bincount(row, clock.values.real) / np.bincount(row)
        slow = Dimension(times, clock.unit, clock.name, "y")
    data = Dataset(matrix, (replace(fast, values=points), slow), notices=tuple(notices))
    return _with_order(data, point, sweeps)


def _shared(values: np.ndarray, sweeps: list[Indices]) -> np.ndarray | None:
    """The values of one sweep, if all have them in the same order. One may have been cut off."""
    longest = values[max(sweeps, key=len)]
    return longest if all((values[rows] == longest[: len(rows)]).all() for rows in sweeps) else None


def _unrounded(axis: Floats, sweeps: list[Indices], notices: list[str]) -> Floats:
    sweep = _shared(axis, sweeps)
    # A single repeat is rather a row that was written twice.
    if sweep is None or len({*sweep}) == len(sweep) - 1 or not (digit := rounding_of(sweep)):
        return axis
    even, axis = straightened(sweep), axis.copy()
    for rows in sweeps:
        axis[rows] = even[: len(rows)]
    notices.append(say.ROUNDED_AXIS(digit=digit, first=even[0], last=even[-1]))
    return axis


def _with_order(data: Dataset, point: Indices, sweeps: list[Indices]) -> Dataset:
    """Rows are taken to be listed as they were measured, unless the batches are mingled too."""
    listing = _shared(point, sweeps)
    if listing is not None:
        return replace(data, listed_at=np.argsort(listing).astype(float))
    apart = all(np.ptp(rows) == len(rows) - 1 for rows in sweeps)
    shuffled = 2 * sum(is_shuffled(point[rows]) for rows in sweeps) > len(sweeps)
    return replace(data, order="random") if apart and shuffled else data


def span_a_table(first: Floats, second: Floats) -> bool:
    return len(np.unique(first)) * len(np.unique(second)) <= 1.6 * len(first)


def _batch_likeness(column: Column) -> tuple[int, ...]:
    distinct = np.unique(column.values)
    whole = bool((distinct == np.round(distinct)).all())
    changes = int(np.count_nonzero(np.diff(column.values)))
    return column.unit.lower() in ("", "index"), counts(distinct), whole, -changes


def _occurrences(values: Floats) -> Floats:
    """How often each value has come before."""
    order = np.argsort(values, kind="stable")
    result = np.empty(len(values))
    result[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return result


def _sweep_numbers(axis: Floats, options: ReadOptions, notices: list[str]) -> Floats:
    """For a table with no batch column."""
    numbers = _occurrences(axis)
    if (np.diff(numbers) >= 0).all():
        return numbers
    if not is_shuffled(axis):
        if options.layout is None:
            notices.append(say.POINT_BY_POINT(count=int(numbers.max()) + 1))
        return numbers
    # Sweeps of a rounded axis repeat values within them, so only the flyback parts them.
    flyback = np.abs(np.diff(axis, prepend=axis[0])) > np.ptp(axis) / 2
    if not flyback.any() or not rounding_of(axis[: np.argmax(flyback)]):
        raise InputError("Values of the axis repeat, but no column tells the batches apart.")
    return np.cumsum(flyback).astype(float)


def _fill(values: Values, row: Indices, point: Indices, rows: Floats, points: Floats) -> Values:
    if len(rows) * len(points) > 2 * len(values):
        raise InputError(
            f"The batches do not share one axis: {len(values)} rows hold {len(points)} different "
            f"axis values in {len(rows)} batches."
        )
    disk.check_count(len(rows) * len(points))
    cells = row * len(points) + point
    twice = int(np.argmax(seen := np.bincount(cells)))
    if seen[twice] > 1:
        b, p = divmod(twice, len(points))
        raise InputError(f"Batch {rows[b]:g} has more than one row at {points[p]:g}.")
    matrix = np.full((len(rows), len(points)), np.nan, values.dtype)
    matrix[row, point] = values
    return matrix


def _one_signal(columns: list[Column], options: ReadOptions, notices: list[str]) -> Values:
    chosen = options.signal_columns is not None
    columns = columns if chosen else without_settings(columns, notices)
    if len(columns) < 3 or any(column.part for column in columns):
        layout = None if options.layout == "long" else options.layout
        signals = signals_in(columns, layout, notices, chosen=chosen)
        if len(signals) == 1:
            return signals[0]
    raise InputError(
        f"A long table has one signal, as Re and Im, but this has {len(columns)} more columns. "
        "Say which hold the signal, with --signal-columns."
    )
