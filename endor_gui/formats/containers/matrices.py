"""Finding the signal and its axis among the named arrays of a MATLAB, NumPy or HDF5 file."""

from collections.abc import Mapping
from dataclasses import replace
from enum import IntEnum

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.containers import cubes, stated
from endor_gui.formats.containers.named_arrays import Stored, stacked_series, with_parts_joined
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, Values, combine_parts
from endor_gui.formats.delimited import borders, tables
from endor_gui.formats.options import ReadOptions

_AXIS_WORDS = {"x", "f", "axis", "xaxis", "abscissa"}
_FEWEST_IN_A_GRID = 8


class _Likeness(IntEnum):
    """How much a vector looks like the swept axis."""

    NONE = 0
    UNORDERED = 1
    COUNTER = 2
    MICROWAVE = 3
    OTHER_QUANTITY = 4
    ORDERED = 5
    CALLED_AXIS = 6
    CALLED_RF = 7


def assemble(arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions) -> Dataset:
    """`texts` are the file's short strings, of which one may be the axis's unit."""
    data = _assemble(arrays, texts, options)
    hertz = stated.bruker_number(arrays, "MWFQ")
    return replace(
        data, field_tesla=stated.bruker_number(arrays, "B0VL"), microwave_ghz=hertz and hertz / 1e9
    )


def _assemble(arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions) -> Dataset:
    arrays = [array for array in arrays if array.shape and all(array.shape)]
    joined = with_parts_joined(arrays)
    # A channel that is asked for by name is read alone.
    asked = any(a.paired and options.variable in (a.name, a.paired) for a in joined)
    arrays = arrays if asked else joined
    arrays += stacked_series(arrays)
    if options.variable is None and not any(a.is_complex and len(a.shape) > 1 for a in arrays):
        tables.refuse_results([array.label[0] for array in arrays])
    signal = _choose_signal(arrays, options)
    if transients := _transients(signal, arrays, texts, options):
        return transients
    values, notices = _as_matrix(signal)
    if signal.paired:
        pair = signal.name, signal.paired
        notices.append(say.PAIRED_ARRAYS(real=pair[0], imaginary=pair[1], choices=pair))
    if signal.stacked:
        notices.append(say.STACKED_ARRAYS(count=len(values), name=signal.name))
        options = replace(options, rf_axis=options.rf_axis or "x")
    vectors = _vectors([array for array in arrays if array is not signal], values.shape)
    vectors = [stated.as_described(vector, texts) for vector in vectors]
    axis = _choose_axis(vectors, values.shape, options)
    if axis is None:
        if (table := _as_table(values, options)) is not None:
            data = borders.arrange_matrix(table, options)
            first, *others = data.dimensions
            if first.name == "RF":
                first = replace(first, unit=stated.axis_label("", texts, "x")[1])
            return replace(data, dimensions=(first, *others))
        if options.rf_axis is None:
            _refuse_misfit(vectors, signal)
        batch, other = ("column", "x") if options.rf_axis == "y" else ("row", "y")
        notices.append(say.ARRAY_WITHOUT_AXIS(batch=batch, choices=[other]))
    elif len(values) == 1 and tables.repeats(axis.load()):
        return _long_table(signal, axis, vectors, texts, options)
    along = _sweep_direction(axis, values.shape, options)
    values = values.T if along else values
    counted = Dimension.counting(values.shape[1], "x", "Point")
    first = replace(
        _dimension(axis, texts, stated.bruker_letter(axis)) if axis else counted, letter="xy"[along]
    )
    second = _batch_dimension([v for v in vectors if v is not axis], len(values), "yx"[along])
    return Dataset(values, (first, second), notices=tuple(notices))


def _transients(
    signal: Stored, arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions
) -> Dataset | None:
    """An array with a side for the time within a transient, and an RF axis."""
    shape = signal.shape
    if len(shape) not in (2, 3) or (len(shape) == 3 and 2 in shape and not signal.is_complex):
        return None
    vectors = [a for a in arrays if len(a.shape) == 1 and not a.is_complex]
    vectors = [stated.as_described(vector, texts) for vector in vectors]
    clock = cubes.fast_clock(vectors, shape)
    others = [vector for vector in vectors if vector is not clock]
    if len(shape) == 2 and not (clock and any(_called(v) == _Likeness.CALLED_RF for v in others)):
        return None
    axis = _choose_axis(others, shape, replace(options, rf_axis=None))
    if axis is None:
        return None
    sweep = _dimension(axis, texts, stated.bruker_letter(axis))
    return cubes.as_transients(signal, sweep, clock, options.rf_axis)


