"""Fitting and exporting every run in a folder."""

import logging
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from endor_gui.analysis import Settings
from endor_gui.distance.words import short_text
from endor_gui.errors import InputError
from endor_gui.export.catalogue import find_export
from endor_gui.export.delimited import write_table
from endor_gui.export.dispatch import export_file
from endor_gui.export.entries import Entry, entry_steps, stems_of
from endor_gui.export.origin import SOFTWARE, describe_settings, notices_of, provenance
from endor_gui.export.tables import analysis_of, check_processing, columns_of
from endor_gui.export.targets import check_distinct, check_target
from endor_gui.finishing.wording import processing_facts
from endor_gui.formats import ReadOptions, data_files
from endor_gui.formats.disk import is_export
from endor_gui.formats.record import is_study
from endor_gui.plots.verdicts import was_checked
from endor_gui.storage import Saved
from endor_gui.storage.opening import update_steps
from endor_gui.support.jobs import Job, Progress

T = TypeVar("T")
Asked = Settings | Mapping[str, Any] | Callable[[Saved], Settings] | None

_SUMMARY = "summary"


@dataclass(frozen=True)
class FolderRow:
    """One line of the summary. If the file failed, `error` says why and the figures are None."""

    file: str
    error: str = ""
    title: str = ""
    batches: int | None = None
    points: int | None = None
    snr: float | None = None
    average_snr: float | None = None
    drift_deg: float | None = None
    phase_noise_deg: float | None = None
    passed: bool | None = None
    """Also None if the run is too short to test."""
    choice: str = ""
    verdict: str = ""
    notices: str = ""
    exported_as: str = ""
    """The stem of this run's exports."""
    settings: str = ""
    sha256: str = ""
    effect_percent: float | None = None
    """Of the tallest line."""
    effect_error: float | None = None
    distance: str = ""
    """Where the settings ask for one."""


@dataclass(frozen=True)
class FolderSummary:
    rows: tuple[FolderRow, ...]
    path: Path
    """The CSV file that holds the rows."""

    @property
    def failed(self) -> tuple[FolderRow, ...]:
        return tuple(row for row in self.rows if row.error)


def folder_steps(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str],
    settings: Asked = None,
    *,
    suffixes: Sequence[str] = (".csv",),
    options: ReadOptions | None = None,
    overwrite: bool = False,
    decimal_comma: bool = False,
) -> Job[FolderSummary]:
    """Fit each run of `folder`, and write its exports and `summary.csv` to `out`.

    `settings` is a `Settings` for all runs, or only the fields to change, in which case a saved
    analysis keeps the rest of its own, or a function that gives each run's. A file that fails is
    noted in its row, and the rest go on.
    """
    summary = Path(out) / f"{_SUMMARY}.csv"
    plan = yield from _plan(Path(folder), summary, suffixes, options, overwrite)
    rows = []
    for done, (entry, targets) in enumerate(plan):
        name = f"{entry.paths[0].name}{f': {entry.label}' * bool(entry.label)}"
        progress = Progress(name, done, len(plan))
        yield progress
        try:
            saved = yield from _reporting(_fit_steps(entry, settings, options), progress)
            for target in targets:
                export_file(saved, target, overwrite=overwrite, decimal_comma=decimal_comma)
            rows.append(_row(name, saved, targets))
        except Exception as error:
            rows.append(FolderRow(name, _cause(error)))
    origin = {"Software": SOFTWARE, "Folder": os.path.abspath(folder)}
    write_table(summary, columns_of(rows), origin, decimal_comma)
    return FolderSummary(tuple(rows), summary)


def _plan(
    folder: Path,
    summary: Path,
    suffixes: Sequence[str],
    options: ReadOptions | None,
    overwrite: bool,
) -> Job[list[tuple[Entry, list[Path]]]]:
    """Each run with its exports, all checked before any work is done."""
    out = summary.parent
    if not folder.is_dir():
        raise InputError("There is no such folder.", folder)
    files = [file for file in data_files(folder) if not is_export(file)]
    if not files:
        raise InputError("The folder holds no file of a kind that can be read.", folder)
    if out.resolve() == folder.resolve():
        raise InputError("Exports here would be taken for runs. Choose another folder.", out)
    entries = []
    for file in files:
        found = [Entry((file,))]
        with suppress(InputError):  # It fails again in its turn, and gets its row.
            if file.suffix.lower() == ".h5" and is_study(file):
                found = yield from entry_steps(file, options)
        entries += found
    names = stems_of(entries, [_SUMMARY])
    each = [[out / f"{name}{suffix}" for suffix in dict.fromkeys(suffixes)] for name in names]
    targets = [summary, *(target for own in each for target in own)]
    for target in targets:
        find_export(target)
    check_distinct(targets, files)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder cannot be created: {error.strerror}.", out) from error
    for target in targets:
        check_target(target, None, overwrite)
    return list(zip(entries, each, strict=True))


def _fit_steps(entry: Entry, settings: Asked, options: ReadOptions | None) -> Job[Saved]:
    saved = yield from entry.open_steps(options)
    if callable(settings):
        settings = settings(saved)
    elif not isinstance(settings, Settings):
        settings = replace(saved.settings, **(settings or {}))
    updated = yield from update_steps(saved, settings)
    check_processing(analysis_of(updated), saved.settings)
    return updated


def _reporting(job: Job[T], progress: Progress) -> Job[T]:
    """Run a job, giving the folder's progress at each of its points of cancellation."""
    with closing(job):
        while True:
            try:
                next(job)
            except StopIteration as end:
                return end.value
            yield progress


def _cause(error: Exception) -> str:
    if isinstance(error, InputError | OSError):
        return str(error)
    logging.getLogger(__name__).error("A run of the folder failed", exc_info=error)
    return f"Unexpected {type(error).__name__}: {error}"


def _row(name: str, saved: Saved, targets: Sequence[Path]) -> FolderRow:
    analysis = analysis_of(saved)
    result, goodness, origin = analysis.result, analysis.goodness, provenance(analysis)
    labels = ("Model", "Batches left out", *describe_settings(analysis.settings, ""))
    labels += tuple(processing_facts(analysis.finished, ""))
    effect, error = analysis.finished.tallest_effect or (None, None)
    return FolderRow(
        name,
        title=saved.run.title,
        batches=result.batches,
        points=result.points,
        snr=analysis.snr,
        average_snr=analysis.average_snr,
        drift_deg=math.degrees(analysis.drift.range_rad),
        phase_noise_deg=math.degrees(result.phase_noise_rad),
        passed=goodness.passed if was_checked(goodness) else None,
        choice=result.choice,
        verdict=goodness.verdict,
        notices=" ".join(notices_of(analysis)),
        exported_as=targets[0].stem if targets else "",
        settings=" | ".join(f"{label}: {origin[label]}" for label in labels),
        sha256=origin.get("SHA-256", ""),
        distance=short_text(analysis.distance) if analysis.distance else "",
        effect_percent=effect,
        effect_error=error,
    )
