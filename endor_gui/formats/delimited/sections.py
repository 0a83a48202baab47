"""Lines inside a text table that are not its rows: headings between the batches, and totals."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.axes import is_shuffled, is_sweep
from endor_gui.formats.dataset import Dataset, Values, cut_into_sweeps
from endor_gui.formats.delimited.cells import Dialect, Line, is_missing, is_number
from endor_gui.formats.delimited.columns import Column
from endor_gui.formats.delimited.tables import arrange, listed_columns
from endor_gui.formats.delimited.text_table import TextTable
from endor_gui.formats.options import ReadOptions

_TIME = re.compile(r"(?i:\bt|time|zeit)\W{0,4}([0-9]+(?:[.,][0-9]+)?)\s*(s|sec|min|h)\b")
_FEWEST_POINTS, _GAPS_TRIED = 5, 4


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


def parse_sections(
    table: TextTable, above: list[Line], body: list[Line]
) -> tuple[Values, list[Section] | None]:
    """The numbers of the table's rows, and its batches if headings stand between them."""
    try:
        values = table.parse(body)
    except InputError:
        if not (parts := _split_at_headings(table, above, body)):
            raise
    else:
        padded = len(table.numeric) > 1 and np.isnan(values[:, 1:]).all(axis=1).any()
        if not (padded and (parts := _split_at_headings(table, above, body))):
            return values, None
    rows = table.parse([line for part in parts for line in part.rows])
    return rows, parts if len(parts[0].rows) > 1 else None


def _split_at_headings(table: TextTable, above: list[Line], body: list[Line]) -> list[Section]:
    """The batches, if lines that are no rows cut the table into parts of one length.

    A damaged row cuts it too, but leaves parts that are unlike or that continue one axis.
    """
    dialect, numeric = table.dialect, table.numeric
    headings = [" ".join(text for _, text in above[-2:])]
    parts: list[list[Line]] = [[]]
    for line in body:
        if _is_row(dialect.split(line[1]), numeric):
            parts[-1].append(line)
        elif parts[-1]:
            headings.append(line[1])
            parts.append([])
        else:
            headings[-1] += f" {line[1]}"
    size, whole = len(parts[0]), {len(part) for part in parts[:-1]}
    if whole != {size} or not 0 < len(parts[-1]) <= size:
        return []
    alike = len({units.series_of(x) for x in headings[1:]}) == 1 and len(parts) > 2
    if size == 1:  # A scan a row.
        is_heading = len(dialect.split(headings[-1])) < len(numeric) / 2
        return list(map(Section, headings, parts)) if alike and is_heading else []
    firsts = [[dialect.split(text)[numeric[0]] for _, text in part] for part in parts]
    keys, through = list(map(set, firsts)), dialect.reals(chain(*firsts))
    one_axis = len(keys[0]) == size and all(key <= keys[0] for key in keys)
    numbered = all(len(key) == 1 for key in keys) and len(set().union(*keys)) == len(keys)
    named = all(units.names_batches(x) or units.complex_part(x) for x in headings[1:])
    bare = alike and len(numeric) <= 2 and through is not None and is_shuffled(through)
    return list(map(Section, headings, parts)) if one_axis or numbered or named or bare else []


def split_at_gaps(body: list[Line], values: Values, notices: list[str]) -> list[Section] | None:
    """The scans of a table with no axis, if comments or empty lines part it into equal lengths.

    Adds to `notices`.
    """
    steps = np.diff([number for number, _ in body])
    gaps = np.flatnonzero(steps > steps.min(initial=len(body))) + 1
    sizes = [int(size) for size in gaps[:_GAPS_TRIED] if size >= _FEWEST_POINTS]
    # An axis or a batch number parts the scans by itself, or runs on over a page.
    if not sizes or _has_axis(values[: sizes[0]].T) or not np.ptp(values[: sizes[0], 0].real) > 0:
        return None
    for size in sizes:
        starts = np.arange(size, len(body), size)
        # A single gap may be a stray, unless it lies in the very middle.
        if np.isin(starts, gaps).all() and (len(starts) > 1 or len(body) == 2 * size):
            notices.append(say.SCANS_AT_GAPS(count=len(starts) + 1, points=size))
            return [Section("", body[at : at + size]) for at in range(0, len(body), size)]
    if len(gaps) > 1 and len(np.unique(values[:, 0])) > len(values) / 2:
        notices.append(say.UNEVEN_GAPS())
    return None


def _has_axis(columns: Iterable[Values]) -> bool:
    return any(is_sweep(column.real) for column in columns)


def _is_row(cells: list[str], numeric: list[int]) -> bool:
    """A spreadsheet pads a heading with empty cells."""
    if len(cells) <= numeric[-1]:
        return False
    first, *rest = (cells[n] for n in numeric)
    return (is_number(first) or is_missing(first)) and (not rest or any(rest))


def arrange_sections(
    sections: list[Section], columns: list[Column], options: ReadOptions
) -> Dataset:
    """The table's columns, with what the headings add to them."""
    sizes = [len(section.rows) for section in sections]
    first, last = columns[0], columns[-1]
    is_key = len(np.unique(first.values)) <= max(sizes[0], len(sizes))
    has_key = len(columns) > 1 and (is_key or first.is_rf)
    parts = [units.complex_part(section.heading) for section in sections]
    if len(columns) == 1 + has_key and parts.count("re") == parts.count("im") == len(parts) / 2:
        signals = zip(parts, cut_into_sweeps(last.values, sizes[0]), strict=True)
        axis = [replace(first, values=first.values[: sizes[0]])] * has_key
        return arrange(
            axis + [Column(str(part), "", x, last.number) for part, x in signals], options
        )
    if not has_key:
        scans = list(zip(*(cut_into_sweeps(c.values, sizes[0]) for c in columns), strict=True))
        if options.axis_column is None and not _has_axis(scans[0]):
            numbers = [column.number for column in columns]
            chosen = listed_columns(options.signal_columns, numbers) or numbers
            is_real = len(chosen) == 1 and not scans[0][0].imag.any()
            layout = options.layout or ("real" if is_real else None)
            options = replace(options, axis_column=0, layout=layout, rf_runs="down")
        columns = [replace(c, values=scan[n]) for scan in scans for n, c in enumerate(columns)]
        return arrange(columns, options)
    stamps = [found for section in sections if (found := _TIME.search(section.heading))]
    if len(stamps) == len(sections) and not any(units.is_clock(c.name, c.unit) for c in columns):
        seconds = [float(stamp[1].replace(",", ".")) * units.SECONDS[stamp[2]] for stamp in stamps]
        columns = [*columns, Column("time", "s", np.repeat(seconds, sizes))]
    return arrange(columns, options)
