"""Reading SpecMan4EPR: an .exp descriptor and a .d01 data file."""

import math
import struct
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.dataset import (
    TRIGGER,
    Dataset,
    Dimension,
    Values,
    channel_notices,
    pick_channel,
)
from endor_gui.formats.options import ReadOptions
from endor_gui.formats.specman4epr.descriptor import ExpFile, Loop, parse

_NUMBER_TYPES: dict[int, np.dtype] = {0: np.dtype("<f8"), 1: np.dtype("<f4")}
_MOST_STREAMS = 256


@dataclass(frozen=True)
class _Stream:
    name: str
    sizes: tuple[int, ...]
    """Those above 1, fastest first."""
    number: np.dtype
    offset: int

    @property
    def count(self) -> int:
        return math.prod(self.sizes)


def read(path: Path, options: ReadOptions) -> Dataset:
    descriptor_path, data_path, text, source = disk.open_pair(path, ".exp", ".d01")
    with disk.blaming(descriptor_path):
        descriptor = parse(text)
        with disk.blaming(data_path):
            streams = _streams(data_path, descriptor.items("streams", "names"))
        channels = _channels(streams)
        names = tuple(" + ".join(stream.name for stream in channel) for channel in channels)
        parts = channels[pick_channel(names, options.channel)]
        dimensions = _dimensions(descriptor, parts[0])
    fastest = dimensions[0]
    values = [_read_stream(data_path, stream).reshape(-1, fastest.size) for stream in parts]
    several = sum(channel[0].sizes == parts[0].sizes for channel in channels) > 1
    notices = channel_notices(names, options.channel) if several else ()
    if len(parts) == 2 and units.complex_part(parts[0].name) is None:
        notices += (say.PAIRED_STREAMS(real=parts[0].name, imaginary=parts[1].name),)
    return Dataset(
        values[0],
        dimensions,
        imaginary=values[1] if len(values) == 2 else None,
        baseline_windows=descriptor.baseline_windows(fastest.size),
        channels=names,
        echo_window=None if fastest.name == TRIGGER else descriptor.echo_window(fastest.size),
        title=descriptor.text("general", "name"),
        started=descriptor.started(),
        field_tesla=descriptor.field_tesla(),
        microwave_ghz=descriptor.microwave_ghz(),
        parameters=descriptor.shown(),
        sources=(source, disk.checksum(data_path)),
        notices=notices,
        order=descriptor.order(),
        sweeps=descriptor.scans(),
    )


def _streams(path: Path, names: list[str]) -> list[_Stream]:
    with path.open("rb") as file:
        head = file.read(8 + 24 * _MOST_STREAMS)
    count, code = struct.unpack_from("<2I", head) if len(head) >= 8 else (0, 0)
    offset = 8 + 24 * count
    if count == 0 or code not in _NUMBER_TYPES or len(head) < offset:
        raise InputError("The data file has no whole header. It is damaged or still being written.")
    streams = []
    for n in range(count):
        rank, *sizes, total = struct.unpack_from("<6i", head, 8 + 24 * n)
        if not 1 <= rank <= 4 or min(sizes) < 0 or math.prod(filter(None, sizes[:rank])) != total:
            raise InputError(f"The data file is damaged: the sizes of stream {n + 1} disagree.")
        disk.check_count(total)
        name = names[n] if n < len(names) else str(n + 1)
        used = tuple(size for size in sizes[:rank] if size > 1)
        streams.append(_Stream(name, used, _NUMBER_TYPES[code], offset))
        offset += total * _NUMBER_TYPES[code].itemsize
    if (found := path.stat().st_size) != offset:
        raise InputError(
            f"The data file has {found:,} bytes, but its header announces {offset:,}. "
            "It is cut short, damaged or still being written."
        )
    return streams


