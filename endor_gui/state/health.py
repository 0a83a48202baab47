"""The state of a run in a few words. It is that of the measurement, whatever was dismissed."""

from collections.abc import Callable, Mapping, Sequence

from endor_gui.analysis import Analysis
from endor_gui.findings.finding import Finding, Severity, identity_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import state as says
from endor_gui.finishing import Finished
from endor_gui.live import ALERTS, duration_text
from endor_gui.live.monitor import EVENTS, title_of
from endor_gui.plots.verdicts import allowed_for, fit_statement, rf_sentence, was_checked
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.live import LiveState
from endor_gui.state.workspace import Workspace
from endor_gui.study import Outcome, Study
from endor_gui.support.jobs import Progress


def states_of(workspace: Workspace, of_run: Callable[[Document], Finding]) -> dict[str, Finding]:
    """By key, of all runs and derived spectra."""
    states = {each.key: of_run(each) for each in workspace.documents if not each.recipe}
    derived = [each.key for each in workspace.documents if each.recipe]
    study = workspace.study(as_shown=True) if derived else Study()
    for key in derived:
        runs = workspace.runs_of(key)
        current = study.is_current(key) or any(run.live for run in runs)
        of_runs = worst_of(runs, states) if runs else None
        states[key] = _derived(workspace.results.get(key), of_runs, current)
    return states


def worst_of(documents: Sequence[Document], states: Mapping[str, Finding]) -> Finding:
    worst = max(documents, key=lambda document: states[document.key].severity)
    state = states[worst.key]
    if len(documents) > 1 and state.severity == Severity.GOOD:
        return says.ALL_SOUND(count=len(documents))
    if all(states[document.key].code == state.code for document in documents):
        return state
    return says.OF_ONE(run=worst.label, name=state.heading, why=state, severity=state.severity)


def state_of(document: Document, working: bool, step: Progress | None = None) -> Finding:
    """`working` is whether a fit is running, and `step` where catching up or a review stands."""
    if document.live is not None:
        return _trouble(document, document.live) or _live(document, document.live, step)
    analysis = document.analysis
    if working and analysis and document.settings.band == "bootstrap":
        return says.BOOTSTRAPPING()
    if working and not document.has_its_curves:
        return says.FITTING() if document.run else says.READING()
    if analysis and not (working or document.error or document.up_to_date):
        return says.NOT_UP_TO_DATE()
    if document.error or analysis is None:
        severity = Severity.FAULT if document.error else None
        return says.NOT_FITTED(why=document.error, severity=severity)
    return _saved(document, analysis, step)


def _derived(outcome: Outcome | None, of_runs: Finding | None, current: bool) -> Finding:
    """A derived spectrum is as sound as its runs. `current` is whether `outcome` is up to date."""
    if of_runs is None:
        return says.NOT_MADE(why=outcome.refusal if outcome else "")
    if outcome is None or not current:
        return of_runs if of_runs.severity >= Severity.WARNING else says.FITTING()
    if not isinstance(outcome.value, Finished):
        return says.NOT_MADE(why=outcome.refusal)
    if of_runs.severity < Severity.WARNING and not outcome.value.reliable:
        return says.NO_BAND(why=outcome.value.notices)
    return of_runs


def words_of(document: Document, entry: LogEntry) -> str:
    """An alert's text as it reads now."""
    age = document.live.age if document.live else None
    if entry.kind == "no-data" and entry in alerts.standing(document) and age is not None:
        return says.NO_DATA_NOW(age=duration_text(age))
    return entry.text


def progress_state(step: Progress) -> Finding:
    return says.WORKING(stage=step.stage, done=step.done, total=step.total)


