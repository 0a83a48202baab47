"""Reading Bruker's BES3T: a .DSC descriptor, a .DTA data file, and axis files."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.bruker.descriptor import OWN_DEVICE, DscFile, parse
from endor_gui.formats.dataset import Dataset, Dimension, Values, channel_notices, pick_channel
from endor_gui.formats.options import ReadOptions
from endor_gui.run import Source
from endor_gui.support.arrays import Floats

Part = tuple[str, str]
"""The names of a channel and of a field in it."""

_NUMBER_TYPES = {"C": "i1", "S": "i2", "I": "i4", "F": "f4", "D": "f8"}
_BYTE_ORDERS = {"BIG": ">", "LIT": "<"}


def read(path: Path, options: ReadOptions) -> Dataset:
    descriptor_path, data_path, text, source = disk.open_pair(path, ".DSC", ".DTA")
    with disk.blaming(descriptor_path):
        descriptor = parse(text)
        sizes, point = _sizes(descriptor), _point_type(descriptor)
        disk.check_count(math.prod(sizes.values()))
        count = len(point.names or ())
        names = tuple((descriptor.items("IRNAM") + [""] * count)[:count])
        parts, notices = _signal_parts(descriptor, point, names, options.channel)
        packed = len(sizes) > 1 and descriptor.text("XUNI") in units.TRANSIENT_UNITS
        stored, data_source = _read_values(data_path, point, parts, list(sizes.values()), packed)
        values, sources = stored[0], [source, data_source]
        dimensions = tuple(
            _dimension(descriptor, descriptor_path, letter, sources, notices) for letter in sizes
        )
    microwave_hz = descriptor.number("MWFQ")
    return Dataset(
        values,
        dimensions,
        imaginary=stored[1] if len(stored) == 2 else None,
        channels=names,
        title=descriptor.text("TITL"),
        times=_own_list(descriptor, "Times", len(values)),
        started=descriptor.started(),
        weights=_own_list(descriptor, "Weights", len(values)),
        field_tesla=descriptor.number("B0VL") or None,
        microwave_ghz=microwave_hz / 1e9 if microwave_hz else None,
        simulated=descriptor.text(f"{OWN_DEVICE}.Simulated") == "True",
        parameters=descriptor.shown(),
        sources=tuple(sources),
        notices=tuple(notices),
        order=descriptor.order(),
        listed_at=_own_list(descriptor, "ListedAt", sizes["X"]),
        sweeps=descriptor.sweeps(one_batch=len(values) == 1),
    )


def _sizes(descriptor: DscFile) -> dict[str, int]:
    usual = {letter: "IDX" if descriptor.number(f"{letter}PTS") else "NODATA" for letter in "YZ"}
    used = [letter for letter in "YZ" if descriptor.text(f"{letter}TYP", usual[letter]) != "NODATA"]
    return {letter: descriptor.size(f"{letter}PTS") for letter in ("X", *used)}


def _number_type(descriptor: DscFile, key: str, code: str) -> str:
    order = descriptor.text("BSEQ", "BIG").upper()
    if order not in _BYTE_ORDERS:
        raise InputError(f"The byte order, BSEQ, is '{order[:40]}' and not BIG or LIT.")
    if code.upper() not in _NUMBER_TYPES:
        stated = f"is '{code[:40]}' and not one of C, S, I, F or D" if code else "is missing"
        raise InputError(f"The number format, {key}, {stated}.")
    return _BYTE_ORDERS[order] + _NUMBER_TYPES[code.upper()]


def _per_channel(descriptor: DscFile, key: str, count: int, default: str = "") -> list[str]:
    items = descriptor.items(key, default)
    if len(items) not in (1, count):
        raise InputError(f"{key} lists {len(items)} channels, but IKKF lists {count}.")
    return items * (count // len(items))


def _point_type(descriptor: DscFile) -> np.dtype:
    """One point of the data file: for each channel, a field `re` and perhaps a field `im`."""
    kinds = [kind.upper() for kind in descriptor.items("IKKF", "REAL")]
    real = _per_channel(descriptor, "IRFMT", len(kinds))
    imaginary = _per_channel(descriptor, "IIFMT", len(kinds), ",".join(real))
    channels = []
    for n, kind in enumerate(kinds):
        if kind not in ("REAL", "CPLX"):
            raise InputError(f"The kind of data, IKKF, is '{kind[:40]}' and not REAL or CPLX.")
        parts = [("re", _number_type(descriptor, "IRFMT", real[n]))]
        if kind == "CPLX":
            parts.append(("im", _number_type(descriptor, "IIFMT", imaginary[n] or real[n])))
        channels.append((str(n), parts))
    return np.dtype(channels)


def _signal_parts(
    descriptor: DscFile, point: np.dtype, names: tuple[str, ...], wanted: int | None
) -> tuple[list[Part], list[str]]:
    """Where Re lies in a point, and Im if there is one; and the notices of that choice."""
    real = [n for n in range(len(names)) if point[n].names == ("re",)]
    if wanted is None and len(real) > 1:
        pair = units.quadrature_pair([names[n] for n in real])
        # Two real channels of a CW run may be harmonics. A pulse run has no such thing.
        mode = descriptor.text("EXPT")
        alike = len(names) == 2 and names[0] == names[1] and mode == "PLS"
        if alike or (pair and (units.complex_part(names[real[pair[0]]]) or mode != "CW")):
            first, second = (real[n] for n in pair or (0, 1))
            pair = first + 1, second + 1
            notice = say.PAIRED_CHANNELS(real=pair[0], imaginary=pair[1], choices=pair)
            return [(str(first), "re"), (str(second), "re")], [notice]
    channel = pick_channel(names, wanted)
    parts = [(str(channel), part) for part in point[channel].names or ()]
    return parts, list(channel_notices(names, wanted))


def _read_values(
    path: Path, point: np.dtype, parts: list[Part], sizes: list[int], packed: bool
) -> tuple[list[Values], Source]:
    """The signal, or if `packed` its parts in the file's own type."""
    count = math.prod(sizes)
    expected, found = count * point.itemsize, path.stat().st_size
    if found != expected:
        shape = " × ".join(map(str, sizes))
        raise InputError(
            f"The data file has {found:,} bytes, but the descriptor's {shape} points need "
            f"{expected:,}. It is cut short, still being written, or from another measurement.",
            path,
        )
    if packed:
        values = targets = [np.empty(count, point[channel][part]) for channel, part in parts]
    else:
        values = [np.empty(count, np.complex128 if len(parts) == 2 else np.float64)]
        targets = list(values[0].view(np.float64).reshape(count, -1).T)

    def take(start: int, chunk: bytes) -> None:
        stored = np.frombuffer(chunk, point)
        for target, (channel, part) in zip(targets, parts, strict=True):
            target[start : start + len(stored)] = stored[channel][part]

    source = disk.read_chunks(path, expected, point.itemsize, take)
    return [each.reshape(-1, sizes[0]) for each in values], source