def _channels(streams: list[_Stream]) -> list[tuple[_Stream, ...]]:
    """Each Re with the next Im of its shape, and every other stream alone."""
    names = [stream.name for stream in streams]
    if not any(map(units.complex_part, names)) and (pair := units.quadrature_pair(names)):
        first, second = (streams[n] for n in pair)
        if first.sizes == second.sizes:
            return [(first, second), *((s,) for n, s in enumerate(streams) if n not in pair)]
    free = [stream for stream in streams if units.complex_part(stream.name) == "im"]
    channels: list[tuple[_Stream, ...]] = []
    for stream in streams:
        part = units.complex_part(stream.name)
        partner = next((other for other in free if other.sizes == stream.sizes), None)
        if part == "re" and partner:
            free.remove(partner)
            channels.append((stream, partner))
        elif part != "im":
            channels.append((stream,))
    channels += [(stream,) for stream in free]
    return sorted(channels, key=lambda channel: units.complex_part(channel[0].name) is None)


def _dimensions(descriptor: ExpFile, stream: _Stream) -> tuple[Dimension, ...]:
    sweeps, stream = _with_triggers(descriptor, stream)
    declared = tuple(sweep.size for sweep in sweeps)
    disk.check_count(math.prod(declared))
    sizes = declared if stream.sizes == (math.prod(declared),) else stream.sizes
    dimensions = []
    for sweep, size in zip(_stored_sweeps(sweeps, sizes), sizes, strict=True):
        whole = descriptor.dimension(sweep)
        dimensions.append(replace(whole, values=whole.values[:size]))
    if all(dimension.letter == "t" for dimension in dimensions):
        # With no sweep, a transient is all there is to show.
        return tuple(replace(d, letter="x") for d in dimensions) or (Dimension.counting(1, "x"),)
    return tuple(dimensions)


def _with_triggers(descriptor: ExpFile, stream: _Stream) -> tuple[list[Loop], _Stream]:
    """The sweeps of more than one point. A shot's triggers lie end to end in its transient."""
    sweeps = [sweep for sweep in descriptor.sweeps() if sweep.size > 1]
    swept, triggers = [sweep for sweep in sweeps if sweep.letter != "t"], descriptor.triggers()
    # With nothing swept, the file holds the trace on the screen, whatever the descriptor's type.
    if not swept and len(stream.sizes) == 1 and descriptor.trace_length():
        return [Loop("t", stream.count, ())], stream
    first = Loop("t", 1, (TRIGGER,)) if sweeps == swept else sweeps[0]
    whole = [replace(first, size=first.size * triggers), *swept]
    if triggers == 1 or stream.sizes == tuple(sweep.size for sweep in sweeps):
        return sweeps, stream
    if stream.sizes[:2] == (first.size, triggers):
        return whole, replace(stream, sizes=(whole[0].size, *stream.sizes[2:]))
    fits = stream.sizes[:1] == (whole[0].size,) or stream.count == math.prod(s.size for s in whole)
    return (whole if fits else sweeps), stream


def _stored_sweeps(sweeps: list[Loop], sizes: tuple[int, ...]) -> list[Loop]:
    """A stream has fewer if it monitors one sweep, and may be stopped in its slowest."""
    declared = tuple(sweep.size for sweep in sweeps)
    stopped = len(sizes) == len(declared) > 1 and sizes[:-1] == declared[:-1] and sizes < declared
    if sizes == declared or stopped:
        return sweeps
    if len(sizes) == 1 and sizes[0] in declared:
        return [sweeps[declared.index(sizes[0])]]
    if sizes and sizes in (declared[1:], declared[:-1]):
        return sweeps[:-1] if sizes == declared[:-1] else sweeps[1:]
    stated, found = (" × ".join(map(str, shape)) or "1" for shape in (declared, sizes))
    raise InputError(f"The descriptor declares {stated} points, but the data file holds {found}.")


def _read_stream(path: Path, stream: _Stream) -> Values:
    values = np.fromfile(path, stream.number, stream.count, offset=stream.offset)
    if len(values) < stream.count:
        raise InputError("The file became shorter while it was read.", path)
    return values
