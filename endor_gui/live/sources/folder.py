"""A folder that gains a file a batch. Files are known by name, whatever their times say."""

import time
from collections import Counter
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings import Finding, identity_of
from endor_gui.findings.wording import live as say
from endor_gui.findings.wording.reading import JOINED_UNLIKE
from endor_gui.formats import read_batches, same_axis
from endor_gui.formats.disk import blaming
from endor_gui.formats.registry import Format, format_of
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.formats.runs.reading import Files
from endor_gui.formats.runs.selection import numbered_series
from endor_gui.live.sources.base import Poll
from endor_gui.live.sources.echo_state import echo_from, echo_state
from endor_gui.live.sources.ordered_batches import OrderedBatches
from endor_gui.live.sources.reader import (
    Reader,
    Sighting,
    is_unfinished,
    other_axis,
    same_values,
)
from endor_gui.live.sources.waiting_files import Candidate, WaitingFiles, is_ours
from endor_gui.live.targets import Watched
from endor_gui.run import Run
from endor_gui.support.arrays import Floats

# A long backlog is taken in several polls, so that it shows progress and can be cancelled.
FILES_A_POLL = 1000
_READING_SECONDS = 2.0
_ROWS_COMPARED = 21
_ECHO_FILES = 16
_NAMES_COMPARED = 4


