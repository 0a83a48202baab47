"""Finding the table among the lines of a text file, and turning its cells into numbers."""

import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_grid
from endor_gui.formats.dataset import NoBatchesError, Values
from endor_gui.formats.delimited import borders
from endor_gui.formats.delimited.cells import (
    Dialect,
    Line,
    find_decimal,
    find_separator,
    is_comment,
    is_missing,
    is_number,
    not_a_number,
    with_plain_complex,
)
from endor_gui.formats.delimited.labels import Label
from endor_gui.run import Source

SAMPLE_LINES = 200
_SAMPLE_CELLS = 20_000
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}


@dataclass(frozen=True)
class TextTable:
    """A text file's lines, and which of their cells hold the table's numbers."""

    lines: list[Line]
    sample: list[str]
    dialect: Dialect
    numeric: list[int]
    width: int
    source: Source
    needed: frozenset[int] | None = None
    """If the user has chosen columns, those. A stray word in any other does no harm."""


def open_table(path: Path, decimal: str | None = None) -> TextTable:
    content, source = disk.read_bytes(path, disk.MAX_TEXT_BYTES)
    lines = _lines(disk.decode(content))
    sample = _sample([text for _, text in lines if not is_comment(text)])
    dialect = Dialect(find_separator(sample))
    rows = [cells for cells in map(dialect.split, sample) if _mostly_numbers(cells)]
    if not rows:
        raise NoBatchesError("It holds no table of numbers.")
    rows, numeric = _numeric_columns(rows)
    mark = {"point": ".", "comma": ","}.get(decimal or "")
    mark = mark or find_decimal([row[n] for row in rows for n in numeric])
    return TextTable(lines, sample, replace(dialect, decimal=mark), numeric, len(rows[0]), source)


def _lines(text: str) -> list[Line]:
    """The lines that hold anything but separators."""
    if "\0" in text.rstrip("\0"):
        raise InputError("It is not a text file, or it is damaged: it holds zero bytes.")
    text = unicodedata.normalize("NFC", text)
    for sign, plain in {"\r\n": "\n", "\r": "\n", "\0": "", **_TYPOGRAPHY}.items():
        text = text.replace(sign, plain)
    return [
        (n, line)
        for n, line in enumerate(with_plain_complex(text).split("\n"), 1)
        if line.strip(' \t,;|"')
    ]


def _sample(lines: list[str]) -> list[str]:
    if not lines:
        return []
    count = min(SAMPLE_LINES, max(10, 10 * _SAMPLE_CELLS // len(lines[len(lines) // 2])))
    return lines[:: max(len(lines) // count, 1)]


def _mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    count = sum(map(is_number, filled))
    return count > 0 and count >= len(filled) / 2


def _numeric_columns(rows: list[list[str]]) -> tuple[list[list[str]], list[int]]:
    """The rows of the usual width, and the columns in which they hold numbers."""
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    rows = [row for row in rows if len(row) == width]
    numeric = [
        n
        for n, cells in enumerate(zip(*rows, strict=True))
        if (count := sum(map(is_number, cells)))
        and count + sum(map(is_missing, cells)) >= len(cells) / 2
    ]
    if not numeric:
        raise NoBatchesError("It holds no table of numbers.")
    return rows, numeric


def split_off_body(table: TextTable) -> tuple[list[Line], list[Line], list[Line]]:
    """The lines above the table, its rows, and the text below it.

    A row is told by its first number, so that a damaged one is reported and not passed over.
    """
    lines, dialect, numeric = table.lines, table.dialect, table.numeric

    def is_row(text: str, *, whole: bool) -> bool:
        cells = dialect.split(text)
        if is_comment(text) or len(cells) <= numeric[0]:
            return False
        rest = [cells[n] for n in numeric[1:] if n < len(cells)]
        if is_number(cells[numeric[0]]):
            fits = len(cells) > numeric[-1] and (not rest or any(map(is_number, rest)))
            return not whole or (fits and not numbers_columns(cells))
        return not whole and bool(rest) and all(map(is_number, rest))

    first = next((n for n, (_, text) in enumerate(lines) if is_row(text, whole=True)), None)
    if first is None:
        raise NoBatchesError("It holds no table of numbers.")
    if first and _is_damaged_row([text for _, text in lines[:first][-2:]], dialect, numeric):
        first -= 1
    last = next(n for n in reversed(range(len(lines))) if is_row(lines[n][1], whole=False))
    above = lines[:first]
    repeated = {text for _, text in above}

    def content(part: list[Line]) -> list[Line]:
        return [x for x in part if x[1] not in repeated and not is_comment(x[1])]

    return above, content(lines[first : last + 1]), content(lines[last + 1 :])


def numbers_columns(cells: list[str], fewest: int = 3) -> bool:
    """pandas calls its columns 0, 1, 2, … unless it is told otherwise."""
    return len(cells) >= fewest and cells == [str(n) for n in range(len(cells))]


def _is_damaged_row(texts: list[str], dialect: Dialect, numeric: list[int]) -> bool:
    """Whether the last of these lines above the table is its first row, and not a heading."""
    cells = dialect.split(texts[-1])
    if is_comment(texts[-1]) or len(cells) <= numeric[-1]:
        return False
    filled = [cells[n] for n in numeric if is_number(cells[n])]
    if len(filled) < max(len(numeric) - 1, 1) or numbers_columns(cells):
        return False
    if len(filled) <= 2:  # As in `Temperature, 80`, unless it follows the labels.
        labels = map(units.split_label, dialect.split(texts[0]))
        return len(texts) > 1 and any(map(is_wanted, labels))
    try:  # A heading may give each column its batch's number or time.
        numbers = np.array([dialect.number(cell).real for cell in filled])
        return not (
            (np.diff(numbers) >= 0).all() or borders.heads_batches(numbers) or is_grid(numbers)
        )
    except ValueError:
        return False


def is_wanted(label: Label) -> bool:
    return units.is_rf(*label) or units.complex_part(" ".join(label)) is not None


def parse_rows(body: list[Line], table: TextTable) -> Values:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    disk.check_count(len(body) * len(numeric))
    texts = [text for _, text in body]
    if dialect.decimal == ",":
        plain = dialect.separator != "," and not any("." in text for text in texts)
        texts = [text.replace(",", ".") for text in texts] if plain else []
    if texts and len(numeric) == width:
        try:
            values = np.loadtxt(texts, delimiter=dialect.separator, comments=None, ndmin=2)
            if values.shape[1] == width:
                return values
        except ValueError:
            pass  # The slow way knows more spellings, and says where the trouble is.
    return np.array([_parse_row(line, table) for line in body])


def _parse_row(line: Line, table: TextTable) -> list[complex]:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    number, text = line
    cells = dialect.split(text)
    if len(cells) <= numeric[-1] or any(cells[width:]):
        raise InputError(
            f"Line {number} has {len(cells)} cells, but the table has {width} columns. "
            "The file is cut short or damaged there."
        )
    row = []
    for n in numeric:
        try:
            row.append(dialect.number(cells[n]))
        except ValueError:
            if table.needed is None or n in table.needed:
                raise not_a_number(number, n, cells[n]) from None
            row.append(np.nan)
    return row
