"""Lines inside a text table that are not its rows: headings between the batches, and totals."""

import re
from dataclasses import dataclass

import numpy as np

from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.dataset import Values
from endor_gui.formats.delimited.cells import Dialect, Line, is_missing, is_number
from endor_gui.formats.delimited.tables import Column

_TIME = re.compile(r"(?i:\bt|time|zeit)\W{0,4}([0-9]+(?:[.,][0-9]+)?)\s*(s|sec|min|h)\b")


@dataclass(frozen=True)
class Section:
    heading: str
    rows: list[Line]


def without_totals(body: list[Line], dialect: Dialect) -> tuple[list[Line], list[str]]:
    """A row that starts with `Sum` or `Mean` where the others start with a number."""
    worded = [line for line in body if line[1].lstrip(' \t"')[:1].isalpha()]
    totals = {
        number
        for number, text in worded
        if units.names_total((cells := dialect.split(text))[0]) and any(map(is_number, cells))
    }
    if not totals or len(worded) > len(body) / 2:
        return body, []
    notice = say.TOTAL_LINES(line=min(totals))
    return [line for line in body if line[0] not in totals], [notice]


def split_at_headings(
    above: list[Line], body: list[Line], dialect: Dialect, numeric: list[int]
) -> list[Section] | None:
    """The batches, if lines that are no rows cut the table into parts of one length.

    A damaged row cuts it too, but leaves parts that are unlike or that continue one axis.
    """
    headings = [" ".join(text for _, text in above[-2:])]
    parts: list[list[Line]] = [[]]
    for line in body:
        cells = dialect.split(line[1])
        if _is_row(cells, numeric):
            parts[-1].append(line)
        elif parts[-1]:
            headings.append(line[1])
            parts.append([])
        else:
            headings[-1] += f" {line[1]}"
    sections = [Section(*pair) for pair in zip(headings, parts, strict=True)]
    size = len(parts[0])
    if len(parts) < 2 or size < 2 or not 0 < len(parts[-1]) <= size:
        return None
    if any(len(part) != size for part in parts[:-1]):
        return None
    keys = [{dialect.split(text)[numeric[0]] for _, text in part} for part in parts]
    one_axis = len(keys[0]) == size and all(key <= keys[0] for key in keys)
    numbered = all(len(key) == 1 for key in keys) and len(set().union(*keys)) == len(keys)
    named = all(units.names_batches(x) or units.complex_part(x) for x in headings[1:])
    return sections if one_axis or numbered or named else None


def _is_row(cells: list[str], numeric: list[int]) -> bool:
    """A spreadsheet pads a heading with empty cells."""
    if len(cells) <= numeric[-1]:
        return False
    first, *rest = (cells[n] for n in numeric)
    return (is_number(first) or is_missing(first)) and (not rest or any(rest))


def as_columns(sections: list[Section], columns: list[Column]) -> list[Column]:
    """The table's columns, with what the headings add to them."""
    sizes = [len(section.rows) for section in sections]
    first = columns[0].values
    has_key = len(np.unique(first)) <= max(sizes[0], len(sizes))
    parts = [units.complex_part(section.heading) for section in sections]
    if len(columns) == 1 + has_key and parts.count("re") == parts.count("im") == len(parts) / 2:
        signals = zip(parts, _side_by_side(columns[-1].values, sizes), strict=True)
        axis = [Column(columns[0].name, columns[0].unit, first[: sizes[0]])] * has_key
        return axis + [Column(str(part), "", values) for part, values in signals]
    if not has_key:
        beside = [_side_by_side(column.values, sizes) for column in columns]
        return [
            Column(column.name, column.unit, values[n])
            for n in range(len(sizes))
            for column, values in zip(columns, beside, strict=True)
        ]
    stamps = [found for section in sections if (found := _TIME.search(section.heading))]
    if len(stamps) < len(sections) or any(units.is_clock(c.name, c.unit) for c in columns):
        return columns
    seconds = [float(stamp[1].replace(",", ".")) * units.SECONDS[stamp[2]] for stamp in stamps]
    return [*columns, Column("time", "s", np.repeat(seconds, sizes))]


def _side_by_side(values: Values, sizes: list[int]) -> Values:
    padded = np.full(sizes[0] * len(sizes), np.nan, values.dtype)
    padded[: len(values)] = values
    return padded.reshape(len(sizes), -1)
