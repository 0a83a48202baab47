"""Which form the data support: one distance, a spread or two, and whether any of them fits."""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    FIRST,
    LORENTZIAN,
    SECOND,
    SHARE,
    VARIANCE,
)
from endor_gui.distance.problem import DistanceProblem, by_fit
from endor_gui.fitter.misfit import fitted_directions, orthonormal
from endor_gui.fitter.parameters import Values
from endor_gui.fitter.problem import Point
from endor_gui.support.arrays import Floats

SIGNAL = 32.0
"""The fall of χ² that is a signal. It allows for the search over centres, distances and widths."""
MISFIT_LEVEL = 0.003
_PRICES = {"one": 0.0, "spread": 6.0, "two": 12.0}
"""The fall of χ² that a form must bring. Each is passed by chance in under 1% of spectra."""
_PRICE_OF_ANGLE = 4.0


class Searching(Protocol):
    """Finds the minima of a problem without starting values."""

    problem: DistanceProblem

    def single_minima(self) -> list[Point]:
        """Of one distance. All minima come with the best first."""

    def pair_minima(self, single: Point, split: Values) -> list[Point]:
        """Of two distances. `split` is one start: two that lie close together."""

    def a_iso_minima(self, near: Point) -> list[Point]:
        """Of one distance with a_iso free."""

    def second_curves(self, index: int, single: Point) -> Floats:
        """(kinds, distances, points): whitened curves that a second distance might add."""

    def far_from(self, best: Point) -> dict[str, list[Point]]:
        """Richer forms that beat `best`, where it fits so badly that it may have misled."""


@dataclass(frozen=True, eq=False)
class Choice:
    form: str
    minima: list[Point]
    """Of that form, the best first."""
    single: Point
    gains: dict[str, float]
    """Of each form over one distance."""
    supported: str
    """What `auto` takes. `form` differs where the user chose."""
    spread: Point | None = None
    """The best spread, where one was fitted."""
    lorentzian: bool = False
    """Whether the lines needed Lorentzian wings that the settings did not ask for."""
    rival: str = ""
    """`a_iso` or `lorentzian`, where one distance with that fits about as well as `form`."""
    rival_is_better: bool = False


def choose(search: Searching, singles: list[Point], suspect_a_iso: bool = True) -> Choice:
    problem, single = search.problem, singles[0]
    asked, prices = problem.settings.asked_form, dict(_PRICES)
    prices["two"] += _PRICE_OF_ANGLE * len(set(ANGLES[FIRST]) & set(single.free))
    found, gains = {"one": singles}, {"one": 0.0, **_promise(search, single)}
    fits = problem.misfit_p(single) >= MISFIT_LEVEL
    if asked not in ("auto", "one") or not fits or any(gains[x] > prices[x] / 2 for x in gains):
        found["spread"] = spread_minima(problem, single.values)
        found["two"] = search.pair_minima(single, _split(found["spread"][0].values))
        if not fits and problem.misfit_p(found["two"][0]) < MISFIT_LEVEL:
            found |= search.far_from(by_fit([found["two"][0], found["spread"][0]])[0])
        gains = {form: problem.evidence(single.residuals, found[form][0]) for form in found}
    if all(each[0].chi2 > problem.bearable for each in found.values()):
        gains = dict.fromkeys(gains, 0.0)  # A second distance that mends nothing is no finding.
    supported = max(prices, key=lambda form: gains[form] - prices[form])
    form = supported if asked == "auto" else asked
    choice = Choice(form, found[form], single, gains, supported, found.get("spread", [None])[0])
    if asked != "auto" or (form == "one" and fits):
        return choice
    return _against_rivals(search, choice, prices, suspect_a_iso)


def spread_minima(problem: DistanceProblem, single: Values, rough: bool = False) -> list[Point]:
    return problem.minima([single | {VARIANCE: 0.02**2}], "spread", rough=rough)


def _promise(search: Searching, single: Point) -> dict[str, float]:
    """The fall of χ² that each richer form promises, to first order. Where both are small, as they
    are for most single distances, neither needs fitting."""
    problem = search.problem
    fitted = orthonormal(fitted_directions(problem, single))

    def gain(curves: Floats) -> float:
        curves = curves - (curves @ fitted.T) @ fitted
        sizes = np.einsum("...n,...n->...", curves, curves) + 1e-300
        return float((np.maximum(curves @ single.residuals, 0) ** 2 / sizes).max())

    parts = [scale * search.second_curves(i, single) for i, scale in enumerate(single.scales)]
    second = np.concatenate([*parts, np.zeros((*parts[0].shape[:2], len(problem.priors)))], axis=2)
    return {"spread": gain(problem.at(single.values, (VARIANCE,)).jacobian), "two": gain(second)}


def _against_rivals(
    search: Searching, choice: Choice, prices: dict[str, float], suspect_a_iso: bool
) -> Choice:
    """A line shape that the model lacks must not be passed off as more distances."""
    problem, single, best, rivals = search.problem, choice.single, choice.minima[0], {}
    if problem.fixed.get(LORENTZIAN) == 0:
        rivals["lorentzian"] = problem.minima([single.values], "one", (LORENTZIAN,))
    if problem.fixed.get(A_ISO) == 0 and suspect_a_iso:
        rivals["a_iso"] = search.a_iso_minima(single)
    # Advice to free a_iso is wrong where that does not mend the fit either.
    if "a_iso" in rivals and problem.misfit_p(rivals["a_iso"][0]) < MISFIT_LEVEL:
        del rivals["a_iso"]
    rivals = {name: found for name, found in rivals.items() if found[0].chi2 < problem.bearable}
    if not rivals:
        return choice
    name = min(rivals, key=lambda name: rivals[name][0].chi2)
    rival = rivals[name][0]
    lead = problem.evidence(best.residuals, rival) - problem.evidence(rival.residuals, best)
    # A rival has one more value than one distance has, as a spread does.
    lead += prices[choice.form] - prices["spread"]
    if name == "lorentzian" and lead > 0:
        return replace(
            choice, form="one", supported="one", minima=[rival], single=rival, lorentzian=True
        )
    if lead > (0 if choice.form == "one" else -4):
        return replace(choice, rival=name, rival_is_better=lead > 10)
    return choice


def _split(values: Values) -> Values:
    apart, pairs = max(math.sqrt(values[VARIANCE]), 0.02), zip(*ANGLES.values(), strict=True)
    both = {FIRST: values[FIRST] - apart, SECOND: values[FIRST] + apart, SHARE: 0.5}
    return values | both | {second: values[first] for first, second in pairs if first in values}
