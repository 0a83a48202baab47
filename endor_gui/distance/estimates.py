"""From a minimum of the problem to the numbers and curves that are reported."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from endor_gui.distance.geometry import in_first_octant
from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    CENTRE,
    EXCITATION,
    FIELD,
    FIRST,
    SECOND,
    SHARE,
    SHIFTS,
    VARIANCE,
    WIDTH,
    LabelPattern,
)
from endor_gui.distance.problem import DistanceProblem
from endor_gui.distance.results import GROWTH, Component, Curve, Estimate, Quantity
from endor_gui.estimators.covariance import critical_value
from endor_gui.fitter.problem import Point, Values
from endor_gui.fitter.profile import profile
from endor_gui.formats import describe
from endor_gui.support.arrays import Floats

_SHOWN: dict[str, tuple[str, str, Callable[[float], float]]] = {
    FIRST: ("distance", "Å", math.exp),
    SECOND: ("distance_2", "Å", math.exp),
    VARIANCE: ("spread", "Å", math.sqrt),
    SHARE: ("signal_share_2", "", float),
    A_ISO: ("a_iso", "kHz", lambda x: 1e3 * x),
    CENTRE: ("centre", "MHz", float),
    WIDTH: ("width", "kHz", lambda x: 1e3 * math.exp(min(x, 20))),
    FIELD: ("field_error", "mT", lambda x: 1e3 * x),
    EXCITATION: ("excitation", "MHz", math.exp),
    "a_z": ("a_z", "MHz", float),
    **{x: (x, "ppm", float) for x in SHIFTS},
    **{x: (x, "°", lambda angle: min(max(math.degrees(angle), 0), 90)) for x in ANGLES[FIRST]},
    **{x: (x, "°", math.degrees) for x in ANGLES[SECOND]},
}
"""For each parameter: its name and unit in a result, and the way there."""


def _tidied(problem: DistanceProblem, point: Point) -> Point:
    """Two distances in the order of their signals, unless the user has named one of them."""
    values = point.values
    if values[SHARE] > 0.5 and {FIRST, SECOND, SHARE} <= set(point.free):
        pairs = zip((FIRST, *ANGLES[FIRST]), (SECOND, *ANGLES[SECOND]), strict=True)
        swapped = {a: values[b] for pair in pairs for a, b in (pair, pair[::-1]) if a in values}
        values = values | swapped | {SHARE: 1 - values[SHARE]}
    values = in_first_octant(values)
    return point if values == point.values else problem.at(values, point.free)


def components_of(
    problem: DistanceProblem, minima: Sequence[Point], form: str
) -> tuple[Point, tuple[Component, ...]]:
    """The best point and its distances. A profile that finds a better one starts anew."""
    points, level = [_tidied(problem, point) for point in minima], problem.settings.level
    rounds, steps = (3, 25) if points[0].chi2 < problem.bearable else (1, 0)
    for _ in range(rounds):
        best, names = points[0], [name for name in (FIRST, SECOND) if name in points[0].free]
        profiles = {x: profile(problem, best, x, level, points[1:], steps) for x in names}
        lowest = min((x.lowest for x in profiles.values()), key=lambda x: x.chi2, default=best)
        if lowest.chi2 > best.chi2 - 0.15 or not steps:
            break
        points.insert(0, _tidied(problem, problem.descend(problem.at(lowest.values, best.free))))
    shares = [Estimate(1.0, 1.0, 1.0, fixed=True)]
    if form == "two":
        x = _share(problem, best)
        shares = [Estimate(1 - x.value, 1 - x.upper, 1 - x.lower, x.fixed), x]
    components = []
    for name, share in zip((FIRST, SECOND), shares, strict=False):
        value, coupling = math.exp(best.values[name]), problem.pattern.coupling(best.values[name])
        if found := profiles.get(name):
            distance = Estimate(value, math.exp(found.lower), math.exp(found.upper))
            curve = np.exp(found.at), found.deviance, found.threshold
        else:
            distance, curve = Estimate(value, value, value, True), (np.zeros(0), np.zeros(0), 0.0)
        components.append(Component(distance, share, 1e3 * coupling, *curve))
    return best, tuple(components)


def _critical(problem: DistanceProblem, best: Point) -> float:
    dof = problem.inflation(problem.target - best.residuals)[1]
    return critical_value(problem.settings.level, dof)


def _share(problem: DistanceProblem, best: Point) -> Estimate:
    """By the delta method, on the logit of the second distance's share of the nuclei."""
    from scipy.special import expit, logit

    share = problem.pattern.population(best.values)
    if SHARE not in best.free:
        return Estimate(share, share, share, fixed=True)

    def odds(values: Values) -> float:
        return float(logit(np.clip(problem.pattern.population(values), 1e-12, 1 - 1e-12)))

    here = odds(best.values)
    slopes = np.array([odds(best.values | {x: best.values[x] + 1e-6}) - here for x in best.free])
    half = _critical(problem, best) * math.sqrt(slopes @ problem.covariance(best) @ slopes) / 1e-6
    return Estimate(share, *expit(here + np.array([-half, half])).tolist())


