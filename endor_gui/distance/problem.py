"""The parameters of a distance fit: their bounds and priors, and which runs share them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from endor_gui.distance.measured import Measured
from endor_gui.distance.pattern import (
    A_ISO,
    ANGLES,
    CENTRE,
    EXCITATION,
    FIELD,
    FIRST,
    LORENTZIAN,
    MOST_SPREAD,
    ORDER,
    ORDER_OF_DIRECTION,
    SECOND,
    SHARE,
    SHIFTS,
    TAU,
    VARIANCE,
    WIDTH,
    Acquisition,
    LabelPattern,
    PowderPattern,
    transition_name,
)
from endor_gui.distance.settings import DistanceSettings
from endor_gui.distance.which_label import suggests_selection
from endor_gui.errors import InputError
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.fitter.misfit import misfit_p
from endor_gui.fitter.problem import Parameter, Point, Prior, Problem, Values
from endor_gui.fitter.whitening import Whitened
from endor_gui.spin.directions import TRACELESS
from endor_gui.spin.labels import USUAL_EXCITATION_MHZ, SpinLabel
from endor_gui.spin.mims import FREE_ELECTRON_G, dipolar_constant
from endor_gui.spin.oriented import resolution
from endor_gui.spin.shape import Grid
from endor_gui.support.arrays import Floats

SIGNAL = 32.0
"""The fall of χ² that is a signal. It allows for the search over centres, distances and widths."""
MISFIT_LEVEL = 0.003
RF_WIDTH = 0.8
"""The full width at half height of an RF π pulse's profile, times its length."""
_WIDEST = 1.25  # The largest T of a spin ½, in sweep widths. Its horns lie outside the sweep.
_MOST_BLOCKS = 60
_SHIFT_SPANS = {"¹⁹F": 200.0, "¹H": 15.0, "²H": 15.0, "¹³C": 150.0, "³¹P": 200.0}  # ppm
_LEAST_SHIFT = 0.012  # MHz. An isotropic label keeps the closed form up to this span, at Q band.
_SPAN_OVER_SCALE = 8  # A tensor whose components are about 1 has a span of about this.
_FIELD_SCALE = 1e-3  # T, of the error that all fields share.
_FIELD_SCATTER = 5e-5  # T, of each field's own error, which shows in its Larmor frequency.
_WIDTH_SCATTER = 0.05


