"""A study as one HDF5 file. The layout is in docs/record.md.

Each run and each other part is a group that is read by itself, so damage costs only what it hits.
"""

import json
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any
from warnings import warn

from endor_gui.distance import Distance
from endor_gui.errors import FileChangedError, InputError
from endor_gui.findings.wording import storing as say
from endor_gui.finishing import Finished
from endor_gui.formats import disk, record
from endor_gui.storage import Saved, as_saved, open_saved
from endor_gui.storage.saved import (
    as_only_writer,
    check_batches_kept,
    check_replaceable,
    read_groups,
    storable,
    write_groups,
)
from endor_gui.storage.schema.finishing import StoredSpectrum
from endor_gui.study.labels import stem_of
from endor_gui.study.parts import Joint, Member, Outcome
from endor_gui.study.results import results_steps
from endor_gui.study.schema import CODEC, RECIPES
from endor_gui.study.study import Stamp, Study, real_name, stamp_of
from endor_gui.support.files import remove_leftovers, replacing
from endor_gui.support.jobs import Job, Progress, blocking, finish

if TYPE_CHECKING:
    import h5py

_APART = ("settings", "log", "notes", "live")
"""What a run keeps when its results are damaged."""


def save_steps(path: disk.PathLike, study: Study, *, overwrite: bool = False) -> Job[Study]:
    """Write the whole study to one file, whole or not at all. Returns the study as it was written.

    It replaces a study or a saved analysis, and no other file. If that has changed since this study
    opened or saved it, it raises `FileChangedError`, unless `overwrite`. Raises `OSError` too.
    """
    if not study.members:
        raise InputError("The study has no runs to save.", path)
    began, then = time.time(), study.seen.get(real_name(path))
    check_replaceable(path, study=True)
    _check_unchanged(path, study, overwrite)
    if not overwrite:
        sources = {real_name(each) for member in study.members for each in member.paths}
        check_batches_kept(path, study.runs, is_source=real_name(path) in sources)
    study = yield from _completed(study)
    with as_only_writer(path), replacing(path) as temporary:
        remove_leftovers(path)
        one = len(study.members) == 1
        version = record.FINISHED_VERSION if one else record.STUDY_VERSION
        with record.creating(temporary, version) as (file, check):
            if then:
                file.attrs["mark"], file.attrs["began"] = record.encode_text(then[2]), began
            yield from _write(file, study, check)
        # Writing takes a while, and a colleague may have saved meanwhile.
        _check_unchanged(path, study, overwrite)
    # The next mark begins with this one, since kept work may be several saves behind.
    now = stamp_of(path)
    study.seen[real_name(path)] = (*now[:2], f"{then[2]}+") if now and then else now
    return study


save_study = blocking(save_steps, "save_study")


def own_save(path: disk.PathLike, seen: Mapping[str, Stamp | None]) -> float | None:
    """When a save began, if it made this file and a kill kept its study from noting that."""
    then = seen.get(real_name(path))
    with suppress(InputError), record.open_record(path, study=True) as file:
        if then and record.decode_text(file.attrs.get("mark", "")).startswith(then[2]):
            return float(file.attrs["began"])
    return None


def _check_unchanged(path: disk.PathLike, study: Study, overwrite: bool) -> None:
    if overwrite or not (now := stamp_of(path)):
        return
    if not (then := study.seen.get(real_name(path), now)):
        raise FileChangedError("Not all of it could be read, and saving would drop the rest.", path)
    if then[:2] != now[:2] and not own_save(path, study.seen):
        raise FileChangedError("It has changed since it was opened. Saving would drop that.", path)


def _completed(study: Study) -> Job[Study]:
    """A live fit is redone in full for the file, and so is whatever was made of it."""
    asked = [key for key, outcome in study.results.items() if outcome.value is not None]
    members = []
    for member in study.members:
        yield Progress("Saving")
        members.append(replace(member, saved=storable(as_saved(member.saved))))
    made = replace(
        study, members=tuple(members), joints=tuple(x for x in study.joints if x.key in asked)
    )
    return replace((yield from results_steps(made)), joints=study.joints)


