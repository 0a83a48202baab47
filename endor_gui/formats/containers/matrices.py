"""Making a dataset of the signal and the axis of a MATLAB, NumPy or HDF5 file."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import axes, units
from endor_gui.formats.containers import stated
from endor_gui.formats.containers.choosing import called_axis, choose_axis, dimension_of
from endor_gui.formats.containers.named_arrays import Stored
from endor_gui.formats.dataset import Dataset, Dimension, Values, combine_parts, cut_into_sweeps
from endor_gui.formats.delimited import borders, tables
from endor_gui.formats.delimited.columns import Column, unlabelled
from endor_gui.formats.delimited.long_table import is_one_rounded_sweep
from endor_gui.formats.options import OF_COLUMNS, ReadOptions, no_effect

_FEWEST_IN_A_GRID = 8
_LETTERS = {"across": "x", "down": "y"}


def as_batches(
    signal: Stored, arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions
) -> Dataset:
    values, notices = _as_matrix(signal)
    is_long_table = options.layout == "long" and len(values) > 1
    if is_long_table or options.axis_column or options.batch_column:
        notices += no_effect(options, ["axis_variable"], "a table that holds its own axis")
        return _table(values, texts, options).noting(*notices)
    vectors = list(_vectors(arrays, values.shape))
    letter = options.rf_axis or _LETTERS.get(options.rf_runs or "")
    if options.rf_runs and letter != _LETTERS[options.rf_runs]:
        raise InputError("--rf-axis and --rf-runs contradict each other.")
    in_rows = len(signal.stacked) == len(values)
    is_rows = in_rows or len(values) == 1
    oriented = replace(options, rf_axis=letter or ("x" if in_rows else None))
    if len(values) == 1 and (points := _sweep_length(vectors, values.size, options)):
        values, oriented = cut_into_sweeps(values, points), replace(options, rf_axis="x")
        notices.append(say.END_TO_END(name=signal.name, count=len(values), points=points))
    axis = choose_axis(vectors, values.shape, oriented, notices)
    if axis is None:
        may_hold_axis = options.axis_variable is None and not is_rows
        if may_hold_axis and (table := _as_table(values, options)) is not None:
            return _table(table, texts, options).noting(*notices)
        if not (oriented.rf_axis or options.axis_range or options.axis_variable):
            _refuse_misfit(vectors, signal)
        if not (letter or is_rows):
            notices.append(say.ARRAY_WITHOUT_AXIS(batch="row", choices=["y"]))
    elif len(values) == 1 and _is_long(axis.load(), options):
        columns = _long_table(signal, dimension_of(axis, texts, notices), vectors)
        return tables.arrange(columns, options).noting(*notices)
    along = _sweep_direction(axis, values.shape, oriented)
    values = values.T if along else values
    first = Dimension.counting(values.shape[1], "x", "Point")
    if axis is not None:
        first = dimension_of(axis, texts, notices)
    if any(getattr(options, name) is not None for name in OF_COLUMNS):
        part = tables.arrange(unlabelled(values.T), replace(options, axis_column=0, rf_runs="down"))
        values, first = part.values, replace(first, values=first.values[options.skip :])
        notices += part.notices
    second = _batch_dimension([v for v in vectors if v is not axis], len(values), "yx"[along])
    return Dataset(values, (replace(first, letter="xy"[along]), second), notices=tuple(notices))


def _is_long(axis: Values, options: ReadOptions) -> bool:
    guessed = options.layout is None and not is_one_rounded_sweep(axis, 1)
    return axes.repeats(axis) and (guessed or options.layout == "long")


def _sweep_length(vectors: list[Stored], size: int, options: ReadOptions) -> int | None:
    """The points of a sweep, if one long vector holds several."""
    if options.points:
        return options.points if options.points < size else None
    named = [v for v in vectors if v.name == options.axis_variable]
    lengths = {v.shape[0] for v in named or vectors if named or called_axis(v)}
    points = lengths.pop() if len(lengths) == 1 else size
    return points if _FEWEST_IN_A_GRID <= points < size and (named or size % points == 0) else None


def _table(table: Values, texts: Mapping[str, str], options: ReadOptions) -> Dataset:
    data = borders.arrange_matrix(table, options)
    first, *others = data.dimensions
    if first.name == "RF":
        first = replace(first, unit=stated.axis_label(None, texts)[1])
        if units.mhz_exponent(first.unit):
            data = data.noting(say.UNIT_FROM_TEXT(unit=first.unit))
    return replace(data, dimensions=(first, *others))


def _as_matrix(signal: Stored) -> tuple[Values, list[str]]:
    shape = signal.shape
    notices: list[str] = []
    if signal.paired:
        pair = signal.name, signal.paired
        notices.append(say.PAIRED_ARRAYS(real=pair[0], imaginary=pair[1], choices=pair))
    if signal.stacked:
        notices.append(say.STACKED_ARRAYS(count=len(signal.stacked), name=signal.name))
    if len(shape) <= 2:
        return np.atleast_2d(signal.load()), notices
    if len(shape) > 3 or signal.is_complex or 2 not in shape:
        raise InputError(
            f"The array {signal.name} ({signal.describe()}) is not batches × points."
            + " If it holds echo transients, say with --rf-axis which side is the RF."
            * (len(shape) == 3)
        )
    parts = np.moveaxis(signal.load(), next(n for n in (2, 0, 1) if shape[n] == 2), 0)
    return combine_parts(*parts), [*notices, say.PAIRED_LAYERS(name=signal.name)]


def _vectors(arrays: list[Stored], shape: tuple[int, ...]) -> Iterator[Stored]:
    """The real vectors, and the one that a mesh grid repeats for each batch."""
    for array in arrays:
        if array.is_vector:
            yield array
        elif array.shape == shape and not array.is_complex and called_axis(array):
            mesh = array.load()
            for line in [m[0] for m in (mesh, mesh.T) if (m == m[0]).all()][:1]:
                yield replace(array, stored_shape=line.shape, fetch=line.copy)


def _refuse_misfit(vectors: list[Stored], signal: Stored) -> None:
    for vector in vectors:
        if vector.shape[0] not in signal.shape and (called_axis(vector) or _is_grid(vector.load())):
            raise InputError(
                f"The axis {vector.name} has {vector.shape[0]} values, which fits no side of "
                f"{signal.name} ({signal.describe()}). To do without it, give --rf-axis x or y."
            )


def _is_grid(values: Values) -> bool:
    real = np.isfinite(values).all() and not values.imag.any()
    return bool(len(values) >= _FEWEST_IN_A_GRID and real and axes.is_grid(values.real))


def _as_table(values: Values, options: ReadOptions) -> Values | None:
    """A lone matrix whose first column, or first row, holds the axis or the batches' numbers."""
    # Whole-number signals are evenly spaced too, once they are put in order.
    if options.rf_axis is None and min(values.shape) > 1:
        is_stated = options.rf_runs or options.skip or tables.names_columns(options)
        if is_stated or borders.is_bordered(values):
            return values
        for table in (values, values.T):
            first = table[:, int((table[:, 0] == table[0, 0]).all())]  # after a slice's number
            ordered = not axes.is_shuffled(first.real)
            if _is_grid(first) and (ordered or (values != np.round(values)).any()):
                return table
    return values if options.layout else None


