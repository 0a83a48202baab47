"""A text table on its side: the RF across one line, and a labelled line for each signal."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.axes import counts, is_axis, is_grid
from endor_gui.formats.dataset import Dataset
from endor_gui.formats.delimited import borders
from endor_gui.formats.delimited.cells import (
    Dialect,
    Line,
    is_comment,
    is_missing,
    is_number,
    not_a_number,
)
from endor_gui.formats.delimited.columns import Column
from endor_gui.formats.delimited.tables import arrange
from endor_gui.formats.options import ReadOptions

_LINES_SEARCHED, _FEWEST_POINTS, _MOST_LABEL_CELLS = 40, 5, 5


def read_sideways(lines: list[Line], dialect: Dialect, options: ReadOptions) -> Dataset | None:
    """None if the table is upright, or if its lines are not labelled with text."""
    if options.rf_runs == "down":
        return None
    for at, (number, text) in enumerate(lines[:_LINES_SEARCHED]):
        cells = _cells(text.lstrip("#%! "), dialect)
        start = next((n for n, cell in enumerate(cells) if is_number(cell)), len(cells))
        if sum(map(is_number, cells)) >= _FEWEST_POINTS and start <= _MOST_LABEL_CELLS:
            rows = [line for line in lines[at + 1 :] if not is_comment(line[1])]
            if data := _read(number, cells[:start], cells[start:], rows, dialect, options):
                return data
            if not is_comment(text) and start == 0:
                break
    return None


def _follows_rf(names: list[str]) -> bool:
    return any(units.is_rf(*units.split_label(name)) for name in names[:-1])


def _cells(text: str, dialect: Dialect) -> list[str]:
    return dialect.split(text.rstrip(" \t" + (dialect.separator or "")))


def _read(
    number: int,
    names: list[str],
    head: list[str],
    rows: list[Line],
    dialect: Dialect,
    options: ReadOptions,
) -> Dataset | None:
    axis = np.array([_number_or_nan(dialect, cell) for cell in head])
    known = axis[np.isfinite(axis)]
    label = units.split_label(names[-1] if dialect.separator and names else " ".join(names))
    named = units.is_rf(*label) or units.names_rf(label[0])
    if not rows or len(known) < _FEWEST_POINTS or not is_axis(known):
        return None
    if not (named or (is_grid(known) and not counts(known))):
        return None

    def split(line: Line) -> tuple[list[str], list[str]]:
        """Spaces may cut a label into several cells. Other separators keep the columns."""
        cells = dialect.split(line[1])
        start = max(len(names), 1) if dialect.separator else max(len(cells) - len(head), 0)
        return cells[:start], cells[start:]

    first_label, first_cells = split(rows[0])
    texts = [cell for cell in first_label if not (is_number(cell) or is_missing(cell))]
    if not texts or units.is_rf(*units.split_label(" ".join(texts))):
        return None
    if sum(map(is_number, first_cells)) < len(head) / 2:
        return None
    if len(known) < len(axis):
        at = int(np.argmin(np.isfinite(axis)))
        raise not_a_number(number, len(names) + at, head[at])
    if dialect.separator and len(names) > 1 and is_number(first_label[-1]) and _follows_rf(names):
        raise not_a_number(number, len(names) - 1, names[-1])  # The first value of the axis.
    disk.check_count(len(rows) * len(head))
    while not any(map(is_number, split(rows[-1])[1])):
        rows = rows[:-1]  # Text below the table.
    columns = [_column(line, split, len(head), dialect) for line in rows]
    columns.insert(0, Column(*(label if named or label[1] else ("", "")), axis))
    data = arrange([replace(c, number=n) for n, c in enumerate(columns, 1)], options)
    for n, clock in enumerate(map(units.split_label, names if dialect.separator else ())):
        stamps = [split(line)[0][n] for line in rows]
        if units.is_clock(*clock) and all(map(is_number, stamps)):
            times = np.array([_number(dialect, stamp, rows[0][0], n) for stamp in stamps]).real
            data = borders.with_times(data, times, clock, "column")
    return data.noting(say.SIDEWAYS())


def _column(
    line: Line, split: Callable[[Line], tuple[list[str], list[str]]], points: int, dialect: Dialect
) -> Column:
    label, cells = split(line)
    if len(cells) < points or any(cells[points:]) or not any(label):
        raise InputError(
            f"Line {line[0]} does not hold a label and {points} values, as the others do. "
            "The file is cut short or damaged there."
        )
    numbers = [_number(dialect, x, line[0], n) for n, x in enumerate(cells[:points], len(label))]
    return Column(*units.split_label(" ".join(label)), np.array(numbers))


def _number_or_nan(dialect: Dialect, cell: str) -> complex:
    try:
        return dialect.number(cell)
    except ValueError:
        return np.nan


def _number(dialect: Dialect, cell: str, line: int, column: int) -> complex:
    try:
        return dialect.number(cell)
    except ValueError:
        raise not_a_number(line, column, cell) from None
