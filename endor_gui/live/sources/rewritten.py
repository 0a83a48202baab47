"""One file that is saved again and again: rows that fill, or a running sum or mean."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import live as say
from endor_gui.formats import NoBatchesError, companions, same_axis
from endor_gui.formats.disk import blaming
from endor_gui.formats.options import no_effect
from endor_gui.formats.registry import format_of
from endor_gui.formats.runs.batches import keep_batches, without_empty_rows
from endor_gui.formats.runs.from_dataset import as_run
from endor_gui.formats.runs.reading import Files, read_stored
from endor_gui.live.sources.base import Poll
from endor_gui.live.sources.reader import (
    ANOTHER_RUN,
    Reader,
    Sighting,
    is_measured_again,
    is_unfinished,
    other_axis,
    same_values,
    was_cut_short,
)
from endor_gui.live.sources.saves import Saves
from endor_gui.live.sources.totals import StartedAgainError
from endor_gui.live.targets import HOLDS, Watched
from endor_gui.run import Run
from endor_gui.storage.growing import Growing

_RESTLESS_SECONDS = 1.0


class FileReader(Reader):
    def __init__(self, target: Watched, run: Run | None, state: Mapping[str, Any]) -> None:
        super().__init__(target, state)
        format_of(self._path)  # It refuses a file of no known format.
        stated = {"sums": "sum", "means": "mean"}.get(target.options.rows or "")
        self._saves, self._signal = Saves(run, state, str(self._path), stated), Growing()
        self._saves.notices += no_effect(target.options, ["series"], "a single file")
        if run is not None:
            self.run = self._saves.run or replace(run, signal=self._signal.append(run.signal))
        if self._saves.holds == "auto" or (run and run.batches == 1 and target.holds != "auto"):
            self._saves.holds = target.holds
        self._sighting = Sighting(self._path)
        self._unread_since: float | None = None
        self._trouble: Finding | None = None
        self.provisional = int(not self._saves.scans)

    def state(self) -> dict[str, Any]:
        return self._saves.state() | super().state()

    @property
    def holds_rows(self) -> bool:
        return self._saves.holds == "rows"

    def leftovers(self) -> list[str]:
        return [self._skipped()] if self._sighting.problem else []

    def poll(self) -> Poll:
        sighting, files = self._sighting, companions(self._path)
        sighting.look(files)
        if not files:
            # Some programs delete the file before they save it again.
            sighting.refuse("It is not there.")
        elif sighting.is_due and (sighting.has_settled or self._is_restless()):
            sighting.read(self._read)
            if not sighting.look(files):
                self._take_what_was_read()
        self.busy = not (sighting.overdue if sighting.problem else sighting.tried)
        if not self.busy:
            if isinstance(sighting.error, AmbiguousInputError) and self.run is None:
                raise sighting.error
            self._trouble = self._skipped() if sighting.problem else None
        notices, self._saves.notices = self._saves.notices, []
        return Poll(notices, self._trouble)

    def _skipped(self) -> Finding:
        name, cause = self._path.name, self._sighting.problem
        if isinstance(self._sighting.error, StartedAgainError):
            return say.FILE_RESTARTED(file=name, cause=cause, choices=("new",))
        return say.SAVE_SKIPPED(file=name, cause=cause)

    def _is_restless(self) -> bool:
        """A file that is saved without a break must be read all the same."""
        self._unread_since = self._unread_since or time.monotonic()
        return time.monotonic() - self._unread_since > _RESTLESS_SECONDS

    def _read(self, path: Path) -> Run | None:
        with suppress(NoBatchesError), blaming(path), np.errstate(all="ignore"):
            data = read_stored(path, self._options)
            if self.run is None:
                self._echo = Files([path], self._options).weights(path, data)
            return as_run(data, self._options, self._echo)
        return None

    def _take_what_was_read(self) -> None:
        sighting = self._sighting
        stored, sighting.run, self._unread_since = sighting.run, None, None
        try:
            if stored and stored.signal.any():
                self._take(stored, sighting.written)
        except AmbiguousInputError:
            raise
        except InputError as error:
            sighting.error = error

    def _take(self, stored: Run, stamp: float) -> None:
        """Raises `InputError` for a save that cannot be used."""
        saves = self._saves
        if self.run and not same_axis(self.run, stored):
            if not was_cut_short(self.run, stored):
                raise StartedAgainError(f"{other_axis(self.run, stored)} {ANOTHER_RUN}")
            self.run = saves.run = None
        if stored.batches > 1 and saves.holds == "auto":
            saves.holds = "rows"
        if saves.holds == "rows":
            self._take_rows(stored)
        elif stored.batches > 1:
            raise InputError(f"It has {stored.batches} rows, so it is not {HOLDS[saves.holds]}.")
        else:
            saves.take(stored, stamp)
            self.run, self.provisional = saves.run, int(not saves.scans)

    def _take_rows(self, stored: Run) -> None:
        filled, run = without_empty_rows(stored), self.run
        known = run.batches if run else 0
        if run and (
            not same_values(filled.signal[: known - 1], run.signal[: known - 1])
            or (known == 1 and is_measured_again(run.signal[0], filled.signal[0]))
        ):
            raise StartedAgainError(f"It no longer holds the recorded batches. {ANOTHER_RUN}")
        stopped = not stored.signal[-1].any()
        unfinished = is_unfinished(filled.signal, self._options.last_row, stopped=stopped)
        count = filled.batches - unfinished
        if count < max(known, 1):
            return
        self.provisional = int(not unfinished)
        changed = run is not None and not same_values(filled.signal[known - 1], run.signal[-1])
        if changed or count > known:
            # The first row may have come as a file of one row, which was not kept here.
            same = min(known - changed, len(self._signal))
            signal = self._signal.put(same, filled.signal[same:count])
            self.run = replace(keep_batches(filled, slice(count)), signal=signal)
