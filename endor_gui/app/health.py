"""The state of a run in a few words. It is that of the measurement, whatever was dismissed."""

from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.app.document import Document
from endor_gui.findings.logbook import LogEntry
from endor_gui.live import ALERTS, duration_text
from endor_gui.live.monitor import EVENTS, title_of
from endor_gui.plots.verdicts import fit_statement, rf_sentence, was_checked
from endor_gui.support.jobs import Progress

_NOT_RECORDED = "The record cannot be written"


@dataclass(frozen=True)
class State:
    tone: str
    """A colour of the theme. `good` only where checks ran and passed."""
    text: str
    detail: str = ""


def state_of(document: Document, working: bool, step: Progress | None = None) -> State:
    """`working` is whether a fit is running, and `step` where a pick-up or a review stands."""
    if document.watcher is not None:
        return _live(document, step)
    analysis = document.analysis
    if working and analysis and document.settings.band == "bootstrap":
        return State("muted", "Bootstrap…")
    if working and not document.has_its_curves:
        return State("muted", "Fitting…" if document.run else "Reading…")
    if document.error or analysis is None:
        return State("bad" if document.error else "muted", "Not fitted", document.error)
    return _saved(document, analysis, step)


def words_of(document: Document, entry: LogEntry) -> str:
    """An alert's text as it reads now."""
    if entry.kind == "no-data" and entry in document.standing and document.age is not None:
        return f"No data have come for {duration_text(document.age)}."
    return entry.text


def progress_text(step: Progress) -> str:
    return f"{step.stage}, {100 * step.done // step.total}%" if step.total else f"{step.stage}…"


def _saved(document: Document, analysis: Analysis, step: Progress | None) -> State:
    review, faults = document.review, document.faults
    for alert in faults:
        if (alert.kind, alert.batch) not in document.dismissed:
            return State("warning", f"▲ {title_of(alert.kind, alert.text)}", alert.text)
    if doubt := _doubt(analysis):
        return doubt
    verdict = fit_statement(analysis.goodness).text
    if kept := [alert for alert in faults if alert.spoiled]:
        return State("warning", "▲ Faulty batches in the fit", " ".join(a.text for a in kept[:3]))
    if not was_checked(analysis.goodness):
        return State(
            "muted", "One batch: not checked" if document.single else "Not checked", verdict
        )
    if analysis.band and not analysis.band.reliable:
        return State("warning", "▲ No reliable band", " ".join(analysis.band.notices))
    if review is None:
        return State("muted", progress_text(step) if step else "Looking for faults…")
    if not review.checked:
        return State(
            "muted", "Partly checked", f"{verdict} The run is too short to find faults in."
        )
    return State("good", "The model fits", f"{verdict} {rf_sentence(review.rf_batches)}")


def _doubt(analysis: Analysis) -> State | None:
    goodness = analysis.goodness
    if goodness.passed or not was_checked(goodness):
        return None
    text = "▲ The spectrum has changed" if goodness.halves else "▲ Check the result"
    return State("warning", text, goodness.verdict)


def _live(document: Document, step: Progress | None) -> State:
    update, analysis = document.update, document.analysis
    if trouble := _trouble(document):
        return trouble
    step = (update.backlog if update else None) or (None if analysis else step)
    if step is not None:
        return State("muted", progress_text(step))
    if update is None or update.outlook is None or analysis is None:
        why = " ".join(entry.text for entry in document.standing)
        return State("muted", "● Waiting for data", why)
    outlook = update.outlook
    if doubt := _doubt(analysis):
        return doubt
    for entry in document.standing:
        if entry.kind == "notice":
            return State("warning", "▲ Check the files", entry.text)
    if missed := document.missed:
        return State(
            "warning", f"Earlier: {title_of(missed[-1].kind, missed[-1].text)}", missed[-1].text
        )
    checked = update.checked and was_checked(analysis.goodness)
    for entry in document.standing:
        if entry.kind == "stop":
            reached = outlook.reached or (outlook.precision and outlook.precision.reached)
            text = "✓ Target reached" if reached else "✓ You can stop"
            return State("good" if checked else "muted", text, entry.text)
    if document.watcher and document.watcher.simulated and not document.speed:
        return State("muted", "Demo paused", outlook.verdict)
    if document.stale:
        return State("muted", "● Waiting for new batches", "None has come since watching began.")
    if not checked:
        return State("muted", "● Live, not checked yet", "The checks need a few more batches.")
    detail = f"{outlook.verdict} {rf_sentence(update.rf_batches)}"
    if analysis.band and not analysis.band.reliable:
        return State("accent", "● Live, no band yet", f"{' '.join(analysis.band.notices)} {detail}")
    return State("good", f"● Live, {outlook.headline or 'running well'}", detail)


def _trouble(document: Document) -> State | None:
    """A fault stands for as long as it lasts. A single event stands until it is answered."""
    picking_up = document.update is not None and document.update.backlog is not None
    for entry in document.standing:
        if entry.text.startswith(_NOT_RECORDED):
            return State("bad", "▲ Not being recorded", entry.text)
        if picking_up or entry.kind not in ALERTS:
            continue
        if entry.kind not in EVENTS or entry in document.attention:
            return State("bad", f"▲ {title_of(entry.kind, entry.text)}", words_of(document, entry))
    return None
