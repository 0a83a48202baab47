"""Reading NumPy's .npy and .npz. Arrays of objects are passed over, so nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk
from endor_gui.formats.containers.named_arrays import Contents, from_fields

Opener = Callable[[], IO[bytes]]

_LONGEST_TEXT_BYTES = 400


@contextmanager
def contents(path: Path) -> Iterator[Contents]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    with disk.decoding("a NumPy file"):
        if not zipped:
            yield _listed([("array", path.stat().st_size, lambda: path.open("rb"))])
            return
        with zipfile.ZipFile(path) as archive:
            members = (x for x in archive.infolist() if x.filename.endswith(".npy"))
            yield _listed((x.filename[:-4], x.file_size, partial(archive.open, x)) for x in members)


def _listed(members: Iterable[tuple[str, int, Opener]]) -> Contents:
    """From each array's name, its size in bytes, and how to open it."""
    found, pickled = Contents([], {}), False
    for name, size, opener in members:
        shape, dtype = _header(opener, size)
        fetch = partial(_load, opener)
        pickled |= dtype.hasobject
        found.arrays.extend(from_fields(name, shape, dtype, fetch))
        if dtype.kind in "US" and math.prod(shape) == 1 and dtype.itemsize < _LONGEST_TEXT_BYTES:
            found.texts[name] = fetch().astype(str).item()
    if pickled and not any(array.is_complex or len(array.shape) > 1 for array in found.arrays):
        raise InputError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays, as in numpy.savez(file, signal=signal, rf=rf)."
        )
    return found


def _header(opener: Opener, size: int) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    with opener() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        expected = file.tell() + math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and expected > size:
        disk.check_count(math.prod(shape))
        raise InputError(f"It is cut short: an array of {expected:,} bytes has only {size:,}.")
    return shape, dtype


def _load(opener: Opener) -> np.ndarray:
    with opener() as file:
        return np.lib.format.read_array(file, allow_pickle=False)
