"""Which file each export of each run goes to, and writing it there."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from endor_gui.cli.options import writing_from
from endor_gui.cli.output import warn
from endor_gui.export.catalogue import find_export
from endor_gui.export.dispatch import Exportable, export_file
from endor_gui.export.entries import Entry, stems_of
from endor_gui.export.targets import check_distinct, check_target
from endor_gui.formats import companions, data_files
from endor_gui.formats.record import is_record

_PLACEHOLDER = "{name}"


Planned = list[tuple[str | None, Path]]
"""What to export, and where."""


def plan_exports(
    entries: Sequence[Entry], requests: Sequence[tuple[str | None, str]], overwrite: bool
) -> tuple[list[Planned], Planned]:
    """The exports of each run, and those that hold them all: reports, and a study saved again.

    A target that would be refused later is refused now, before any fit.
    """
    each: list[Planned] = [[] for _ in entries]
    shared: Planned = []
    inputs = [path for entry in entries for path in entry.paths]
    one_study = len(set(inputs)) == 1 and entries[0].study
    for asked, pattern in requests:
        what, named = find_export(Path(pattern), asked).what, _PLACEHOLDER in pattern
        several = len(entries) > 1 and not named
        if (what == "report" and several) or (what == "analysis" and one_study and not named):
            shared.append((what, Path(pattern)))
            continue
        for exports, name in zip(each, stems_of(entries), strict=True):
            target = Path(pattern.replace(_PLACEHOLDER, name))
            exports.append((what, target.with_stem(f"{target.stem}_{name}") if several else target))
    # A saved analysis may be saved again in place; `check_target` sees that no batch is lost.
    in_place = len(inputs) == 1 and inputs[0].suffix.lower() == ".h5"
    targets = [target for exports in (shared, *each) for _, target in exports]
    studies = [target for what, target in shared if what == "analysis"]
    check_targets(targets, [] if in_place else inputs, overwrite, studies)
    return each, shared


def check_targets(
    targets: Sequence[Path], inputs: Sequence[Path], overwrite: bool, studies: Sequence[Path] = ()
) -> None:
    """Those of the targets that are `studies` may replace a study, even one that is read."""
    if targets:
        spared = [x for x in inputs if not (studies and x.suffix.lower() == ".h5" and is_record(x))]
        check_distinct(targets, _files_of(spared))
    for target in targets:
        check_target(target, None, overwrite, study=target in studies)


def write(subject: Exportable, target: Path | str, args: argparse.Namespace, **more: Any) -> None:
    export_file(subject, target, **writing_from(args), **more)
    warn(f"Wrote {target}")


def _files_of(inputs: Sequence[Path]) -> Iterator[Path]:
    for path in inputs:
        for file in data_files(path) if path.is_dir() else [path]:
            yield file
            if file.exists():
                yield from companions(file)
