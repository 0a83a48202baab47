"""The curve of each spectrum for given parameters, with its derivatives: the fit's simulators."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from endor_gui.distance.settings import DistanceSettings
from endor_gui.fitter.problem import Values
from endor_gui.spin.directions import directions
from endor_gui.spin.labels import SpinLabel, excitation
from endor_gui.spin.oriented import Histogram, line_shares, line_table
from endor_gui.spin.shape import Grid, broadening, gaussian_nodes, powder_signal
from endor_gui.support.arrays import Complexes, Floats

FIRST, SECOND, WIDTH = "log_distance", "log_second", "log_width"
"""Logarithms, of Å and MHz."""
VARIANCE, SHARE = "variance", "share"
"""(σ_r/r)², and the second distance's share."""
A_ISO, CENTRE, LORENTZIAN = "a_iso", "centre", "lorentzian"
TAU = "log_tau_error"
"""Of the factor on a run's τ. It is freed only to see whether a wrong τ explains a richer form."""
ANGLES = {FIRST: ("polar", "azimuth"), SECOND: ("polar_2", "azimuth_2")}
"""Of each distance's direction in the g frame, in rad."""
FIELD, EXCITATION = "field_error", "log_excitation"
ORDER, ORDER_OF_DIRECTION = ORDERS = "order_label", "order_direction"
"""Of two wobbles: the label's against the rest of the molecule, and that of the nucleus's direction
against both the label and the shift tensor. Only the shift tensor tells them apart."""
SELECTION = (FIELD, EXCITATION, "g_x", "g_y", "a_z", ORDER)
"""What decides which orientations are excited, in the order of the weights' derivatives."""
SHIFTS = ("shift_zz", "shift_xx_yy", "shift_xy", "shift_xz", "shift_yz")
"""The components of `TRACELESS`, in ppm."""

MOST_SPREAD = 0.25
_KERNEL = ("kernel",)  # Only the last table for a kernel is kept, since it is large.
_NUDGES = {FIRST: 1e-5, SECOND: 1e-5, SHARE: 1e-5, VARIANCE: 1e-7, A_ISO: 1e-7, TAU: 1e-5}


def transition_name(m_s: float) -> str:
    """The parameter for that transition's signal, over that of the one that is aimed at."""
    return f"transition_{2 * m_s:+.0f}/2"


@dataclass(frozen=True, eq=False)
class Acquisition:
    """What the physics needs to know of one spectrum."""

    grid: Grid
    tau_us: float
    larmor: float
    """MHz. Infinite where it is unknown."""
    field_tesla: float
    ghz: float
    transition: float

    @property
    def m_s(self) -> float:
        """|m_S| in the middle of the transition: its lines lie at (m_s ± ½)·A."""
        return abs(self.transition + 0.5)


