"""Which form the data support: one distance, a spread or two, and whether any of them fits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.distance.model import (
    A_ISO,
    FIRST,
    LORENTZIAN,
    SECOND,
    SHARE,
    VARIANCE,
    WIDTH,
    Point,
    Problem,
)
from endor_gui.distance.search import Search, symmetry_centres
from endor_gui.support.arrays import Floats

SIGNAL = 32.0
"""The fall of χ² that is a signal. It allows for the search over centres, distances and widths."""
PRICES = {"one": 0.0, "spread": 6.0, "two": 12.0}
"""The fall of χ² that a form must bring. Each is passed by chance in under 1% of spectra."""
MISFIT_LEVEL = 0.003
_HARMLESS = 0.01  # A misfit of this share of the signal's norm is of no consequence.
_UPRIGHT = 10.0  # How much better, in χ², a pattern must fit upside down to be taken so.
_MOST_BLOCKS = 60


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
    lorentzian: bool = False
    """Whether the lines needed Lorentzian wings that the settings did not ask for."""
    rival: str = ""
    """`a_iso` or `lorentzian`, where one distance with that fits about as well as `form`."""
    rival_is_better: bool = False


def minima(
    problem: Problem, starts: Iterable[Floats], form: str, also: tuple[int, ...] = ()
) -> list[Point]:
    tolerance = 1e-3 if form == "one" else 0.02
    points = [problem.descend(problem.begin(start, form, also), tolerance) for start in starts]
    return sorted(points, key=_chi2)


def _chi2(point: Point) -> float:
    return point.chi2


def single_minima(problem: Problem, search: Search) -> list[Point]:
    """The minima of one distance, the best first. It settles each spectrum's sign."""
    found = _single_minima(problem, search)
    for spectrum, bank in zip(problem.spectra, search.banks, strict=True):
        if bank.either_way:
            spectrum.sign *= -1
            turned = _single_minima(problem, search)
            # Upright is expected, unless that would make ENDOR raise the echo.
            favour = spectrum.sign * _UPRIGHT * (spectrum.data.gain.real <= 0)
            if turned[0].chi2 - favour < found[0].chi2:
                found = turned
            else:
                spectrum.sign *= -1
    return found


def _single_minima(problem: Problem, search: Search) -> list[Point]:
    found = minima(problem, search.singles(), "one")
    if A_ISO not in problem.fixed:
        found += _a_iso_minima(problem, search, found[0])
    if FIRST not in problem.fixed and search.may_be_one_line(found[0]):
        found += minima(problem, [_unresolved(problem, found[0].values)], "one")
    return sorted(found, key=_chi2)


def choose(problem: Problem, search: Search, singles: list[Point]) -> Choice:
    single, asked = singles[0], problem.settings.asked_form
    found, gains = {"one": singles}, {"one": 0.0, **_promise(problem, search, single)}
    if asked not in ("auto", "one") or any(gains[form] > PRICES[form] / 2 for form in gains):
        found["spread"] = minima(problem, _with_spread(single.values), "spread")
        found["two"] = minima(problem, [*search.pairs(), _split(found["spread"][0].values)], "two")
        if misfit_p(problem, min(found["two"][0], single, key=_chi2)) < MISFIT_LEVEL:
            found |= _about_symmetry(problem, min(found["two"][0], found["spread"][0], key=_chi2))
        gains = {form: problem.evidence(single.residuals, found[form][0]) for form in found}
    supported = max(PRICES, key=lambda form: gains[form] - PRICES[form])
    form = supported if asked == "auto" else asked
    choice = Choice(form, found[form], single, gains, supported)
    if asked != "auto" or (form == "one" and misfit_p(problem, single) >= MISFIT_LEVEL):
        return choice
    return _against_rivals(problem, search, choice)


def _about_symmetry(problem: Problem, best: Point) -> dict[str, list[Point]]:
    """Richer forms that beat `best`, upright and about each spectrum's centres of symmetry.

    One distance that fits badly, as beside a line of distant nuclei, can mislead on both.
    """
    signs, found = [each.sign for each in problem.spectra], {}
    centres = [symmetry_centres(each) for each in problem.spectra]
    for rank in range(min(max(map(len, centres)), 3)):
        search = Search(problem, [each[: rank + 1][-1:] for each in centres])
        for each in problem.spectra:
            each.sign = math.copysign(1, each.fixed_scale or -each.data.gain.real or 1)
        two = minima(problem, search.pairs(), "two")
        if two[0].chi2 < best.chi2 - 1:
            spread = minima(problem, _with_spread(search.singles()[0]), "spread")
            best, found = two[0], {"two": two, "spread": spread}
            signs = [each.sign for each in problem.spectra]
    for each, sign in zip(problem.spectra, signs, strict=True):
        each.sign = sign
    return found


def _promise(problem: Problem, search: Search, single: Point) -> dict[str, float]:
    """The fall of χ² that each richer form promises, to first order. Where both are small, as they
    are for most single distances, neither needs fitting."""
    widened = problem.at(single.values, (VARIANCE,)).jacobian
    spread, second = 0.0, np.zeros(len(search.distances))
    for index, (bank, part) in enumerate(zip(search.banks, problem.slices, strict=True)):
        left, fitted = single.residuals[part], _fitted_directions(problem, single, index)
        width = np.abs(np.log(bank.widths) - single.values[WIDTH + 2 * index]).argsort()[:2]
        curves = np.vstack([widened[:, part], *(problem.spectra[index].sign * bank.curves[width])])
        curves -= (curves @ fitted.T) @ fitted
        sizes = np.einsum("kn,kn->k", curves, curves) + 1e-300
        gains = np.maximum(curves @ left, 0) ** 2 / sizes
        spread += gains[0]
        second += gains[1:].reshape(len(width), -1).max(axis=0)
    return {"spread": float(spread), "two": float(second.max())}