def _saved(document: Document, analysis: Analysis, step: Progress | None) -> Finding:
    review, faults = document.review, alerts.faults(document)
    for alert in faults:
        if not (alerts.is_answered(document, alert) or alerts.is_absorbed(document, alert)):
            name = title_of(alert.kind, alert.text)
            return says.ALERTED(name=name, why=alert.text, severity=Severity.WARNING)
    if (doubt := _doubt(analysis)) is not None:
        return doubt
    verdict = fit_statement(analysis.goodness).text
    if kept := [alert.text for alert in faults if alert.spoiled]:
        return says.FAULTY_BATCHES(why=kept[:3])
    for text in analysis.run.notices:
        # Dismissing a guess says that it is right.
        doubtful = isinstance(text, Finding) and text.severity >= Severity.WARNING
        if doubtful and identity_of(text) not in document.dismissed:
            return says.GUESSED(why=text)
    if not was_checked(analysis.goodness):
        return says.NOT_CHECKED(why=verdict)
    if analysis.band and not analysis.band.reliable:
        return says.NO_BAND(why=analysis.band.notices)
    if review is None:
        return progress_state(step) if step else says.REVIEWING()
    if not review.checked:
        return says.PARTLY_CHECKED(why=verdict)
    return says.SOUND(why=verdict, flaws=allowed_for(analysis), rf=rf_sentence(review.rf_batches))


def _doubt(analysis: Analysis) -> Finding | None:
    goodness = analysis.goodness
    if goodness.passed or not was_checked(goodness):
        return None
    return (says.CHANGED if goodness.halves else says.IN_DOUBT)(why=goodness.verdict)


def _live(document: Document, live: LiveState, step: Progress | None) -> Finding:
    update, analysis, standing = live.update, document.analysis, alerts.standing(document)
    step = (update.backlog if update else None) or (None if analysis else step)
    if step is not None:
        return progress_state(step)
    if update is None or update.outlook is None or analysis is None:
        return says.WAITING(why=[entry.text for entry in standing])
    outlook, first = update.outlook, {entry.kind: entry.text for entry in reversed(standing)}
    if (doubt := _doubt(analysis)) is not None:
        return doubt
    for entry in standing:
        if entry.kind == "notice" and alerts.severity_of(entry) >= Severity.WARNING:
            return says.CHECK_FILES(why=entry.text)
    if missed := alerts.missed(document):
        return says.EARLIER(name=title_of(missed[-1].kind, missed[-1].text), why=missed[-1].text)
    checked = update.checked and was_checked(analysis.goodness)
    if "stop" in first:
        reached = bool(outlook.reached or (outlook.precision and outlook.precision.reached))
        severity = None if checked else Severity.NOTE
        return says.CAN_STOP(why=first["stop"], reached=reached, severity=severity)
    if (obstacle := outlook.obstacle) is not None:
        return says.ALERTED(name=obstacle.heading, why=obstacle, severity=Severity.WARNING)
    if live.watcher.simulated and not live.speed:
        return says.PAUSED(why=outlook.verdict)
    if live.is_stale(analysis.run):
        return says.STALE()
    if not checked:
        return says.LIVE_UNCHECKED()
    rf = rf_sentence(update.rf_batches)
    if analysis.band and not analysis.band.reliable:
        return says.LIVE_NO_BAND(why=(*analysis.band.notices, outlook.verdict, rf))
    return says.LIVE(why=outlook.verdict, rf=rf, left=outlook.headline)


def _trouble(document: Document, live: LiveState) -> Finding | None:
    """A fault is red for as long as it lasts. A single event is amber until it is answered."""
    for entry in sorted(alerts.standing(document), key=lambda entry: entry.kind in EVENTS):
        if entry.kind == "notice" and alerts.severity_of(entry) == Severity.FAULT:
            return says.ALERTED(name=title_of(entry.kind, entry.text), why=entry.text)
        if live.catching_up or entry.kind not in ALERTS or alerts.is_absorbed(document, entry):
            continue
        if entry.kind not in EVENTS or not alerts.is_answered(document, entry):
            name = title_of(entry.kind, entry.text)
            severity = Severity.WARNING if entry.kind in EVENTS else None
            return says.ALERTED(name=name, why=words_of(document, entry), severity=severity)
    return None
