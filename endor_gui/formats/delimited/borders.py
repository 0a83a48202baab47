"""The first row and column of a table: which is the RF, and whether the other gives times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.axes import counts, is_axis, is_grid, one_a_batch, repeats
from endor_gui.formats.dataset import Dataset, Dimension, Values
from endor_gui.formats.delimited.columns import Column, unlabelled
from endor_gui.formats.delimited.labels import Label
from endor_gui.formats.delimited.tables import arrange, is_axis_beside, lacks_axis, names_columns
from endor_gui.formats.options import ReadOptions
from endor_gui.support.arrays import Floats

_FEWEST_POINTS = 5


def arrange_matrix(table: Values, options: ReadOptions, numbers: Sequence[int] = ()) -> Dataset:
    """A table of numbers with no labels. `numbers` are its columns' places in the file."""
    table = table if table.imag.any() else table.real
    guessing = min(table.shape) > 1 and options.layout != "long" and not lacks_axis(options)
    if guessing and options.skip is None and is_bordered(table):
        turned = arrange_across(("", ""), table[0, 1:].real, table[1:], options, 1)
        return turned or arrange_headed(unlabelled(table, numbers), options)
    across = options.rf_runs == "across"
    if options.rf_runs is None and guessing and not names_columns(options):
        across = _lies_across(table)
    if across:
        return _turned(arrange(unlabelled(table.T), options), options)
    return arrange(unlabelled(table, numbers), options)


def arrange_headed(columns: list[Column], options: ReadOptions) -> Dataset:
    """The first number of each column of the signal heads its batch."""
    rest = [replace(column, values=column.values[1:]) for column in columns]
    heads = np.real([column.values[0] for column in columns[1:]])
    return with_times(arrange(rest, options), heads, ("", ""), "row")


def arrange_across(
    corner: Label, top: Floats, rest: Values, options: ReadOptions, top_row: int
) -> Dataset | None:
    """If `top` is the RF. It holds a number for each column of `rest` but its first."""
    left = rest[:, 0].real
    if not _runs_across(corner, top, left, options):
        return None
    axis = Column(*(corner if units.is_rf(*corner) else ("", "")), top, top_row)
    rows = unlabelled(rest[:, 1:].T, range(top_row + 1, top_row + 1 + len(rest)))
    return _turned(with_times(arrange([axis, *rows], options), left, corner, "column"), options)


def _runs_across(corner: Label, top: Floats, left: Floats, options: ReadOptions) -> bool:
    """Whether `top` is the RF, and `left` numbers or times the batches."""
    if options.rf_runs is not None:
        return options.rf_runs == "across"
    if not _is_long_axis(top) or counts(top) or one_a_batch(left) is None:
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


def is_bordered(table: Values) -> bool:
    """Whether neither the first row nor the first column holds any of the signal."""
    if has_heading_row(table):
        return True
    # The first row must be unlike each of the next few, which may be Re and Im in turn.
    top, rows = table[0, 1:], table[1:5, 1:]
    if not (has_heading_row(table.T) and is_grid(top.real)):
        return False
    return all(np.median(np.abs(row - top)) > 0.2 * np.median(np.abs(row)) for row in rows)


def has_heading_row(table: Values) -> bool:
    """Whether the first row, beside a corner, heads the columns and is no point of the sweep.

    Any one sign can occur in a measurement, so it takes two.
    """
    top, left, body = table[0, 1:], table[1:, 0].real, table[1:, 1:]
    if len(top) < 2 or top.imag.any() or table[1:, 0].imag.any():
        return False
    each = one_a_batch(top.real)
    if each is None or not _is_long_axis(left):
        return False
    exact = len(each) < len(top) or (len(each) > 2 and is_grid(each)) or counts(each)
    usual = np.median(np.abs(np.diff(body[:50], axis=0)))
    apart = np.median(np.abs(top - body[0])) > 10 * usual
    gap, step = np.abs(left - table[0, 0].real).min(), np.abs(left[1] - left[0])
    blank = table[0, 0] == 0 or np.isnan(table[0, 0])
    off_axis = not 0 < gap < 1.5 * step and (apart or blank)
    return int(exact) + int(apart) + int(off_axis) >= 2 and bool(exact or len(each) > 2)


def with_times(data: Dataset, heads: Floats, label: Label, place: str) -> Dataset:
    """`heads` stood above the signal's columns, or beside its rows."""
    each, notice, is_clock = (
        one_a_batch(heads),
        say.BATCH_HEADS(place=place),
        units.is_clock(*label),
    )
    if each is not None and len(each) == len(data.values):
        numbers_them = (np.diff(each) == 1).all() or units.names_batches(label[0])
        if is_clock or not numbers_them:
            time = Dimension(each, label[1] if is_clock else "s", "Time", "y")
            data = replace(data, dimensions=(data.dimensions[0], time))
            notice = say.BATCH_TIMES(place=place, unit=time.unit)
    return data if is_clock else data.noting(notice)


def _is_distinct_axis(values: Floats) -> bool:
    return len(np.unique(values)) == len(values) and is_axis(values)


def _is_long_axis(values: Floats) -> bool:
    return len(values) >= _FEWEST_POINTS and _is_distinct_axis(values)


def _lies_across(table: Values) -> bool:
    """Whether only the first row is an axis. With none, a wide table may hold a sweep a row."""
    top, left = table[0].real, table[:, 0]
    is_sweep = _is_long_axis(top) and not table[0].imag.any() and is_grid(top) and is_grid(top[:3])
    # A few rows are in order by chance, but hardly evenly spaced.
    upright = is_axis(left.real) and (len(left) >= 8 or is_grid(left.real))
    if is_sweep and not upright and not repeats(left):
        return True
    if len(top) > max(len(left), 8) and not is_axis_beside(left.real, table.T[1:3]):
        sizes = {"across": len(top), "down": len(left)}
        choices = [(way, f"sweeps of {size} points") for way, size in sizes.items()]
        question = "Neither its first row nor its first column is an axis. Which way is the sweep?"
        raise AmbiguousInputError(question, None, "rf_runs", choices)
    return False


def _turned(data: Dataset, options: ReadOptions) -> Dataset:
    return data if options.rf_runs else data.noting(say.RF_ACROSS())
