"""The runs that a command is given. A study stands wherever runs do."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from endor_gui.cli.options import read_options_from
from endor_gui.cli.output import run_job, warn_of
from endor_gui.errors import InputError
from endor_gui.export.entries import Entry, entry_steps
from endor_gui.study import Imported, Member, Study, new_key, short_labels


def add_only_flag(parser: Any, meaning: str = "take only this run of a study") -> None:
    parser.add_argument(
        "--only", action="append", metavar="LABEL", help=f"{meaning}; can be repeated"
    )


def entries_in(path: Path, args: argparse.Namespace) -> list[Entry]:
    entries = run_job(entry_steps(path, read_options_from(args)))
    warn_of(path, entries[0].study.notices if entries[0].study else ())
    return entries


def chosen(entries: Sequence[Entry], args: argparse.Namespace) -> list[Entry]:
    """With `--only`, those runs of the studies, in that order, and then all other paths."""
    only, labels = args.only, [entry.label for entry in entries if entry.label]
    if not only:
        return list(entries)
    if unknown := [label for label in only if label not in labels]:
        known = f"The labels are {', '.join(labels)}." if labels else "No path is a study."
        raise InputError(f"--only names {unknown[0]}, but no run is called that. {known}")
    named = [entry for label in dict.fromkeys(only) for entry in entries if entry.label == label]
    return named + [entry for entry in entries if not entry.label]


def study_from(paths: Sequence[Path], args: argparse.Namespace) -> Study:
    """All of the paths as one study, not yet fitted. A study among them brings all its parts."""
    entries = [entry for path in paths for entry in entries_in(path, args)]
    if len({os.path.realpath(path) for path in paths}) < len(paths):
        raise InputError("A run is named twice. Its noise would count as independent.")
    studies = list(dict.fromkeys(entry.study for entry in entries if entry.study))
    study = replace(studies[0] if studies else Study(), members=())
    options = read_options_from(args)
    # A plain saved analysis has its file's name for a label, and so has none of its own yet.
    unnamed = [x for x in entries if not x.member or x.member.label == x.paths[0].stem]
    labels = iter(short_labels([os.path.abspath(entry.paths[0]) for entry in unnamed]))
    # Copies of one study have the same keys, so each further study gets new ones.
    keys = {
        each: {x.key: new_key() if n else x.key for x in each.parts}
        for n, each in enumerate(studies)
    }
    for entry in entries:
        if entry.study and entry.member:
            member = _rekeyed(entry.member, keys[entry.study])
        else:
            saved = run_job(entry.open_steps(options))
            member = Member("", saved, (os.path.abspath(entry.paths[0]),), options)
        study = study.add(replace(member, label=next(labels) if entry in unnamed else member.label))
    for other in studies[1:]:
        for part in (*other.derived, *other.joints, *other.curves):
            study = study.add(_rekeyed(part, keys[other]))
    return replace(study, seen={path: at for each in studies for path, at in each.seen.items()})


def _rekeyed(part: Any, keys: dict[str, str]) -> Any:
    """A part that was lost to damage has no new key, and stays missing."""
    part = replace(part, key=keys[part.key])
    if isinstance(part, Member):
        return part
    if isinstance(part, Imported):
        return replace(part, over=keys.get(part.over, ""))
    return replace(part, parts=tuple(keys.get(key) or new_key() for key in part.parts))
