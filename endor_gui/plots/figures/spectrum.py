"""The finished spectrum with its band, the plain average, and the wave below."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.finishing import Finished, SpectrumAxis, wording
from endor_gui.finishing.digits import rounded
from endor_gui.inference.results import Band, Scan
from endor_gui.plots.figure import Curve, Dots, Figure, Mark, Panel, Ribbon, Rule, Spans, ascending
from endor_gui.support.arrays import Complexes, Floats, Region

BAND_OPACITY = 0.26
NO_BAND = "No band is drawn, because it would not be reliable."

CURVES = {
    "spectrum": "Spectrum",
    "average": "Plain average",
    "wave": "Wave",
    "peaks": "Peaks",
    "larmor": "Larmor frequency",
    "mirror": "Mirror image",
    "cursors": "Cursors",
    "baseline": "Baseline region",
    "polynomial": "Baseline taken off",
    "flat": "Tested region",
    "sample": "Sample",
    "control": "k × control",
}
"""The parts that can be left out: a name to type, and the label of the mark."""


def spectrum_figure(
    analysis: Analysis,
    flatness: Scan | None = None,
    *,
    average: bool = True,
    regions: Sequence[Region] | None = None,
    wave: bool = True,
    peaks: bool = False,
    baseline: bool = False,
) -> Figure:
    """`regions` are the flat regions to shade: by default those of the analysis.

    `baseline` shows the baseline's regions, and the polynomial that was taken off.
    """
    finished, band = analysis.finished, analysis.band
    axis = finished.shown_axis
    x = axis.shown(finished.axis)
    regions = analysis.settings.flat_regions if regions is None else regions
    marks = shading(regions, flatness.where if flatness else (), axis)
    behind = _plain_average(analysis, x) if average else []
    named = band_label(band) if band and has_band(analysis) else ""
    marks += _marks(finished, named, behind, _misled(analysis, x), peaks, baseline)
    note = ""
    if band and not has_band(analysis) and analysis.result.batches > 1:
        note = " ".join([NO_BAND, *(band.notices or finished.notices)[:1]])
    name = wording.SCALE_LABELS[finished.scale]
    panel = Panel(axis.label, name, ascending(marks), note=note, height=2.7)
    return Figure(((panel, *([_wave(analysis)] if wave else [])),))


def derived_figure(
    made: Finished, *, operands: bool = True, peaks: bool = False, baseline: bool = False
) -> Figure:
    """A subtraction or a sum. With `operands`, the sample and k times the control are behind it."""
    axis, behind = made.shown_axis, list[Mark]()
    if operands and made.subtracted is not None:
        x, control = axis.shown(made.axis), made.steps(made.subtracted)
        for name, y, ink in (
            ("sample", made.height + control, "reference"),
            ("control", control, 2),
        ):
            behind.append(Curve(x, made.on_scale(y), 1.0, ink=ink, opacity=0.8, label=CURVES[name]))
    band = band_label(made) if made.reliable else ""
    marks = _marks(made, band, behind, [], peaks, baseline)
    note = "" if made.reliable else NO_BAND
    panel = Panel(axis.label, wording.SCALE_LABELS[made.scale], ascending(marks), note=note)
    return Figure(((panel,),))


def _marks(
    finished: Finished,
    band: str,
    behind: list[Mark],
    beside: list[Mark],
    peaks: bool,
    baseline: bool,
) -> list[Mark]:
    """`band` is its label, or empty for none."""
    axis = finished.shown_axis
    x = axis.shown(finished.axis)
    limits = (finished.on_scale(finished.height + s * finished.half_band) for s in (-1, 1))
    return [
        *(_baseline(finished, axis) if baseline else []),
        Rule(finished.on_scale(0.0), True, ink="reference", opacity=0.6),
        *_larmor(finished, axis),
        *behind,
        *[Ribbon(x, *limits, opacity=BAND_OPACITY, label=band, of=CURVES["spectrum"])] * bool(band),
        *_image(finished, axis),
        *beside,
        Curve(x, finished.on_scale(finished.height), label=CURVES["spectrum"]),
        *(_peaks(finished, axis) if peaks else []),
        *_cursors(finished, axis),
    ]


def as_shown(spectrum: Analysis | Finished) -> Finished:
    """It counts as `reliable` only if its band is to be drawn."""
    if isinstance(spectrum, Finished):
        return spectrum
    return replace(spectrum.finished, reliable=has_band(spectrum))


def has_band(analysis: Analysis) -> bool:
    """Whether a band was asked for, and means anything."""
    return analysis.band is not None and analysis.band.reliable and analysis.finished.reliable


def _plain_average(analysis: Analysis, x: Floats) -> list[Mark]:
    """After the same steps as the spectrum, with lines as tall, unless it would then dwarf that."""
    finished, average = analysis.finished, analysis.average
    if average is None or analysis.result.model == "averaging" or analysis.run.batches == 1:
        return []
    plain, own = average.spectrum, finished.steps.source.spectrum
    size = np.maximum(plain @ own / (own @ own or 1), 0.5 * np.ptp(plain) / (np.ptp(own) or 1))
    y = finished.on_scale(finished.steps(plain / (size or 1)))
    return [Curve(x, y, 1.0, ink="reference", opacity=0.8, label=CURVES["average"])]


def _misled(analysis: Analysis, x: Floats) -> list[Mark]:
    """The finished spectrum is free of a phasing's bias. Where that is large, both are shown."""
    finished, own = analysis.finished, analysis.result.spectrum
    if not has_band(analysis) or np.corrcoef(finished.steps.source.spectrum, own)[0, 1] > 0.95:
        return []
    y = finished.on_scale(finished.steps(own))
    return [Curve(x, y, 1.0, ink=4, label=f"As phased by {analysis.result.phasing}")]


