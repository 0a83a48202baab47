"""The files of a watched folder that are not in the run: those to come, and those set aside."""

from bisect import insort
from collections import deque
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

    def __init__(self, stem: str) -> None:
        self.stem, self.key = stem, natural_key(stem)
        self.names: list[str] = []
        self.parts: list[Path] = []
        self.path = Path(stem)
        """The file to read. It and `parts` are set by `WaitingFiles.group`."""
        self.grouped = False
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

    def taken(self, name: str) -> Candidate:
        """The first or the newest file of the run, which are the ones still looked at."""
        candidate = self._by_stem.setdefault(stem_of(name), Candidate(stem_of(name)))
        if not candidate.grouped:
            candidate.path, candidate.grouped = self._folder / name, True
            candidate.parts = [self._folder / each for each in candidate.names]
        return candidate

    def look(self, known: set[str], ends: list[str]) -> None:
        """`known` are the run's stems, and `ends` the names of its first and last files."""
        watched = {stem_of(name): self.taken(name) for name in ends}
        newest = watched[stem_of(ends[-1])].names if ends else []
        for name in self._listing.look(newest, [each.stem for each in self.queue[-_AWAITED:]]):
            stem = stem_of(name)
            if (stem in known and stem not in watched) or not self._is_wanted(name):
                continue
            if stem not in self._by_stem:
                self._by_stem[stem] = Candidate(stem)
                self.enqueue(self._by_stem[stem])
            elif stem in self.aside:
                self.enqueue(self._by_stem[stem])
            self._by_stem[stem].names.append(name)
            self._by_stem[stem].grouped = False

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

    def hand_over(self, taken: list[Candidate], old_ends: list[str], ends: list[str]) -> None:
        """These have joined the run."""
        for candidate in taken:
            self.queue.remove(candidate)
        stems = {each.stem for each in taken} | set(map(stem_of, old_ends))
        for stem in stems - set(map(stem_of, ends)):
            self._by_stem.pop(stem, None)


def is_ours(path: Path) -> bool:
    return format_of(path).name == "HDF5" and is_record(path)
