"""One row of the study, a run or a derived spectrum, with its settings and its results."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from endor_gui.analysis import Analysis, Settings
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import ReadOptions
from endor_gui.formats.experiment import Experiment
from endor_gui.live import LiveUpdate, Watcher
from endor_gui.live.review import Review
from endor_gui.run import Run
from endor_gui.state.answers import BOOTSTRAP, Answer, best_value, regions_basis, saved_answers
from endor_gui.state.live import LiveState
from endor_gui.storage import Saved
from endor_gui.study import Derived, Member, new_key

_CHOICES = ("given_label", "colour", "weight", "shown", "recipe")
_RECORDED = ("run", "settings", "notes", "log")
"""What the record of a live run holds."""


@dataclass(eq=False)
class Document:
    name: str
    paths: tuple[Path, ...] = ()
    """What it was opened from. Empty for a run that was made in the window."""
    options: ReadOptions = field(default_factory=ReadOptions)
    key: str = field(default_factory=new_key)
    run: Run | None = None
    """None while it is read, or while the first batch is awaited."""
    settings: Settings = field(default_factory=Settings)
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    log: tuple[LogEntry, ...] = ()
    notes: str = ""
    given_label: str = ""
    usual_label: str = ""
    """Stands until the user gives one."""
    colour: str = ""
    weight: float = 1.0
    shown: bool = True
    recipe: Derived | None = None
    """How a derived spectrum is made. Its steps are those of `settings`."""
    kept: dict[str, object] = field(default_factory=dict)
    """Its `work` as it is on disk."""
    filed: bool = False
    """Whether the study's file holds it."""
    live: LiveState | None = None
    record: Path | None = None
    """Of a run that is or was live."""
    resumable: bool = False
    """Whether it was opened from the record of a live run."""

    analysis: Analysis | None = None
    error: str = ""
    """Why the last fit failed."""
    cancelled: bool = False
    """Whether the user stopped the last fit."""
    answers: dict[str, Answer] = field(default_factory=dict)
    busy: frozenset[str] = frozenset()
    """The names of the requests that have not been answered."""
    review: Review | None = None
    """The faults found in a run that is not live. None until it has been looked through."""
    reviewed: Run | None = None
    """The run that `review` is of."""
    dismissed: set[Hashable] = field(default_factory=set)
    """The notices that the user has answered."""

    def __post_init__(self) -> None:
        self.kept = {} if self.recipe else self.work()

    @classmethod
    def of(cls, part: Member | Derived) -> "Document":
        made = cls(part.label, key=part.key, given_label=part.label, colour=part.colour)
        made.weight, made.shown = part.weight, part.shown
        if isinstance(part, Derived):
            made.recipe, made.settings = part, Settings(processing=part.processing)
        else:
            made.paths, made.options = tuple(map(Path, part.paths)), part.options
            made.contents = part.saved
        return made

    @property
    def label(self) -> str:
        return self.given_label or self.usual_label or self.name

    @property
    def experiment(self) -> Experiment | None:
        if self.analysis is not None and self.up_to_date:
            return self.analysis.experiment  # It is cached there.
        return self.settings.experiment(self.run) if self.run else None

    @property
    def watcher(self) -> Watcher | None:
        return self.live.watcher if self.live else None

    @property
    def update(self) -> LiveUpdate | None:
        return self.live.update if self.live else None

    def work(self, *, batches: bool = True) -> dict[str, object]:
        """All that is saved and cannot be worked out again in a moment, to compare."""
        names = (*_CHOICES, *(_RECORDED if batches else ("settings", "notes")))
        slow = self.answers.get("flatness" + BOOTSTRAP)
        return {name: getattr(self, name) for name in names} | {"slow": slow and slow.value}

    def note_recorded(self) -> None:
        """Its batches, settings, notes and log are in a file of its own."""
        if not self.filed:
            self.kept = self.kept | {name: getattr(self, name) for name in _RECORDED}

    @property
    def unsaved(self) -> bool:
        """Until it is in a study's file, a live run has its record, or is the demo."""
        if self.live and not self.filed:
            return any(getattr(self, name) != self.kept.get(name) for name in _CHOICES)
        return (self.run is not None or self.recipe is not None) and self.work() != self.kept

    @property
    def measuring(self) -> bool:
        return self.watcher is not None and not self.watcher.simulated

    @property
    def readable(self) -> bool:
        """Whether its files could be read another way."""
        return self.run is not None and (self.measuring if self.live else bool(self.paths))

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
        if self.live is not None and name in _RECORDED:
            self.live.orders += 1
            if name == "settings":
                self.live.watcher.set_settings(self.settings, shown)
            elif name == "notes":
                self.live.watcher.set_notes(self.notes)

    def part(self, *, as_shown: bool = False) -> Member | Derived | None:
        """As a part of a `Study`. None while there is no run."""
        looks: dict[str, Any] = {"label": self.label, "key": self.key, "colour": self.colour}
        looks |= {"weight": self.weight, "shown": self.shown}
        if self.recipe is not None:
            return replace(self.recipe, processing=self.settings.processing, **looks)
        if (saved := self.contents) is None:
            return None
        slow = self.settings.band == "bootstrap" and self.has_its_curves
        if as_shown and saved.analysis and (self.live or slow):
            saved = replace(saved, settings=saved.analysis.settings)
        paths = tuple(map(str, self.paths or filter(None, [self.record])))
        return Member(saved=saved, paths=paths, options=self.options, **looks)

    @property
    def contents(self) -> Saved | None:
        """What is shown, to save or export."""
        if self.run is None:
            return None
        saved = Saved(self.run, self.settings, self.analysis, self.log, self.notes)
        if self.analysis is None:
            return saved
        basis = regions_basis(self.analysis)
        flatness, table = (best_value(self.answers, x, basis) for x in ("flatness", "model_table"))
        return replace(saved, flatness=flatness, model_table=table or ())

    @contents.setter
    def contents(self, saved: Saved) -> None:
        self.run, self.settings, self.analysis = saved.run, saved.settings, saved.analysis
        self.log, self.notes = saved.log, saved.notes
        if self.reviewed is not saved.run:
            self.review = self.reviewed = None
        if saved.analysis is not None:
            self.answers = saved_answers(saved.analysis, saved.flatness, saved.model_table)

    def take_up(self, live: LiveState) -> None:
        """Begin to follow a watcher. What was done since the record was written stays."""
        self.review = self.reviewed = None
        self.live, self.record, self.resumable = live, live.watcher.record, False
        if self.run is not None:
            live.watcher.set_settings(self.settings, self.settings)
            live.watcher.set_notes(self.notes)
            live.notes = tuple(entry for entry in self.log if entry.kind == "note")

    def follow(self, update: LiveUpdate | None, orders: int) -> bool:
        """Take in the end of a step that began after `orders` orders. Says if anything changed."""
        live = self.live
        assert live is not None
        changed, update = update is not None or not live.stepped, update or live.update
        if saved := update and update.saved:
            if saved.run is not self.run:
                live.note_arrival(saved.run)
            self.run, self.analysis, self.log = saved.run, saved.analysis, saved.log
            for note in live.notes:
                if note not in saved.log:
                    live.watcher.add_note(note.text)
            live.notes = ()
            # The step may have missed later orders. The next one brings them.
            theirs = (saved.settings, saved.notes)
            if orders == live.orders and (self.settings, self.notes) != theirs:
                (self.settings, self.notes), changed = theirs, True
        live.update, live.stepped = update, True
        return changed
