"""What is known of a run only while it is live."""

import time
from dataclasses import dataclass

from endor_gui.distance import Distance
from endor_gui.findings.logbook import LogEntry
from endor_gui.live import LiveUpdate, Watcher
from endor_gui.live.progress import seconds_per_batch
from endor_gui.run import Run

_STALE = 5  # batch times


@dataclass(eq=False)
class LiveState:
    watcher: Watcher
    speed: float = 0.0
    """Of the simulated spectrometer."""
    update: LiveUpdate | None = None
    stepped: bool = False
    """Whether the watcher has taken its first look."""
    orders: int = 0
    """Counts the changes sent to the watcher, to tell whether a step has seen them all."""
    notes: tuple[LogEntry, ...] = ()
    """The user's notes from before watching was resumed, which the record may lack."""
    joint: Distance | None = None
    """The joint result that the watcher was last told of."""
    came_at: float | None = None
    """When the last batch came, by `time.monotonic`. None if that is unknown."""
    grown: bool = False
    """Whether a batch has come since watching began."""

    @property
    def age(self) -> float | None:
        """Seconds since the last batch."""
        return None if self.came_at is None else time.monotonic() - self.came_at

    @property
    def catching_up(self) -> bool:
        return self.update is not None and self.update.backlog is not None

    def is_stale(self, run: Run) -> bool:
        """Whether the batches that were there before are old, and none has followed."""
        each = None if self.grown or self.watcher.simulated else seconds_per_batch(run)
        return each is not None and (self.age or 0) > max(_STALE * each, 60)

    def note_arrival(self, run: Run) -> None:
        """Of batches that were there before, only the files can tell the age."""
        self.came_at, self.grown = time.monotonic(), self.stepped and not self.catching_up
        if not (self.grown or self.watcher.simulated or run.started is None or run.times is None):
            self.came_at -= max(time.time() - run.started - float(run.times[-1]), 0)
