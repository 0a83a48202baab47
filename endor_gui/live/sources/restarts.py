"""Noticing that a folder's files were measured again, or that another experiment began in it.

The record holds the earlier version of a file, and the folder the later. Only the user knows
whether they belong together, so nothing is added until they have said.
"""

import os
import re
from collections import deque
from collections.abc import Mapping
from itertools import islice
from typing import Any

from endor_gui.findings import Finding
from endor_gui.findings.wording import live as say
from endor_gui.formats import same_axis
from endor_gui.formats.registry import format_of
from endor_gui.formats.units import series_of
from endor_gui.live.sources.listing import stem_of
from endor_gui.live.sources.ordered_batches import OrderedBatches, number_of
from endor_gui.live.sources.reader import mark_of, statuses_of
from endor_gui.live.sources.waiting_files import Candidate, WaitingFiles
from endor_gui.support.patterns import natural_key

# Files looked at in one poll: in turn, after resuming, and of the latest before a batch is added.
_IN_TURN, _AT_FIRST, _LATEST = 50, 2000, 400


class Restarts:
    def __init__(
        self, batches: OrderedBatches, waiting: WaitingFiles, state: Mapping[str, Any]
    ) -> None:
        self._batches, self._waiting = batches, waiting
        self._turns = deque(batches.marks)
        self.unchecked = len(self._turns)
        """How many files are yet to be looked at after resuming."""
        self.answer = str(state.get("answer", ""))
        """The last one. It also holds for files that are measured again after those asked about."""
        self.asked: list[Candidate] = []
        self.answered: set[str] = set()

    def look(self, *, thoroughly: bool) -> bool:
        """Queue the files whose size or times have changed since they were read. True if any."""
        marks, waiting = self._batches.marks, self._waiting
        if not self._turns:
            self._turns.extend(marks)
        count = min(_AT_FIRST if self.unchecked else _IN_TURN, len(self._turns))
        stems = [self._turns.popleft() for _ in range(count)]
        self.unchecked = max(self.unchecked - count, 0)
        stems += [*islice(marks, 1), *islice(reversed(marks), _LATEST * thoroughly)]
        queued = len(waiting.queue)
        for stem in dict.fromkeys(stems):
            if stem not in waiting.candidates:
                statuses = statuses_of(waiting.files_of(stem))
                if statuses and mark_of(statuses) != marks[stem]:
                    waiting.enqueue(stem)
        return len(waiting.queue) > queued

    def question(self, read: list[Candidate], answers: tuple[str, ...]) -> Finding | None:
        """About these files, which hold batches that the run lacks. None if they can be added."""
        batches = self._batches
        if batches.run is None:
            return None
        self.answered &= {each.stem for each in read} | self._waiting.aside.keys()
        read = [each for each in read if each.stem not in self.answered]
        again = [c for c in read if batches.twin_of(c.stem) and not self._goes_on_again(c)]
        if read and not again and not self.answered and self.is_emptied():
            again = [
                c for c in read if not self._follows(c) and format_of(c.path) is batches.format
            ]
        self.asked = again = again or [c for c in read if self._is_renamed_twin(c)]
        if not again:
            return None
        changed = all(each.stem in batches.marks for each in again)
        kind = say.FILES_CHANGED if changed else say.NAMES_RESTARTED
        choices = tuple(each for each in answers if changed or each != "replace")
        return kind(file=again[0].path.name, count=len(again), choices=choices)

    def before_question(self, looked_at: list[Candidate]) -> list[Candidate]:
        """Files that the run gained before any was changed, as while nobody was watching."""
        first = min((each.written for each in self.asked), default=0)
        return [c for c in looked_at if c.run and c.written < first]

    def settle(self, answer: str) -> None:
        self.answer = answer
        self.answered |= {each.stem for each in self.asked}

    def is_emptied(self) -> bool:
        """Whether the first and the newest file of the run have both gone from the folder."""
        names = self._batches.names
        ends = (self._waiting.files_of(stem_of(name)) for name in (names[0], names[-1]))
        return not any(os.path.exists(file) for files in ends for file in files)

    def is_twin(self, candidate: Candidate) -> bool:
        """Whether it is named as a file of the run, or as a copy of one."""
        return bool(self._batches.twin_of(candidate.stem)) or self._is_renamed_twin(candidate)

    def _follows(self, candidate: Candidate) -> bool:
        stem, newest = candidate.stem, self._batches.newest
        return series_of(stem) == series_of(newest) and number_of(stem) > number_of(newest)

    def _is_renamed_twin(self, candidate: Candidate) -> bool:
        """A program that does not overwrite `scan_1` saves `scan_1 (2)` or `scan_1_1` instead."""
        batches, stem = self._batches, candidate.stem
        usual = {series_of(stem_of(name)) for name in batches.names[:2] + batches.names[-1:]}
        if len(batches.names) < 2 or series_of(stem) in usual:
            return False
        fits = batches.run and candidate.run and same_axis(batches.run, candidate.run)
        starts = (stem[: number.end()] for number in re.finditer("[0-9]+", stem))
        return bool(fits) and any(start in batches.marks for start in starts)

    def _goes_on_again(self, candidate: Candidate) -> bool:
        """Scans 11 to 20 are measured again one by one, and the question was asked at 11."""
        batches = self._batches
        return bool(self.answer and batches.start) and candidate.key > natural_key(batches.newest)


def older_series(ready: list[Candidate]) -> list[Candidate]:
    """Where `scan_1` and `scan_001` are both there, the files from before the second of them."""
    first: dict[object, Candidate] = {}
    by_age = sorted(ready, key=lambda each: (each.written, len(each.stem)))
    for place, each in enumerate(by_age):
        if first.setdefault(number_of(each.stem), each) is not each:
            older = set(by_age[:place])
            return [each for each in ready if each in older]
    return ready
