"""Finding the batches and the axis among the columns of a table."""

import re
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, Values, combine_parts
from endor_gui.formats.options import LAYOUTS, ReadOptions
from endor_gui.support.arrays import Floats

PART = "\0part"
"""The name, which no file can give, of a column that is 0 in rows of Re and 1 in rows of Im."""

_COUNTER_NAMES = (
    *("", "index", "idx", "i", "n", "no", "no.", "nr", "nr.", "#", "row"),
    *("point", "data point", "datapoint"),
)
_POLAR_WORDS = {"abs", "magnitude", "phase", "arg", "angle", "modulus"}
_SCATTER_WORDS = {"error", "err", "sd", "std", "stdev", "sigma", "uncertainty"}


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    values: Values
    part: str | None = None
    """`re` or `im`, if the label says so, as in `Re (V)` or `Intensity (real)`."""

    @property
    def label(self) -> str:
        return f"{self.name} {self.unit}".strip()

    @property
    def is_rf(self) -> bool:
        named = units.is_rf(self.name, self.unit) or units.names_rf(self.name)
        return named and self.part is None

    @property
    def rf_rank(self) -> int:
        return max(units.rf_rank(self.name, self.unit, self.values), 1) if self.is_rf else 0

    def dimension(self, values: Floats) -> Dimension:
        """As the axis: RF, unless the label tells of something else."""
        other = self.unit or units.names_other_axis(self.name) or units.names_microwave(self.name)
        return Dimension(values, self.unit, self.name if other else "RF")


def arrange(columns: list[Column], options: ReadOptions) -> Dataset:
    refuse_results([column.name for column in columns])
    if len(columns[0].values) < 2:
        raise NoBatchesError("It holds a single row of numbers, which is not a sweep.")
    if columns[-1].name == PART:
        return _by_parts(columns[:-1], columns[-1].values == 1, options)
    columns, unused = _without_extras(columns)
    data = _arranged(columns, options)
    return replace(data, notices=(*data.notices, *unused))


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
    unused = [
        column
        for column in columns
        if best >= units.PLAUSIBLE_RF
        and (column.is_rf or units.names_microwave(column.name))
        and column.rf_rank < best
    ]
    signals = [c for c in columns[1:] if not (c.is_rf or units.names_microwave(c.name))]
    parts = [column for column in signals if units.complex_part(column.label)]
    scatter = [column for column in parts if _is_scatter(column)]
    unused += scatter if len(scatter) < len(parts) else []
    totals = [c for c in signals if units.names_total(c.label) and not _is_scatter(c)]
    # Batches may be called averages too, but then they are numbered alike, or are all there is.
    numbered = any(re.search(r"[0-9]", column.label) for column in totals)
    is_long = any(column.is_rf and repeats(column.values) for column in columns)
    batches = sum(
        not (units.names_total(c.label) or _is_scatter(c)) for c in (parts if is_long else signals)
    )
    if batches < max(len(totals), 2 + numbered * len(totals)):
        totals = []
    notices = [_unused(unused)] if unused else []
    if totals:
        notices.append(say.TOTAL_COLUMNS(names=[column.name for column in totals]))
    extras = {*unused, *totals}
    return [column for column in columns if column not in extras], notices


def _is_scatter(column: Column) -> bool:
    return not _SCATTER_WORDS.isdisjoint(units.words(column.name))


def _arranged(columns: list[Column], options: ReadOptions) -> Dataset:
    parts = units.complex_parts([column.label for column in columns])
    columns = [
        replace(c, values=c.values if c.values.imag.any() else c.values.real, part=part)
        for c, part in zip(columns, parts, strict=True)
    ]
    if options.layout != "no-axis":
        columns = _without_counter(columns)
    named = [column for column in columns if column.is_rf]
    if options.layout == "no-axis" or (not named and (len(columns) == 1 or columns[0].part)):
        return _wide(None, columns, options)
    placeholder = bool(named) and not named[0].values.any() and not _has_batch_column(columns)
    if options.layout in (None, "long") and not placeholder and (data := _long(columns, options)):
        return data
    if options.layout == "long":
        raise InputError("It is not a long table: no two columns number the batches and points.")
    axis = named[0] if named else columns[0]
    if not (named or options.layout or is_axis(axis.values)):
        raise _ambiguous("The first column does not look like an axis.", "wide", "no-axis")
    copies = {column for column in columns if np.array_equal(column.values, axis.values)}
    return _wide(axis, [column for column in columns if column not in copies], options)


def refuse_results(names: list[str]) -> None:
    if {"spectrum", "wave"} <= {name.lower() for name in names}:
        raise NoBatchesError("It is an exported spectrum, and not the batches of a run.")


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
    """Whether these come more than once, as the axis of a long table does."""
    return len(np.unique(values)) <= 0.75 * len(values)