def estimate_of(
    problem: DistanceProblem, minima: Sequence[Point], name: str, unit: float = 1
) -> Estimate:
    """Of a value that is no distance, by its profile. An open end is the end of its range."""
    value, bounds = unit * minima[0].values[name], problem.parameters[name]
    if name not in minima[0].free:
        return Estimate(value, value, value, fixed=True)
    found = profile(problem, minima[0], name, problem.settings.level, minima[1:])
    return Estimate(
        value, unit * max(found.lower, bounds.lower), unit * min(found.upper, bounds.upper)
    )


def spread_of(problem: DistanceProblem, best: Point) -> Estimate:
    if (given := problem.settings.spread) is not None:
        return Estimate(given, given, given, fixed=True)
    x, mean = estimate_of(problem, [best], VARIANCE), math.exp(best.values[FIRST])
    value, lower, upper = (mean * math.sqrt(v) for v in (x.value, x.lower, x.upper))
    return Estimate(value, lower, upper)


def quantities_of(
    problem: DistanceProblem, best: Point, profiled: Mapping[str, Estimate]
) -> dict[str, Any]:
    """All that was fitted, and its correlations. `profiled` has the better intervals, by name."""
    covariance, quantities = problem.covariance(best), []
    errors, critical = np.sqrt(np.abs(covariance.diagonal())), _critical(problem, best)
    for linked, error in zip(best.free, errors.tolist(), strict=True):
        plain, _, index = linked.removesuffix("]").partition("[")
        name, unit, shown = _SHOWN.get(plain, (plain, "", float))
        if linked == CENTRE:
            name = "centre_offset"
        ends = (problem.moved(best.values, [linked], x * critical * error) for x in (0, -1, 1))
        value, lower, upper = (shown(end[linked]) for end in ends)
        estimate = profiled.get(linked) or Estimate(value, lower, upper)
        quantities.append(Quantity(name, unit, estimate, int(index) if index else None))
    correlations = np.clip(covariance / np.outer(errors, errors), -1, 1)
    return {"quantities": tuple(quantities), "correlations": correlations}


def _narrowing(problem: DistanceProblem, best: Point, index: int) -> tuple[float, ...]:
    if len(problem.runs) == 1:
        return tuple(1 / x for x in GROWTH)
    if FIRST not in best.free:
        return ()
    rows, at = best.jacobian[:, problem.slices[index]], best.free.index(FIRST)
    normal, own = best.jacobian @ best.jacobian.T, rows @ rows.T
    variances = [problem.inverse(normal + (x - 1) * own, best.free)[at, at] for x in GROWTH]
    return tuple(float(x / variances[0]) for x in variances)


def curves_of(
    problem: DistanceProblem, best: Point, singles: list[Floats] | None = None
) -> tuple[Curve, ...]:
    """`singles` are the best patterns of one distance, where that is not the form."""
    patterns = problem.patterns(best)
    pairs = zip(patterns, singles or patterns, strict=True)
    return tuple(_curve(problem, best, index, *pair) for index, pair in enumerate(pairs))


def _curve(
    problem: DistanceProblem, best: Point, index: int, pattern: Floats, alone: Floats
) -> Curve:
    spectrum, source, run = problem.spectra[index], problem.runs[index], problem.pattern.runs[index]
    settings, scale = problem.settings, best.scales[index]
    values = problem.values_of(index, best.values)
    baseline, parts = spectrum.baseline_under(pattern), np.zeros((0, len(pattern)))
    if share := problem.pattern.population(values):
        own = (1 - share) * scale * problem.curves(index, best.values | {SHARE: 0.0})[0]
        parts = np.array([own, pattern - own])
    shares = problem.pattern.shares(values) if isinstance(problem.pattern, LabelPattern) else ()
    return Curve(
        title=source.title,
        tau_us=run.tau_us,
        tau_from_file=settings.tau_us is None and run.tau_us == describe(source.run).tau_us,
        field_tesla=source.field_tesla,
        axis=spectrum.axis,
        spectrum=spectrum.values,
        error=np.sqrt(spectrum.noise.real.variance),
        reach=critical_value(settings.level, spectrum.noise.dof),
        fitted=pattern + baseline,
        baseline=baseline,
        parts=parts,
        single=alone + spectrum.baseline_under(alone),
        centre_mhz=float(values[CENTRE]),
        width_khz=1e3 * math.exp(values[WIDTH]),
        scale=scale,
        percent=source.data.percent(float(baseline.mean())),
        run=source.number,
        microwave_ghz=source.known.microwave_ghz,
        transition=run.transition,
        shares=tuple(map(float, shares)) if len(shares) > 1 else (),
        narrowing=_narrowing(problem, best, index),
    )
