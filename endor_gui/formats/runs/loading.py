"""Opening a file, a folder or a selection of files as one run."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.estimators.blanks import is_blank
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.dataset import Dataset, NoBatchesError, Outline, combine_parts
from endor_gui.formats.echoes.weights import EchoWeights
from endor_gui.formats.experiment import scan_counter
from endor_gui.formats.options import ReadOptions, no_effect
from endor_gui.formats.registry import OF_AXIS, OF_FILES, format_of
from endor_gui.formats.runs import batches
from endor_gui.formats.runs.from_dataset import as_run
from endor_gui.formats.runs.independence import independent_batches
from endor_gui.formats.runs.reading import Files, is_record, read_record, read_stored
from endor_gui.formats.runs.selection import Selection, in_natural_order, numbered_series, select
from endor_gui.run import Run
from endor_gui.support.jobs import Job, Progress, finish

Paths = disk.PathLike | Sequence[disk.PathLike]

_SHORTEST_BATCH_SECONDS = 1.0
"""Files that follow each other faster than this were copied or converted, not measured."""


def read_dataset(path: disk.PathLike, options: ReadOptions | None = None, **fields: Any) -> Dataset:
    """One file as it is stored: every row, on its own axis, in its own unit."""
    with disk.blaming(path):
        return read_stored(Path(path), replace(options or ReadOptions(), **fields)).unpacked()


def outline_of(path: disk.PathLike) -> Outline:
    """What can be chosen in a file, or in the first file of a folder."""
    with disk.blaming(path), np.errstate(all="ignore"):
        selection = select([Path(path)])
        file = next(file for file in selection.files if file not in selection.strays)
        entry = format_of(file)
        if is_record(file):
            return Outline(file=file, inapplicable=(*OF_FILES, *OF_AXIS))
        found = entry.outline(file) if entry.outline else Outline()
        return replace(found, file=file, inapplicable=entry.inapplicable)


def read_batches(
    path: disk.PathLike, options: ReadOptions | None = None, echo: EchoWeights | None = None
) -> Run:
    """The filled rows of one file, the last one even if it is unfinished, and not binned.

    Transients are weighted by `echo`, from `learn_echo`, or else added up over the window.
    Raises `NoBatchesError` if the file is whole but holds no measurement.
    """
    path, options = Path(path), options or ReadOptions()
    with disk.blaming(path):
        _refuse_export(path)
        if is_record(path):
            return batches.without_empty_rows(read_record(path, options))
        return batches.without_empty_rows(as_run(read_stored(path, options), options, echo))


def learn_echo(path: Paths, options: ReadOptions | None = None) -> EchoWeights | None:
    """The weights that `load_run` gives the transients of these files, or None if it uses none."""
    options = options or ReadOptions()
    selection = select(_listed(path), options.series)
    first = next((file for file in selection.files if file not in selection.strays), None)
    if first is None:
        return None
    with disk.blaming(first):
        return Files(selection.files, options).weights(first, read_stored(first, options))


def load_run(path: Paths, options: ReadOptions | None = None, **fields: Any) -> Run:
    """A file, a folder, or a list of files to join. Raises `InputError`.

    Runs are joined in the order given, and numbered one-batch files in the order of their numbers.
    Keyword arguments are fields of `ReadOptions`, as in `load_run(path, channel=2, bin=4)`.
    """
    return finish(load_steps(path, options, **fields))


def load_steps(path: Paths, options: ReadOptions | None = None, **fields: Any) -> Job[Run]:
    """`load_run` as a job, with a step for each file."""
    run, _ = yield from load_with_echo(path, replace(options or ReadOptions(), **fields))
    return run


def load_with_echo(path: Paths, options: ReadOptions) -> Job[tuple[Run, EchoWeights | None]]:
    """`load_steps`, and the weights of the transients if it used any."""
    given = _listed(path)
    selection = select(given, options.series)
    reader = Files(selection.files, options)
    runs = yield from _read_all(selection, reader, options)
    if not runs:
        raise NoBatchesError("No file holds a measured batch.", given[0] if given else None)
    with disk.blaming(given[0]), np.errstate(all="ignore"):
        runs = _with_parts_joined(runs, selection)
        _ask_which_series(runs, given)
        run = _join(runs, options)
        if not (len(runs) == 1 and is_record(next(iter(runs)))):
            run = batches.in_usable_scale(batches.without_unmeasured_points(run))
        run = batches.bin_batches(run, options.bin or 1)
    if len(given) == 1 and len(runs) > 1:
        run = replace(run, title=given[0].resolve().name)
    notices = (*run.notices, *selection.notices(run.notices))
    if not any(map(Path.is_dir, given)):
        notices += tuple(no_effect(options, ["series"], "files that are named one by one"))
    return replace(run, notices=notices), reader.echo


def _listed(path: Paths) -> list[Path]:
    return [Path(path)] if isinstance(path, str | os.PathLike) else [Path(p) for p in path]


def _read_all(selection: Selection, reader: Files, options: ReadOptions) -> Job[dict[Path, Run]]:
    """Adds to `selection.passed_over`."""
    files, runs, size = selection.files, {}, 0
    for done, file in enumerate(files):
        yield Progress(f"Reading {file.name}", done, len(files))
        try:
            with disk.blaming(file):
                runs[file] = _finished_rows(file, reader, options, alone=len(files) == 1)
        except InputError as error:
            harmless = isinstance(error, NoBatchesError) or file in selection.strays
            if len(files) == 1 or not harmless:
                raise
            selection.passed_over.append(file)
            continue
        size += runs[file].signal.size
        with disk.blaming(file):
            disk.check_count(size)
    usual = next((run for file, run in runs.items() if file not in selection.strays), None)
    for file in sorted(selection.strays.intersection(runs)):
        if usual and not batches.same_axis(usual, runs[file]):
            selection.passed_over.append(file)
            del runs[file]
    return runs


def _refuse_export(path: Path) -> None:
    if path.is_file() and disk.is_export(path):
        raise NoBatchesError("It holds exported results, and not the batches of a run.")


@np.errstate(all="ignore")
def _finished_rows(path: Path, reader: Files, options: ReadOptions, *, alone: bool) -> Run:
    # An exported BES3T spectrum can be opened, but is never a batch among others.
    if not (alone and path.suffix.lower() == ".dsc"):
        _refuse_export(path)
    stored = reader.all_rows(path)
    # A record holds what was fitted. Its rows are changed only when that is asked for.
    as_saved = is_record(path) and options.rows is None
    if as_saved and options.last_row != "drop":
        return stored
    run = batches.without_empty_rows(stored)
    if run.batches < stored.batches:
        empty, name = stored.batches - run.batches, "" if alone else path.name
        run = batches.with_notice(run, say.EMPTY_ROWS(empty=empty, count=stored.batches, file=name))
    stopped = bool(is_blank(stored.signal[-1]).all())
    if alone and not as_saved:
        run = batches.without_unmeasured_points(run)
    if not as_saved:
        run = independent_batches(run, options.rows)
    if run.batches == 1 and not alone:
        return run
    return batches.without_unfinished_row(run, options.last_row, stopped=stopped)


def _with_parts_joined(runs: dict[Path, Run], selection: Selection) -> dict[Path, Run]:
    """Real files such as `scan_1_re` and `scan_1_im` as one. Takes the second off `selection`."""
    parts = dict(zip(runs, units.complex_parts([file.stem for file in runs]), strict=True))
    real = [file for file in runs if parts[file] and not runs[file].signal.imag.any()]
    named = {(file.parent, units.without_part(file.stem), parts[file]): file for file in real}
    joined = dict(runs)
    for (folder, stem, part), file in named.items():
        other = named.get((folder, stem, "im"))
        if part == "re" and other and runs[file].batches == runs[other].batches:
            both = batches.join_runs([runs[file], joined.pop(other)])
            signal = combine_parts(runs[file].signal.real, runs[other].signal.real)
            run = replace(runs[file], signal=signal, sources=both.sources)
            joined[file] = batches.with_notice(run, say.PAIRED_FILES())
            selection.files.remove(other)
            selection.strays.discard(file)
    return joined


def _ask_which_series(runs: dict[Path, Run], given: list[Path]) -> None:
    """Series with different axes cannot be joined, so one must be chosen."""
    series = numbered_series(list(runs))
    firsts = [runs[files[0]] for files in series.values()]
    if len(given) == 1 and not all(batches.same_axis(firsts[0], run) for run in firsts):
        choices = [(name, f"{len(files)} files") for name, files in series.items()]
        question = "The folder holds several series of files, with different axes."
        raise AmbiguousInputError(question, None, "series", choices)


def _join(runs: dict[Path, Run], options: ReadOptions) -> Run:
    if len(runs) == 1 or any(run.batches > 1 for run in runs.values()):
        latest = _without_earlier_saves(list(runs.values()))
        run = batches.join_runs(latest)
        if earlier := len(runs) - len(latest):
            return batches.with_notice(run, say.EARLIER_SAVES(count=earlier))
        return batches.with_notice(run, say.JOINED(count=len(runs))) if len(runs) > 1 else run
    files = in_natural_order(list(runs))
    run = batches.without_unmeasured_points(batches.join_runs([runs[file] for file in files]))
    if run.times is None:
        run = _timed_by_files(run, files)
    counters = [scan_counter(runs[file].parameters) for file in files]
    run = independent_batches(run, options.rows, counters, [file.name for file in files])
    return batches.without_unfinished_row(run, options.last_row)


def _without_earlier_saves(runs: list[Run]) -> list[Run]:
    """A growing matrix that is saved again under another name repeats its rows."""
    latest = {run.signal[0].tobytes(): run for run in sorted(runs, key=lambda run: run.batches)}

    def is_repeated(run: Run) -> bool:
        later = latest[run.signal[0].tobytes()]
        whole = run.signal[: max(run.batches - 1, 1)]  # Its last row may have been unfinished.
        return later is not run and np.array_equal(whole, later.signal[: len(whole)], True)

    return [run for run in runs if not is_repeated(run)]


def _timed_by_files(run: Run, files: list[Path]) -> Run:
    try:
        stamps = np.array([file.stat().st_mtime for file in files])
    except OSError:
        return run
    gaps = np.diff(stamps)
    if gaps.min() <= 0 or np.median(gaps) < _SHORTEST_BATCH_SECONDS:
        return run
    return replace(run, times=stamps - stamps[0], started=float(stamps[0]))
