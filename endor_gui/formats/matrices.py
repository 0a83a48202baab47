"""Finding the signal and its axis among the named arrays of a MATLAB, NumPy or HDF5 file."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import raw, tables, units
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, Values, combine_parts
from endor_gui.formats.options import ReadOptions

_UNIT_NAMES = ("unit", "units", "axisunit", "xunit", "rfunit", "frequnit")


@dataclass(frozen=True, eq=False)
class Stored:
    """An array of numbers that has not been read yet."""

    name: str
    stored_shape: tuple[int, ...]
    is_complex: bool
    fetch: Callable[[], np.ndarray]
    unit: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        """Without the dimensions of size 1, which MATLAB gives to every vector."""
        return tuple(size for size in self.stored_shape if size != 1)

    @property
    def label(self) -> tuple[str, str]:
        """The last part of its name, and its unit."""
        name, unit = units.split_label(re.split(r"[./]", self.name)[-1])
        return name, self.unit or unit

    def load(self) -> Values:
        raw.check_count(math.prod(self.shape))
        return np.asarray(self.fetch(), complex if self.is_complex else float).reshape(self.shape)

    def describe(self) -> str:
        return f"{' × '.join(map(str, self.shape))}, {'complex' if self.is_complex else 'real'}"


def from_fields(
    name: str, shape: tuple[int, ...], dtype: np.dtype, fetch: Callable[[], np.ndarray]
) -> Iterator[Stored]:
    """The numbers in an array of any type: itself, or each field of a structured one."""
    if dtype.kind in "iufc":
        yield Stored(name, shape, dtype.kind == "c", fetch)
    for field in dtype.names or ():
        if dtype[field].kind in "iufc" and not dtype.hasobject:
            raw.check_count(math.prod(shape) * dtype.itemsize // 16)
            part = partial(lambda field: fetch()[field], field)
            yield Stored(f"{name}.{field}", shape, dtype[field].kind == "c", part)


def assemble(arrays: list[Stored], texts: Mapping[str, str], options: ReadOptions) -> Dataset:
    """`texts` are the file's short strings, of which one may be the axis's unit."""
    arrays = _with_parts_joined([array for array in arrays if array.shape and all(array.shape)])
    if options.variable is None and not any(a.is_complex and len(a.shape) > 1 for a in arrays):
        tables.refuse_results([array.label[0] for array in arrays])
    signal = _choose_signal(arrays, options)
    values, notices = _as_matrix(signal)
    vectors = [a for a in arrays if a is not signal and len(a.shape) == 1 and not a.is_complex]
    axis = _choose_axis(vectors, values.shape, options)
    if axis is None:
        if _is_table(values, options):
            return tables.arrange([tables.Column("", "", column) for column in values.T], options)
        if vectors and options.rf_axis is None:
            _refuse_misfit(vectors, signal)
        which = "column" if options.rf_axis == "y" else "row"
        notices.append(f"The file has no axis. Each {which} is taken as a batch of counted points.")
    dimensions = [Dimension.counting(values.shape[1], "x"), Dimension.counting(len(values), "y")]
    along = _sweep_direction(axis, values.shape, options)
    sweep = _dimension(axis, texts) if axis else replace(dimensions[along], name="Point")
    first, second = replace(sweep, letter="xy"[along]), dimensions[1 - along]
    return Dataset(values.T if along else values, (first, second), notices=tuple(notices))


def _with_parts_joined(arrays: list[Stored]) -> list[Stored]:
    """Real arrays called Re and Im, of one shape, as one complex array under the first's name."""

    def stem(array: Stored) -> tuple[object, ...]:
        rest = re.sub(r"(?i)real|imag(inary)?|re|im", "", array.name)
        return array.stored_shape, rest

    real = [array for array in arrays if not array.is_complex]
    imaginary = {stem(a): a for a in real if units.complex_part(a.label[0]) == "im"}
    result = list(arrays)
    for array in real:
        if units.complex_part(array.label[0]) == "re" and (im := imaginary.pop(stem(array), None)):
            both = partial(lambda a, b: combine_parts(a.load(), b.load()), array, im)
            result[result.index(array)] = replace(array, is_complex=True, fetch=both)
            result.remove(im)
    return result


