"""What the window hands to a tab."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from endor_gui.analysis import Analysis, Settings
from endor_gui.findings.logbook import LogEntry
from endor_gui.inference.results import ModelRow, Scan
from endor_gui.live.progress import Outlook
from endor_gui.state import alerts
from endor_gui.state.answers import Answer, Basis, best_value, regions_basis
from endor_gui.state.document import Document


@dataclass(frozen=True)
class OpenRun:
    """A fitted run that can be compared with others."""

    key: str
    name: str
    analysis: Analysis


@dataclass(frozen=True)
class View:
    """The current run, as tabs see it. Two that compare equal are drawn alike."""

    key: str
    """The same for as long as the run is open, however it grows. Zoom is kept for each key."""
    name: str
    analysis: Analysis
    settings: Settings
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    log: tuple[LogEntry, ...] = ()
    outlook: Outlook | None = None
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

    @property
    def regions_basis(self) -> Basis:
        return regions_basis(self.analysis)

    def current(self, name: str, basis: Basis) -> Answer | None:
        answer = self.answers.get(name)
        return answer if answer is not None and answer.basis == basis else None

    @property
    def flatness(self) -> Scan | None:
        return best_value(self.answers, "flatness", self.regions_basis)

    @property
    def model_table(self) -> tuple[ModelRow, ...]:
        return best_value(self.answers, "model_table", self.regions_basis) or ()


def view_of(document: Document, runs: tuple[OpenRun, ...]) -> View | None:
    if document.analysis is None:
        return None
    update = document.update
    return View(
        document.key,
        document.name,
        document.analysis,
        document.settings,
        alerts.full_log(document),
        update.outlook if update else None,
        runs,
        dict(document.answers),
        document.busy,
        update.rf_batches if update and update.outlook else None,
        tuple(alert.spoiled for alert in alerts.faults(document)),
    )
