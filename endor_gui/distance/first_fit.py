"""One distance fitted to one spectrum, at the phase that the pattern asks for.

A phasing does not know the line's shape. A doublet that fills the sweep is nearly as smooth as the
wave, so some wave stays in the spectrum and would shift the distance. The fit frees that share of
the wave, which is exact for a small error in the phase. A larger one is turned out first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from endor_gui.distance.forms import SIGNAL
from endor_gui.distance.measured import Measured, split_wave
from endor_gui.distance.pattern import FIRST
from endor_gui.distance.powder_search import PowderSearch
from endor_gui.distance.problem import DistanceProblem
from endor_gui.distance.settings import DistanceSettings
from endor_gui.fitter.problem import Point

_USUAL_LAG = 0.2  # rad, between the ENDOR effect and the echo.
_DOUBT = 25.0  # A difference in χ² that counts.


@dataclass(frozen=True, eq=False)
class FirstFit:
    spectrum: Measured
    search: PowderSearch
    singles: list[Point]

    @property
    def signal(self) -> float:
        return self.search.problem.evidence(self.search.problem.target, self.singles[0])

    @property
    def centre(self) -> float:
        return self.singles[0].values[self.search.problem.centres[0]]


def first_fit(spectrum: Measured, nucleus: str, settings: DistanceSettings) -> FirstFit:
    fit_at = partial(fit_one, nucleus=nucleus, settings=settings)
    if spectrum.result is None or settings.offset is not None:
        return fit_at(spectrum)

    def settled(fit: FirstFit) -> FirstFit:
        for _ in range(3):
            if not (turn := needed_turn(fit.search.problem, fit.singles[0], 0)):
                break
            turned = fit_at(fit.spectrum.at_angle(_angle(fit) + turn), centres=[fit.centre])
            # A pattern that misfits is drawn towards the wave, which leaves the lines behind.
            if (
                _in_wave(turned.spectrum) > _in_wave(fit.spectrum) + _DOUBT
                or _loss(turned) > _loss(fit) + _DOUBT
            ):
                break
            fit = turned
        return fit

    own = settled(fit_at(spectrum))
    if spectrum.data.gain:
        if _lag(own) < _USUAL_LAG and own.signal > SIGNAL:
            return own
        # ENDOR is a dip in the echo, so that comes first.
        angles = [1.0] + [0.5, 0.75, 0.25] * (_loss(own) > 2 * _DOUBT)
    else:
        angles = [0.0, 0.5, 0.75, 0.25] * (_loss(own) > _DOUBT or own.signal < SIGNAL)
    # The wave may have been taken for the spectrum.
    fits = [own]
    for angle in np.pi * np.array(angles):
        if all(abs(math.sin(angle - _angle(fit))) > 0.15 for fit in fits):
            fits.append(settled(fit_at(spectrum.at_angle(angle))))
        if fits[-1].signal > SIGNAL and _loss(fits[-1]) < 5:
            break
    fair = [
        fit
        for fit in fits
        if fit.signal > SIGNAL and _in_wave(fit.spectrum) < _in_wave(own.spectrum) + _DOUBT
    ]
    best = min(fair, key=_loss, default=own)
    if own.signal > SIGNAL and _loss(best) > _loss(own) - 5:
        return own
    upright = best.singles[0].scales[0] >= 0 or settings.scale is not None
    return best if upright else fit_at(best.spectrum.at_angle(_angle(best) + math.pi))


def fit_one(
    spectrum: Measured, nucleus: str, settings: DistanceSettings, centres: Sequence[float] = ()
) -> FirstFit:
    """At the spectrum's own phase."""

    def among(centres: Sequence[float]) -> FirstFit:
        search = PowderSearch(DistanceProblem([spectrum], nucleus, settings), [centres])
        return FirstFit(spectrum, search, search.single_minima())

    fit = among(centres)
    plain = _oddness(fit) < 5 or fit.signal < SIGNAL / 2
    if settings.centre_mhz is not None or (_misfit(fit) == 0 and plain):
        return fit
    # A pattern that lies on a wave, or that the sweep cuts off, is not like its mirror image.
    axis = spectrum.data.axis
    other = among((axis.min() + np.ptp(axis) * np.linspace(0.2, 0.8, 31)).tolist())
    return other if other.singles[0].chi2 < fit.singles[0].chi2 - 1 else fit


def _angle(fit: FirstFit) -> float:
    return fit.spectrum.result.angle if fit.spectrum.result else 0.0


def facing_echo(spectrum: Measured) -> Measured:
    """At the echo's phase, if that leaves far fewer sharp lines in the wave."""
    if spectrum.result is None or abs(math.sin(np.angle(spectrum.data.gain))) < _USUAL_LAG:
        return spectrum
    other = spectrum.at_angle(math.pi)
    return other if _in_wave(other) < _in_wave(spectrum) - _DOUBT else spectrum


def needed_turn(problem: DistanceProblem, best: Point, index: int) -> float:
    """The angle that takes the wave out of a spectrum, or 0 if that is small or uncertain."""
    spectrum, result = problem.spectra[index], problem.runs[index].result
    if problem.settings.offset is not None or result is None:
        return 0.0
    rows, part = problem.curves(index, best.values, best.free), problem.slices[index]
    share, error = spectrum.wave_share(best.scales[index] * rows[0], spectrum.noise.whiten(rows))
    signal = float(np.linalg.norm(spectrum.target - best.residuals[part]))
    # Freeing the wave leaves the square of its share undone, and lets in that share of its noise.
    noise = result.kappa_noise
    matters = share**2 * max(signal, 6 * noise[1, 1] / (noise[0, 0] + 1e-300)) > 0.3
    return math.atan(share) if matters and abs(share) > 3 * error else 0.0


def _loss(fit: FirstFit) -> float:
    """All that speaks against a phase, in χ²."""
    return _misfit(fit) + _in_wave(fit.spectrum) + _oddness(fit) + 3 * (_lag(fit) / _USUAL_LAG) ** 2


def _misfit(fit: FirstFit) -> float:
    points = len(fit.spectrum.data.axis)
    return max(fit.singles[0].chi2 - points - 3.5 * math.sqrt(2 * points), 0)


def _in_wave(spectrum: Measured) -> float:
    """Sharp lines in the wave. White noise leaves no correlation between neighbouring points."""
    result = spectrum.result
    assert result is not None
    sharp = split_wave(result)[1][np.argsort(result.axis)]
    noise = max(result.kappa_noise[1, 1], spectrum.noise.variance.mean() * spectrum.noiseless)
    lines = float(sharp[1:] @ sharp[:-1] / (noise + 1e-300))
    return max(lines - 2 * math.sqrt(result.points), 0)


def _oddness(fit: FirstFit) -> float:
    """A sweep is laid out about the pattern. One that is off centre, or cut off, may be a wave."""
    problem, values = fit.search.problem, fit.singles[0].values
    grid = problem.pattern.runs[0].grid
    off = abs(fit.centre - grid.start - grid.span / 2) / grid.span
    cut = max(off + problem.pattern.coupling(values[FIRST]) / grid.span - 0.5, 0)
    return min((off / 0.07) ** 2, _DOUBT) + min((cut / 0.03) ** 2, 4 * _DOUBT)


def _lag(fit: FirstFit) -> float:
    """The sine of the angle between the spectrum and the echo, or 0 without an echo."""
    return abs(math.sin(np.angle(fit.spectrum.data.gain)))
