"""Which form the data support: one distance, a spread or two, and whether any of them fits."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.distance.label_search import LabelSearch
from endor_gui.distance.pattern import A_ISO, ANGLES, FIRST, LORENTZIAN, SECOND, SHARE, VARIANCE
from endor_gui.distance.powder_search import PowderSearch
from endor_gui.distance.problem import MISFIT_LEVEL, DistanceProblem, by_fit
from endor_gui.distance.results import Estimate
from endor_gui.findings import Finding
from endor_gui.findings.wording import distance as say
from endor_gui.fitter.misfit import fitted_directions, orthonormal
from endor_gui.fitter.problem import Point, Values
from endor_gui.support.arrays import Floats

Search = PowderSearch | LabelSearch

_PRICES = {"one": 0.0, "spread": 6.0, "two": 12.0}
"""The fall of χ² that a form must bring. Each is passed by chance in under 1% of spectra."""
_PRICE_OF_VALUE = 4.0  # Of one more, such as an angle.


@dataclass(frozen=True, eq=False)
class Choice:
    found: dict[str, list[Point]]
    """The minima of each form that was fitted, the best first."""
    gains: dict[str, float]
    """Of each form over one distance."""
    form: str
    supported: str
    """What `auto` takes. `form` differs where the user chose."""
    rival: str = ""
    """`a_iso`, `tau` or `lorentzian`, where one distance with that fits about as well as `form`."""
    rival_is_better: bool = False

    def verdict(self, problem: DistanceProblem, main: Estimate, fits: bool) -> Finding:
        if self.rival_is_better:
            return say.RIVAL_IS_BETTER(rival=self.rival)
        if self.supported != self.form and self.gains[self.supported] > 0:
            return say.OTHER_FORM(asked=self.form, supported=self.supported)
        if not fits:
            return say.MISFIT(asked=problem.settings.asked_form != "auto")
        if self.form != "one":
            needed = self.supported != "one"
            return say.MORE_THAN_ONE(rival=self.rival) if needed else say.ONE_WOULD_DO()
        if main.bounded:
            return say.ONE_FITS(spectra=len(problem.runs))
        return say.UNRESOLVED() if main.lower > 0 else say.TOO_WIDE()

    def warnings(self, problem: DistanceProblem, main: Estimate) -> Iterator[Finding]:
        single, gain = self.found["one"][0], self.gains["two"]
        if self.supported == "one" and "two" in self.found and gain > _price("two", single) / 2:
            two = self.found["two"][0].values
            moved = math.exp(two[FIRST if two[SHARE] < 0.5 else SECOND])
            if abs(two[SHARE] - 0.5) > 0.25 and not main.lower <= moved <= main.upper:
                yield say.FAINT_SECOND(gain=gain, distance=moved)
        if LORENTZIAN in single.free and LORENTZIAN in problem.fixed:
            yield say.LORENTZIAN_WINGS()
        if self.rival:
            yield say.RIVAL_MODEL(rival=self.rival, better=self.rival_is_better)
        if self.form != "one" and abs(gain - self.gains["spread"]) < 10:
            yield say.SPREAD_OR_TWO()


def _price(form: str, single: Point) -> float:
    angles = len(set(ANGLES[FIRST]) & set(single.free)) if form == "two" else 0
    return _PRICES[form] + _PRICE_OF_VALUE * angles


def choose(search: Search, singles: list[Point]) -> Choice:
    problem, single = search.problem, singles[0]
    asked, prices = problem.settings.asked_form, {x: _price(x, single) for x in _PRICES}
    found, gains = {"one": singles}, {"one": 0.0, **_promise(search, single)}
    fits = problem.misfit_p(single) >= MISFIT_LEVEL
    if asked not in ("auto", "one") or not fits or any(gains[x] > prices[x] / 2 for x in gains):
        found["spread"] = problem.spread_minima(single.values)
        found["two"] = search.pair_minima(single, _pairs(problem, single, found["spread"][0]))
        lost = not fits and problem.misfit_p(found["two"][0]) < MISFIT_LEVEL
        if lost and isinstance(search, PowderSearch):
            found |= search.far_from(by_fit([found["two"][0], found["spread"][0]])[0])
        gains = {form: problem.evidence(single.residuals, found[form][0]) for form in found}
    if all(each[0].chi2 > problem.bearable for each in found.values()):
        gains = dict.fromkeys(gains, 0.0)  # A second distance that mends nothing is no finding.
    supported = max(prices, key=lambda form: gains[form] - prices[form])
    form = supported if asked == "auto" else asked
    choice = Choice(found, gains, form, supported)
    return choice if asked != "auto" or (form == "one" and fits) else _with_rivals(search, choice)


def _promise(search: Search, single: Point) -> dict[str, float]:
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


def _with_rivals(search: Search, choice: Choice) -> Choice:
    """A line shape that the model lacks, or a wrong τ, must not be passed off as more distances."""
    problem, rivals = search.problem, {}
    single, best = choice.found["one"][0], choice.found[choice.form][0]
    if problem.fixed.get(LORENTZIAN) == 0:
        rivals["lorentzian"] = problem.minima([single.values], "one", (LORENTZIAN,))
    # Selection distorts the pattern as these would, and fitting them makes matters worse.
    if not problem.lacks_label:
        rivals["tau"] = problem.minima([single.values], "one", problem.taus)
        if problem.fixed.get(A_ISO) == 0:
            rivals["a_iso"] = search.a_iso_minima(single)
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
        return _PRICES["spread"] + _PRICE_OF_VALUE * (len(rival.free) - len(single.free) - 1)

    name = min(rivals, key=lambda name: rivals[name][0].chi2 + price(rivals[name][0]))
    rival = rivals[name][0]
    lead = problem.evidence(best.residuals, rival) - problem.evidence(rival.residuals, best)
    lead += _price(choice.form, single) - price(rival)
    if name == "lorentzian" and lead > 0:
        return Choice({"one": [rival]}, choice.gains, "one", "one")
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
