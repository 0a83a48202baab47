"""Saving and reopening an analysis. The file is a record of the run, with more groups in it."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from endor_gui.analysis import Analysis, Settings, analyse
from endor_gui.errors import InputError
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import record
from endor_gui.formats.record_tail import Extent, Tail
from endor_gui.inference.results import ModelRow, Scan
from endor_gui.run import Run
from endor_gui.storage.codec import Codec
from endor_gui.storage.schema import LAYOUTS, Layout
from endor_gui.support.locks import writer_lock

if TYPE_CHECKING:
    import h5py


@dataclass(frozen=True, eq=False)
class Saved:
    """All that is kept of one run."""

    run: Run
    settings: Settings = field(default_factory=Settings)
    analysis: Analysis | None = None
    log: tuple[LogEntry, ...] = ()
    notes: str = ""
    flatness: Scan | None = None
    model_table: tuple[ModelRow, ...] = ()
    live: Mapping[str, Any] = field(default_factory=dict)
    """The watcher's own state: arrays, text and numbers, by name."""


_LAYOUT = Layout("settings analysis log notes flatness model_table live")
CODEC = Codec({**LAYOUTS, Saved: _LAYOUT})


def as_saved(item: Saved | Analysis) -> Saved:
    """What is to be written. A fit that grew incrementally is redone in full, which is slow."""
    saved = item if isinstance(item, Saved) else Saved(item.run, item.settings, item)
    shown = saved.analysis
    if shown is None or not shown.folded:
        return saved
    return replace(saved, analysis=analyse(shown.run, shown.settings, shown))


def same_batches(run: Run, other: Run) -> bool:
    return run is other or np.array_equal(run.signal, other.signal, equal_nan=True)


def check_replaceable(path: str | os.PathLike[str], *, study: bool = False) -> None:
    """Raise `InputError` if saving here would replace anything but a record or a saved analysis.

    Only a `study` may replace a study.
    """
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return
    if (version := record.version_of(path)) is None:
        cause = "This is not a saved analysis, and may be raw data. Choose another name."
        raise InputError(cause, path)
    if version >= record.STUDY_VERSION and not study:
        raise InputError("This is a study of several runs. Choose another name.", path)


def check_batches_kept(
    path: str | os.PathLike[str], runs: Sequence[Run], *, is_source: bool = False
) -> None:
    """A live record, or the source of a run, may be the only copy of its batches."""
    if not (os.path.isfile(path) and os.path.getsize(path)) or record.is_study(path):
        return
    old = open_saved(path)
    batches = old.run.signal.tobytes()
    held = (run.signal[: old.run.batches].tobytes() == batches for run in runs)
    if (old.live or is_source) and not any(held):
        cause = "This record holds batches that the run does not. Raw data are never replaced."
        raise InputError(f"{cause} Choose another name.", path)


@contextmanager
def as_only_writer(path: str | os.PathLike[str]) -> Iterator[None]:
    """Raises `InputError` while a watcher records to this file, or another program saves it."""
    lock = writer_lock(path)
    with suppress(OSError):  # The write itself will say what is wrong with the folder.
        if not lock.take():
            raise InputError("It is being recorded or saved elsewhere. Choose another name.", path)
    try:
        yield
    finally:
        lock.release()


def storable(saved: Saved) -> Saved:
    """Without results that belong to other batches, as when a live run has grown since its fit.

    Raises `InputError` for settings or notes with which the file would not open.
    """
    CODEC.checked(saved.settings, Settings, "settings")
    CODEC.checked(saved.notes, str, "notes")
    if saved.analysis is None or same_batches(saved.run, saved.analysis.run):
        return saved
    return replace(saved, analysis=None, flatness=None, model_table=())


