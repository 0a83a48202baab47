"""Finding the batches and the axis among the columns of a table, or taking them as stated."""

import re
from dataclasses import replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.axes import counts, is_axis, is_grid, repeats
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, Values, combine_parts
from endor_gui.formats.delimited import long_table
from endor_gui.formats.delimited.columns import (
    Column,
    layout_question,
    neighbours_alike,
    signals_in,
    unused,
)
from endor_gui.formats.delimited.long_table import as_long_table, is_one_rounded_sweep
from endor_gui.formats.options import ReadOptions

PART = "\0part"
"""The name, which no file can give, of a column that is 0 in rows of Re and 1 in rows of Im."""

_COUNTER_NAMES = (
    *("", "index", "idx", "i", "n", "no", "no.", "nr", "nr.", "#", "row"),
    *("point", "data point", "datapoint"),
)
_WITHOUT_AXIS = {"no-axis": "wide", "real-no-axis": "real"}
_NOT_LONG = "It is not a long table: no two columns number the batches and points."


def arrange(columns: list[Column], options: ReadOptions) -> Dataset:
    if options.layout in _WITHOUT_AXIS:
        if options.axis_column:
            raise InputError(f"--layout {options.layout} and --axis-column contradict each other.")
        options = replace(options, layout=_WITHOUT_AXIS[options.layout], axis_column=0)
    if options.skip:
        columns = [replace(column, values=column.values[options.skip :]) for column in columns]
        options = replace(options, skip=0)
    if options.signal_columns is None:
        refuse_results([column.name for column in columns])
    if len(columns[0].values) < 2:
        raise NoBatchesError("It holds a single row of numbers, which is not a sweep.")
    if columns[-1].name == PART:
        return _by_parts(columns[:-1], columns[-1].values == 1, options)
    if names_columns(options):
        return _as_stated(_with_parts(columns), options)
    columns, notices = _without_extras(columns)
    return _as_guessed(_with_parts(columns), options).noting(*notices)


def names_columns(options: ReadOptions) -> bool:
    return {options.signal_columns, options.axis_column, options.batch_column} != {None}


def lacks_axis(options: ReadOptions) -> bool:
    """Whether the user has said that no column is the axis."""
    return options.axis_column == 0 or options.layout in _WITHOUT_AXIS


def listed_columns(text: str | None, numbers: list[int]) -> list[int]:
    """Those of `numbers` that a list such as `2,4-` names, in its order."""
    listed = []
    for part in text.split(",") if text else ():
        first, dash, last = part.partition("-")
        ends = int(first), int(last or (max(numbers) if dash else first))
        for end in ends:
            _check_column(end, numbers)
        within = {n for n in numbers if min(ends) <= n <= max(ends)}
        listed += sorted(within, reverse=ends[0] > ends[1])
    if len({*listed}) < len(listed):
        raise InputError(f"--signal-columns {text} names a column twice.")
    return listed


def _check_column(number: int, numbers: list[int]) -> None:
    if number not in numbers:
        there = f"{min(filter(None, numbers), default=0)} to {max(numbers)}"
        raise InputError(f"Column {number} holds no numbers. They are in columns {there}.")


def _with_parts(columns: list[Column]) -> list[Column]:
    parts = units.complex_parts([column.label for column in columns])
    return [
        replace(c, values=c.values if c.values.imag.any() else c.values.real, part=part)
        for c, part in zip(columns, parts, strict=True)
    ]


