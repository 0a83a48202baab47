"""Real rows that are the Re and the Im of half as many batches."""

from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats.dataset import combine_parts
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes

_MEANINGS = {
    "re-im": "Re and Im of each batch in turn",
    "re-then-im": "Re of every batch, then Im of every batch",
}
_FEWEST_POINTS = 8


def with_parts_paired(run: Run, rows: str | None) -> Run:
    """`rows` is the reading option. Without it, asks if the rows seem to be such pairs."""
    half = run.batches // 2
    if rows in _MEANINGS:
        if run.batches % 2 or run.signal.imag.any():
            raise InputError(f"Its {run.batches} rows are not pairs of real rows for Re and Im.")
        in_turn = rows == "re-im"
        first = slice(0, None, 2) if in_turn else slice(half)
        second = slice(1, None, 2) if in_turn else slice(half, None)
        signal = combine_parts(run.signal[first].real, run.signal[second].real)
        return replace(keep_batches(run, first), signal=signal)
    if rows is None and (likely := _two_levels(run.signal)):
        choices = [(likely, _MEANINGS[likely]), ("batches", "a batch each")]
        question = "Its rows are real, and lie on two levels. What are they?"
        raise AmbiguousInputError(question, None, "rows", choices)
    return run


def _two_levels(signal: Complexes) -> str | None:
    if len(signal) % 2 or signal.shape[1] < _FEWEST_POINTS or signal[:40].imag.any():
        return None
    with np.errstate(all="ignore"):
        values = np.nan_to_num(signal.real)
        echo, error = values.mean(axis=1), np.median(values.std(axis=1)) / values.shape[1] ** 0.5
        gaps, level = np.abs(np.diff(echo)), np.abs(echo).max()
        filled = echo[echo != 0][:40]
        if len(filled) >= 4:
            drift = np.median(np.abs(filled[2:] - filled[:-2]))
            if np.quantile(np.abs(np.diff(filled)), 0.25) > max(5 * drift, 10 * error, 0.2 * level):
                return "re-im"
        # One jump may be a retune, a sum or a stopped run, but those hardly change this much.
        middle = len(gaps) // 2
        others = np.delete(gaps, middle).max(initial=0)
        if np.mean(values == 0) < 0.01 and gaps[middle] > max(5 * others, 10 * error, 0.6 * level):
            return "re-im" if len(signal) == 2 else "re-then-im"
    return None