class PowderPattern:
    """A spin ½ with all orientations excited and no shift tensor, in closed form."""

    most_nodes = 30
    """Of a spread, to each side of its mean."""
    selective, shift_span = False, 0.0
    """Whether the pulses select orientations, and the span to expect of the shift tensor in ppm."""

    def __init__(
        self, runs: Sequence[Acquisition], constant: float, settings: DistanceSettings
    ) -> None:
        self.runs, self.constant, self.settings = runs, constant, settings
        self.given: tuple[Floats, Floats] | None = None
        """Distances and their shares, which then stand in for the first distance."""
        self._taus = [run.tau_us for run in runs]
        self._known: dict[tuple, Any] = {}

    def changed(self, **attributes: Any) -> Self:
        """A copy, such as for other `runs`."""
        other = copy(self)
        other._known = {key: table for key, table in self._known.items() if key == _KERNEL}
        vars(other).update(attributes)
        return other

    def __call__(self, index: int, values: Values, free: Sequence[str]) -> Floats:
        run, width = self.runs[index], math.exp(values[WIDTH])
        times = run.grid.times(width, values[LORENTZIAN])
        decay, by_width, by_share = broadening(times, width, values[LORENTZIAN])
        signal, slopes = self._signals(run, times, values, free)
        of_line = {CENTRE: -2j * np.pi * times * decay, WIDTH: by_width, LORENTZIAN: by_share}
        rows = [signal * of_line[x] if x in of_line else slopes[x] * decay for x in free]
        shift = run.grid.shift(times, values[CENTRE])
        return run.grid.draw(np.array([signal * decay, *rows]) * shift)

    def kernel(self, index: int, values: Values, distances: Floats) -> Floats:
        """(distances, points): the curve of one nucleus at each distance, in Å."""
        run, width = self.runs[index], math.exp(values[WIDTH])
        times = run.grid.times(width, values[LORENTZIAN])
        line = broadening(times, width, values[LORENTZIAN])[0]
        signals = self._each(run, times, values, self.constant / distances**3)
        return run.grid.draw(signals * (line * run.grid.shift(times, values[CENTRE])))

    def coupling(self, log_distance: float) -> float:
        return self.constant * math.exp(-3 * log_distance)

    def relative_spread(self, values: Values) -> float:
        if self.settings.spread is not None:
            return min(self.settings.spread * math.exp(-values[FIRST]), 2 * MOST_SPREAD)
        return math.sqrt(values[VARIANCE])

    def population(self, values: Values) -> float:
        """The share of the nuclei at the second distance.

        Where it is fitted, `SHARE` is that of the signal, which stays finite as r₂ grows.
        """
        share = values[SHARE]
        if share == 0 or self.settings.share is not None:
            return share
        first, second = (self._area(values[name], values[A_ISO]) for name in (FIRST, SECOND))
        return share * first / (share * first + (1 - share) * second)

    def _area(self, log_distance: float, a_iso: float) -> float:
        """Of the powder pattern of one nucleus, summed over the spectra."""

        def area() -> float:
            at = np.zeros(1), np.array([self.coupling(log_distance)])
            each = {tau: powder_signal(*at, tau, a_iso)[0, 0].real for tau in set(self._taus)}
            return float(sum(each[tau] for tau in self._taus))

        return self._remembered((log_distance, a_iso), area)

    def _remembered(self, key: tuple, make: Callable[[], Any]) -> Any:
        if key not in self._known:
            if len(self._known) > 24:
                del self._known[next(iter(self._known))]
            self._known[key] = make()
        return self._known[key]

    def _of_distance(self, run: Acquisition, times: Floats, values: Values, name: str) -> Complexes:
        """`_table` for the distance of that name, with its spread."""
        relative = self.relative_spread(values)
        if values[TAU]:
            run = replace(run, tau_us=run.tau_us * math.exp(values[TAU]))

        def table() -> Complexes:
            if self.given is not None:
                distances, shares = self.given
                return self._table(run, times, self.constant / distances**3, shares, values[A_ISO])
            coupling, m_s = self.coupling(values[name]), run.m_s + 0.5
            sharpness = coupling * (2.5 * m_s * times[-1] + 4 * run.tau_us)
            factors, shares = gaussian_nodes(relative, sharpness, self.most_nodes)
            return self._table(run, times, coupling / factors**3, shares, values[A_ISO])

        # Runs across one EPR line differ too little in their Larmor frequency to need a table each.
        of_run = run.tau_us, f"{times[1]:.9g} {run.larmor:.2g}", len(times), run.transition
        return self._remembered((*of_run, values[name], relative, values[A_ISO]), table)

    def _table(
        self, run: Acquisition, times: Floats, couplings: Floats, shares: Floats, a_iso: float
    ) -> Complexes:
        return shares @ powder_signal(times, couplings, run.tau_us, a_iso, run.larmor)

    def _each(
        self, run: Acquisition, times: Floats, values: Values, couplings: Floats
    ) -> Complexes:
        return powder_signal(times, couplings, run.tau_us, values[A_ISO], run.larmor)

    def _parts(self, values: Values) -> dict[str, float]:
        share = self.population(values)
        return {FIRST: 1 - share, SECOND: share} if share else {FIRST: 1.0}

    def _signals(
        self, run: Acquisition, times: Floats, values: Values, free: Sequence[str]
    ) -> tuple[Complexes, dict[str, Complexes]]:
        """The signal in time before any broadening, and its derivatives."""

        def mixed(values: Values) -> Any:
            parts = self._parts(values).items()
            return sum(share * self._of_distance(run, times, values, x) for x, share in parts)

        return _differences(mixed, values, [name for name in free if name in _NUDGES])


