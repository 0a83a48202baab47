"""Reading NumPy's .npy and .npz. Arrays of objects are passed over, so nothing is unpickled."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk
from endor_gui.formats.containers.matrices import assemble
from endor_gui.formats.containers.named_arrays import Stored, from_fields, outline_of_arrays
from endor_gui.formats.dataset import Dataset, Outline
from endor_gui.formats.options import ReadOptions

Member = tuple[str, int, Callable[[], IO[bytes]]]
"""An array's name, its size in bytes, and how to open it."""

_LONGEST_TEXT_BYTES = 400


def read(path: Path, options: ReadOptions) -> Dataset:
    with _members(path) as members:
        data = assemble(*_contents(members), options)
    return replace(data, sources=(disk.checksum(path),))


def outline(path: Path) -> Outline:
    with _members(path) as members:
        return outline_of_arrays(_contents(members)[0])


@contextmanager
def _members(path: Path) -> Iterator[list[Member]]:
    with path.open("rb") as file:
        zipped = file.read(2) == b"PK"
    with disk.decoding("a NumPy file"):
        if not zipped:
            yield [("array", path.stat().st_size, lambda: path.open("rb"))]
            return
        with zipfile.ZipFile(path) as archive:
            yield [
                (entry.filename[:-4], entry.file_size, partial(archive.open, entry))
                for entry in archive.infolist()
                if entry.filename.endswith(".npy")
            ]


def _contents(members: list[Member]) -> tuple[list[Stored], dict[str, str]]:
    arrays: list[Stored] = []
    texts: dict[str, str] = {}
    pickled = False
    for name, size, opener in members:
        shape, dtype = _header(opener, size)
        fetch = partial(_load, opener)
        pickled |= dtype.hasobject
        arrays += from_fields(name, shape, dtype, fetch)
        if dtype.kind in "US" and math.prod(shape) == 1 and dtype.itemsize < _LONGEST_TEXT_BYTES:
            texts[name] = fetch().astype(str).item()
    if pickled and not any(array.is_complex or len(array.shape) > 1 for array in arrays):
        raise InputError(
            "It holds pickled Python objects, which are never loaded because they can run code. "
            "Save plain arrays, as in numpy.savez(file, signal=signal, rf=rf)."
        )
    return arrays, texts


def _header(opener: Callable[[], IO[bytes]], size: int) -> tuple[tuple[int, ...], np.dtype]:
    npy = np.lib.format
    with opener() as file:
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        expected = file.tell() + math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and expected > size:
        disk.check_count(math.prod(shape))
        raise InputError(f"It is cut short: an array of {expected:,} bytes has only {size:,}.")
    return shape, dtype


def _load(opener: Callable[[], IO[bytes]]) -> np.ndarray:
    with opener() as file:
        return np.lib.format.read_array(file, allow_pickle=False)
