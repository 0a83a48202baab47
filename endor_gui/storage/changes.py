"""What differs between two states of a live run, as an entry of the record's tail holds it."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from endor_gui.formats.record_tail import Change
from endor_gui.storage.growing import common_rows
from endor_gui.storage.saved import CODEC, Saved

_ITEMS_COMPARED = 2048


def changes_between(old: Saved, new: Saved) -> dict[str, Change]:
    """Results are no part of it: they are stored when a record is finished."""
    before, after = _parts(old), _parts(new)
    found = {name: _change(before.get(name), after.get(name)) for name in after | before}
    return {name: CODEC.tree(change) for name, change in found.items() if change is not None}


def _parts(saved: Saved) -> dict[str, Any]:
    run = {f"run/{field.name}": getattr(saved.run, field.name) for field in fields(saved.run)}
    live = {f"live/{name}": _as_written(value) for name, value in saved.live.items()}
    return {**run, "settings": saved.settings, "log": saved.log, "notes": saved.notes, **live}


def _as_written(value: Any) -> Any:
    """HDF5 gives a list of text back as an array."""
    is_text = isinstance(value, np.ndarray) and value.dtype.kind == "U"
    return tuple(value.tolist()) if is_text else value


def _change(old: Any, new: Any) -> Change | None:
    if old is new:
        return None
    if new is None:
        return ("drop",)
    if isinstance(new, np.ndarray | tuple):
        alike = isinstance(old, type(new))
        if isinstance(new, tuple):
            kind, kept = "items", _common_items(old, new) if alike else 0
        else:
            kind, kept = "rows", common_rows(old, new) if alike else 0
        return None if alike and kept == len(old) == len(new) else (kind, kept, new[kept:])
    if isinstance(old, type(new)) and old == new:
        return None
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        changed = {key: value for key, value in new.items() if old.get(key) != value}
        return "keys", changed, [key for key in old if key not in new]
    return "set", new


def _common_items(old: tuple[Any, ...], new: tuple[Any, ...]) -> int:
    count = min(len(old), len(new))
    for start in range(0, count, _ITEMS_COMPARED):
        stop = min(start + _ITEMS_COMPARED, count)
        if old[start:stop] != new[start:stop]:
            return next(index for index in range(start, stop) if old[index] != new[index])
    return count
