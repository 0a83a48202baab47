"""The table of formats, and which files belong together."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.formats import ciqtek, disk, foreign
from endor_gui.formats.bruker import bes3t
from endor_gui.formats.containers import hdf5, matlab, numpy_files, reader
from endor_gui.formats.dataset import Dataset, Outline
from endor_gui.formats.delimited import text
from endor_gui.formats.options import OF_COLUMNS, ReadOptions
from endor_gui.formats.specman4epr import specman
from endor_gui.support.patterns import natural_key


@dataclass(frozen=True)
class Format:
    name: str
    extensions: tuple[str, ...]
    """In lower case."""
    read: Callable[[Path, ReadOptions], Dataset]
    """Echo transients may come as they are stored: see `Dataset.unpacked`."""
    paired: bool = False
    """The extensions are those of the parts of one dataset, the descriptor first."""
    options: tuple[str, ...] = ("channel",)
    """Those of `OF_FILES` that it follows."""
    outline: Callable[[Path], Outline] | None = None

    @property
    def inapplicable(self) -> tuple[str, ...]:
        return tuple(name for name in OF_FILES if name not in self.options)


_OF_TEXT = (*OF_COLUMNS, "rf_runs", "decimal")
_OF_ARRAYS = (*OF_COLUMNS, "rf_runs", "variable", "axis_variable")
OF_FILES = (*_OF_ARRAYS, "decimal", "channel")
"""The fields of `ReadOptions` that only some formats follow."""
OF_AXIS = (
    *("rf_axis", "axis_unit", "axis_range", "axis_centre", "points"),
    *("echo_window", "echo_weights", "mode"),
)
"""Those that every format follows, but not a record, which holds a finished run."""


def _of_arrays(name: str, extensions: tuple[str, ...], contents: reader.Lister) -> Format:
    read, outline = partial(reader.read, contents), partial(reader.outline, contents)
    return Format(name, extensions, read, False, _OF_ARRAYS, outline)


FORMATS = (
    Format("Bruker BES3T", (".dsc", ".dta", ".xgf", ".ygf", ".zgf"), bes3t.read, paired=True),
    Format("SpecMan4EPR", (".exp", ".d01"), specman.read, paired=True),
    Format(
        "Text", (".csv", ".tsv", ".txt", ".dat", ".asc"), text.read, False, _OF_TEXT, text.outline
    ),
    _of_arrays("MATLAB", (".mat",), matlab.contents),
    _of_arrays("NumPy", (".npy", ".npz"), numpy_files.contents),
    _of_arrays("HDF5", (".h5", ".hdf5", ".hdf", ".nc"), hdf5.contents),
    Format("CIQTEK", (".epr",), ciqtek.read, options=()),
)

_BY_EXTENSION = {extension: entry for entry in FORMATS for extension in entry.extensions}
_AXIS_FILES = (".xgf", ".ygf", ".zgf")

EXTENSIONS = tuple(extension for extension in _BY_EXTENSION if extension not in _AXIS_FILES)
"""Of the files that can be opened, in lower case and with the dot."""


def format_of(path: Path) -> Format:
    if path.suffix.lower() not in _BY_EXTENSION:
        if known := foreign.advice(path):
            raise InputError(known, path)
        kind = f"A {path.suffix} file" if path.suffix else "A file with no extension"
        raise InputError(f"{kind} cannot be read. These can: {' '.join(EXTENSIONS)}.", path)
    return _BY_EXTENSION[path.suffix.lower()]


def companions(path: disk.PathLike) -> tuple[Path, ...]:
    """The existing files that make up this one's dataset, itself included, the descriptor first."""
    path = Path(path)
    entry = _BY_EXTENSION.get(path.suffix.lower())
    suffixes = entry.extensions if entry and entry.paired else (path.suffix,)
    return tuple(found for suffix in suffixes if (found := disk.sibling(path, suffix)))


def data_files(folder: disk.PathLike) -> list[Path]:
    """The datasets in a folder, as `datasets_among` lists them."""
    with disk.blaming(folder), os.scandir(folder) as entries:
        return datasets_among([Path(entry.path) for entry in entries if entry.is_file()])


def datasets_among(files: Iterable[Path]) -> list[Path]:
    """One folder's datasets in natural order: one entry a pair, its descriptor if it has one.

    Hidden files are passed over, and so is a text export beside the pair that it was made from.
    """
    paths = [p for p in files if p.suffix.lower() in EXTENSIONS and p.name[0] not in ".~"]
    paths.sort(key=lambda path: EXTENSIONS.index(path.suffix.lower()))
    paired_stems = {path.stem for path in paths if format_of(path).paired}
    datasets: dict[tuple[str, str], Path] = {}
    for path in paths:
        entry = format_of(path)
        if entry.paired:
            datasets.setdefault((path.stem, entry.name), path)
        elif path.stem not in paired_stems or entry.name != "Text":
            datasets[path.stem, path.suffix] = path
    return sorted(datasets.values(), key=lambda path: (natural_key(path.stem), path.suffix))