def save(path: str | os.PathLike[str], saved: Saved | Analysis) -> None:
    """Write the file whole or not at all. Raises `OSError` if it cannot be written.

    It replaces an earlier saved analysis, but no other file. Results are left out if they belong
    to other batches than the run's, as when a live run has grown since its last fit.
    """
    kept = storable(as_saved(saved))
    check_replaceable(path)

    def write(file: "h5py.File") -> None:
        write_groups(file, kept)
        with suppress(InputError), record.open_record(path) as old:
            _carry_study(old, file, kept)

    with as_only_writer(path):
        record.write_record(path, kept.run, write)


def _carry_study(old: "h5py.File", new: "h5py.File", saved: Saved) -> None:
    """A study of one run opens as a saved analysis. Saving that back keeps the rest of it."""
    from endor_gui.storage.groups import read_tree, write_tree

    if "labels" not in old.attrs or not same_batches(record.read_run(old), saved.run):
        return
    rest = read_tree(old, ["member", "study"])
    if read_groups(old, saved.run, ["settings"]).settings != saved.settings:
        for part in (*rest["study"]["derived"].values(), *rest["study"]["joints"].values()):
            part.pop("result", None)
    write_tree(new, rest)
    new.attrs["labels"] = record.encode_text(record.decode_text(old.attrs["labels"]))


def write_groups(file: "h5py.Group", saved: Saved) -> None:
    from endor_gui.storage.groups import write_tree

    write_tree(file, CODEC.tree(saved))
    if saved.analysis is not None:
        # Copies for people who read the file without this package.
        for name in ("axis", "spectrum", "wave"):
            file["analysis"][name] = getattr(saved.analysis.result, name)
        shown, group = saved.analysis.finished, file["analysis"].create_group("finished")
        for name in ("axis", "effect", "lower", "upper"):
            group[name] = getattr(shown, name)
        group.attrs["unit"] = record.encode_text(shown.unit)


def open_saved(path: str | os.PathLike[str]) -> Saved:
    """Read a saved analysis or a live record, without fitting anything."""
    return open_with_extent(path)[0]


def open_with_extent(path: str | os.PathLike[str]) -> tuple[Saved, Extent]:
    """Also gives where a record goes on."""
    with record.open_record(path) as file:
        tail = record.tail_of(file)
        return _with_tail(read_groups(file, record.read_run(file)), tail), tail.extent


def read_groups(file: "h5py.Group", run: Run, names: Iterable[str] | None = None) -> Saved:
    """The reverse of `write_groups`, or of these entries of it."""
    from endor_gui.storage.groups import read_tree

    saved = CODEC.build(read_tree(file, names or _LAYOUT.attributes), Saved, run)
    if saved.analysis is not None and not record.tail_of(file).names:
        _check_shapes(saved.analysis)
    return saved


def _with_tail(saved: Saved, tail: Tail) -> Saved:
    if not tail.names:
        return saved
    run, live = saved.run, dict(saved.live)
    for key in tail.names:
        if (name := key.removeprefix("live/")) != key:
            live[name] = tail.apply(key, live.get(name))
    # Any results are from before the record went on.
    return Saved(
        run,
        tail.apply("settings", saved.settings, lambda plain: CODEC.build(plain, Settings)),
        log=tail.apply("log", saved.log, lambda plain: CODEC.build(plain, LogEntry)),
        notes=tail.apply("notes", saved.notes),
        live={name: value for name, value in live.items() if value is not None},
    )


def _check_shapes(analysis: Analysis) -> None:
    result, band = analysis.result, analysis.band
    for indices, size in (
        (result.used, analysis.run.batches),
        (result.columns, analysis.run.points),
    ):
        if indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= size:
            raise ValueError("its results are for other batches or points than it holds")
    by_point = [result.kappa, *((band.lower, band.upper) if band else ())]
    by_batch = [result.phi, result.psi, analysis.drift.phase]
    for arrays, length in ((by_point, result.points), (by_batch, result.batches)):
        if any(array.shape != (length,) for array in arrays):
            raise ValueError("its results differ in length")
