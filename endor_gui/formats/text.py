"""Reading a table of numbers from a text file, as people and programs save them."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import raw, units
from endor_gui.formats.dataset import Dataset, NoBatchesError, Values
from endor_gui.formats.options import ReadOptions
from endor_gui.formats.tables import Column, arrange
from endor_gui.formats.text_cells import (
    Dialect,
    find_decimal,
    find_separator,
    is_missing,
    is_number,
)

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

_SAMPLE_LINES = 200
_SAMPLE_CELLS = 20_000
_COMMENTS = ("#", "%", "//", "!", '"#')
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}


def read(path: Path, options: ReadOptions) -> Dataset:
    content, source = raw.read_bytes(path, raw.MAX_TEXT_BYTES)
    lines = _lines(raw.decode(content))
    sample = _sample([text for _, text in lines if not text.lstrip().startswith(_COMMENTS)])
    dialect = Dialect(find_separator(sample))
    rows = [cells for cells in map(dialect.split, sample) if _mostly_numbers(cells)]
    if not rows:
        raise NoBatchesError("It holds no table of numbers.")
    rows, numeric = _numeric_columns(rows)
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    decimal = decimal or find_decimal([row[n] for row in rows for n in numeric])
    dialect = replace(dialect, decimal=decimal)
    above, body, below = _split_off_body(lines, dialect, numeric, len(rows[0]))
    values = _parse(body, dialect, numeric, len(rows[0]))
    labels = _labels(above, dialect, len(rows[0]), numeric)
    columns = [Column(*labels[n], column) for n, column in zip(numeric, values.T, strict=True)]
    columns += _batch_labels(body, dialect, labels, numeric)
    data = arrange(columns, options)
    notices = (
        [f"The text after the table, from line {below[0][0]} on, is ignored."] if below else []
    )
    return replace(data, sources=(source,), notices=(*data.notices, *notices))


def _lines(text: str) -> list[Line]:
    """The lines that hold anything but separators."""
    if "\0" in text.rstrip("\0"):
        raise InputError("It is not a text file, or it is damaged: it holds zero bytes.")
    for sign, plain in {"\r\n": "\n", "\r": "\n", "\0": "", **_TYPOGRAPHY}.items():
        text = text.replace(sign, plain)
    return [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]


def _sample(lines: list[str]) -> list[str]:
    if not lines:
        return []
    count = min(_SAMPLE_LINES, max(10, 10 * _SAMPLE_CELLS // len(lines[len(lines) // 2])))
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


def _split_off_body(
    lines: list[Line], dialect: Dialect, numeric: list[int], width: int
) -> tuple[list[Line], list[Line], list[Line]]:
    """The lines above the table, its rows, and the text below it.

    A row is told by its first number, so that a damaged one is reported and not passed over.
    """

    def is_row(text: str, *, whole: bool) -> bool:
        cells = dialect.split(text)
        if text.lstrip().startswith(_COMMENTS) or len(cells) <= numeric[0]:
            return False
        rest = [cells[n] for n in numeric[1:] if n < len(cells)]
        if is_number(cells[numeric[0]]):
            return not whole or width == 1 or any(map(is_number, rest))
        return not whole and bool(rest) and all(map(is_number, rest))

    first = next((n for n, (_, text) in enumerate(lines) if is_row(text, whole=True)), None)
    if first is None:
        raise NoBatchesError("It holds no table of numbers.")
    last = next(n for n in reversed(range(len(lines))) if is_row(lines[n][1], whole=False))
    above = lines[:first]
    repeated = {text for _, text in above}

    def content(part: list[Line]) -> list[Line]:
        return [x for x in part if x[1] not in repeated and not x[1].lstrip().startswith(_COMMENTS)]

    return above, content(lines[first : last + 1]), content(lines[last + 1 :])


def _parse(body: list[Line], dialect: Dialect, numeric: list[int], width: int) -> Values:
    raw.check_count(len(body) * len(numeric))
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
    return np.array([_parse_row(line, dialect, numeric, width) for line in body])


def _parse_row(line: Line, dialect: Dialect, numeric: list[int], width: int) -> list[complex]:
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
            cause = f"Line {number}, column {n + 1}: '{cells[n][:40]}' is not a number."
            raise InputError(cause) from None
    return row


def _labels(
    above: list[Line], dialect: Dialect, width: int, numeric: list[int]
) -> list[tuple[str, str]]:
    """Each column's name and unit, from the nearest lines that have a cell for each column."""
    rows = [cells for _, text in above[:-4:-1] if (cells := _header(text, dialect, width, numeric))]
    if not rows:
        return [("", "")] * width
    labels = [units.split_label(cell) for cell in rows[0]]
    if len(rows) > 1 and _is_unit_row(rows[0]):
        names = [units.split_label(cell)[0] for cell in rows[1]]
        return [(name, unit.strip("[]() ")) for name, unit in zip(names, rows[0], strict=True)]
    return labels


def _is_unit_row(cells: list[str]) -> bool:
    bare = [cell.strip("[]() ") for cell in cells]
    known = [units.mhz_exponent(x) is not None or x in ("ns", "us", "µs", "G", "mT") for x in bare]
    return any(known) and not any(map(units.complex_part, bare))


def _header(text: str, dialect: Dialect, width: int, numeric: list[int]) -> list[str] | None:
    text = text.lstrip("#%!/")
    spaced = re.findall(r"[^\s\[(]*(?:\s*[\[(][^\])]*[\])])|\S+", text)
    attempts = [
        dialect.split(text),
        [cell.strip() for cell in re.split(r"\s{2,}|\t", text.strip())],
        spaced,
        *(Dialect(separator).split(text) for separator in ",;"),
    ]
    for cells in attempts:
        fits = len(cells) > numeric[-1] and not any(cells[width:])
        # A title that a spreadsheet has padded with separators fills one cell.
        if fits and sum(map(bool, cells)) >= min(2, len(numeric)):
            return (cells + [""] * width)[:width]
    return None


def _batch_labels(
    body: list[Line], dialect: Dialect, labels: list[tuple[str, str]], numeric: list[int]
) -> list[Column]:
    """A column that names the batches, such as `scan_9`, as their numbers in natural order."""
    for n, (name, _) in enumerate(labels):
        if n not in numeric and units.names_batches(name):
            cells = [[*dialect.split(text), *[""] * n][n] for _, text in body]
            ranks = {cell: rank for rank, cell in enumerate(sorted({*cells}, key=raw.natural_key))}
            return [Column(name, "", np.array([ranks[cell] for cell in cells], dtype=float))]
    return []
