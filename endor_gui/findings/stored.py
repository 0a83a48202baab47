"""Findings as plain values for a file, and the meaning of sentences that were stored without."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from endor_gui.findings.finding import KINDS, Finding

_PARTS = ("code", "severity", "batches", "where", "file", "numbers", "advice", "heading")
_RELEASED = ("reading", "fitting", "checks", "live", "finishing", "distance", "storing")


def to_plain(value: Any) -> Any:
    """For JSON. A finding keeps its words too, so that a file reads as it did when it was saved."""
    if isinstance(value, Finding):
        parts = {name: getattr(value, name) for name in _PARTS}
        parts["numbers"] = {name: to_plain(x) for name, x in value.numbers.items()}
        return {"text": str(value), **{name: x for name, x in parts.items() if x or x == 0}}
    return list(map(to_plain, value)) if isinstance(value, tuple | list) else value


def from_plain(plain: Any) -> Any:
    if isinstance(plain, Mapping):
        parts = {name: plain[name] for name in _PARTS if name in plain}
        parts["numbers"] = {name: from_plain(x) for name, x in plain.get("numbers", {}).items()}
        return Finding(plain["text"], **parts)
    return tuple(map(from_plain, plain)) if isinstance(plain, list) else plain


def findings_in(tree: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each finding in nested dicts and lists, as its path and all but its sentence.

    Files keep these apart from the sentences, so that any program can read those as plain text.
    """
    if isinstance(tree, Finding):
        yield path, {name: x for name, x in to_plain(tree).items() if name != "text"}
    elif isinstance(tree, dict | list | tuple):
        for key, item in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from findings_in(item, (*path, key))


def restored(tree: Any, findings: Any) -> Any:
    """The reverse of `findings_in`. Dicts and lists are changed in place."""
    root = [tree]
    for path, plain in findings:
        holder, key = root, 0
        for step in path:
            holder, key = holder[key], step
        holder[key] = from_plain({**plain, "text": holder[key]})
    return root[0]


def recognised(text: str) -> str:
    """A sentence that was stored alone, as the finding that it stood for, if that is known."""
    if isinstance(text, Finding) or not text:
        return text
    for name in _RELEASED:
        import_module(f"endor_gui.findings.wording.{name}")
    for kind in KINDS.values():
        if kind.released and (match := re.match(kind.released, text, re.DOTALL)):
            numbers = {name: _number(x) for name, x in match.groupdict().items() if x is not None}
            title = kind.title if isinstance(kind.title, str) and "{" not in kind.title else ""
            return Finding(text, kind.code, kind.severity, numbers=numbers, heading=title)
    return text


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
