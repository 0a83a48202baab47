"""Gaussian windows of many widths, through which a scan looks at a curve."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from endor_gui.support.arrays import Floats


class Windows:
    """Gaussian windows over the points where `mask` is set, which may have gaps."""

    def __init__(self, mask: np.ndarray) -> None:
        from scipy import sparse

        places = np.flatnonzero(mask)
        self.extents: list[tuple[int, int]] = []
        rows, columns, values, widths = [], [], [], []
        width = 0.25
        while width == 0.25 or width <= len(places) / 6:
            centres = places[:: max(1, int(width / 2))]
            low, high = np.searchsorted(places, [centres - 3 * width, centres + 3 * width + 0.1])
            members = low[:, None] + np.arange((high - low).max())
            row, step = np.nonzero(members < high[:, None])
            rows.append(len(self.extents) + row)
            columns.append(members[row, step])
            values.append(np.exp(-0.5 * ((places[columns[-1]] - centres[row]) / width) ** 2))
            low, high = np.searchsorted(places, [centres - width - 1, centres + width + 1.1])
            self.extents += zip(low.tolist(), (high - 1).tolist(), strict=True)
            widths.append(np.full(len(centres), width))
            width = max(1.5, 2 * width)
        self.widths: Floats = np.concatenate(widths)
        self._orders = np.maximum(len(places) / (2 + 4 * self.widths), 3)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        self._matrix: Any = sparse.csr_array(entries, shape=(len(self.extents), len(places)))

    def __call__(self, rows: Floats) -> Floats:
        return (self._matrix @ rows.T).T

    def variances(self, own: Floats) -> Floats:
        """Of the windows' sums, for independent points with the variances `own`."""
        return self._matrix.power(2) @ own

    def passing(self, power: Floats) -> Floats:
        """What each window lets through of noise with this `power`, over white noise."""
        widths, which = np.unique(self.widths, return_inverse=True)
        gains = np.exp(-(np.outer(widths, np.pi * np.arange(len(power)) / len(power)) ** 2))
        return (gains @ power / gains.sum(axis=1))[which]

    def dof(self, parts: Sequence[tuple[Floats, float]]) -> Floats:
        """Satterthwaite's for each window's variance, from the unpooled shares with their dof.

        The pooled rest is known from as many cosine orders as the window lets through.
        """
        pooled = 1 / (self._orders * min(dof for _, dof in parts) * len(parts))
        return 1 / np.maximum(sum(share**2 / dof for share, dof in parts), pooled)


@lru_cache(maxsize=2)
def windows_over(points: int) -> Windows:
    return Windows(np.ones(points, bool))


def normal_scores(ratios: Floats, dof: Floats) -> Floats:
    """What is as rare for a normal variable as these are for Student's t, in Wallace's form."""
    return np.sqrt(dof * np.log1p(ratios**2 / dof)) * (8 * dof + 1) / (8 * dof + 3)
