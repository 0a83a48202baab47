"""A claim on a file that other processes respect, and that ends when its process is killed."""

import errno
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


class Lock:
    """The system's own lock on a small file. Two in one process exclude each other too."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file: BinaryIO | None = None

    def take(self) -> bool:
        """False if another holds it. Raises `OSError` if the file cannot be made.

        Where the file system has no locks, as on some network shares, it is always granted.
        """
        while self._file is None:
            file = self.path.open("a+b")
            try:
                _lock(file)
            except OSError as error:
                if error.errno in _HELD:
                    file.close()
                    return False
            # Its last holder may have removed it between the opening and the locking.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), self.path.stat()):
                    self._file = file
                    continue
            file.close()
        return True

    def release(self) -> None:
        """Also removes the file."""
        file, self._file = self._file, None
        if file is not None:
            # Windows removes no open file. Elsewhere it must go while it is still locked.
            if sys.platform == "win32":
                file.close()
            with suppress(OSError):
                self.path.unlink()
            file.close()


def writer_lock(path: str | os.PathLike[str]) -> Lock:
    """The lock that the one writer of this file holds, by whichever name the file is reached."""
    real = Path(os.path.realpath(path))
    return Lock(real.with_name(f".{real.name}.lock"))


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