def _named(arrays: list[Stored], name: str, kind: str) -> Stored:
    for array in arrays:
        if array.name == name.lstrip("/"):
            return array
    there = ", ".join(f"{array.name} ({array.describe()})" for array in arrays[:20])
    raise InputError(f"It has no {kind} called '{name}'. It has {there or 'none'}.")


def _choose_signal(arrays: list[Stored], options: ReadOptions) -> Stored:
    if options.variable is not None:
        return _named(arrays, options.variable, "array of numbers")

    def rank(array: Stored) -> tuple[bool, ...]:
        name, unit = array.label
        is_rf = units.names_rf(name) or units.mhz_exponent(unit) is not None
        is_complex = array.is_complex or array.shape[2:] == (2,)
        return is_complex, len(array.shape) > 1, is_complex or not is_rf

    if not arrays:
        raise NoBatchesError("It holds no array of numbers.")
    best = [array for array in arrays if rank(array) == max(map(rank, arrays))]
    if len(best) > 1:
        choices = [(array.name, array.describe()) for array in best]
        raise AmbiguousInputError("Several arrays could be the signal.", None, "variable", choices)
    return best[0]


def _as_matrix(signal: Stored) -> tuple[Values, list[str]]:
    shape = signal.shape
    if len(shape) <= 2:
        return np.atleast_2d(signal.load()), []
    if len(shape) > 3 or signal.is_complex or 2 not in (shape[0], shape[-1]):
        raise InputError(f"The array {signal.name} ({signal.describe()}) is not batches × points.")
    parts = np.moveaxis(signal.load(), -1 if shape[-1] == 2 else 0, 0)
    return combine_parts(*parts), [f"The two layers of {signal.name} are taken as Re and Im."]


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
    ranks = {vector: _axis_rank(vector) for vector in vectors if vector.shape[0] in lengths}
    best = [vector for vector, rank in ranks.items() if rank and rank == max(ranks.values())]
    if len(best) > 1:
        choices = [(v.name, f"{v.shape[0]} values from {v.load()[0]:g}") for v in best]
        question = "Several arrays could be the axis."
        raise AmbiguousInputError(question, None, "axis_variable", choices)
    return best[0] if best else None


def _axis_rank(vector: Stored) -> int:
    """How much it looks like the swept axis; 0 if it is not one."""
    name, unit = vector.label
    if units.names_rf(name) or units.mhz_exponent(unit) is not None:
        return 4
    values = vector.load()
    if units.names_batches(name) or not tables.is_axis(values):
        return 0
    return 1 if tables.counts(values) else 2 if units.names_other_axis(name) else 3


def _refuse_misfit(vectors: list[Stored], signal: Stored) -> None:
    for vector in vectors:
        if units.names_rf(vector.label[0]):
            raise InputError(
                f"The axis {vector.name} has {vector.shape[0]} values, which fits no side of "
                f"{signal.name} ({signal.describe()})."
            )


def _is_table(values: Values, options: ReadOptions) -> bool:
    """Whether a lone matrix has the axis, or the batches' numbers, in its first column."""
    if options.layout:
        return True
    first = values[:, 0]
    if options.rf_axis or len(first) < 8 or values.shape[1] < 2 or first.imag.any():
        return False
    whole_numbers = (values == np.round(values)).all()
    return bool(np.isfinite(first).all() and not whole_numbers and tables.is_grid(first.real))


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


def _dimension(axis: Stored, texts: Mapping[str, str]) -> Dimension:
    name, unit = axis.label
    wanted = (*_UNIT_NAMES, *("".join(units.words(name)) + end for end in ("unit", "units")))
    for key, text in texts.items():
        if not unit and "".join(units.words(re.split(r"[./]", key)[-1])) in wanted:
            unit = text.strip()
    values = axis.load()
    if not unit and _axis_rank(axis) == 1:
        return Dimension(values, "", "Point")
    return tables.Column(name, unit, values).dimension(values)
