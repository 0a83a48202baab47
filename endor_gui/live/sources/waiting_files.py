"""The files of a watched folder that are not in the run: those to come, and those set aside."""

import os
from bisect import insort
from collections import defaultdict, deque
from collections.abc import Container
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.formats.record import is_record
from endor_gui.formats.registry import Format, datasets_among, format_of
from endor_gui.formats.runs.selection import of_series
from endor_gui.live.sources.listing import Listing, stem_of
from endor_gui.live.sources.reader import Sighting
from endor_gui.support.patterns import natural_key

_AWAITED = 3
_ASIDE_LOOKS = 20


class Candidate(Sighting):
    """The files of one stem. `WaitingFiles.group` sets `path` and `parts`."""

    def __init__(self, stem: str) -> None:
        super().__init__(Path(stem))
        self.stem, self.key = stem, natural_key(stem)
        self.parts: list[Path] = []
        self.grouped = False
        self.queued = False
        """Whether it is in the queue or set aside."""


class WaitingFiles:
    def __init__(self, folder: Path, series: str | None) -> None:
        self._folder, self._listing, self._series = folder, Listing(folder), series
        self.queue: list[Candidate] = []
        """In natural order."""
        self.aside: dict[str, Candidate] = {}
        """Files that are skipped, or that hold no dataset so far."""
        self.candidates: dict[str, Candidate] = {}
        """All of those by their stems, and the run's newest file, which is always looked at."""
        self._newest = ""
        self._turns: deque[str] = deque()
        self._names: defaultdict[str, list[str]] = defaultdict(list)
        """Of all files, by stem."""

    def newest(self, name: str) -> Candidate:
        candidate = self._candidate(stem_of(name))
        if not candidate.grouped and not candidate.queued:
            candidate.path, candidate.grouped = self._folder / name, True
            candidate.parts = list(map(Path, self.files_of(candidate.stem)))
        return candidate

    def files_of(self, stem: str) -> list[str]:
        return [f"{self._folder}{os.sep}{name}" for name in self._names[stem]]

    def look(self, known: Container[str], newest: str | None) -> None:
        """`known` are the run's stems, and `newest` is the name of its last file."""
        last = self._names[self.newest(newest).stem] if newest else []
        for name in self._listing.look(last, [each.stem for each in self.queue[-_AWAITED:]]):
            stem = stem_of(name)
            if stem in known and stem not in self.candidates:
                self._names[stem].append(name)
            elif self._is_wanted(name):
                if stem not in self.candidates or stem in self.aside:
                    self.enqueue(stem)
                self._names[stem].append(name)
                self.candidates[stem].grouped = False

    def _candidate(self, stem: str) -> Candidate:
        return self.candidates.setdefault(stem, Candidate(stem))

    def _is_wanted(self, name: str) -> bool:
        try:
            return self._series is None or bool(of_series([Path(name)], self._series))
        except InputError:
            return False

    def group(self, candidate: Candidate, usual: Format | None) -> bool:
        """Find its dataset. Without one it leaves the queue, and this returns False."""
        if candidate.grouped:
            return True
        files = list(map(Path, self.files_of(candidate.stem)))
        present = [file for file in files if file.is_file()]
        for gone in (file for file in files if file not in present and not file.exists()):
            self._listing.forget(gone.name)
        self._names[candidate.stem] = [file.name for file in present]
        # Records and saved analyses may lie among the batches.
        candidate.parts = [file for file in present if not is_ours(file)]
        datasets = datasets_among(candidate.parts)
        if datasets:
            candidate.path = next((p for p in datasets if format_of(p) is usual), datasets[0])
            candidate.grouped = True
        elif present:
            self.set_aside(candidate)
        else:
            self.queue.remove(candidate)
            del self.candidates[candidate.stem]
        return candidate.grouped

    def enqueue(self, stem: str) -> None:
        self.aside.pop(stem, None)
        candidate = self._candidate(stem)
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

    def hand_over(self, done: list[Candidate], newest: str) -> None:
        """These files are done with, and the run's newest one now has this stem."""
        for candidate in done:
            self.queue.remove(candidate)
            candidate.queued, candidate.run = False, None
        for stem in {self._newest, *(each.stem for each in done)} - {newest}:
            if stem in self.candidates and not self.candidates[stem].queued:
                del self.candidates[stem]
        self._newest = newest


def is_ours(path: Path) -> bool:
    return format_of(path).name == "HDF5" and is_record(path)