class FolderReader(Reader):
    def __init__(self, target: Watched, run: Run | None, state: Mapping[str, Any]) -> None:
        self._folder, self._options = Path(target.path), target.options
        if target.holds in ("sum", "mean"):
            cause = (
                f"To follow a running {target.holds}, watch the file that holds it. If each file "
                f"of this folder holds one, give --rows {target.holds}s instead."
            )
            raise InputError(cause, self._folder)
        self._batches = OrderedBatches(self._folder.name, run, state)
        super().__init__(self._batches.run)
        self._waiting = WaitingFiles(self._folder, self._options.series)
        self._echo = echo_from(state)
        self._echo_is_settled, self._plain_files = run is not None and run.is_rf, 0
        self._last_skipped: Candidate | None = None
        self._trouble: Finding | None = None

    def state(self) -> dict[str, Any]:
        return self._batches.state() | echo_state(self._echo)

    @property
    def counters(self) -> Floats:
        return self._batches.counters.rows

    def leftovers(self) -> list[str]:
        return [_skipped(each) for each in self._waiting.queue if each.sighting.problem]

    def poll(self) -> Poll:
        poll, owed = Poll(), self.backlog
        self.busy, self.backlog = False, 0
        self._waiting.look(self._batches.stems, self._ends)
        if self._first_file_is_ours():
            self._follow_newest()
            self._look_aside()
            looked_at = self._read_queue()
            self._give_way_to_rf(looked_at)
            ready = self._ready(looked_at, poll)
            # A backlog lasts until its own files have come to rest. Newer ones do not prolong it.
            if any(not c.sighting.tried and c.sighting.is_young for c in looked_at[:owed]):
                self.backlog = max(self.backlog, owed - len(ready))
            self._take(ready, poll)
        last = self._last_skipped
        if last is not None and last.sighting.problem and last.stem in self._waiting.aside:
            poll.notices.append(_skipped(last))
        self.run, poll.trouble = self._batches.run, self._trouble
        return poll

    @property
    def _ends(self) -> list[str]:
        return self._batches.names[:1] + self._batches.names[-1:]

    @property
    def _format(self) -> Format | None:
        return format_of(Path(self._batches.names[0])) if self._batches.names else None

    def _examine(self, candidate: Candidate) -> Sighting:
        """Read the file if it has come to rest and has not been read as it is now."""
        sighting = candidate.sighting
        sighting.look(candidate.parts)
        if sighting.is_due and sighting.has_settled(candidate.path):
            try:
                sighting.was_read(self._read(candidate.path))
            except InputError as error:
                sighting.was_read(None, error)
            sighting.look(candidate.parts)
        return sighting

    def _read(self, path: Path) -> Run:
        if is_ours(path):
            raise InputError("It is a record or a saved analysis.")
        if not self._echo_is_settled:
            self._learn_echo(path)
        run = read_batches(path, self._options, self._echo)
        unfinished = run.batches > 1 and is_unfinished(run.signal, self._options.last_row)
        return keep_batches(run, slice(-1)) if unfinished else run

    def _learn_echo(self, path: Path) -> None:
        """From the first file of the run, and from some of those that are there with it."""
        others = [each.path for each in self._waiting.queue[:_ECHO_FILES] if each.grouped]
        files = Files([other for other in others if other.suffix == path.suffix], self._options)
        with blaming(path):
            run = files.all_rows(path)
        if run.is_rf and run.signal.any() and files.echo is not None:
            self._echo, self._echo_is_settled = files.echo, True
        self._plain_files += files.echo is None
        self._echo_is_settled |= self._plain_files >= _ECHO_FILES

    def _first_file_is_ours(self) -> bool:
        """A new run that is saved under the old names must not be added to the old one."""
        names = self._batches.names
        if names and names[0] != names[-1]:
            sighting = self._examine(self._waiting.taken(names[0]))
            if sighting.run:
                ours = same_values(sighting.run.signal, self._batches.rows_of(names[0]))
                self._batches.first = sighting.run if ours else None
                self._trouble = None if ours else say.FIRST_FILE_REPLACED(file=names[0])
                sighting.run = None
            self.busy = not sighting.tried
        return not self.busy and self._trouble is None

    def _follow_newest(self) -> None:
        """The newest file may have been saved before its batch was finished."""
        batches = self._batches
        if batches.run is None:
            return
        newest = self._waiting.taken(batches.names[-1])
        sighting = self._examine(newest)
        again, sighting.run = sighting.run, None
        self.busy = not sighting.tried and sighting.is_young
        again = again and batches.news_in(newest.path, again)
        if again is None or same_values(again.signal, rows := batches.rows_of(newest.path.name)):
            return
        alone = len(rows) == batches.run.batches
        if again.batches >= len(rows) and (alone or same_axis(batches.run, again)):
            # A program that does so once is likely to do so with each file.
            self.provisional |= not same_values(again.signal[: len(rows)], rows)
            batches.replace_newest((newest.path, again, sighting.written))

    def _look_aside(self) -> None:
        for candidate in self._waiting.some_aside():
            if candidate.grouped and not self._examine(candidate).problem:
                self._waiting.enqueue(candidate)

    def _read_queue(self) -> list[Candidate]:
        """The head of the queue. Those after it are looked at, so that they can come to rest."""
        waiting, usual, began = self._waiting, self._format, time.monotonic()
        looked_at: list[Candidate] = []
        full = False
        for candidate in waiting.queue[: 2 * FILES_A_POLL]:
            if candidate.grouped and not full:
                candidate.sighting.look(candidate.parts)
                candidate.grouped = len(candidate.parts) == candidate.sighting.files
            if not waiting.group(candidate, usual):
                continue
            full = full or len(looked_at) >= FILES_A_POLL
            full = full or (bool(looked_at) and time.monotonic() - began > _READING_SECONDS)
            if not full:
                looked_at.append(candidate)
                self._examine(candidate)
            elif not candidate.sighting.files:
                candidate.sighting.look(candidate.parts)
        return looked_at

    def _give_way_to_rf(self, looked_at: list[Candidate]) -> None:
        """A field sweep that was saved before the run began is not its first batch."""
        batches, waiting = self._batches, self._waiting
        if batches.run is None or batches.run.is_rf or batches.names[0] != batches.names[-1]:
            return
        if any((run := each.sighting.run) and run.is_rf for each in looked_at):
            for candidate in [waiting.taken(batches.names[0]), *waiting.aside.values()]:
                candidate.sighting = Sighting()
                waiting.enqueue(candidate)
            self._batches = OrderedBatches(self._folder.name, None, {})

    def _ready(self, looked_at: list[Candidate], poll: Poll) -> list[Candidate]:
        """The files to take now. One that is being written holds up those after it."""
        like, ready = self._model(looked_at), []
        more = len(self._waiting.queue) > len(looked_at)
        for candidate in looked_at:
            path, sighting = candidate.path, candidate.sighting
            foreign = like is not None and format_of(path) is not format_of(like[0])
            if like and foreign:
                sighting.refuse(f"The run's files are of another kind: {format_of(like[0]).name}.")
            elif like and sighting.run and not same_axis(like[1], sighting.run):
                sighting.refuse(other_axis(like[1], sighting.run))
            if sighting.run and not self.busy:
                ready.append(candidate)
            elif sighting.problem and (foreign or sighting.overdue):
                poll.notices.append(_skipped(candidate))
                if self._batches.run or more:
                    self._waiting.set_aside(candidate)
                    self._last_skipped = candidate
            elif not sighting.run and (sighting.is_young or sighting.has_settled(path)):
                self.busy = True
        if ready and self._is_unfinished(ready):
            ready.pop()
        if more:
            self.busy, self.backlog = True, len(self._waiting.queue) - len(ready)
        return ready

    def _model(self, looked_at: list[Candidate]) -> tuple[Path, Run] | None:
        """What a batch must be like. At first, it is what most files are like."""
        if self._batches.run:
            return Path(self._batches.names[0]), self._batches.run
        found = [(each.path, each.sighting.run) for each in looked_at if each.sighting.run]
        if found:
            counts = Counter(_kind(*item) for item in found)
            return max(found, key=lambda item: (*_merit(*item), counts[_kind(*item)]))
        for sighting in (each.sighting for each in looked_at):
            if isinstance(sighting.error, AmbiguousInputError) and sighting.overdue:
                raise sighting.error
        return None

    def _is_unfinished(self, ready: list[Candidate]) -> bool:
        """Whether the last of these is the folder's newest batch, and is still being filled."""
        queue, kind = self._waiting.queue, format_of(ready[-1].path)
        later = islice(queue, queue.index(ready[-1]) + 1, None)
        if any(each.grouped and format_of(each.path) is kind for each in later):
            return False
        runs = [self._batches.run, *(each.sighting.run for each in ready[-_ROWS_COMPARED:])]
        if runs[-1] and runs[-1].batches > 1:
            return False
        rows = np.vstack([run.signal[-_ROWS_COMPARED:] for run in runs if run])
        return is_unfinished(rows, self._options.last_row)

    def _take(self, ready: list[Candidate], poll: Poll) -> None:
        found = [(c.path, c.sighting.run, c.sighting.written) for c in ready if c.sighting.run]
        if not found:
            return
        ends, batches = self._ends, self._batches
        told = set(map(identity_of, batches.run.notices if batches.run else ()))
        if all(run.batches == 1 for _, run, _ in found):
            poll.inserted = batches.add(found)
        else:
            for path, run, written in found:
                batches.stems.add(path.stem)
                if news := batches.news_in(path, run):
                    poll.inserted += batches.add([(path, news, written)])
        assert batches.run is not None
        self._echo_is_settled |= batches.run.is_rf
        self._note_series(ready)
        unlike = filter(JOINED_UNLIKE.matches, batches.run.notices)
        poll.notices += [text for text in unlike if identity_of(text) not in told]
        for row in dict.fromkeys(poll.inserted):
            poll.notices.append(say.FILE_LATE(file=batches.names[row], batches=(row, row)))
        for candidate in ready:
            candidate.sighting.run = None
        self._waiting.hand_over(ready, ends, self._ends)

    def _note_series(self, taken: list[Candidate]) -> None:
        batches = self._batches
        assert batches.run is not None
        recent = dict.fromkeys(
            batches.names[:_NAMES_COMPARED] + batches.names[-_NAMES_COMPARED - len(taken) :]
        )
        series = list(numbered_series([Path(name) for name in recent]))
        if len(series) > 1 and say.SEVERAL_SERIES.among(batches.run.notices) is None:
            batches.run = with_notice(batches.run, say.SEVERAL_SERIES(choices=series))


def _merit(path: Path, run: Run) -> tuple[bool, bool]:
    return run.is_rf, format_of(path).paired


def _kind(path: Path, run: Run) -> tuple[object, ...]:
    return format_of(path).name, run.points, f"{run.axis[0]:.5g} {run.axis[-1]:.5g}"


def _skipped(candidate: Candidate) -> Finding:
    return say.FILE_SKIPPED(file=candidate.path.name, cause=candidate.sighting.problem)
