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
    TAU,
    VARIANCE,
)
from endor_gui.distance.problem import DistanceProblem, by_fit
from endor_gui.fitter.misfit import fitted_directions, orthonormal
from endor_gui.fitter.parameters import Values, own
from endor_gui.fitter.problem import Point
from endor_gui.support.arrays import Floats

SIGNAL = 32.0
"""The fall of χ² that is a signal. It allows for the search over centres, distances and widths."""
MISFIT_LEVEL = 0.003
_PRICES = {"one": 0.0, "spread": 6.0, "two": 12.0}
"""The fall of χ² that a form must bring. Each is passed by chance in under 1% of spectra."""
_PRICE_OF_VALUE = 4.0  # Of one more, such as an angle.


class Searching(Protocol):
    """Finds the minima of a problem without starting values."""

    problem: DistanceProblem

    def single_minima(self) -> list[Point]:
        """Of one distance. All minima come with the best first."""

    def pair_minima(self, single: Point, starts: list[Values]) -> list[Point]:
        """Of two distances."""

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
    faint: Point | None = None
    """Two distances that gain half of their price, where the form is one."""
    rival: str = ""
    """`a_iso`, `tau` or `lorentzian`, where one distance with that fits about as well as `form`."""
    rival_is_better: bool = False


def choose(search: Searching, singles: list[Point], suspect_a_iso: bool = True) -> Choice:
    problem, single = search.problem, singles[0]
    asked, prices = problem.settings.asked_form, dict(_PRICES)
    prices["two"] += _PRICE_OF_VALUE * len(set(ANGLES[FIRST]) & set(single.free))
    found, gains = {"one": singles}, {"one": 0.0, **_promise(search, single)}
    fits = problem.misfit_p(single) >= MISFIT_LEVEL
    if asked not in ("auto", "one") or not fits or any(gains[x] > prices[x] / 2 for x in gains):
        found["spread"] = spread_minima(problem, single.values)
        found["two"] = search.pair_minima(single, _pairs(problem, single, found["spread"][0]))
        if not fits and problem.misfit_p(found["two"][0]) < MISFIT_LEVEL:
            found |= search.far_from(by_fit([found["two"][0], found["spread"][0]])[0])
        gains = {form: problem.evidence(single.residuals, found[form][0]) for form in found}
    if all(each[0].chi2 > problem.bearable for each in found.values()):
        gains = dict.fromkeys(gains, 0.0)  # A second distance that mends nothing is no finding.
    supported = max(prices, key=lambda form: gains[form] - prices[form])
    form = supported if asked == "auto" else asked
    choice = Choice(form, found[form], single, gains, supported, found.get("spread", [None])[0])
    if supported == form == "one" and "two" in found and gains["two"] > prices["two"] / 2:
        choice = replace(choice, faint=found["two"][0])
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
    if suspect_a_iso:
        taus = [own(TAU, index) for index in range(len(problem.runs))]
        rivals["tau"] = problem.minima([single.values], "one", taus)
    # Advice to change a_iso or τ is wrong where that does not mend the fit either.
    rivals = {
        name: found
        for name, found in rivals.items()
        if found[0].chi2 < problem.bearable
        and (name == "lorentzian" or problem.misfit_p(found[0]) >= MISFIT_LEVEL)
    }
    if not rivals:
        return choice

    def price(rival: Point) -> float:
        """One more value than one distance has costs as much as a spread."""
        return prices["spread"] + _PRICE_OF_VALUE * (len(rival.free) - len(single.free) - 1)

    name = min(rivals, key=lambda name: rivals[name][0].chi2 + price(rivals[name][0]))
    rival = rivals[name][0]
    lead = problem.evidence(best.residuals, rival) - problem.evidence(rival.residuals, best)
    lead += prices[choice.form] - price(rival)
    if name == "lorentzian" and lead > 0:
        return Choice("one", [rival], rival, choice.gains, "one", lorentzian=True)
    if lead > (0 if choice.form == "one" else -4):
        return replace(choice, rival=name, rival_is_better=lead > 10)
    return choice


def _pairs(problem: DistanceProblem, single: Point, spread: Point) -> list[Values]:
    """Starts that a bank is too coarse for: two distances that lie close together, and one beside
    a line of distant nuclei, which the lines of one distance have widened to cover."""
    mean, apart = spread.values[FIRST], max(math.sqrt(spread.values[VARIANCE]), 0.02)
    close = spread.values | {FIRST: mean - apart, SECOND: mean + apart, SHARE: 0.5}
    distant = problem.moved(single.values, problem.widths, -0.15)
    distant |= {SECOND: distant[FIRST] + 0.5, SHARE: 0.15}
    angles = [pair for pair in zip(*ANGLES.values(), strict=True) if pair[0] in close]
    return [x | {second: x[first] for first, second in angles} for x in (close, distant)]