def _as_stated(columns: list[Column], options: ReadOptions) -> Dataset:
    """What the user has not said is looked for among the columns that they have not named."""
    numbers = [column.number for column in columns]
    keys = options.axis_column, options.batch_column
    for key in filter(None, keys):
        _check_column(key, numbers)
    axis, batch = (columns[numbers.index(key)] if key else None for key in keys)
    listed = listed_columns(options.signal_columns, numbers)
    if (axis and axis is batch) or {*listed} & {*keys}:
        raise InputError("One column cannot be two of the signal, the axis and the batch.")
    # Scans that stood one below the other have columns of the same numbers.
    alike = ([column for column in columns if column.number == n] for n in listed)
    signal = [column for scan in zip(*alike, strict=False) for column in scan]
    free = [column for column in columns if column not in (axis, batch, *signal)]
    notices: list[str] = []
    if options.axis_column is None:
        axis = _likeliest_axis(free, notices)
        free = [column for column in free if column is not axis]
    stacked = axis is not None and axis.is_key and options.layout in (None, "long")
    if axis and stacked and not batch:
        spanning = (c for c in free if c.is_key and long_table.span_a_table(axis.values, c.values))
        batch = next((column for column in spanning if not column.is_constant), None)
        rounded = is_one_rounded_sweep(axis.values, len(signal or free))
        stacked = options.layout == "long" or not rounded
    clocks = [c for c in free if c is not batch and units.is_clock(c.name, c.unit)]
    if not signal:
        # It takes the first column for the axis.
        rest = [c for c in free if c not in (batch, *clocks) and not (axis and counts(c.values))]
        rest, left_out = _without_extras([axis or Column("", "", np.zeros(1)), *rest])
        signal, notices = [column for column in rest if column in free], notices + left_out
    if batch or stacked:
        return as_long_table(axis, batch, signal + clocks[:1], options).noting(*notices)
    if options.layout == "long":
        raise InputError(_NOT_LONG)
    return _wide(axis, signal, options).noting(*notices)


def _likeliest_axis(columns: list[Column], notices: list[str]) -> Column | None:
    if named := [column for column in columns if column.is_rf]:
        return max(named, key=lambda column: column.rf_rank)
    fitting = [c for c in columns if is_axis(c.values) and not units.names_batches(c.name)]
    fitting.sort(key=lambda c: (counts(np.unique(c.values)), -len(np.unique(c.values))))
    if fitting:
        others = [column.number for column in fitting[1:3]]
        notices.append(say.AXIS_COLUMN(number=fitting[0].number, choices=[*others, 0]))
    return next(iter(fitting), None)


def _as_guessed(columns: list[Column], options: ReadOptions) -> Dataset:
    counter = columns[0]
    columns = columns[1:] if _starts_with_counter(columns) else columns
    named = [column for column in columns if column.is_rf]
    first = columns[0]
    if not named and (len(columns) == 1 or first.part or first.values.imag.all()):
        if options.layout == "long":
            raise InputError(_NOT_LONG)
        return _wide(None, columns, options)
    batched = any(units.names_batches(column.name) and column.is_key for column in columns)
    placeholder = bool(named) and not named[0].values.any() and not batched
    may_be_long = options.layout in (None, "long") and not placeholder
    axis, batch = long_table.find_keys(columns) if may_be_long else (None, None)
    signals = len(columns) - 1
    if axis and (batch or options.layout or not is_one_rounded_sweep(axis.values, signals)):
        data = as_long_table(axis, batch, [c for c in columns if c not in (axis, batch)], options)
        if not batch or axis.name or batch.name:
            return data
        guess = say.KEY_COLUMNS(axis=axis.number, batch=batch.number, choices=[batch.number])
        return data.noting(guess)
    if options.layout == "long":
        raise InputError(_NOT_LONG)
    axis, values = named[0] if named else first, [column.values for column in columns]
    if not (named or is_axis_beside(values[0], values[1:3])):
        if options.axis_range:
            return _wide(None, columns, options)
        if not options.layout:
            alike = len(values) % 2 or (len(values) > 2 and neighbours_alike(np.array(values)))
            layouts = ("real-no-axis", "no-axis") if alike else ("no-axis", "real-no-axis")
            raise layout_question("The first column does not look like an axis.", *layouts, "wide")
    copies = {column for column in columns if np.array_equal(column.values, axis.values)}
    data = _wide(axis, [column for column in columns if column not in copies], options)
    if counter.number != first.number and not named:
        return data.noting(say.AXIS_COLUMN(number=axis.number, choices=[counter.number]))
    return data


