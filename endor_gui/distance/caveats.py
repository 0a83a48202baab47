"""What the experiment and the fit give reason to say beside the number."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from endor_gui.distance.measured import Measured
from endor_gui.distance.results import Component, Curve
from endor_gui.distance.settings import DistanceSettings
from endor_gui.findings.wording import distance as say
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.formats import describe

_GHZ_PER_TESLA = 13.996245  # μ_B/h
_PROBE_ERROR = 0.01
_SHIFT_KHZ_PER_GHZ = 0.22  # The anisotropy of ¹⁹F's shift: 7, 21 and 58 kHz at 34, 94 and 263 GHz.


def effective_g(spectrum: Measured) -> float | None:
    field, frequency = spectrum.field_tesla, spectrum.run.microwave_ghz
    return frequency / (_GHZ_PER_TESLA * field) if field and frequency else None


def orientation_selection(spectrum: Measured, nucleus: str) -> str:
    """A warning, if the pulses are likely to excite only some orientations of the label."""
    if spectrum.summed > 1:
        return ""
    g, field = effective_g(spectrum), spectrum.field_tesla
    field = field or float(np.median(spectrum.data.axis)) / NUCLEI[nucleus]
    if g is not None and not 1.97 < g < 2.02:
        return say.ANISOTROPIC_CENTRE(g=g)
    # Gd(III) has its narrow central line at g = 1.992. Up to X band, pulses cover a nitroxide well.
    if field < 1.0 or (g is not None and g < 1.996):
        return ""
    return say.SELECTION(field=field, g=g)


def experiment_doubts(spectrum: Measured, nucleus: str) -> Iterator[str]:
    yield from spectrum.data.doubts
    if not spectrum.trusted:
        yield say.RUN_FAILED()
    if describe(spectrum.run).sequence == "Davies":
        yield say.DAVIES()
    if field := spectrum.field_tesla:
        larmor, axis = NUCLEI[nucleus] * field, spectrum.data.axis
        low, high = axis.min() - _PROBE_ERROR * larmor, axis.max() + _PROBE_ERROR * larmor
        # An axis about 0 is an offset already.
        if axis.min() > 0 and not low <= larmor <= high:
            yield say.LARMOR_OUTSIDE(field=field, nucleus=nucleus, larmor=larmor)


def experiment_warnings(
    spectrum: Measured, nucleus: str, settings: DistanceSettings
) -> Iterator[str]:
    if warning := orientation_selection(spectrum, nucleus):
        yield warning
    turn = math.degrees(math.remainder(spectrum.turn, math.pi))
    if spectrum.result and abs(turn) > 10:
        yield say.TURNED(turn=abs(turn), angle=math.degrees(spectrum.result.angle))
    g = effective_g(spectrum)
    if g and abs(g / settings.g - 1) > 0.004:
        yield say.OTHER_G(g=g, taken=settings.g)
    told = describe(spectrum.run).tau_us
    if told and (tau := spectrum.tau(settings.tau_us)) and abs(tau / told - 1) > 0.01:
        yield say.OTHER_TAU(taken=tau, told=told)


def curve_doubts(curve: Curve, main: Component, settings: DistanceSettings) -> Iterator[str]:
    low, high = curve.axis[0], curve.axis[-1]
    near = min(curve.centre_mhz - low, high - curve.centre_mhz)
    if settings.centre_mhz is None and not main.distance.bounded and near < 0.25 * (high - low):
        yield say.HALF_A_DOUBLET()
    step = 1e3 * float(np.median(np.diff(curve.axis)))
    if curve.width_khz < 1.2 * step and curve.width_khz + main.coupling_khz < 3 * step:
        yield say.COARSE_STEPS(step_khz=step)
    if main.distance.bounded and main.coupling_khz / 2e3 > high - low - near:
        yield say.HORNS_OUTSIDE()


def curve_warnings(curve: Curve, main: Component, settings: DistanceSettings) -> Iterator[str]:
    near = min(curve.centre_mhz - curve.axis[0], curve.axis[-1] - curve.centre_mhz)
    if main.distance.bounded and main.coupling_khz > 1e3 * near:
        yield say.NARROW_SWEEP(coupling_khz=main.coupling_khz)
    if settings.width_khz is None and curve.width_khz < 1.5e3 * np.median(np.diff(curve.axis)):
        yield say.NARROW_LINES()
    if curve.scale < 0:
        yield say.UPSIDE_DOWN()


def leaves_out(spectra: Sequence[Measured], nucleus: str, settings: DistanceSettings) -> str:
    frequency = max(each.run.microwave_ghz or 28 * (each.field_tesla or 0) for each in spectra)
    shift = _SHIFT_KHZ_PER_GHZ * frequency
    return say.LEAVES_OUT(nucleus=nucleus, shift_khz=shift, a_iso_khz=settings.a_iso_khz)