class LabelPattern(PowderPattern):
    """A sum over orientations: for selection by the pulses, a shift tensor, or a spin above ½."""

    most_nodes = 14

    def __init__(
        self, powder: PowderPattern, label: SpinLabel, selective: bool, shift_span: float
    ) -> None:
        super().__init__(powder.runs, powder.constant, powder.settings)
        self.label, self.selective, self.shift_span = label, selective, shift_span
        self.sphere, self.nodes = directions(16), 32
        """How finely it sums. It must not change while two fits are being compared."""
        self._transitions = [transition_name(m_s) for m_s in label.transitions]

    def tensors(self, values: Values) -> tuple[Any, Any]:
        """The label's g and ¹⁴N coupling, as fitted."""
        g, a = self.label.g, self.label.a_mhz
        return (values["g_x"], values["g_y"], g[2]), (*a[:2], values["a_z"])

    def weights(self, run: Acquisition, values: Values) -> Floats:
        """On the octant, with a mean of 1, and below that the derivatives by `SELECTION`."""
        if not self.selective:
            return np.ones((1, len(self.sphere.areas)))
        field, width = run.field_tesla + values[FIELD], math.exp(values[EXCITATION])
        rows = excitation(*self.tensors(values), self.sphere.squares, field, run.ghz, width)
        means = rows @ self.sphere.areas
        rows /= means[0]
        rows[1:] -= (means[1:, None] / means[0]) * rows[0]
        return self.sphere.diffusion.blurred(rows, values[ORDER])

    def shares(self, values: Values) -> Floats:
        """Of each EPR transition."""
        ratios = np.array([values[name] for name in self._transitions])
        return ratios / ratios.sum()

    def _histogram(
        self, run: Acquisition, times: Floats, values: Values, name: str, slopes: bool
    ) -> Histogram:
        polar, azimuth = (values[angle] for angle in ANGLES[name])
        shift = _mhz_per_ppm(run) * np.array([values[component] for component in SHIFTS])
        weights = self.weights(run, values)[: None if slopes else 1]
        angles, order = (polar, azimuth), values.get(ORDER_OF_DIRECTION)
        return Histogram(self.sphere, weights, angles, shift, self.nodes, times, slopes, order)

    def _table(
        self, run: Acquisition, times: Floats, couplings: Floats, shares: Floats, a_iso: float
    ) -> Complexes:
        physics = {"spin": self.label.spin, "a_iso": a_iso, "larmor": run.larmor}
        return line_table(times, couplings, shares, run.tau_us, self.nodes, **physics)

    def _each(
        self, run: Acquisition, times: Floats, values: Values, couplings: Floats
    ) -> Complexes:
        factors = self._histogram(run, times, values, FIRST, False).factors()
        lines = line_shares(self.shares(values))
        sampling = self.nodes, run.tau_us, f"{times[1]:.9g}", len(times)
        key = (*sampling, values[A_ISO], *lines, *couplings)
        if self._known.get(_KERNEL, (None,))[0] != key:
            one, a_iso = np.ones(1), values[A_ISO]
            each = (self._table(run, times, x, one, a_iso) for x in couplings[:, None])
            tables = np.array([np.tensordot(lines, table, 1) for table in each], np.complex64)
            self._known[_KERNEL] = key, tables
        return np.einsum("rut,ut->rt", self._known[_KERNEL][1], factors.astype(np.complex64))

    def _signals(
        self, run: Acquisition, times: Floats, values: Values, free: Sequence[str]
    ) -> tuple[Complexes, dict[str, Complexes]]:
        slopes: dict[str, Any] = {}
        factors, lines = {}, line_shares(self.shares(values))
        geometric = not {*SELECTION, *ORDERS, *SHIFTS, *ANGLES[FIRST]}.isdisjoint(free)
        for name, share in self._parts(values).items():
            histogram = self._histogram(run, times, values, name, geometric)
            factors[name] = histogram.factors()
            if geometric:
                table = np.tensordot(lines, self._of_distance(run, times, values, name), 1)
                rows = share * histogram.signals(table)[1:]
                names: tuple[str, ...] = (*SHIFTS, *ANGLES[name])
                names = (*SELECTION, *names, ORDER_OF_DIRECTION) if self.selective else names
                for x, row in zip(names, rows, strict=True):
                    slopes[x] = slopes.get(x, 0) + (_mhz_per_ppm(run) * row if x in SHIFTS else row)

        def by_line(values: Values) -> Any:
            return sum(
                share * (self._of_distance(run, times, values, name) * factors[name]).sum(axis=1)
                for name, share in self._parts(values).items()
            )

        signals, changes = _differences(by_line, values, [x for x in free if x in _NUDGES])
        slopes |= {name: lines @ change for name, change in changes.items()}
        signal, total = lines @ signals, sum(values[name] for name in self._transitions)
        for lower, name in enumerate(self._transitions):
            slopes[name] = (0.5 * (signals[lower] + signals[lower + 1]) - signal) / total
        return signal, slopes


def _mhz_per_ppm(run: Acquisition) -> float:
    return 1e-6 * run.larmor if math.isfinite(run.larmor) else 0.0


def _differences(
    function: Callable[[Values], Complexes], values: Values, names: Sequence[str]
) -> tuple[Complexes, dict[str, Complexes]]:
    here = function(values)
    moved = {x: function(values | {x: values[x] + _NUDGES[x]}) for x in names}
    return here, {name: (there - here) / _NUDGES[name] for name, there in moved.items()}