class DistanceProblem(Problem):
    """Without a label, or with one that it suits, the pattern is the powder's."""

    pattern: PowderPattern

    def __init__(self, runs: Sequence[Measured], nucleus: str, settings: DistanceSettings) -> None:
        self.runs, self.nucleus, self.settings = runs, nucleus, settings
        self.lacks_label = settings.spin_label is None and any(map(suggests_selection, runs))
        self.defaults: Values = {}
        self.fixed: Values = {}
        spectra = [_whitened(each, settings) for each in runs]
        super().__init__(spectra, pattern_for(runs, nucleus, settings), [{} for _ in runs], {}, [])
        self.centres, self.widths, self.taus = (
            [f"{name}[{index}]" for index in range(len(runs))] for name in (CENTRE, WIDTH, TAU)
        )
        self._check()
        self._add_distances()
        for index in range(len(runs)):
            self._add_line(index)
        if isinstance(self.pattern, LabelPattern):
            self._add_geometry(self.pattern)
            self._add_transitions(self.pattern.label)
        self._add_ties()

    def _check(self) -> None:
        s, widest = self.settings, max(run.grid.span for run in self.pattern.runs)
        for each in self.runs:
            low, high, centre, cause = each.data.axis.min(), each.data.axis.max(), s.centre_mhz, ""
            if centre is not None and not low <= centre <= high:
                sweep = f"{low:g} to {high:g} MHz"
                cause = f"The centre, {centre:g} MHz, is outside the sweep ({sweep})."
            elif s.width_khz and not 1 / 4000 < s.width_khz / 1e3 / (high - low) < 0.5:
                cause = f"A line width of {s.width_khz:g} kHz does not suit this sweep."
            elif abs(s.a_iso_khz or 0) / 1e3 > 4 * widest:
                cause = f"An a_iso of {s.a_iso_khz:g} kHz puts the lines outside the sweep."
            for fixed in (s.distance, s.second):
                if fixed and self.pattern.constant / fixed**3 > 1.5 * widest:
                    cause = f"At {fixed:g} Å the doublet lies outside the sweep."
            if cause:
                raise InputError(cause, each.run.origin)

    def _add(
        self,
        name: str,
        parameter: Parameter,
        default: float = 0.0,
        fixed: float | None = None,
        scale: float = 0.0,
        runs: Sequence[int] | None = None,
    ) -> None:
        """A `scale` gives it a prior about its default. It belongs to `runs`, or else to all."""
        linked = f"{name}[{runs[0]}]" if runs else name
        self.parameters[linked], self.defaults[linked] = parameter, default
        if fixed is not None:
            self.fixed[linked] = fixed
        elif scale:
            self.priors.append(Prior(linked, default, scale))
        for index in range(len(self.runs)) if runs is None else runs:
            self.links[index][name] = linked

    def _add_distances(self) -> None:
        s, acquired = self.settings, self.pattern.runs
        span, step = max(x.grid.span for x in acquired), min(x.grid.step for x in acquired)
        # The nearer line of a transition lies at this many times A/2.
        nearer = [max(2 * x.m_s - 1, 1) for x in acquired]
        couplings = _WIDEST * span / min(nearer), step / 5 / max(nearer)
        distance = Parameter(0.1, *(math.log(self.pattern.constant / x) / 3 for x in couplings))
        for name, given in ((FIRST, s.distance), (SECOND, s.second)):
            self._add(name, distance, fixed=given and math.log(given))
        self._add(VARIANCE, Parameter(0.01, 0, MOST_SPREAD**2))
        self._add(SHARE, Parameter(0.25, 1e-4, 1 - 1e-4), fixed=s.share)
        a_iso = Parameter(span / 10, -span / 2, span / 2)
        self._add(A_ISO, a_iso, fixed=s.a_iso_khz and s.a_iso_khz / 1e3)
        self._add(LORENTZIAN, Parameter(0.5, 0, 1), fixed=s.lorentzian)

    def _add_line(self, index: int) -> None:
        s, grid = self.settings, self.pattern.runs[index].grid
        centre = Parameter(grid.span / 20, grid.start, grid.start + grid.span)
        self._add(CENTRE, centre, fixed=s.centre_mhz, runs=[index])
        self._add(TAU, Parameter(0.3, -math.log(4), math.log(4)), fixed=0.0, runs=[index])
        pulse = self.runs[index].rf_pulse(s.rf_pulse_us)
        drawable = (1 if isinstance(self.pattern, LabelPattern) else 0.7) * grid.step
        least = min(max(drawable, RF_WIDTH / pulse if pulse else 0), grid.span / 4)
        width = Parameter(0.5, math.log(least), math.log(grid.span / 3))
        self._add(WIDTH, width, fixed=s.width_khz and math.log(s.width_khz / 1e3), runs=[index])

    def _add_geometry(self, pattern: LabelPattern) -> None:
        label, idle = pattern.label, None if pattern.selective else 0.0
        for name in (*ANGLES[FIRST], *ANGLES[SECOND]):
            self._add(name, Parameter(0.3), fixed=idle)
        scale = pattern.shift_span / _SPAN_OVER_SCALE
        for name in SHIFTS:
            self._add(name, Parameter(2 * scale), fixed=None if scale else 0.0, scale=scale)
        if not pattern.selective:
            return
        order, given = Parameter(0.2, 0, 1), self.settings.order
        self._add(ORDER, order, 1.0, given)
        self._add(ORDER_OF_DIRECTION, order, 1.0, None if given is None and scale else 1.0)
        self._add(FIELD, Parameter(_FIELD_SCALE), scale=_FIELD_SCALE)
        width = Parameter(0.5, math.log(10), math.log(500))
        self._add(EXCITATION, width, math.log(USUAL_EXCITATION_MHZ), scale=0.5)
        # A nitroxide's g_x varies by 0.0003 with the solvent, g_y by 0.0001 and A_z by 4 MHz.
        # An error in g_z is one of the field.
        anisotropy = float(np.ptp(label.g))
        for name, value, scale in (
            ("g_x", label.g[0], 0.045 * anisotropy),
            ("g_y", label.g[1], 0.015 * anisotropy),
            ("a_z", label.a_mhz[2], 0.04 * label.a_mhz[2]),
        ):
            self._add(name, Parameter(2 * scale), value, None if scale else value, scale)

    def _add_transitions(self, label: SpinLabel) -> None:
        """Runs at one field excite the same shares."""
        groups: dict[object, list[int]] = {}
        for index, run in enumerate(self.pattern.runs):
            place = (round(run.field_tesla, 4), run.ghz) if run.field_tesla else index
            groups.setdefault((run.transition, place), []).append(index)
        for group in groups.values():
            for m_s in label.transitions:
                away = abs(m_s - self.pattern.runs[group[0]].transition)
                ratio, scale = Parameter(0.3, 0, 1.5), 0.5 if away == 1 else 0.15
                self._add(transition_name(m_s), ratio, 0, None if away else 1.0, scale, group)

    def _add_ties(self) -> None:
        """Centres that follow the field, and widths that are alike, tell of the shift tensor.
        A free distribution needs the latter too, or it trades its detail for narrow lines."""
        s, ratio, pattern = self.settings, NUCLEI[self.nucleus], self.pattern
        if len(self.runs) == 1 or not (pattern.selective or s.form == "distribution"):
            return
        absolute = all(x.grid.start > x.grid.span for x in pattern.runs)
        if pattern.selective and s.centre_mhz is None and absolute:
            self._add(CENTRE, Parameter(0.02), runs=[])
            for name, run in zip(self.centres, pattern.runs, strict=True):
                self.priors.append(Prior(name, run.larmor, ratio * _FIELD_SCATTER, CENTRE))
        if s.width_khz is None and len({x.rf_pulse(s.rf_pulse_us) for x in self.runs}) == 1:
            self._add(WIDTH, Parameter(0.5), runs=[])
            self.priors += [Prior(name, 0, _WIDTH_SCATTER, WIDTH) for name in self.widths]

    def begin(self, values: Values, form: str, also: Iterable[str] = ()) -> Point:
        """The point of a `form` next to `values`. `also` frees what the settings have fixed."""
        held = {name: value for name, value in self.fixed.items() if name not in also}
        if form != "spread" or self.settings.spread is not None:
            held[VARIANCE] = 0.0
        if form != "two":
            held |= {x: 0.0 for x in (SECOND, SHARE, *ANGLES[SECOND]) if x in self.parameters}
        start = self.defaults | values
        for name in {CENTRE, WIDTH} & set(self.parameters) - set(values):
            tied = [start[x.name] - x.centre for x in self.priors if x.relative_to == name]
            start[name] = float(np.median(tied))
        free = tuple(name for name in self.parameters if name not in held)
        return self.at(self.moved(start, free) | held, free)

    def minima(
        self, starts: Iterable[Values], form: str, also: Sequence[str] = (), rough: bool = False
    ) -> list[Point]:
        """The best first."""
        effort = (0.5, 15) if rough else (2e-3 if form == "one" and not self.priors else 0.02, 60)
        goal = self.bearable
        return by_fit(self.descend(self.begin(x, form, also), *effort, goal) for x in starts)

    def spread_minima(self, single: Values, rough: bool = False) -> list[Point]:
        return self.minima([single | {VARIANCE: 0.02**2}], "spread", rough=rough)

    def expected_sign(self, index: int) -> float:
        """ENDOR lowers the echo. Without an echo, the spectrum is taken to be upright."""
        return math.copysign(1, self.settings.scale or -self.runs[index].data.gain.real or 1)

    def kernel(self, index: int, values: Values, distances: Floats) -> Floats:
        """(distances, points): the whitened curve of one nucleus at each distance, in Å."""
        curves = self.pattern.kernel(index, self.values_of(index, values), distances)
        return self.spectra[index].cleaned(curves)

    def patterns(self, point: Point) -> list[Floats]:
        """The fitted curves, without their baselines."""
        return [x * self.curves(i, point.values)[0] for i, x in enumerate(point.scales)]

    @property
    def bearable(self) -> float:
        """Above this χ² a sum over orientations is plainly wrong, and too dear to be polished."""
        if not isinstance(self.pattern, LabelPattern):
            return math.inf
        noise = 1.3 * self.points + 4 * math.sqrt(2 * self.points)
        return noise + 3e-4 * float(self.target @ self.target)

    def resolve(self, candidates: Sequence[Values], coarser: float = 1.0) -> bool:
        """Make the sum over orientations fine enough for all of these. Whether it had to change."""
        pattern, runs = self.pattern, self.pattern.runs
        assert isinstance(pattern, LabelPattern)
        candidates = [self.defaults | x for x in candidates]
        width = math.exp(min(x[name] for x in candidates for name in self.widths))
        spans = (np.ptp(np.linalg.eigvalsh(shift_tensor(x))) for x in candidates)
        shifts = max(*spans, 0.5 * pattern.shift_span)
        narrowest = math.exp(min(x.get(EXCITATION, 0) for x in candidates))
        anisotropy = max(pattern.label.anisotropy_mhz(run.field_tesla) for run in runs)
        sphere, nodes = resolution(
            pattern.coupling(min(x[FIRST] for x in candidates)),
            min(max(run.m_s for run in runs) + 1, pattern.label.spin),
            coarser * max(width, min(run.grid.span for run in runs) / 80),
            max(run.tau_us for run in runs),
            shifts and 1e-6 * shifts * max(run.larmor for run in runs),
            anisotropy / (coarser * narrowest) * pattern.selective,
        )
        if (sphere, nodes) == (pattern.sphere, pattern.nodes):
            return False
        self.pattern = pattern.changed(sphere=sphere, nodes=nodes)
        return True

    def misfit_p(self, point: Point) -> float:
        """In blocks about as wide as a line."""
        counts = []
        for each, width in zip(self.spectra, self.widths, strict=True):
            lines = np.ptp(each.axis) / math.exp(point.values[width])
            counts.append(int(min(max(1.5 * lines, 24), _MOST_BLOCKS, len(each.axis))))
        return misfit_p(self, point, counts)


