"""A finished spectrum in words, alike in the window, the commands and every export."""

from endor_gui.findings.wording.finishing import width_text
from endor_gui.finishing.digits import rounded, with_error
from endor_gui.finishing.finished import Finished
from endor_gui.finishing.larmor import Larmor
from endor_gui.finishing.linear import step_of
from endor_gui.finishing.peaks import Peak
from endor_gui.support.arrays import Region

SCALE_LABELS = {
    "effect": "ENDOR effect (%)",
    "normalised": "ENDOR signal (normalised)",
    "unit": "ENDOR signal (scaled 0 to 1)",
}
_FINEST = 0.01
"""Of the axis's step. A mirrored line at the centre is there by construction, with no error."""


def listed(parts: list[str]) -> str:
    """`a, b and c`"""
    return " and ".join([", ".join(parts[:-1]), parts[-1]] if parts[1:] else parts)


def larmor_text(larmor: Larmor, unit: str = "MHz") -> str:
    if larmor.frequency is None:
        return ""
    text = f"{larmor.frequency:.7g} {unit}".strip()
    if not larmor.nucleus:
        return text
    field = "the corrected field of " if larmor.corrected else ""
    return f"{text}, for {larmor.nucleus} at {field}{larmor.field_tesla:.7g} T"


def _regions_text(finished: Finished, regions: tuple[Region, ...], unit: str) -> str:
    step = step_of(finished.steps.source.axis)
    ends = (" to ".join(rounded(end, step / 2) for end in region) for region in regions)
    return f"{', '.join(ends)} {unit}".strip()


def _polynomial(degree: int) -> str:
    return {0: "a constant", 1: "a straight line"}.get(degree, f"a polynomial of degree {degree}")


def processing_facts(finished: Finished, unit: str) -> dict[str, str]:
    """Labels and values, enough to take the same steps again. `unit` is that of the run's axis."""
    done, larmor, symmetry = finished.processing, finished.larmor, finished.symmetry
    regions = _regions_text(finished, done.baseline_regions, unit)
    mirrored = f"about {symmetry.centre:.9g} {unit}".strip() if done.mirror and symmetry else "no"
    facts = {
        "Nucleus": larmor.nucleus and larmor.nucleus + " (guessed)" * larmor.guessed,
        "Corrected field": f"{larmor.field_tesla:.9g} T" if larmor.corrected else "",
        "Larmor frequency" if larmor.nucleus else "Centre": (
            "" if larmor.frequency is None else f"{larmor.frequency:.9g} {unit}".strip()
        ),
        "Baseline": f"degree {done.baseline}, through {regions}{' (proposed)' * finished.proposed}",
        "Mirrored": mirrored,
        "Smoothing": f"Gaussian, {width_text(done.smooth, unit)} FWHM" if done.smooth else "none",
        "Binning": f"{done.bin} points" if done.bin > 1 else "none",
        "Scale": SCALE_LABELS[finished.scale],
        "Splitting": splitting_value(finished),
    }
    return {label: value for label, value in facts.items() if value}


def processing_sentences(
    finished: Finished, unit: str, band: bool = True, with_places: bool = True
) -> str:
    """For a paper's methods. Without places it holds for runs at several fields."""
    done, larmor, symmetry = finished.processing, finished.larmor, finished.symmetry
    regions = _regions_text(finished, done.baseline_regions, unit)
    regions = regions if with_places else "parts of the sweep"
    chosen = ", where the data showed no line" if finished.proposed else ""
    sentences = [f"As the baseline, {_polynomial(done.baseline)} was fitted to {regions}{chosen}."]
    steps = []
    if done.mirror and symmetry:
        alike = "differed" if symmetry.differ else "agreed within their noise"
        centre = f"{symmetry.centre:.7g} {unit}".strip()
        centre = centre if with_places else "its centre"
        steps.append(f"averaged with its mirror image about {centre} (the halves {alike})")
    if done.smooth:
        steps.append(f"smoothed with a Gaussian of {width_text(done.smooth, unit)} (FWHM)")
    if done.bin > 1:
        steps.append(f"binned by {done.bin} points")
    if steps:
        sentences.append(f"The spectrum was then {listed(steps)}.")
    why = "" if finished.percent or finished.run.is_cw else ", since the echo was cancelled"
    scales = {
        "effect": "It is given as the ENDOR effect, in per cent of the echo off resonance.",
        "unit": "It is scaled from 0 to 1.",
        "normalised": f"It is on the scale on which κ has norm 1{why}.",
    }
    sentences.append(scales[finished.scale])
    if band and finished.reliable:
        sentences.append("The band includes the baseline's uncertainty")
        sentences[-1] += ", and is for the spectrum after these steps." if steps else "."
    if finished.shown_axis.origin:
        name = "Larmor frequency" if larmor.nucleus else "centre"
        sentences.append(
            f"Offsets are from the {name}{f', {larmor_text(larmor, unit)}' * with_places}."
        )
    return " ".join(sentences)


def _error(finished: Finished, error: float) -> float:
    return max(error, _FINEST * step_of(finished.axis))


def place_text(finished: Finished, at: float, error: float, with_unit: bool = True) -> str:
    """On the axis as it is shown."""
    shown = finished.shown_axis
    error, sign = shown.factor * _error(finished, error), "+" if shown.origin else ""
    return with_error(shown.shown(at), error, shown.unit * with_unit, sign)


def height_text(finished: Finished, peak: Peak, with_unit: bool = True) -> str:
    """On the scale that is shown."""
    unit = "%" * (with_unit and finished.scale == "effect")
    return with_error(finished.on_scale(peak.height), finished.factor * peak.height_error, unit)


def peak_effect_text(finished: Finished) -> str:
    effect = finished.tallest_effect
    return with_error(*effect, "%") if effect else ""


def peak_cells(finished: Finished) -> tuple[tuple[str, str], list[tuple[str, str]]]:
    """The headings and the rows of a table of peaks to read."""
    shown = finished.shown_axis
    place = f"Offset ({shown.unit})" if shown.origin else shown.label
    rows = [
        (place_text(finished, peak.at, peak.error, False), height_text(finished, peak, False))
        for peak in finished.peaks
    ]
    return (place, "Effect (%)" if finished.scale == "effect" else "Height"), rows


def splitting_value(finished: Finished) -> str:
    splitting, shown = finished.splitting, finished.shown_axis
    if splitting is None:
        return ""
    error = shown.factor * _error(finished, splitting.error)
    return with_error(shown.factor * splitting.size, error, shown.unit)


def splitting_text(finished: Finished) -> str:
    splitting = finished.splitting
    if splitting is None:
        return ""
    low, high = (
        place_text(finished, at, error)
        for at, error in zip(splitting.ends, splitting.errors, strict=True)
    )
    text = f"The splitting is {splitting_value(finished)}, from {low} to {high}."
    if all(splitting.on_peak):
        return text
    which = "One cursor is" if any(splitting.on_peak) else "The cursors are"
    return f"{text} {which} on no peak, so the error there is only half a step of the axis."
