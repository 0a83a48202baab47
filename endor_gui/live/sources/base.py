"""What every source of batches has in common."""

import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median
from typing import Any

from endor_gui.findings import Finding
from endor_gui.live.progress import seconds_per_batch
from endor_gui.run import Run

_WAIT_UNTIL_KNOWN = 600.0
_LEAST_WAIT = 2.0


@dataclass
class Poll:
    """What a source has to say, besides its run."""

    notices: list[str] = field(default_factory=list)
    trouble: Finding | None = None
    """Why nothing can be read. It is given at each poll for as long as it lasts.

    One that has `choices` is a question to the user.
    """
    answer: Callable[[str], None] | None = None
    """Takes the user's choice, unless that is a new run."""
    superseded: list[int] = field(default_factory=list)
    """Batches whose files were measured again, and that the user wants left out."""
    inserted: list[int] = field(default_factory=list)
    """Indices at which a batch was put in before others, in the order that it happened."""
    rewritten: bool = False
    """Whether a batch that had settled has changed all the same."""


class BatchSource(ABC):
    """Holds the run so far. `run` is replaced, never changed in place, when data come."""

    finished = False
    busy = False
    """Whether a file is being waited for, or more is there to be read at once."""
    backlog = 0
    """How many files are left for later polls, when there are too many for one."""

    def __init__(self, run: Run | None) -> None:
        self.run = run
        self._changed_at = time.monotonic()
        self._grown_at: float | None = None
        self._arrivals: deque[tuple[float, int]] = deque(maxlen=9)

    @abstractmethod
    def poll(self) -> Poll:
        """Take in what is new."""

    @abstractmethod
    def state(self) -> dict[str, Any]:
        """What, with `run`, is needed to go on later."""

    def leftovers(self) -> list[str]:
        """Notices about files that are still being waited for, when watching ends."""
        return []

    def taken_files(self, *, own: bool) -> tuple[str, ...]:
        """Checksums of the files of earlier runs in this place, and perhaps of this run's `own`."""
        return ()

    def now(self) -> float:
        return time.time()

    @property
    def settled(self) -> int:
        """How many batches will not change any more."""
        return self.run.batches if self.run else 0

    @property
    def idle_seconds(self) -> float:
        return time.monotonic() - self._changed_at

    @property
    def batch_seconds(self) -> float | None:
        """As seen while watching."""
        return median(wait / count for wait, count in self._arrivals) if self._arrivals else None

    @property
    def usual_wait(self) -> float:
        """Seconds from one delivery to the next."""
        if len(self._arrivals) > 1:
            return max(median(wait for wait, _ in self._arrivals), _LEAST_WAIT)
        # Files that were copied together have nearly the same time, which tells nothing.
        by_files = seconds_per_batch(self.run) if self.run else None
        return by_files if by_files and by_files > _LEAST_WAIT else _WAIT_UNTIL_KNOWN

    def _adopt(self, run: Run, *, piled_up: bool = False) -> None:
        now, gained = time.monotonic(), run.batches - (self.run.batches if self.run else 0)
        if piled_up:
            self._grown_at = None
        elif gained > 0:
            if self._grown_at is not None:
                self._arrivals.append((now - self._grown_at, gained))
            # What was there when watching began tells nothing about the pace.
            if self._grown_at is not None or now - self._changed_at > _LEAST_WAIT or self.run:
                self._grown_at = now
        self.run, self._changed_at = run, now
