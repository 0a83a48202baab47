"""What the window hands to a tab, and what a tab may ask of it."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from endor_gui.analysis import Analysis, Settings
from endor_gui.findings.logbook import LogEntry
from endor_gui.inference.results import ModelRow, Scan
from endor_gui.support.jobs import Job

if TYPE_CHECKING:
    from endor_gui.live.progress import Outlook

Basis = tuple[object, ...]
"""All that a job's result depends on. It is out of date once the basis compares unequal."""

BOOTSTRAP = "_bootstrap"
"""Ends the name under which a test's bootstrap is kept, beside its asymptotic form."""


@dataclass(frozen=True, eq=False)
class Request:
    """A job for the worker pool. It replaces a running one of the same `key` and `name`."""

    key: Hashable
    """The `View.key` of the run whose `answers` get the result, under `name`."""
    name: str
    title: str
    basis: Basis
    steps: Callable[[], Job[Any]]
    """To be called in the worker."""
    quiet: bool = False
    """The tab asked by itself: show no progress bar and no error message."""


@dataclass(frozen=True, eq=False)
class Answer:
    """How a request ended: with a value, or with the reason why there is none."""

    basis: Basis
    value: Any = None
    error: str = ""


@dataclass(frozen=True, eq=False)
class OpenRun:
    """A fitted run that can be compared with others."""

    key: Hashable
    name: str
    analysis: Analysis


@dataclass(frozen=True, eq=False)
class View:
    """The current run, as tabs see it."""

    key: Hashable
    """The same for as long as the run is open, however it grows. Zoom is kept for each key."""
    name: str
    analysis: Analysis
    settings: Settings
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    log: tuple[LogEntry, ...] = ()
    outlook: "Outlook | None" = None
    """Given while the run is live. For any other run the Progress tab asks for its own."""
    runs: tuple[OpenRun, ...] = ()
    """Every open run that has a fit, this one included."""
    answers: Mapping[str, Answer] = field(default_factory=dict)
    busy: frozenset[str] = frozenset()
    """The names of this run's requests that have not ended."""
    rf_batches: float | None = None
    """How many batches it would take to notice an RF failure in a live run."""
    faulty: tuple[range, ...] = ()
    """The batches that alerts are about."""

    @property
    def live(self) -> bool:
        return self.outlook is not None

    def shows_same(self, other: "View") -> bool:
        """Whether a tab would draw the two alike."""
        return self._content() == other._content()

    def _content(self) -> Basis:
        runs = [(run.key, run.name, run.analysis) for run in self.runs]
        own = (self.key, self.name, self.analysis, self.settings, self.log, self.outlook)
        return (*own, runs, dict(self.answers), self.busy)

    @property
    def regions_basis(self) -> Basis:
        return (self.analysis.result, self.analysis.settings.flat_regions)

    def current(self, name: str, basis: Basis) -> Answer | None:
        answer = self.answers.get(name)
        return answer if answer is not None and answer.basis == basis else None

    @property
    def flatness(self) -> Scan | None:
        """The flatness test of this fit and these regions: the bootstrap's, if there is one."""
        names = ("flatness" + BOOTSTRAP, "flatness")
        answers = [self.current(name, self.regions_basis) for name in names]
        return next((answer.value for answer in answers if answer and answer.value), None)

    @property
    def model_table(self) -> tuple[ModelRow, ...]:
        """The table of models, if it is of this fit and these regions."""
        answer = self.current("model_table", self.regions_basis)
        return (answer.value or ()) if answer else ()


def saved_answers(
    analysis: Analysis, flatness: Scan | None, model_table: tuple[ModelRow, ...]
) -> dict[str, Answer]:
    """The `View.answers` of an analysis that is opened again."""
    basis = View(None, "", analysis, analysis.settings).regions_basis
    values = {"flatness": flatness, "model_table": model_table}
    return {name: Answer(basis, value) for name, value in values.items() if value}
