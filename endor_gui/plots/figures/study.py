"""A study's spectra, each with its label and colour, and with the curves that lie over it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, Overlay, overlay
from endor_gui.plots.figure import Curve, Figure, Ink, Mark, Panel, Ribbon, Rule, ascending
from endor_gui.plots.figures.compare import Named
from endor_gui.plots.figures.spectrum import BAND_OPACITY, as_shown
from endor_gui.study import Member, Part, Study
from endor_gui.support.arrays import Floats

_OVERLAY_INKS = (5, 3, 6, 1)


def spectrum_of(study: Study, part: Part) -> Analysis | Finished:
    """Raises `InputError` with the reason, if it has none that is up to date."""
    found = part.analysis if isinstance(part, Member) else study.result(part.key)
    if not isinstance(found, Analysis | Finished):
        why = study.results[part.key].refusal if study.is_current(part.key) else ""
        raise InputError(f"There is no spectrum of {part.label}. {why or 'Fit the study first.'}")
    return found


def shown_spectra(study: Study) -> list[tuple[list[Named], list[Ink]]]:
    """The ticked runs and derived spectra with their colours, in a group for each kind of axis."""
    groups: dict[str, tuple[list[Named], list[Ink]]] = {}
    for place, part in enumerate((*study.members, *study.derived)):
        if part.shown and study.result(part.key):
            spectrum = spectrum_of(study, part)
            named, inks = groups.setdefault(spectrum.run.axis_unit, ([], []))
            named.append((part.label, spectrum))
            inks.append(part.colour or place)
    if not groups:
        raise InputError("The study shows no spectrum. Fit its runs, and tick those to show.")
    return list(groups.values())


def predicted_for(study: Study, joint: Part) -> tuple[Floats, Floats, str] | None:
    """The first ticked distribution that lies over a joint fit, in Å, with its label."""
    for curve in study.curves:
        if curve.over == joint.key and curve.shown:
            per_unit = 10 if curve.unit == "nm" else 1
            return np.multiply(curve.x, per_unit), np.array(curve.y), curve.label
    return None


def overlays_of(study: Study, part: Part) -> list[Overlay]:
    """The ticked curves over this spectrum. Raises `InputError` for one that does not meet it."""
    curves = [curve for curve in study.curves if curve.over == part.key and curve.shown]
    shown = as_shown(spectrum_of(study, part))
    return [overlay(shown, curve.x, curve.y, curve.unit, curve.label) for curve in curves]


def overlaid(
    figure: Figure,
    spectrum: Analysis | Finished,
    overlays: Sequence[Overlay],
    inks: Sequence[Ink] = (),
) -> Figure:
    """A figure of that spectrum, with the curves in its first panel and their residuals below."""
    if not overlays:
        return figure
    shown, (first, *rest) = as_shown(spectrum), figure.panels
    x, unit = shown.shown_axis.shown(shown.axis), shown.percent or 1.0
    curves: list[Mark] = []
    residuals: list[Mark] = [Rule(0, True, ink="reference", opacity=0.6)]
    if shown.reliable:
        half = shown.factor * shown.half_band
        residuals.append(Ribbon(x, -half, half, opacity=BAND_OPACITY))
    for n, each in enumerate(overlays):
        ink = (inks[n] if inks else "") or _OVERLAY_INKS[n % len(_OVERLAY_INKS)]
        curves.append(Curve(x, shown.on_scale(each.curve / unit), ink=ink, label=each.name))
        y = shown.factor * each.residual / unit
        residuals.append(Curve(x, y, 1.0, ink=ink, label=f"Less {each.name}"))
    name = "Residual" + " (%)" * (shown.scale == "effect")
    below = Panel(first.x_label, name, ascending(residuals), legend=False)
    first = replace(first, marks=(*first.marks, *ascending(curves)), height=2.7)
    return Figure(((first, below, *rest),))
