"""Finding a folder's new files at a cost that does not grow with the folder.

A small folder is listed at each look. In a large one, the name that should come next is tried,
and the whole list is read now and then, for files that nobody expected.
"""

import os
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from endor_gui.formats.registry import FORMATS

SMALL = 400
"""Entries in a folder that is listed at each look."""

_EXTENSIONS = tuple(extension for entry in FORMATS for extension in entry.extensions)
_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,30})([^0-9]*)", re.DOTALL)
_MOST_GUESSES = 1000
_GRACE_SECONDS = 0.25  # for an expected file to follow the temporary one that it is written as
# Seconds between listings, at least, and as a multiple of the time that a listing takes.
_UNEXPLAINED = (0.25, 5)
_ROUTINE = (5.0, 100)  # A share may not tell that the folder has changed.


class Listing:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._told: set[str] = set()
        self._entries = 0
        self._listed_at, self._cost = 0.0, 0.0
        self._stamp = 0
        self._unexplained_since: float | None = None

    def forget(self, name: str) -> None:
        """Tell of this file again when it is next seen."""
        self._told.discard(name)

    def look(self, newest: Sequence[str], awaited: Sequence[str] = ()) -> list[str]:
        """The data files that have not been told of. Raises `OSError`.

        `newest` are the files of the last batch, and `awaited` the stems of those being written.
        """
        stamp = os.stat(self._folder).st_mtime_ns
        changed, self._stamp = stamp != self._stamp, stamp
        if self._entries <= SMALL:
            return self._list()
        found, now = self._tell(self._expected(newest, awaited)), time.monotonic()
        if found:
            self._unexplained_since = None
        elif changed:
            self._unexplained_since = self._unexplained_since or now
        since = self._unexplained_since
        least, times = _UNEXPLAINED if since and now - since > _GRACE_SECONDS else _ROUTINE
        is_due = now - self._listed_at > max(least, times * self._cost)
        return found + self._list() if is_due else found

    def _tell(self, names: Iterable[str]) -> list[str]:
        fresh = list(dict.fromkeys(name for name in names if name not in self._told))
        self._told.update(fresh)
        return fresh

    def _list(self) -> list[str]:
        began = time.monotonic()
        names = os.listdir(self._folder)
        fresh = self._tell(name for name in names if name not in self._told and _holds_data(name))
        self._entries, self._listed_at = len(names), time.monotonic()
        self._cost, self._unexplained_since = self._listed_at - began, None
        return fresh

    def _expected(self, newest: Sequence[str], awaited: Sequence[str]) -> Iterator[str]:
        if not newest:
            return
        suffixes = [name[name.rindex(".") :] for name in newest]

        def present(stem: str) -> list[str]:
            names = (stem + suffix for suffix in suffixes)
            return [n for n in names if n in self._told or os.path.exists(self._folder / n)]

        for stem in awaited:
            yield from present(stem)
        for stem in islice(_successors(stem_of(newest[0])), _MOST_GUESSES):
            if not (names := present(stem)):
                return
            yield from names


def stem_of(name: str) -> str:
    return name.rpartition(".")[0]


def _holds_data(name: str) -> bool:
    return name[0] not in ".~" and name.lower().endswith(_EXTENSIONS)


def _successors(stem: str) -> Iterator[str]:
    """scan_009 is followed by scan_010, and so on."""
    if match := _LAST_NUMBER.fullmatch(stem):
        before, digits, after = match.groups()
        number = int(digits)
        while True:
            number += 1
            yield f"{before}{number:0{len(digits)}}{after}"
