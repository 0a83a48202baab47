"""One open run, with all that the window knows about it."""

import itertools
import time
from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from endor_gui.analysis import Analysis, Settings
from endor_gui.app.tabs import Answer, OpenRun, View, saved_answers
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import ReadOptions
from endor_gui.live import ALERTS, LiveUpdate, Watcher
from endor_gui.live.monitor import EVENTS, ends_alert
from endor_gui.live.progress import seconds_per_batch
from endor_gui.live.review import SPOILING, Alert, Review, with_alerts
from endor_gui.run import Run
from endor_gui.storage import Saved

_keys = itertools.count(1)
_CURVE_FIELDS = ("model", "phasing", "flip", "excluded", "crop", "noise_floor", "order")
_GRAVITY = ("effect-gone", "echo-fallen", "phase-noise", "outlier", "phase-jump", "phase-drift")
_STALE = 5  # batch times


@dataclass(eq=False)
class Document:
    name: str
    paths: tuple[Path, ...] = ()
    """What it was opened from. Empty for a run that was made in the window."""
    options: ReadOptions = field(default_factory=ReadOptions)
    key: int = field(default_factory=lambda: next(_keys))
    run: Run | None = None
    """None while it is read, or while the first batch is awaited."""
    settings: Settings = field(default_factory=Settings)
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    analysis: Analysis | None = None
    trace: list[float] = field(default_factory=list)
    """The log-likelihoods of the fit that is running."""
    error: str = ""
    """Why the last fit failed."""
    log: tuple[LogEntry, ...] = ()
    notes: str = ""
    answers: dict[str, Answer] = field(default_factory=dict)
    busy: frozenset[str] = frozenset()
    dismissed: set[Hashable] = field(default_factory=set)
    """The notices that the user has answered. An alert is there as (kind, batch)."""
    watcher: Watcher | None = None
    """Set for as long as the run is live."""
    update: LiveUpdate | None = None
    stepped: bool = False
    """Whether the watcher has taken its first look."""
    resumable: bool = False
    """Whether it was opened from the record of a live run."""
    speed: float = 0.0
    """Of the simulated spectrometer."""
    history: list[tuple[Settings, Settings]] = field(default_factory=list)
    """(before, after) for each change of settings that can be undone."""
    edits: int = 0
    """Counts the user's changes, to tell which of them a save or a live update includes."""
    saved_edits: int = 0
    saved_as: Path | None = None
    review: Review | None = None
    """The faults found in a run that is not live. None until it has been looked through."""
    reviewed: Run | None = None
    """The run that `review` is of, or is being made of."""
    came_at: float | None = None
    """When the last batch of a live run came, by `time.monotonic`. None if that is unknown."""
    grown: bool = False
    """Whether a batch has come since watching began."""

    @property
    def unsaved(self) -> bool:
        """A live run has its record, or is the demo."""
        return self.watcher is None and self.run is not None and self.edits != self.saved_edits

    @property
    def measuring(self) -> bool:
        return self.watcher is not None and not self.watcher.simulated

    @property
    def up_to_date(self) -> bool:
        return self.analysis is not None and self.analysis.settings == self.settings

    @property
    def fit_key(self) -> tuple[int, str]:
        """Of the task that reads or fits this run."""
        return self.key, "fitting"

    @property
    def simulated(self) -> bool:
        return bool((self.run and self.run.simulated) or (self.watcher and self.watcher.simulated))

    @property
    def review_key(self) -> tuple[int, str]:
        return self.key, "checking"

    @property
    def has_its_curves(self) -> bool:
        """Whether the fit that is shown is that of the settings, whatever else is being redone."""
        return self.analysis is not None and all(
            getattr(self.settings, name) == getattr(self.analysis.settings, name)
            for name in _CURVE_FIELDS
        )

    @property
    def single(self) -> bool:
        """Whether it is a finished measurement that was saved as one batch."""
        return self.watcher is None and self.run is not None and self.run.batches == 1

    @property
    def age(self) -> float | None:
        """Seconds since the last batch of a live run."""
        return None if self.came_at is None else time.monotonic() - self.came_at

    @property
    def stale(self) -> bool:
        """Whether the batches that were picked up are old, and none has followed."""
        each = seconds_per_batch(self.run) if self.run and not self.grown else None
        return self.measuring and each is not None and (self.age or 0) > max(_STALE * each, 60)

    @property
    def standing(self) -> tuple[LogEntry, ...]:
        """What goes on now in a live run, answered or not, the most urgent first."""
        return self.update.attention if self.watcher and self.update else ()

    @property
    def attention(self) -> tuple[LogEntry, ...]:
        """What stands now and has not been answered."""
        return tuple(entry for entry in self.standing if _identity(entry) not in self.dismissed)

    @property
    def missed(self) -> tuple[LogEntry, ...]:
        """The alerts of a live run that ended before anyone answered them."""
        if self.watcher is None:
            return ()
        standing = {_identity(entry) for entry in self.standing}
        going_on = {entry.kind for entry in self.standing}.difference(EVENTS)
        waiting = [
            entry
            for entry in self.log
            if entry.kind in ALERTS
            and entry.kind not in going_on
            and (key := _identity(entry)) not in standing
            and key not in self.dismissed
        ]
        out = set(self.settings.excluded if waiting else ())
        return tuple(e for e in waiting if not out.issuperset(self.spoiled_by(e) or (-1,)))

    @property
    def faults(self) -> tuple[Alert, ...]:
        """The alerts of a run that is not live, the gravest first, less those that are left out."""
        if self.watcher or self.review is None:
            return ()
        out = set(self.settings.excluded if self.review.alerts else ())
        kept = (a for a in self.review.alerts if not out.issuperset(a.spoiled or (-1,)))
        return tuple(sorted(kept, key=lambda alert: _GRAVITY.index(alert.kind)))

    @property
    def full_log(self) -> tuple[LogEntry, ...]:
        """With the alerts that were found on opening. Those are not saved, but found again."""
        if self.watcher or self.review is None or self.run is None:
            return self.log
        return with_alerts(self.log, self.run, self.review.alerts)

    def spoiled_by(self, entry: LogEntry) -> range:
        """The batches of a live run that an alert has spoiled, once it is known where they end."""
        if entry.kind in EVENTS or entry.kind not in SPOILING:
            return range(entry.batch, entry.batch + (entry.kind in SPOILING))
        ends = (e.batch for e in self.log if e.batch > entry.batch and ends_alert(e, entry.kind))
        return range(entry.batch, next(ends, entry.batch))

    def acknowledge(self, entry: LogEntry) -> None:
        """An answer to a fault is also one to its earlier stages."""
        self.dismissed.add(_identity(entry))
        if entry.kind in ALERTS and entry.kind not in EVENTS:
            earlier = (e for e in self.log if e.kind == entry.kind and e.batch <= entry.batch)
            self.dismissed.update(map(_identity, earlier))

    def view(self, runs: tuple[OpenRun, ...] = ()) -> View | None:
        if self.analysis is None:
            return None
        outlook = self.update.outlook if self.watcher and self.update else None
        return View(
            self.key,
            self.name,
            self.analysis,
            self.settings,
            self.full_log,
            outlook,
            runs,
            dict(self.answers),
            self.busy,
            self.update.rf_batches if outlook and self.update else None,
            tuple(alert.spoiled for alert in self.faults),
        )

    def snapshot(self) -> Saved | None:
        """What is shown, to save or export."""
        if self.run is None:
            return None
        saved = Saved(self.run, self.settings, self.analysis, self.log, self.notes)
        if view := self.view():
            return replace(saved, flatness=view.flatness, model_table=view.model_table)
        return saved

    def restore(self, saved: Saved) -> None:
        self.run, self.settings, self.analysis = saved.run, saved.settings, saved.analysis
        self.log, self.notes = saved.log, saved.notes
        if self.reviewed is not saved.run:
            self.review = self.reviewed = None
        if saved.analysis is None:
            self.history.clear()
        else:
            self.answers = saved_answers(saved.analysis, saved.flatness, saved.model_table)

    def follow(self, update: LiveUpdate | None, edits: int) -> bool:
        """Take in the end of a step that began after `edits` edits. Says if anything changed."""
        picking_up = not self.stepped or bool(self.update and self.update.backlog)
        changed, self.stepped = update is not None or not self.stepped, True
        self.update = update or self.update
        saved = self.update.saved if self.update else None
        if saved is not None:
            if saved.run is not self.run:
                self._note_arrival(saved.run, picking_up)
            self.run, self.analysis, self.log = saved.run, saved.analysis, saved.log
            # The step may have missed later edits. The next one brings them.
            if edits == self.edits and (self.settings, self.notes) != (saved.settings, saved.notes):
                self.settings, self.notes, changed = saved.settings, saved.notes, True
        return changed

    def _note_arrival(self, run: Run, picking_up: bool) -> None:
        """Of batches that were there before, only the files can tell the age."""
        self.came_at, self.grown = time.monotonic(), not picking_up
        if picking_up and self.measuring and run.started is not None and run.times is not None:
            self.came_at -= max(time.time() - run.started - float(run.times[-1]), 0)

    def take_back(self) -> Settings:
        """The settings less the user's last change. What a watcher left out since stays out."""
        before, after = self.history.pop()
        names = [
            f.name for f in fields(before) if getattr(before, f.name) != getattr(after, f.name)
        ]
        old, new, now = set(before.excluded), set(after.excluded), set(self.settings.excluded)
        changes = {name: getattr(before, name) for name in names}
        changes["excluded"] = tuple(sorted((now - (new - old)) | (old - new)))
        return replace(self.settings, **changes)


def _identity(entry: LogEntry) -> Hashable:
    return (entry.kind, entry.batch) if entry.kind in ALERTS else entry
