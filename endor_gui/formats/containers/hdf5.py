"""Reading other people's HDF5 files, which include MATLAB's version 7.3."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from endor_gui.formats.containers.hdf5_access import reading
from endor_gui.formats.containers.hdf5_heaps import check_heaps
from endor_gui.formats.containers.named_arrays import Contents, Stored, from_fields
from endor_gui.formats.containers.stated import may_label
from endor_gui.formats.dataset import NETCDF_FILL
from endor_gui.formats.record import decode_text
from endor_gui.formats.units import parse_number

if TYPE_CHECKING:
    import h5py

_LONGEST_TEXT = 100
_MOST_CELLS = 100_000
_OWN_UNIT = re.compile(
    r"(?i)(physical|data|value|axis|x|rf|freq|frequency)?[ _-]?units?(_?(name|string))?"
)
"""An attribute such as `step_unit` is that of a setting."""
_OF_AXIS = ("x", "axis", "rf", "freq")
_NETCDF_FILLS = {
    "i2": 1 - 2**15,
    "i4": 1 - 2**31,
    "i8": 2 - 2**63,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
}


@contextmanager
def contents(path: Path) -> Iterator[Contents]:
    with reading(path) as (file, notices):
        yield Contents(*_listed(path, file), notices)


def _listed(path: Path, file: "h5py.File") -> tuple[list[Stored], dict[str, str]]:
    import h5py

    if file.id.get_create_plist().get_sizes()[1] == 8:
        check_heaps(path)
    arrays, texts = list(_vector_attributes("", file)), _label_attributes(file)
    is_netcdf = path.suffix.lower() == ".nc" or "_NCProperties" in file.attrs
    for name, item in _items(file):
        arrays += _vector_attributes(f"{name}.", item)
        if not isinstance(item, h5py.Dataset):
            texts |= {f"{name}/{key}": text for key, text in _label_attributes(item).items()}
        elif item.shape is None or item.external or item.is_virtual:
            continue
        elif (text := _text(name, item)) is not None:
            texts[name] = text
        else:
            # An attribute of the signal may describe its axis, as `x_unit` does.
            stated = _label_attributes(item)
            texts |= {key: x for key, x in stated.items() if key.lower().startswith(_OF_AXIS)}
            unit = next((x for key, x in stated.items() if _OWN_UNIT.fullmatch(key)), "")
            arrays += (replace(array, unit=unit) for array in _arrays(name, item, is_netcdf))
    return arrays, texts


def _items(file: "h5py.File") -> list[tuple[str, "h5py.HLObject"]]:
    """Every object by name. MATLAB keeps what its cells hold in #refs#, under made-up names."""
    import h5py

    names: list[str] = []
    # This follows no link, so nothing outside the file is read.
    file.visit(names.append)
    found = {name: file[name] for name in names}
    hidden = {item.id: name for name, item in found.items() if name.startswith("#refs#/")}
    members: dict[str, list[str]] = {}
    for name in hidden.values():
        members.setdefault("/".join(name.split("/")[:2]), []).append(name)
    named = [(name, item) for name, item in found.items() if not name.startswith("#refs#/")]
    for name, item in named:  # The list grows with the cells that cells hold.
        is_cells = isinstance(item, h5py.Dataset) and h5py.check_ref_dtype(item.dtype)
        if not is_cells or name.startswith("#") or not 0 < (item.size or 0) <= _MOST_CELLS:
            continue
        owner, _, field = name.rpartition("/")
        is_field = owner and _matlab_class(item) != "cell"
        for n, reference in enumerate(np.ravel(item[()]), 1):
            root = hidden.get(file[reference].id, "") if reference else ""
            called = f"{owner}({n})/{field}" if is_field else f"{name}{{{n}}}"
            named += [(called + x[len(root) :], found[x]) for x in members.pop(root, ())]
    return named


def _label_attributes(item: "h5py.HLObject") -> dict[str, str]:
    found = {key: decode_text(item.attrs[key]) for key in item.attrs if may_label(key)}
    return {key: "".join(map(str, text)) for key, text in found.items()}


def _vector_attributes(prefix: str, item: "h5py.HLObject") -> Iterator[Stored]:
    """Some programs keep the axis as an attribute of the signal."""
    for key in item.attrs:
        stored = item.attrs.get_id(key)
        if len(stored.shape or ()) == 1 and stored.shape[0] > 3 and stored.dtype.kind in "iuf":
            yield Stored(prefix + key, stored.shape, False, partial(item.attrs.get, key))


def _matlab_class(item: "h5py.Dataset") -> str:
    return str(decode_text(item.attrs.get("MATLAB_class", "")))


def _text(name: str, item: "h5py.Dataset") -> str | None:
    """None unless it is text. Only a unit or a label is worth reading."""
    wanted = may_label(name) and item.size < _LONGEST_TEXT
    if _matlab_class(item) == "char":
        return "".join(map(chr, np.ravel(item[()]))) if wanted else ""
    if item.dtype.kind in "SO" and wanted:
        return "".join(map(str, decode_text(np.ravel(item[()]))))
    return None


def _arrays(name: str, item: "h5py.Dataset", is_netcdf: bool) -> Iterable[Stored]:
    matlab = _matlab_class(item)
    if matlab == "logical" or "MATLAB_empty" in item.attrs or name.startswith("#subsystem#"):
        return ()
    if matlab:  # It stores a matrix transposed, and joins the names of a struct with dots.
        return from_fields(name.replace("/", "."), item.shape[::-1], item.dtype, lambda: item[()].T)
    return from_fields(name, item.shape, item.dtype, partial(_unpacked, item, is_netcdf))


def _unpacked(item: "h5py.Dataset", is_netcdf: bool, field: str = "") -> Any:
    """By netCDF's conventions: value = stored × scale_factor + add_offset, and NaN if missing.

    netCDF keeps complex numbers as a compound of two fields, which come back by their names.
    """
    if item.dtype.names and not field:
        fields = (x for x in item.dtype.names if item.dtype[x].kind in "iufc")
        return {x: _unpacked(item, is_netcdf, x) for x in fields}
    stored = np.asarray(item[field] if field else item[()])

    def of_field(value: Any) -> np.ndarray:
        found = np.ravel(value)
        return found[field] if field in (found.dtype.names or ()) else found

    def numbers(key: str) -> list[Any]:
        found = of_field(item.attrs.get(key, []))
        if found.dtype.kind in "SUO":
            return [x for text in decode_text(found) if (x := parse_number(str(text))) is not None]
        return list(found) if found.dtype.kind in "iuf" else []

    marks = numbers("_FillValue")
    kind = stored.dtype.str[1:]
    usual = NETCDF_FILL if kind in ("f4", "f8") else _NETCDF_FILLS.get(kind)
    if is_netcdf and usual and not marks:
        marks = [usual]
    # HDF5's own fill value is 0 unless the writer has chosen one.
    marks += numbers("missing_value") + [x for x in of_field(item.fillvalue) if x]
    scale, offset = numbers("scale_factor") or [1], numbers("add_offset") or [0]
    is_unsigned = str(decode_text(item.attrs.get("_Unsigned", ""))).lower() == "true"
    if not (marks or is_unsigned) and scale == [1] and offset == [0]:
        return stored
    missing = np.isin(stored, np.array(marks, stored.dtype) if stored.dtype.kind == "f" else marks)
    if is_unsigned and stored.dtype.kind == "i":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    return np.where(missing, np.nan, stored * np.float64(scale[0]) + np.float64(offset[0]))
