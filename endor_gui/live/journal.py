"""The log of a live run, and which of its entries need the operator's attention now."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from endor_gui.findings import Finding, Kind, code_of, identity_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.stored import recognised
from endor_gui.findings.wording.live import MEASURED_AGAIN
from endor_gui.live.sources.base import BatchSource

_URGENCY = (
    "no-data",
    "digitiser",
    "effect-gone",
    "echo-fallen",
    "phase-noise",
    "stop",
    "phase-drift",
)
_SHIFTS = (1, -1, 2, -2, 3, -3)  # batches


class Journal:
    def __init__(self, source: BatchSource, log: Iterable[LogEntry]) -> None:
        self._source, self.log = source, [_with_meaning(entry) for entry in log]
        self._known = {_identity(entry): entry for entry in self.log}
        self._inherited = dict(self._known)
        self._told = len(self.log)
        self.standing: dict[Hashable, LogEntry] = {}
        """Entries that stay before the operator until their key is cleared."""
        self.dismissed: set[LogEntry] = set()
        self._notified = {_meaning_of(entry.text) for entry in self.log}

    def entry(self, text: str, kind: str = "notice") -> LogEntry:
        """At the present time and batch."""
        source, advice = self._source, text.advice if isinstance(text, Finding) else ""
        return LogEntry(
            source.now(), (source.run.batches if source.run else 0) - 1, kind, text, advice
        )

    def add(self, entry: LogEntry) -> None:
        self.log.append(entry)
        self._known[_identity(entry)] = entry

    def add_once(self, entry: LogEntry) -> LogEntry:
        """Return the log's own entry if it has this one, as it does when a run is resumed."""
        key = _identity(entry)
        self._inherited.pop(key, None)
        if key not in self._known:
            # Another release may have placed the start or the end of a fault a little differently.
            shifts = () if entry.kind == "outlier" else _SHIFTS
            near = (_identity(replace(entry, batch=entry.batch + shift)) for shift in shifts)
            if (earlier := next((x for x in near if x in self._inherited), None)) is None:
                self.add(entry)
            else:
                self._known[key] = self._inherited.pop(earlier)
        return self._known[key]

    def trouble(self, key: str, text: str, kind: str = "notice", *, logged: bool = True) -> None:
        """Log a trouble when it begins, and not again for as long as it lasts."""
        earlier = self.standing.get(key)
        if earlier is None or identity_of(earlier.text) != identity_of(text):
            self.standing[key] = self.entry(text, kind)
            if logged:
                self.add(self.standing[key])

    def clear(self, key: Hashable, over: Kind | None = None) -> None:
        """If a trouble stood under this key, `over` goes into the log."""
        if self.standing.pop(key, None) is not None and over is not None:
            self.add(self.entry(over()))

    def notify(self, notices: Sequence[str], *, data_came: bool = False) -> None:
        """Each notice about a file is given once. The last stands until data come without it."""
        last = self.standing.get("file")
        if data_came and last and _meaning_of(last.text) not in map(_meaning_of, notices):
            self.clear("file")
        for text in notices:
            if (meaning := _meaning_of(text)) not in self._notified:
                self._notified.add(meaning)
                if MEASURED_AGAIN.matches(text):  # The user has asked for it.
                    self.add(self.entry(text))
                else:
                    self.trouble("file", text)

    def attention(self) -> tuple[LogEntry, ...]:
        def urgency(item: tuple[Hashable, LogEntry]) -> tuple[int, int]:
            key, entry = item
            if key in ("record", "source"):
                return -1, 0
            return (*_URGENCY, entry.kind).index(entry.kind), -entry.batch

        ranked = sorted(self.standing.items(), key=urgency)
        return tuple(entry for _, entry in ranked if entry not in self.dismissed)

    def take_news(self) -> tuple[LogEntry, ...]:
        news, self._told = tuple(self.log[self._told :]), len(self.log)
        return news

    def make_room(self, batch: int) -> None:
        """A batch came late and was put in at this index."""
        self.log = [replace(e, batch=e.batch + (e.batch >= batch)) for e in self.log]
        self._known = {_identity(entry): entry for entry in self.log}


def _meaning_of(text: str) -> Hashable:
    """The same for a finding, and for the sentence that a release logged in its place."""
    if not isinstance(text, Finding):
        return text
    values: dict[str, Any] = {"file": text.file, **text.numbers}
    # Those sentences hold six digits.
    values |= {name: float(f"{x:g}") for name, x in values.items() if isinstance(x, float)}
    return text.code, text.batches, frozenset((k, identity_of(x)) for k, x in values.items())


def _with_meaning(entry: LogEntry) -> LogEntry:
    if entry.kind == "note":
        return entry
    return replace(entry, text=recognised(entry.text), advice=recognised(entry.advice))


def _identity(entry: LogEntry) -> Hashable:
    if entry.kind == "stop":
        return _meaning_of(entry.text)
    return entry.kind, entry.batch, code_of(entry.text) if entry.kind == "notice" else ""
