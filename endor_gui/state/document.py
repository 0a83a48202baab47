"""One open run: where it is from, what the user asks of it, and its results."""

import time
import uuid
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path

from endor_gui.analysis import Analysis, Settings
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import ReadOptions
from endor_gui.live import LiveUpdate, Watcher
from endor_gui.live.review import Review
from endor_gui.run import Run
from endor_gui.state.answers import Answer, best_value, regions_basis, saved_answers
from endor_gui.state.following import Following
from endor_gui.storage import Saved


@dataclass(eq=False)
class Document:
    name: str
    paths: tuple[Path, ...] = ()
    """What it was opened from. Empty for a run that was made in the window."""
    options: ReadOptions = field(default_factory=ReadOptions)
    key: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    run: Run | None = None
    """None while it is read, or while the first batch is awaited."""
    settings: Settings = field(default_factory=Settings)
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    log: tuple[LogEntry, ...] = ()
    notes: str = ""
    live: Following | None = None
    resumable: bool = False
    """Whether it was opened from the record of a live run."""
    edits: int = 0
    saved_edits: int = 0
    saved_as: Path | None = None

    analysis: Analysis | None = None
    trace: list[float] = field(default_factory=list)
    """The log-likelihoods of the fit that is running."""
    error: str = ""
    """Why the last fit failed."""
    answers: dict[str, Answer] = field(default_factory=dict)
    busy: frozenset[str] = frozenset()
    """The names of the requests that have not been answered."""
    review: Review | None = None
    """The faults found in a run that is not live. None until it has been looked through."""
    reviewed: Run | None = None
    """The run that `review` is of, or is being made of."""
    dismissed: set[Hashable] = field(default_factory=set)
    """The notices that the user has answered."""

    @property
    def watcher(self) -> Watcher | None:
        return self.live.watcher if self.live else None

    @property
    def update(self) -> LiveUpdate | None:
        return self.live.update if self.live else None

    @property
    def unsaved(self) -> bool:
        """A live run has its record, or is the demo."""
        return self.live is None and self.run is not None and self.edits != self.saved_edits

    @property
    def measuring(self) -> bool:
        return self.watcher is not None and not self.watcher.simulated

    @property
    def simulated(self) -> bool:
        return bool((self.run and self.run.simulated) or (self.watcher and self.watcher.simulated))

    @property
    def single(self) -> bool:
        """Whether it is a finished measurement that was saved as one batch."""
        return self.live is None and self.run is not None and self.run.batches == 1

    @property
    def up_to_date(self) -> bool:
        return self.analysis is not None and self.analysis.settings == self.settings

    @property
    def has_its_curves(self) -> bool:
        """Whether the fit that is shown is that of the settings, whatever else is being redone."""
        return self.analysis is not None and self.settings.same_curves(self.analysis.settings)

    def put(self, name: str, value: object) -> None:
        """Change what the user can change. A live run's watcher is told, for its record."""
        shown = self.settings
        setattr(self, name, value)
        self.edits += 1
        if self.live is not None:
            self.live.orders += 1
            if name == "settings":
                self.live.watcher.set_settings(self.settings, shown)
            elif name == "notes":
                self.live.watcher.set_notes(self.notes)

    def add_note(self, text: str) -> None:
        if self.watcher is not None:
            self.watcher.add_note(text)
        elif self.run is not None:
            self.put("log", (*self.log, LogEntry(time.time(), self.run.batches - 1, "note", text)))

    def snapshot(self) -> Saved | None:
        """What is shown, to save or export."""
        if self.run is None:
            return None
        saved = Saved(self.run, self.settings, self.analysis, self.log, self.notes)
        if self.analysis is None:
            return saved
        basis = regions_basis(self.analysis)
        flatness, table = (best_value(self.answers, x, basis) for x in ("flatness", "model_table"))
        return replace(saved, flatness=flatness, model_table=table or ())

    def restore(self, saved: Saved) -> None:
        self.run, self.settings, self.analysis = saved.run, saved.settings, saved.analysis
        self.log, self.notes = saved.log, saved.notes
        if self.reviewed is not saved.run:
            self.review = self.reviewed = None
        if saved.analysis is not None:
            self.answers = saved_answers(saved.analysis, saved.flatness, saved.model_table)

    def follow(self, update: LiveUpdate | None, orders: int) -> bool:
        """Take in the end of a step that began after `orders` orders. Says if anything changed."""
        live = self.live
        assert live is not None
        changed, update = update is not None or not live.stepped, update or live.update
        if saved := update and update.saved:
            if saved.run is not self.run:
                live.note_arrival(saved.run)
            self.run, self.analysis, self.log = saved.run, saved.analysis, saved.log
            # The step may have missed later orders. The next one brings them.
            theirs = (saved.settings, saved.notes)
            if orders == live.orders and (self.settings, self.notes) != theirs:
                (self.settings, self.notes), changed = theirs, True
        live.update, live.stepped = update, True
        return changed
