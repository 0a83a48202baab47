"""What each point counts for: bad shots nothing, and noisy batches and noisy points less."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from endor_gui.estimators.axis_noise import AxisNoise
from endor_gui.estimators.outliers import (
    ODD,
    Screen,
    are_suspect,
    bad_shot_limit,
    noise_ratio,
    receiver_noise,
    white_noise,
)
from endor_gui.estimators.robust import fade_in, running_median
from endor_gui.models.batches import Batches, row_blocks
from endor_gui.support.arrays import Complexes, Floats, Indices

_MOST_IN_A_COLUMN = 0.15
_TAPER = 14.0


@dataclass(frozen=True, eq=False)
class Shots:
    """Points that were left out. Each is filled in with what the rest of its batch predicts."""

    rows: Indices
    """Counted among the batches fitted, in rising order."""
    columns: Indices
    values: Complexes
    """What was put in their place, in the data's units."""

    @staticmethod
    def none() -> "Shots":
        return Shots(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex))

    def joined(self, later: "Shots") -> "Shots":
        """Where both have a value, the later one counts."""
        rows, columns, values = (
            np.append(getattr(later, name), getattr(self, name)) for name in vars(self)
        )
        kept = np.unique(rows * (columns.max(initial=0) + 1) + columns, return_index=True)[1]
        return Shots(rows[kept], columns[kept], values[kept])

    def mend(self, block: Complexes, first: int) -> None:
        """Fill in consecutive batches of raw data, of which the first is row `first`."""
        part = slice(*np.searchsorted(self.rows, [first, first + len(block)]))
        block[self.rows[part] - first, self.columns[part]] = self.values[part]


@dataclass(frozen=True, eq=False)
class Weighting:
    shots: Shots
    noise_ratio: Floats
    """(batches,), each batch's noise variance over its neighbours'. 1 unless plainly more."""
    axis_noise: AxisNoise

    # The released names.
    loudness = property(attrgetter("noise_ratio"))
    texture = property(attrgetter("axis_noise"))


@dataclass(frozen=True, eq=False)
class Survey:
    """One look at every point, about each batch's own trend and its own multiple of a rough κ."""

    shots: Shots
    noise_ratio: Floats
    own_phi: Complexes


def survey(batches: Batches, kappa: Complexes, axis_noise: AxisNoise, whole: int = 0) -> Survey:
    """Find bad shots and noisy batches, and mend the shots in `batches`.

    `whole` is the number of batches in the run, if these are only some of them.
    """
    count, points = batches.count, batches.points
    screen = Screen(kappa, axis_noise)
    own, receiver, suspects = np.empty(count, complex), np.empty(count), []
    for rows in row_blocks(count, points):
        rest, own[rows] = screen.residuals(batches.centred[rows])
        rest = rest.astype(np.complex64)  # Enough, once the signal is out.
        suspects.append(rows.start + np.flatnonzero(are_suspect(rest)))
        receiver[rows] = receiver_noise(white_noise(rest))

    limit, chosen = bad_shot_limit(max(whole, count), points), np.concatenate(suspects)
    found = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0, complex), np.zeros(0))]
    for part in row_blocks(len(chosen), points):
        rows_here = chosen[part]
        distance, expected = screen.distances(batches.centred[rows_here])
        row, column = np.nonzero(distance > ODD)
        found.append((rows_here[row], column, expected[row, column], distance[row, column]))
    row, column, value, distance = (np.concatenate(parts) for parts in zip(*found, strict=True))
    bad = _isolated(row, column, distance > limit, count, points)
    row, column = row[bad], column[bad]
    # Just past the limit a point is only moved, so that no refit sees it flip in or out.
    seen = batches.centred[row, column]
    value = seen + (value[bad] - seen) * fade_in(distance[bad], limit, limit + _TAPER)
    shots = Shots(row, column, (value + batches.mean[row]) * batches.unit)

    batches.centred[row, column] = value
    mended = np.unique(row)
    for part in row_blocks(len(mended), points):
        rows_here = mended[part]
        batches.put(rows_here, batches.centred[rows_here])
        rest, own[rows_here] = screen.residuals(batches.centred[rows_here])
        receiver[rows_here] = receiver_noise(white_noise(rest))
    receiver *= batches.weights
    return Survey(shots, noise_ratio(receiver, running_median(receiver, 10), points), own)


def _isolated(
    row: Indices, column: Indices, far: np.ndarray, count: int, points: int
) -> np.ndarray:
    """A bad shot does not come again at its point. What does is signal, or that point's noise."""
    place = row * points + column
    again = np.isin(place + points, place) | np.isin(place - points, place)
    often = np.bincount(column[far], minlength=points) > max(2, _MOST_IN_A_COLUMN * count)
    # Of two far points in a row, with none before or after, both may still be shots.
    run = np.isin(place + points, place[again]).astype(int) + np.isin(place - points, place[again])
    streak = np.isin(column, column[run == 2]) & again
    return far & ~streak & ~often[column]


def missing_share(weighting: Weighting, shares: Floats) -> Floats:
    """At each point, the share of the batches' weight that was left out."""
    shots = weighting.shots
    points = len(weighting.axis_noise.profile)
    return np.bincount(shots.columns, shares[shots.rows], points).astype(float)
