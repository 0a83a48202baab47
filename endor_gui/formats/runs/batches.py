"""Leaving out, joining and binning the batches of runs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.blanks import is_blank, unmeasured_points
from endor_gui.findings.wording import reading as say
from endor_gui.formats.dataset import NoBatchesError
from endor_gui.formats.disk import check_count
from endor_gui.formats.runs.sameness import differences
from endor_gui.formats.runs.unfinished import why_unfinished
from endor_gui.run import Run
from endor_gui.support.arrays import Floats, Indices

_AXIS_TOLERANCE = 0.01
"""Of one step: enough for an axis that was rounded on its way through a text file."""
_LARGEST_POWER = 30


def with_notice(run: Run, notice: str) -> Run:
    return replace(run, notices=(*run.notices, notice))


def keep_batches(run: Run, rows: slice | Indices) -> Run:
    """These rows, with their times and weights."""
    times, weights = (None if x is None else x[rows] for x in (run.times, run.weights))
    return replace(run, signal=run.signal[rows], times=times, weights=weights)


def without_unmeasured_points(run: Run) -> Run:
    blank = unmeasured_points(run.signal)
    if not blank.any():
        return run
    lost = run.axis[blank]
    listed_at = None if run.listed_at is None else run.listed_at[~blank]
    signal = np.ascontiguousarray(run.signal[:, ~blank])
    run = replace(run, signal=signal, axis=run.axis[~blank], listed_at=listed_at)
    return with_notice(run, say.UNMEASURED_POINTS(count=len(lost), low=lost[0], high=lost[-1]))


def in_usable_scale(run: Run) -> Run:
    """Fourth powers of the values must neither overflow nor vanish."""
    sample = run.signal[:: max(run.batches // 16, 1)]
    sizes = np.maximum(np.abs(sample.real), np.abs(sample.imag))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    # Not the median: most of a simulated line without noise is next to nothing.
    power = -int(np.log10(np.quantile(sizes, 0.98, method="lower"))) if len(sizes) else 0
    if abs(power) <= _LARGEST_POWER:
        return run
    power = min(power, 300)
    notice = say.RESCALED(size="small" if power > 0 else "large", power=power)
    return with_notice(replace(run, signal=run.signal * 10.0**power), notice)


def without_empty_rows(run: Run) -> Run:
    """A stopped run is saved at its full size, with rows of zeros."""
    filled = run.signal[:, 0] != 0
    for row in np.flatnonzero(~filled):
        filled[row] = run.signal[row].any()
    for last in reversed(range(run.batches)):  # Some formats fill them with missing values.
        if not is_blank(run.signal[last]).all():
            break
        filled[last] = False
    count = int(filled.sum())
    if count == 0:
        raise NoBatchesError("It holds only zeros: no batch has been measured.")
    if count == run.batches:
        return run
    return keep_batches(run, slice(count) if filled[:count].all() else np.flatnonzero(filled))


def without_unfinished_row(run: Run, last_row: str | None, *, stopped: bool = False) -> Run:
    if last_row == "drop" and run.batches < 2:
        notice = say.NO_EFFECT(option="last_row", flag="--last-row", what="one batch")
        return with_notice(run, notice)
    if last_row == "drop":
        notice = say.LAST_DROPPED(number=run.batches)
    elif last_row != "keep" and (reason := why_unfinished(run.signal, stopped=stopped)):
        notice = say.LAST_UNFINISHED(number=run.batches, reason=reason)
    else:
        return run
    return with_notice(keep_batches(run, slice(-1)), notice)


def same_axis(run: Run, other: Run) -> bool:
    """Whether two runs sweep the same points, to a hundredth of a step."""
    if (run.points, run.axis_unit) != (other.points, other.axis_unit):
        return False
    step = np.median(np.abs(np.diff(run.axis))) if run.points > 1 else 0.0
    return bool(np.abs(run.axis - other.axis).max() <= _AXIS_TOLERANCE * step)


def join_runs(runs: Sequence[Run]) -> Run:
    """The batches of several runs over one axis, in the order given."""
    if not runs:
        raise InputError("There is no run to join.")
    first = runs[0]
    if len(runs) == 1:
        return first
    for run in runs[1:]:
        if not same_axis(first, run):
            cause = (
                f"Its axis ({_describe_axis(run)}) is not that of {first.origin or 'the first run'}"
                f" ({_describe_axis(first)}), so the two cannot be joined."
            )
            raise InputError(cause, run.origin)
    check_count(first.points * sum(run.batches for run in runs))
    alike = all(np.array_equal(run.listing, first.listing) for run in runs)
    weighted = any(run.weights is not None for run in runs)
    notices = [notice for run in runs for notice in run.notices] + differences(runs)
    return replace(
        first,
        signal=np.concatenate([run.signal for run in runs]),
        times=_joined_times(runs),
        weights=np.concatenate([weights_of(run) for run in runs]) if weighted else None,
        simulated=any(run.simulated for run in runs),
        sources=tuple(dict.fromkeys(source for run in runs for source in run.sources)),
        notices=tuple(dict.fromkeys(notices)),
        order=_joined_order(runs, alike),
        listed_at=first.listed_at if alike else None,
        sweeps=first.sweeps if all(run.sweeps == first.sweeps for run in runs) else None,
    )


def _joined_order(runs: Sequence[Run], listed_alike: bool) -> str | None:
    """Files that each list the axis in an order of their own were swept at random."""
    orders = {run.order for run in runs}
    if orders <= {"listed", "random"} and not (listed_alike and len(orders) == 1):
        return "random"
    return orders.pop() if len(orders) == 1 else None


def _describe_axis(run: Run) -> str:
    return f"{run.points} points, {run.axis[0]:g} to {run.axis[-1]:g} {run.axis_unit}".strip()


def weights_of(run: Run) -> Floats:
    return np.ones(run.batches) if run.weights is None else run.weights


def _joined_times(runs: Sequence[Run]) -> Floats | None:
    """Seconds since the first run's start, if every batch has a time and they increase."""
    if len({run.started is None for run in runs}) > 1:
        return None
    if any(run.times is None and run.batches > 1 for run in runs):
        return None
    starts = [(run.started or 0.0) - (runs[0].started or 0.0) for run in runs]
    own = [np.zeros(1) if run.times is None else run.times for run in runs]
    times = np.concatenate(list(map(np.add, own, starts)))
    return times if (np.diff(times) > 0).all() else None


def bin_batches(run: Run, size: int) -> Run:
    """The mean of each `size` successive batches. A smaller last bin gets a smaller weight."""
    if size < 1:
        raise InputError(f"A bin must hold at least one batch, not {size}.")
    size = min(size, run.batches)
    if size == 1:
        return run
    starts, weights = np.arange(0, run.batches, size), weights_of(run)
    totals = np.add.reduceat(weights, starts)
    weighted: np.ndarray = run.signal if run.weights is None else run.signal * weights[:, None]
    means: np.ndarray = np.add.reduceat(weighted, starts) / totals[:, None]
    binned = replace(
        run,
        signal=means,
        times=None if run.times is None else np.add.reduceat(run.times * weights, starts) / totals,
        weights=None if (totals == size).all() else totals / size,
        sweeps=None if run.sweeps is None else run.sweeps * size,
    )
    return with_notice(binned, say.BINNED(count=run.batches, size=size))
