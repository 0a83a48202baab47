"""The files of a watched folder that are not in the run: those to come, and those set aside."""

import os
from bisect import insort
from collections import deque
from collections.abc import Container
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.formats.disk import natural_key
from endor_gui.formats.record import is_record
from endor_gui.formats.registry import Format, datasets_among, format_of
from endor_gui.formats.runs.selection import of_series
from endor_gui.live.sources.listing import Listing, stem_of
from endor_gui.live.sources.reader import Sighting

_AWAITED = 3
_ASIDE_LOOKS = 20


class Candidate:
    """The files of one stem."""

    def __init__(self, stem: str, names: list[str]) -> None:
        self.stem, self.key = stem, natural_key(stem)
        self.names = names
        self.parts: list[Path] = []
        self.path = Path(stem)
        """The file to read. It and `parts` are set by `WaitingFiles.group`."""
        self.grouped = False
        self.queued = False
        """Whether it is in the queue or set aside."""
        self.sighting = Sighting()


class WaitingFiles:
    def __init__(self, folder: Path, series: str | None = None) -> None:
        self._series = series
        self._folder, self._listing = folder, Listing(folder)
        self.queue: list[Candidate] = []
        """In natural order."""
        self.aside: dict[str, Candidate] = {}
        """Files that are skipped, or that hold no dataset so far."""
        self._turns: deque[str] = deque()
        self._by_stem: dict[str, Candidate] = {}
        self._names: dict[str, list[str]] = {}
        """Of the files that are done with, by stem."""

    def newest(self, name: str) -> Candidate:
        """The run's newest file, which is looked at all the time."""
        candidate = self._candidate(stem_of(name))
        if not candidate.grouped and not candidate.queued:
            candidate.path, candidate.grouped = self._folder / name, True
            candidate.parts = [self._folder / each for each in candidate.names]
        return candidate

    def has(self, stem: str) -> bool:
        return stem in self._by_stem

    def files_of(self, stem: str) -> list[str]:
        names = self._by_stem[stem].names if stem in self._by_stem else self._names.get(stem, ())
        return [os.path.join(self._folder, name) for name in names]

    def reopen(self, stem: str) -> None:
        """Have a file of the run read again."""
        self.enqueue(self._candidate(stem))

    def look(self, known: Container[str], newest: str | None) -> None:
        """`known` are the run's stems, and `newest` is the name of its last file."""
        last = self.newest(newest).names if newest else []
        for name in self._listing.look(last, [each.stem for each in self.queue[-_AWAITED:]]):
            stem = stem_of(name)
            if stem in known and stem not in self._by_stem:
                self._names.setdefault(stem, []).append(name)
            elif self._is_wanted(name):
                if stem not in self._by_stem or stem in self.aside:
                    self.reopen(stem)
                self._by_stem[stem].names.append(name)
                self._by_stem[stem].grouped = False

    def _candidate(self, stem: str) -> Candidate:
        if stem not in self._by_stem:
            self._by_stem[stem] = Candidate(stem, self._names.pop(stem, []))
        return self._by_stem[stem]

    def _is_wanted(self, name: str) -> bool:
        try:
            return self._series is None or bool(of_series([Path(name)], self._series))
        except InputError:
            return False

    def group(self, candidate: Candidate, usual: Format | None) -> bool:
        """Find its dataset. Without one it leaves the queue, and this returns False."""
        if candidate.grouped:
            return True
        files = [self._folder / name for name in candidate.names]
        present = [file for file in files if file.is_file()]
        for gone in (file for file in files if file not in present and not file.exists()):
            self._listing.forget(gone.name)
        candidate.names = [file.name for file in present]
        # Records and saved analyses may lie among the batches.
        candidate.parts = [file for file in present if not is_ours(file)]
        datasets = datasets_among(candidate.parts)
        if datasets:
            candidate.path = next((p for p in datasets if format_of(p) is usual), datasets[0])
            candidate.grouped = True
        elif candidate.names:
            self.set_aside(candidate)
        else:
            self.queue.remove(candidate)
            del self._by_stem[candidate.stem]
        return candidate.grouped

    def enqueue(self, candidate: Candidate) -> None:
        self.aside.pop(candidate.stem, None)
        candidate.queued = True
        insort(self.queue, candidate, key=lambda each: each.key)

    def set_aside(self, candidate: Candidate) -> None:
        self.queue.remove(candidate)
        self.aside[candidate.stem] = candidate

    def some_aside(self) -> list[Candidate]:
        """A few at a time, in turn, since a folder may gain a stray file with each batch."""
        if not self._turns:
            self._turns.extend(self.aside)
        stems = [self._turns.popleft() for _ in range(min(_ASIDE_LOOKS, len(self._turns)))]
        return [self.aside[stem] for stem in stems if stem in self.aside]

    def hand_over(self, done: list[Candidate], was_newest: str, newest: str) -> None:
        """These files are done with. The other arguments are stems."""
        for candidate in done:
            self.queue.remove(candidate)
            candidate.queued, candidate.sighting.run = False, None
        for stem in {was_newest, *(each.stem for each in done)} - {newest}:
            if stem in self._by_stem and not self._by_stem[stem].queued:
                self._names[stem] = self._by_stem.pop(stem).names


def is_ours(path: Path) -> bool:
    return format_of(path).name == "HDF5" and is_record(path)
