"""From rows that are running sums or means to the batches that each one added."""

import numpy as np

from endor_gui.formats.totals.detection import echoes_of, scans_in_first_mean, unreached
from endor_gui.support.arrays import Complexes, Floats


def undo_totals(
    signal: Complexes, kind: str, counters: Floats | None = None
) -> tuple[Complexes, Floats]:
    """The batches, each scaled to the usual number of scans, and their weights.

    `kind` is `sums` or `means`. Means with no counters are taken to add equally many scans each.
    """
    batches, weights = (_undo_sums if kind == "sums" else _undo_means)(signal, counters)
    batches[-1, unreached(signal)] = 0  # As in any unfinished batch.
    return batches, weights


def _undo_sums(signal: Complexes, counters: Floats | None) -> tuple[Complexes, Floats]:
    sizes = np.sqrt(np.nansum(np.abs(signal) ** 2, axis=1))
    batches = signal.copy()
    batches[1:] -= signal[:-1]
    # A sum that shrinks by far more than a step was started again.
    again = np.flatnonzero(sizes[1:] < 0.6 * sizes[:-1]) + 1
    usual = np.median(np.sqrt(np.nansum(np.abs(batches) ** 2, axis=1)))
    again = again[sizes[again - 1] - sizes[again] > 1.3 * usual]
    batches[again] = signal[again]
    weights = _weights_by_echo(batches)
    if counters is not None:
        stated = _relative(np.diff(counters, prepend=0))
        # A descriptor's counter can lag behind its data.
        if weights is None or _unevenness(batches, stated) <= _unevenness(batches, weights) + 0.2:
            weights = stated
    weights = np.ones(len(batches)) if weights is None else weights
    batches /= weights[:, None]
    return batches, weights


def _undo_means(signal: Complexes, counters: Floats | None) -> tuple[Complexes, Floats]:
    if counters is None:
        counters = np.arange(float(len(signal))) + scans_in_first_mean(signal)
    added = np.diff(counters, prepend=0)
    batches = signal.copy()
    batches[1:] = signal[:-1] + np.diff(signal, axis=0) * (counters / added)[1:, None]
    return batches, _relative(added)


def _relative(added: Floats) -> Floats:
    later = np.sort(added[1:] if len(added) > 1 else added)
    return added / later[(len(later) - 1) // 2]


def _weights_by_echo(batches: Complexes) -> Floats | None:
    """A step with a whole multiple of the echo of its neighbours spans skipped saves."""
    echoes = echoes_of(batches)
    if echoes is None or len(batches) < 3:
        return None
    padded = np.pad(np.abs(echoes), 3, constant_values=np.nan)
    around = np.lib.stride_tricks.sliding_window_view(padded, 7)
    # A lasting change of the echo is a retune, and shows on one side as well.
    sides = [np.fmin.reduce(side, axis=1) for side in (around[:, :3], around[:, 4:])]
    ratios = np.nan_to_num(np.abs(echoes) / np.fmax(*sides), nan=1.0, posinf=1.0)
    whole = np.maximum(np.round(ratios), 1)
    return np.where(np.abs(ratios / whole - 1) < 0.2, whole, 1.0)


def _unevenness(batches: Complexes, weights: Floats) -> float:
    return float(np.abs(np.diff(np.log(np.abs(np.nanmean(batches, axis=1)) / weights))).sum())
