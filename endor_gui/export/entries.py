"""The runs that some paths stand for. A study stands for each of its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from endor_gui import study as studies
from endor_gui.errors import InputError
from endor_gui.formats import ReadOptions
from endor_gui.formats.record import is_record, is_study
from endor_gui.storage import Saved
from endor_gui.storage.opening import open_steps
from endor_gui.study import Member, Study
from endor_gui.support.jobs import Job


@dataclass(frozen=True)
class Entry:
    """One run, which is read only when it is needed unless it came with a study."""

    paths: tuple[Path, ...]
    study: Study | None = None
    member: Member | None = None

    @property
    def label(self) -> str:
        """Empty unless its file holds several runs."""
        several = self.study and len(self.study.members) > 1
        return self.member.label if self.member and several else ""

    @property
    def name(self) -> str:
        return f"{self.paths[0]}: {self.label}" if self.label else str(self.paths[0])

    @property
    def stem(self) -> str:
        """For the names of its exports. A label may hold signs that a file's name cannot."""
        path = self.paths[0]
        label = re.sub(r'[\x00-\x1f<>:"/\\|?*]+', "_", self.label).strip(". ")
        return label or (path.resolve().name if path.is_dir() else path.stem) or "run"

    def open_steps(self, options: ReadOptions | None = None) -> Job[Saved]:
        if self.member:
            return self.member.saved
        return (yield from open_steps(self.paths, options))


def entry_steps(path: Path, options: ReadOptions | None = None) -> Job[list[Entry]]:
    """Raises `InputError` for a study or a saved analysis that cannot be read."""
    # The extension is looked at first, so that other files are opened without importing h5py.
    if path.suffix.lower() not in (".h5", ".hdf5") or not is_record(path):
        return [Entry((path,))]
    if options not in (None, ReadOptions()):
        if is_study(path):
            raise InputError(
                "A study's runs are read already, so reading options do not apply.", path
            )
        return [Entry((path,))]
    study = yield from studies.open_steps(path)
    return [Entry((path,), study, member) for member in study.members]


def stems_of(entries: Sequence[Entry], reserved: Sequence[str] = ()) -> list[str]:
    """A different name for each run, with -2, -3 … where they repeat."""
    taken, names = {name.casefold() for name in reserved}, []
    for entry in entries:
        name, number = entry.stem, 1
        while name.casefold() in taken:
            number += 1
            name = f"{entry.stem}-{number}"
        taken.add(name.casefold())
        names.append(name)
    return names