def by_fit(points: Iterable[Point]) -> list[Point]:
    return sorted(points, key=lambda point: point.chi2)


def shift_tensor(values: Values) -> Floats:
    """In ppm."""
    return np.tensordot([values[name] for name in SHIFTS], TRACELESS, 1)


def electron_g(settings: DistanceSettings) -> float:
    """The label's, unless another was given."""
    label = settings.spin_label
    return label.g_iso if label and settings.g == FREE_ELECTRON_G else settings.g


def pattern_for(
    runs: Sequence[Measured], nucleus: str, settings: DistanceSettings
) -> PowderPattern:
    """The closed form, where that will do."""
    label, ratio, acquired = settings.spin_label, NUCLEI[nucleus], []
    widest = max(float(np.ptp(each.data.axis)) for each in runs)
    for each in runs:
        axis, field = np.sort(each.data.axis), each.field_tesla or 0.0
        span = float(np.ptp(axis))
        grid = Grid(axis, _WIDEST * widest + 0.75 * span + abs(settings.a_iso_khz or 0) / 2e3)
        # An axis near 0 is an offset already, and does not tell the Larmor frequency.
        larmor = float(axis.mean()) if axis[0] > span else math.inf
        if label and field:
            larmor = ratio * field
        tau, ghz = each.tau(settings.tau_us) or 0.0, each.known.microwave_ghz or 0.0
        m_s = settings.transition if each.transition is None else each.transition
        acquired.append(Acquisition(grid, tau, larmor, field, ghz, m_s))
    powder = PowderPattern(acquired, dipolar_constant(ratio, electron_g(settings)), settings)
    if label is None:
        return powder
    fields, ppm = [each.likely_field(nucleus) for each in runs], settings.shift_span_ppm
    # Slight selection is left out where a field or a frequency is unknown.
    selective = all(each.apparent_g for each in runs) and any(map(label.selects, fields))
    summed = selective or label.spin > 0.5
    if ppm is None:
        ppm = _SHIFT_SPANS.get(nucleus, 200.0)
        ppm *= bool(summed or np.ptp(label.g) or 1e-6 * ppm * ratio * max(fields) > _LEAST_SHIFT)
    ppm *= all(fields)
    return LabelPattern(powder, label, selective, ppm) if summed or ppm else powder


def _whitened(run: Measured, settings: DistanceSettings) -> Whitened:
    terms, data = (settings.baseline + 1) * (settings.offset is None), run.data
    offset = settings.offset or 0.0
    return Whitened(data.axis, data.spectrum, run.noise, terms, run.waves, offset, settings.scale)
