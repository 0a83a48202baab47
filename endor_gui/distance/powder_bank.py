"""A bank of powder patterns of every distance and width, laid on a spectrum's likely centres."""

import math
from collections.abc import Sequence

import numpy as np

from endor_gui.distance.pattern import A_ISO, LORENTZIAN
from endor_gui.distance.problem import DistanceProblem
from endor_gui.fitter.spectrum import Whitened
from endor_gui.spin.shape import Grid, broadening, powder_signal
from endor_gui.support.arrays import Floats

_WIDTH_RATIO = 2.0


class PowderBank:
    """The patterns of one spectrum at its best centre. Making it sets the spectrum's sign."""

    def __init__(
        self, problem: DistanceProblem, index: int, distances: Floats, centres: Sequence[float]
    ) -> None:
        spectrum, fixed = problem.spectra[index], problem.fixed
        grid, tau = problem.pattern.runs[index].grid, problem.pattern.runs[index].tau_us
        self.widths = trial_widths(problem, index)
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

        def unit(bank: Floats) -> Floats:
            return bank / (np.sqrt(np.einsum("wdn,wdn->wd", bank, bank))[..., None] + 1e-300)

        if (given := fixed.get(problem.centres[index])) is not None:
            centres = [given]
        centres = [*centres] or symmetry_centres(spectrum, grid)
        self.centre = centres[0]
        if len(centres) > 1:
            self.centre = max(
                centres, key=lambda x: np.abs(unit(laid(x, 2)) @ spectrum.target).max()
            )
        self.patterns = laid(self.centre)
        """(widths, distances, points), whitened."""
        self._curves = unit(self.patterns)
        self._spectrum, self._matches = spectrum, self._curves @ spectrum.target
        up, down = max(self._matches.max(), 0) ** 2, min(self._matches.min(), 0) ** 2
        spectrum.sign = math.copysign(1, spectrum.scale or up - down)
        self.either_way = spectrum.scale is None and min(up, down) > 0.7 * max(up, down) - 15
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
        overlap = self._curves @ self._curves.transpose(0, 2, 1)
        a, b = self.matches[:, :, None], self.matches[:, None, :]
        upright = (a > overlap * b) & (b > overlap * a) & (overlap < 0.995)
        both = (a * a + b * b - 2 * overlap * a * b) / np.maximum(1 - overlap**2, 1e-9)
        return np.where(upright, both, np.maximum(self.gains[:, :, None], self.gains[:, None, :]))


def trial_widths(problem: DistanceProblem, index: int) -> Floats:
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