def _named(arrays: list[Stored], name: str, kind: str) -> Stored:
    for array in arrays:
        if array.name == name.lstrip("/"):
            return array
    there = ", ".join(f"{array.name} ({array.describe()})" for array in arrays[:20])
    raise InputError(f"It has no {kind} called '{name}'. It has {there or 'none'}.")


def _choose_signal(arrays: list[Stored], options: ReadOptions) -> Stored:
    if options.variable is not None:
        return _named(arrays, options.variable, "array of numbers")
    if not arrays:
        raise NoBatchesError("It holds no array of numbers.")
    lengths = {a.shape[0] for a in arrays if len(a.shape) == 1 and not a.is_complex}

    def rank(array: Stored) -> tuple[bool, ...]:
        is_complex = array.is_complex or array.shape[2:] == (2,)
        is_axis = not is_complex and _called(array) >= _Likeness.CALLED_AXIS
        return is_complex, len(array.shape) > 1, not is_axis, not lengths.isdisjoint(array.shape)

    top = max(map(rank, arrays))
    best = [array for array in arrays if rank(array) == top]
    if len(best) > 1:
        choices = [(array.name, array.describe()) for array in best]
        raise AmbiguousInputError("Several arrays could be the signal.", None, "variable", choices)
    return best[0]


def _as_matrix(signal: Stored) -> tuple[Values, list[str]]:
    shape = signal.shape
    if len(shape) <= 2:
        return np.atleast_2d(signal.load()), []
    if len(shape) > 3 or signal.is_complex or 2 not in shape:
        raise InputError(f"The array {signal.name} ({signal.describe()}) is not batches × points.")
    parts = np.moveaxis(signal.load(), next(n for n in (2, 0, 1) if shape[n] == 2), 0)
    return combine_parts(*parts), [say.PAIRED_LAYERS(name=signal.name)]


def _vectors(arrays: list[Stored], shape: tuple[int, ...]) -> list[Stored]:
    """The real vectors, and the one that a mesh grid repeats for each batch."""
    vectors = []
    for array in arrays:
        if array.is_complex:
            continue
        if len(array.shape) == 1:
            vectors.append(array)
        elif array.shape == shape and _called(array):
            mesh = array.load()
            for line in [m[0] for m in (mesh, mesh.T) if (m == m[0]).all()][:1]:
                vectors.append(replace(array, stored_shape=line.shape, fetch=line.copy))
    return vectors


def _choose_axis(
    vectors: list[Stored], shape: tuple[int, ...], options: ReadOptions
) -> Stored | None:
    if options.axis_variable is not None:
        axis = _named(vectors, options.axis_variable, "real vector")
        if axis.shape[0] not in shape:
            raise InputError(
                f"The length of {axis.name}, {axis.shape[0]}, fits no side of {shape}."
            )
        return axis
    lengths = {"x": shape[1:], "y": shape[:1]}.get(options.rf_axis or "", shape)
    ranks = {vector: _likeness(vector) for vector in vectors if vector.shape[0] in lengths}
    top = max(ranks.values(), default=_Likeness.NONE)
    if top == _Likeness.MICROWAVE and all(
        v.shape[0] < max(shape) for v in ranks if ranks[v] == top
    ):
        return None  # Readings of the frequency, one a batch.
    if top == _Likeness.NONE or (top == _Likeness.UNORDERED and options.rf_axis):
        return None
    best = [vector for vector, rank in ranks.items() if rank == top]
    if top == _Likeness.CALLED_RF:
        best = [v for v in best if not units.is_above_rf(v.label[1], v.load())] or best
    if top == _Likeness.UNORDERED:
        question = "No array looks like an axis. To do without one, give --rf-axis x or y."
    elif any(not np.array_equal(vector.load(), best[0].load()) for vector in best[1:]):
        question = "Several arrays could be the axis."
    else:
        return best[0]
    choices = [(v.name, f"{v.shape[0]} values from {v.load()[0]:g}") for v in best]
    raise AmbiguousInputError(question, None, "axis_variable", choices)


