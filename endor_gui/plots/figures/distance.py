"""The spectra with their fitted patterns, the residuals, and the profile over the distance."""

from dataclasses import replace

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.distance import Component, Distance, DistanceSettings, analysis_steps
from endor_gui.distance import Curve as Fitted
from endor_gui.plots.figure import Curve, Figure, Mark, Panel, Ribbon, Rule, Spans, Tag
from endor_gui.plots.figures.distance_sample import FIT_INK, Predicted, density_panel, fields_panel
from endor_gui.plots.verdicts import Statement
from endor_gui.support.jobs import finish

_OFFSET = "RF offset from the pattern's centre (kHz)"
_BAND_OPACITY = 0.24
_HIGHEST = 2.2  # The profile is drawn up to this many times its threshold.


def distance_of(analysis: Analysis) -> Distance:
    """The analysis's own, or one with the default settings if none was asked for."""
    asked = analysis.settings.distance or DistanceSettings()
    return analysis.distance or finish(analysis_steps(analysis, asked))


def distance_statement(found: Distance) -> Statement:
    if found.state == "none":
        return Statement(found.sentence, "accent")
    sound = found.adequate and found.state == "distance"
    return Statement(found.sentence, "good" if sound else "warning")


def distance_figure(found: Distance, predicted: Predicted | None = None) -> Figure:
    """The spectra one above another with the fit, P(r), and the fields on the EPR line."""
    if not found.curves:
        return Figure(((Panel(_OFFSET, "ENDOR effect (%)", (), note=found.sentence),),))
    if not found.components:
        return Figure(((_spectra(found),),))
    left = (_spectra(found), _residuals(found)) if len(found.curves) == 1 else (_spectra(found),)
    right = filter(None, (density_panel(found, predicted), fields_panel(found)))
    return Figure((left, tuple(right)), (1.3 if found.distribution else 1.9, 1.0))


def distance_details_figure(found: Distance) -> Figure:
    """The residuals, and the profile of each distance."""
    if not found.components:
        return distance_figure(found)
    left = (_residuals(found),)
    profiles = tuple(_profile(found, part) for part in found.components if len(part.profile))
    return Figure((left, profiles), (1.9, 1.0)) if profiles else Figure((left,))


def _offsets(found: Distance, curve: Fitted) -> np.ndarray:
    return 1e3 * (curve.axis - curve.centre_mhz) if found.components else curve.axis


def _spectra(found: Distance) -> Panel:
    """Several are stacked, the first at the top."""
    in_percent = all(curve.percent for curve in found.curves)
    marks: list[Mark] = []
    lift, band = 0.0, f"{100 * found.settings.level:g}% band"
    for index, curve in reversed(list(enumerate(found.curves))):
        x, unit = _offsets(found, curve), (curve.percent or 1.0) if in_percent else 1.0
        zero = curve.baseline.mean() - lift / unit
        y, half = unit * (curve.spectrum - zero), unit * curve.reach * curve.error
        own: list[Ribbon | Curve] = [
            Ribbon(x, y - half, y + half, opacity=_BAND_OPACITY, label=band),
            Curve(x, y, 1.0, label="Spectrum"),
        ]
        if found.form not in ("", "one"):
            single = unit * (curve.single - zero)
            own.append(Curve(x, single, 1.3, True, ink="text", label="One distance"))
        for ink, part, component in zip((2, 3), curve.parts, found.components, strict=False):
            label = f"{component.distance.value:.1f} Å" * component.distance.bounded
            own.append(Curve(x, unit * (part + curve.baseline - zero), 1.3, ink=ink, label=label))
        if found.components:
            own.append(Curve(x, unit * (curve.fitted - zero), 2.2, ink=FIT_INK, label="Fit"))
        marks += own if index == 0 else [replace(mark, label="") for mark in own]
        if len(found.curves) > 1:
            text = _name(found, index)
            marks.append(Tag(lift + 0.5 * float((y + half).max() - lift), text, ink="text"))
        lift += 1.05 * float(np.ptp([y - half, y + half]))
    name = "ENDOR effect (%)" if in_percent else "Spectrum (normalised)"
    return Panel(_OFFSET if found.components else "RF (MHz)", name, tuple(marks), height=2.6)


def _name(found: Distance, index: int) -> str:
    """With its τ, where that tells it from the others."""
    curve, varied = found.curves[index], len({each.tau_us for each in found.curves}) > 1
    return (curve.title or f"Run {curve.run + 1}") + f", τ = {curve.tau_us:g} µs" * varied


def _residuals(found: Distance) -> Panel:
    """Several are stacked, each on the strip that should hold most of it."""
    marks: list[Mark] = []
    for index, curve in enumerate(found.curves):
        left = (curve.spectrum - curve.fitted) / np.maximum(curve.error, 1e-300)
        x, lift = _offsets(found, curve), 8 * (len(found.curves) - 1 - index)
        strip = ((lift - curve.reach, lift + curve.reach),)
        marks.append(Spans(strip, True, ink="reference", opacity=0.16))
        marks.append(Curve(x, left + lift, 1.0, label="Residual", start=-lift or None))
        if len(found.curves) > 1:
            marks.append(Tag(lift + 3, _name(found, index), ink="text"))
    return Panel(_OFFSET, "Residual (sd)", tuple(marks), legend=False)


def _profile(found: Distance, part: Component) -> Panel:
    # The root of the deviance is nearly straight on each side, so it is what gets interpolated.
    at = np.union1d(np.linspace(part.profile_at[0], part.profile_at[-1], 200), part.profile_at)
    if np.isinf(part.distance.upper):
        at = at[at <= max(1.6 * part.distance.lower, at[10])]
    deviance = np.interp(at, part.profile_at, np.sqrt(part.profile)) ** 2
    deviance[deviance > _HIGHEST * part.threshold] = np.nan
    inside = (max(part.distance.lower, at[0]), min(part.distance.upper, at[-1]))
    level = f"{100 * found.settings.level:g}%"
    marks = (
        Spans((inside,), ink="good", opacity=0.14, label=f"{level} interval"),
        Rule(part.threshold, True, ink="reference"),
        Curve(at, deviance, 2.0, ink=FIT_INK, label="Profile"),
    )
    name = "Mean distance" if found.form == "spread" else "Distance"
    if found.form == "two":
        closest = min(other.distance.value for other in found.components)
        name = "Shorter distance" if part.distance.value == closest else "Longer distance"
    return Panel(f"{name} (Å)", "Misfit beyond the best, Δχ²", marks, legend=False)
