"""Where the nucleus lies in the label's frame, and how firmly."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.distance.pattern import ANGLES, FIRST, ORDER, ORDERS, SECOND, SHIFTS, LabelPattern
from endor_gui.distance.problem import DistanceProblem, shift_tensor
from endor_gui.distance.results import Rival
from endor_gui.fitter.problem import Point, Values
from endor_gui.spin.directions import unit_vector
from endor_gui.support.arrays import Floats

_REFUTED = 6.6  # The rise of χ² that rules out a limit of the order parameter.
_LOOSE = 0.6  # A label is called rigid only if this order, a wobble of 31°, is ruled out.
_RIVAL = 9.0  # Minima are listed up to this far above the best.


def mirrored(values: Values, signs: Sequence[float] | Floats) -> Values:
    """The shift tensor, with these signs on x, y and z."""
    x, y, z = signs
    changes = zip(SHIFTS[2:], (x * y, x * z, y * z), strict=True)
    return values | {name: float(sign * values[name]) for name, sign in changes}


def in_first_octant(values: Values) -> Values:
    """The same geometry: the data do not tell the signs of a direction's components."""
    if ANGLES[FIRST][0] not in values:
        return values
    signs = np.where(_direction(values, FIRST) < 0, -1.0, 1.0)
    for name in (FIRST, SECOND):
        x, y, z = signs * _direction(values, name)
        # The second direction's signs enter only through the shift tensor.
        if name == FIRST or values[SECOND]:
            angles = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
            values = values | dict(zip(ANGLES[name], angles, strict=True))
    return mirrored(values, signs)


def _direction(values: Values, name: str) -> Floats:
    return unit_vector(*(values[angle] for angle in ANGLES[name]))


def _order(values: Values) -> float:
    return math.prod(values.get(name, 0) for name in ORDERS)


def distinct(points: Sequence[Point], distance: float = 0.002, degrees: float = 3) -> list[Point]:
    """Without those that lie this close to an earlier one, in ln r and in direction."""

    def alike(a: Values, b: Values) -> bool:
        cosine = float(np.abs(_direction(a, FIRST)) @ np.abs(_direction(b, FIRST)))
        aimless = max(_order(a), _order(b)) < 0.1
        return abs(a[FIRST] - b[FIRST]) < distance and (
            aimless or cosine > math.cos(math.radians(degrees))
        )

    kept: list[Point] = []
    for point in points:
        if not any(alike(point.values, other.values) for other in kept):
            kept.append(point)
    return kept


def geometry_of(problem: DistanceProblem, minima: Sequence[Point]) -> dict[str, Any]:
    """The fields of a `Distance` that tell of the label."""
    pattern, best = problem.pattern, minima[0]
    if not isinstance(pattern, LabelPattern):
        return {"label": problem.settings.spin_label}
    found: dict[str, Any] = {"label": pattern.label, "rivals": _rivals(minima)}
    if SHIFTS[0] in best.free:
        found["shift_ppm"] = shift_tensor(best.values)
    if pattern.selective:
        g, a_mhz = pattern.tensors(best.values)
        found["label"] = replace(pattern.label, g=g, a_mhz=a_mhz)
        found["mobility"] = _mobility(problem, best)
    return found


def _rivals(minima: Sequence[Point]) -> tuple[Rival, ...]:
    rivals = []
    for point in distinct(minima, 0.01, 12)[1:]:
        if (deviance := point.chi2 - minima[0].chi2) < _RIVAL:
            values = in_first_octant(point.values)
            angles = (math.degrees(values[name]) for name in ANGLES[FIRST])
            rivals.append(Rival(math.exp(values[FIRST]), *angles, deviance=deviance))  # type: ignore[misc]
    return tuple(rivals)


def _mobility(problem: DistanceProblem, best: Point) -> str:
    if ORDER not in best.free:
        return {1.0: "rigid", 0.0: "unrelated"}.get(best.values[ORDER], "spread")
    names = [name for name in ORDERS if name in best.free]
    at, free = [best.free.index(x) for x in names], tuple(x for x in best.free if x not in names)
    order, looser = _order(best.values), min(names, key=best.values.__getitem__)
    slopes = np.array([order / max(best.values[name], 1e-9) for name in names])
    variance = slopes @ problem.covariance(best)[np.ix_(at, at)] @ slopes

    def possible(limits: Values) -> bool:
        away = abs(_order(best.values | limits) - order)
        if away**2 > 30 * _REFUTED * variance or away < 1e-3:
            return away < 1e-3
        start = problem.at(best.values | limits, free)
        point = problem.descend(start, 0.2, 12, best.chi2 + 3 * _REFUTED)
        return problem.evidence(point.residuals, best) < _REFUTED

    rigid, unrelated = possible(dict.fromkeys(names, 1.0)), possible({looser: 0.0})
    if not rigid:
        return "unrelated" if unrelated else "spread"
    loose = dict.fromkeys(names, 1.0) | {looser: _LOOSE}
    return "open" if unrelated or order < _LOOSE or possible(loose) else "rigid"