def _larmor(finished: Finished, axis: SpectrumAxis) -> list[Mark]:
    larmor = finished.larmor
    at = larmor.frequency
    if at is None or not finished.axis.min() <= at <= finished.axis.max():
        return []
    text = f"ν({larmor.nucleus}) = {at:.7g} MHz" if larmor.nucleus else f"Centre, {at:.7g}"
    label = CURVES["larmor"] if larmor.nucleus else "Centre"
    return [Rule(axis.shown(at), text=text, ink="muted", opacity=0.8, label=label)]


def _baseline(finished: Finished, axis: SpectrumAxis) -> list[Mark]:
    done, steps = finished.processing, finished.steps
    regions = axis.shown_regions(done.baseline_regions)
    marks: list[Mark] = [Spans(regions, ink=1, opacity=0.13, label=CURVES["baseline"])]
    if done.baseline:
        taken = steps.baseline.values
        x, y = axis.shown(steps.source.axis), finished.on_scale(taken - taken.mean())
        marks.append(Curve(x, y, 1.2, True, ink=1, label=CURVES["polynomial"]))
    return marks


def _image(finished: Finished, axis: SpectrumAxis) -> list[Mark]:
    done, symmetry = finished.processing, finished.symmetry
    if symmetry is None or not (done.mirror_image or (done.mirror and symmetry.differ)):
        return []
    y = finished.on_scale(finished.unmirrored.values)
    if done.mirror:
        return [Curve(axis.shown(finished.axis), y, 1.0, ink=3, label="Before mirroring")]
    image = 2 * symmetry.centre - finished.axis
    seen = (image >= finished.axis.min()) & (image <= finished.axis.max())
    return [Curve(axis.shown(image[seen]), y[seen], 1.2, ink=3, label=CURVES["mirror"])]


def _peaks(finished: Finished, axis: SpectrumAxis) -> list[Mark]:
    if not finished.peaks:
        return []
    at, height = np.array([(peak.at, peak.height) for peak in finished.peaks]).T
    least, sign = np.ptp(finished.axis) / 1000, "+" if axis.origin else ""
    texts = tuple(
        rounded(axis.shown(peak.at), axis.factor * max(peak.error, least), sign)
        for peak in finished.peaks
    )
    y = finished.on_scale(height)
    return [Dots(axis.shown(at), y, texts=texts, ink="text", label=CURVES["peaks"])]


def _cursors(finished: Finished, axis: SpectrumAxis) -> list[Mark]:
    if finished.splitting is None:
        return []
    low, high = (axis.shown(end) for end in finished.splitting.ends)
    text = f"Δ = {wording.splitting_value(finished)}"
    return [Rule(low, also=(high,), text=text, ink=5, label=CURVES["cursors"])]


def _wave(analysis: Analysis) -> Panel:
    """As it was fitted, on the spectrum's scale."""
    finished, band, label = analysis.finished, analysis.band, CURVES["wave"]
    axis, factor = finished.shown_axis, finished.factor
    x, marks = axis.shown(analysis.result.axis), list[Mark]()
    if band is not None and band.reliable:
        ends = (factor * band.wave_lower, factor * band.wave_upper)
        marks = [Ribbon(x, *ends, ink=2, opacity=BAND_OPACITY, label=band_label(band), of=label)]
    marks.append(Curve(x, factor * shown_kappa(analysis).imag, 1.2, ink=2, label=label))
    name = {"effect": "Wave (%)", "normalised": "Wave, Im κ", "unit": "Wave (scaled)"}
    return Panel(axis.label, name[finished.scale], ascending(marks), legend=False)


def shown_kappa(analysis: Analysis) -> Complexes:
    """κ on the scale of its band, or else its lines would fall short of the band at a low SNR.

    A phasing that noise has misled is shown as it is.
    """
    result, band = analysis.result, analysis.band
    if band is None or not band.reliable:
        return result.kappa
    alike = np.corrcoef(band.centre.real, result.spectrum)[0, 1] > 0.95
    return band.centre if alike else result.kappa


def band_label(band: Band | Finished) -> str:
    drawn = isinstance(band, Band) and band.method == "bootstrap"
    kind = ["simultaneous"] * band.simultaneous + ["bootstrap"] * drawn
    return " ".join([f"{100 * band.level:g}%", *kind, "band"])


def shading(flat: Sequence[Region], deviating: Sequence[Region], axis: SpectrumAxis) -> list[Mark]:
    """The regions that a test looked at, and those in which it found something."""
    kinds = ((flat, "good", 0.1, CURVES["flat"]), (deviating, "warning", 0.2, "Deviation"))
    return [
        Spans(axis.shown_regions(found), ink=ink, opacity=share, label=label)
        for found, ink, share, label in kinds
        if found
    ]
