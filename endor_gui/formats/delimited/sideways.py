"""A text table on its side: the RF across one line, and a labelled line for each signal."""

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
    for at, (_, text) in enumerate(lines[:_LINES_SEARCHED]):
        cells = dialect.heading(text)
        numbers = [n for n, cell in enumerate(cells) if is_number(cell)]
        if len(numbers) >= _FEWEST_POINTS and numbers[0] <= _MOST_LABEL_CELLS:
            if data := _read(lines[at:], numbers[0], dialect, options):
                return data
            if not is_comment(text) and numbers[0] == 0:
                break
    return None


def _read(lines: list[Line], start: int, dialect: Dialect, options: ReadOptions) -> Dataset | None:
    """If the first line holds the axis, from its cell `start` on."""
    top, cells = lines[0][0], dialect.heading(lines[0][1])
    names, head = cells[:start], cells[start:]
    axis = np.array([dialect.number(cell) for cell in head])
    known = axis[np.isfinite(axis)]
    label = units.split_label(names[-1] if dialect.separator and names else " ".join(names))
    named = units.is_rf(*label) or units.names_rf(label[0])
    if len(known) < _FEWEST_POINTS or not is_axis(known):
        return None
    if not (named or (is_grid(known) and not counts(known))):
        return None

    def split(text: str) -> tuple[list[str], list[str]]:
        """Spaces may cut a label into several cells. Other separators keep the columns."""
        cells = dialect.split(text)
        at = max(start, 1) if dialect.separator else max(len(cells) - len(head), 0)
        return cells[:at], cells[at:]

    body = [line for line in lines[1:] if not is_comment(line[1])]
    first_label, first_cells = split(body[0][1] if body else "")
    texts = [cell for cell in first_label if not (is_number(cell) or is_missing(cell))]
    if not texts or units.is_rf(*units.split_label(" ".join(texts))):
        return None
    if sum(map(is_number, first_cells)) < len(head) / 2:
        return None
    if len(known) < len(axis):
        at = start + int(np.argmin(np.isfinite(axis)))
        raise not_a_number(top, at, cells[at])
    follows_rf = any(units.is_rf(*units.split_label(name)) for name in names[:-1])
    if dialect.separator and follows_rf and is_number(first_label[-1]):
        raise not_a_number(top, start - 1, names[-1])  # The first value of the axis.
    disk.check_count(len(body) * len(head))
    rows = [(line, *split(text)) for line, text in body]
    while not any(map(is_number, rows[-1][2])):
        rows.pop()  # Text below the table.
    columns = [Column(*(label if named or label[1] else ("", "")), axis, 1)]
    for line, own, cells in rows:
        if len(cells) < len(head) or any(cells[len(head) :]) or not any(own):
            raise InputError(
                f"Line {line} does not hold a label and {len(head)} values, as the others do. "
                "The file is cut short or damaged there."
            )
        values = [dialect.number(cells[n], line, len(own) + n) for n in range(len(head))]
        columns.append(
            Column(*units.split_label(" ".join(own)), np.array(values), len(columns) + 1)
        )
    data = arrange(columns, options)
    for n, clock in enumerate(map(units.split_label, names if dialect.separator else ())):
        if units.is_clock(*clock) and all(is_number(own[n]) for _, own, _ in rows):
            times = np.real([dialect.number(own[n], line, n) for line, own, _ in rows])
            data = borders.with_times(data, times, clock, "column")
    return data.noting(say.SIDEWAYS())
