"""The state of a run in a few words. It is that of the measurement, whatever was dismissed."""

from endor_gui.analysis import Analysis
from endor_gui.findings.finding import Finding, Severity
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.live import NOT_RECORDED
from endor_gui.live import ALERTS, duration_text
from endor_gui.live.monitor import EVENTS, title_of
from endor_gui.plots.verdicts import fit_statement, rf_sentence, was_checked
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.following import Following
from endor_gui.support.jobs import Progress


def state_of(document: Document, working: bool, step: Progress | None = None) -> Finding:
    """`working` is whether a fit is running, and `step` where catching up or a review stands."""
    if document.live is not None:
        return _trouble(document, document.live) or _live(document, document.live, step)
    analysis = document.analysis
    if working and analysis and document.settings.band == "bootstrap":
        return says.BOOTSTRAPPING()
    if working and not document.has_its_curves:
        return says.FITTING() if document.run else says.READING()
    if document.error or analysis is None:
        severity = Severity.FAULT if document.error else None
        return says.NOT_FITTED(why=document.error, severity=severity)
    return _saved(document, analysis, step)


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
        if not alerts.is_answered(document, alert):
            name = title_of(alert.kind, alert.text)
            return says.ALERTED(name=name, why=alert.text, severity=Severity.WARNING)
    if (doubt := _doubt(analysis)) is not None:
        return doubt
    verdict = fit_statement(analysis.goodness).text
    if kept := [alert.text for alert in faults if alert.spoiled]:
        return says.FAULTY_BATCHES(why=kept[:3])
    if not was_checked(analysis.goodness):
        return (says.ONE_BATCH if document.single else says.NOT_CHECKED)(why=verdict)
    if analysis.band and not analysis.band.reliable:
        return says.NO_BAND(why=analysis.band.notices)
    if review is None:
        return progress_state(step) if step else says.REVIEWING()
    if not review.checked:
        return says.PARTLY_CHECKED(why=verdict)
    return says.SOUND(why=verdict, rf=rf_sentence(review.rf_batches))


def _doubt(analysis: Analysis) -> Finding | None:
    goodness = analysis.goodness
    if goodness.passed or not was_checked(goodness):
        return None
    return (says.CHANGED if goodness.halves else says.IN_DOUBT)(why=goodness.verdict)


def _live(document: Document, live: Following, step: Progress | None) -> Finding:
    update, analysis, standing = live.update, document.analysis, alerts.standing(document)
    step = (update.backlog if update else None) or (None if analysis else step)
    if step is not None:
        return progress_state(step)
    if update is None or update.outlook is None or analysis is None:
        return says.WAITING(why=[entry.text for entry in standing])
    outlook, first = update.outlook, {entry.kind: entry.text for entry in reversed(standing)}
    if (doubt := _doubt(analysis)) is not None:
        return doubt
    if "notice" in first:
        return says.CHECK_FILES(why=first["notice"])
    if missed := alerts.missed(document):
        return says.EARLIER(name=title_of(missed[-1].kind, missed[-1].text), why=missed[-1].text)
    checked = update.checked and was_checked(analysis.goodness)
    if "stop" in first:
        reached = bool(outlook.reached or (outlook.precision and outlook.precision.reached))
        severity = None if checked else Severity.NOTE
        return says.CAN_STOP(why=first["stop"], reached=reached, severity=severity)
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


def _trouble(document: Document, live: Following) -> Finding | None:
    """A fault stands for as long as it lasts. A single event stands until it is answered."""
    for entry in alerts.standing(document):
        if NOT_RECORDED.matches(entry.text):
            return says.NOT_RECORDED(why=entry.text)
        if live.catching_up or entry.kind not in ALERTS:
            continue
        if entry.kind not in EVENTS or not alerts.is_answered(document, entry):
            name = title_of(entry.kind, entry.text)
            return says.ALERTED(name=name, why=words_of(document, entry))
    return None
