"""Making independent batches of rows that are not: copies, totals, running sums and means."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.findings.wording import reading as say
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.formats.totals.detection import find_running
from endor_gui.formats.totals.undoing import undo_totals
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Floats

_VALUES_TESTED, _POINTS_TESTED, _FEWEST_POINTS = 100_000, 256, 8


def independent_batches(
    run: Run,
    rows: str | None = None,
    counters: Sequence[float | None] = (),
    names: Sequence[str] = (),
) -> Run:
    """The run itself if its rows are independent. Each change comes with a notice.

    `rows` is the reading option. `counters` and `names` are those of the file of each row.
    """
    if rows == "batches" or run.batches < 2:
        return run
    names = names or [f"row {n + 1}" for n in range(run.batches)]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # Of a row that is all NaN.
        copies, derived = _copies(run.signal), {}
        distinct = [n for n in range(run.batches) if n not in copies]
        if rows not in ("sums", "means"):
            derived = {distinct[n]: kind for n, kind in _totals(run.signal, distinct).items()}
        kept = [n for n in distinct if n not in derived]
        rest = run if len(kept) == run.batches else keep_batches(run, np.array(kept))
        stated = np.array([counters[n] or np.nan for n in kept] if counters else [np.nan])
        rising = stated if len(stated) > 1 and (np.diff(stated) > 0).all() else None
        kind = rows if rows in ("sums", "means") else find_running(rest.signal, rising)
        if len(copies) > run.batches / 3 and kind not in ("sums", "means"):
            # So many are no accident, and there is no telling what was meant.
            text = say.MANY_COPIES(copies=len(copies), count=run.batches)
            return with_notice(run, text) if len(distinct) > 1 else run
        if copies:
            pairs = [(names[n], names[m]) for n, m in list(copies.items())[:5]]
            rest = with_notice(rest, say.COPIES(pairs=pairs))
        for n, what in derived.items():
            rest = with_notice(rest, say.TOTAL_ROW(name=names[n], total=what))
        return _undone(rest, kind, rising) if kind else rest


def _undone(run: Run, kind: str, counters: Floats | None) -> Run:
    if kind == "related":
        return with_notice(run, say.SHARED_NOISE())
    signal, weights = undo_totals(run.signal, kind, counters)
    sweeps = None if counters is None else float(np.median(np.diff(counters, prepend=0) / weights))
    undone = replace(run, signal=signal, weights=None if (weights == 1).all() else weights)
    notice = say.RUNNING_TOTALS(kind=kind, count=run.batches)
    return with_notice(replace(undone, sweeps=sweeps), notice)


def _copies(signal: Complexes) -> dict[int, int]:
    """For each row that repeats an earlier one, that one."""
    if signal.shape[1] < _FEWEST_POINTS:
        return {}
    # Only rows that share their first value with another are looked at.
    _, value, counts = np.unique(signal[:, 0], return_inverse=True, return_counts=True)
    first: dict[bytes, int] = {}
    copies = {}
    for n in np.flatnonzero(counts[value] > 1).tolist():
        earlier = first.setdefault(signal[n, :: signal.shape[1] // 8].tobytes(), n)
        if earlier != n and np.array_equal(signal[earlier], signal[n], equal_nan=True):
            copies[n] = earlier
    return copies


def _totals(signal: Complexes, among: list[int]) -> dict[int, str]:
    """Which of these rows are the `sum` or the `average` of the rest, to within rounding."""
    points = min(max(_VALUES_TESTED // len(signal), 16), _POINTS_TESTED)
    rows = signal[:, :: max(signal.shape[1] // points, 1)][among]
    rows = rows[:, np.isfinite(rows).all(axis=0)]
    if len(rows) < 3 or rows.shape[1] < _FEWEST_POINTS:
        return {}
    rows /= np.abs(rows).max() or 1
    # Any sum or mean of the rest is a multiple of the sum of all, however many of them there are.
    centred = rows - rows.mean(axis=1)[:, None]
    whole = centred.sum(axis=0)
    centred -= np.outer(centred @ whole.conj() / np.vdot(whole, whole), whole)
    scatter = np.sqrt(np.mean(np.abs(centred) ** 2, axis=1))
    noise = np.quantile(scatter, 0.6)
    suspects = np.flatnonzero(scatter < 0.2 * noise)
    if not noise > 1e-11 or not 0 < len(suspects) <= min(len(rows) - 2, 4):
        return {}
    count = len(rows) - len(suspects)
    total = np.delete(rows, suspects, axis=0).sum(axis=0)
    kinds = {"sum": (total, np.sqrt(count)), "average": (total / count, 1.0)}
    found = {
        int(n): kind
        for n in suspects
        for kind, (expected, slack) in kinds.items()
        if np.sqrt(np.mean(np.abs(rows[n] - expected) ** 2)) < 0.2 * slack * noise
    }
    return found if len(found) == len(suspects) else {}
