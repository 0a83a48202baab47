"""What the readers of a folder and of a single file have in common."""

import json
import os
import time
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording.live import ANSWERS
from endor_gui.formats import why_unfinished
from endor_gui.formats.echoes.weights import EchoWeights
from endor_gui.formats.registry import format_of
from endor_gui.formats.totals.detection import can_count_by_echo
from endor_gui.formats.totals.noise import fast_noise, noise_power
from endor_gui.live.sources.base import Poll
from endor_gui.live.targets import Watched, decoded
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats

PATIENCE = 3.0
"""Seconds for which a file must lie unreadable and unchanged before it counts as damaged."""

# A pair's descriptor says how long its data must be. Text that is cut short looks whole.
_SETTLE_PAIRED, _SETTLE_OTHER = 0.03, 0.4
_CLOCK_TICK = 2.2  # Some shares keep times to 2 s, so a second save within them looks like none.
_FEWEST_POINTS = 16
_ECHO_DRIFT = 0.7  # An echo does not halve or double within one batch. This is the logarithm.

ANOTHER_RUN = "A new run needs a new record."


class Reader(ABC):
    """Holds the batches as measured. `run` is replaced, never changed in place."""

    run: Run | None = None
    busy = False
    provisional = 0
    """How many of the newest batches may still change."""
    backlog = 0
    """How many files are left for later polls, when there are too many for one."""
    answers = tuple(ANSWERS)
    """Those that are possible, should files change."""

    def __init__(self, target: Watched, state: Mapping[str, Any]) -> None:
        self._path, self._options = Path(target.path), target.options
        self._echo = echo_from(state)
        """The weights of echo transients. They are learnt once, so that all batches are alike."""

    @property
    def holds_rows(self) -> bool:
        """Whether the batches are rows as they were stored, which may not be independent."""
        return True

    @property
    def counters(self) -> Floats | None:
        """The scans that the file of each row states, or NaN."""
        return None

    @abstractmethod
    def poll(self) -> Poll:
        """Raises `OSError` if the place cannot be reached."""

    def state(self) -> dict[str, Any]:
        if self._echo is None:
            return {}
        values = {field.name: getattr(self._echo, field.name) for field in fields(self._echo)}
        arrays = {f"echo_{k}": x for k, x in values.items() if isinstance(x, np.ndarray)}
        rest = {k: x for k, x in values.items() if not isinstance(x, np.ndarray)}
        return {**arrays, "echo": json.dumps(rest, default=np.generic.item)}

    @abstractmethod
    def leftovers(self) -> list[str]: ...


def echo_from(state: Mapping[str, Any]) -> EchoWeights | None:
    """None also for a record that was begun with the operator's window."""
    if "echo" not in state:
        return None
    arrays = {key[5:]: value for key, value in state.items() if key.startswith("echo_")}
    return EchoWeights(**decoded(state["echo"]), **arrays)


