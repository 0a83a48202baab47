"""Our own HDF5 file: the live record, and the base of a saved analysis.

The layout is in docs/record.md. Text has a fixed length and numbers carry a checksum, because
HDF5 cannot tell when its heap of variable-length text is damaged.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.stored import findings_in, recognised, restored
from endor_gui.findings.wording.live import UNFINISHED
from endor_gui.findings.wording.storing import ENTRIES_LOST
from endor_gui.formats import disk
from endor_gui.formats.record_disk import ShieldedFile, hdf5_end, padded
from endor_gui.formats.record_tail import Extent, Tail, fill, overflow_of
from endor_gui.run import Run, Source
from endor_gui.support.files import replacing
from endor_gui.support.locks import writer_lock
from endor_gui.version import NAME, __version__

if TYPE_CHECKING:
    import h5py

FINISHED_VERSION, GROWING_VERSION, STUDY_VERSION = 1, 2, 3
"""A file has the least version whose readers miss none of its batches."""
FORMAT_VERSION = STUDY_VERSION
"""The newest."""

_FORMAT = "endor-drift"
_TEXTS = ("axis_unit", "axis_name", "title")
_NUMBERS = ("started", "field_tesla", "microwave_ghz", "sweeps")
_ARRAYS = ("times", "weights", "listed_at")
_VALUES_PER_CHUNK = 1 << 16
_TEXTS_AT_ONCE = 2048  # The window stands still while NumPy converts a list.

Extra = Callable[["h5py.File"], None]


def is_record(path: disk.PathLike) -> bool:
    """Whether this is a record, a saved analysis or a study, of any version."""
    return version_of(path) is not None


def is_study(path: disk.PathLike) -> bool:
    """Whether this is a study of several runs, or something of a later release."""
    return (version_of(path) or 0) >= STUDY_VERSION


def version_of(path: disk.PathLike) -> int | None:
    """None for a file that is not ours."""
    with suppress(InputError), _opened(path) as (file, _):
        return int(file.attrs.get("format_version", 0)) if _is_ours(file) else None
    return None


@contextmanager
def _opened(path: disk.PathLike) -> Iterator[tuple["h5py.File", BinaryIO]]:
    """Through one handle and with no lock, since a record may be replaced at any moment."""
    import h5py

    with (
        disk.blaming(path),
        Path(path).open("rb") as handle,
        disk.decoding("an HDF5 file"),
        h5py.File(padded(handle), "r") as file,
    ):
        yield file, handle


@contextmanager
def open_record(
    path: disk.PathLike, *, study: bool = False, known: Extent | None = None
) -> Iterator["h5py.File"]:
    """A record of a known version, or a `study`. A failure in the block becomes an `InputError`.

    If it is the record whose extent is `known`, the entries up to there are counted but not read.
    """
    with ExitStack() as stack:
        # This comes first: its entries may be moved to the record, but never the other way.
        overflow = None
        with disk.blaming(path), suppress(FileNotFoundError, NotADirectoryError):
            overflow = stack.enter_context(overflow_of(path).open("rb"))
        file, handle = stack.enter_context(_opened(path))
        if not _is_ours(file):
            raise InputError(f"It is an HDF5 file, but not a record or an analysis of {NAME}.")
        version = int(file.attrs["format_version"])
        if version > FORMAT_VERSION:
            raise InputError(
                f"It has format version {version}, and {NAME} {__version__} reads up to version "
                f"{FORMAT_VERSION}. Open it with a newer {NAME}."
            )
        if version == STUDY_VERSION and not study:
            raise InputError(
                f"It is a study of several runs (format version {version}). Open it as a study: "
                "in Python, with open_study."
            )
        if version < STUDY_VERSION and os.fstat(handle.fileno()).st_size < hdf5_end(handle):
            raise InputError("It is damaged: it was cut short.")
        file.tail = _read_tail(file, handle, overflow, known or Extent())
        # A record that another program holds cannot be marked when its overflow begins. So a copy
        # that was made without the overflow can only tell that it is unfinished.
        if version == GROWING_VERSION and overflow is None:
            file.tail.extent.stray = not writer_lock(path).path.exists()
        yield file


def _read_tail(
    file: "h5py.File", handle: BinaryIO, overflow: BinaryIO | None, known: Extent
) -> Tail:
    tail = Tail(bytes.fromhex(decode_text(file.attrs.get("token", b""))))
    extent, growing = tail.extent, file.attrs["format_version"] == GROWING_VERSION
    if known.token == extent.token:
        extent.entries, extent.end = known.entries, known.end
    if growing:
        extent.start = hdf5_end(handle)
        extent.end = tail.take(handle, extent.end or extent.start)
        # A growing record is made with a first entry. HDF5 drops the tail when it writes.
        if not extent.entries:
            extent.damage = extent.damage or "cut"
    if overflow is not None and extent.token and not extent.damage:
        extent.overflow_end = tail.take(overflow, 0)
    elif extent.token and not growing:
        # A finished record that goes on in the second file ends with its token.
        handle.seek(hdf5_end(handle))
        extent.damage = "continued" if handle.read(len(extent.token)) == extent.token else ""
    return tail


def tail_of(file: "h5py.Group") -> Tail:
    """Of a file from `open_record`."""
    return getattr(file, "tail", None) or Tail()


def write_record(path: disk.PathLike, run: Run, extra: Extra | None = None) -> None:
    """Replace the file whole, or not at all. `extra` adds groups of its own. Raises `OSError`."""
    with replacing(path) as temporary:
        build_record(temporary, run, extra)


def build_record(
    path: Path,
    run: Run,
    extra: Extra | None = None,
    token: bytes = b"",
    *,
    growing: bool = False,
    check: Callable[[], object] = lambda: None,
) -> None:
    """Write a new file, whose tail is to be marked with `token`. `check` may raise to stop it."""
    with creating(path, GROWING_VERSION if growing else FINISHED_VERSION) as (file, check_disk):
        if token:
            file.attrs["token"] = encode_text(token.hex())
        write_run_group(file, run, [check_disk, check])
        if extra is not None:
            extra(file)


@contextmanager
def creating(path: Path, version: int) -> Iterator[tuple["h5py.File", Callable[[], None]]]:
    """A new file of ours, and a function that raises `OSError` once a write to it has failed."""
    import h5py

    with ShieldedFile(path) as shielded:
        # The 1.8 format has checksums on its headers, and every MATLAB in use reads it.
        with h5py.File(shielded, "w", libver=("v108", "v108")) as file:
            file.attrs["format"] = encode_text(_FORMAT)
            file.attrs["format_version"] = version
            file.attrs["software"] = encode_text(f"{NAME} {__version__}")
            yield file, shielded.check
        shielded.check()


def read_record(path: disk.PathLike) -> Run:
    with open_record(path) as file:
        return read_run(file)


def read_run(file: "h5py.Group") -> Run:
    """The run in a file from `open_record`, with all that its tail adds."""
    group, tail = file["run"], tail_of(file)
    for stored in group.values():
        disk.check_count(stored.size)
    parts: dict[str, Any] = {name: decode_text(group.attrs[name]) for name in _TEXTS}
    parts |= {name: float(group.attrs[name]) for name in _NUMBERS if name in group.attrs}
    parts |= {name: group[name][()] for name in _ARRAYS if name in group}
    if "order" in group.attrs:
        parts["order"] = decode_text(group.attrs["order"])
    parts |= {
        "signal": group["signal"],
        "axis": group["axis"][()],
        "simulated": bool(group.attrs["simulated"]),
        "parameters": dict(decode_text(group["parameters"][()])),
        "sources": tuple(Source(*pair) for pair in decode_text(group["sources"][()])),
        "notices": tuple(with_findings(group["notices"], decode_text(group["notices"][()]))),
    }
    for key in tail.names:
        owner, _, name = key.partition("/")
        if key == "run/sources":
            parts[name] = tail.apply(key, parts[name], lambda source: Source(**source))
        elif owner == "run" and name in Run.__dataclass_fields__:
            parts[name] = tail.apply(key, parts.get(name))
    if not isinstance(stored := parts["signal"], np.ndarray):
        parts["signal"] = np.empty(stored.shape, stored.dtype)
        fill(parts["signal"], stored)
    parts["notices"] = tuple(map(recognised, parts["notices"]))
    if tail.extent.damage:
        parts["notices"] += (ENTRIES_LOST(damage=tail.extent.damage, kept=len(parts["signal"])),)
    elif tail.extent.stray:
        parts["notices"] += (UNFINISHED(kept=len(parts["signal"])),)
    return Run(**parts)


def encode_text(text: str | Iterable[Any]) -> np.ndarray:
    """A string, or nested lists of strings, as fixed-length UTF-8 for an attribute or dataset."""
    import h5py

    def encoded(item: Any) -> Any:
        if isinstance(item, str) or not isinstance(item, Iterable):
            return str(item).encode("utf-8", "replace")
        return tuple(map(encoded, item))

    items = encoded(text)
    if isinstance(items, tuple) and len(items) > _TEXTS_AT_ONCE:
        starts = range(0, len(items), _TEXTS_AT_ONCE)
        strings = np.concatenate([np.array(items[n : n + _TEXTS_AT_ONCE], "S") for n in starts])
    else:
        strings = np.array(items, "S")
    return strings.view(h5py.string_dtype("utf-8", strings.itemsize))


def decode_text(stored: Any) -> Any:
    """The reverse of `encode_text`."""
    if isinstance(stored, np.ndarray) and stored.ndim and len(stored) > _TEXTS_AT_ONCE:
        starts = range(0, len(stored), _TEXTS_AT_ONCE)
        return [text for n in starts for text in decode_text(stored[n : n + _TEXTS_AT_ONCE])]
    if isinstance(stored, np.ndarray):
        stored = stored.tolist()
    if isinstance(stored, list):
        return [decode_text(item) for item in stored]
    return stored.decode("utf-8", "replace") if isinstance(stored, bytes) else str(stored)


def attach_findings(stored: "h5py.Dataset", text: str | Iterable[str]) -> None:
    """Keep the codes and numbers of any findings beside their sentences."""
    if findings := list(findings_in(text)):
        stored.attrs["findings"] = encode_text(json.dumps(findings, separators=(",", ":")))


def with_findings(stored: "h5py.Dataset", text: Any) -> Any:
    """The reverse of `attach_findings`."""
    return restored(text, json.loads(decode_text(stored.attrs.get("findings", b"[]"))))


def _is_ours(file: "h5py.File") -> bool:
    fixed_length = "format" in file.attrs and file.attrs.get_id("format").dtype.kind == "S"
    return fixed_length and decode_text(file.attrs["format"]) == _FORMAT


def write_run_group(parent: "h5py.Group", run: Run, checks: list[Callable[[], object]]) -> None:
    """The reverse of `read_run`. Any of `checks` may raise to stop it."""
    group = parent.create_group("run")
    rows = min(max(_VALUES_PER_CHUNK // run.points, 1), run.batches)
    signal = group.create_dataset(
        "signal", run.signal.shape, run.signal.dtype, chunks=(rows, run.points), fletcher32=True
    )
    for first in range(0, run.batches, rows):
        for check in checks:
            check()
        signal[first : first + rows] = run.signal[first : first + rows]
    arrays = {
        "axis": run.axis,
        **{name: getattr(run, name) for name in _ARRAYS},
        "parameters": encode_text(run.parameters.items()),
        "sources": encode_text((source.path, source.sha256) for source in run.sources),
        "notices": encode_text(run.notices),
    }
    for name, data in arrays.items():
        if data is not None:
            checked = {"chunks": data.shape, "fletcher32": True} if data.size else {}
            group.create_dataset(name, data=data, **checked)
    attach_findings(group["notices"], run.notices)
    for name in _TEXTS:
        group.attrs[name] = encode_text(getattr(run, name))
    for name in _NUMBERS:
        if getattr(run, name) is not None:
            group.attrs[name] = float(getattr(run, name))
    if run.order is not None:
        group.attrs["order"] = encode_text(run.order)
    group.attrs["simulated"] = int(run.simulated)
