"""Finding the table among the lines of a text file, and turning its cells into numbers."""

import unicodedata
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np

from endor_gui.errors import InputError
from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_grid, one_a_batch
from endor_gui.formats.dataset import NoBatchesError, Values
from endor_gui.formats.delimited import cells as spelling
from endor_gui.formats.delimited.cells import Dialect, Line, is_comment, is_missing, is_number
from endor_gui.formats.delimited.labels import Label, find_labels

SAMPLE_LINES = 200
_SAMPLE_CELLS = 20_000
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}
_NO_TABLE = "It holds no table of numbers."


class TextTable:
    """A text file's lines, and which of their cells hold the table's numbers."""

    def __init__(self, path: Path, decimal: str | None = None) -> None:
        content, self.source = disk.read_bytes(path, disk.MAX_TEXT_BYTES)
        self.lines = _lines(disk.decode(content))
        self.sample = _sample([text for _, text in self.lines if not is_comment(text)])
        separator = spelling.find_separator(self.sample)
        rows = [cells for cells in map(Dialect(separator).split, self.sample) if _is_numeric(cells)]
        widths = Counter(map(len, rows))
        self.width = max(widths, key=lambda width: (widths[width], width), default=0)
        rows = [row for row in rows if len(row) == self.width]
        self.numeric = [
            n
            for n, cells in enumerate(zip(*rows, strict=True))
            if (count := sum(map(is_number, cells)))
            and count + sum(map(is_missing, cells)) >= len(cells) / 2
        ]
        if not self.numeric:
            raise NoBatchesError(_NO_TABLE)
        mark = {"point": ".", "comma": ","}.get(decimal or "")
        mark = mark or spelling.find_decimal([row[n] for row in rows for n in self.numeric])
        self.dialect = Dialect(separator, mark)
        self.spared: set[int] = set()
        """The columns that the user has not chosen, where a stray word does no harm."""

    def parts(self) -> tuple[list[Line], list[Line], list[Line]]:
        """The lines above the table, its rows, and the text below it."""
        lines, texts = self.lines, [text for _, text in self.lines]
        first = next((n for n, text in enumerate(texts) if self._is_row(text, whole=True)), None)
        if first is None:
            raise NoBatchesError(_NO_TABLE)
        if first and self._is_damaged_row(texts[:first][-2:]):
            first -= 1
        last = next(n for n in reversed(range(len(texts))) if self._is_row(texts[n], whole=False))
        repeated = set(texts[:first])

        def content(part: list[Line]) -> list[Line]:
            return [x for x in part if x[1] not in repeated and not is_comment(x[1])]

        return lines[:first], content(lines[first : last + 1]), content(lines[last + 1 :])

    def labels(self, above: list[Line]) -> list[Label]:
        return find_labels([text for _, text in above], self.dialect, self.width, self.numeric)

    def parse(self, body: list[Line]) -> Values:
        disk.check_count(len(body) * len(self.numeric))
        texts, separator = [text for _, text in body], self.dialect.separator
        if self.dialect.decimal == ",":
            plain = separator != "," and not any("." in text for text in texts)
            texts = [text.replace(",", ".") for text in texts] if plain else []
        if texts and len(self.numeric) == self.width:
            # The slow way knows more spellings, and says where the trouble is.
            with suppress(ValueError):
                values = np.loadtxt(texts, delimiter=separator, comments=None, ndmin=2)
                if values.shape[1] == self.width:
                    return values
        return np.array([self._parse_row(*line) for line in body])

    def _parse_row(self, line: int, text: str) -> list[complex]:
        cells, number = self.dialect.split(text), self.dialect.number
        if len(cells) <= self.numeric[-1] or any(cells[self.width :]):
            raise InputError(
                f"Line {line} has {len(cells)} cells, but the table has {self.width} columns. "
                "The file is cut short or damaged there."
            )
        return [number(cells[n], None if n in self.spared else line, n) for n in self.numeric]

    def _is_row(self, text: str, *, whole: bool) -> bool:
        """A row is told by its first number, so that a damaged one is reported, not passed over."""
        cells = self.dialect.split(text)
        numbers = [is_number(cells[n]) for n in self.numeric if n < len(cells)]
        if is_comment(text) or not numbers:
            return False
        first, *rest = numbers
        if not whole:
            return first or (bool(rest) and all(rest))
        fits = len(numbers) == len(self.numeric) and (not rest or any(rest))
        return first and fits and not numbers_columns(cells)

    def _is_damaged_row(self, texts: list[str]) -> bool:
        """Whether the last of these lines above the table is its first row, and not a heading."""
        cells = self.dialect.split(texts[-1])
        if is_comment(texts[-1]) or len(cells) <= self.numeric[-1]:
            return False
        filled = [cells[n] for n in self.numeric if is_number(cells[n])]
        if len(filled) < max(len(self.numeric) - 1, 1) or numbers_columns(cells):
            return False
        if len(filled) <= 2:  # As in `Temperature, 80`, unless it follows the labels.
            labels = map(units.split_label, self.dialect.split(texts[0]))
            return len(texts) > 1 and any(map(is_wanted, labels))
        # A heading may give each column its batch's number or time.
        heads = self.dialect.reals(filled)
        if heads is None or (np.diff(heads) >= 0).all():
            return False
        return one_a_batch(heads) is None and not is_grid(heads)


def _lines(text: str) -> list[Line]:
    """The lines that hold anything but separators."""
    if "\0" in text.rstrip("\0"):
        raise InputError("It is not a text file, or it is damaged: it holds zero bytes.")
    text = unicodedata.normalize("NFC", text)
    for sign, plain in {"\r\n": "\n", "\r": "\n", "\0": "", **_TYPOGRAPHY}.items():
        text = text.replace(sign, plain)
    lines = spelling.with_plain_complex(text).split("\n")
    return [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t,;|"')]


def _sample(lines: list[str]) -> list[str]:
    if not lines:
        return []
    count = min(SAMPLE_LINES, max(10, 10 * _SAMPLE_CELLS // len(lines[len(lines) // 2])))
    return lines[:: max(len(lines) // count, 1)]


def _is_numeric(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= max(sum(map(bool, cells)) / 2, 1)


def numbers_columns(cells: list[str], fewest: int = 3) -> bool:
    """pandas calls its columns 0, 1, 2, … unless it is told otherwise."""
    return len(cells) >= fewest and cells == [str(n) for n in range(len(cells))]


def is_wanted(label: Label) -> bool:
    return units.is_rf(*label) or units.complex_part(" ".join(label)) is not None
