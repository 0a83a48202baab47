"""Writing a file so that it is either whole or as it was before."""

import glob
import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_RENAME_TRIES = 6


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a hidden temporary path beside `path`, then sync it and rename it into place.

    After an error the temporary file is removed and `path` is untouched. A link is followed, and
    the file keeps its permissions. Raises `OSError`.
    """
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{target.name}.{secrets.token_hex(4)}.part")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        if sys.platform != "win32":  # There a read-only temporary file could not be removed.
            with suppress(OSError):
                shutil.copymode(target, temporary)
        _rename(temporary, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def remove_leftovers(path: str | os.PathLike[str], older_than: float = 60.0) -> None:
    """Remove the temporary files that killed writers left beside `path`, so many seconds ago."""
    target = Path(os.path.realpath(path))
    for leftover in target.parent.glob(f".{glob.escape(target.name)}.????????.part"):
        with suppress(OSError):
            if not older_than or time.time() - leftover.stat().st_mtime > older_than:
                leftover.unlink()


def _rename(source: Path, target: Path) -> None:
    # On Windows the rename fails for as long as another program has the target open.
    for attempt in range(_RENAME_TRIES):
        try:
            os.replace(source, target)
            return
        except PermissionError:
            if attempt == _RENAME_TRIES - 1:
                raise
            time.sleep(0.02 * 2**attempt)
