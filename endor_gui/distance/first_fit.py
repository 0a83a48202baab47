"""One distance fitted to the spectra, each at the phase that its pattern asks for.

A phasing does not know the line's shape. A doublet that fills the sweep is nearly as smooth as the
wave, so some wave stays in the spectrum and would shift the distance. The fit frees that share of
the wave, which is exact for a small error in the phase. A larger one is turned out first.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from endor_gui.distance.forms import Search
from endor_gui.distance.label_search import LabelSearch
from endor_gui.distance.measured import Measured, across_fields, split_wave
from endor_gui.distance.pattern import FIRST, LabelPattern
from endor_gui.distance.powder_search import PowderSearch
from endor_gui.distance.problem import SIGNAL, DistanceProblem, pattern_for
from endor_gui.distance.settings import DistanceSettings
from endor_gui.errors import InputError
from endor_gui.findings.wording.checks import WEAK_FOR_A_BAND
from endor_gui.fitter.problem import Point
from endor_gui.support.jobs import Job, Progress

SEARCHING = Progress("Fitting the distance", 0, 3)
_FAINT = 20.0  # The least fall of χ² at which one of several spectra shows its own centre.
_USUAL_LAG = 0.2  # rad, between the ENDOR effect and the echo.
_DOUBT = 25.0  # A difference in χ² that counts.


@dataclass(frozen=True, eq=False)
class FirstFit:
    search: Search
    singles: list[Point]
    """The minima, the best first."""

    @property
    def spectrum(self) -> Measured:
        return self.search.problem.runs[0]

    @property
    def signal(self) -> float:
        return self.search.problem.evidence(self.search.problem.target, self.singles[0])

    @property
    def centre(self) -> float:
        return self.singles[0].values[self.search.problem.centres[0]]


def first_steps(
    runs: Sequence[Measured],
    nucleus: str,
    settings: DistanceSettings,
    weights: Sequence[float] | None,
) -> Job[FirstFit]:
    """For the powder pattern, a run without a signal is left out beside one that has some."""
    pattern = pattern_for(runs, nucleus, settings)
    if weights is not None and pattern.selective:
        raise InputError("With this spin label the fields are fitted together. Give no weights.")
    if isinstance(pattern, LabelPattern):
        runs = [_facing_echo(each) for each in _with_weak_ones(runs)]
        if weights is not None:
            runs = [across_fields(runs, weights, nucleus, settings.tau_us)]
        return (yield from _with_label(runs, nucleus, settings))
    firsts = []
    for each in runs:
        firsts.append(_phased(each, nucleus, settings))
        yield SEARCHING
    if weights is not None:
        total = across_fields([each.spectrum for each in firsts], weights, nucleus, settings.tau_us)
        return _unturned(total, nucleus, settings)
    firsts = [each for each in firsts if each.signal > _FAINT] or firsts
    if len(firsts) == 1:
        return firsts[0]
    problem = DistanceProblem([each.spectrum for each in firsts], nucleus, settings)
    search = PowderSearch(problem, [[each.centre] for each in firsts])
    return FirstFit(search, search.single_minima())


def _with_weak_ones(runs: Sequence[Measured]) -> list[Measured]:
    """The edge of an EPR line often gives too little for a band, and still tells of the direction.

    Beside a sound run such a one counts half, since its drift model may have fitted some noise.
    """
    if all(each.data.doubts for each in runs):
        return list(runs)

    def halved(run: Measured) -> Measured:
        data = replace(run.data, own=2 * run.data.own, rows=2**0.5 * run.data.rows, doubts=())
        return replace(run, data=data, result=None, trusted=True, weak=True)

    return [halved(each) if WEAK_FOR_A_BAND.among(each.data.doubts) else each for each in runs]


def _with_label(
    runs: Sequence[Measured], nucleus: str, settings: DistanceSettings
) -> Job[FirstFit]:
    search = LabelSearch(problem := DistanceProblem(runs, nucleus, settings))
    found = search.single_minima()
    for _ in range(2):
        yield SEARCHING
        turns = [_needed_turn(problem, found[0], index) for index in range(len(runs))]
        if not any(turns):
            break
        runs = [
            x.at_angle(x.angle + turn) if turn else x for x, turn in zip(runs, turns, strict=True)
        ]
        earlier, problem = problem, DistanceProblem(runs, nucleus, settings)
        problem.pattern = earlier.pattern
        for new, old in zip(problem.spectra, earlier.spectra, strict=True):
            new.sign = old.sign
        search = LabelSearch(problem)
        found = search.settled([problem.begin(point.values, "one") for point in found])
    return FirstFit(search, found)


def _phased(spectrum: Measured, nucleus: str, settings: DistanceSettings) -> FirstFit:
    fit_at = partial(_unturned, nucleus=nucleus, settings=settings)
    if spectrum.result is None or settings.offset is not None:
        return fit_at(spectrum)

    def settled(fit: FirstFit) -> FirstFit:
        for _ in range(3):
            if not (turn := _needed_turn(fit.search.problem, fit.singles[0], 0)):
                break
            turned = fit_at(fit.spectrum.at_angle(fit.spectrum.angle + turn), centres=[fit.centre])
            # A pattern that misfits is drawn towards the wave, which leaves the lines behind.
            left_behind = _in_wave(turned.spectrum) - _in_wave(fit.spectrum)
            if max(left_behind, _loss(turned) - _loss(fit)) > _DOUBT:
                break
            fit = turned
        return fit

    own = settled(fit_at(spectrum))
    if spectrum.data.gain:
        if own.spectrum.lag < _USUAL_LAG and own.signal > SIGNAL:
            return own
        # ENDOR is a dip in the echo, so that comes first.
        angles = [1.0] + [0.5, 0.75, 0.25] * (_loss(own) > 2 * _DOUBT)
    else:
        angles = [0.0, 0.5, 0.75, 0.25] * (_loss(own) > _DOUBT or own.signal < SIGNAL)
    # The wave may have been taken for the spectrum.
    fits = [own]
    for angle in np.pi * np.array(angles):
        if all(abs(math.sin(angle - fit.spectrum.angle)) > 0.15 for fit in fits):
            fits.append(settled(fit_at(spectrum.at_angle(angle))))
        if fits[-1].signal > SIGNAL and _loss(fits[-1]) < 5:
            break
    most = _in_wave(own.spectrum) + _DOUBT
    fair = [fit for fit in fits if fit.signal > SIGNAL and _in_wave(fit.spectrum) < most]
    best = min(fair, key=_loss, default=own)
    if own.signal > SIGNAL and _loss(best) > _loss(own) - 5:
        return own
    upright = best.singles[0].scales[0] >= 0 or settings.scale is not None
    return best if upright else fit_at(best.spectrum.at_angle(best.spectrum.angle + math.pi))


def _unturned(
    spectrum: Measured, nucleus: str, settings: DistanceSettings, centres: Sequence[float] = ()
) -> FirstFit:
    """At the spectrum's own phase."""

    def among(centres: Sequence[float]) -> FirstFit:
        search = PowderSearch(DistanceProblem([spectrum], nucleus, settings), [centres])
        return FirstFit(search, search.single_minima())

    fit = among(centres)
    plain = _oddness(fit) < 5 or fit.signal < SIGNAL / 2
    if settings.centre_mhz is not None or (_misfit(fit) == 0 and plain):
        return fit
    # A pattern that lies on a wave, or that the sweep cuts off, is not like its mirror image.
    axis = spectrum.data.axis
    other = among((axis.min() + np.ptp(axis) * np.linspace(0.2, 0.8, 31)).tolist())
    return other if other.singles[0].chi2 < fit.singles[0].chi2 - 1 else fit


def _facing_echo(spectrum: Measured) -> Measured:
    """At the echo's phase, if that leaves far fewer sharp lines in the wave."""
    if spectrum.result is None or spectrum.lag < _USUAL_LAG:
        return spectrum
    other = spectrum.at_angle(math.pi)
    return other if _in_wave(other) < _in_wave(spectrum) - _DOUBT else spectrum


def _needed_turn(problem: DistanceProblem, best: Point, index: int) -> float:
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
    lag = 3 * (fit.spectrum.lag / _USUAL_LAG) ** 2
    return _misfit(fit) + _in_wave(fit.spectrum) + _oddness(fit) + lag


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
