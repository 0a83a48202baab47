"""What the window hands to a tab."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from endor_gui.analysis import Analysis, Settings
from endor_gui.distance import SpinLabel
from endor_gui.findings.logbook import LogEntry
from endor_gui.finishing import Finished
from endor_gui.inference.results import ModelRow, Scan
from endor_gui.live.progress import Outlook
from endor_gui.state import alerts
from endor_gui.state.answers import Answer, Basis, best_value, regions_basis
from endor_gui.state.distances import ShownFit, all_fits, shown_fit, to_fit, usual_label
from endor_gui.state.spectra import StudySpectrum, is_distribution, spectra_of
from endor_gui.state.workspace import Workspace
from endor_gui.study import Imported


@dataclass(frozen=True)
class View:
    """The current spectrum and its study, as tabs see them. Two that are equal are drawn alike."""

    key: str
    """The same for as long as the run is open, however it grows. Zoom is kept for each key."""
    name: str
    analysis: Analysis
    """Of a derived spectrum, that of its first run."""
    settings: Settings
    """What the user has asked for, which may be ahead of `analysis.settings`."""
    derived: Finished | None = None
    log: tuple[LogEntry, ...] = ()
    outlook: Outlook | None = None
    """Given while the run is live. For any other run the Progress tab asks for its own."""
    answers: Mapping[str, Answer] = field(default_factory=dict)
    busy: frozenset[str] = frozenset()
    """The names of this run's requests that have not ended."""
    rf_batches: float | None = None
    """How many batches it would take to notice an RF failure in a live run."""
    faulty: tuple[range, ...] = ()
    """The batches that alerts are about."""

    spectra: tuple[StudySpectrum, ...] = ()
    """Every spectrum that the study has, this one included."""
    to_fit: tuple[StudySpectrum, ...] = ()
    """Those that a new distance would be fitted to."""
    fit: ShownFit | None = None
    fits: tuple[tuple[str, str], ...] = ()
    """The key and the name of each distance in the study."""
    usual_label: SpinLabel | None = None
    """That of the study's newest distance, so that the user is asked once."""
    spin_labels: tuple[SpinLabel, ...] = ()
    """The user's own."""
    curves: tuple[Imported, ...] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)

    @property
    def live(self) -> bool:
        return self.outlook is not None

    @property
    def finished(self) -> Finished:
        return self.derived or self.analysis.finished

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

    def curve_over(self, key: str, *, distribution: bool = False) -> Imported | None:
        """Whatever lies over a joint fit is a distribution."""
        joint = all(spectrum.key != key for spectrum in self.spectra)
        over = (curve for curve in self.curves if curve.over == key)
        return next(
            (curve for curve in over if joint or is_distribution(curve) == distribution), None
        )


def view_of(workspace: Workspace) -> View | None:
    document, spectra = workspace.current, spectra_of(workspace)
    own = next((each for each in spectra if document and each.key == document.key), None)
    if document is None or own is None:
        return None
    update = document.update
    return View(
        own.key,
        own.name,
        own.analysis,
        document.settings,
        own.derived,
        alerts.full_log(document),
        update.outlook if update else None,
        dict(document.answers),
        document.busy,
        update.rf_batches if update and update.outlook else None,
        tuple(alert.spoiled for alert in alerts.faults(document)),
        spectra,
        to_fit(workspace, spectra),
        shown_fit(workspace),
        all_fits(workspace),
        usual_label(workspace),
        tuple(workspace.spin_labels.values()),
        workspace.curves,
        workspace.figures,
    )