def counts(values: Values) -> bool:
    """Whether these are 0, 1, 2, … or 1, 2, 3, …"""
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _ambiguous(question: str, *layouts: str) -> AmbiguousInputError:
    return AmbiguousInputError(question, None, "layout", [(x, LAYOUTS[x]) for x in layouts])


def _without_counter(columns: list[Column]) -> list[Column]:
    """Xepr and pandas number the rows in a first column."""
    first, *rest = columns
    if len(rest) < 2 or first.is_rf or first.part or np.iscomplexobj(first.values):
        return columns
    if rf := next((column for column in rest if column.is_rf), None):
        if counts(first.values) and not units.names_batches(first.name):
            return rest
        if first.name.lower() in _COUNTER_NAMES and _numbers_points(first.values, rf.values):
            return rest
    if first.name.lower() not in _COUNTER_NAMES or rest[0].part:
        return columns
    labelled = any(column.name for column in columns)
    if labelled:
        numbered = np.array_equal(
            np.sort(first.values), first.values.min() + np.arange(len(first.values))
        )
        followed = any(c.is_rf or c.unit for c in rest) or is_axis(rest[0].values)
        return rest if numbered and followed else columns
    return (
        rest
        if counts(first.values) and len(first.values) > 4 and is_grid(rest[0].values)
        else columns
    )


def _numbers_points(numbers: Floats, axis: Values) -> bool:
    """Whether each number goes with one value of the axis, in every batch."""
    _, first, inverse = np.unique(numbers, return_index=True, return_inverse=True)
    return np.array_equal(axis[first][inverse], axis)


def _has_batch_column(columns: list[Column]) -> bool:
    return any(units.names_batches(column.name) and _repeats(column) for column in columns)


def _repeats(column: Column) -> bool:
    return not (column.part or np.iscomplexobj(column.values)) and repeats(column.values)


def _long(columns: list[Column], options: ReadOptions) -> Dataset | None:
    """The table as one row for each batch and point, or None if it is not one."""
    axis = next((column for column in columns if column.is_rf), None)
    rest = [column for column in columns if column is not axis and column.part is None]
    batch = next((c for c in rest if units.names_batches(c.name) and _repeats(c)), None)
    # In a wide table, the signal's columns may be called after their batches too.
    if batch and axis and not _repeats(axis) and np.ptp(batch.values) > 0 and len(rest) > 1:
        return None
    if axis is None or batch is None:
        axis, batch = _key_columns(columns, axis, batch)
    if axis is None:
        return None
    for key in (axis, batch):
        if key and (np.iscomplexobj(key.values) or not np.isfinite(key.values).all()):
            raise _not_finite(key, columns)
    signal = [column for column in columns if column not in (axis, batch)]
    clock = next((c for c in signal if units.is_clock(c.name, c.unit)), None)
    values, notices = _one_signal([column for column in signal if column is not clock])
    numbers = batch.values if batch else _occurrences(axis.values)
    rows, row = np.unique(numbers, return_inverse=True)
    points, point = np.unique(axis.values, return_inverse=True)
    matrix = _fill(values, row, point, rows, points)
    if absent := matrix.size - len(values):
        notices.append(say.ABSENT_CELLS(absent=absent, count=matrix.size))
    slow = Dimension(rows, batch.unit if batch else "", batch.name if batch else "", "y")
    if clock and not slow.unit:
        times = np.bincount(row, clock.values.real) / np.bincount(row)
        slow = Dimension(times, clock.unit, clock.name, "y")
    return Dataset(matrix, (axis.dimension(points), slow), notices=tuple(notices))


def _not_finite(key: Column, columns: list[Column]) -> InputError:
    row = np.argmax(~np.isfinite(key.values) | (key.values.imag != 0)) + 1
    name = key.name or columns.index(key) + 1
    return InputError(f"In row {row} of the table, column {name} is blank or not a real number.")


def _key_columns(
    columns: list[Column], axis: Column | None, batch: Column | None
) -> tuple[Column | None, Column | None]:
    """The axis and batch columns, where the labels do not name both. They come first."""
    known = axis or batch
    keys = [column for column in columns[:2] if column is not known and column.part is None]
    if batch:
        return next(iter(keys), None), batch
    first = axis or keys.pop(0)
    if not _repeats(first):
        return None, None
    second = keys[0] if keys and len(columns) > 2 and not np.iscomplexobj(keys[0].values) else None
    if second is None or not _span_a_table(first.values, second.values):
        return first, None
    if axis or (_batch_likeness(second) > _batch_likeness(first)):
        return first, second
    return second, first


def _span_a_table(first: Floats, second: Floats) -> bool:
    return len(np.unique(first)) * len(np.unique(second)) <= 1.6 * len(first)


def _batch_likeness(column: Column) -> tuple[bool, ...]:
    distinct = np.unique(column.values)
    whole = bool((distinct == np.round(distinct)).all())
    return column.unit.lower() in ("", "index"), counts(distinct), whole


