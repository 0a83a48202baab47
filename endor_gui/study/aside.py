"""Unsaved work, kept aside so that a kill or a shutdown does not lose it.

Each window has a folder of its own, and holds a lock in it for as long as it lives. The folder has
the study's choices, notes and logs as one small file, which names where each run's batches are.
Batches that are in no file of the user's are written here, once. Results are worked out again.
"""

import json
import os
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.stored import findings_in, restored
from endor_gui.findings.wording import storing as say
from endor_gui.formats import disk, record
from endor_gui.run import Run
from endor_gui.storage import Saved, opening
from endor_gui.study.file import open_steps, own_save
from endor_gui.study.parts import Member, new_key
from endor_gui.study.schema import CODEC, RECIPES
from endor_gui.study.study import Study
from endor_gui.support.files import replacing
from endor_gui.support.jobs import Job
from endor_gui.support.locks import Lock

_WORK, _LOCK = "work.json", "lock"


class Aside:
    """Its methods touch the disk, and may raise `OSError`. Use it from one thread at a time."""

    def __init__(self, root: Path, name: str = "") -> None:
        self.folder = Path(os.path.abspath(root), name or new_key())
        self._lock = Lock(self.folder / _LOCK)
        self._homes: WeakKeyDictionary[Run, tuple[str, str]] = WeakKeyDictionary()
        self._sums: WeakKeyDictionary[Run, int] = WeakKeyDictionary()

    def note_file(self, study: Study, path: disk.PathLike) -> None:
        """Say that this file holds the study's batches, as after opening or saving it."""
        name = os.path.abspath(path)
        # A run that was closed before a save is no longer in that file, and undo may bring it back.
        for run in [run for run, home in self._homes.items() if home[0] == name]:
            del self._homes[run]
        for member in study.members:
            self._homes[member.saved.run] = name, member.key

    def keep(self, study: Study, path: disk.PathLike | None = None) -> None:
        """`path` is the user's file of this study, if it has one. That is never written."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self._lock.take()
        work = {home: CODEC.tree(getattr(study, home)) for home in RECIPES}
        work |= {
            "format_version": record.STUDY_VERSION,
            "time": time.time(),
            "path": path and os.path.abspath(path),
            "seen": study.seen,
            "title": study.title,
            "figures": study.figures,
            "members": [self._described(member) for member in study.members],
        }
        with replacing(self.folder / _WORK) as temporary:
            text = json.dumps({"work": work, "findings": list(findings_in(work))}, default=_plain)
            temporary.write_text(text, "utf-8")
        needed = {member["home"][0] for member in work["members"] if member["home"]}
        for copy in self.folder.glob("*.h5"):
            if str(copy) not in needed:
                copy.unlink()

    def drop(self) -> None:
        """The work is saved, or given up."""
        (self.folder / _WORK).unlink(missing_ok=True)
        self._lock.release()
        shutil.rmtree(self.folder, ignore_errors=True)

    def leave(self) -> None:
        """Keep the work for the next start, as a kill does."""
        self._lock.release()

    def _described(self, member: Member) -> dict[str, Any]:
        kept, run = member.saved, member.saved.run
        home = self._homes.get(run)
        files = home[:1] if home else member.paths
        if not (files and all(Path(file).exists() for file in files)):
            home = self._homes[run] = str(self.folder / f"{new_key()}.h5"), ""
            record.write_record(home[0], run)
        if run not in self._sums:
            self._sums[run] = _checksum(run)
        saved = CODEC.tree(Saved(run, kept.settings, None, kept.log, kept.notes))
        return {"member": CODEC.tree(member), "saved": saved, "home": home, "sum": self._sums[run]}


@dataclass(frozen=True)
class Unsaved:
    """Work that a window left behind. No other window is offered it until `aside` lets go of it."""

    aside: Aside
    """Go on keeping the recovered study in it, or `drop` it, or `leave` it."""
    time: float
    labels: tuple[str, ...]
    path: Path | None
    """The user's file of the study, if it had one."""
    work: dict[str, Any]

    def steps(self) -> Job[Study]:
        """The study as it was kept. Its `notices` name the runs that have changed or gone."""
        files: dict[str, Study] = {}
        members, notices = [], []
        for kept, label in zip(self.work["members"], self.labels, strict=True):
            try:
                found = yield from _found(kept, files)
            except InputError as error:
                notices.append(say.RUN_GONE(label=label, cause=str(error)))
                continue
            saved = CODEC.build(kept["saved"], Saved, found.run)
            if _checksum(found.run) != kept["sum"]:
                notices.append(say.RUN_CHANGED(label=label, count=found.run.batches))
            if saved.settings == found.settings:
                saved = replace(found, log=saved.log, notes=saved.notes)
            saved = replace(saved, analysis=found.analysis, live=found.live)
            members.append(CODEC.build(kept["member"], Member, saved=saved))
            if kept["home"]:
                self.aside._homes[found.run] = tuple(kept["home"])
        parts = {x: CODEC.build(self.work[x], tuple[kind, ...]) for x, kind in RECIPES.items()}  # type: ignore[valid-type]
        return Study(
            tuple(members),
            **parts,
            figures=self.work["figures"],
            title=self.work["title"],
            results={key: x for study in files.values() for key, x in study.results.items()},
            notices=tuple(notices),
            seen={name: stamp and tuple(stamp) for name, stamp in self.work["seen"].items()},
        )


def left_behind(root: Path) -> Iterator[Unsaved]:
    """The work of windows that are gone, the newest first. Each is claimed in its turn."""
    for file in sorted(root.glob(f"*/{_WORK}"), key=_modified, reverse=True):
        aside, found = Aside(root, file.parent.name), None
        with suppress(OSError, ValueError, LookupError, TypeError):
            if aside._lock.take():
                stored = json.loads(file.read_text("utf-8"))
                work = restored(stored["work"], stored["findings"])
                labels = tuple(kept["member"]["label"] for kept in work["members"])
                path = Path(work["path"]) if work["path"] else None
                if work["format_version"] <= record.STUDY_VERSION:
                    found = Unsaved(aside, work["time"], labels, path, work)
                if found and path and (own_save(path, work["seen"]) or 0) > found.time:
                    found = None  # It has been saved since.
                    aside.drop()
        if found:
            yield found
        else:
            aside.leave()


def _modified(file: Path) -> float:
    with suppress(OSError):
        return file.stat().st_mtime
    return 0.0


def _found(kept: dict[str, Any], files: dict[str, Study]) -> Job[Saved]:
    """A run from the study or the copy that held it, or else from what it was read from."""
    member = CODEC.build(kept["member"], Member, saved=None)
    try:
        if kept["home"]:
            path, key = kept["home"]
            if path not in files:
                files[path] = yield from open_steps(path)
            study = files[path]
            # A file that is no study gives its one run a new key each time.
            is_plain = [member.paths for member in study.members] == [(path,)]
            if held := (study[0] if is_plain else study.find(key)):
                return held.saved
            raise InputError("It no longer holds this run.", path)
    except InputError:
        if not member.paths:
            raise
    return (yield from opening.open_steps([Path(x) for x in member.paths], member.options))


def _checksum(run: Run) -> int:
    return zlib.crc32(np.ascontiguousarray(run.signal).view(np.uint8).data)


def _plain(value: np.generic | np.ndarray) -> Any:
    return value.tolist()
