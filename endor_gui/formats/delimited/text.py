"""Reading a table of numbers from a text file, as people and programs save them."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_axis
from endor_gui.formats.dataset import Dataset, Outline, Values
from endor_gui.formats.delimited import borders, sections
from endor_gui.formats.delimited.cells import (
    Dialect,
    Line,
    is_missing,
    is_number,
    not_a_number,
)
from endor_gui.formats.delimited.columns import Column
from endor_gui.formats.delimited.labels import Label, find_labels
from endor_gui.formats.delimited.sideways import read_sideways
from endor_gui.formats.delimited.tables import PART, arrange, listed_columns, names_columns
from endor_gui.formats.delimited.text_table import (
    SAMPLE_LINES,
    TextTable,
    is_wanted,
    numbers_columns,
    open_table,
    parse_rows,
    split_off_body,
)
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats

_ROWS_OUTLINED = 30


def read_columns(path: disk.PathLike) -> tuple[Floats, Floats, str]:
    """A plain curve, such as a simulation: the first two columns of numbers, as they are stored,
    and the unit in the first one's heading. Rows with a missing value are left out.
    """
    with disk.blaming(path):
        table = open_table(Path(path))
        above, body, _ = split_off_body(table)
        values = parse_rows(body, table)[:, :2].real
        values = values[np.isfinite(values).all(axis=1)]
        if min(values.shape) < 2:
            raise InputError("It does not hold two columns of numbers.")
        labels = find_labels([text for _, text in above], table.dialect, table.width, table.numeric)
    return values[:, 0].copy(), values[:, 1].copy(), labels[table.numeric[0]][1]


def outline(path: Path) -> Outline:
    try:
        table = open_table(path)
    except AmbiguousInputError:
        table = open_table(path, "point")
    above, body, _ = split_off_body(table)
    labels = find_labels([text for _, text in above], table.dialect, table.width, table.numeric)
    return Outline(
        tuple(f"{name} ({unit})" if unit else name for name, unit in labels),
        tuple(tuple(table.dialect.split(text)) for _, text in body[:_ROWS_OUTLINED]),
    )


def read(path: Path, options: ReadOptions) -> Dataset:
    table = open_table(path, options.decimal)
    data = read_sideways(table.lines, table.dialect, options) or _read_upright(table, options)
    axis, *others = data.dimensions
    if axis.name == "RF" and not axis.unit:
        head = [text for _, text in table.lines[:SAMPLE_LINES] if "hz" in text.lower()]
        axis = replace(axis, unit=units.stated_unit(head))
        if axis.unit and units.mhz_exponent(axis.unit):
            data = data.noting(say.UNIT_FROM_TEXT(unit=axis.unit))
    return replace(data, dimensions=(axis, *others), sources=(table.source,))


def _read_upright(table: TextTable, options: ReadOptions) -> Dataset:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    numbers, across = [n + 1 for n in numeric], options.rf_runs == "across"
    above, body, below = split_off_body(table)
    if options.skip and not across:
        body, options = body[options.skip :], replace(options, skip=0)
        if not body:
            raise InputError("--skip leaves no row of its table.")
    if options.signal_columns and not across:
        chosen = listed_columns(options.signal_columns, numbers)
        keys = filter(None, (options.axis_column, options.batch_column))
        table = replace(table, needed=frozenset(n - 1 for n in (*chosen, *keys)))
    _refuse_commas_twice(above, table.sample, dialect, width)
    body, notices = sections.without_totals(body, dialect)
    values, parts = _parse_sections(above, body, table)
    is_parted = across or options.batch_column or options.axis_column or options.points
    if parts is None and not is_parted:
        parts = sections.split_at_gaps(body, values, notices)
    body = body if parts is None else [line for part in parts for line in part.rows]
    heading = _numbers_above(above, dialect, numeric) if parts is None else None
    worded = [text for number, text in above if heading is None or number != heading[0]]
    headings = {units.series_of(part.heading) for part in (parts or ())[1:]}
    worded = [text for text in worded if units.series_of(text) not in headings]
    labels = find_labels(worded, dialect, width, numeric)
    notices += [] if names_columns(options) else _unread_columns(body, dialect, labels, numeric)
    columns = [Column(*labels[n], x, n + 1) for n, x in zip(numeric, values.T, strict=True)]
    columns += _worded_columns(body, table, labels, options.batch_column)
    if parts is not None and not across:
        data = _in_sections(parts, columns, options)
    elif heading is not None:
        data = _under_numbers(*heading[1:], columns, values, options)
    elif any(c.label or c.number not in numbers for c in columns) and not across:
        data = _labelled(columns, values, options)
    else:
        data = borders.arrange_matrix(values, options, numbers)
    if heading is None and above and all(map(is_number, dialect.split(above[-1][1]))):
        notices.append(say.NUMBERS_AS_HEADING(line=above[-1][0]))
    if below:
        notices.append(say.TEXT_BELOW(line=below[0][0]))
    return data.noting(*notices)


def _in_sections(
    parts: list[sections.Section], columns: list[Column], options: ReadOptions
) -> Dataset:
    beside, lack_axis = sections.as_columns(parts, columns)
    if lack_axis and options.axis_column is None:
        each = [column.number for column in columns]
        each = listed_columns(options.signal_columns, each) if options.signal_columns else each
        is_real = len(each) == 1 and not beside[0].values.imag.any()
        layout = options.layout or ("real" if is_real else None)
        options = replace(options, axis_column=0, layout=layout, rf_runs="down")
    return arrange(beside, options)


def _parse_sections(
    above: list[Line], body: list[Line], table: TextTable
) -> tuple[Values, list[sections.Section] | None]:
    """The numbers of the table's rows, and its batches if headings stand between them."""
    dialect, numeric = table.dialect, table.numeric
    try:
        values = parse_rows(body, table)
    except InputError:
        if (parts := sections.split_at_headings(above, body, dialect, numeric)) is None:
            raise
    else:
        padded = len(numeric) > 1 and np.isnan(values[:, 1:]).all(axis=1).any()
        parts = sections.split_at_headings(above, body, dialect, numeric) if padded else None
        if parts is None:
            return values, None
    return parse_rows([line for part in parts for line in part.rows], table), parts


