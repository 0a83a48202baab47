"""The names and units of a text table's columns."""

import re
from itertools import pairwise

from endor_gui.formats import units
from endor_gui.formats.delimited.cells import Dialect, is_comment, is_number

Label = tuple[str, str]
"""A name and a unit."""

_LINKING_WORDS = {
    "=",
    "against",
    "and",
    "at",
    "for",
    "from",
    "in",
    "of",
    "to",
    "versus",
    "vs",
    "vs.",
}


def find_labels(above: list[str], dialect: Dialect, width: int, numeric: list[int]) -> list[Label]:
    """From the nearest of the lines above the table that have a cell for each column."""
    rows = [cells for text in above[:-4:-1] if (cells := _header(text, dialect, width, numeric))]
    if not rows:
        return [("", "")] * width
    if len(rows) == 1:
        return [units.split_label(cell) for cell in rows[0]]
    lower, upper = rows[:2]
    if _is_unit_row(lower):
        names = [units.split_label(cell)[0] for cell in upper]
        return [(name, unit.strip("[]() ")) for name, unit in zip(names, lower, strict=True)]
    # A spreadsheet keeps the text of cells merged over two rows in the upper one.
    return [units.split_label(low or up) for low, up in zip(lower, upper, strict=True)]


def _is_unit_row(cells: list[str]) -> bool:
    bare = [cell.strip("[]() ") for cell in cells]
    known = [units.mhz_exponent(x) is not None or x in ("ns", "us", "µs", "G", "mT") for x in bare]
    return any(known) and not any(map(units.complex_part, bare))


def _header(text: str, dialect: Dialect, width: int, numeric: list[int]) -> list[str] | None:
    line, text = text, text.lstrip("#%!/")
    spaced = re.findall(r"[^\s\[(]{0,99}(?: ?[\[(][^\])]{0,99}[\])])|\S+", " ".join(text.split()))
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
            return None if _is_remark(line, cells) else (cells + [""] * width)[:width]
    return None


def _is_remark(line: str, cells: list[str]) -> bool:
    """Such as `step 125 kHz` or `echo vs RF`, which has a word for each column by chance."""
    numbers = [cell for cell in cells if is_number(cell)]
    # A signal may be called by its number: by pandas 0 or 1, and beside `RF (kHz)` any.
    by_pandas = numbers in (["0"], ["1"]) and not is_comment(line)
    beside_rf = units.stated_unit(cells) and not re.search("[:=]", line)
    if len(numbers) == 1 and not (by_pandas or beside_rf):
        return True
    if " ".join(cells) not in line:  # They were set apart on purpose.
        return False
    for before, cell in pairwise(cells):
        name, unit = units.split_label(cell)
        if units.mhz_exponent(unit) is not None and not units.words(name):
            belongs_before = cell[0] in "[(" and before[:1].isalpha()
            if name or belongs_before or cell == cells[-1]:
                return True
    return not _LINKING_WORDS.isdisjoint(cells[1:-1])
