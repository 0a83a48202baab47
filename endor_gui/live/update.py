"""What a watcher hands to the window or the command line."""

import math
from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.distance import Distance
from endor_gui.findings import Finding
from endor_gui.findings.logbook import LogEntry
from endor_gui.live.progress import Outlook
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.storage import Saved
from endor_gui.support.jobs import Progress


@dataclass(frozen=True, eq=False)
class LiveUpdate:
    """The whole state of a live run. Its batches are in the record already."""

    saved: Saved | None
    """Run, settings, analysis, log and notes. None before the first batch."""
    outlook: Outlook | None
    news: tuple[LogEntry, ...]
    """What the log gained since the last update."""
    attention: tuple[LogEntry, ...]
    """What stands now, the most urgent first: troubles with files, alerts, stop rules met."""
    thresholds: Thresholds
    stop_rules: StopRules
    finished: bool
    """Whether the source has come to its end, as only the simulated one does."""
    backlog: Progress | None = None
    """Set while catching up with many batches. `saved` then has only the first of them."""
    checked: bool = True
    """Whether batches are checked for faults. The first few, and very short sweeps, cannot."""
    rf_batches: float = math.inf
    """How many batches a failure of the RF would take to show."""
    question: Finding | None = None
    """Set while files have changed, and nothing is added. Its `choices` are keys of `ANSWERS`."""
    joint: Distance | None = None
    """The distance from this run and others, where the watcher has been told of any."""

    @property
    def batches(self) -> int:
        return self.saved.run.batches if self.saved else 0

    @property
    def analysis(self) -> Analysis | None:
        """None while nothing can be fitted; `attention` then says why."""
        return self.saved.analysis if self.saved else None