def _numbers_above(
    above: list[Line], dialect: Dialect, numeric: list[int]
) -> tuple[int, Label, Floats] | None:
    """A heading with a number over each column but the first: its line, corner and numbers."""
    count = len(numeric) - 1
    for number, text in above[:-4:-1] if count > 1 else ():
        cells = dialect.split(text.lstrip("#%! ").rstrip(" \t" + (dialect.separator or "")))
        corner, heads = " ".join(cells[:-count]), cells[-count:]
        by_pandas = numbers_columns(cells) or (not corner and numbers_columns(heads, 2))
        if len(heads) == count and all(map(is_number, heads)) and not by_pandas:
            with suppress(ValueError):
                top = np.array([dialect.number(cell).real for cell in heads])
                if borders.heads_batches(top) or (count > 4 and is_axis(top)):
                    return number, units.split_label("" if is_number(corner) else corner), top
    return None


def _under_numbers(
    corner: Label, top: Floats, columns: list[Column], values: Values, options: ReadOptions
) -> Dataset:
    labelled = any(column.label for column in columns)
    may_turn = not labelled or options.rf_runs
    if may_turn and borders.runs_across(corner, top, values[:, 0].real, options):
        return borders.arrange_bordered(corner, top, values, options, (), 0)
    # The corner names the first column, or the numbers beside it.
    if not labelled and not units.is_clock(*corner) and not units.names_batches(corner[0]):
        columns = [replace(columns[0], name=corner[0], unit=corner[1]), *columns[1:]]
    return borders.with_times(arrange(columns, options), top, corner, "row")


def _labelled(columns: list[Column], values: Values, options: ReadOptions) -> Dataset:
    """A row of times may also stand below the labels."""
    if options.skip is None and len(columns) == values.shape[1] and borders.has_heading_row(values):
        rest = [replace(column, values=column.values[1:]) for column in columns]
        return borders.with_times(arrange(rest, options), values[0, 1:].real, ("", ""), "row")
    return arrange(columns, options)


def _refuse_commas_twice(
    above: list[Line], sample: list[str], dialect: Dialect, width: int
) -> None:
    if not above or dialect.separator != "," or any("." in text for text in sample[-5:]):
        return
    number, text = above[-1]
    names = dialect.split(text)
    if 2 < len(names) < width <= 2 * len(names) and units.complex_part(names[-1]) == "im":
        raise InputError(
            f"Line {number} names {len(names)} columns, but the rows have {width} cells. If commas "
            "mark both decimals and columns, save it again with semicolons between the columns."
        )


def _unread_columns(
    body: list[Line], dialect: Dialect, labels: list[Label], numeric: list[int]
) -> list[str]:
    """Notices for columns labelled RF, Re or Im that are empty. Raises if one holds text."""
    notices: list[str] = []
    read = set(numeric)
    for n, label in enumerate(labels):
        if n in read or not is_wanted(label):
            continue
        for number, text in body[:SAMPLE_LINES]:
            cell = "".join(dialect.split(text)[n : n + 1])
            if not (is_missing(cell) or is_number(cell)):
                raise not_a_number(number, n, cell)
        notices.append(say.EMPTY_COLUMN(column=n + 1, name=label[0]))
    return notices


def _worded_columns(
    body: list[Line], table: TextTable, labels: list[Label], batch_column: int | None
) -> list[Column]:
    """One that names the batches, such as `scan_9`, and one that says `Re` or `Im`, as numbers."""
    batches, parts, read = [], [], set(table.numeric)
    for n, (label, first) in enumerate(zip(labels, table.dialect.split(body[0][1]), strict=False)):
        is_batch = batch_column == n + 1 if batch_column else units.names_batches(label[0])
        if n in read or not (is_batch or units.complex_part(first) or first in ("I", "Q")):
            continue
        cells = [[*table.dialect.split(text), *[""] * n][n] for _, text in body]
        names = sorted({*cells}, key=disk.natural_key)
        ranks = {name: float(rank) for rank, name in enumerate(names)}
        part_of = dict(zip(names, units.complex_parts(names), strict=True))
        if set(part_of.values()) == {"re", "im"}:
            parts.append(Column(PART, "", np.array([part_of[x] == "im" for x in cells], float)))
        if is_batch:
            batches.append(Column(label[0], "", np.array([ranks[x] for x in cells]), n + 1))
    return batches[:1] + parts[:1]
