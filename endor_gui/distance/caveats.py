"""What the experiment and the fit give reason to say beside the number."""

import math
from collections.abc import Iterator
from dataclasses import astuple

import numpy as np

from endor_gui.distance.measured import Measured
from endor_gui.distance.problem import MISFIT_LEVEL, RF_WIDTH, DistanceProblem, electron_g
from endor_gui.distance.results import Curve, Distance
from endor_gui.distance.settings import DistanceSettings
from endor_gui.distance.which_label import propose_label
from endor_gui.findings.wording import distance as say
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.formats import describe

_PROBE_ERROR = 0.01
_SHIFT_KHZ_PER_GHZ = 0.22  # The anisotropy of ¹⁹F's shift: 7, 21 and 58 kHz at 34, 94 and 263 GHz.
_ONE_FIELD = 1.5e-3  # T. Fields this close excite much the same orientations.
_BESIDE_LINE = 3.0  # mT. So far from the EPR line there is no echo.
_CENTRAL_LINE = 0.015  # T, about that of Gd(III).
_LARGE_FIELD_ERROR = 2.0  # mT


def doubts(problem: DistanceProblem, found: Distance) -> Iterator[str]:
    """Why the number is not to be trusted, the most basic first."""
    settings, runs, label = problem.settings, problem.runs, problem.settings.spin_label
    for each in runs:
        yield from _of_run(each, problem.nucleus, settings)
    for curve in found.curves:
        yield from _of_curve(curve, found)
    if problem.lacks_label:
        yield say.NO_LABEL(proposed=propose_label(runs)[0].name, summed=runs[0].summed > 1)
    if found.label and (error := found.quantity("field_error")):
        beyond = 1e3 * max(each.beyond(found.label) for each in runs)
        if beyond > _BESIDE_LINE + abs(error.value):
            yield say.OFF_THE_LINE(beyond_mt=beyond, label=found.label.title)
    if label and found.mobility and settings.order != 0:
        # Fields are compared at one frequency.
        fields = [x.field_tesla * problem.pattern.runs[0].ghz / x.ghz for x in problem.pattern.runs]
        if np.ptp(fields) < _ONE_FIELD and label.selects(fields[0], strongly=True):
            yield say.ONE_FIELD()
    yield from found.doubts


def _of_run(spectrum: Measured, nucleus: str, settings: DistanceSettings) -> Iterator[str]:
    yield from spectrum.data.doubts
    if not spectrum.trusted:
        yield say.RUN_FAILED()
    if spectrum.known.sequence == "Davies":
        yield say.DAVIES()
    if field := spectrum.field_tesla:
        larmor, axis = NUCLEI[nucleus] * field, spectrum.data.axis
        low, high = axis.min() - _PROBE_ERROR * larmor, axis.max() + _PROBE_ERROR * larmor
        # An axis about 0 is an offset already.
        if axis.min() > 0 and not low <= larmor <= high:
            yield say.LARMOR_OUTSIDE(field=field, nucleus=nucleus, larmor=larmor)
    label = settings.spin_label
    m_s = settings.transition if spectrum.transition is None else spectrum.transition
    if label and label.spin > 0.5 and m_s == -0.5 and spectrum.beyond(label) > _CENTRAL_LINE:
        yield say.OFF_CENTRAL_LINE(beyond_mt=round(1e3 * spectrum.beyond(label), -1))
    pulse, width = spectrum.rf_pulse(settings.rf_pulse_us), settings.width_khz
    if pulse and width and width < (least := 1e3 * RF_WIDTH / pulse):
        yield say.WIDTH_TOO_SMALL(width_khz=width, pulse_us=pulse, least_khz=least)


