"""Opening a file, a folder or a selection of files as one run."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import batches, raw, record, shaping
from endor_gui.formats.dataset import Dataset, Dimension, NoBatchesError, details
from endor_gui.formats.options import ReadOptions
from endor_gui.formats.registry import EXTENSIONS, companions, data_files, format_of
from endor_gui.jobs import Job, Progress, finish
from endor_gui.run import Run

Paths = raw.PathLike | Sequence[raw.PathLike]

_SHORTEST_BATCH_SECONDS = 1.0
"""Files that follow each other faster than this were copied or converted, not measured."""


def read_dataset(path: raw.PathLike, options: ReadOptions | None = None, **fields: Any) -> Dataset:
    """One file as it is stored: every row, on its own axis, in its own unit."""
    path = Path(path)
    with raw.blaming(path), np.errstate(all="ignore"):
        if _is_record(path):
            run = _read_record(path)
            axis = Dimension(run.axis, run.axis_unit, run.axis_name)
            return Dataset(run.signal, (axis, Dimension.counting(run.batches, "y")), **details(run))
        data = format_of(path).read(path, replace(options or ReadOptions(), **fields))
    return data if data.title else replace(data, title=path.stem)


def read_batches(path: raw.PathLike, options: ReadOptions | None = None) -> Run:
    """The filled rows of one file, the last one even if it is unfinished, and not binned.

    Raises `NoBatchesError` if the file is whole but holds no measurement.
    """
    with raw.blaming(path):
        return batches.without_empty_rows(_all_rows(Path(path), options or ReadOptions()))


def load_run(path: Paths, options: ReadOptions | None = None, **fields: Any) -> Run:
    """A file, a folder, or a list of files joined in the order given. Raises `InputError`.

    Keyword arguments are fields of `ReadOptions`, as in `load_run(path, channel=2, bin=4)`.
    """
    return finish(load_steps(path, options, **fields))


def load_steps(path: Paths, options: ReadOptions | None = None, **fields: Any) -> Job[Run]:
    """`load_run` as a job, with a step for each file."""
    options = replace(options or ReadOptions(), **fields)
    given = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(p) for p in path]
    files, passed_over = _expand(given)
    runs: list[Run] = []
    size = 0
    for done, file in enumerate(files):
        yield Progress(f"Reading {file.name}", done, len(files))
        with raw.blaming(file):
            try:
                runs.append(_finished_rows(file, options, alone=len(files) == 1))
            except NoBatchesError:
                if len(files) == 1:
                    raise
                passed_over.append(file)
                continue
            size += runs[-1].signal.size
            raw.check_count(size)
    if not runs:
        raise NoBatchesError("No file holds a measured batch.", given[0] if given else None)
    with np.errstate(all="ignore"):
        run = batches.bin_batches(_join(runs, options), options.bin or 1)
    if len(given) == 1 and len(runs) > 1:
        run = replace(run, title=given[0].resolve().name)
    return batches.with_notice(run, _passed_over_notice(passed_over)) if passed_over else run


def _is_record(path: Path) -> bool:
    """Raises `InputError` if there is no such file, so that it is said before anything else."""
    if not path.is_file():
        cause = "It is not a file." if path.exists() else "There is no such file or folder."
        raise InputError(cause, path)
    return format_of(path).name == "HDF5" and record.is_record(path)


def _read_record(path: Path) -> Run:
    run = record.read_record(path)
    return replace(run, sources=(raw.checksum(path), *run.sources))


def _all_rows(path: Path, options: ReadOptions) -> Run:
    if _is_record(path):
        return _read_record(path)
    with np.errstate(all="ignore"):
        return shaping.as_run(read_dataset(path, options), options)


def _finished_rows(path: Path, options: ReadOptions, *, alone: bool) -> Run:
    stored = _all_rows(path, options)
    if _is_record(path) and options.last_row != "drop":
        return stored
    run = batches.without_empty_rows(stored)
    if run.batches < stored.batches:
        empty = f"{stored.batches - run.batches} of the {stored.batches} rows are empty"
        where = "" if alone else f" in {path.name}"
        run = batches.with_notice(run, f"{empty}{where}, as in a stopped run, and are left out.")
    stopped = not stored.signal[-1].any()
    with np.errstate(all="ignore"):
        return batches.without_unfinished_row(run, options.last_row, stopped=stopped)


def _expand(given: list[Path]) -> tuple[list[Path], list[Path]]:
    """The files to read, each dataset once, and those of a folder that are passed over."""
    files: list[Path] = []
    passed_over: list[Path] = []
    for path in given:
        with raw.blaming(path):
            if not path.is_dir():
                files.append(next(iter(companions(path)), path) if path.is_file() else path)
                continue
        found = data_files(path)
        if not found:
            raise NoBatchesError(f"The folder holds no data file ({' '.join(EXTENSIONS)}).", path)
        counts = Counter(map(format_of, found))
        main = max(counts, key=lambda entry: (entry.paired, counts[entry]))
        files += [file for file in found if format_of(file) is main]
        passed_over += [file for file in found if format_of(file) is not main]
    return list({os.path.abspath(file): file for file in files}.values()), passed_over


def _passed_over_notice(paths: list[Path]) -> str:
    names = ", ".join(path.name for path in paths[:5])
    more = f" and {len(paths) - 5} more" if len(paths) > 5 else ""
    return f"Left out, as files of another kind or with no measured batch: {names}{more}."


def _join(runs: list[Run], options: ReadOptions) -> Run:
    run = batches.join_runs(runs)
    if len(runs) == 1:
        return run
    if run.batches > len(runs):
        return batches.with_notice(run, f"The batches of {len(runs)} files are joined.")
    if run.times is None:
        run = _timed_by_files(run, [Path(one.sources[0].path) for one in runs])
    return batches.without_unfinished_row(run, options.last_row)


def _timed_by_files(run: Run, files: list[Path]) -> Run:
    try:
        stamps = np.array([file.stat().st_mtime for file in files])
    except OSError:
        return run
    gaps = np.diff(stamps)
    if gaps.min() <= 0 or np.median(gaps) < _SHORTEST_BATCH_SECONDS:
        return run
    return replace(run, times=stamps - stamps[0], started=float(stamps[0]))
