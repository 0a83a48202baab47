"""Several spectra together, their weighted sum, and the difference of two."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.errors import InputError
from endor_gui.finishing import Finished, SpectrumAxis, Together, together
from endor_gui.finishing.summing import common_factors, origins_of, shares_of
from endor_gui.finishing.wording import SCALE_LABELS
from endor_gui.inference.results import Scan
from endor_gui.plots.figure import Curve, Figure, Ink, Mark, Panel, Ribbon, Rule, Tag, ascending
from endor_gui.plots.figures.spectrum import BAND_OPACITY, as_shown, shading
from endor_gui.support.arrays import Floats

Named = tuple[str, Analysis | Finished]
"""A run, or a derived spectrum, with its label."""

_STEP = 1.15
_HUES = 7
"""After this many runs the colours repeat, in dashed lines."""


def comparison_figure(
    runs: Sequence[Named],
    *,
    stacked: bool = False,
    inks: Sequence[Ink] = (),
    in_percent: bool = False,
) -> Figure:
    """Each finished spectrum with its peak at 1, or `in_percent`, stacked from the top down.

    The offset from a Larmor frequency is used only if every run has one. `inks` let each run keep
    its colour while others come and go.
    """
    spectra, axes = [as_shown(each) for _, each in runs], _axes(runs)
    in_percent = in_percent and all(spectrum.percent for spectrum in spectra)
    factors = common_factors(spectra, in_percent)
    heights = [factor * each.height for factor, each in zip(factors, spectra, strict=True)]
    levels = _levels(heights) * stacked
    bands: list[Mark] = []
    curves: list[Mark] = []
    tags: list[Mark] = []
    for index, ((name, _), spectrum) in enumerate(zip(runs, spectra, strict=True)):
        ink, x = inks[index] if inks else index, axes[index].shown(spectrum.axis)
        y, label = heights[index] + levels[index], _name(name, spectrum)
        if spectrum.reliable:
            half = factors[index] * spectrum.half_band
            bands.append(
                Ribbon(x, y - half, y + half, ink=ink, opacity=0.7 * BAND_OPACITY, of=label)
            )
        curves.append(Curve(x, y, 1.3, _dashed(ink) and not stacked, ink=ink, label=label))
        if stacked:
            tags.append(Tag(y[x <= x.min() + 0.25 * np.ptp(x)].max(), label, ink="text", of=label))
    label = (SCALE_LABELS["effect"] if in_percent else "Spectra (peak = 1)") + ", stacked" * stacked
    marks = ascending([*bands, *curves[::-1], *tags])
    return Figure(((Panel(axes[0].label, label, marks, legend=not stacked),),))


def _levels(heights: Sequence[Floats]) -> Floats:
    """Evenly spaced, from the top down, so that no line reaches the next spectrum's."""
    gaps = [lower.max() - upper.min() for upper, lower in pairwise(heights)]
    step = max([_STEP * np.abs(each).max() for each in heights] + gaps)
    return step * np.arange(len(heights))[::-1]


def _dashed(ink: Ink) -> bool:
    return isinstance(ink, int) and ink >= _HUES


def sum_figure(runs: Sequence[Named], weights: Sequence[float], inks: Sequence[Ink] = ()) -> Figure:
    """The weighted mean with its band, over each run's share of it."""
    both, axis = common_axis(runs), _axes(runs)[0]
    level = as_shown(runs[0][1]).level
    total, half = both.sum(weights, level)
    x, shares = axis.factor * both.axis, shares_of(weights, len(runs))
    marks: list[Mark] = []
    for index in reversed(np.flatnonzero(shares).tolist()):
        ink, label = inks[index] if inks else index, f"{shares[index]:.2g} × {_name(*runs[index])}"
        y = shares[index] * both.values[index]
        marks.append(Curve(x, y, 1.0, _dashed(ink), ink=ink, opacity=0.8, label=label))
    if np.isfinite(half).any():
        there, label = np.isfinite(half), f"{100 * level:g}% band"
        limits = ((total + side * half)[there] for side in (-1, 1))
        marks.append(Ribbon(x[there], *limits, ink="text", opacity=0.18, label=label))
    marks.append(Curve(x, total, 1.6, ink="text", label="Weighted sum"))
    name = SCALE_LABELS["effect"] if both.in_percent else "Spectra (each peak = 1)"
    return Figure(((Panel(axis.label, name, tuple(marks)),),))


def common_axis(runs: Sequence[Named]) -> Together:
    """A run whose band is not shown has none here either."""
    for name, spectrum in runs:
        if spectrum.run.axis_unit != runs[0][1].run.axis_unit:
            raise InputError(f"{name} has another kind of axis than {runs[0][0]}. Leave one out.")
    return together([as_shown(spectrum) for _, spectrum in runs])


def difference_figure(first: Named, second: Named, scan: Scan) -> Figure:
    """Both spectra as the test matched them in scale and offset, and what is left.

    The test is of the spectra as fitted, so only the first's scale and axis are taken over.
    """
    finished = as_shown(first[1])
    steps, factor = finished.steps, finished.percent or 1.0
    axis, order = finished.shown_axis, np.argsort(steps.source.axis)
    spectrum = steps.levelled.spectrum
    x, own = axis.shown(scan.axis), np.interp(scan.axis, steps.source.axis[order], spectrum[order])
    found = shading((), scan.where, axis)
    both = (
        Curve(x, factor * (own - scan.deviation), 1.3, ink=1, label=f"{_name(*second)}, matched"),
        Curve(x, factor * own, 1.3, label=_name(*first)),
    )
    limits = (factor * scan.lower, factor * scan.upper)
    label = "First less second"
    difference = (
        Ribbon(x, *limits, ink=2, opacity=BAND_OPACITY, label="Pointwise band", of=label),
        Rule(0, True, ink="text"),
        Curve(x, factor * scan.deviation, 1.2, ink=2, label=label),
    )
    scale, unit = ("effect", "%") if finished.percent else ("normalised", "normalised")
    panels = (
        Panel(axis.label, SCALE_LABELS[scale], both, height=1.2),
        Panel(axis.label, f"Difference in shape ({unit})", (*found, *difference)),
    )
    return Figure((panels,))


def _axes(runs: Sequence[Named]) -> list[SpectrumAxis]:
    """How to show each run so that all share one label and unit."""
    spectra, first = [as_shown(each) for _, each in runs], runs[0][1].run
    origins = origins_of(spectra)
    if not origins[0]:
        return [SpectrumAxis(first.axis_label, unit=first.axis_unit)] * len(spectra)
    axis = min((spectrum.shown_axis for spectrum in spectra), key=lambda axis: axis.factor)
    if len({spectrum.larmor.nucleus for spectrum in spectra}) > 1:
        axis = replace(axis, label=f"RF offset from each run's Larmor frequency ({axis.unit})")
    return [replace(axis, origin=origin) for origin in origins]


def _name(name: str, spectrum: Analysis | Finished) -> str:
    unsaid = spectrum.run.simulated and "simulated" not in name.lower()
    return f"{name} (simulated)" if unsaid else name
