"""An array that gains rows without being copied, and whose earlier views never change."""

import math
import mmap
import sys
from contextlib import suppress
from typing import Any
from weakref import WeakSet

import numpy as np

from endor_gui.formats.record_tail import fill, slabs

_SMALL_BYTES = 1 << 22
_RESERVED_BYTES = 1 << 30


class _Lease:
    """The base of one view and of all its slices. While it lives, its rows must stay."""

    def __init__(self, rows: np.ndarray, cuts: list[int]) -> None:
        self.rows, self.cuts, self.age = rows, cuts, len(cuts)
        interface = rows.__array_interface__
        self.__array_interface__ = {**interface, "data": (interface["data"][0], True)}


class _Block:
    def __init__(self, like: np.ndarray, count: int) -> None:
        self.rows = _allocate(like, count)
        self.valid = 0
        """How many of its rows are those of the array as it is now."""
        self.leases: WeakSet[_Lease] = WeakSet()

    def can_take(self, count: int) -> bool:
        unseen = all(len(lease.rows) <= self.valid for lease in self.leases)
        return unseen and count <= len(self.rows)


class Growing:
    """Appending costs what is appended. So does replacing the last rows again and again.

    For that, two blocks take turns, and each is written to only where nobody looks at it.
    """

    def __init__(self, rows: np.ndarray | None = None) -> None:
        self._blocks: list[_Block] = []
        self._cuts: list[int] = []
        self._view: np.ndarray | None = None
        if rows is not None:
            self.put(0, rows)

    def __len__(self) -> int:
        return 0 if self._view is None else len(self._view)

    @property
    def rows(self) -> np.ndarray:
        """Read-only."""
        assert self._view is not None
        return self._view

    def append(self, rows: np.ndarray) -> np.ndarray:
        return self.put(len(self), rows)

    def put(self, start: int, rows: np.ndarray) -> np.ndarray:
        """Keep the first `start` rows, and let these follow them. Returns the new view."""
        assert start <= len(self)
        if start < len(self):
            self._cuts.append(start)
        if start == 0:
            self._blocks = []
        count, newest = start + len(rows), self._blocks[:1]
        for block in self._blocks:
            block.valid = min(block.valid, start)
        block = next((b for b in self._blocks if b.can_take(count)), None) or _Block(rows, count)
        if block.valid < start:
            fill(block.rows[block.valid : start], self.rows[block.valid :])
        block.rows[start:count], block.valid = rows, count
        if block not in newest:
            self._blocks = [block, *(spare for spare in newest if count <= len(spare.rows))]
        lease = _Lease(block.rows[:count], self._cuts)
        block.leases.add(lease)
        self._view = np.asarray(lease)
        return self._view


def common_rows(one: np.ndarray, other: np.ndarray) -> int:
    """How many leading rows are sure to be the same. Views of one `Growing` are not read."""
    if one.shape[1:] != other.shape[1:] or one.dtype != other.dtype:
        return 0
    count = min(len(one), len(other))
    if one is other or not one.size or not other.size:
        return count
    first, second = _lease_of(one), _lease_of(other)
    if first and second and first.cuts is second.cuts:
        return min([count, *first.cuts[slice(*sorted((first.age, second.age)))]])
    for part in slabs(one[:count]):
        ours, theirs = (_bytes_of(x[part]) for x in (one, other))
        if not np.array_equal(ours, theirs):
            return part.start + int(np.argmax((ours != theirs).any(axis=1)))
    return count


def _bytes_of(rows: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(rows).reshape(len(rows), -1).view(np.uint8)


def _lease_of(array: np.ndarray) -> _Lease | None:
    """Only for a view that begins at the first row and leaves none out."""
    base: Any = array
    while isinstance(base, np.ndarray):
        base = base.base
    if not isinstance(base, _Lease):
        return None
    whole = (array.shape[1:], array.dtype) == (base.rows.shape[1:], base.rows.dtype)
    leading = array.ctypes.data == base.rows.ctypes.data and array.flags.c_contiguous
    return base if whole and leading else None


def _allocate(like: np.ndarray, count: int) -> np.ndarray:
    """Room for `count` rows and more."""
    shape = like.shape[1:]
    each = max(like.itemsize * math.prod(shape), 1)
    if sys.platform != "win32" and count * each > _SMALL_BYTES:
        # Pages that are never touched take no memory, so a long run need hardly ever move.
        # Windows would count them against its page file.
        room = max(2 * count, _RESERVED_BYTES // each)
        with suppress(OSError, OverflowError):
            memory = mmap.mmap(-1, room * each, flags=mmap.MAP_PRIVATE)
            return np.frombuffer(memory, like.dtype).reshape(room, *shape)
    return np.empty((count + count // 2 + 16, *shape), like.dtype)
