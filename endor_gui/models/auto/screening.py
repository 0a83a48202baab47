"""What comes before the regression: bad shots, noisy batches, and the drift in a known order."""

from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.axis_noise import LEAST_POINTS, AxisNoise
from endor_gui.estimators.robust import middle
from endor_gui.estimators.sym import square
from endor_gui.models.batches import Batches, row_blocks, rows_of
from endor_gui.models.parts.pilot import pilot_of
from endor_gui.models.parts.sweep import SweepDrift, find_sweep, places_of
from endor_gui.models.parts.weighting import Shots, Weighting, survey
from endor_gui.models.selection import Subset
from endor_gui.run import Run
from endor_gui.support.arrays import Indices

_LEAST_BATCHES = 4


@dataclass(frozen=True, eq=False)
class Screened:
    batches: Batches
    sweep: SweepDrift
    weighting: Weighting
    is_enough: bool
    """False if the run is too small for the model, or free of noise."""


def screened(chosen: Subset, order: str | None) -> Screened:
    run, used, columns, _ = chosen
    with np.errstate(all="ignore"):
        batches, calm, shots = Batches.of(run, used, columns), run, Shots.none()
        tame = batches.scatter.a.max() < 10 * np.quantile(square(batches.mean), 0.3)
    if not tame:
        calm, shots = without_overloads(run, used, columns)
        batches = batches if calm is run else Batches.of(calm, used, columns)
    weighting = Weighting(shots, np.ones(batches.count), AxisNoise.flat(batches.points))
    enough = batches.count >= _LEAST_BATCHES and batches.points >= LEAST_POINTS
    own_phi = None
    if enough and (pilot := pilot_of(batches)):
        seen = survey(batches, pilot.kappa, pilot.axis_noise)
        if np.quantile(batches.scatter.a, 0.2) < 1e-9 * batches.scatter.a.mean():
            # Under a coarse digitiser the few values that differ are all that there is.
            batches = Batches.of(calm, used, columns)
        else:
            weighting = Weighting(shots.joined(seen.shots), seen.noise_ratio, pilot.axis_noise)
            batches = replace(batches, weights=batches.weights / seen.noise_ratio)
            own_phi = seen.own_phi
    sweep = find_sweep(batches, columns, own_phi, run, order, weighting.noise_ratio)
    sweep.apply(batches, places_of(run, columns, sweep.order))
    return Screened(batches, sweep, weighting, own_phi is not None)


def without_overloads(run: Run, used: Indices, columns: Indices) -> tuple[Run, Shots]:
    """A value far beyond all others would swamp every sum, so it goes before any is taken."""
    tops = np.empty(len(used))
    for rows in row_blocks(len(used), len(columns)):
        tops[rows] = np.abs(rows_of(run, used[rows], columns).view(float)).max(axis=1)
    # With no other batches to go by, it must be larger than any line could be.
    usual, factor = (np.quantile(tops, 0.3), 8) if len(used) > 2 else (0.0, 1000)
    suspects = np.flatnonzero(tops / factor > usual)
    block = rows_of(run, used[suspects], columns)
    size = np.maximum(np.abs(block.real), np.abs(block.imag))
    bulk = np.sort(size, axis=1)[:, int(0.9 * (len(columns) - 1)), None]
    row, column = np.nonzero((size / factor > np.maximum(usual, bulk)) & (bulk > 0))
    level = middle(block.real, 1) + 1j * middle(block.imag, 1)
    shots = Shots(suspects[row], column, level[row, 0])
    if len(row):
        run = replace(run, signal=run.signal.copy())
        run.signal[used[shots.rows], columns[column]] = shots.values
    return run, shots
