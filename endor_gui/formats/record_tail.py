"""The tail of a growing record: entries that follow its HDF5 part, each with what has changed.

HDF5 cannot be appended to so that it survives a kill or a full disk, but it ignores what follows
its end. An entry is whole or it does not count. The tail begins at the end-of-file address in
HDF5's superblock. An entry has, little-endian:

    16 bytes  the token, which the root's attribute `token` has in hexadecimal
    8         its number. Entry 0 is empty, and shows that there is a tail. A repeat is skipped
    8, 8      the lengths of the text and of the arrays
              the text: a JSON object from each part's name to its `Change`
              the arrays, in the order of the text, row by row
    4         the CRC-32 of all the above

The parts are `run/FIELD`, `live/NAME`, `settings`, `log`, `notes` and `findings`. In the text, a
change of rows is `["rows", kept, dtype, shape]`.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from endor_gui.findings.stored import findings_in, restored
from endor_gui.formats import disk

TOKEN_BYTES = 16
_HEAD = struct.Struct(f"<{TOKEN_BYTES}sQQQ")  # token, number, bytes of text, bytes of numbers
_CHECK = struct.Struct("<I")
_BLOCK = 1 << 20
_FINDINGS = "findings"

Change = tuple[Any, ...]
"""One of ("drop",), ("set", value), ("keys", changed, removed), ("items", kept, new) and
("rows", kept, array). The last two keep so many leading members, and add to them."""


def overflow_of(path: disk.PathLike) -> Path:
    """Where entries go while another program keeps the record itself from being written.

    A record of the first release has no token, and so cannot go on there before its first entry.
    """
    return Path(f"{os.fspath(path)}.more")


def encode_entry(token: bytes, number: int, changes: Mapping[str, Change]) -> list[Any]:
    """The pieces to write, in order. Arrays are not copied."""
    described, arrays = dict(changes), []
    for name, change in changes.items():
        if change[0] == "rows":
            rows = np.ascontiguousarray(change[2])
            described[name] = ("rows", change[1], rows.dtype.str, rows.shape)
            arrays.append(rows.reshape(-1).view(np.uint8).data)
    if findings := list(findings_in(described)):
        described[_FINDINGS] = ("set", findings)
    text = json.dumps(described, separators=(",", ":"), default=_plain).encode()
    pieces: list[Any] = [_HEAD.pack(token, number, len(text), sum(map(len, arrays))) + text]
    pieces += arrays
    check = 0
    for piece in pieces:
        check = zlib.crc32(piece, check)
    return [*pieces, _CHECK.pack(check)]


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value) if field.init}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} cannot be recorded")


@dataclass(frozen=True, slots=True)
class _Rows:
    """Rows that lie in a file."""

    file: BinaryIO
    place: int
    dtype: np.dtype
    shape: tuple[int, ...]


@dataclass
class Extent:
    """How far the whole entries of a record reach, which is where the next one goes."""

    token: bytes = b""
    """Empty for a file that cannot have a tail."""
    entries: int = 0
    start: int = 0
    """Of the tail in the record's own file. 0 for a finished record, which takes none."""
    end: int = 0
    overflow_end: int = 0
    damage: str = ""
    """Why entries are missing, but for a last one that a kill has torn: a key of `DAMAGE`."""
    stray: bool = False
    """Whether it is unfinished, and has neither its writer's lock nor an overflow beside it."""