def _write(file: "h5py.File", study: Study, check: Callable[[], None]) -> Job[None]:
    from endor_gui.storage.groups import write_tree

    # All that leads to the runs comes first, so that a file that is cut short keeps those before.
    file.attrs["labels"] = record.encode_text(json.dumps(study.labels))
    count = len(study.members)
    groups = [file] if count == 1 else [file.create_group(f"runs/{n}") for n in range(count)]
    parts: dict[str, Any] = {"title": study.title, "figures": json.dumps(study.figures)}
    for home in RECIPES:
        parts[home] = {str(n): _tree(study, part) for n, part in enumerate(getattr(study, home))}
    write_tree(file, {"study": parts})
    for done, (group, member) in enumerate(zip(groups, study.members, strict=True)):
        file.flush()  # HDF5 would put the lists of large groups at the very end.
        yield Progress("Saving", done, count)
        write_tree(group, {"member": CODEC.tree(member)})
        record.write_run_group(group, member.saved.run, [check])
        write_groups(group, member.saved)


def _tree(study: Study, part: Any) -> dict[str, Any]:
    value = study.result(part.key)
    if value is None:
        return CODEC.tree(part)
    stored = value if isinstance(value, Distance) else StoredSpectrum.of(value)
    return CODEC.tree(part) | {"result": CODEC.tree(stored)}


def open_steps(path: disk.PathLike) -> Job[Study]:
    """Read a study, a saved analysis or a record, without fitting anything.

    What cannot be read of a damaged study is named in its `notices`.
    """
    stamp, notices = stamp_of(path), list[str]()
    with record.open_record(path, study=True) as file:
        if "labels" in file.attrs:
            members = yield from _members(file, notices)
            study = _with_parts(Study(tuple(members)), file, notices)
        else:
            whole = os.path.abspath(path)
            study = Study((Member(stem_of(whole), open_saved(path), (whole,)),))
    return replace(
        study, notices=tuple(notices), seen={real_name(path): None if notices else stamp}
    )


def open_study(path: disk.PathLike) -> Study:
    """A study, or a saved analysis or a record as a study of one. Nothing is fitted.

    A damaged study gives the runs that can be read, and warns. Its `notices` name the others.
    """
    study = finish(open_steps(path))
    for notice in study.notices:
        warn(f"{os.fspath(path)}: {notice}", stacklevel=2)
    return study


@contextmanager
def _or_note(notices: list[str], loss: str) -> Iterator[None]:
    """Damage becomes a notice. Lack of memory does not, since the file is whole."""
    try:
        with disk.decoding("a study"):
            yield
    except InputError:
        notices.append(loss)


def _members(file: "h5py.File", notices: list[str]) -> Job[list[Member]]:
    labels, members = json.loads(record.decode_text(file.attrs["labels"])), []
    if len(labels) == 1:
        return [_member(file, labels[0], notices)]
    for number, label in enumerate(labels):
        yield Progress(f"Reading {label}", number, len(labels))
        with _or_note(notices, say.RUN_LOST(label=label)):
            members.append(_member(file[f"runs/{number}"], label, notices))
    if not members:
        raise InputError("It is damaged, and none of its runs can be read.")
    return members


def _member(group: "h5py.Group", label: str, notices: list[str]) -> Member:
    from endor_gui.storage.groups import read_tree

    run = record.read_run(group)
    for names, loss in ((None, say.RESULTS_LOST), (_APART, say.SETTINGS_LOST)):
        with _or_note(notices, loss(label=label)):
            saved = read_groups(group, run, names)
            return CODEC.build(read_tree(group, ["member"])["member"], Member, saved=saved)
    return Member(label, Saved(run))


def _result(tree: Any, kind: type) -> Finished | Distance:
    if kind is Joint:
        return CODEC.build(tree, Distance)
    return CODEC.build(tree, StoredSpectrum).finished()


def _with_parts(study: Study, file: "h5py.File", notices: list[str]) -> Study:
    from endor_gui.storage.groups import read_tree

    found: dict[str, Finished | Distance] = {}
    with _or_note(notices, say.PART_LOST(home="figures")):
        own = read_tree(file["study"], ["title", "figures"])
        study = replace(study, title=own["title"], figures=json.loads(own["figures"]))
    for home, kind in RECIPES.items():
        parts = []
        with _or_note(notices, say.PART_LOST(home=home)):
            for name in sorted(group := file["study"][home], key=int):
                with _or_note(notices, say.PART_LOST(home=home)):
                    tree = read_tree(group, [name])[name]
                    parts.append(CODEC.build(tree, kind))
                    if "result" in tree:
                        found[parts[-1].key] = _result(tree["result"], kind)
        study = replace(study, **{home: tuple(parts)})  # type: ignore[arg-type]
    results = {key: Outcome(value, basis=study.basis(key)) for key, value in found.items()}
    return replace(study, results=results)