class Sighting:
    """A dataset's files as last seen, for how long they have been so, and what they held.

    It goes by this computer's clock, since a share's may differ from it.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        """The file to read."""
        self.run: Run | None = None
        self.error: InputError | None = None
        """Why the files, as they are now, cannot be used."""
        self.written = 0.0
        self.files = 0
        """How many of them were there."""
        self.mark = -1
        self._since = self._restless_since = time.monotonic()
        self._read_at: float | None = None

    def look(self, files: Iterable[Path]) -> bool:
        """Returns whether they have changed, which makes what was read from them void."""
        statuses = statuses_of(files)
        signature = mark_of(statuses)
        self.files = len(statuses)
        if signature == self.mark:
            return False
        if self.overdue:
            self._restless_since = time.monotonic()
        self.mark, self._since = signature, time.monotonic()
        self.written = max((status.st_mtime for status in statuses), default=0.0)
        self.run = self.error = self._read_at = None
        return True

    def read(self, how: Callable[[Path], Run | None]) -> None:
        try:
            self.run, self.error = how(self.path), None
        except InputError as error:
            self.run, self.error = None, error
        self._read_at = time.monotonic()

    def refuse(self, cause: str) -> None:
        self.run, self.error = None, InputError(cause)

    @property
    def problem(self) -> str:
        return self.error.cause if self.error else ""

    @property
    def tried(self) -> bool:
        return self._read_at is not None

    @property
    def is_due(self) -> bool:
        """Whether to read. Some changes leave no trace, so there are second looks."""
        if self._read_at is None:
            return True
        # A lock or a lost connection passes without any change to the file.
        failed = self.error is not None and isinstance(self.error.__cause__, OSError)
        if failed and time.monotonic() - self._read_at > 1:
            return True
        return self._read_at - self._since <= _CLOCK_TICK < self._quiet_seconds

    @property
    def overdue(self) -> bool:
        return self._quiet_seconds > PATIENCE

    @property
    def is_young(self) -> bool:
        """False for a file that never comes to rest, such as a log."""
        return time.monotonic() - self._restless_since < 4 * PATIENCE

    @property
    def is_awaited(self) -> bool:
        return not self.tried and self.is_young

    @property
    def has_settled(self) -> bool:
        paired = format_of(self.path).paired
        return self._quiet_seconds >= (_SETTLE_PAIRED if paired else _SETTLE_OTHER)

    @property
    def _quiet_seconds(self) -> float:
        return time.monotonic() - self._since


def statuses_of(files: Iterable[str | Path]) -> list[os.stat_result]:
    statuses = []
    for file in files:
        with suppress(FileNotFoundError):
            statuses.append(os.stat(file))
    return statuses


def mark_of(statuses: list[os.stat_result]) -> int:
    """A number that changes when any of these files is written."""
    stamps = sorted((s.st_size, s.st_mtime_ns, s.st_ctime_ns) for s in statuses)
    return zlib.crc32(repr(stamps).encode())


def is_measured_again(earlier: Complexes, later: Complexes) -> bool:
    """Whether a batch was measured afresh, and not just saved again with more scans in it.

    The variance of their difference is then the sum of theirs. With more scans it is the gap
    between them, which is at most half that sum unless one is over 3 times the other. Beyond
    that, r times the scans leave a correlation of 1/√r with the earlier noise. They make a sum's
    echo and variance r times as large, and leave a mean's echo be.
    """
    if len(later) < _FEWEST_POINTS:
        return False
    with np.errstate(all="ignore"):
        old, new, step = map(noise_power, (earlier, later, later - earlier))
        if old / 3 < new < 3 * old:
            return step > 0.65 * (old + new)
        # All of the noise is compared here, since a drift of the phase turns its quiet direction.
        first, second = fast_noise(earlier), fast_noise(later)
        sizes, error = np.linalg.norm([first, second], axis=1), len(later) ** -0.5
        found, due = np.vdot(first, second).real / sizes.prod(), sizes.min() / sizes.max()
        growth = np.log(abs(np.nanmean(later) / np.nanmean(earlier)))
        misfit = abs(growth - 2 * max(np.log(sizes[1] / sizes[0]), 0))
    by_echo = can_count_by_echo(earlier) and misfit > _ECHO_DRIFT + 6 * error * (new > old)
    return bool(by_echo or due - found > max(3.5 * error, due / 2))


def is_unfinished(rows: Complexes, last_row: str | None, *, stopped: bool = False) -> bool:
    """Whether the last of these rows is to be held back, as told or as it looks."""
    if last_row:
        return last_row == "drop"
    with np.errstate(all="ignore"):
        return bool(why_unfinished(rows, stopped=stopped))


def with_times(run: Run, written: Floats, stated: Floats | None = None) -> Run:
    """Time the batches by what their files state, or else by when those were written."""
    if stated is not None and np.isfinite(stated[0]) and (np.diff(stated) > 0).all():
        return replace(run, times=stated - stated[0], started=float(stated[0]))
    gaps = np.diff(written)
    # Files that follow each other within a second were copied, not measured.
    if len(gaps) and gaps.min() > 0 and 2 * np.count_nonzero(gaps >= 1) >= len(gaps):
        return replace(run, times=written - written[0], started=float(written[0]))
    return replace(run, times=None)


def other_axis(run: Run, other: Run) -> str:
    def text(r: Run) -> str:
        return f"{r.points} points from {r.axis[0]:g} to {r.axis[-1]:g} {r.axis_unit}".strip()

    return f"It has another axis: {text(other)}, where the run has {text(run)}."


def same_values(rows: np.ndarray, others: np.ndarray) -> bool:
    # The plain comparison is several times faster, and nearly always settles it.
    return np.array_equal(rows, others) or np.array_equal(rows, others, equal_nan=True)


def was_cut_short(first: Run, stored: Run) -> bool:
    """Whether the first save that was seen was a table whose last lines had yet to come."""
    shared = np.isin(stored.axis, first.axis)
    if not first.points == shared.sum() < stored.points:
        return False
    # The cut may have gone through the last number.
    earlier = first.signal[:-1]
    return len(earlier) <= stored.batches and same_values(
        earlier, stored.signal[: len(earlier), shared]
    )
