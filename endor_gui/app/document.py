"""One open run, with all that the window knows about it."""

import itertools
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from endor_gui.analysis import Analysis, Settings
from endor_gui.app.tabs import Answer, OpenRun, View, saved_answers
from endor_gui.formats import ReadOptions
from endor_gui.live import LiveUpdate, Watcher
from endor_gui.logbook import LogEntry
from endor_gui.run import Run
from endor_gui.storage import Saved

_keys = itertools.count(1)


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
    dismissed: set[str | LogEntry] = field(default_factory=set)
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
    def attention(self) -> tuple[LogEntry, ...]:
        """The alerts that stand now."""
        standing = self.update.attention if self.watcher and self.update else ()
        return tuple(entry for entry in standing if entry not in self.dismissed)

    def view(self, runs: tuple[OpenRun, ...] = ()) -> View | None:
        if self.analysis is None:
            return None
        outlook = self.update.outlook if self.watcher and self.update else None
        return View(
            self.key,
            self.name,
            self.analysis,
            self.settings,
            self.log,
            outlook,
            runs,
            dict(self.answers),
            self.busy,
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
        if saved.analysis is None:
            self.history.clear()
        else:
            self.answers = saved_answers(saved.analysis, saved.flatness, saved.model_table)

    def follow(self, update: LiveUpdate | None, edits: int) -> bool:
        """Take in the end of a step that began after `edits` edits. Says if anything changed."""
        changed, self.stepped = update is not None or not self.stepped, True
        self.update = update or self.update
        saved = self.update.saved if self.update else None
        if saved is not None:
            self.run, self.analysis, self.log = saved.run, saved.analysis, saved.log
            # The step may have missed later edits. The next one brings them.
            if edits == self.edits and (self.settings, self.notes) != (saved.settings, saved.notes):
                self.settings, self.notes, changed = saved.settings, saved.notes, True
        return changed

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