def _long_table(signal: Stored, sweep: Dimension, vectors: list[Stored]) -> list[Column]:
    """Vectors that hold a value for each batch and point."""
    keys = [v for v in vectors if v.shape == (sweep.size,) and units.names_batches(v.label[0])]
    held = [(*key.label, key.load()) for key in keys]
    held += [(sweep.name, sweep.unit, sweep.values), ("", "", signal.load())]
    return [Column(*each, number) for number, each in enumerate(held, 1)]


def _sweep_direction(axis: Stored | None, shape: tuple[int, ...], options: ReadOptions) -> int:
    """0 if the sweep runs along a row, 1 if it runs down a column."""
    fits = [n for n in (0, 1) if axis is None or axis.shape[0] == shape[1 - n]]
    if options.rf_axis is not None:
        if (along := "xyz".index(options.rf_axis)) not in fits:
            raise InputError(f"The RF sweep cannot be its {options.rf_axis.upper()} axis.")
        return along
    if axis is not None and len(fits) == 2:
        choices = [("x", "each row is a batch"), ("y", "each column is a batch")]
        question = f"The signal is square, so the axis {axis.name} fits either way round."
        raise AmbiguousInputError(question, None, "rf_axis", choices)
    return fits[0]


def _batch_dimension(vectors: list[Stored], batches: int, letter: str) -> Dimension:
    for vector in vectors:
        name, unit = vector.label
        if vector.shape == (batches,) and units.is_clock(name, unit):
            return Dimension(vector.load(), unit, name, letter)
    return Dimension.counting(batches, letter)