def _dimension(
    descriptor: DscFile, path: Path, letter: str, sources: list[Source], notices: list[str]
) -> Dimension:
    """One axis. Adds to `sources` and `notices`. `RF1StartFreq` can be stale, and is never used."""
    name, unit = descriptor.text(f"{letter}NAM"), descriptor.text(f"{letter}UNI")
    name = "" if name == "unknown" else name
    if not unit:
        name, unit = units.split_label(name)
    kind, size = descriptor.text(f"{letter}TYP", "IDX"), descriptor.size(f"{letter}PTS")
    if kind not in ("IDX", "IGD", "NODATA"):
        raise InputError(f"The axis type {letter}TYP is '{kind[:40]}', and not IDX or IGD.")
    if kind == "IGD":
        if own := disk.sibling(path, f".{letter}GF"):
            key = f"{letter}FMT"
            number = np.dtype(_number_type(descriptor, key, descriptor.text(key, "D")))
            if (found := own.stat().st_size) != (expected := size * number.itemsize):
                cause = f"The axis file has {found:,} bytes, but {size} points need {expected:,}."
                raise InputError(cause, own)
            content, source = disk.read_bytes(own, expected)
            values = np.frombuffer(content, number, len(content) // number.itemsize)
            sources.append(source)
            if size == 1 or values.any():
                return Dimension(values.astype(float), unit, name, letter.lower())
        file = f"{path.stem}.{letter}GF"
        notices.append(say.NO_AXIS_FILE(file=file, blank=bool(own), letter=letter))
    start, width = descriptor.number(f"{letter}MIN"), descriptor.number(f"{letter}WID")
    if start is None or width is None or (width == 0 and size > 1):
        return Dimension.counting(size, letter.lower(), "Point" if letter == "X" else "")
    return Dimension(np.linspace(start, start + width, size), unit, name, letter.lower())


def _own_list(descriptor: DscFile, key: str, rows: int) -> Floats | None:
    with suppress(ValueError):
        return np.array(descriptor.items(f"{OWN_DEVICE}.{key}"), float).reshape(rows)
    return None
