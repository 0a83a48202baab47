"""Small tools for estimates that a few wild values must not move."""

import math
from typing import Any

import numpy as np

from endor_gui.support.arrays import Floats

MAD_TO_SD = 1.4826


def robust_sd(deviations: Any, axis: int | None = None) -> Any:
    """The standard deviation of normal values about 0, from their median absolute size.

    An `axis` is kept, with length 1.
    """
    return MAD_TO_SD * np.median(np.abs(deviations), axis=axis, keepdims=axis is not None)


def step_noise(values: Floats, order: int = 1) -> float:
    """The sd of white noise on a curve, from its differences of that order."""
    return float(robust_sd(np.diff(values, order)) / math.sqrt(math.comb(2 * order, order)))


def running_median(values: Floats, half: int) -> Floats:
    """Over 2·half + 1 neighbours, mirrored at the ends."""
    half = min(half, len(values) - 1)
    padded = np.pad(values, half, "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1)
    return np.partition(windows, half, axis=1)[:, half]


def running_sum(values: Any, half: int) -> Any:
    """Over up to 2·half + 1 neighbours, along the last axis."""
    size, points = 2 * half + 1, values.shape[-1]
    total = np.zeros((*values.shape[:-1], points + size), np.result_type(values, float))
    total[..., half + 1 : half + 1 + points] = values
    np.cumsum(total, axis=-1, out=total)
    return total[..., size:] - total[..., :-size]


def running_mean(values: Any, half: int) -> Any:
    return running_sum(values, half) / running_sum(np.ones(values.shape[-1]), half)


def stretches(mask: np.ndarray) -> np.ndarray:
    """The first, and one past the last, of each run of True."""
    closed = np.concatenate([[False], mask, [False]])
    return np.flatnonzero(closed[1:] != closed[:-1]).reshape(-1, 2)


def middle(values: Floats, axis: int) -> Floats:
    """The upper median, with the axis kept. It takes half the time of `np.median`."""
    rank = values.shape[axis] // 2
    return np.take(np.partition(values, rank, axis=axis), [rank], axis=axis)


def winsorised(rows: Any, limit: float) -> Any:
    """No value larger than `limit` times what is usual for both its row and its column."""
    size = np.abs(rows) + 1e-300
    of_row = middle(size, 1)
    most = limit * of_row * np.maximum(middle(size / of_row, 0), 1)
    return rows * (np.minimum(size, most) / size)


def fade_in(value: Any, start: Any, end: Any) -> Any:
    """0 up to `start` and 1 from `end` on: a choice that makes no jump as a run grows."""
    return np.clip((value - start) / (end - start), 0, 1)
