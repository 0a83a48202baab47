"""From one file to its rows, with echo weights that all the files of a run share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk, foreign, record
from endor_gui.formats.dataset import Dataset, Dimension, details, pick_channel
from endor_gui.formats.echoes.weights import EchoWeights, learn_weights
from endor_gui.formats.options import ReadOptions, no_effect
from endor_gui.formats.registry import OF_AXIS, OF_FILES, format_of
from endor_gui.formats.runs.from_dataset import as_run, stored_sweeps
from endor_gui.formats.runs.parts import with_parts_paired
from endor_gui.run import Run

_MOST_FILES, _MOST_BYTES = 16, 1 << 25
"""Held at once, to learn the echo of a run that has a file a batch."""


def is_record(path: Path) -> bool:
    """Raises `InputError` if there is no such file, so that it is said before anything else."""
    if not path.is_file():
        cause = "It is not a file." if path.exists() else "There is no such file or folder."
        raise InputError(cause, path)
    return format_of(path).name == "HDF5" and record.is_record(path)


def read_stored(path: Path, options: ReadOptions) -> Dataset:
    """`read_dataset`, but transients stay packed."""
    with disk.blaming(path), np.errstate(all="ignore"):
        if is_record(path):
            run = read_record(path, options)
            axis = Dimension(run.axis, run.axis_unit, run.axis_name)
            return Dataset(run.signal, (axis, Dimension.counting(run.batches, "y")), **details(run))
        entry = format_of(path)
        try:
            data = entry.read(path, options)
        except InputError as error:
            if known := foreign.advice(path):
                raise InputError(known) from error
            raise
        if "channel" in entry.inapplicable:
            pick_channel(("",), options.channel)
        moot = [name for name in entry.inapplicable if name != "channel"]
        data = data.noting(*no_effect(options, moot, f"{entry.name} files"))
    return data if data.title else replace(data, title=path.stem)


class Files:
    """The files of one run. One-batch files whose transients are alike get the same weights."""

    def __init__(self, paths: Sequence[Path], options: ReadOptions) -> None:
        self._paths, self._options = paths, options
        self._shared: dict[object, EchoWeights | None] = {}
        self.echo: EchoWeights | None = None
        """The first weights that were learnt."""

    def all_rows(self, path: Path) -> Run:
        if is_record(path):
            return read_record(path, self._options)
        data = read_stored(path, self._options)
        return as_run(data, self._options, self.weights(path, data))

    def weights(self, path: Path, data: Dataset) -> EchoWeights | None:
        options = self._options
        sweeps = stored_sweeps(data, options)
        if not sweeps or options.echo_window or options.echo_weights == "window":
            return None
        kind = _kind(data) if len(sweeps) == 1 else path
        if kind not in self._shared:
            size = data.values.nbytes * (1 if data.imaginary is None else 2)
            count = min(_MOST_FILES, _MOST_BYTES // size) if len(sweeps) == 1 else 0
            others = [other for other in self._paths if other != path]
            for other in others[:: -(-len(others) // count)] if count and others else ():
                with suppress(InputError):  # It is reported in its turn.
                    if _kind(more := read_stored(other, options)) == kind:
                        sweeps += stored_sweeps(more, options) or ()
            time, quiet = data.dimensions[0], data.baseline_windows
            self._shared[kind] = None
            with suppress(np.linalg.LinAlgError):
                self._shared[kind] = learn_weights(sweeps, time, data.echo_window, quiet)
        self.echo = self.echo or self._shared[kind]
        return self._shared[kind]


def _kind(data: Dataset) -> object:
    return tuple((d.size, d.letter, d.unit) for d in data.dimensions), data.echo_window


def read_record(path: Path, options: ReadOptions) -> Run:
    run = with_parts_paired(record.read_record(path), options.rows or "batches")
    notices = (*run.notices, *no_effect(options, (*OF_FILES, *OF_AXIS), "a saved run"))
    return replace(run, sources=(disk.checksum(path), *run.sources), notices=notices)
