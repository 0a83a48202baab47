"""Starting values: a bank of patterns of every distance and width, laid on the likely centres."""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.distance.model import (
    A_ISO,
    CENTRE,
    FIRST,
    LORENTZIAN,
    SECOND,
    SHARE,
    WIDTH,
    Point,
    Problem,
    Spectrum,
)
from endor_gui.spin.shape import broadening, powder_signal
from endor_gui.support.arrays import Floats

_DISTANCE_STEP = 0.025  # In ln r: 7.5% in the coupling.
_WIDTH_RATIO = 2.0


class Bank:
    """The patterns of one spectrum at its best centre. Making it sets the spectrum's sign."""

    def __init__(
        self, problem: Problem, index: int, distances: Floats, centres: Sequence[float]
    ) -> None:
        spectrum, fixed = problem.spectra[index], problem.fixed
        grid = spectrum.grid
        self.widths = _widths(spectrum, fixed.get(WIDTH))
        couplings = problem.constant * np.exp(-3 * distances)
        times = grid.times(self.widths[0] / 0.7)
        signals = powder_signal(times, couplings, spectrum.tau_us, fixed.get(A_ISO, 0.0))

        def laid(centre: float, every: int = 1) -> Floats:
            curves, shifted = [], signals[::every] * grid.shift(times, centre)
            for width in self.widths:
                count = len(grid.times(width / 0.7))
                decay = broadening(times[:count], width, fixed.get(LORENTZIAN, 0.0))[0]
                curves.append(spectrum.cleaned(grid.draw(shifted[:, :count] * decay)))
            bank = np.array(curves)
            return bank / (np.sqrt(np.einsum("wdn,wdn->wd", bank, bank))[..., None] + 1e-300)

        centres = [fixed[CENTRE]] if CENTRE in fixed else [*centres] or symmetry_centres(spectrum)
        self.centre = centres[0]
        if len(centres) > 1:
            self.centre = max(centres, key=lambda x: np.abs(laid(x, 2) @ spectrum.target).max())
        self.curves = laid(self.centre)
        """(widths, distances, points), of norm 1."""
        self._spectrum, self._matches = spectrum, self.curves @ spectrum.target
        up, down = max(self._matches.max(), 0) ** 2, min(self._matches.min(), 0) ** 2
        spectrum.sign = math.copysign(1, spectrum.fixed_scale or up - down)
        self.either_way = spectrum.fixed_scale is None and min(up, down) > 0.7 * max(up, down) - 15
        """Whether the sign is in doubt: the hole of a wide pattern resembles an upturned line."""

    @property
    def matches(self) -> Floats:
        return self._spectrum.sign * self._matches

    @property
    def gains(self) -> Floats:
        """(widths, distances): the fall of χ² for each pattern."""
        return np.maximum(self.matches, 0) ** 2

    def pair_gains(self) -> Floats:
        """(widths, distances, distances): the fall of χ² for two patterns, both upright."""
        overlap = self.curves @ self.curves.transpose(0, 2, 1)
        a, b = self.matches[:, :, None], self.matches[:, None, :]
        upright = (a > overlap * b) & (b > overlap * a) & (overlap < 0.995)
        both = (a * a + b * b - 2 * overlap * a * b) / np.maximum(1 - overlap**2, 1e-9)
        return np.where(upright, both, np.maximum(self.gains[:, :, None], self.gains[:, None, :]))


class Search:
    def __init__(self, problem: Problem, centres: Sequence[Sequence[float]]) -> None:
        """`centres` are those to try for each spectrum. With none, its symmetry proposes some."""
        self.problem = problem
        finest = min(_widths(each, problem.fixed.get(WIDTH))[0] for each in problem.spectra)
        # Beyond a coupling of half the width, all patterns look alike.
        unresolved = math.log(problem.constant / (0.5 * finest)) / 3
        self.distances = np.arange(problem.least[FIRST], unresolved, _DISTANCE_STEP)
        given = [problem.fixed[place] for place in (FIRST, SECOND) if place in problem.fixed]
        self.distances = np.unique([*self.distances, problem.least[FIRST], *given])
        self.banks = [Bank(problem, i, self.distances, each) for i, each in enumerate(centres)]

    def singles(self) -> list[Floats]:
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

    def may_be_one_line(self, best: Point) -> bool:
        """Whether an unresolved line could come near `best`, given how coarse the widths are."""
        gain = sum(bank.gains[:, -1].max() for bank in self.banks)
        return gain > 0.8 * (self.problem.target @ self.problem.target - best.chi2) - 40

    def pairs(self) -> list[Floats]:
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

    def with_a_iso(self, values: Floats) -> list[Floats]:
        """Starts at the peaks of a table over distance and a_iso, about the centres in `values`."""
        from scipy.ndimage import maximum_filter

        problem, most = self.problem, self.problem.most[A_ISO]
        widths = 0.8 * np.exp(values[WIDTH::2])
        count = min(math.ceil(most / widths.min()), 20)
        shifts = np.linspace(-most, most, 2 * count + 1)
        widths = np.maximum(widths, 0.5 * most / count)
        at = self.distances[self._allowed(FIRST) > 0]
        gains = np.zeros((len(shifts), len(at)))
        for each, centre, width in zip(problem.spectra, values[CENTRE::2], widths, strict=True):
            times = each.grid.times(width / 0.7)
            lines = broadening(times, width, 0)[0] * each.grid.shift(times, centre)
            for row, shift in enumerate(shifts):
                signals = powder_signal(
                    times, problem.constant * np.exp(-3 * at), each.tau_us, shift
                )
                curves = each.cleaned(each.grid.draw(signals * lines))
                sizes = np.einsum("dn,dn->d", curves, curves) + 1e-300
                gains[row] += np.maximum(each.sign * curves @ each.target, 0) ** 2 / sizes
        peaks = np.flatnonzero((gains == maximum_filter(gains, 3)) & (gains > 0.7 * gains.max()))
        starts = [values]
        for peak in peaks[np.argsort(-gains.flat[peaks])][:5]:
            starts.append(start := values.copy())
            start[A_ISO], start[FIRST] = shifts[peak // len(at)], at[peak % len(at)]
            start[WIDTH::2] = np.log(widths)
        return starts

    def _allowed(self, place: int) -> Floats:
        if place not in self.problem.fixed:
            return np.ones(len(self.distances))
        return 1.0 * (self.distances == self.problem.fixed[place])

    def _start(self, at: int | np.intp, widths: list[np.intp]) -> Floats:
        values = np.zeros(len(self.problem.least))
        values[FIRST] = self.distances[at]
        values[CENTRE::2] = [bank.centre for bank in self.banks]
        values[WIDTH::2] = [math.log(b.widths[i]) for b, i in zip(self.banks, widths, strict=True)]
        return values


def _widths(spectrum: Spectrum, fixed: float | None) -> Floats:
    if fixed is not None:
        return np.exp([fixed])
    least = max(2.5 * spectrum.grid.step, spectrum.grid.span / 400)
    count = max(1, math.ceil(math.log(spectrum.grid.span / 4 / least, _WIDTH_RATIO)))
    return least * _WIDTH_RATIO ** np.arange(count)


def symmetry_centres(spectrum: Spectrum) -> list[float]:
    """Where the spectrum is most like its mirror image, at several degrees of smoothing.

    Taking a baseline off a pattern makes it lopsided, so the bare spectrum is tried as well.
    """
    grid, noise = spectrum.grid, spectrum.noise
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
