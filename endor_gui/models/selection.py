"""Which batches and points of a run a fit uses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.blanks import unmeasured_points
from endor_gui.findings import Finding, Kind
from endor_gui.findings.wording import fitting as say
from endor_gui.findings.wording.reading import UNMEASURED_POINTS
from endor_gui.models.batches import row_blocks, rows_of
from endor_gui.run import Run
from endor_gui.support.arrays import Floats, Indices, Region

LEAST_POINTS = 4
_LARGEST = 1e72  # The determinant of a covariance holds the fourth power of the values.


class Subset(NamedTuple):
    run: Run
    used: Indices
    columns: Indices
    notices: list[str]
    """On whatever is left out unasked."""

    @property
    def axis(self) -> Floats:
        return self.run.axis[self.columns]


def select(run: Run, excluded: Iterable[int], crop: Region | None) -> Subset:
    used = np.setdiff1d(np.arange(run.batches), np.fromiter(excluded, int))
    if not len(used):
        raise InputError("Every batch is left out. Put at least one back.", run.origin)
    columns = np.arange(run.points)
    if crop is not None:
        columns = columns[(run.axis >= min(crop)) & (run.axis <= max(crop))]
    if len(columns) < LEAST_POINTS:
        holder = "The run" if crop is None else f"The range {min(crop):g} to {max(crop):g}"
        cause = f"{holder} holds {len(columns)} points, and a fit needs {LEAST_POINTS} or more."
        raise InputError(cause, run.origin)
    notices: list[str] = []
    # The readers drop these, but not from an array or a run that is still growing.
    unmeasured = (unmeasured_points(run.signal) & (run.signal[0] == 0))[columns]
    if unmeasured.any() and np.count_nonzero(~unmeasured) >= LEAST_POINTS:
        lost, columns = run.axis[columns[unmeasured]], columns[~unmeasured]
        notices.append(UNMEASURED_POINTS(count=len(lost), low=lost.min(), high=lost.max()))
    finite, flat = _survey(run, used, columns)
    if not finite.all():
        used, columns = _without_holes(run, used, columns, notices)
        flat = _survey(run, used, columns)[1]
    if flat.all():
        cause = "The signal is constant along the axis in every batch, so it holds no spectrum."
        raise InputError(cause, run.origin)
    size = np.median(np.abs(rows_of(run, used[~flat][:1], columns)))
    if size and not 1 / _LARGEST < size < _LARGEST:
        cause = f"Values of about {size:.0e} are beyond what a fit can square. Rescale the signal."
        raise InputError(cause, run.origin)
    if flat.any():
        notices.append(_naming(say.CONSTANT_BATCHES, used[flat]))
    return Subset(run, used[~flat], columns, notices)


def _survey(run: Run, used: Indices, columns: Indices) -> tuple[np.ndarray, np.ndarray]:
    """Whether each batch is finite, and whether it is constant."""
    with np.errstate(invalid="ignore", over="ignore"):
        finite = np.isfinite(run.signal @ np.ones(run.points, complex))[used]
    flat = run.signal[used, columns[0]] == run.signal[used, columns[len(columns) // 2]]
    suspects = np.flatnonzero(flat)
    for rows in row_blocks(len(suspects), len(columns)):
        block = rows_of(run, used[suspects[rows]], columns)
        flat[suspects[rows]] = (block == block[:, :1]).all(axis=1)
    return finite, flat


def _without_holes(
    run: Run, used: Indices, columns: Indices, notices: list[str]
) -> tuple[Indices, Indices]:
    """Give up batches rather than points, unless that costs most of the run."""
    holes = ~np.isfinite(run.signal)[np.ix_(used, columns)]
    filled = ~holes.all(axis=1)
    counts = holes[filled].sum(axis=0)
    keep_columns = counts <= filled.sum() / 2
    keep_rows = ~holes[:, keep_columns].any(axis=1) & filled
    if keep_rows.mean() < 0.5 and keep_rows.mean() < (counts == 0).mean() * filled.mean():
        keep_rows, keep_columns = filled, counts == 0
    if not keep_rows.any() or keep_columns.sum() < LEAST_POINTS:
        raise InputError("Too many values are NaN or infinite to fit what is left.", run.origin)
    if not keep_rows.all():
        notices.append(_naming(say.NAN_BATCHES, used[~keep_rows]))
    if not keep_columns.all():
        lost = int((~keep_columns).sum())
        notices.append(say.NAN_POINTS(lost=lost, points=len(columns)))
    return used[keep_rows], columns[keep_columns]


def _naming(kind: Kind, rows: Indices) -> Finding:
    return kind(batches=(rows[0], rows[-1]), first=rows[:6], count=len(rows))
