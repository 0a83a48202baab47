"""Findings of finishing a spectrum, and of making one from several runs."""

from typing import Any

from endor_gui.findings.finding import Kind, Severity
from endor_gui.findings.wording.checks import p_text

NOTE, WARNING = Severity.NOTE, Severity.WARNING


def width_text(width: float, unit: str) -> str:
    small = unit == "MHz" and width < 1
    return f"{1000 * width:.6g} kHz" if small else f"{width:.6g} {unit}".strip()


NO_ECHO = Kind(
    "no-effect-in-percent",
    NOTE,
    "The echo is cancelled, so there is no ENDOR effect in per cent: the scale is the normalised "
    "one.",
)
CW_SCALE = Kind("cw-scale", NOTE, "CW data have no echo, so the scale is the normalised one.")
NO_BASELINE = Kind(
    "no-baseline",
    WARNING,
    "No stretch of the sweep is clearly free of lines, so the baseline is taken from its two ends, "
    "and heights may be off by more than the band. Sweep wider, or give the baseline regions.",
)
BASELINE_MISSES = Kind(
    "baseline-misses",
    WARNING,
    "Heights may be off by more than the band: the baseline misses the spectrum at {place}, by "
    "{score:.0f} times the noise. Raise its degree, or keep its regions clear of lines.",
)
STEP_REFUSED = Kind("step-refused", WARNING, "{cause}")
STEP_LEFT_OUT = Kind("step-left-out", WARNING, "A step of the processing was left out. {cause}")


def _halves_differ(f: Any) -> str:
    advice = "Check the baseline, or show both halves."
    if f.centre:
        advice = f"Is the field off? The spectrum is most symmetric about {f.centre}."
    return (
        f"The two halves differ, by {abs(f.share):.0%} of the tallest line at ±{f.apart} from "
        f"the centre, which mirroring hides. {advice}"
    )


HALVES_AGREE = Kind("halves-agree", Severity.GOOD, "The two halves agree within their noise.")
HALVES_DIFFER = Kind("halves-differ", WARNING, _halves_differ)
ALIGNED = Kind(
    "aligned-on-larmor",
    NOTE,
    lambda f: (
        "They were aligned on their Larmor frequencies "
        f"(a shift of {width_text(float(f'{abs(f.shift):.4g}'), 'MHz')})."
    ),
)
SAME_SHAPE = Kind(
    "same-shape",
    NOTE,
    lambda f: f"The two spectra have the same shape, within their noise ({p_text(f.p_value)}).",
)
HEIGHTS_DIFFER = Kind(
    "heights-differ",
    WARNING,
    "Their heights differ: in per cent of the echo, the second is {ratio:.3g} ± {error:.1g} times "
    "as tall as the first.",
)
NO_SHAPE = Kind(
    "no-shape",
    WARNING,
    lambda f: (
        "The shapes cannot be compared: "
        + (
            "neither run shows a"
            if f.first and f.second
            else f"the {'first' if f.first else 'second'} run shows no"
        )
        + " signal clear enough to have one. Subtract the two to see how their heights differ."
    ),
)

PHASED_BY_ECHO = Kind(
    "phased-by-echo",
    NOTE,
    "{name} shows no clear line, so its phase and sign are taken from the echo.",
)
WITHOUT_PHASE = Kind(
    "without-phase",
    NOTE,
    "{name} has neither an echo nor a clear line, so it has no phase: its plain average is used.",
)
MOVED_TO_LARMOR = Kind(
    "moved-to-larmor",
    NOTE,
    lambda f: (
        f"{f.name} was measured at another field. It is moved by "
        f"{width_text(float(f'{abs(f.shift):.4g}'), 'MHz')}, so that the Larmor frequencies meet."
    ),
)
IN_RECEIVER_UNITS = Kind(
    "in-receiver-units",
    NOTE,
    "Without an echo, k applies to the signals as they were recorded. It must allow for any "
    "difference in gain, in the number of shots and in the amount of sample.",
)
OTHER_TAU = Kind(
    "other-tau",
    WARNING,
    "{name} has τ = {tau:g} µs and {first} has {first_tau:g} µs. Their blind spots differ, so a "
    "line that both have will not cancel.",
)
FITTED_TWICE = Kind(
    "fitted-twice",
    WARNING,
    "There is no band: the same batches enter twice, fitted in different ways, so their noise is "
    "not independent. Use one fit of that run throughout.",
)
TERM_IN_DOUBT = Kind(
    "term-in-doubt", WARNING, "The band may not hold: {name} failed its checks. {verdict}"
)


def _overlaid(f: Any) -> str:
    axis = f"the {'offset' if f.is_offset else 'axis'}{f' in {f.unit}' * bool(f.unit)}"
    text = f"{f.name} is scaled by {f.scale:.3g}, with its first column taken as {axis}."
    return text if f.misfit is None else f"{text} The residual is {f.misfit:.2g} times the noise."


OVERLAID = Kind("overlaid", NOTE, _overlaid)
