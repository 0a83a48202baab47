"""The batches taken from a folder, in the natural order of their files."""

import os
from bisect import bisect
from collections.abc import Hashable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.findings import Finding
from endor_gui.formats import join_runs
from endor_gui.formats.disk import check_count, natural_key
from endor_gui.formats.experiment import scan_counter
from endor_gui.formats.registry import format_of
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.formats.units import series_of
from endor_gui.live.sources.listing import stem_of
from endor_gui.live.sources.reader import Sighting, same_values, with_times
from endor_gui.run import Run
from endor_gui.storage.growing import Growing, common_rows

Found = tuple[Path, Run, Sighting]
"""A file, its batches, and how it was when it was read."""

_MOST_NOTICES = 50


class OrderedBatches:
    def __init__(self, title: str, run: Run | None, state: Mapping[str, Any]) -> None:
        self.run, self._title = run, title
        self.names = [str(name) for name in state.get("files", ())]
        """The file of each batch."""
        self.start = int(state.get("start", 0))
        """From this batch on the files are in natural order. It is 0 unless some came again."""
        # For each batch, the time that its file states (or NaN) and the time it was written.
        self._clocks = Growing(np.array(state.get("clocks", ()), float).reshape(-1, 2))
        if not len(self.names) == len(self._clocks) == (run.batches if run else 0):
            raise ValueError("its list of files does not match its batches")
        self.counters = Growing(np.array(state.get("counters", [np.nan] * len(self.names)), float))
        """The scans that each batch's file states."""
        self._marks = Growing(np.array(state.get("marks", [-1] * len(self.names)), float))
        self.marks: dict[str, float] = {}
        """By stem, the `Sighting.mark` of each file when it was last read."""
        self._stems: dict[tuple[str | int, ...], str] = {}
        for name, mark in zip(self.names, self._marks.rows.tolist(), strict=True):
            self.note(stem_of(name), mark)
        self.first: Run | None = None
        """The first file as it was read, for later ones to be compared with."""
        self._signal, self._weights = Growing(), Growing()
        if run is not None:
            self._weights.append(_weights_of(run))
            self.run = replace(run, signal=self._signal.append(run.signal))

    def state(self) -> dict[str, Any]:
        return {
            "files": tuple(self.names),
            "clocks": self._clocks.rows,
            "counters": self.counters.rows,
            "marks": self._marks.rows,
            "start": self.start,
        }

    def note(self, stem: str, mark: float) -> None:
        """All that this file holds is in the run."""
        self.marks[stem], self._stems[number_of(stem)] = mark, stem

    def twin_of(self, stem: str) -> str | None:
        """The run's file of this name, or of one that differs as `scan_1` does from `Scan_001`."""
        return self._stems.get(number_of(stem))

    def is_like(self, path: Path) -> bool:
        return format_of(path) is format_of(Path(self.names[0]))

    def unknown_rows(self, run: Run) -> Run | None:
        """Those that are not among the batches."""
        signal, unknown = self._signal.rows, []
        if run.points != signal.shape[1]:
            return run
        for number, row in enumerate(run.signal):
            point = int(np.isfinite(row).argmax())
            alike = np.flatnonzero(signal[:, point] == row[point])
            if not any(same_values(signal[batch], row) for batch in alike):
                unknown.append(number)
        return keep_batches(run, np.array(unknown)) if unknown else None

    @property
    def newest_rows(self) -> np.ndarray:
        return self._signal.rows[self._newest_from() :]

    def add(self, found: list[Found]) -> list[int]:
        """Take files in natural order. Returns where late ones were put in."""
        runs = [run for _, run, _ in found]
        check_count(runs[0].points * (len(self.names) + sum(run.batches for run in runs)))
        self.first = self.first or (None if self.run else runs[0])
        joined = self._joined(runs)
        places = [self._place(path) for path, _, _ in found]
        start, known, inserted = places[0], len(self.names), []
        columns = (self._signal, self._weights, self._clocks, self.counters, self._marks)
        parts: list[list[np.ndarray]] = [[] for _ in columns]
        # From the first late file on, the batches that were there are written again.
        for place, until, (path, run, seen) in zip(
            places, [*places[1:], known], found, strict=True
        ):
            row = place + len(self.names) - known
            inserted += [row] * run.batches * (place < known)
            self.names[row:row] = [path.name] * run.batches
            self.note(path.stem, seen.mark)
            own = (run.signal, *_about(run, seen))
            for part, rows, column in zip(parts, own, columns, strict=True):
                part += [rows, column.rows[place:until]] if until > place else [rows]
        for column, part in zip(columns, parts, strict=True):
            column.put(start, np.concatenate(part))
        self._describe(joined, self.run.sources if self.run else ())
        return inserted

    def replace_newest(self, found: Found) -> None:
        """The newest file has been saved again."""
        assert self.run is not None
        path, run, seen = found
        start = self._newest_from()
        same = common_rows(self._signal.rows[start:], run.signal)
        joined = self._joined([run]) if start else run
        self.names[start:] = [path.name] * run.batches
        self._signal.put(start + same, run.signal[same:])
        columns = (self._weights, self._clocks, self.counters, self._marks)
        for column, rows in zip(columns, _about(run, seen), strict=True):
            column.put(start, rows)
        kept = self.run.sources
        recent = [s for s in kept[-8:] if stem_of(os.path.basename(s.path)) != path.stem]
        self._describe(joined, (*kept[:-8], *recent) if start else ())

    def news_in(self, path: Path, run: Run) -> Run | None:
        """A growing matrix that is saved under a new name each time repeats the earlier rows."""
        if run.batches == 1 or self.run is None:
            return run
        before = self._newest_from() if path.name == self.names[-1] else len(self.names)
        same = common_rows(self._signal.rows[:before], run.signal)
        if same == 0 or same < min(before, run.batches) - 1:
            return run
        return keep_batches(run, slice(same, None)) if same < run.batches else None

    def _newest_from(self) -> int:
        names, first = self.names, len(self.names) - 1
        while first > self.start and names[first - 1] == names[-1]:
            first -= 1
        return first

    def _place(self, path: Path) -> int:
        key, names = natural_key(path.stem), self.names
        if len(names) == self.start or key >= natural_key(stem_of(names[-1])):
            return len(names)
        return bisect(names, key, self.start, key=lambda name: natural_key(stem_of(name)))

    def _joined(self, runs: list[Run]) -> Run:
        """What the run and these files have in common, with the sources of these files only."""
        if self.run is None:
            return join_runs(runs)
        title, sources = (self.first.title, self.first.sources[:1]) if self.first else ("", ())
        one = replace(self.run, signal=self.run.signal[:1], times=None, weights=None)
        joined = join_runs([replace(one, title=title, sources=sources), *runs])
        return replace(joined, sources=tuple(each for run in runs for each in run.sources))

    def _describe(self, joined: Run, sources: tuple[Any, ...]) -> None:
        weights = self._weights.rows
        run = replace(
            joined,
            signal=self._signal.rows,
            title=self._title,
            times=None,
            weights=None if (weights == 1).all() else weights,
            sources=sources + joined.sources,
            notices=_one_of_a_kind(joined.notices),
        )
        stated, written = self._clocks.rows.T
        self.run = with_times(run, written, stated)


