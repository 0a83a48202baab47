"""Reading MATLAB's .mat files.

Versions 5 to 7 are parsed here: the format is simple, every size can be checked before anything is
allocated, and a damaged file cannot crash the process, as it can in a compiled reader.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk
from endor_gui.formats.containers import hdf5
from endor_gui.formats.containers.hdf5_access import SIGNATURE
from endor_gui.formats.containers.named_arrays import Contents, Stored
from endor_gui.formats.dataset import combine_parts

Element = tuple[int, memoryview]
"""A type code and the bytes that go with it."""

_HEADER_BYTES = 128
_MOST_BYTES = 16 * disk.MAX_VALUES
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_NUMBER_TYPES = {
    **{1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"},
    **{12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"},
}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200


@contextmanager
def contents(path: Path) -> Iterator[Contents]:
    head = disk.head(path, 512 + len(SIGNATURE))
    if head.startswith(b"MATLAB 7.3") or SIGNATURE in (head[:8], head[512:]):
        with hdf5.contents(path) as found:
            yield found
        return
    content, _ = disk.read_bytes(path, _MOST_BYTES)
    order = _BYTE_ORDERS.get(content[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if order is None:
        raise InputError("It is not a MATLAB file of version 5 or later. Save it with -v7.")
    parser = _Parser(order)
    with disk.decoding("a MATLAB file"):
        for element in parser.elements(memoryview(content)[_HEADER_BYTES:]):
            parser.take(element, "")
    yield Contents(parser.arrays, parser.texts)


@dataclass
class _Parser:
    order: str
    arrays: list[Stored] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)
    inflated: int = 0

    def elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "2I", data, at)
            if kind >> 16:  # Up to four bytes are packed into the tag.
                yield kind & 0xFFFF, data[at + 4 : at + 8][: kind >> 16]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise InputError("It is cut short or damaged: an array ends after the file does.")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def take(self, element: Element, name: str) -> None:
        kind, data = element
        if kind == _COMPRESSED:
            for inner in self.elements(self._inflate(data)):
                self.take(inner, name)
        elif kind == _MATRIX and len(data):
            self._take_matrix(self.elements(data), name)

    def _inflate(self, data: memoryview) -> memoryview:
        _, size = struct.unpack(self.order + "2I", zlib.decompressobj().decompress(data[:4096], 8))
        self.inflated += size
        disk.check_count(self.inflated // 16)
        stream = zlib.decompressobj()
        content = stream.decompress(data, size + 16)
        if not stream.eof:
            raise InputError("It is cut short or damaged: a compressed array is not whole.")
        return memoryview(content)

    def _numbers(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _NUMBER_TYPES[element[0]])

    def _take_matrix(self, parts: Iterator[Element], name: str) -> None:
        flags = int(self._numbers(next(parts))[0])
        kind = flags & 0xFF
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _LOGICAL_FLAG:
            return
        shape = tuple(self._numbers(next(parts)).tolist())
        own_name = bytes(next(parts)[1]).decode("latin-1")
        name = name or own_name
        if not name:  # MATLAB's private store for objects.
            return
        if kind == _CELL:
            for n, element in enumerate(parts, 1):
                self.take(element, f"{name}{{{n}}}")
        elif kind == _STRUCT:
            self._take_fields(parts, name, math.prod(shape))
        elif kind == _CHAR:
            self.texts[name] = self._text(next(parts, (_UTF8, memoryview(b""))))
        else:
            disk.check_count(math.prod(shape))
            count = 2 if flags & _COMPLEX_FLAG else 1
            values = [self._numbers(next(parts)).reshape(shape, order="F") for _ in range(count)]
            whole = (lambda: combine_parts(*values)) if count == 2 else (lambda: values[0])
            self.arrays.append(Stored(name, values[0].shape, count == 2, whole))

    def _text(self, element: Element) -> str:
        if element[0] == _UTF8:
            return bytes(element[1][:400]).decode("utf-8", "replace")
        return "".join(map(chr, self._numbers(element)[:100].tolist()))

    def _take_fields(self, parts: Iterator[Element], name: str, count: int) -> None:
        length = int(self._numbers(next(parts))[0])
        packed = bytes(next(parts)[1])
        starts = range(0, len(packed), max(length, 1))
        fields = [packed[at : at + length].split(b"\0")[0].decode("latin-1") for at in starts]
        for n, element in enumerate(parts):
            index, which = divmod(n, len(fields))
            owner = f"{name}({index + 1})" if count > 1 else name
            self.take(element, f"{owner}.{fields[which]}")
