"""A notice as the window shows it: a finding, and what can be done about it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

from endor_gui.findings.finding import Finding, Severity

_TONES = {Severity.GOOD: "good", Severity.WARNING: "warning", Severity.FAULT: "bad"}


def tone_of(severity: Severity, plain: str = "accent") -> str:
    """A colour of the theme. `plain` is that of a note."""
    return _TONES.get(severity, plain)


@dataclass(frozen=True)
class Remedy:
    """A button on a notice."""

    text: str
    tip: str
    act: Callable[[], object]


@dataclass(frozen=True)
class Notice:
    tone: str
    """`bad`, `warning`, `good` or `accent`: a colour of the theme."""
    text: str
    advice: str = ""
    remedies: tuple[Remedy, ...] = ()
    dismiss: Callable[[], object] | None = None
    key: Hashable = None
    """What it is known by, if its text changes while it stands."""

    @classmethod
    def of(cls, finding: Finding, *remedies: Remedy) -> "Notice":
        return cls(tone_of(finding.severity), finding, finding.advice, remedies)