def _one_of_a_kind(notices: tuple[str, ...]) -> tuple[str, ...]:
    """Those that differ only in their numbers would pile up, one for each file."""
    kinds: dict[Hashable, str] = {}
    for text in notices:
        kinds.setdefault(_without_numbers(text), text)
    return tuple(kinds.values())[:_MOST_NOTICES]


def _without_numbers(value: object) -> Hashable:
    if isinstance(value, Finding):
        return value.code, _without_numbers(tuple(value.numbers.values()))
    if isinstance(value, tuple):
        return frozenset(map(_without_numbers, value))
    return series_of(value) if isinstance(value, str) else None


def number_of(stem: str) -> tuple[str | int, ...]:
    return tuple(natural_key(stem)[0])


def _about(run: Run, seen: Sighting) -> tuple[np.ndarray, ...]:
    """The weight, the clocks, the scan counter and the mark of each batch of a file."""
    clocks = np.full((run.batches, 2), [np.nan, seen.written])
    if run.started is not None:
        clocks[:, 0] = run.started + (0 if run.times is None else run.times)
    counter = scan_counter(run.parameters) if run.batches == 1 else None
    counters, marks = (np.full(run.batches, x, float) for x in (counter or np.nan, seen.mark))
    return _weights_of(run), clocks, counters, marks


def _weights_of(run: Run) -> np.ndarray:
    return np.ones(run.batches) if run.weights is None else run.weights
