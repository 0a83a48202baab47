"""The minima of the powder pattern, from a bank of every distance and width for each spectrum."""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.distance.pattern import A_ISO, FIRST, LORENTZIAN, SECOND, SHARE
from endor_gui.distance.problem import DistanceProblem, by_fit
from endor_gui.fitter.problem import Point, Values
from endor_gui.fitter.whitening import Whitened
from endor_gui.spin.shape import Grid, broadening, powder_signal
from endor_gui.support.arrays import Floats

_DISTANCE_STEP = 0.025  # In ln r: 7.5% in the coupling.
_WIDTH_RATIO = 2.0
_UPRIGHT = 10.0  # How much better, in χ², a pattern must fit upside down to be taken so.


class _Bank:
    """The patterns of one spectrum at its best centre. Making it sets the spectrum's sign."""

    def __init__(
        self, problem: DistanceProblem, index: int, distances: Floats, centres: Sequence[float]
    ) -> None:
        spectrum, fixed = problem.spectra[index], problem.fixed
        grid, tau = problem.pattern.runs[index].grid, problem.pattern.runs[index].tau_us
        self.widths = _trial_widths(problem, index)
        couplings = problem.pattern.constant * np.exp(-3 * distances)
        times = grid.times(self.widths[0] / 0.7)
        signals = powder_signal(times, couplings, tau, fixed.get(A_ISO, 0.0))

        def laid(centre: float, every: int = 1) -> Floats:
            curves, shifted = [], signals[::every] * grid.shift(times, centre)
            for width in self.widths:
                count = len(grid.times(width / 0.7))
                decay = broadening(times[:count], width, fixed.get(LORENTZIAN, 0.0))[0]
                curves.append(spectrum.cleaned(grid.draw(shifted[:, :count] * decay)))
            return np.array(curves)

        if (given := fixed.get(problem.centres[index])) is not None:
            centres = [given]
        centres = [*centres] or symmetry_centres(spectrum, grid)
        self.centre = centres[0]
        if len(centres) > 1:
            matches = [np.abs(_unit(laid(x, 2)) @ spectrum.target).max() for x in centres]
            self.centre = centres[np.argmax(matches)]
        self.patterns = laid(self.centre)
        """(widths, distances, points), whitened."""
        self._curves = _unit(self.patterns)
        self._spectrum, self._matches = spectrum, self._curves @ spectrum.target
        up, down = max(self._matches.max(), 0) ** 2, min(self._matches.min(), 0) ** 2
        spectrum.sign = math.copysign(1, spectrum.scale or up - down)
        self.either_way = spectrum.scale is None and min(up, down) > 0.7 * max(up, down) - 15
        """Whether the sign is in doubt: the hole of a wide pattern resembles an upturned line."""

    @property
    def gains(self) -> Floats:
        """(widths, distances): the fall of χ² for each pattern."""
        return np.maximum(self._spectrum.sign * self._matches, 0) ** 2

    def pair_gains(self) -> Floats:
        """(widths, distances, distances): the fall of χ² for two patterns, both upright."""
        overlap = self._curves @ self._curves.transpose(0, 2, 1)
        matches = self._spectrum.sign * self._matches
        a, b = matches[:, :, None], matches[:, None, :]
        upright = (a > overlap * b) & (b > overlap * a) & (overlap < 0.995)
        both = (a * a + b * b - 2 * overlap * a * b) / np.maximum(1 - overlap**2, 1e-9)
        return np.where(upright, both, np.maximum(self.gains[:, :, None], self.gains[:, None, :]))


class PowderSearch:
    def __init__(self, problem: DistanceProblem, centres: Sequence[Sequence[float]]) -> None:
        """`centres` are those to try for each spectrum. With none, its symmetry proposes some."""
        self.problem, closest = problem, problem.parameters[FIRST].lower
        finest = min(_trial_widths(problem, index)[0] for index in range(len(centres)))
        # Beyond a coupling of half the width, all patterns look alike.
        unresolved = math.log(problem.pattern.constant / (0.5 * finest)) / 3
        given = [problem.fixed[name] for name in (FIRST, SECOND) if name in problem.fixed]
        self.distances = np.unique(
            [*np.arange(closest, unresolved, _DISTANCE_STEP), closest, *given]
        )
        self.banks = [_Bank(problem, i, self.distances, x) for i, x in enumerate(centres)]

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
            for index, each in enumerate(problem.spectra):
                each.sign = problem.expected_sign(index)
            two = problem.minima(search._pairs(), "two")
            if two[0].chi2 < best.chi2 - 1:
                spread = problem.spread_minima(search._singles()[0])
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
        narrow = values | dict(zip(problem.widths, np.log(widths), strict=True))
        gains = np.zeros((len(shifts), len(at)))
        for index, each in enumerate(problem.spectra):
            for row, shift in enumerate(shifts):
                curves = _unit(problem.kernel(index, narrow | {A_ISO: shift}, np.exp(at)))
                gains[row] += np.maximum(each.sign * curves @ each.target, 0) ** 2
        peaks = np.flatnonzero((gains == maximum_filter(gains, 3)) & (gains > 0.7 * gains.max()))
        return [values] + [
            narrow | {A_ISO: shifts[peak // len(at)], FIRST: at[peak % len(at)]}
            for peak in peaks[np.argsort(-gains.flat[peaks])][:5]
        ]

    def _unresolved(self, values: Values) -> Values:
        """One line that is as wide as the whole pattern."""
        problem, whole = self.problem, 1.5 * self.problem.pattern.coupling(values[FIRST])
        wide = {x: math.log(math.hypot(math.exp(values[x]), whole)) for x in problem.widths}
        return values | wide | {FIRST: problem.parameters[FIRST].upper}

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


def _unit(curves: Floats) -> Floats:
    return curves / (np.sqrt(np.einsum("...n,...n->...", curves, curves))[..., None] + 1e-300)


def _trial_widths(problem: DistanceProblem, index: int) -> Floats:
    if (fixed := problem.fixed.get(problem.widths[index])) is not None:
        return np.exp([fixed])
    grid = problem.pattern.runs[index].grid
    least = max(2.5 * grid.step, grid.span / 400)
    count = max(1, math.ceil(math.log(grid.span / 4 / least, _WIDTH_RATIO)))
    return least * _WIDTH_RATIO ** np.arange(count)


def symmetry_centres(spectrum: Whitened, grid: Grid) -> list[float]:
    """Where the spectrum is most like its mirror image, at several degrees of smoothing.

    Taking a baseline off a pattern makes it lopsided, so the bare spectrum is tried as well.
    """
    noise = spectrum.noise
    bare = noise.whiten(spectrum.values[None] - np.median(spectrum.values))
    weighted = [
        np.bincount(grid.nearest, w) for w in noise.weights(np.vstack([bare, spectrum.target]))
    ]
    size = 2 * len(weighted[0])
    squared, frequencies = np.fft.rfft(weighted, size) ** 2, np.arange(size // 2 + 1) / size
    centres: list[float] = []
    for points in (1.0, 2.5, 6.0, 15.0, 40.0):
        if points > max(1, size / 30):
            break
        mirrored = np.fft.irfft(squared * np.exp(-((2 * np.pi * points * frequencies) ** 2)), size)
        for centre in grid.start + grid.step * mirrored[:, :-1].argmax(axis=1) / 2:
            if all(abs(centre - other) > grid.step * max(points / 2, 1) for other in centres):
                centres.append(float(centre))
    return centres
