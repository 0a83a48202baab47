"""Bytes from the disk: size limits, checksums, encodings and the other half of a pair."""

import codecs
import errno
import hashlib
import mmap
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from endor_gui.errors import InputError
from endor_gui.run import Source
from endor_gui.support.patterns import natural_key as natural_key  # It was released here.
from endor_gui.version import NAME

PathLike = str | os.PathLike[str]

MAX_VALUES = 250_000_000
"""The most values, real or complex, in a run or in one array of a file: 4 GB in memory."""
MAX_TEXT_BYTES = 500_000_000
MAX_DESCRIPTOR_BYTES = 20_000_000

_EXPORT_MARK = f"Software: {NAME} ".encode()
_NO_MEMORY = "There is not enough free memory to read it. Close other runs or programs."
_IN_USE = "It is in use: another program has locked it. Open it when that program has closed it."
_WINDOWS_IN_USE = (32, 33)
_SPARE_BYTES = 1 << 27
"""More than a library asks for at once, for a chunk of a file or the stack of a thread."""
_CHUNK_BYTES = 1 << 19
_CHUNKS_AHEAD = 4
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


@contextmanager
def blaming(path: PathLike) -> Iterator[None]:
    """Make whatever goes wrong with a file an `InputError` that names it."""
    try:
        yield
    except InputError as error:
        if error.path is None:
            error.path = os.fspath(path)
            error.args = (f"{error.path}: {error.cause}",)
        raise
    except Exception as error:
        if _is_lack_of_memory(error):
            raise InputError(_NO_MEMORY, path) from error
        if not isinstance(error, OSError):
            raise
        held = getattr(error, "winerror", None) in _WINDOWS_IN_USE
        cause = _IN_USE if held else f"It cannot be read ({error.strerror or error})."
        raise InputError(cause, error.filename or path) from error


def _is_lack_of_memory(error: Exception) -> bool:
    """HDF5, and a thread that cannot start, give no code for it. So the system is asked."""
    try:
        mmap.mmap(-1, _SPARE_BYTES).close()
    except OSError:
        return True
    return isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM


@contextmanager
def decoding(kind: str) -> Iterator[None]:
    """Around a library's parser, which may answer a damaged file with any exception at all."""
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError) or _is_lack_of_memory(error):
            raise
        raise InputError(f"It is damaged, or is not {kind} ({error}).") from error


def check_count(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"It is too large: {count:,} values, and the limit is {MAX_VALUES:,}.")


def read_bytes(path: Path, limit: int) -> tuple[bytes, Source]:
    size = path.stat().st_size
    if size > limit:
        raise InputError(f"It is too large: {size:,} bytes, and the limit is {limit:,}.", path)
    if size == 0:
        raise InputError("The file is empty.", path)
    content = path.read_bytes()
    return content, Source(os.path.abspath(path), hashlib.sha256(content).hexdigest())


def head(path: Path, size: int) -> bytes:
    """Its first bytes, or none if it cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(size)
    return b""


def is_export(path: Path) -> bool:
    """Whether this is a table or a spectrum that we exported. Each says so in its first lines."""
    return _EXPORT_MARK in head(path, 128)


def checksum(path: Path) -> Source:
    with path.open("rb") as file:
        return Source(os.path.abspath(path), hashlib.file_digest(file, "sha256").hexdigest())


def read_chunks(
    path: Path, size: int, item_bytes: int, take: Callable[[int, bytes], None]
) -> Source:
    """Hand on a file's first `size` bytes in pieces of whole items, each with its first's index.

    Hashing them takes longer than reading and converting together, so it has a thread of its own.
    """
    step, digest, hashed = max(_CHUNK_BYTES // item_bytes, 1) * item_bytes, hashlib.sha256(), []
    with path.open("rb") as file, ThreadPoolExecutor(1) as hasher:
        for start in range(0, size, step):
            wanted = min(step, size - start)
            if len(chunk := file.read(wanted)) < wanted:
                raise InputError("The file became shorter while it was read.", path)
            if size <= step:  # Starting the thread would take longer.
                digest.update(chunk)
            else:
                hashed.append(hasher.submit(digest.update, chunk))
            take(start // item_bytes, chunk)
            if len(hashed) > _CHUNKS_AHEAD:
                hashed.pop(0).result()
    return Source(os.path.abspath(path), digest.hexdigest())


def decode(content: bytes) -> str:
    """Text in UTF-8, -16 or -32, or else in the Western code page, which includes Latin-1."""
    for encoding, marks in _MARKS.items():
        if content.startswith(marks):
            return content.decode(encoding, "replace")
    start = content[:2000]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) // 3:
            return content.decode(encoding, "replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def sibling(path: Path, suffix: str) -> Path | None:
    """The existing file with the same stem and this extension, in any letter case."""
    if path.suffix.lower() == suffix.lower():
        return path if path.is_file() else None
    spellings = [suffix.upper(), suffix.lower(), "." + suffix[1:].capitalize()]
    spellings.sort(key=lambda spelling: spelling.isupper() != path.suffix.isupper())
    return next((p for s in spellings if (p := path.with_suffix(s)).is_file()), None)


def open_pair(path: Path, first: str, second: str) -> tuple[Path, Path, str, Source]:
    """The descriptor and the data file, by their extensions; the descriptor's text and source."""
    descriptor, data = sibling(path, first), sibling(path, second)
    if not (descriptor and data):
        role, suffix = ("data file", second) if descriptor else ("descriptor", first)
        name = path.with_suffix(suffix).name
        raise InputError(f"Its {role}, {name}, is missing. Put both files in one folder.", path)
    content, source = read_bytes(descriptor, MAX_DESCRIPTOR_BYTES)
    return descriptor, data, decode(content), source
