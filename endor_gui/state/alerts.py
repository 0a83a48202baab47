"""Which of a run's alerts stand, which were missed, and which have been answered."""

from collections.abc import Hashable

from endor_gui.findings.finding import Finding, Severity, identity_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.live import ALERTS
from endor_gui.live.monitor import EVENTS, ends_alert
from endor_gui.live.review import SPOILING, Alert, with_alerts
from endor_gui.state.document import Document

_SPOILING_FIRST = ("digitiser", "effect-gone", "echo-fallen", "phase-noise", "outlier")
_GRAVITY = (*_SPOILING_FIRST, "phase-jump", "phase-drift")


def standing(document: Document) -> tuple[LogEntry, ...]:
    """What goes on now in a live run, answered or not, the most urgent first."""
    return document.update.attention if document.update else ()


def is_answered(document: Document, entry: LogEntry | Alert) -> bool:
    return _identity(entry) in document.dismissed


def severity_of(entry: LogEntry) -> Severity:
    return entry.text.severity if isinstance(entry.text, Finding) else Severity.WARNING


def is_absorbed(document: Document, entry: LogEntry | Alert) -> bool:
    """Whether it is a move of the phase that is over, and that the model has followed."""
    over = entry.kind == "phase-jump" or (entry.kind == "phase-drift" and not document.live)
    return over and document.settings.model != "averaging"


def unanswered(document: Document) -> tuple[LogEntry, ...]:
    return tuple(entry for entry in standing(document) if not is_answered(document, entry))


def missed(document: Document) -> tuple[LogEntry, ...]:
    """The alerts of a live run that ended before anyone answered them."""
    known = set(map(_identity, standing(document))) | document.dismissed
    going_on = {entry.kind for entry in standing(document)}.difference(EVENTS)
    waiting = [
        entry
        for entry in (document.log if document.live else ())
        if entry.kind in ALERTS and entry.kind not in going_on and _identity(entry) not in known
        if not is_absorbed(document, entry)
    ]
    out = set(document.settings.excluded if waiting else ())
    return tuple(e for e in waiting if not out.issuperset(spoiled_by(document, e) or (-1,)))


def faults(document: Document) -> tuple[Alert, ...]:
    """The alerts of a run that is not live, the gravest first, less those that are left out."""
    found = document.review.alerts if document.review and not document.live else ()
    out = set(document.settings.excluded if found else ())
    kept = (alert for alert in found if not out.issuperset(alert.spoiled or (-1,)))
    return tuple(sorted(kept, key=lambda a: _GRAVITY.index(a.kind) if a.kind in _GRAVITY else -1))


def full_log(document: Document) -> tuple[LogEntry, ...]:
    """With the alerts that were found on opening. Those are not saved, but found again."""
    if document.live or document.review is None or document.run is None:
        return document.log
    return with_alerts(document.log, document.run, document.review.alerts)


def spoiled_by(document: Document, entry: LogEntry) -> range:
    """The batches of a live run that an alert has spoiled, once it is known where they end."""
    if entry.kind in EVENTS or entry.kind not in SPOILING:
        return range(entry.batch, entry.batch + (entry.kind in SPOILING))
    ends = (e.batch for e in document.log if e.batch > entry.batch and ends_alert(e, entry.kind))
    return range(entry.batch, next(ends, entry.batch))


def acknowledge(document: Document, entry: LogEntry | Alert) -> None:
    """An answer to a live fault is also one to its earlier stages."""
    document.dismissed.add(_identity(entry))
    if document.live and entry.kind in ALERTS and entry.kind not in EVENTS:
        earlier = (e for e in document.log if e.kind == entry.kind and e.batch <= entry.batch)
        document.dismissed.update(map(_identity, earlier))


def _identity(entry: LogEntry | Alert) -> Hashable:
    return entry.kind, entry.batch, None if entry.kind in ALERTS else identity_of(entry.text)
