"""The named arrays of a MATLAB, NumPy or HDF5 file, and those that belong together."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_axis, is_grid, is_shuffled
from endor_gui.formats.dataset import Values, combine_parts
from endor_gui.support.patterns import natural_key

_FEWEST_IN_A_SERIES, _MOST_COLUMNS = 3, 4


@dataclass(frozen=True, eq=False)
class Stored:
    """An array of numbers that has not been read yet."""

    name: str
    stored_shape: tuple[int, ...]
    is_complex: bool
    fetch: Callable[[], np.ndarray]
    unit: str = ""
    stacked: tuple[str, ...] = ()
    """The arrays that it was put together from, a batch each."""
    called: str = ""
    """What the file calls it elsewhere."""
    paired: str = ""
    """The channel that was taken as its Im, though its name does not say so."""

    @property
    def shape(self) -> tuple[int, ...]:
        """Without the dimensions of size 1, which MATLAB gives to every vector."""
        return tuple(size for size in self.stored_shape if size != 1)

    @property
    def is_vector(self) -> bool:
        return len(self.shape) == 1 and not self.is_complex

    @property
    def label(self) -> tuple[str, str]:
        """The last part of its name, and its unit."""
        name, unit = units.split_label(re.split(r"[./]", self.name)[-1])
        return self.called or name, self.unit or unit

    def load(self) -> Values:
        disk.check_count(math.prod(self.shape))
        return np.asarray(self.fetch(), complex if self.is_complex else float).reshape(self.shape)

    def describe(self) -> str:
        return f"{' × '.join(map(str, self.shape))}, {'complex' if self.is_complex else 'real'}"


class Contents(NamedTuple):
    """Of a file that is open."""

    arrays: list[Stored]
    texts: dict[str, str]
    """Its short strings, of which one may be the axis's unit."""
    notices: tuple[str, ...] = ()


def from_fields(
    name: str, shape: tuple[int, ...], dtype: np.dtype, fetch: Callable[[], np.ndarray]
) -> Iterator[Stored]:
    """The numbers in an array of any type: itself, or each field of a structured one."""
    if dtype.kind in "iufc":
        yield Stored(name, shape, dtype.kind == "c", fetch)
    fields = dtype.names or ()
    parts = units.complex_parts(fields)
    is_pair = parts == ["re", "im"] or fields == ("r", "i")
    if is_pair and all(dtype[field].kind in "iuf" for field in fields):
        # MATLAB's complex numbers in HDF5, which has no such type.
        yield Stored(name, shape, True, lambda: combine_parts(*itemgetter(*fields)(fetch())))
        return
    for field in fields:
        if dtype[field].kind in "iufc" and not dtype.hasobject:
            disk.check_count(math.prod(shape) * dtype.itemsize // 16)
            part = partial(lambda field: fetch()[field], field)
            yield Stored(f"{name}.{field}", shape, dtype[field].kind == "c", part)


def with_parts_joined(arrays: list[Stored]) -> list[Stored]:
    """Real arrays called Re and Im, of one shape, as one complex array under the first's name."""

    def stem(array: Stored) -> tuple[object, ...]:
        return array.stored_shape, units.without_part(array.name)

    real = [array for array in arrays if not array.is_complex]
    parts = dict(zip(real, units.complex_parts([array.label[0] for array in real]), strict=True))
    imaginary = {stem(array): array for array in real if parts[array] == "im"}
    result = {array: array for array in arrays}
    for array in real:
        if parts[array] == "re" and (im := imaginary.pop(stem(array), None)):
            result[array] = as_parts(array, im)
            del result[im]
    rest = [array for array in real if result.get(array) is array]
    names = [array.label[0] for array in rest]
    # Not x and y, which are axis and signal more often than not.
    channels = [n if re.match(r"(?i)ch|adc", n) else "" for n in names]
    if pair := units.quadrature_pair(channels):
        first, second = (rest[n] for n in pair)
        if first.stored_shape == second.stored_shape:
            result[first] = replace(as_parts(first, second), paired=second.name)
            del result[second]
    return list(result.values())


def stacked_series(arrays: list[Stored]) -> list[Stored]:
    """Numbered arrays of one shape and type, such as `scan_1`, `scan_2`, …, as one each."""
    series: dict[tuple[str, tuple[int, ...], bool], list[Stored]] = defaultdict(list)
    for array in sorted(arrays, key=lambda array: natural_key(array.name)):
        series[units.series_of(array.name), array.shape, array.is_complex].append(array)
    return [together(key[0], rows) for key, rows in series.items() if _are_batches(key[0], rows)]


def _are_batches(name: str, rows: list[Stored]) -> bool:
    shape, is_named = rows[0].shape, units.names_batches(name)
    if len(rows) < (2 if is_named else _FEWEST_IN_A_SERIES):
        return False
    if len(shape) > 1:
        return is_named and len(shape) == 2 and shape[1] <= _MOST_COLUMNS < shape[0]
    # NumPy numbers whatever is saved without a name, an axis too.
    return rows[0].is_complex or not any(is_swept(row.load()) for row in rows[:3] + rows[-1:])


def is_swept(values: Values) -> bool:
    """In even steps, and in order."""
    return is_axis(values) and is_grid(values) and not is_shuffled(values)


def together(name: str, rows: list[Stored]) -> Stored:
    """Vectors, and pairs of columns Re and Im, become rows. Other matrices are concatenated."""
    first, is_complex = rows[0], any(row.is_complex for row in rows)
    is_pair = first.shape[1:] == (2,) and not is_complex and not is_swept(first.load()[:, 0])
    shape = (len(rows), *first.shape)
    if len(first.shape) > 1 and not is_pair:
        shape = (len(rows) * first.shape[0], *first.shape[1:])
    names = tuple(row.name for row in rows)
    return Stored(
        name, shape, is_complex, lambda: np.array([x.load() for x in rows]), stacked=names
    )


def as_parts(real: Stored, im: Stored) -> Stored:
    return replace(real, is_complex=True, fetch=lambda: combine_parts(real.load(), im.load()))
