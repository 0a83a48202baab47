"""The reading options that a user chose, kept for files like the one they were chosen for.

A memory is a list of plain dictionaries, the newest first, for its keeper to store as JSON.
"""

import hashlib
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from endor_gui.errors import InputError
from endor_gui.formats import disk, units
from endor_gui.formats.dataset import Outline
from endor_gui.formats.options import ReadOptions
from endor_gui.formats.registry import OF_AXIS
from endor_gui.formats.runs.loading import outline_of

Memory = list[dict[str, Any]]

_MOST_ENTRIES = 100
_OF_ONE_RUN = ("bin", "last_row", "series")
_OF_ONE_FOLDER = ("axis_range", "axis_centre", "points", "echo_window")
"""These describe a sweep, not a layout. Elsewhere they would give a wrong but plausible axis."""


def remember(memory: Memory, outline: Outline, options: ReadOptions) -> Memory:
    """With these options for files like this one. With no options, such files are forgotten."""
    texts = {name: text for name, text in options.texts().items() if name not in _OF_ONE_RUN}
    if options.rows in ("batches", "sums", "means"):  # The next run may be saved another way.
        del texts["rows"]
    entry = {"like": _likeness(outline), "folder": _folder(outline), "columns": len(outline.labels)}
    others = [
        x
        for x in _entries(memory)
        if x["like"] != entry["like"] or (texts and x.get("folder") != entry["folder"])
    ]
    return ([entry | {"options": texts}] * bool(texts) + others)[:_MOST_ENTRIES]


def recall(memory: Memory, path: disk.PathLike) -> ReadOptions | None:
    """For a file, or for the first file of a folder. It reads the file, and never raises."""
    with suppress(InputError, TypeError):
        outline = outline_of(path) if memory else Outline()
        if {*OF_AXIS} <= {*outline.inapplicable}:  # A saved run needs no options.
            return None
        like, folder = _likeness(outline), _folder(outline)
        alike = [entry for entry in _entries(memory) if entry["like"] == like]
        for entry in sorted(alike, key=lambda entry: entry.get("folder") != folder):
            texts = dict(entry["options"])
            if entry.get("folder") != folder:
                texts = {name: text for name, text in texts.items() if name not in _OF_ONE_FOLDER}
            # In a wider table, a closed list of columns would leave batches out.
            closed = not str(texts.get("signal_columns", "-")).endswith("-")
            if texts and not (closed and entry.get("columns") != len(outline.labels)):
                return ReadOptions(**texts)
    return None


def _entries(memory: Sequence[Any]) -> Memory:
    """Whatever is not an entry, as in a file that was edited by hand, is passed over."""
    return [
        x
        for x in memory
        if isinstance(x, dict) and "like" in x and isinstance(x.get("options"), dict)
    ]


def _folder(outline: Outline) -> str:
    return os.path.dirname(os.path.abspath(outline.file))


def _likeness(outline: Outline) -> str:
    """Files are alike if their columns or arrays have the same names, but for numbers in them."""
    names = [*outline.labels, *sorted(f"{name} {shape}" for name, shape in outline.arrays)]
    traits: list[object] = list(dict.fromkeys(map(units.series_of, names)))
    if outline.rows and not any(outline.labels):
        # With no names, a table is known by its width, and by the sign and size of its first cell.
        whole = re.match(r"-?[0-9]*", outline.rows[0][0])
        traits += [min(len(outline.labels), 9), whole and re.sub(r"[0-9]", "0", whole[0])]
    elif not names:
        traits.append(_folder(outline))
    text = repr((outline.file.suffix.lower(), traits))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:16]