def _fitted_directions(problem: Problem, point: Point, index: int) -> Floats:
    """Orthonormal rows that span what the fit can change in one spectrum."""
    spectrum, part = problem.spectra[index], problem.slices[index]
    curve = spectrum.target - point.residuals[part]
    rows = np.vstack([point.jacobian[:, part], curve, spectrum.baselines])
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[sizes > 1e-8]


def _against_rivals(problem: Problem, search: Search, choice: Choice) -> Choice:
    """A line shape that the model lacks must not be passed off as more distances."""
    single, best, rivals = choice.single, choice.minima[0], {}
    if problem.fixed.get(LORENTZIAN) == 0:
        rivals["lorentzian"] = minima(problem, [single.values], "one", (LORENTZIAN,))
    if problem.fixed.get(A_ISO) == 0:
        rivals["a_iso"] = _a_iso_minima(problem, search, single)
    if not rivals:
        return choice
    name = min(rivals, key=lambda name: rivals[name][0].chi2)
    rival = rivals[name][0]
    lead = problem.evidence(best.residuals, rival) - problem.evidence(rival.residuals, best)
    # A rival has one more value than one distance has, as a spread does.
    lead += PRICES[choice.form] - PRICES["spread"]
    if name == "lorentzian" and lead > 0:
        return replace(
            choice, form="one", supported="one", minima=[rival], single=rival, lorentzian=True
        )
    if lead > (0 if choice.form == "one" else -4):
        return replace(choice, rival=name, rival_is_better=lead > 10)
    return choice


def _a_iso_minima(problem: Problem, search: Search, near: Point) -> list[Point]:
    """The horns lie at ±(T − a_iso)/2 and the edges at ±(2T + a_iso)/2. Either splitting may have
    the other sign, or the other's role, so the best minimum's twins are tried too."""
    found = minima(problem, search.with_a_iso(near.values), "one", (A_ISO,))
    best, twins = found[0].values, []
    coupling = problem.coupling(best[FIRST])
    horns, edges = coupling - best[A_ISO], 2 * coupling + best[A_ISO]
    for horn, edge in ((-horns, edges), (edges, horns), (edges, -horns)):
        twin, other = best.copy(), abs(horn + edge) / 3 + 1e-9
        twin[FIRST] = math.log(problem.constant / other) / 3
        twin[A_ISO] = other - horn * math.copysign(1, horn + edge)
        twins.append(twin)
    found += minima(problem, twins, "one", (A_ISO,))
    return sorted(found, key=_chi2)


def _unresolved(problem: Problem, values: Floats) -> Floats:
    """One line that is as wide as the whole pattern."""
    start = values.copy()
    start[FIRST] = problem.most[FIRST]
    coupling = problem.coupling(values[FIRST])
    start[WIDTH::2] = np.log(np.hypot(np.exp(values[WIDTH::2]), 1.5 * coupling))
    return start


def _with_spread(values: Floats) -> list[Floats]:
    start = values.copy()
    start[VARIANCE] = 0.02**2
    return [start]


def _split(values: Floats) -> Floats:
    start, apart = values.copy(), max(math.sqrt(values[VARIANCE]), 0.02)
    start[FIRST], start[SECOND], start[SHARE] = values[FIRST] - apart, values[FIRST] + apart, 0.5
    return start


def misfit_p(problem: Problem, point: Point) -> float:
    """The chance of such residuals, summed over blocks about as wide as a line.

    Their sum of squares is taken as a scaled χ², with the real covariance's first two moments.
    """
    from scipy.special import chdtrc, fdtrc

    total = mean = variance = doubt = 0.0
    for index, (spectrum, part) in enumerate(zip(problem.spectra, problem.slices, strict=True)):
        residuals, freedom = point.residuals[part], spectrum.noise.freedom
        points = len(residuals)
        lines = spectrum.grid.span / math.exp(point.values[WIDTH + 2 * index])
        count = int(min(max(1.5 * lines, 24), _MOST_BLOCKS, points))
        blocks = 1.0 * (np.arange(points) * count // points == np.arange(count)[:, None])
        blocks /= np.sqrt(blocks.sum(axis=1, keepdims=True))
        fitted = _fitted_directions(problem, point, index)
        blocks -= (blocks @ fitted.T) @ fitted
        covariance = spectrum.noise.covariance(blocks)
        trace = float(np.trace(covariance))
        # A covariance from few batches has squares that are too large by this much.
        squares = (float((covariance**2).sum()) - trace**2 / freedom) / (1 + 1 / freedom)
        squares = max(squares, trace**2 / max(count - len(fitted), 1))
        total += float(np.sum((blocks @ residuals) ** 2))
        mean, variance, doubt = mean + trace, variance + squares, doubt + squares / freedom
    total = max(total - _HARMLESS**2 * float(np.sum((problem.target - point.residuals) ** 2)), 0)
    terms = mean**2 / variance
    if not doubt:
        return float(chdtrc(terms, terms * total / mean))
    return float(fdtrc(terms, mean**2 / doubt, total / mean))