class Tail:
    """The changes in a record's entries, by the name of the part that they change."""

    def __init__(self, token: bytes = b"") -> None:
        self.extent = Extent(token)
        self._changes: dict[str, list[Change]] = {}

    @property
    def names(self) -> list[str]:
        return list(self._changes)

    def take(self, file: BinaryIO, place: int) -> int:
        """Read the entries from this place on. Returns where the last whole one ends."""
        extent, size = self.extent, os.fstat(file.fileno()).st_size
        while entry := _read_entry(file, place, size, extent.token):
            number, described, numbers_at, end = entry
            if number > extent.entries:
                break
            # An entry may be in both files, if a kill came while it was moved.
            if number == extent.entries:
                self._note(described, file, numbers_at)
                extent.entries += 1
            place = end
        if entry or _occurs(extent.token, file, place + 1, size):
            extent.damage = "damaged"
        return place

    def _note(self, described: dict[str, list[Any]], file: BinaryIO, place: int) -> None:
        for name, (kind, *rest) in described.items():
            if kind == "rows":
                rows = _Rows(file, place, np.dtype(rest[1]), tuple(rest[2]))
                if rows.dtype.kind not in "biufc":
                    raise ValueError(f"{name} does not hold numbers")
                place += rows.dtype.itemsize * math.prod(rows.shape)
                rest = [rest[0], rows]
            if kind in ("drop", "set") or rest[0] == 0:
                self._changes[name] = []
            self._changes.setdefault(name, []).append((kind, *rest))

    def apply(self, name: str, stored: Any, build: Callable[[Any], Any] = lambda x: x) -> Any:
        """A part as it is now, from what the HDF5 file holds. None if there is none.

        `build` makes a value, or each item of a list, from its JSON.
        """
        changes = self._changes.get(name, [])
        # A part that changes its kind is given whole, so only a "set" can precede another kind.
        if changes and changes[-1][0] == "rows":
            return _joined(stored, changes)
        for kind, *rest in changes:
            if kind == "drop":
                stored = None
            elif kind == "set":
                stored = build(rest[0])
            elif kind == "keys":
                stored = {k: v for k, v in {**stored, **rest[0]}.items() if k not in rest[1]}
            elif kind == "items":
                if not isinstance(stored, list):
                    stored = list(stored) if rest[0] else []
                if rest[0] > len(stored):
                    raise ValueError(f"items of {name} are missing")
                stored[rest[0] :] = map(build, rest[1])
            else:
                raise ValueError(f"{name} has a change of an unknown kind")
        return tuple(stored) if isinstance(stored, list) else stored


def _read_entry(
    file: BinaryIO, place: int, size: int, token: bytes
) -> tuple[int, Any, int, int] | None:
    """Its number, its text, where its numbers begin and where it ends. None unless it is whole."""
    file.seek(place)
    head = file.read(_HEAD.size)
    if len(head) < _HEAD.size:
        return None
    found, number, text_bytes, number_bytes = _HEAD.unpack(head)
    numbers_at = place + _HEAD.size + text_bytes
    end = numbers_at + number_bytes + _CHECK.size
    if found != token or end > size:
        return None
    text = file.read(text_bytes)
    check = zlib.crc32(text, zlib.crc32(head))
    for block in _blocks(file, number_bytes):
        check = zlib.crc32(block, check)
    if file.read(_CHECK.size) != _CHECK.pack(check):
        return None
    described = json.loads(text)
    findings = described.pop(_FINDINGS, ("set", ()))[1]
    return number, restored(described, findings), numbers_at, end


def _blocks(file: BinaryIO, count: int) -> Iterator[bytes]:
    while count > 0 and (block := file.read(min(count, _BLOCK))):
        count -= len(block)
        yield block


def _occurs(token: bytes, file: BinaryIO, start: int, stop: int) -> bool:
    file.seek(start)
    last = b""
    for block in _blocks(file, stop - start):
        if token in last + block:
            return True
        last = block[-TOKEN_BYTES:]
    return False


def _joined(stored: Any, changes: Sequence[Change]) -> np.ndarray:
    """Each row is read once, into its place. `stored` is an array or an HDF5 dataset."""
    _, kept, last = changes[-1]
    shape = (kept + last.shape[0], *last.shape[1:])
    disk.check_count(math.prod(shape))
    joined, missing = np.empty(shape, last.dtype), shape[0]
    for _, kept, rows in reversed([change for change in changes if change[0] == "rows"]):
        if kept < missing:
            fits = (rows.dtype, rows.shape[1:]) == (last.dtype, shape[1:])
            wanted = joined[kept:missing].reshape(-1).view(np.uint8)
            rows.file.seek(rows.place)
            whole = kept + rows.shape[0] >= missing and rows.file.readinto(wanted) == len(wanted)
            if not (fits and whole):
                raise ValueError("its entries do not follow each other")
            missing = kept
    if missing:
        if stored is None or len(stored) < missing:
            raise ValueError("its entries do not follow its HDF5 part")
        fill(joined[:missing], stored)
    return joined


def fill(target: Any, source: Any) -> None:
    """Copy the leading rows."""
    for rows in slabs(target):
        target[rows] = source[rows]


def slabs(array: np.ndarray) -> list[slice]:
    """Its rows in parts, so that no large copy is made and other threads get a turn."""
    step = max(_BLOCK // max(array[:1].nbytes, 1), 1)
    return [slice(first, min(first + step, len(array))) for first in range(0, len(array), step)]
