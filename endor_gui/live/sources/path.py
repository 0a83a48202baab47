"""A watched path as a source. It may be a folder or a file, not be there yet, or go away."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.stored import from_plain, recognised, to_plain
from endor_gui.findings.wording import live as say
from endor_gui.live.sources.base import BatchSource, Poll
from endor_gui.live.sources.derived import Binning, Independent, Usable
from endor_gui.live.sources.folder import FolderReader, checksums_of
from endor_gui.live.sources.reader import Reader
from endor_gui.live.sources.rewritten import FileReader
from endor_gui.live.targets import Watched
from endor_gui.run import Run
from endor_gui.storage.growing import common_rows

_AS_MEASURED = ("signal", "times", "weights", "sweeps", "axis", "listed_at")


class PathSource(BatchSource):
    def __init__(self, target: Watched, run: Run | None, state: Mapping[str, Any]) -> None:
        super().__init__(run)
        self._target, self._path = target, Path(target.path)
        self._bin = target.options.bin or 1
        self._binning, self._unbinned = Binning(self._bin), 0
        self._reader: Reader | None = None
        self._usable = Usable()
        self._fresh = {} if run else state
        self._independent = Independent(target.options.rows, target.options.last_row)
        if run is not None:
            if "unbinned_signal" in state or "unbinned_notices" in state:
                run = _as_measured(run, state)
            self._reader = (FolderReader if "files" in state else FileReader)(target, run, state)
            self.run = self._derive(self._reader)
        elif not self._path.parent.is_dir():
            raise InputError("There is no such file or folder.", self._path)

    def poll(self) -> Poll:
        self.busy = False
        try:
            if self._reader is None:
                if not self._path.exists():
                    return Poll(trouble=say.NOT_THERE_YET(file=str(self._path)))
                kind = FolderReader if self._path.is_dir() else FileReader
                self._reader = kind(self._target, None, self._fresh)
            return self._read(self._reader)
        except OSError as error:
            cause = error.strerror or str(error)
        except InputError as error:
            if self._reader is None or isinstance(error, AmbiguousInputError):
                raise
            cause = error.cause
        return Poll(trouble=say.UNREACHABLE(file=str(self._path), cause=cause))

    def _read(self, reader: Reader) -> Poll:
        before, shown, settled = reader.run, self.run, self.settled
        poll = reader.poll()
        piled_up = bool(self.backlog or reader.backlog)
        self.busy, self.backlog = reader.busy, reader.backlog
        if reader.run is not None and reader.run is not before:
            run = self._derive(reader)
            poll.rewritten |= shown is not None and common_rows(shown.signal, run.signal) < settled
            self._adopt(run, piled_up=piled_up)
        if self.run and reader.run and self.run.batches != reader.run.batches:
            poll.inserted.clear()
        if "replace" not in reader.answers:
            poll.superseded.clear()
        return poll

    def _derive(self, reader: Reader) -> Run:
        assert reader.run is not None
        run = self._usable.of(reader.run)
        if reader.holds_rows:
            run = self._independent.of(run, reader.counters)
        self._unbinned, run = run.batches, self._binning.of(run)
        if run.signal is reader.run.signal:
            reader.answers = Reader.answers
        else:  # Where a batch is made of several files, it cannot be replaced for one of them.
            reader.answers = ("new",) if self._independent.totals else ("new", "add")
        return run

    def state(self) -> dict[str, Any]:
        assert self._reader is not None
        state, measured = self._reader.state(), self._reader.run
        if measured is None or self.run is None or measured is self.run:
            return state
        state["unbinned_notices"] = json.dumps(to_plain(measured.notices))
        if measured.signal is not self.run.signal:
            for name in _AS_MEASURED:
                if (values := getattr(measured, name)) is not None:
                    state[f"unbinned_{name}"] = values
        return state

    def taken_files(self, *, own: bool) -> tuple[str, ...]:
        reader = self._reader
        if not isinstance(reader, FolderReader):
            return ()
        taken = checksums_of(reader.run) if own and reader.run else ()
        return tuple(dict.fromkeys((*reader.foreign, *taken)))

    def leftovers(self) -> list[str]:
        return self._reader.leftovers() if self._reader else []

    @property
    def settled(self) -> int:
        provisional = self._reader.provisional if self._reader else 0
        return max(self._unbinned - provisional, 0) // self._bin


def _as_measured(run: Run, state: Mapping[str, Any]) -> Run:
    """Where the batches were made from the files' rows, the record holds those rows too."""
    notices = from_plain(json.loads(state.get("unbinned_notices", "[]")))
    run = replace(run, notices=tuple(map(recognised, notices)))
    if "unbinned_signal" not in state:
        return run
    measured: dict[str, Any] = {name: state.get(f"unbinned_{name}") for name in _AS_MEASURED}
    if measured["axis"] is None:  # Releases before 1.2 left out no point.
        del measured["axis"], measured["listed_at"]
    return replace(run, **measured)
