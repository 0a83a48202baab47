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
from endor_gui.findings.wording.reading import JOINED_UNLIKE, STRAYS
from endor_gui.formats import read_batches, same_axis
from endor_gui.formats.disk import blaming
from endor_gui.formats.registry import Format, format_of
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.formats.runs.reading import Files
from endor_gui.formats.runs.selection import numbered_series
from endor_gui.live.sources.base import Poll
from endor_gui.live.sources.listing import stem_of
from endor_gui.live.sources.ordered_batches import Found, OrderedBatches
from endor_gui.live.sources.reader import (
    Reader,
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
from endor_gui.support.patterns import natural_key

# A long backlog is taken in several polls, so that it shows progress and can be cancelled.
FILES_A_POLL = 1000
_READING_SECONDS = 2.0
_ROWS_COMPARED = 21
_ECHO_FILES = 16
_NAMES_COMPARED = 4
_DOUBTS = {kind.code for kind in (JOINED_UNLIKE, STRAYS, say.SEVERAL_SERIES, say.FOLDER_EMPTIED)}
"""That the files are one experiment. These notices of the run also go to the log."""
_CHECKSUM_DIGITS = 16


class FolderReader(Reader):
    def __init__(self, target: Watched, run: Run | None, state: Mapping[str, Any]) -> None:
        super().__init__(target, state)
        if target.holds in ("sum", "mean"):
            cause = (
                f"To follow a running {target.holds}, watch the file that holds it. If each file "
                f"of this folder holds one, give --rows {target.holds}s instead."
            )
            raise InputError(cause, self._path)
        self._batches = OrderedBatches(self._path.name, run, state)
        self.run = self._batches.run
        self._waiting = WaitingFiles(self._path, self._options.series)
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
        return self._batches.state() | super().state() | {k: x for k, x in own.items() if x}

    @property
    def counters(self) -> Floats:
        return self._batches.counters

    def leftovers(self) -> list[str]:
        return [_skipped(each) for each in self._waiting.queue if each.problem]

    def poll(self) -> Poll:
        poll, owed = Poll(answer=self._restarts.settle), self.backlog
        self.busy, self.backlog = False, 0
        names, waiting = self._batches.names, self._waiting
        waiting.look(self._batches.marks, names[-1] if names else None)
        grown = self._newest_if_grown()
        for candidate in (each for each in waiting.some_aside() if each.grouped):
            self._examine(candidate)
            if not candidate.problem:
                waiting.enqueue(candidate.stem)
        looked_at = self._read_queue()
        if self._restarts.look(thoroughly=grown is not None or any(c.run for c in looked_at)):
            looked_at = self._read_queue()
        looked_at = self._without_known(looked_at)
        if self._may_add(looked_at):
            if grown is not None:
                self._replace_newest(*grown)
            self._give_way_to_rf(looked_at)
            ready = self._ready(looked_at, poll)
            # A backlog lasts until its own files have come to rest. Newer ones do not prolong it.
            if any(each.is_awaited for each in looked_at[:owed]):
                self.backlog = max(self.backlog, owed - len(ready))
            self._take(ready, poll)
        elif not self.busy and (earlier := self._restarts.before_question(looked_at)):
            ready = self._ready(earlier, poll)
            self._take(ready, poll)
            self.busy, self.backlog = bool(ready), 0
        last = self._last_skipped
        if last is not None and last.problem and last.stem in self._waiting.aside:
            poll.notices.append(_skipped(last))
        self.run, poll.trouble = self._batches.run, self._question
        return poll

    def _examine(self, candidate: Candidate) -> None:
        """Read the file if it has come to rest and has not been read as it is now."""
        candidate.look(candidate.parts)
        if candidate.is_due and candidate.has_settled:
            candidate.read(self._read)
            candidate.look(candidate.parts)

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

    def _newest_if_grown(self) -> tuple[Candidate, Run] | None:
        """It may have been saved before its batch was finished. Any other change is in question."""
        batches = self._batches
        if batches.run is None or (newest := self._waiting.newest(batches.names[-1])).queued:
            return None
        self._examine(newest)
        self.busy = newest.is_awaited
        if newest.run is None:
            return None
        again, rows = batches.news_in(newest.path, newest.run), batches.newest_rows
        if again is None or same_values(again.signal, rows):
            batches.note(newest.stem, newest.mark)
            newest.run = None
            return None
        if not same_axis(batches.run, again):
            grown = len(rows) == batches.run.batches and was_cut_short(batches.run, again)
        elif len(rows) > 1:
            before = len(rows) - 1
            grown = again.batches > before and same_values(again.signal[:before], rows[:before])
        else:
            # After the file before it was measured again, so was this, whatever its noise says.
            in_turn = any(each.path.name in batches.names[-2:] for each in self._restarts.asked)
            grown = not (in_turn or is_measured_again(rows[0], again.signal[0]))
        if not grown:
            self._waiting.enqueue(newest.stem)
        return (newest, again) if grown else None

    def _replace_newest(self, newest: Candidate, again: Run) -> None:
        # A program that does so once is likely to do so with each file.
        rows = self._batches.newest_rows
        self.provisional |= not same_values(again.signal[: len(rows)], rows)
        self._batches.replace_newest(newest, again)
        self._batches.note(newest.stem, newest.mark)
        newest.run = None

    def _without_known(self, looked_at: list[Candidate]) -> list[Candidate]:
        """A file that was only touched, copied or renamed is done with, as is an earlier run's."""
        batches, known = self._batches, []
        for each in looked_at:
            if (run := each.run) is None:
                continue
            if self.foreign and self._is_foreign(checksums_of(run)):
                batches.marks[each.stem] = each.mark
                known.append(each)
            elif self._restarts.is_twin(each) and batches.unknown_rows(run) is None:
                batches.note(each.stem, each.mark)
                batches.first = run if each.path.name == batches.names[0] else batches.first
                known.append(each)
        self._waiting.hand_over(known, batches.newest)
        return [each for each in looked_at if each.queued]

    def _may_add(self, looked_at: list[Candidate]) -> bool:
        """Not while a question stands, nor before it is known whether there will be one."""
        question = self._restarts.question([c for c in looked_at if c.run], self.answers)
        unread = [each for each in looked_at if each.is_awaited]
        if question is None:
            unread = [each for each in unread if self._batches.twin_of(each.stem)]
        waits = bool(unread or self._restarts.unchecked)
        self._question = self._question if waits else question
        self.busy |= waits
        return question is None and not waits

    def _read_queue(self) -> list[Candidate]:
        """The head of the queue. Those after it are looked at, so that they can come to rest."""
        waiting, usual, began = self._waiting, self._batches.format, time.monotonic()
        looked_at: list[Candidate] = []
        full = False
        for candidate in waiting.queue[: 2 * FILES_A_POLL]:
            if candidate.grouped and not full:
                candidate.look(candidate.parts)
                candidate.grouped = len(candidate.parts) == candidate.files
            if not waiting.group(candidate, usual):
                continue
            full = full or len(looked_at) >= FILES_A_POLL
            full = full or (bool(looked_at) and time.monotonic() - began > _READING_SECONDS)
            if not full:
                looked_at.append(candidate)
                self._examine(candidate)
            elif not candidate.files:
                candidate.look(candidate.parts)
        return looked_at

    def _give_way_to_rf(self, looked_at: list[Candidate]) -> None:
        """A field sweep that was saved before the run began is not its first batch."""
        batches, waiting = self._batches, self._waiting
        if batches.run is None or batches.run.is_rf or batches.names[0] != batches.names[-1]:
            return
        if any(each.run and each.run.is_rf for each in looked_at):
            for stem in [batches.newest, *waiting.aside]:
                del waiting.candidates[stem]  # so that it is read again
                waiting.enqueue(stem)
            self._batches = OrderedBatches(self._path.name, None, {})
            self._restarts = Restarts(self._batches, waiting, {})

    def _ready(self, looked_at: list[Candidate], poll: Poll) -> list[Candidate]:
        """The files to take now. One that is being written holds up those after it."""
        like, ready = self._model(looked_at), []
        more = len(self._waiting.queue) > len(looked_at)
        for each in looked_at:
            foreign = like is not None and format_of(each.path) is not like[0]
            if like and foreign:
                each.refuse(f"The run's files are of another kind: {like[0].name}.")
            elif like and each.run and not same_axis(like[1], each.run):
                each.refuse(other_axis(like[1], each.run))
            if each.run and not self.busy:
                ready.append(each)
            elif each.problem and (foreign or each.overdue):
                poll.notices.append(_skipped(each))
                if self._batches.run or more:
                    self._waiting.set_aside(each)
                    self._last_skipped = each
            elif not each.run and (each.is_young or each.has_settled):
                self.busy = True
        older = older_series(ready)
        self.busy, ready = self.busy or len(older) < len(ready), older
        if ready and self._is_unfinished(ready):
            ready.pop()
        if more:
            self.busy, self.backlog = True, len(self._waiting.queue) - len(ready)
        return ready

    def _model(self, looked_at: list[Candidate]) -> tuple[Format, Run] | None:
        """What a batch must be like. At first, it is what most files are like, RF sweeps first."""
        if self._batches.format and self._batches.run:
            return self._batches.format, self._batches.run
        if found := [(format_of(each.path), each.run) for each in looked_at if each.run]:
            counts = Counter(_kind(*item) for item in found)
            return max(found, key=lambda x: (x[1].is_rf, x[0].paired, counts[_kind(*x)]))
        for each in looked_at:
            if isinstance(each.error, AmbiguousInputError) and each.overdue:
                raise each.error
        return None

    def _is_unfinished(self, ready: list[Candidate]) -> bool:
        """Whether the last of these is the folder's newest batch, and is still being filled."""
        queue, kind = self._waiting.queue, format_of(ready[-1].path)
        later = islice(queue, queue.index(ready[-1]) + 1, None)
        if any(each.grouped and format_of(each.path) is kind for each in later):
            return False
        runs = [self._batches.run, *(each.run for each in ready[-_ROWS_COMPARED:])]
        if runs[-1] and runs[-1].batches > 1:
            return False
        rows = np.vstack([run.signal[-_ROWS_COMPARED:] for run in runs if run])
        return is_unfinished(rows, self._options.last_row)

    def _take(self, ready: list[Candidate], poll: Poll) -> None:
        batches = self._batches
        found: list[Found] = [(each, each.run) for each in ready if each.run]
        if not found:
            return
        told = set(map(identity_of, batches.run.notices if batches.run else ()))
        again = [c for c in ready if batches.twin_of(c.stem) or c.stem in self._restarts.answered]
        if again:
            poll.notices.append(self._begin_again(again, poll))
            found = [(file, batches.unknown_rows(run) or run) for file, run in found]
        elif batches.run is not None and self._restarts.is_emptied():
            notice = say.FOLDER_EMPTIED(file=ready[0].path.name)
            batches.run = with_notice(batches.run, notice)
        if all(run.batches == 1 for _, run in found):
            poll.inserted = batches.add(found)
        else:
            for file, run in found:
                batches.note(file.path.stem, file.mark)
                if news := batches.news_in(file.path, run):
                    poll.inserted += batches.add([(file, news)])
        assert batches.run is not None
        self._echo_is_settled |= batches.run.is_rf
        self._note_series(ready)
        for row in dict.fromkeys(poll.inserted):
            poll.notices.append(say.FILE_LATE(file=batches.names[row], batches=(row, row)))
        doubts = (text for text in batches.run.notices if code_of(text) in _DOUBTS)
        poll.notices += [text for text in doubts if identity_of(text) not in told]
        self._waiting.hand_over(ready, batches.newest)

    def _begin_again(self, again: list[Candidate], poll: Poll) -> Finding:
        """Files that were measured again come after all batches, as they did in time."""
        batches, answer = self._batches, self._restarts.answer
        count, stems = len(batches.names), {each.stem for each in again}
        if again[0].key <= natural_key(batches.newest):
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
        series = numbered_series([Path(name) for name in recent])
        alike = {file.name for files in series.values() for file in files}
        strays = [name for name in recent if name not in alike]
        if len(series) > 1 and say.SEVERAL_SERIES.among(batches.run.notices) is None:
            batches.run = with_notice(batches.run, say.SEVERAL_SERIES(choices=list(series)))
        if series and strays and STRAYS.among(batches.run.notices) is None:
            batches.run = with_notice(batches.run, STRAYS(names=strays, choices=list(series)))


def checksums_of(run: Run) -> list[str]:
    return [source.sha256[:_CHECKSUM_DIGITS] for source in run.sources]


def _kind(format: Format, run: Run) -> tuple[object, ...]:
    return format.name, run.points, f"{run.axis[0]:.5g} {run.axis[-1]:.5g}"


def _skipped(candidate: Candidate) -> Finding:
    return say.FILE_SKIPPED(file=candidate.path.name, cause=candidate.problem)
