"""The first row and column of a table: which is the RF, and whether the other gives times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.axes import counts, is_axis, is_grid
from endor_gui.formats.dataset import Dataset, Dimension, Values
from endor_gui.formats.delimited.columns import Column, unlabelled
from endor_gui.formats.delimited.tables import arrange, is_axis_beside, lacks_axis, names_columns
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats

_FEWEST_POINTS = 5


def arrange_matrix(table: Values, options: ReadOptions, numbers: Sequence[int] = ()) -> Dataset:
    """A table of numbers with no labels. `numbers` are its columns' places in the file."""
    table = table if table.imag.any() else table.real
    numbers = numbers or range(1, table.shape[1] + 1)
    guessing = min(table.shape) > 1 and options.layout != "long" and not lacks_axis(options)
    if guessing and options.skip is None and is_bordered(table):
        return arrange_bordered(("", ""), table[0, 1:].real, table[1:], options, numbers, 1)
    across = options.rf_runs == "across"
    if options.rf_runs is None and guessing and not names_columns(options):
        across = _only_first_row_is_axis(table)
        if not across:
            _ask_if_flat(table)
    if across:
        return _turned(arrange(unlabelled(table.T), options), options)
    return arrange(_numbered(table, numbers), options)


def _ask_if_flat(table: Values) -> None:
    """With no axis to go by, a table with more columns than rows may hold a sweep a row."""
    rows, columns = table.shape
    if columns > max(rows, 8) and not is_axis_beside(table[:, 0].real, table.T[1:3]):
        choices = [("across", f"sweeps of {columns} points"), ("down", f"sweeps of {rows} points")]
        question = "Neither its first row nor its first column is an axis. Which way is the sweep?"
        raise AmbiguousInputError(question, None, "rf_runs", choices)


def arrange_bordered(
    corner: tuple[str, str],
    top: Floats,
    rest: Values,
    options: ReadOptions,
    numbers: Sequence[int],
    top_row: int,
) -> Dataset:
    """`top` holds a number for each column of `rest` but its first."""
    left = rest[:, 0].real
    if runs_across(corner, top, left, options):
        label = corner if units.is_rf(*corner) else ("", "")
        columns = [Column(*label, top, top_row), *unlabelled(rest[:, 1:].T, top_row + 1)]
        return _turned(with_times(arrange(columns, options), left, corner, "column"), options)
    first, *others = _numbered(rest, numbers)
    columns = [replace(first, name=corner[0], unit=corner[1]), *others]
    return with_times(arrange(columns, options), top, ("", ""), "row")


def runs_across(corner: tuple[str, str], top: Floats, left: Floats, options: ReadOptions) -> bool:
    """Whether `top` is the RF, and `left` numbers or times the batches."""
    if options.rf_runs is not None:
        return options.rf_runs == "across"
    if (
        len(top) < _FEWEST_POINTS
        or not _is_distinct_axis(top)
        or counts(top)
        or not heads_batches(left)
    ):
        return False
    whole_top, whole_left = ((x == np.round(x)).all() for x in (top, left))
    if units.is_clock(*corner) or units.names_batches(corner[0]):
        return True
    if not _is_distinct_axis(left) or (counts(left) and not whole_top):
        return True
    if units.is_rf(*corner) and not counts(left):
        return False
    if len(top) > len(left) and (whole_left or not whole_top):
        ends = [f"RF from {x[0]:g} to {x[-1]:g}" for x in (top, left)]
        choices = list(zip(("across", "down"), ends, strict=True))
        question = "Both its first row and its first column could be the RF."
        raise AmbiguousInputError(question, None, "rf_runs", choices)
    return False


def heads_batches(values: Floats) -> bool:
    """Whether these could number or time batches that have one or two columns each."""
    return _one_a_batch(values) is not None


def is_bordered(table: Values) -> bool:
    """Whether neither the first row nor the first column holds any of the signal."""
    if has_heading_row(table):
        return True
    return has_heading_row(table.T) and is_grid(table[0, 1:].real) and _stands_apart(table)


def _stands_apart(table: Values) -> bool:
    """Whether the first row is unlike the next few, which may be Re and Im in turn."""
    top, rows = table[0, 1:], table[1:5, 1:]
    return bool(
        (np.median(np.abs(rows - top), axis=1) > 0.2 * np.median(np.abs(rows), axis=1)).all()
    )


def has_heading_row(table: Values) -> bool:
    """Whether the first row, beside a corner, heads the columns and is no point of the sweep.

    Any one sign can occur in a measurement, so it takes two.
    """
    top, left, body = table[0, 1:], table[1:, 0].real, table[1:, 1:]
    if len(top) < 2 or len(left) < _FEWEST_POINTS or top.imag.any() or table[1:, 0].imag.any():
        return False
    each = _one_a_batch(top.real)
    if each is None or not _is_distinct_axis(left):
        return False
    exact = len(each) < len(top) or (len(each) > 2 and is_grid(each)) or counts(each)
    usual = np.median(np.abs(np.diff(body[:50], axis=0)))
    apart = np.median(np.abs(top - body[0])) > 10 * usual
    gap, step = np.abs(left - table[0, 0].real).min(), np.abs(left[1] - left[0])
    blank = table[0, 0] == 0 or np.isnan(table[0, 0])
    off_axis = not 0 < gap < 1.5 * step and (apart or blank)
    return int(exact) + int(apart) + int(off_axis) >= 2 and bool(exact or len(each) > 2)


def with_times(data: Dataset, heads: Floats, label: tuple[str, str], place: str) -> Dataset:
    """`heads` stood above the signal's columns, or beside its rows."""
    each, notice = _one_a_batch(heads), say.BATCH_HEADS(place=place)
    is_clock = units.is_clock(*label)
    fits = each is not None and len(each) == len(data.values)
    if each is not None and fits and (is_clock or _may_be_times(each, label[0])):
        unit = label[1] if is_clock else "s"
        data = replace(data, dimensions=(data.dimensions[0], Dimension(each, unit, "Time", "y")))
        notice = say.BATCH_TIMES(place=place, unit=unit)
    return data if is_clock else data.noting(notice)


def _may_be_times(values: Floats, name: str) -> bool:
    return not (np.diff(values) == 1).all() and not units.names_batches(name)


def _one_a_batch(values: Floats) -> Floats | None:
    """The rising values of `1 2 3`, `1 1 2 2 3 3` or `1 2 3 1 2 3`."""
    half = len(values) // 2
    for first, second in ((values, values), (values[::2], values[1::2]), np.split(values, [half])):
        if len(first) and np.array_equal(first, second) and (np.diff(first) > 0).all():
            return first if np.isfinite(first).all() else None
    return None


def _is_distinct_axis(values: Floats) -> bool:
    return len(np.unique(values)) == len(values) and is_axis(values)


def _only_first_row_is_axis(table: Values) -> bool:
    top, left = table[0], table[:, 0]
    if len(top) < _FEWEST_POINTS or top.imag.any() or not _is_distinct_axis(top.real):
        return False
    # A few rows are in order by chance, but hardly evenly spaced.
    upright = is_axis(left.real) and (len(left) >= 8 or is_grid(left.real))
    return (
        is_grid(top.real)
        and is_grid(top.real[:3])
        and not upright
        and len(np.unique(left)) > 0.75 * len(left)
    )


def _numbered(table: Values, numbers: Sequence[int]) -> list[Column]:
    return [Column("", "", values, n) for n, values in zip(numbers, table.T, strict=True)]


def _turned(data: Dataset, options: ReadOptions) -> Dataset:
    return data if options.rf_runs else data.noting(say.RF_ACROSS())
