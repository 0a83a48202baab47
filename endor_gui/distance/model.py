"""The least-squares problem: spectra that share their distances, and the descent to its minimum.

Scale and baseline are linear, and are solved for at every step. The rest is one vector of values.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from endor_gui.distance.noise import Noise
from endor_gui.distance.settings import DistanceSettings
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.spin.shape import Grid, broadening, gaussian_nodes, powder_signal
from endor_gui.support.arrays import Complexes, Floats

FIRST, VARIANCE, SECOND, SHARE, A_ISO, LORENTZIAN, CENTRE, WIDTH = range(8)
"""Places in the vector: ln r, (σ_r/r)², ln r₂, the share of r₂, a_iso in MHz, the Lorentzian share;
then the centre and ln(width), in MHz, for each spectrum in turn."""
MOST_SPREAD = 0.25
_WIDEST = 1.25  # The largest T, in sweep widths. Its horns lie outside the sweep.
_NUDGE = 1e-5


class Spectrum:
    """One spectrum, whitened and freed of its baseline: a polynomial, and any share of `waves`."""

    def __init__(
        self,
        data: Uncertainty,
        tau_us: float,
        settings: DistanceSettings,
        widest_span: float,
        waves: Sequence[Floats] = (),
    ) -> None:
        order = np.argsort(data.axis, kind="stable")
        self.data, self.order, self.tau_us = data, order, tau_us
        self.axis, self.values = data.axis[order], data.spectrum[order]
        self.noise = Noise(data.own[order], data.rows[:, order], data.freedom)
        span = float(np.ptp(self.axis))
        reach = _WIDEST * widest_span + 0.7 * span + abs(settings.a_iso_khz or 0) / 2e3
        self.grid = Grid(self.axis, reach)
        # An axis near 0 is an offset already, and does not tell the Larmor frequency.
        self.larmor = float(self.axis.mean()) if self.axis[0] > span else math.inf
        self.offset = settings.offset or 0.0
        terms = settings.baseline + 1 if settings.offset is None else 0
        powers = (2 * (self.axis - self.axis[0]) / span - 1) ** np.arange(terms)[:, None]
        self.terms = terms
        self._under = np.vstack([powers, *(wave[order] for wave in waves if terms)])
        self.baselines = np.linalg.qr(self.noise.whiten(self._under).T)[0].T
        self.target = self.cleaned(self.values[None] - self.offset)[0]
        self.fixed_scale = settings.scale
        self.sign = 1.0

    def cleaned(self, curves: Floats) -> Floats:
        white = self.noise.whiten(curves)
        return white - (white @ self.baselines.T) @ self.baselines

    def wave_share(self, pattern: Floats, slopes: Floats) -> tuple[float, float]:
        """How much of the last of `waves` lies under the pattern, and the standard error of that.
        `slopes` are the whitened directions in which the pattern is free."""
        left, wave = self.noise.whiten(np.array([self.values - pattern, self._under[-1]]))
        others = np.vstack([self.noise.whiten(self._under[:-1]), slopes])
        others /= np.linalg.norm(others, axis=1, keepdims=True) + 1e-300
        wave = wave - np.linalg.lstsq(others.T, wave)[0] @ others
        wave /= wave @ wave + 1e-300
        return float(wave @ left), math.sqrt(self.noise.covariance(wave[None])[0, 0])

    def baseline_under(self, pattern: Floats) -> Floats:
        left = self.noise.whiten((self.values - self.offset - pattern)[None])[0]
        terms = np.linalg.lstsq(self.noise.whiten(self._under).T, left)[0]
        return self.offset + terms @ self._under


@dataclass(frozen=True, eq=False)
class Point:
    """A vector of values, and how well it fits."""

    values: Floats
    free: tuple[int, ...]
    chi2: float
    residuals: Floats
    jacobian: Floats
    """(free, points of all spectra), of the fitted curve."""
    scales: tuple[float, ...]


class Problem:
    def __init__(
        self, spectra: Sequence[Spectrum], constant: float, settings: DistanceSettings
    ) -> None:
        self.spectra, self.constant, self.settings = spectra, constant, settings
        ends = np.cumsum([0, *(len(each.axis) for each in spectra)])
        self.slices = [slice(*pair) for pair in pairwise(ends)]
        self.target = np.concatenate([each.target for each in spectra])
        span = max(each.grid.span for each in spectra)
        step = min(each.grid.step for each in spectra)
        distances = [math.log(constant / coupling) / 3 for coupling in (_WIDEST * span, step / 5)]
        bounds = [distances, (0, MOST_SPREAD**2), distances, (1e-4, 1 - 1e-4)]
        bounds += [(-span / 2, span / 2), (0, 1)]
        for each in spectra:
            widths = (math.log(0.7 * each.grid.step), math.log(each.grid.span / 3))
            bounds += [(each.axis[0], each.axis[-1]), widths]
        self.least, self.most = np.array(bounds).T
        self.fixed = self._fixed_values()
        self.shares_of_nuclei = SHARE in self.fixed
        self._known: dict[tuple, Complexes] = {}

    def _fixed_values(self) -> dict[int, float]:
        s = self.settings
        given = {
            FIRST: s.distance and math.log(s.distance),
            SECOND: s.second and math.log(s.second),
            SHARE: s.share,
            A_ISO: s.a_iso_khz and s.a_iso_khz / 1e3,
            LORENTZIAN: s.lorentzian,
        }
        for index in range(len(self.spectra)):
            given[CENTRE + 2 * index] = s.centre_mhz
            given[WIDTH + 2 * index] = s.width_khz and math.log(s.width_khz / 1e3)
        return {place: value for place, value in given.items() if value is not None}

    def begin(self, values: Floats, form: str, also: tuple[int, ...] = ()) -> Point:
        """The point of a `form` next to `values`. `also` frees what the settings have fixed."""
        values = np.clip(values, self.least, self.most)
        held = {place: value for place, value in self.fixed.items() if place not in also}
        if form != "spread" or self.settings.spread is not None:
            held[VARIANCE] = 0.0
        if form != "two":
            held[SECOND] = held[SHARE] = 0.0
        values[list(held)] = list(held.values())
        return self.at(values, tuple(i for i in range(len(values)) if i not in held))

    def coupling(self, log_distance: float) -> float:
        return self.constant * math.exp(-3 * log_distance)

    def relative_spread(self, values: Floats) -> float:
        if self.settings.spread is not None:
            return min(self.settings.spread * math.exp(-values[FIRST]), 2 * MOST_SPREAD)
        return math.sqrt(values[VARIANCE])

    def population(self, values: Floats) -> float:
        """The share of the nuclei at the second distance.

        Where it is fitted, `SHARE` is that of the signal, which stays finite as r₂ grows.
        """
        share = float(values[SHARE])
        if share == 0 or self.shares_of_nuclei:
            return share
        first, second = (self.area(values, place) for place in (FIRST, SECOND))
        return share * first / (share * first + (1 - share) * second)

    def area(self, values: Floats, place: int) -> float:
        """Of the pattern of one nucleus at that distance, summed over the spectra."""
        return sum(self._signal(i, values, place)[0].real for i in range(len(self.spectra)))

    def _signal(self, index: int, values: Floats, place: int) -> Complexes:
        spectrum, width = self.spectra[index], math.exp(values[WIDTH + 2 * index])
        times, relative = (
            spectrum.grid.times(width, values[LORENTZIAN]),
            self.relative_spread(values),
        )
        key = (index, len(times), values[place], relative, values[A_ISO])
        if key not in self._known:
            if len(self._known) > 64:
                self._known.clear()
            coupling = self.coupling(values[place])
            factors, weights = gaussian_nodes(
                relative, coupling * (1.25 * times[-1] + 4 * spectrum.tau_us)
            )
            couplings = coupling / factors**3
            signals = powder_signal(
                times, couplings, spectrum.tau_us, values[A_ISO], spectrum.larmor
            )
            self._known[key] = weights @ signals
        return self._known[key]

    def _mixed(self, index: int, values: Floats) -> Complexes:
        first = self._signal(index, values, FIRST)
        if not (share := self.population(values)):
            return first
        return (1 - share) * first + share * self._signal(index, values, SECOND)

    def patterns(self, index: int, values: Floats, free: Sequence[int] = ()) -> Floats:
        """The pattern on one spectrum's axis, and below it its derivative by each of `free`."""
        grid = self.spectra[index].grid
        centre, width = CENTRE + 2 * index, WIDTH + 2 * index
        times = grid.times(math.exp(values[width]), values[LORENTZIAN])
        decay, by_width, by_share = broadening(times, math.exp(values[width]), values[LORENTZIAN])
        signal = self._mixed(index, values)
        rows = np.zeros((1 + len(free), len(times)), complex)
        rows[0] = signal * decay
        for row, place in enumerate(free, 1):
            if place == centre:
                rows[row] = -2j * np.pi * times * rows[0]
            elif place in (width, LORENTZIAN):
                rows[row] = signal * (by_width if place == width else by_share)
            elif place < LORENTZIAN:
                nudge = _NUDGE * (0.01 if place in (A_ISO, VARIANCE) else 1)
                moved = values.copy()
                moved[place] += nudge
                rows[row] = (self._mixed(index, moved) - signal) * (decay / nudge)
        return grid.draw(rows * grid.shift(times, values[centre]))

    def at(self, values: Floats, free: tuple[int, ...]) -> Point:
        residuals, jacobian = np.empty_like(self.target), np.empty((len(free), len(self.target)))
        scales = []
        for index, (spectrum, part) in enumerate(zip(self.spectra, self.slices, strict=True)):
            rows = spectrum.cleaned(self.patterns(index, values, free))
            curve, slopes, scale = rows[0], rows[1:], spectrum.fixed_scale
            if scale is None:
                norm = curve @ curve + 1e-300
                scale = spectrum.sign * max(spectrum.sign * (curve @ spectrum.target) / norm, 0)
                slopes = slopes - (slopes @ curve / norm)[:, None] * curve
            residuals[part], jacobian[:, part] = spectrum.target - scale * curve, scale * slopes
            scales.append(float(scale))
        return Point(values, free, float(residuals @ residuals), residuals, jacobian, tuple(scales))

    def descend(self, point: Point, tolerance: float = 1e-3, steps: int = 60) -> Point:
        """Levenberg–Marquardt within the bounds, until χ² would fall by less than `tolerance`."""
        free, damping = list(point.free), 1e-4
        least, most = self.least[free], self.most[free]
        for _ in range(steps if free else 0):
            now, pull = point.values[free], point.jacobian @ point.residuals
            inside = ~(((now <= least) & (pull < 0)) | ((now >= most) & (pull > 0)))
            normal = (point.jacobian @ point.jacobian.T) * (inside[:, None] & inside)
            pull = pull * inside
            step = np.linalg.solve(normal + np.diag(damping * normal.diagonal() + 1e-12), pull)
            if step @ pull < tolerance:
                break
            # A value that hardly matters here would otherwise leap across its whole range.
            step /= max(1, 4 * (np.abs(step) / (most - least)).max())
            values = point.values.copy()
            values[free] = np.minimum(np.maximum(now + step, least), most)
            trial = self.at(values, point.free)
            gain = point.chi2 - trial.chi2
            if gain > 0:
                point = trial
                if gain < tolerance and damping < 0.1:
                    break
            damping = damping / 5 if gain > 0.25 * (step @ pull) else max(10 * damping, 1e-2)
        return point

    def inflation(self, direction: Floats) -> tuple[float, float]:
        """The real variance along a whitened `direction` over the working one, and its freedom."""
        norm = direction @ direction
        if norm < 1e-18:
            return 1.0, min(each.noise.freedom for each in self.spectra)
        parts = [
            (each.noise.covariance(direction[None, part])[0, 0] / norm, each.noise.freedom)
            for each, part in zip(self.spectra, self.slices, strict=True)
        ]
        total, doubt = sum(v for v, _ in parts), sum(v * v / freedom for v, freedom in parts)
        return float(total), float(total**2 / doubt) if doubt else math.inf

    def evidence(self, simpler: Floats, richer: Point) -> float:
        """The fall of χ² from the residuals `simpler`, less what correlated noise may explain."""
        gain = float(simpler @ simpler) - richer.chi2
        return max(gain, 0.0) / max(self.inflation(simpler - richer.residuals)[0], 1.0)