def _occurrences(values: Floats) -> Floats:
    """For sweeps written one below the other: how often each value has come before."""
    order = np.argsort(values, kind="stable")
    result = np.empty(len(values))
    result[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    if (np.diff(result) < 0).any() and (np.diff(values) < 0).any() and (np.diff(values) > 0).any():
        raise InputError("Values of the axis repeat, but no column tells the batches apart.")
    return result


def _fill(
    values: Values, row: np.ndarray, point: np.ndarray, rows: Floats, points: Floats
) -> Values:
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


def _one_signal(columns: list[Column]) -> tuple[Values, list[str]]:
    notices: list[str] = []
    if len(columns) < 3 or any(column.part for column in columns):
        signals = _signals(columns, None, notices)
        if len(signals) == 1:
            return signals[0], notices
    raise InputError(
        f"A long table has one signal, as Re and Im, but this has {len(columns)} more columns. "
        "Label the two that hold the signal Re and Im."
    )


def _wide(axis: Column | None, columns: list[Column], options: ReadOptions) -> Dataset:
    notices: list[str] = []
    values = _signals(columns, options.layout, notices)
    if axis is None:
        first = Dimension.counting(values.shape[1], "x", "Point")
        notices.append(say.TABLE_WITHOUT_AXIS())
    elif np.iscomplexobj(axis.values) or not np.isfinite(axis.values).all():
        raise _not_finite(axis, [axis])
    else:
        first = axis.dimension(axis.values)
    return Dataset(values, (first, Dimension.counting(len(values), "y")), notices=tuple(notices))


def _signals(columns: list[Column], layout: str | None, notices: list[str]) -> Values:
    """(signals, rows of the table). Adds to `notices`."""
    if not columns:
        raise InputError("The table has no column for the signal.")
    real, imaginary = _paired(*([c for c in columns if c.part == p] for p in ("re", "im")))
    if real and layout not in ("real", "blocks"):
        if imaginary and len(real) != len(imaginary):
            raise InputError(f"The table has {len(real)} Re columns but {len(imaginary)} for Im.")
        if imaginary or len(real) == len(columns):
            if others := [column for column in columns if column.part is None]:
                notices.append(_unused(others))
            return combine_parts(np.real(real), np.real(imaginary)) if imaginary else np.array(real)
    scatter = [column for column in columns[1:] if _is_scatter(column)]
    if scatter:
        notices.append(_unused(scatter))
        columns = [column for column in columns if column not in scatter]
    if any(_POLAR_WORDS.intersection(units.words(column.name)) for column in columns[1:]):
        raise InputError("Its columns hold magnitude and phase. Save Re and Im instead.")
    values = np.array([column.values for column in columns])
    if layout == "real" or len(values) == 1 or np.iscomplexobj(values):
        return values
    if len(values) % 2:
        raise _ambiguous(f"Its {len(values)} signal columns are not pairs of Re and Im.", "real")
    if layout == "blocks":
        return combine_parts(*np.split(values, 2))
    if layout is None:
        if _each_names_a_batch(columns):
            raise _ambiguous("Each column is named as a batch of its own.", "real", "wide")
        if len(values) > 2 and _neighbours_alike(values):
            question = "Its columns are not labelled Re and Im, and do not seem to alternate."
            raise _ambiguous(question, "wide", "blocks", "real")
        notices.append(say.PAIRED_COLUMNS())
    return combine_parts(values[0::2], values[1::2])


def _unused(columns: list[Column]) -> str:
    return say.UNUSED_COLUMNS(names=[column.name for column in columns])


def _paired(real: list[Column], imaginary: list[Column]) -> tuple[list[Values], list[Values]]:
    """By label where the labels match one to one, in the order of their numbers; else in turn."""
    res, ims = ({units.without_part(c.name): c.values for c in part} for part in (real, imaginary))
    if res.keys() != ims.keys() or not len(res) == len(real) == len(imaginary):
        return [c.values for c in real], [c.values for c in imaginary]
    keys = list(res)
    if len({units.series_of(key) for key in keys}) == 1:
        keys.sort(key=disk.natural_key)
    return [res[key] for key in keys], [ims[key] for key in keys]


def _each_names_a_batch(columns: list[Column]) -> bool:
    numbers = {tuple(re.findall(r"[0-9]+", column.label)) for column in columns}
    return len(numbers) == len(columns) and all(units.names_batches(c.name) for c in columns)


def _neighbours_alike(values: Values) -> bool:
    """Whether the echo in a column is nearer to the next column's than to the one after that.

    The echo drifts slowly, so Re and Im in turn give the opposite.
    """
    filled = np.nan_to_num(values)
    echo, error = filled.mean(axis=1), np.median(filled.std(axis=1)) / np.sqrt(values.shape[1])
    level = np.abs(echo).max()
    next_one = np.median(np.abs(echo[1::2] - echo[0::2]))
    one_after = np.median(np.abs(echo[2:] - echo[:-2]))
    return bool(level > 10 * error and next_one < min(0.2 * level, 2 * one_after))