def is_axis_beside(first: Values, others: list[Values] | Values) -> bool:
    """A drifting echo may be in order too, but it lies at the level of a neighbour."""
    if not is_axis(first):
        return False
    if len(first) >= 8 and is_grid(first):
        return True
    return not any((np.abs(other - first) < 0.1 * np.abs(first)).all() for other in others)


def _wide(axis: Column | None, columns: list[Column], options: ReadOptions) -> Dataset:
    notices: list[str] = []
    values = signals_in(columns, options.layout, notices, chosen=bool(options.signal_columns))
    if axis is None:
        first = Dimension.counting(values.shape[1], "x", "Point")
        if options.rf_runs is None and not any(column.name for column in columns):
            notices.append(say.TABLE_WITHOUT_AXIS())
    else:
        first = axis.dimension()
    return Dataset(values, (first, Dimension.counting(len(values), "y")), notices=tuple(notices))


def _by_parts(columns: list[Column], is_im: np.ndarray, options: ReadOptions) -> Dataset:
    options = replace(options, layout=options.layout or (None if len(columns) < 4 else "real"))
    real, imaginary = (
        arrange([replace(column, values=column.values[rows]) for column in columns], options)
        for rows in (~is_im, is_im)
    )
    if real.values.shape != imaginary.values.shape or (real.axis != imaginary.axis).any():
        raise InputError("Its rows of Re and its rows of Im are not of the same points.")
    return replace(real, values=combine_parts(real.values.real, imaginary.values.real))


def _without_extras(columns: list[Column]) -> tuple[list[Column], list[str]]:
    """Without totals and errors beside the batches, and without frequencies beside the RF."""
    best = max(column.rf_rank for column in columns)
    frequencies = [c for c in columns if c.is_rf or units.names_microwave(c.name)]
    extra = [c for c in frequencies if c.rf_rank < best] if best >= units.PLAUSIBLE_RF else []
    signals = [column for column in columns[1:] if column not in frequencies]
    parts = [column for column in signals if units.complex_part(column.label)]
    scatter = [column for column in parts if column.is_scatter]
    extra += scatter if len(scatter) < len(parts) else []
    totals = [c for c in signals if units.names_total(c.label) and not c.is_scatter]
    # Batches may be called averages too, but then they are numbered alike, or are all there is.
    numbered = any(re.search(r"[0-9]", column.label) for column in totals)
    is_long = any(column.is_rf and repeats(column.values) for column in columns)
    batches = sum(not (c in totals or c.is_scatter) for c in (parts if is_long else signals))
    if batches < max(len(totals), 2 + numbered * len(totals)):
        totals = []
    notices = [unused(extra)] if extra else []
    notices += [unused(totals, say.TOTAL_COLUMNS)] if totals else []
    extras = {*extra, *totals}
    return [column for column in columns if column not in extras], notices


def refuse_results(names: list[str]) -> None:
    if {"spectrum", "wave"} <= {name.lower() for name in names}:
        raise NoBatchesError("It is an exported spectrum, and not the batches of a run.")


def _starts_with_counter(columns: list[Column]) -> bool:
    """Xepr and pandas number the rows in a first column."""
    first, *rest = columns
    numbers, may_count = first.values, first.name.lower() in _COUNTER_NAMES
    if len(rest) < 2 or first.is_rf or first.part or np.iscomplexobj(numbers):
        return False
    if rf := next((column for column in rest if column.is_rf), None):
        if counts(numbers) and not units.names_batches(first.name):
            return True
        # In a long table, each number goes with one value of the axis, in every batch.
        _, at, inverse = np.unique(numbers, return_index=True, return_inverse=True)
        if may_count and np.array_equal(rf.values[at][inverse], rf.values):
            return True
    if not may_count or rest[0].part:
        return False
    if not any(column.name for column in columns):
        return counts(numbers) and len(numbers) > 4 and is_grid(rest[0].values)
    followed = any(c.is_rf or c.unit for c in rest) or is_axis(rest[0].values)
    return followed and np.array_equal(np.sort(numbers), numbers.min() + np.arange(len(numbers)))
