"""A finding is a value: a code, a severity, a place and its numbers. Its words follow from those.

Every `Kind` of finding is declared in `wording/`, with its words. Code decides by kinds and
numbers, and never by words, so any sentence can be rewritten without changing the behaviour.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import IntEnum
from types import SimpleNamespace
from typing import Any

from endor_gui.support.arrays import Region

Words = str | Callable[[Any], str]
"""A template for `str.format`, or a function of one object whose attributes are the same names:
the finding's numbers, and `batches`, `where` and `file`."""

KINDS: dict[str, "Kind"] = {}
"""By code, of the modules of `wording/` that have been imported."""


class Severity(IntEnum):
    GOOD = 0
    """A check ran and passed."""
    NOTE = 1
    """Worth knowing. The result stands."""
    WARNING = 2
    """The result may be wrong, or rests on a guess."""
    FAULT = 3
    """Data or time are being lost: someone should act now."""


class Finding(str):
    """Also its own sentence, so that it can be shown, joined and compared like any string."""

    code: str
    severity: Severity
    batches: tuple[int, int] | None
    """The first and the last batch that it concerns, from 0."""
    where: tuple[Region, ...]
    """The stretches of the axis that it concerns."""
    file: str
    numbers: Mapping[str, Any]
    """Numbers, names, other findings, and tuples of those."""
    advice: str
    heading: str
    """A few words for a headline."""

    def __new__(
        cls,
        text: str,
        code: str = "",
        severity: int = Severity.NOTE,
        batches: Iterable[int] | None = None,
        where: Iterable[Region] = (),
        file: str = "",
        numbers: Mapping[str, Any] | None = None,
        advice: str = "",
        heading: str = "",
    ) -> "Finding":
        made = super().__new__(cls, text)
        made.code, made.severity, made.file = code, Severity(severity), file
        made.batches, made.where = _plain(batches), _plain(where)
        made.numbers = {name: _plain(value) for name, value in (numbers or {}).items()}
        made.advice, made.heading = advice, heading
        return made


@dataclass(frozen=True, eq=False)
class Kind:
    """One kind of finding, with its words. Call it with a place and numbers to make a finding."""

    code: str
    """Stored in files, so it never changes."""
    severity: Severity
    text: Words
    _: KW_ONLY
    advice: Words = ""
    title: Words = ""
    released: str = ""
    """A regular expression for how the sentence began in files that stored words alone. Its named
    groups are numbers. It is history, and stays as it is when the words change."""

    def __post_init__(self) -> None:
        if KINDS.setdefault(self.code, self) is not self:
            raise ValueError(f"Two kinds of finding have the code {self.code}.")

    def __call__(
        self,
        *,
        batches: tuple[int, int] | None = None,
        where: Iterable[Region] = (),
        file: str = "",
        severity: Severity | None = None,
        **numbers: Any,
    ) -> Finding:
        where = tuple(where)
        values = {"batches": batches, "where": where, "file": file, **numbers}
        text, advice, title = (worded(x, values) for x in (self.text, self.advice, self.title))
        severity = self.severity if severity is None else severity
        return Finding(text, self.code, severity, batches, where, file, numbers, advice, title)

    def matches(self, text: str) -> bool:
        return code_of(text) == self.code

    def among(self, texts: Iterable[str]) -> Finding | None:
        """The first finding of this kind."""
        return next((x for x in texts if isinstance(x, Finding) and x.code == self.code), None)


def worded(words: Words, values: Mapping[str, Any]) -> str:
    """All wording passes through here."""
    return words.format(**values) if isinstance(words, str) else words(SimpleNamespace(**values))


def code_of(text: str) -> str:
    """Empty for plain text, such as a user's own."""
    return text.code if isinstance(text, Finding) else ""


def identity_of(text: str) -> Hashable:
    """What makes two findings the same, however they are worded. Plain text is its own."""
    if not isinstance(text, Finding):
        return text
    return text.code, text.batches, text.where, text.file, _identities(sorted(text.numbers.items()))


def _identities(value: Any) -> Hashable:
    if isinstance(value, tuple | list):
        return tuple(map(_identities, value))
    return identity_of(value) if value == value else None  # NaN is unequal to itself.


def _plain(value: Any) -> Any:
    """In Python's own types, which can be compared and stored."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str | int | float | None):
        return value
    return tuple(map(_plain, value)) if isinstance(value, Iterable) else str(value)
