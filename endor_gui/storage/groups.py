"""Trees of plain values as HDF5 groups: each entry is a dataset or a group of its own name."""

from collections.abc import Iterable, Mapping
from typing import Any

import h5py
import numpy as np

from endor_gui.formats.record import attach_findings, decode_text, encode_text, with_findings
from endor_gui.storage.codec import Row

_SPARE_BYTES = 2**26
_HEADER_BYTES = 60_000


def write_tree(group: h5py.Group, tree: Mapping[str, Any]) -> None:
    for name, value in tree.items():
        if value is None:
            group[name] = h5py.Empty("f8")
        elif isinstance(value, Mapping):
            write_tree(group.create_group(name), value)
        elif isinstance(value, tuple | list) and not _is_regular(value):
            write_tree(group.create_group(name), _spread(value))
        elif isinstance(value, str) or (isinstance(value, tuple | list) and _is_text(value)):
            attach_findings(_write_array(group, name, encode_text(value)), value)
        else:
            _write_array(group, name, np.asarray(value))


def _is_text(items: tuple | list) -> bool:
    return bool(items) and isinstance(items[0], str)


def _is_regular(items: tuple | list) -> bool:
    """Whether one array can hold these: all text, all numbers, or equal rows of numbers."""
    if all(isinstance(item, tuple | list) for item in items):
        rows = all(_is_regular(item) and not _is_text(item) for item in items)
        return rows and len({len(item) for item in items}) <= 1
    numbers = (int, float, complex, np.number, np.bool_)
    return any(all(isinstance(item, kind) for item in items) for kind in (str, numbers))


def _spread(items: tuple | list) -> dict[str, Any]:
    """Rows of one kind become a column for each name; anything else is numbered."""
    if all(isinstance(item, Row) and item.keys() == items[0].keys() for item in items):
        return {name: [item[name] for item in items] for name in items[0]}
    return {str(index): item for index, item in enumerate(items)}


def _write_array(group: h5py.Group, name: str, array: np.ndarray) -> h5py.Dataset:
    if array.dtype.kind == "U":
        array = encode_text(array.tolist())
    if array.nbytes > _HEADER_BYTES or not array.size:
        return group.create_dataset(name, data=array, fletcher32=array.ndim > 0 and array.size > 0)
    # Inside the dataset's header, a small array is covered by the header's checksum.
    layout = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    layout.set_layout(h5py.h5d.COMPACT)
    kind = h5py.h5t.py_create(array.dtype, logical=True)
    space = h5py.h5s.create_simple(array.shape) if array.ndim else h5py.h5s.create(h5py.h5s.SCALAR)
    stored = h5py.h5d.create(group.id, name.encode(), kind, space, layout)
    stored.write(h5py.h5s.ALL, h5py.h5s.ALL, np.ascontiguousarray(array), kind)
    return h5py.Dataset(stored)


def read_tree(group: h5py.Group, names: Iterable[str]) -> dict[str, Any]:
    """Those of these entries that are there. Raises `ValueError` for one that cannot be ours."""
    limit = group.file.id.get_filesize() + _SPARE_BYTES
    return {name: _read(group.id, name.encode(), limit) for name in names if name in group}


def _read(group: Any, name: bytes, limit: int) -> Any:
    """Through h5py's low level, which is several times as fast for a few hundred small entries."""
    if group.links.get_info(name).type != h5py.h5l.TYPE_HARD:
        raise ValueError(f"{name.decode()} is a link to somewhere else")
    node = h5py.h5o.open(group, name)
    if isinstance(node, h5py.h5g.GroupID):
        return {child.decode(): _read(node, child, limit) for child in node}
    if (shape := node.shape) is None:
        return None
    dtype = node.dtype
    if np.prod(shape, dtype=float) * dtype.itemsize > limit:
        raise ValueError(f"{name.decode()} claims to be larger than the file")
    array = np.empty(shape, dtype)
    node.read(h5py.h5s.ALL, h5py.h5s.ALL, array)
    if not h5py.check_string_dtype(dtype):
        return array if array.ndim else array.item()
    text = decode_text(array)
    if h5py.h5a.get_num_attrs(node):
        text = with_findings(h5py.Dataset(node), text)
        return tuple(text) if array.ndim else text
    return np.array(text, dtype=str) if array.ndim else text