def _of_curve(curve: Curve, found: Distance) -> Iterator[str]:
    main, low, high = found.components[0], curve.axis[0], curve.axis[-1]
    near, m_s = min(curve.centre_mhz - low, high - curve.centre_mhz), abs(curve.transition + 0.5)
    unsure = found.settings.centre_mhz is None and not main.distance.bounded and not m_s
    if unsure and near < 0.25 * (high - low):
        yield say.HALF_A_DOUBLET()
    step = 1e3 * float(np.median(np.diff(curve.axis)))
    if curve.width_khz < 1.2 * step and curve.width_khz + main.coupling_khz * (1 + m_s) < 3 * step:
        yield say.COARSE_STEPS(step_khz=step)
    if main.distance.bounded and main.coupling_khz * max(m_s - 0.5, 0.5) / 1e3 > high - low - near:
        yield say.HORNS_OUTSIDE()


def warnings(problem: DistanceProblem, found: Distance) -> Iterator[str]:
    settings, main = problem.settings, found.components[0]
    if (found.misfit_p or 0) < MISFIT_LEVEL:
        spin = found.label.spin if found.label else 0.5
        yield say.SEE_RESIDUALS(selective=bool(found.mobility), spin=spin)
    yield from found.warnings
    if found.rivals:
        yield say.RIVALS(minima=[astuple(each) for each in found.rivals])
    if (error := found.quantity("field_error")) and abs(error.value) > _LARGE_FIELD_ERROR:
        yield say.FIELD_ERROR(error_mt=error.value)
    for each, curve in zip(problem.runs, found.curves, strict=True):
        near = min(curve.centre_mhz - curve.axis[0], curve.axis[-1] - curve.centre_mhz)
        if main.distance.bounded and main.coupling_khz > 1e3 * near and curve.transition == -0.5:
            yield say.NARROW_SWEEP(coupling_khz=main.coupling_khz)
        if settings.width_khz is None:
            if curve.width_khz < 1.5e3 * np.median(np.diff(curve.axis)):
                yield say.NARROW_LINES()
            pulse = each.rf_pulse(settings.rf_pulse_us)
            if pulse and curve.width_khz < 1.001e3 * RF_WIDTH / pulse:
                yield say.WIDTH_AT_LEAST(pulse_us=pulse, least_khz=1e3 * RF_WIDTH / pulse)
        if curve.scale < 0:
            yield say.UPSIDE_DOWN()
        yield from _of_experiment(each, curve, problem)


def _of_experiment(spectrum: Measured, curve: Curve, problem: DistanceProblem) -> Iterator[str]:
    label, g, taken = problem.settings.spin_label, spectrum.apparent_g, electron_g(problem.settings)
    if label is None and not problem.lacks_label and spectrum.likely_field(problem.nucleus) >= 1:
        yield say.MAY_SELECT()
    if spectrum.weak:
        yield say.WEAK_RUN(file=spectrum.title, number=spectrum.number + 1)
    if spectrum.noiseless:
        yield say.NOISELESS()
    turn = math.degrees(math.remainder(spectrum.turn, math.pi))
    if spectrum.result and abs(turn) > 10:
        yield say.TURNED(turn=abs(turn), angle=math.degrees(spectrum.angle))
    one_line = label is None or (label.spin == 0.5 and not np.ptp(label.g))
    if one_line and g and abs(g / taken - 1) > 0.004:
        yield say.OTHER_G(g=g, taken=taken)
    told = describe(spectrum.run).tau_us
    if told and abs(curve.tau_us / told - 1) > 0.01:
        yield say.OTHER_TAU(taken=curve.tau_us, told=told)


def leaves_out(problem: DistanceProblem, found: Distance) -> str:
    ghz = max(each.known.microwave_ghz or 28 * (each.field_tesla or 0) for each in problem.runs)
    label = problem.settings.spin_label
    return say.LEAVES_OUT(
        nucleus=problem.nucleus,
        shift_khz=_SHIFT_KHZ_PER_GHZ * ghz if found.shift_ppm is None else None,
        a_iso_khz=problem.settings.a_iso_khz,
        spin=label.spin if label else None,
    )
