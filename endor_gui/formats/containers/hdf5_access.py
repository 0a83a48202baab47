"""Opening an HDF5 file that another program may have open, without ever locking that one out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk

if TYPE_CHECKING:
    import h5py

SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OPEN_TO_WRITE, _SWMR = 1, 4
_IN_USE = (
    "It is in use: another program has it open for writing. Open it when that program has closed "
    "it, or have the program write in SWMR mode."
)
_LEFT_OPEN = "If that program has crashed, run h5clear -s on a copy of the file."


@contextmanager
def reading(path: Path) -> Iterator[tuple["h5py.File", tuple[str, ...]]]:
    """The file, and a notice if it is in use. A failure in the block becomes an `InputError`."""
    before, flags = _stamp(path), _status_flags(path)
    in_use = bool(flags & (_OPEN_TO_WRITE | _SWMR)) or _is_locked(path)
    try:
        with disk.decoding("an HDF5 file"), _open(path, swmr=bool(flags & _SWMR)) as file:
            yield file, (say.STILL_OPEN(),) * in_use
    except InputError as error:
        if isinstance(error, AmbiguousInputError) or not (in_use or _stamp(path) != before):
            raise
        if flags & _SWMR and error.__cause__ is None:
            raise  # The file could be read, so the fault is in what it holds.
        # An OSError as the cause tells a watcher that this may pass by itself.
        raise InputError(f"{_IN_USE} {_LEFT_OPEN}" if flags else _IN_USE) from BlockingIOError()
    # Only SWMR promises a reader whole data while the writer goes on.
    if not flags & _SWMR and _stamp(path) != before:
        raise InputError(_IN_USE) from BlockingIOError()


def _open(path: Path, *, swmr: bool) -> "h5py.File":
    import h5py

    # A script that has the file open itself must share its handle, on that handle's terms.
    h5f = h5py.h5f
    for held in h5f.get_obj_ids(types=h5f.OBJ_FILE | h5f.OBJ_GROUP | h5f.OBJ_DATASET):
        with suppress(OSError, ValueError):
            if path.samefile(os.fsdecode(h5f.get_name(held))):
                return h5py.File(h5py.h5i.get_file_id(held).reopen())
    return h5py.File(path, "r", locking=False, swmr=swmr)


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _status_flags(path: Path) -> int:
    """What a writer sets in the superblock until it closes the file."""
    with path.open("rb") as file:
        for start in (0, 512, 1024, 2048, 4096):
            file.seek(start)
            try:
                head = file.read(24)
            except PermissionError as error:  # On Windows, a writer's lock bars all reading.
                raise InputError(_IN_USE) from error
            if head.startswith(SIGNATURE) and len(head) == 24:
                return head[11 if head[8] >= 2 else 20] if head[8] <= 3 else 0
    return 0


def _is_locked(path: Path) -> bool:
    """By Linux's list of locks. Trying to take one could make the writer's next open fail."""
    try:
        status, listed = path.stat(), Path("/proc/locks").read_text()
    except OSError:
        return False
    place = f" {os.major(status.st_dev):02x}:{os.minor(status.st_dev):02x}:{status.st_ino} "
    return any(place in line and " WRITE " in line for line in listed.splitlines())
