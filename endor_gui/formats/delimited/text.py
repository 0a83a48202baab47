"""Reading a table of numbers from a text file, as people and programs save them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_axis, one_a_batch
from endor_gui.formats.dataset import Dataset, Outline, Values
from endor_gui.formats.delimited import borders, sections
from endor_gui.formats.delimited.cells import Line, is_missing, is_number, not_a_number
from endor_gui.formats.delimited.columns import Column
from endor_gui.formats.delimited.labels import Label
from endor_gui.formats.delimited.sideways import read_sideways
from endor_gui.formats.delimited.tables import PART, arrange, listed_columns, names_columns
from endor_gui.formats.delimited.text_table import (
    SAMPLE_LINES,
    TextTable,
    is_wanted,
    numbers_columns,
)
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats
from endor_gui.support.patterns import natural_key

_ROWS_OUTLINED = 30


def read_columns(path: disk.PathLike) -> tuple[Floats, Floats, str]:
    """A plain curve, such as a simulation: the first two columns of numbers, as they are stored,
    and the unit in the first one's heading. Rows with a missing value are left out.
    """
    with disk.blaming(path):
        table = TextTable(Path(path))
        above, body, _ = table.parts()
        values = table.parse(body)[:, :2].real
        values = values[np.isfinite(values).all(axis=1)]
        if min(values.shape) < 2:
            raise InputError("It does not hold two columns of numbers.")
    return values[:, 0].copy(), values[:, 1].copy(), table.labels(above)[table.numeric[0]][1]


def outline(path: Path) -> Outline:
    try:
        table = TextTable(path)
    except AmbiguousInputError:
        table = TextTable(path, "point")
    above, body, _ = table.parts()
    return Outline(
        tuple(f"{name} ({unit})" if unit else name for name, unit in table.labels(above)),
        tuple(tuple(table.dialect.split(text)) for _, text in body[:_ROWS_OUTLINED]),
    )


def read(path: Path, options: ReadOptions) -> Dataset:
    table = TextTable(path, options.decimal)
    data = read_sideways(table.lines, table.dialect, options) or _read_upright(table, options)
    axis, *others = data.dimensions
    if axis.name == "RF" and not axis.unit:
        head = [text for _, text in table.lines[:SAMPLE_LINES] if "hz" in text.lower()]
        axis = replace(axis, unit=units.stated_unit(head))
        if units.mhz_exponent(axis.unit):
            data = data.noting(say.UNIT_FROM_TEXT(unit=axis.unit))
    return replace(data, dimensions=(axis, *others), sources=(table.source,))


def _read_upright(table: TextTable, options: ReadOptions) -> Dataset:
    numbers, across = [n + 1 for n in table.numeric], options.rf_runs == "across"
    above, body, below = table.parts()
    if options.skip and not across:
        body, options = body[options.skip :], replace(options, skip=0)
        if not body:
            raise InputError("--skip leaves no row of its table.")
    if not across and (chosen := listed_columns(options.signal_columns, numbers)):
        needed = {*chosen, options.axis_column, options.batch_column}
        table.spared = {n - 1 for n in numbers if n not in needed}
    _refuse_commas_twice(table, above)
    body, notices = sections.without_totals(body, table.dialect)
    values, parts = sections.parse_sections(table, above, body)
    if not (parts or across or options.batch_column or options.axis_column or options.points):
        parts = sections.split_at_gaps(body, values, notices)
    if parts:
        body, heading = [line for part in parts for line in part.rows], None
        headings = {units.series_of(part.heading) for part in parts[1:]}
        labels = table.labels([x for x in above if units.series_of(x[1]) not in headings])
    else:
        heading = _numbers_above(table, above)
        labels = table.labels([x for x in above if not heading or x[0] != heading[0]])
    notices += [] if names_columns(options) else _unread_columns(table, body, labels)
    columns = [Column(*labels[n - 1], x, n) for n, x in zip(numbers, values.T, strict=True)]
    worded = _worded_columns(table, body, labels, options.batch_column)
    if parts and not across:
        data = sections.arrange_sections(parts, columns + worded, options)
    elif heading:
        data = _under_numbers(*heading[1:], columns + worded, values, options)
    elif across or not (worded or any(column.label for column in columns)):
        data = borders.arrange_matrix(values, options, numbers)
    elif options.skip is None and not worded and borders.has_heading_row(values):
        data = borders.arrange_headed(columns, options)
    else:
        data = arrange(columns + worded, options)
    if not heading and above and all(map(is_number, table.dialect.split(above[-1][1]))):
        notices.append(say.NUMBERS_AS_HEADING(line=above[-1][0]))
    if below:
        notices.append(say.TEXT_BELOW(line=below[0][0]))
    return data.noting(*notices)


def _numbers_above(table: TextTable, above: list[Line]) -> tuple[int, Label, Floats] | None:
    """A heading with a number over each column but the first: its line, corner and numbers."""
    count = len(table.numeric) - 1
    for number, text in above[:-4:-1] if count > 1 else ():
        cells = table.dialect.heading(text)
        corner, heads = " ".join(cells[:-count]), cells[-count:]
        by_pandas = numbers_columns(cells) or (not corner and numbers_columns(heads, 2))
        top = table.dialect.reals(heads)
        if top is None or len(top) < count or by_pandas:
            continue
        if one_a_batch(top) is not None or (count > 4 and is_axis(top)):
            return number, units.split_label("" if is_number(corner) else corner), top
    return None


def _under_numbers(
    corner: Label, top: Floats, columns: list[Column], values: Values, options: ReadOptions
) -> Dataset:
    labelled = any(column.label for column in columns)
    may_turn = not labelled or options.rf_runs
    if may_turn and (turned := borders.arrange_across(corner, top, values, options, 0)):
        return turned
    # The corner names the first column, or the numbers beside it.
    if not labelled and not units.is_clock(*corner) and not units.names_batches(corner[0]):
        columns = [replace(columns[0], name=corner[0], unit=corner[1]), *columns[1:]]
    return borders.with_times(arrange(columns, options), top, corner, "row")


def _refuse_commas_twice(table: TextTable, above: list[Line]) -> None:
    if not above or table.dialect.separator != "," or "." in "".join(table.sample[-5:]):
        return
    number, text = above[-1]
    names, width = table.dialect.split(text), table.width
    if 2 < len(names) < width <= 2 * len(names) and units.complex_part(names[-1]) == "im":
        raise InputError(
            f"Line {number} names {len(names)} columns, but the rows have {width} cells. If commas "
            "mark both decimals and columns, save it again with semicolons between the columns."
        )


def _unread_columns(table: TextTable, body: list[Line], labels: list[Label]) -> list[str]:
    """Notices for columns labelled RF, Re or Im that are empty. Raises if one holds text."""
    notices: list[str] = []
    read = set(table.numeric)
    for n, label in enumerate(labels):
        if n in read or not is_wanted(label):
            continue
        for number, text in body[:SAMPLE_LINES]:
            cell = "".join(table.dialect.split(text)[n : n + 1])
            if not (is_missing(cell) or is_number(cell)):
                raise not_a_number(number, n, cell)
        notices.append(say.EMPTY_COLUMN(column=n + 1, name=label[0]))
    return notices


def _worded_columns(
    table: TextTable, body: list[Line], labels: list[Label], batch_column: int | None
) -> list[Column]:
    """One that names the batches, such as `scan_9`, and one that says `Re` or `Im`, as numbers."""
    batches, parts, read = [], [], set(table.numeric)
    for n, (label, first) in enumerate(zip(labels, table.dialect.split(body[0][1]), strict=False)):
        is_batch = batch_column == n + 1 if batch_column else units.names_batches(label[0])
        if n in read or not (is_batch or units.complex_part(first) or first in ("I", "Q")):
            continue
        cells = [[*table.dialect.split(text), *[""] * n][n] for _, text in body]
        names = sorted({*cells}, key=natural_key)
        ranks = {name: float(rank) for rank, name in enumerate(names)}
        part_of = dict(zip(names, units.complex_parts(names), strict=True))
        if set(part_of.values()) == {"re", "im"}:
            parts.append(Column(PART, "", np.array([part_of[x] == "im" for x in cells], float)))
        if is_batch:
            batches.append(Column(label[0], "", np.array([ranks[x] for x in cells]), n + 1))
    return batches[:1] + parts[:1]
