"""The timed log of a run: alerts, notices and the operator's own notes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LogEntry:
    time: float
    """Seconds since 1970, UTC."""
    batch: int
    """Index of the batch that it concerns, from 0; -1 before the first batch."""
    kind: str
    """`note` (the operator's), `notice`, `stop`, or the name of an alert."""
    text: str
    advice: str = ""
    """What to do about it."""
