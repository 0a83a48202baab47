"""Writing a live record: an entry for each change, and the whole of it only now and then.

Compaction moves the tail into the HDF5 part once the tail is the larger of the two. So all
compactions together write about twice the data. Each builds a new file beside the record, on a
thread of its own, and entries go on being added to the old file until the new one takes its name.
"""

import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from io import FileIO
from itertools import chain
from pathlib import Path
from typing import Any

from endor_gui.errors import InputError
from endor_gui.formats.record import build_record, open_record, tail_of
from endor_gui.formats.record_disk import write_all
from endor_gui.formats.record_tail import TOKEN_BYTES, Change, Extent, encode_entry, overflow_of
from endor_gui.run import Run
from endor_gui.storage.background import Background
from endor_gui.storage.changes import changes_between
from endor_gui.storage.saved import Saved, check_replaceable, write_groups
from endor_gui.support.files import replacing

LEAST_TAIL_BYTES = 1 << 18
"""A shorter tail is not worth a compaction."""

_RETRY_SECONDS = 2.0
_BLOCK = 1 << 20


class _NotAsLeftError(Exception):
    """Another program has removed, replaced or changed the file."""


class Appender:
    """Its methods raise `OSError` or `InputError`, and the record then holds what it held."""

    def __init__(self, path: Path, saved: Saved | None = None, extent: Extent | None = None):
        """`saved` and `extent` are what the file holds, if it is there."""
        self.path, self._overflow = path, overflow_of(path)
        self._saved = saved and replace(saved, analysis=None)
        self._extent = extent or Extent()
        self._may_be_torn = True
        self._compaction: _Compaction | None = None
        self._retry_at, self._retry_size = 0.0, 0

    @property
    def busy(self) -> bool:
        """Whether a compaction is being written."""
        return self._compaction is not None and not self._compaction.work.done

    @property
    def second_file(self) -> Path | None:
        """Where the newest entries are, if they are not in the record itself."""
        return self._overflow if self._extent.overflow_end else None

    def share(self, run: Run | None) -> bool:
        """Refer to this run if it equals the recorded one, so that its batches are in memory once.

        It may not: rows that an earlier release took for batches may now be known as totals.
        """
        if not (run and self._saved) or changes_between(Saved(self._saved.run), Saved(run)):
            return False
        self._saved = replace(self._saved, run=run)
        return True

    def is_lost(self) -> bool:
        """Whether the file no longer holds all that was written to it."""
        try:
            return self._saved is not None and os.stat(self.path).st_size < self._extent.end
        except OSError as error:
            return self._saved is not None and isinstance(error, FileNotFoundError)

    def write(self, saved: Saved) -> None:
        """When this returns, the disk holds `saved`, but for its results."""
        if self._saved is None or not self._extent.token or self.is_lost():
            self._rewrite(saved, growing=True)
        elif (changes := changes_between(self._saved, saved)) and not self._reopened(saved):
            try:
                self._append(encode_entry(self._extent.token, self._extent.entries, changes))
            except _NotAsLeftError:
                self._rewrite(saved, growing=True)
        self._saved = saved

    def finish(self, saved: Saved) -> None:
        """Leave one plain HDF5 file, with the results."""
        self._rewrite(saved, growing=False)
        self._saved = replace(saved, analysis=None)

    def compact(self) -> None:
        """Begin a compaction that is due, or end one that is ready. It never raises."""
        extent = self._extent
        if self._saved is None or time.monotonic() < self._retry_at:
            return
        size = extent.end + extent.overflow_end
        if extent.start:
            due = size - extent.start > max(extent.start, LEAST_TAIL_BYTES)
        else:
            due = extent.overflow_end > 0
        due = due and self._compaction is None and size >= self._retry_size
        try:
            if due and self._has_room(size):
                self._compaction = _Compaction(self.path, self._saved)
            if self._compaction is not None and self._compaction.work.done:
                self._take_over(self._compaction)
        except (OSError, ValueError, MemoryError, _NotAsLeftError) as error:
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            # On Windows the rename fails while another program has the record open.
            built = self._compaction is not None and self._compaction.extent.entries
            if not (built and isinstance(error, PermissionError)):
                self._retry_size = size + size // 2
                self.stop()

    def stop(self) -> None:
        """Give up any compaction."""
        compaction, self._compaction = self._compaction, None
        if compaction is not None:
            compaction.work.cancel()
            with suppress(OSError):
                compaction.path.unlink()

    def _has_room(self, size: int) -> bool:
        """A compaction must not take the room that the next batches need."""
        return shutil.disk_usage(self.path.parent).free > 1.5 * size

    def _reopened(self, saved: Saved) -> bool:
        """A finished record takes no tail, so it is written anew if that is possible now."""
        extent = self._extent
        if not (extent.start or extent.overflow_end) and self._has_room(saved.run.signal.nbytes):
            with suppress(PermissionError):
                self._rewrite(saved, growing=True)
                return True
        return False

    def _take_over(self, compaction: "_Compaction") -> None:
        assert self._saved is not None
        compaction.work.result()
        compaction.catch_up(self._saved)
        self._check_own()
        os.replace(compaction.path, self.path)
        self._compaction = None
        self._replaced(compaction.extent)

    def _rewrite(self, saved: Saved, *, growing: bool) -> None:
        self.stop()
        self._check_own()
        extent = Extent(secrets.token_bytes(TOKEN_BYTES))
        with replacing(self.path) as temporary:
            _build(temporary, saved, extent, growing=growing)
        self._replaced(extent)

    def _check_own(self) -> None:
        """Locks fail on some shares, and releases before 1.2 take none."""
        check_replaceable(self.path)
        own = self._extent
        try:
            with open_record(self.path, known=own) as file:
                found = tail_of(file).extent
        except InputError:
            return  # It is gone, or cut short.
        added_to = found.entries > own.entries + self._may_be_torn
        if self._saved is None or found.token != own.token or added_to:
            cause = "Another record has been put under its name. Move or rename that one."
            raise InputError(cause, self.path)

    def _replaced(self, extent: Extent) -> None:
        self._extent, self._retry_size = extent, 0
        # Entries that follow must not go to a file whose name a power cut would take back.
        with suppress(OSError):
            folder = os.open(self.path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        # If it stays, its token is no longer the record's.
        with suppress(OSError):
            self._overflow.unlink()

    def _append(self, entry: Sequence[Any]) -> None:
        extent = self._extent
        may_be_torn, self._may_be_torn = self._may_be_torn, True
        try:
            if not extent.start:
                raise PermissionError
            with _extending(self.path, extent.end) as file:
                file.seek(extent.start)
                longer = os.fstat(file.fileno()).st_size > extent.end
                if file.read(TOKEN_BYTES) != extent.token or (longer and not may_be_torn):
                    self._may_be_torn = may_be_torn
                    raise _NotAsLeftError
                end = _write_at(file, extent.end, chain(self._moved(), entry))
        except PermissionError:
            # On Windows, another program that reads the record may keep writers out.
            if not extent.overflow_end:
                self._overflow.touch()
                self._mark_as_continued()
            with _extending(self._overflow, extent.overflow_end) as file:
                extent.overflow_end = _write_at(file, extent.overflow_end, entry)
        else:
            moved, extent.end, extent.overflow_end = extent.overflow_end, end, 0
            self._may_be_torn = False
            if moved:
                with suppress(OSError):
                    self._overflow.unlink()
        extent.entries += 1

    def _mark_as_continued(self) -> None:
        """The token after the end of a finished record tells a reader to expect the overflow."""
        if not self._extent.start:
            with suppress(OSError), FileIO(self.path, "r+") as file:
                _write_at(file, file.seek(0, os.SEEK_END), [self._extent.token])

    def _moved(self) -> Iterator[bytes]:
        """The entries that have waited in the overflow."""
        left = self._extent.overflow_end
        if left:
            with _extending(self._overflow, left) as file:
                while left and (block := file.read(min(left, _BLOCK))):
                    left -= len(block)
                    yield block


class _Compaction:
    def __init__(self, record: Path, saved: Saved) -> None:
        self.path = record.with_name(f".{record.name}.{secrets.token_hex(4)}.part")
        self.extent, self._saved = Extent(secrets.token_bytes(TOKEN_BYTES)), saved
        self.work = Background(partial(_build, self.path, saved, self.extent, growing=True))

    def catch_up(self, saved: Saved) -> None:
        if changes := changes_between(self._saved, saved):
            _add_entry(self.path, self.extent, changes)
        self._saved = saved


def _build(path: Path, saved: Saved, extent: Extent, *, growing: bool) -> None:
    groups = partial(write_groups, saved=saved)
    build_record(path, saved.run, groups, extent.token, growing=growing, check=Background.check)
    extent.end = os.stat(path).st_size
    if growing:
        extent.start = extent.end
        _add_entry(path, extent, {})


def _add_entry(path: Path, extent: Extent, changes: Mapping[str, Change]) -> None:
    """To a new file that nobody else has."""
    with _extending(path, extent.end) as file:
        entry = encode_entry(extent.token, extent.entries, changes)
        extent.end = _write_at(file, extent.end, entry)
    extent.entries += 1


@contextmanager
def _extending(path: Path, end: int) -> Iterator[FileIO]:
    """The file is held for no longer than one write, so that other programs can have it."""
    try:
        file = FileIO(path, "r+")
    except FileNotFoundError:
        raise _NotAsLeftError from None
    with file:
        if os.fstat(file.fileno()).st_size < end:
            raise _NotAsLeftError
        yield file


def _write_at(file: FileIO, place: int, pieces: Iterable[Any]) -> int:
    """Put these pieces in place of whatever follows `place`. Returns the new end."""
    try:
        if file.seek(0, os.SEEK_END) > place:
            file.truncate(place)
        file.seek(place)
        for piece in pieces:
            write_all(file, piece)
        os.fsync(file.fileno())
    except OSError:
        with suppress(OSError):
            file.truncate(place)
        raise
    return file.tell()
