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
from endor_gui.formats.disk import check_count
from endor_gui.formats.experiment import scan_counter
from endor_gui.formats.registry import Format, format_of
from endor_gui.formats.runs.batches import keep_batches, weights_of
from endor_gui.formats.units import series_of
from endor_gui.live.sources.listing import stem_of
from endor_gui.live.sources.reader import Sighting, same_values, with_times
from endor_gui.run import Run
from endor_gui.storage.growing import Growing, common_rows
from endor_gui.support.arrays import Floats
from endor_gui.support.patterns import natural_key

Found = tuple[Sighting, Run]
"""A file as it was when it was read, and the batches to take from it."""

# What is known of each batch: its weight, the time that its file states (or NaN), the time when
# that was written, the scans that it states (or NaN), and its `Sighting.mark`.
_WEIGHT, _STATED, _WRITTEN, _COUNTER, _MARK = range(5)
_MOST_NOTICES = 50


class OrderedBatches:
    def __init__(self, title: str, run: Run | None, state: Mapping[str, Any]) -> None:
        self._title = title
        self.names = [str(name) for name in state.get("files", ())]
        """The file of each batch."""
        self.start = int(state.get("start", 0))
        """From this batch on the files are in natural order. It is 0 unless some came again."""
        count, clocks = len(self.names), np.reshape(state.get("clocks", ()), (-1, 2))
        if not count == len(clocks) == (run.batches if run else 0):
            raise ValueError("its list of files does not match its batches")
        counters, marks = state.get("counters", [np.nan] * count), state.get("marks", [-1] * count)
        weights = weights_of(run) if run else np.empty(0)
        self._about = Growing(np.column_stack([weights, clocks, counters, marks]))
        self.marks: dict[str, float] = {}
        """By stem, the `Sighting.mark` of each file when it was last read."""
        self._stems: dict[tuple[str | int, ...], str] = {}
        for name, mark in zip(self.names, marks, strict=True):
            self.note(stem_of(name), float(mark))
        self.first: Run | None = None
        """The first file as it was read, for later ones to be compared with."""
        self._signal = Growing()
        self.run = run and replace(run, signal=self._signal.append(run.signal))

    def state(self) -> dict[str, Any]:
        return {
            "files": tuple(self.names),
            "clocks": self._about.rows[:, _STATED:_COUNTER],
            "counters": self.counters,
            "marks": self._about.rows[:, _MARK],
            "start": self.start,
        }

    @property
    def counters(self) -> Floats:
        return self._about.rows[:, _COUNTER]

    @property
    def newest(self) -> str:
        """The stem of the last file."""
        return stem_of(self.names[-1]) if self.names else ""

    @property
    def format(self) -> Format | None:
        return format_of(Path(self.names[0])) if self.names else None

    def note(self, stem: str, mark: float) -> None:
        """All that this file holds is in the run."""
        self.marks[stem], self._stems[number_of(stem)] = mark, stem

    def twin_of(self, stem: str) -> str | None:
        """The run's file of this name, or of one that differs as `scan_1` does from `Scan_001`."""
        return self._stems.get(number_of(stem))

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
        runs, known = [run for _, run in found], len(self.names)
        check_count(runs[0].points * (known + sum(run.batches for run in runs)))
        self.first = self.first or (None if self.run else runs[0])
        joined = self._joined(runs)
        places, inserted = [self._place(file.path) for file, _ in found], []
        for place, (file, run) in zip(places, found, strict=True):
            row = place + len(self.names) - known
            inserted += [row] * run.batches * (place < known)
            self.names[row:row] = [file.path.name] * run.batches
            self.note(file.path.stem, file.mark)
        # From the first late file on, the batches that were there are written again.
        start, before = places[0], np.repeat(places, [run.batches for run in runs])
        signal, about = joined.signal[-len(before) :], np.vstack([_about(*x) for x in found])
        for column, rows in ((self._signal, signal), (self._about, about)):
            if start < known:
                rows = np.insert(column.rows[start:], before - start, rows, axis=0)
            column.put(start, rows)
        self._describe(joined, self.run.sources if self.run else ())
        return inserted

    def replace_newest(self, file: Sighting, run: Run) -> None:
        """The newest file has been saved again."""
        assert self.run is not None
        start = self._newest_from()
        same = common_rows(self._signal.rows[start:], run.signal)
        joined = self._joined([run]) if start else run
        self.names[start:] = [file.path.name] * run.batches
        self._signal.put(start + same, run.signal[same:])
        self._about.put(start, _about(file, run))
        kept = self.run.sources
        recent = [s for s in kept[-8:] if stem_of(os.path.basename(s.path)) != file.path.stem]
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
        if len(names) == self.start or key >= natural_key(self.newest):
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
        about = self._about.rows.T
        run = replace(
            joined,
            signal=self._signal.rows,
            title=self._title,
            times=None,
            weights=None if (about[_WEIGHT] == 1).all() else about[_WEIGHT],
            sources=sources + joined.sources,
            notices=_one_of_a_kind(joined.notices),
        )
        self.run = with_times(run, about[_WRITTEN], about[_STATED])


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


def _about(file: Sighting, run: Run) -> Floats:
    counter = scan_counter(run.parameters) if run.batches == 1 else None
    about = np.full((run.batches, 5), [1, np.nan, file.written, counter or np.nan, file.mark])
    about[:, _WEIGHT] = weights_of(run)
    if run.started is not None:
        about[:, _STATED] = run.started + (0 if run.times is None else run.times)
    return about