def _called(array: Stored) -> _Likeness:
    """By its label alone."""
    name, unit = array.label
    if units.is_rf(name, unit) or units.names_rf(name):
        return _Likeness.CALLED_RF
    found = set(units.words(name))
    return _Likeness.CALLED_AXIS if found and found <= _AXIS_WORDS else _Likeness.NONE


def _likeness(vector: Stored) -> _Likeness:
    name, values, called = vector.label[0], vector.load(), _called(vector)
    if (values == values[0]).all():  # A placeholder, as netCDF keeps for a bare dimension.
        return _Likeness.NONE
    if called == _Likeness.CALLED_RF:
        return called
    if units.names_microwave(name):
        return _Likeness.MICROWAVE if tables.is_grid(values) else _Likeness.NONE
    # `sweep` may number the sweeps, or be the axis that is swept.
    is_swept = units.words(name)[:1] == ["sweep"] and not (np.diff(values) == 1).all()
    if (units.names_batches(name) and not is_swept) or units.is_clock(*vector.label):
        return _Likeness.NONE
    if tables.counts(values):
        return _Likeness.COUNTER
    if called or not tables.is_axis(values):
        return called or _Likeness.UNORDERED
    return _Likeness.OTHER_QUANTITY if units.names_other_axis(name) else _Likeness.ORDERED


def _refuse_misfit(vectors: list[Stored], signal: Stored) -> None:
    for vector in vectors:
        if vector.shape[0] not in signal.shape and (_called(vector) or _is_grid(vector.load())):
            raise InputError(
                f"The axis {vector.name} has {vector.shape[0]} values, which fits no side of "
                f"{signal.name} ({signal.describe()}). To do without it, give --rf-axis x or y."
            )


def _is_grid(values: Values) -> bool:
    real = np.isfinite(values).all() and not values.imag.any()
    return bool(len(values) >= _FEWEST_IN_A_GRID and real and tables.is_grid(values.real))


def _as_table(values: Values, options: ReadOptions) -> Values | None:
    """A lone matrix whose first column, or first row, holds the axis or the batches' numbers."""
    # Whole-number signals are evenly spaced too, once they are put in order.
    if options.rf_axis is None and min(values.shape) > 1:
        if options.rf_runs or borders.is_bordered(values):
            return values
        for table in (values, values.T):
            first = table[:, 0]
            ordered = (np.diff(first.real) >= 0).all() or (np.diff(first.real) <= 0).all()
            if _is_grid(first) and (ordered or (values != np.round(values)).any()):
                return table
    return values if options.layout else None


def _long_table(
    signal: Stored,
    axis: Stored,
    vectors: list[Stored],
    texts: Mapping[str, str],
    options: ReadOptions,
) -> Dataset:
    """Vectors that hold a value for each batch and point."""
    sweep = _dimension(axis, texts)
    columns = [
        tables.Column(*vector.label, vector.load())
        for vector in vectors
        if vector.shape == axis.shape and units.names_batches(vector.label[0])
    ]
    columns.append(tables.Column(sweep.name, sweep.unit, sweep.values))
    return tables.arrange([*columns, tables.Column("", "", signal.load())], options)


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


def _dimension(axis: Stored, texts: Mapping[str, str], letter: str = "x") -> Dimension:
    name, unit = axis.label
    said = stated.axis_label("".join(units.words(name)), texts, letter)
    if not unit:
        name, unit = (said[0] or name) if said[1] else name, said[1]
    values = axis.load()
    if not unit and _likeness(axis) == _Likeness.COUNTER:
        return Dimension(values, "", "Point")
    return tables.Column(name, unit, values).dimension(values)


def _batch_dimension(vectors: list[Stored], batches: int, letter: str) -> Dimension:
    for vector in vectors:
        name, unit = vector.label
        if vector.shape == (batches,) and units.is_clock(name, unit):
            return Dimension(vector.load(), unit, name, letter)
    return Dimension.counting(batches, letter)
