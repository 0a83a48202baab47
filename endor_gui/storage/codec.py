"""Between our classes and trees of plain values: dicts, tuples, arrays, numbers and text.

A file holds values only. The schema says under which names, and the annotations say what to build
from them, so reading a file never runs anything that it names.
"""

from collections.abc import Mapping
from dataclasses import MISSING, Field, fields
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.stored import recognised
from endor_gui.run import Run
from endor_gui.storage.schema import Layout

_NUMBERS = (bool, int, float, complex)


class Row(dict[str, Any]):
    """The tree of one object. Several in a tuple are stored as a column for each name."""


class Codec:
    """A `Run` is no part of a tree. A file holds it once, and it is handed to `build`."""

    def __init__(self, layouts: Mapping[type, Layout]) -> None:
        self.layouts = layouts

    def tree(self, value: Any) -> Any:
        if layout := self.layouts.get(type(value)):
            return Row((x, self.tree(getattr(value, y))) for x, y in layout.attributes.items())
        if isinstance(value, Mapping):
            return {name: self.tree(item) for name, item in value.items()}
        is_listed = isinstance(value, tuple | list | range | set)
        return tuple(map(self.tree, value)) if is_listed else value

    def checked(self, value: Any, hint: Any, name: str) -> Any:
        """As a file would give it back. Raises `InputError` for what no file could."""
        try:
            return self.build(self.tree(value), hint, name=name)
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            shown = "" if type(value) in self.layouts else f" {value!r}"
            raise InputError(f"The {name}{shown} cannot be used: {error}.") from error

    def build(
        self, stored: Any, hint: Any, run: Run | None = None, name: str = "it", **unstored: Any
    ) -> Any:
        """Raises `ValueError` or `TypeError` if the tree does not fit."""
        origin = get_origin(hint)
        if isinstance(stored, np.generic):
            stored = stored.item()
        if origin in (Union, UnionType):
            return self._either(stored, get_args(hint), run, name)
        if hint is Any:
            return stored
        if hint is str:
            if isinstance(stored, str):
                return stored
        elif hint in _NUMBERS:
            if _fits(stored, hint):
                return hint(stored)
        elif origin is Literal:
            if stored in get_args(hint):
                return stored
        elif origin is tuple:
            items, hints = _members(stored), get_args(hint)
            hints = hints[:1] * len(items) if hints[-1] is Ellipsis else hints
            return tuple(self.build(x, y, run, name) for x, y in zip(items, hints, strict=True))
        elif isinstance(stored, dict):
            if hint in self.layouts:
                return self._object(stored, hint, run, unstored)
            if origin in (dict, Mapping):
                return {k: self.build(v, get_args(hint)[1], run, k) for k, v in stored.items()}
        elif isinstance(stored, np.ndarray | list) and _is_array(hint):
            return np.asarray(stored)
        raise TypeError(f"{name} holds the wrong kind of value")

    def _object(self, stored: dict[str, Any], kind: Any, run: Run | None, given: dict) -> Any:
        layout, hints = self.layouts[kind], _hints(kind)
        stored = layout.upgrade(stored)
        values = given | {name: run for name, hint in hints.items() if hint is Run}
        for name, attribute in layout.attributes.items():
            if name in stored:
                value = self.build(stored[name], hints[attribute], run, name)
                values[attribute] = _meant(value) if name in layout.findings.split() else value
        if missing := [x.name for x in fields(kind) if _is_needed(x) and x.name not in values]:
            raise ValueError(f"{missing[0]} is missing")
        return kind(**values)

    def _either(self, stored: Any, choices: tuple[Any, ...], run: Run | None, name: str) -> Any:
        if type(stored) in choices:
            return stored
        *others, last = (choice for choice in choices if choice is not NoneType)
        for choice in others:
            try:
                return self.build(stored, choice, run, name)
            except TypeError:
                continue
        return self.build(stored, last, run, name)


_hints = cache(get_type_hints)


def _fits(number: Any, kind: type) -> bool:
    """Whether a number of that kind can hold it. Scripts write 1 for True, and 1e3 for 1000."""
    if isinstance(number, _NUMBERS[: _NUMBERS.index(kind) + 1]):
        return True
    return isinstance(number, int | float) and number % 1 == 0 and kind(number) == number


def _is_needed(field: Field) -> bool:
    return field.init and field.default is MISSING and field.default_factory is MISSING


def _meant(value: Any) -> Any:
    return tuple(map(recognised, value)) if isinstance(value, tuple) else recognised(value)


def _is_array(hint: Any) -> bool:
    # NDArray is an alias of ndarray up to NumPy 2.4, and an object of its own name after.
    return getattr(get_origin(hint) or hint, "__name__", "").lower() == "ndarray"


def _members(stored: Any) -> list[Any]:
    """The items of a tuple, however they were stored. No field's name is a number."""
    if isinstance(stored, dict) and "0" not in stored:
        rows = zip(*map(_members, stored.values()), strict=True)
        return [dict(zip(stored, row, strict=True)) for row in rows]
    if isinstance(stored, dict):
        return [stored[str(index)] for index in range(len(stored))]
    if isinstance(stored, np.ndarray | list | tuple):
        return list(stored)
    raise TypeError("a list holds the wrong kind of value")
