"""Stored transients, gone through in small blocks so that no second copy of a file is made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from endor_gui.formats.dataset import Values, combine_parts
from endor_gui.support.arrays import Complexes

_BLOCK_VALUES = 1 << 15


@dataclass(frozen=True, eq=False)
class Transients:
    """One batch: (points, samples), in the type in which the file stores it."""

    values: Values
    imaginary: Values | None = None

    @property
    def points(self) -> int:
        return self.values.shape[0]

    @property
    def is_complex(self) -> bool:
        return self.imaginary is not None or np.iscomplexobj(self.values)

    def take(self, points: slice, samples: slice = slice(None)) -> Complexes:
        if self.imaginary is None:
            return self.values[points, samples].astype(np.complex128)
        return combine_parts(self.values[points, samples], self.imaginary[points, samples])

    def blocks(self, samples: slice = slice(None)) -> Iterator[tuple[slice, Complexes]]:
        step = max(_BLOCK_VALUES // self.values.shape[1], 1)
        for start in range(0, self.points, step):
            points = slice(start, start + step)
            yield points, self.take(points, samples)

    def measured_blocks(self) -> Iterator[tuple[slice, Complexes, np.ndarray]]:
        """With which transients were measured. The rest, blank or not finite, are set to 0."""
        for points, block in self.blocks():
            measured = np.asarray(np.isfinite(block).all(axis=1) & block.any(axis=1))
            block[~measured] = 0
            yield points, block, measured

    def project(self, vectors: Complexes) -> tuple[Complexes, np.ndarray]:
        """Each transient times these columns, and which transients were measured."""
        result = np.empty((self.points, vectors.shape[1]), np.complex128)
        measured = np.empty(self.points, bool)
        for points, block, filled in self.measured_blocks():
            result[points], measured[points] = block @ vectors, filled
        return result, measured

    def mean(self) -> tuple[Complexes, int]:
        """Of the measured transients, and their number."""
        total, count = np.zeros(self.values.shape[1], np.complex128), 0
        for _, block, measured in self.measured_blocks():
            total += block.sum(axis=0)
            count += int(measured.sum())
        return total / max(count, 1), count

    def window_sum(self, first: int, last: int) -> Complexes:
        """Counted from 1, both ends included."""
        return np.concatenate([x.sum(axis=1) for _, x in self.blocks(slice(first - 1, last))])
