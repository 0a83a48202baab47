"""Putting a `Distance` together."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from endor_gui.distance import caveats, estimates, words
from endor_gui.distance.advice import advise
from endor_gui.distance.distribution import FreeFit, free_distribution
from endor_gui.distance.forms import Choice
from endor_gui.distance.geometry import geometry_of, in_first_octant
from endor_gui.distance.pattern import A_ISO, FIRST, LORENTZIAN, SECOND, VARIANCE
from endor_gui.distance.problem import MISFIT_LEVEL, DistanceProblem
from endor_gui.distance.results import Component, Distance, Estimate
from endor_gui.estimators.covariance import critical_value
from endor_gui.findings import Finding, identity_of
from endor_gui.findings.wording import distance as say
from endor_gui.fitter.problem import Point
from endor_gui.support.arrays import Floats

_SHARED = 0.4
"""A free mean shares most of its error with a Gaussian's, so only this share of its interval counts
against their difference. It was set on simulated bells and tails."""
_MOSTLY = 0.7  # Of the signal's norm: half of its square.
_DISAGREEMENT = 0.01  # The chance of a fall of χ² that shows a simpler form to be wrong.


def no_outcome(problem: DistanceProblem, point: Point) -> Distance:
    """The spectra with their baselines, and no pattern."""
    flat = replace(point, scales=(0.0,) * len(point.scales))
    curves = estimates.curves_of(problem, flat)
    return Distance(problem.settings, problem.nucleus, "none", say.NO_SIGNAL(), curves=curves)


def chosen_outcome(problem: DistanceProblem, choice: Choice) -> Distance:
    """Of one distance, a spread or two."""
    settings, form = problem.settings, choice.form
    best, components = estimates.components_of(problem, choice.found[form], form)
    minima, main = [best, *choice.found[form][1:]], components[0].distance
    misfit, threshold = problem.misfit_p(best), components[0].threshold
    fits = misfit >= MISFIT_LEVEL and not choice.rival_is_better
    enough = choice.supported in (form, "one") or choice.gains[form] >= max(choice.gains.values())
    profiled = {name: x.distance for name, x in zip((FIRST, SECOND), components, strict=False)}
    profiled[A_ISO] = estimates.estimate_of(problem, minima, A_ISO, 1e3)
    profiled[LORENTZIAN] = estimates.estimate_of(problem, minima, LORENTZIAN)
    if form == "spread":
        profiled[VARIANCE] = estimates.spread_of(problem, best)
    singles = problem.patterns(choice.found["one"][0]) if form != "one" else None
    found = replace(
        _described(problem, minima, profiled, singles),
        state="distance" if main.bounded else "limit",
        form=form,
        passed=fits and choice.supported == "one",
        adequate=fits and enough,
        components=components,
        spread=profiled.get(VARIANCE),
        a_iso_khz=profiled[A_ISO],
        lorentzian=profiled[LORENTZIAN],
        standard_error=main.half_width / threshold**0.5 if main.bounded and threshold else None,
        evidence=(choice.gains["spread"], choice.gains["two"]),
        misfit_p=misfit,
        warnings=tuple(choice.warnings(problem, main)),
    )
    if fits and (settings.phase_memory_us or found.mobility):
        found = replace(found, advice=advise(problem, best, components))
    if fits and "one" not in (form, choice.supported) and main.bounded and FIRST in best.free:
        found = _checked_freely(problem, found, best, choice.found["spread"][0])
    return _worded(problem, found, choice.verdict(problem, main, fits))


def _described(
    problem: DistanceProblem,
    minima: list[Point],
    profiled: dict[str, Estimate],
    singles: list[Floats] | None,
) -> Distance:
    """With the curves, the quantities and the geometry, which all forms get alike."""
    fields = geometry_of(problem, minima) | estimates.quantities_of(problem, minima[0], profiled)
    curves = estimates.curves_of(problem, minima[0], singles)
    return Distance(problem.settings, problem.nucleus, "distance", "", curves=curves, **fields)


def _checked_freely(
    problem: DistanceProblem, found: Distance, best: Point, start: Point
) -> Distance:
    """A Gaussian, or two distances, may fit well and still be the wrong shape."""
    free = free_distribution(problem, start)
    mean, shape = free.moments()[0], free.distribution
    disagrees = _falls(free, best, 2 if found.spread else 4)
    if found.spread:
        r, centre = shape.r, found.components[0].distance.value
        gaussian = np.exp(-0.5 * ((r - centre) / max(found.spread.value, r[1] - r[0])) ** 2)
        apart = abs(free.moments(gaussian)[0].value - mean.value)
        disagrees |= apart > found.components[0].distance.half_width + _SHARED * mean.half_width
        note = say.UNSEEN_TAIL(farthest=shape.seen[1])
        found = replace(found, distribution=shape, warnings=(*found.warnings, note))
    elif all(part.distance.bounded for part in found.components):
        # Two distances stand in for any broad shape. They are real if the free one dips between.
        first, second = (part.distance.value for part in found.components)
        density = np.interp(np.linspace(first, second, 9), shape.r, shape.density)
        smooth = density[1:-1].min() > 0.8 * density[[0, -1]].min() > 0
        disagrees |= smooth and problem.evidence(free.point.residuals, best) < 6
    doubt = say.FREE_DISAGREES(form=found.form, mean=mean.value, seen=shape.seen)
    return replace(found, distribution=shape, doubts=(doubt,)) if disagrees else found


def _falls(free: FreeFit, simpler: Point, parameters: int) -> bool:
    """Whether χ² falls by more than the further parameters of a free distribution explain."""
    from scipy.special import chdtrc

    gain = free.problem.evidence(simpler.residuals, free.point)
    return bool(chdtrc(max(free.parameters - parameters, 1), gain) < _DISAGREEMENT)


def free_outcome(problem: DistanceProblem, single: Point) -> Distance:
    """Of a free distribution. Its summaries are for the range that the data see."""
    start = problem.begin(in_first_octant(single.values), "one")
    start = problem.spread_minima(start.values, rough=True)[0]
    free = free_distribution(problem, start)
    best, (mean, spread), misfit = free.point, free.moments(), free.misfit_p
    critical, unseen = critical_value(problem.settings.level), free.unseen > _MOSTLY
    if not _falls(free, start, 2):
        # The penalty must not rule out a Gaussian that fits as well, however narrow.
        at, centre = start.free.index(FIRST), math.exp(start.values[FIRST])
        half = critical * centre * math.sqrt(problem.covariance(start)[at, at])
        mean = _reaching(mean, *np.clip([centre - half, centre + half], *free.distribution.seen))
        spread = _reaching(spread, centre * math.sqrt(start.values[VARIANCE]))
        unseen = unseen or centre + half > free.distribution.seen[1]
    found = _described(free.problem, [best], {}, problem.patterns(single))
    coupling, whole = 1e3 * problem.pattern.coupling(math.log(mean.value)), Estimate(1, 1, 1, True)
    fits = misfit >= MISFIT_LEVEL
    found = replace(
        found,
        form="distribution",
        passed=fits and not _falls(free, single, 1),
        adequate=fits,
        components=(Component(mean, whole, coupling, np.zeros(0), np.zeros(0), critical**2),),
        spread=spread,
        a_iso_khz=found.quantity("a_iso") or estimates.estimate_of(problem, [best], A_ISO, 1e3),
        lorentzian=found.quantity("lorentzian")
        or estimates.estimate_of(problem, [best], LORENTZIAN),
        standard_error=mean.half_width / critical,
        misfit_p=misfit,
        doubts=(say.MOSTLY_UNSEEN(),) * unseen,
        distribution=free.distribution,
    )
    spectra = len(problem.runs)
    verdict = say.ONE_WOULD_DO() if found.passed else say.DISTRIBUTION_FITS(spectra=spectra)
    return _worded(problem, found, verdict if fits else say.MISFIT(asked=True))


def _reaching(estimate: Estimate, *values: float) -> Estimate:
    ends = [estimate.lower, estimate.upper, *map(float, values)]
    return replace(estimate, lower=min(ends), upper=max(ends))


def _worded(problem: DistanceProblem, found: Distance, verdict: Finding) -> Distance:
    doubts = _once(caveats.doubts(problem, found))
    found = replace(
        found,
        adequate=found.adequate and not doubts,
        doubts=doubts,
        warnings=_once(caveats.warnings(problem, found)),
        leaves_out=caveats.leaves_out(problem, found),
    )
    return replace(found, sentence=words.sentence(found, verdict))


def _once(findings: Iterable[str]) -> tuple[str, ...]:
    return tuple({identity_of(each): each for each in findings}.values())
