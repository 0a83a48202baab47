"""Files as HDF5 is given them: one whose writes never fail, and one that is never too short."""

import io
import os
import struct
from pathlib import Path
from typing import BinaryIO

_SUPERBLOCK = struct.Struct("<8sB19xQ")  # signature, version, end address


class _Positioned(io.RawIOBase):
    _place = _size = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + {os.SEEK_CUR: self._place, os.SEEK_END: self._size}.get(whence, 0)
        return self._place


class ShieldedFile(_Positioned):
    """A write that fails can crash HDF5. So after the first error, as on a full disk, this keeps
    writes in memory, and `check` raises the error."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("wb+", buffering=0)
        self._error: OSError | None = None
        self._held: list[tuple[int, bytes]] = []

    def check(self) -> None:
        if self._error is not None:
            raise self._error

    def write(self, data) -> int:  # type: ignore[no-untyped-def]
        view = memoryview(data).cast("B")
        if self._error is None:
            try:
                self._file.seek(self._place)
                write_all(self._file, view)
            except OSError as error:
                self._error = error.with_traceback(None)
        if self._error is not None:
            self._held.append((self._place, bytes(view)))
        self._place += len(view)
        self._size = max(self._size, self._place)
        return len(view)

    def readinto(self, buffer) -> int:  # type: ignore[no-untyped-def]
        start, count = self._place, len(buffer)
        found = bytearray(count)
        try:
            self._file.seek(start)
            self._file.readinto(found)
        except OSError as error:
            self._error = self._error or error
        for place, data in self._held:
            first, last = max(place, start), min(place + len(data), start + count)
            if first < last:
                found[first - start : last - start] = data[first - place : last - place]
        memoryview(buffer).cast("B")[:] = found
        self._place += count
        return count

    def truncate(self, size: int | None = None) -> int:
        self._size = self._place if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self._error = self._error or error
        return self._size

    def close(self) -> None:
        super().close()
        if hasattr(self, "_file"):
            self._file.close()


def hdf5_end(handle: BinaryIO) -> int:
    """Where the HDF5 part of a file of ours says that it ends. 0 for another layout."""
    handle.seek(0)
    head = handle.read(_SUPERBLOCK.size).ljust(_SUPERBLOCK.size)
    signature, version, end = _SUPERBLOCK.unpack(head)
    return end if signature == b"\x89HDF\r\n\x1a\n" and version in (2, 3) else 0


def padded(handle: BinaryIO) -> BinaryIO | io.RawIOBase:
    """HDF5 refuses a file that was cut short. With filler for the rest, its checksums tell what is
    still whole."""
    end = hdf5_end(handle)
    return _Padded(handle, end) if os.fstat(handle.fileno()).st_size < end else handle


class _Padded(_Positioned):
    def __init__(self, handle: BinaryIO, size: int) -> None:
        self._handle, self._size = handle, size

    def readinto(self, buffer) -> int:  # type: ignore[no-untyped-def]
        self._handle.seek(self._place)
        # Not zeros, of which the Fletcher checksum is 0 too.
        memoryview(buffer).cast("B")[:] = self._handle.read(len(buffer)).ljust(len(buffer), b"U")
        self._place += len(buffer)
        return len(buffer)


def write_all(file: io.RawIOBase, data: bytes | memoryview) -> None:
    """An unbuffered write may take only a part, as when the disk fills."""
    view = memoryview(data)
    while view:
        view = view[file.write(view) or 0 :]
