"""The τ and the RF range that would narrow the interval fastest.

For a fixed measuring time the variance of ln r follows from the pattern's derivatives. The echo
falls as exp(−2τ/T_m), and the noise is taken as white and the same at every τ.
"""

import math

import numpy as np

from endor_gui.distance.model import (
    A_ISO,
    CENTRE,
    FIRST,
    SECOND,
    SHARE,
    WIDTH,
    Point,
    Problem,
    Spectrum,
)
from endor_gui.distance.results import Advice, Component
from endor_gui.findings.wording import distance as say
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.support.arrays import Floats

_POINTS = 240
_TAUS = np.geomspace(0.1, 12.0, 50)  # µs
_RANGES = (1.0, 1.2, 1.5, 2.0)
_WORTH_IT = 1.15


def advise(
    problem: Problem, best: Point, components: tuple[Component, ...], memory_us: float
) -> Advice | None:
    """Against the first spectrum. With only a lower limit, it aims at a distance just beyond it."""
    if FIRST not in best.free or components[0].distance.lower == 0:
        return None
    values, now = best.values[: WIDTH + 1].copy(), problem.spectra[0]
    free = tuple(place for place in best.free if place <= WIDTH)
    places = [FIRST]
    if len(components) == 2 and SECOND in free and components[1].distance.bounded:
        places.append(SECOND)
    if not components[0].distance.bounded:
        values[FIRST] = math.log(1.05 * components[0].distance.lower)
    if len(components) == 2:
        values[SHARE] = problem.population(best.values)
    centre, width = values[CENTRE], math.exp(values[WIDTH])
    closest = min(values[[FIRST, SECOND][: len(components)]])
    coupling = problem.coupling(closest) / (1 - 1.5 * problem.relative_spread(values)) ** 3
    # The sweep must hold the whole pattern and some baseline, or no other form could be refused.
    least = coupling + abs(values[A_ISO]) / 2 + 2 * width
    present = (now.axis[0] - centre, now.axis[-1] - centre)
    half = max(_RANGES[-1] * least, *np.abs(present))
    offsets = np.linspace(-half, half, int(min(max(_POINTS, 8 * half / width), 4000)))
    ones, none = np.ones(len(offsets)), np.zeros((0, len(offsets)))
    blank = Uncertainty(centre + offsets, 0 * ones, ones, none, math.inf, 0j, ())
    trial = Spectrum(blank, now.tau_us, problem.settings, 2 * half)

    def variances(tau: float, sweeps: list[tuple[float, float]]) -> list[float]:
        trial.tau_us = tau
        planned = Problem([trial], problem.constant, problem.settings)
        planned.shares_of_nuclei = True
        rows = planned.patterns(0, values, free)
        rows = np.vstack([rows, (offsets / half) ** np.arange(now.terms)[:, None]])
        wanted = [1 + free.index(place) for place in places]
        loss = math.exp(min(4 * tau / memory_us, 600))
        return [
            loss * _variance(rows[:, (offsets >= a) & (offsets <= b)], wanted) for a, b in sweeps
        ]

    sweeps = [(-factor * least, factor * least) for factor in _RANGES]
    table = np.array([variances(tau, sweeps) for tau in _TAUS])
    row, column = np.unravel_index(table.argmin(), table.shape)
    tau, half_range = float(f"{_TAUS[row]:.2g}"), sweeps[column][1]
    speed = variances(now.tau_us, [present])[0] / variances(tau, [sweeps[column]])[0]
    low, high = float(centre - half_range), float(centre + half_range)
    kind = say.FASTER_RUN if speed >= _WORTH_IT else say.FAST_ENOUGH
    text = kind(tau_us=tau, low=low, high=high, speed=speed)
    return Advice(tau, (low, high), float(speed), text)


def _variance(rows: Floats, wanted: list[int]) -> float:
    """Summed over the `wanted` rows' values, for a unit of time shared among the points."""
    norms = np.sqrt((rows**2).mean(axis=1)) + 1e-150
    unit = rows / norms[:, None]
    inverse = np.linalg.inv(unit @ unit.T / rows.shape[1] + 1e-12 * np.eye(len(rows)))
    return float((inverse.diagonal()[wanted] / norms[wanted] ** 2).sum())
