"""The minima of the powder pattern, from the best of each spectrum's bank."""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.distance.forms import spread_minima
from endor_gui.distance.pattern import A_ISO, FIRST, SECOND, SHARE
from endor_gui.distance.powder_bank import PowderBank, symmetry_centres, trial_widths
from endor_gui.distance.problem import DistanceProblem, by_fit
from endor_gui.fitter.parameters import Values
from endor_gui.fitter.problem import Point
from endor_gui.spin.shape import broadening, powder_signal
from endor_gui.support.arrays import Floats

_DISTANCE_STEP = 0.025  # In ln r: 7.5% in the coupling.
_UPRIGHT = 10.0  # How much better, in χ², a pattern must fit upside down to be taken so.


class PowderSearch:
    def __init__(self, problem: DistanceProblem, centres: Sequence[Sequence[float]]) -> None:
        """`centres` are those to try for each spectrum. With none, its symmetry proposes some."""
        self.problem, closest = problem, problem.parameters[FIRST].lower
        finest = min(trial_widths(problem, index)[0] for index in range(len(centres)))
        # Beyond a coupling of half the width, all patterns look alike.
        unresolved = math.log(problem.pattern.constant / (0.5 * finest)) / 3
        given = [problem.fixed[name] for name in (FIRST, SECOND) if name in problem.fixed]
        self.distances = np.unique(
            [*np.arange(closest, unresolved, _DISTANCE_STEP), closest, *given]
        )
        self.banks = [PowderBank(problem, i, self.distances, x) for i, x in enumerate(centres)]

    def single_minima(self) -> list[Point]:
        """It settles each spectrum's sign."""
        found, problem = self._single_minima(), self.problem
        for spectrum, run, bank in zip(problem.spectra, problem.runs, self.banks, strict=True):
            if bank.either_way:
                spectrum.sign *= -1
                turned = self._single_minima()
                # Upright is expected, unless that would make ENDOR raise the echo.
                favour = spectrum.sign * _UPRIGHT * (run.data.gain.real <= 0)
                if turned[0].chi2 - favour < found[0].chi2:
                    found = turned
                else:
                    spectrum.sign *= -1
        return found

    def _single_minima(self) -> list[Point]:
        problem = self.problem
        found = problem.minima(self._singles(), "one")
        if A_ISO not in problem.fixed:
            found += self.a_iso_minima(found[0])
        # An unresolved line may come near the best, given how coarse the bank's widths are.
        gain = sum(bank.gains[:, -1].max() for bank in self.banks)
        best = problem.target @ problem.target - found[0].chi2
        if FIRST not in problem.fixed and gain > 0.8 * best - 40:
            found += problem.minima([self._unresolved(found[0].values)], "one")
        return by_fit(found)

    def pair_minima(self, single: Point, starts: list[Values]) -> list[Point]:
        return self.problem.minima([*self._pairs(), *starts], "two")

    def a_iso_minima(self, near: Point) -> list[Point]:
        """The horns lie at ±(T − a_iso)/2 and the edges at ±(2T + a_iso)/2. Either splitting may
        have the other sign, or the other's role, so the best minimum's twins are tried too."""
        problem, twins = self.problem, []
        found = problem.minima(self._with_a_iso(near.values), "one", (A_ISO,))
        best = found[0].values
        coupling = problem.pattern.coupling(best[FIRST])
        horns, edges = coupling - best[A_ISO], 2 * coupling + best[A_ISO]
        for horn, edge in ((-horns, edges), (edges, horns), (edges, -horns)):
            other = abs(horn + edge) / 3 + 1e-9
            distance = math.log(problem.pattern.constant / other) / 3
            a_iso = other - horn * math.copysign(1, horn + edge)
            twins.append(best | {FIRST: distance, A_ISO: a_iso})
        return by_fit(found + problem.minima(twins, "one", (A_ISO,)))

    def second_curves(self, index: int, single: Point) -> Floats:
        bank, width = self.banks[index], single.values[self.problem.widths[index]]
        nearest = np.abs(np.log(bank.widths) - width).argsort()
        return bank.patterns[np.resize(nearest, 2)]

    def far_from(self, best: Point) -> dict[str, list[Point]]:
        """Upright, and about each spectrum's centres of symmetry. One distance that fits badly, as
        beside a line of distant nuclei, can mislead on both."""
        problem, found = self.problem, {}
        signs = [each.sign for each in problem.spectra]
        grids = (run.grid for run in problem.pattern.runs)
        centres = list(map(symmetry_centres, problem.spectra, grids))
        for rank in range(min(max(map(len, centres)), 3)):
            search = PowderSearch(problem, [each[: rank + 1][-1:] for each in centres])
            for each, run in zip(problem.spectra, problem.runs, strict=True):
                each.sign = math.copysign(1, each.scale or -run.data.gain.real or 1)
            two = problem.minima(search._pairs(), "two")
            if two[0].chi2 < best.chi2 - 1:
                spread = spread_minima(problem, search._singles()[0])
                best, found = two[0], {"two": two, "spread": spread}
                signs = [each.sign for each in problem.spectra]
        for each, sign in zip(problem.spectra, signs, strict=True):
            each.sign = sign
        return found

    def _singles(self) -> list[Values]:
        """Starts for one distance, at the peaks of the gain, the best first."""
        gains = sum(bank.gains.max(axis=0) for bank in self.banks) * self._allowed(FIRST)
        padded = np.pad(gains, 1)
        peaks = np.flatnonzero((gains >= padded[:-2]) & (gains >= padded[2:]))
        peaks = peaks[np.argsort(-gains[peaks])][:3]
        return [
            self._start(at, [bank.gains[:, at].argmax() for bank in self.banks])
            for at in peaks
            if gains[at] >= 0.85 * gains.max() - 15
        ]

    def _pairs(self) -> list[Values]:
        """Starts for two distances: the best pair, and the best that is unlike it."""
        each = [bank.pair_gains() for bank in self.banks]
        gains = sum(table.max(axis=0) for table in each)
        gains = gains * np.outer(self._allowed(FIRST), self._allowed(SECOND))
        starts, places = [], np.arange(len(self.distances))
        for _ in range(2):
            first, second = np.unravel_index(gains.argmax(), gains.shape)
            start = self._start(first, [table[:, first, second].argmax() for table in each])
            start[SECOND], start[SHARE] = self.distances[second], 0.5
            starts.append(start)
            near = np.outer(abs(places - first) < 5, abs(places - second) < 5)
            gains = np.where(near | near.T, -1, gains)
        return starts

    def _with_a_iso(self, values: Values) -> list[Values]:
        """Starts at the peaks of a table over distance and a_iso, about the centres in `values`."""
        from scipy.ndimage import maximum_filter

        problem, most = self.problem, self.problem.parameters[A_ISO].upper
        widths = 0.8 * np.exp([values[name] for name in problem.widths])
        count = min(math.ceil(most / widths.min()), 20)
        shifts = np.linspace(-most, most, 2 * count + 1)
        widths = np.maximum(widths, 0.5 * most / count)
        at = self.distances[self._allowed(FIRST) > 0]
        gains, couplings = (
            np.zeros((len(shifts), len(at))),
            problem.pattern.constant / np.exp(3 * at),
        )
        for index, (each, run) in enumerate(
            zip(problem.spectra, problem.pattern.runs, strict=True)
        ):
            times, centre = run.grid.times(widths[index] / 0.7), values[problem.centres[index]]
            lines = broadening(times, widths[index], 0)[0] * run.grid.shift(times, centre)
            for row, shift in enumerate(shifts):
                signals = powder_signal(times, couplings, run.tau_us, shift)
                curves = each.cleaned(run.grid.draw(signals * lines))
                sizes = np.einsum("dn,dn->d", curves, curves) + 1e-300
                gains[row] += np.maximum(each.sign * curves @ each.target, 0) ** 2 / sizes
        peaks = np.flatnonzero((gains == maximum_filter(gains, 3)) & (gains > 0.7 * gains.max()))
        narrow = values | dict(zip(problem.widths, np.log(widths), strict=True))
        return [values] + [
            narrow | {A_ISO: shifts[peak // len(at)], FIRST: at[peak % len(at)]}
            for peak in peaks[np.argsort(-gains.flat[peaks])][:5]
        ]

    def _unresolved(self, values: Values) -> Values:
        """One line that is as wide as the whole pattern."""
        problem, coupling = self.problem, self.problem.pattern.coupling(values[FIRST])
        widths = {
            x: math.log(math.hypot(math.exp(values[x]), 1.5 * coupling)) for x in problem.widths
        }
        return values | widths | {FIRST: problem.parameters[FIRST].upper}

    def _allowed(self, name: str) -> Floats:
        if name not in self.problem.fixed:
            return np.ones(len(self.distances))
        return 1.0 * (self.distances == self.problem.fixed[name])

    def _start(self, at: int | np.intp, widths: list[np.intp]) -> Values:
        values = {FIRST: float(self.distances[at])}
        for index, (bank, width) in enumerate(zip(self.banks, widths, strict=True)):
            values[self.problem.centres[index]] = bank.centre
            values[self.problem.widths[index]] = math.log(bank.widths[width])
        return values
