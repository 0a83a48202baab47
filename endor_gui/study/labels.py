"""Short labels for runs: the part in which their names differ."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

_WORDS = re.compile(r"(?:\d[.,]\d|[^\s_./\\-])+")
_SYLLABLES = re.compile(r"\d+(?:[.,]\d+)?|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_EXTENSION = re.compile(
    r"(\.record)?\.(dsc|dta|d01|exp|h5|hdf5|nc|mat|np[yz]|[ct]sv|txt|dat|epr)$", re.I
)
_LONG = 16


def short_labels(names: Sequence[str]) -> list[str]:
    """For paths or titles. No two labels are equal, and folders count only between equal names."""
    stems = [stem_of(name) for name in names]
    labels = _differing(stems, _WORDS)
    if any(len(label) > _LONG for label in labels):
        labels = _differing(labels, _SYLLABLES)
    for stem in {stem for stem in stems if stems.count(stem) > 1}:
        places = [n for n, other in enumerate(stems) if other == stem]
        folders = [str(PurePath(names[n]).parent) for n in places]
        if len(set(folders)) > 1:
            for n, folder in zip(places, _differing(folders, _WORDS), strict=True):
                labels[n] = folder if len(places) == len(names) else f"{folder} {labels[n]}"
    unique: list[str] = []
    for label in labels:
        unique.append(unused(label or "Run", unique))
    return unique


def stem_of(name: str) -> str:
    """Without its folder and extension. `tau1.5` and `sample.gx` have none."""
    return _EXTENSION.sub("", PurePath(name).name)


def unused(label: str, taken: Iterable[str]) -> str:
    taken, candidate, count = set(taken), label, 1
    while candidate in taken:
        count += 1
        candidate = f"{label} ({count})"
    return candidate


def _differing(names: Sequence[str], piece: re.Pattern[str]) -> list[str]:
    """Less the pieces with which all begin and end. Each keeps one at least."""
    found = [list(piece.finditer(name)) for name in names]
    if len(set(names)) < 2 or not all(found):
        return list(names)
    spare, texts = min(map(len, found)) - 1, [[x[0] for x in each] for each in found]
    start = next((n for n in range(spare) if len({x[n] for x in texts}) > 1), spare)
    spare -= start
    end = next((n for n in range(spare) if len({x[-1 - n] for x in texts}) > 1), spare)
    return [
        name[x[start].start() : x[-1 - end].end()] for name, x in zip(names, found, strict=True)
    ]
