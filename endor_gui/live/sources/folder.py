"""A folder that gains a file a batch. A file is known by its name and by what it holds."""

import time
from collections import Counter
from collections.abc import Mapping
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings import Finding, code_of, identity_of
from endor_gui.findings.wording import live as say
from endor_gui.findings.wording.reading import JOINED_UNLIKE
from endor_gui.formats import read_batches, same_axis
from endor_gui.formats.disk import blaming, natural_key
from endor_gui.formats.registry import Format, format_of
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.formats.runs.reading import Files
from endor_gui.formats.runs.selection import numbered_series
from endor_gui.live.sources.base import Poll
from endor_gui.live.sources.echo_state import echo_from, echo_state
from endor_gui.live.sources.listing import stem_of
from endor_gui.live.sources.ordered_batches import OrderedBatches
from endor_gui.live.sources.reader import (
    Reader,
    Sighting,
    is_measured_again,
    is_unfinished,
    other_axis,
    same_values,
    was_cut_short,
)
from endor_gui.live.sources.restarts import Restarts, older_series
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
_DOUBTS = {kind.code for kind in (JOINED_UNLIKE, say.SEVERAL_SERIES, say.FOLDER_EMPTIED)}
"""That the files are one experiment. These notices of the run also go to the log."""
_CHECKSUM_DIGITS = 16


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
        self._restarts = Restarts(self._batches, self._waiting, state)
        self._question: Finding | None = None
        self.foreign = tuple(map(str, state.get("foreign", ())))
        """Checksums of the files of earlier runs in this folder."""
        self._is_foreign = frozenset(self.foreign).issuperset
        if self._batches.names:
            # Later files are compared with the first, which is read again for that.
            self._batches.marks[stem_of(self._batches.names[0])] = -1

    def state(self) -> dict[str, Any]:
        own = {"answer": self._restarts.answer, "foreign": self.foreign}
        return self._batches.state() | echo_state(self._echo) | {k: x for k, x in own.items() if x}

    def answer(self, choice: str) -> None:
        self._restarts.settle(choice)

    @property
    def counters(self) -> Floats:
        return self._batches.counters.rows

    def leftovers(self) -> list[str]:
        return [_skipped(each) for each in self._waiting.queue if each.sighting.problem]

    def poll(self) -> Poll:
        poll, owed = Poll(), self.backlog
        self.busy, self.backlog = False, 0
        names, waiting = self._batches.names, self._waiting
        waiting.look(self._batches.marks, names[-1] if names else None)
        grown = self._newest_if_grown()
        self._look_aside()
        self._restarts.look(thoroughly=bool(waiting.queue) or grown is not None)
        looked_at = self._without_known(self._read_queue())
        if self._may_add(looked_at):
            if grown is not None:
                self._replace_newest(grown)
            self._give_way_to_rf(looked_at)
            ready = self._ready(looked_at, poll)
            # A backlog lasts until its own files have come to rest. Newer ones do not prolong it.
            if any(not c.sighting.tried and c.sighting.is_young for c in looked_at[:owed]):
                self.backlog = max(self.backlog, owed - len(ready))
            self._take(ready, poll)
        elif not self.busy and (earlier := self._restarts.before_question(looked_at)):
            ready = self._ready(earlier, poll)
            self._take(ready, poll)
            self.busy, self.backlog = bool(ready), 0
        last = self._last_skipped
        if last is not None and last.sighting.problem and last.stem in self._waiting.aside:
            poll.notices.append(_skipped(last))
        self.run, poll.trouble = self._batches.run, self._question
        return poll

    @property
    def _newest_stem(self) -> str:
        return stem_of(self._batches.names[-1]) if self._batches.names else ""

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

    def _newest_if_grown(self) -> Candidate | None:
        """It may have been saved before its batch was finished. Any other change is in question."""
        batches = self._batches
        if batches.run is None or (newest := self._waiting.newest(batches.names[-1])).queued:
            return None
        sighting = self._examine(newest)
        self.busy = not sighting.tried and sighting.is_young
        if sighting.run is None:
            return None
        again, rows = batches.news_in(newest.path, sighting.run), batches.newest_rows
        if again is None or same_values(again.signal, rows):
            batches.note(newest.stem, sighting.mark)
            sighting.run = None
            return None
        if not same_axis(batches.run, again):
            grown = len(rows) == batches.run.batches and was_cut_short(batches.run, again)
        elif len(rows) > 1:
            before = len(rows) - 1
            grown = again.batches > before and same_values(again.signal[:before], rows[:before])
        else:
            grown = not is_measured_again(rows[0], again.signal[0])
        if not grown:
            self._waiting.enqueue(newest)
        return newest if grown else None

    def _replace_newest(self, newest: Candidate) -> None:
        batches, sighting = self._batches, newest.sighting
        again = sighting.run and batches.news_in(newest.path, sighting.run)
        assert again is not None
        # A program that does so once is likely to do so with each file.
        rows = batches.newest_rows
        self.provisional |= not same_values(again.signal[: len(rows)], rows)
        batches.replace_newest((newest.path, again, sighting))
        batches.note(newest.stem, sighting.mark)
        sighting.run = None

    def _without_known(self, looked_at: list[Candidate]) -> list[Candidate]:
        """A file that was only touched, copied or renamed is done with, as is an earlier run's."""
        batches, known = self._batches, []
        for each in looked_at:
            if (run := each.sighting.run) is None:
                continue
            if self.foreign and self._is_foreign(checksums_of(run)):
                batches.marks[each.stem] = each.sighting.mark
                known.append(each)
            elif batches.twin_of(each.stem) and batches.unknown_rows(run) is None:
                batches.note(each.stem, each.sighting.mark)
                batches.first = run if each.path.name == batches.names[0] else batches.first
                known.append(each)
        self._waiting.hand_over(known, "", self._newest_stem)
        return [each for each in looked_at if each.queued]

    def _may_add(self, looked_at: list[Candidate]) -> bool:
        """Not while a question stands, nor before it is known whether there will be one."""
        question = self._restarts.question([each for each in looked_at if each.sighting.run])
        unread = [c for c in looked_at if not c.sighting.tried and c.sighting.is_young]
        if question is None:
            unread = [each for each in unread if self._batches.twin_of(each.stem)]
        waits = bool(unread or self._restarts.unchecked)
        self._question = self._question if waits else question
        self.busy |= waits
        return question is None and not waits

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
            for candidate in [waiting.newest(batches.names[0]), *waiting.aside.values()]:
                candidate.sighting = Sighting()
                waiting.enqueue(candidate)
            self._batches = OrderedBatches(self._folder.name, None, {})
            self._restarts = Restarts(self._batches, waiting, {})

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
        older = older_series(ready)
        self.busy, ready = self.busy or len(older) < len(ready), older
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
        found = [(c.path, c.sighting.run, c.sighting) for c in ready if c.sighting.run]
        if not found:
            return
        was_newest, batches = self._newest_stem, self._batches
        told = set(map(identity_of, batches.run.notices if batches.run else ()))
        again = [c for c in ready if batches.twin_of(c.stem) or self._restarts.is_answered(c)]
        if again:
            poll.notices.append(self._begin_again(again, poll))
            found = [(p, batches.unknown_rows(run) or run, seen) for p, run, seen in found]
        elif batches.run is not None and self._restarts.is_emptied():
            notice = say.FOLDER_EMPTIED(file=ready[0].path.name)
            batches.run = with_notice(batches.run, notice)
        if all(run.batches == 1 for _, run, _ in found):
            poll.inserted = batches.add(found)
        else:
            for path, run, seen in found:
                batches.note(path.stem, seen.mark)
                if news := batches.news_in(path, run):
                    poll.inserted += batches.add([(path, news, seen)])
        assert batches.run is not None
        self._echo_is_settled |= batches.run.is_rf
        self._note_series(ready)
        doubts = (text for text in batches.run.notices if code_of(text) in _DOUBTS)
        poll.notices += [text for text in doubts if identity_of(text) not in told]
        for row in dict.fromkeys(poll.inserted):
            poll.notices.append(say.FILE_LATE(file=batches.names[row], batches=(row, row)))
        self._waiting.hand_over(ready, was_newest, self._newest_stem)

    def _begin_again(self, again: list[Candidate], poll: Poll) -> Finding:
        """Files that were measured again come after all batches, as they did in time."""
        batches, answer = self._batches, self._restarts.answer
        count, stems = len(batches.names), {each.stem for each in again}
        if again[0].key <= natural_key(self._newest_stem):
            batches.start = count
        if answer == "replace":
            poll.superseded = [n for n, name in enumerate(batches.names) if stem_of(name) in stems]
        return say.MEASURED_AGAIN(
            file=again[0].path.name,
            count=len(again),
            batches=(count, count),
            replaces=bool(poll.superseded),
        )

    def _note_series(self, taken: list[Candidate]) -> None:
        batches = self._batches
        assert batches.run is not None
        recent = dict.fromkeys(
            batches.names[:_NAMES_COMPARED] + batches.names[-_NAMES_COMPARED - len(taken) :]
        )
        series = list(numbered_series([Path(name) for name in recent]))
        if len(series) > 1 and say.SEVERAL_SERIES.among(batches.run.notices) is None:
            batches.run = with_notice(batches.run, say.SEVERAL_SERIES(choices=series))


def checksums_of(run: Run) -> list[str]:
    return [source.sha256[:_CHECKSUM_DIGITS] for source in run.sources]


def _merit(path: Path, run: Run) -> tuple[bool, bool]:
    return run.is_rf, format_of(path).paired


def _kind(path: Path, run: Run) -> tuple[object, ...]:
    return format_of(path).name, run.points, f"{run.axis[0]:.5g} {run.axis[-1]:.5g}"


def _skipped(candidate: Candidate) -> Finding:
    return say.FILE_SKIPPED(file=candidate.path.name, cause=candidate.sighting.problem)
