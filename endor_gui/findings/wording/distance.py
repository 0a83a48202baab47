"""What a distance fit says."""

from typing import Any

from endor_gui.findings.finding import Kind, Severity

_GOOD, _NOTE, _WARNING = Severity.GOOD, Severity.NOTE, Severity.WARNING
_RIVALS = {"a_iso": "an isotropic coupling", "lorentzian": "Lorentzian lines", "tau": "another τ"}
_TO_TRY = {
    "a_iso": "Try fitting a_iso.",
    "lorentzian": "Try fitting the Lorentzian share.",
    "tau": "Check the τ of each run.",
}
_FORMS = {"one": "one distance", "spread": "a spread", "two": "two distances"}
_MOBILITY = {
    "rigid": ", with a rigid label",
    "spread": ", with a label whose direction is spread",
    "unrelated": ", with a label whose direction is unrelated to the nucleus's",
}

# Why there is no number.

NO_SIGNAL = Kind(
    "distance.no-signal", _NOTE, "No doublet stands out from the noise, so there is no distance."
)
NO_TAU = Kind(
    "distance.no-tau",
    _WARNING,
    "The file does not say what τ was. Enter it: the blind spots depend on it.",
)
REFUSED = Kind("distance.refused", _WARNING, "{cause}")

# Why a run is not among those fitted.

LEFT_OUT = Kind(
    "distance.left-out",
    _WARNING,
    lambda x: f"{x.file or f'Run {x.number}'} cannot be fitted, and is left out. {x.reason}",
)
NOT_MIMS = Kind("distance.not-mims", _WARNING, "It is Davies ENDOR, and the pattern is Mims's.")
OTHER_NUCLEUS = Kind(
    "distance.other-nucleus", _WARNING, "Its nucleus is {own}, and that of the fit is {nucleus}."
)
REPEATED = Kind(
    "distance.repeated", _WARNING, "It is a copy of another run, whose noise would count twice."
)
NO_FIELD = Kind(
    "distance.no-field",
    _WARNING,
    lambda x: (
        f"Its {'microwave frequency' if x.has_field else 'field'} is unknown, and with that the "
        "orientations that it excites. Enter it."
    ),
)
OFF_THE_LINE = Kind(
    "distance.off-the-line",
    _WARNING,
    "The field lies {beyond_mt:.0f} mT outside the EPR line of the label ({label}). Check the "
    "field, the microwave frequency and the label.",
)

# The sentence: the numbers, then one of the verdicts below, then the first doubt.


def _result(x: Any) -> str:
    number = " and ".join(x.distances)
    if x.shares:
        number += f", with {' and '.join(f'{share:.0%}' for share in x.shares)} of the nuclei"
    if x.spread:
        number += f" on average, with a standard deviation of {x.spread}"
    if x.seen:
        number += f", over the {x.seen[0]:.1f} to {x.seen[1]:.1f} Å that the data see"
    doubt = f" In doubt: {x.doubt[0].lower()}{x.doubt[1:]}" if x.doubt else ""
    return f"{number[0].upper()}{number[1:]}; {x.verdict}{_MOBILITY.get(x.mobility, '')}.{doubt}"


RESULT = Kind("distance.result", _GOOD, _result)
ONE_FITS = Kind(
    "distance.one-fits",
    _GOOD,
    lambda x: f"one distance describes the {'spectra' if x.spectra > 1 else 'spectrum'}",
)
ONE_WOULD_DO = Kind("distance.one-would-do", _GOOD, "one distance would do")
MORE_THAN_ONE = Kind(
    "distance.more-than-one",
    _GOOD,
    lambda x: (
        "one distance does not describe the spectrum"
        + (f", unless it has {_RIVALS[x.rival]}" if x.rival else "")
    ),
)
DISTRIBUTION_FITS = Kind(
    "distance.distribution-fits",
    _GOOD,
    lambda x: f"a free distribution describes the {'spectra' if x.spectra > 1 else 'spectrum'}",
)
UNRESOLVED = Kind(
    "distance.unresolved",
    _WARNING,
    "the doublet is not resolved, so the data hold only this lower limit",
)
TOO_WIDE = Kind("distance.too-wide", _WARNING, "the doublet may be wider than the sweep")
RIVAL_IS_BETTER = Kind(
    "distance.rival-is-better",
    _WARNING,
    lambda x: f"one distance with {_RIVALS[x.rival]} fits far better, so do not quote this",
)
OTHER_FORM = Kind(
    "distance.other-form",
    _WARNING,
    lambda x: (
        f"{_FORMS[x.asked]} {'were' if x.asked == 'two' else 'was'} asked for, but the data "
        f"support {_FORMS[x.supported]}"
    ),
)
MISFIT = Kind(
    "distance.misfit",
    _WARNING,
    lambda x: (
        f"{'that does not fit' if x.asked else 'no form describes'} the spectrum, so do not quote "
        "this"
    ),
)

# Doubts: why the number is not to be trusted.

RUN_FAILED = Kind(
    "distance.run-failed",
    _WARNING,
    "The spectrum itself is not to be trusted: see the verdict on the run's fit.",
)
DAVIES = Kind(
    "distance.davies",
    _WARNING,
    "The file says that this is Davies ENDOR, and the pattern fitted is that of Mims.",
)
LARMOR_OUTSIDE = Kind(
    "distance.larmor-outside",
    _WARNING,
    "At {field:.5g} T, {nucleus} resonates at {larmor:.5g} MHz, outside the sweep. "
    "Check the nucleus and the field.",
)
HALF_A_DOUBLET = Kind(
    "distance.half-a-doublet",
    _WARNING,
    "The line lies far from the middle of the sweep, so it may be one half of a doublet. "
    "Fix the centre at the Larmor frequency, or sweep a wider range.",
)
COARSE_STEPS = Kind(
    "distance.coarse-steps",
    _WARNING,
    "The RF steps of {step_khz:.3g} kHz are too coarse for this line. Use smaller ones.",
)
HORNS_OUTSIDE = Kind(
    "distance.horns-outside",
    _WARNING,
    "The pattern's horns lie outside the sweep, and its middle cannot be told from a wavy "
    "baseline. Sweep a wider range.",
)
NO_LABEL = Kind(
    "distance.no-label",
    _WARNING,
    lambda x: (
        "No spin label is named. "
        + (
            "This may be Gd(III), which is no spin ½. "
            if x.proposed == "gd"
            else "At this field the pulses may select orientations"
            + (
                ", which a weighted sum does not undo. "
                if x.summed
                else ", which shifts the distance. "
            )
        )
        + ("Name the label, and give no weights." if x.summed else "Name the label.")
    ),
)
ONE_FIELD = Kind(
    "distance.one-field",
    _WARNING,
    "One field does not fix both the distance and its direction. Measure at another field too.",
)
OFF_CENTRAL_LINE = Kind(
    "distance.off-central-line",
    _WARNING,
    "The field lies some {beyond_mt:.0f} mT from the central line, which is the transition fitted. "
    "If another was measured, name it.",
)
WIDTH_TOO_SMALL = Kind(
    "distance.width-too-small",
    _WARNING,
    "The width is fixed at {width_khz:g} kHz, but an RF pulse of {pulse_us:g} µs gives at least "
    "{least_khz:.3g} kHz. The rest would pass for a spread of distances.",
)
FREE_DISAGREES = Kind(
    "distance.free-disagrees",
    _WARNING,
    lambda x: (
        f"A free distribution disagrees with {'the Gaussian' if x.form == 'spread' else 'that'}, "
        f"and has a mean of {x.mean:.1f} Å up to {x.seen[1]:.1f} Å. Fit a free distribution."
    ),
)
MOSTLY_UNSEEN = Kind(
    "distance.mostly-unseen",
    _WARNING,
    "Most of the signal may come from outside the range in which distances can be told apart.",
)

# Warnings.

MAY_SELECT = Kind(
    "distance.may-select",
    _WARNING,
    "From Q band upwards, pulses select orientations of a nitroxide, which shifts the distance. "
    "Give the field and the microwave frequency, and name the spin label.",
)
RIVALS = Kind(
    "distance.rivals",
    _NOTE,
    lambda x: (
        "Other minima fit about as well: "
        + "; ".join(
            f"{r:.2f} Å"
            + f" at θ = {polar:.0f}°, φ = {azimuth:.0f}°" * bool(polar)
            + f" (Δχ² = {rise:.1f})"
            for r, polar, azimuth, rise in x.minima
        )
        + ". The interval spans those that fit well enough."
    ),
)
FIELD_ERROR = Kind(
    "distance.field-error",
    _WARNING,
    "The fit needs the fields corrected by {error_mt:+.1f} mT. Check the field's calibration and "
    "the label's g.",
)
UNSEEN_TAIL = Kind(
    "distance.unseen-tail",
    _NOTE,
    "The data see distances up to {farthest:.1f} Å. Beyond that, the Gaussian is an assumption.",
)
WIDTH_AT_LEAST = Kind(
    "distance.width-at-least",
    _NOTE,
    "The lines are as narrow as an RF pulse of {pulse_us:g} µs allows, {least_khz:.3g} kHz. "
    "If they look narrower, check that length.",
)
WEAK_RUN = Kind(
    "distance.weak-run",
    _NOTE,
    lambda x: f"{x.file or f'Run {x.number}'} is too weak for a band of its own, and counts half.",
)
NOISELESS = Kind(
    "distance.noiseless",
    _NOTE,
    "The spectrum has next to no noise, so the interval shows only how exact the pattern is.",
)
TURNED = Kind(
    "distance.turned",
    _WARNING,
    "The doublet lies {turn:.0f}° from the phase of the spectrum as shown, and was fitted there. "
    "To see it so, set the phasing to {angle:.0f}°.",
)
OTHER_G = Kind(
    "distance.other-g",
    _WARNING,
    lambda x: (
        f"Field and frequency give g = {x.g:.4f}, and the fit takes {x.taken:.4f}. Setting that g "
        f"would change the distance by {(x.g / x.taken) ** (1 / 3) - 1:+.1%}."
    ),
)
OTHER_TAU = Kind(
    "distance.other-tau", _WARNING, "τ is taken as {taken:g} µs, though the file says {told:g} µs."
)
NARROW_SWEEP = Kind(
    "distance.narrow-sweep",
    _WARNING,
    "The pattern reaches ±{coupling_khz:.0f} kHz, beyond the sweep. A wider sweep would test it "
    "better.",
)
NARROW_LINES = Kind(
    "distance.narrow-lines",
    _WARNING,
    "The lines are hardly wider than the RF step. Use smaller steps.",
)
UPSIDE_DOWN = Kind(
    "distance.upside-down", _NOTE, "The pattern is upside down in this spectrum, and was fitted so."
)
RUN_WITHOUT_SIGNAL = Kind(
    "distance.run-without-signal",
    _NOTE,
    lambda x: f"{x.file or f'Run {x.number}'} shows no signal, and is left out.",
)
SEE_RESIDUALS = Kind(
    "distance.see-residuals",
    _WARNING,
    lambda x: (
        "Look at the residuals. Check τ, "
        + "the fields, the label's g and ¹⁴N coupling, " * x.selective
        + "the transition, " * (x.spin > 0.5)
        + "the baseline, and for lines of other nuclei."
    ),
)
LORENTZIAN_WINGS = Kind(
    "distance.lorentzian-wings",
    _NOTE,
    "The lines have Lorentzian wings, so their share was fitted too.",
)
RIVAL_MODEL = Kind(
    "distance.rival-model",
    _WARNING,
    lambda x: (
        f"One distance with {_RIVALS[x.rival]} fits {'better' if x.better else 'about as well'}. "
        + _TO_TRY[x.rival]
    ),
)
FAINT_SECOND = Kind(
    "distance.faint-second",
    _WARNING,
    "There may be a faint second distance, or a line of distant nuclei (Δχ² = {gain:.0f}). With "
    "it, the distance would be {distance:.2f} Å.",
)
SPREAD_OR_TWO = Kind(
    "distance.spread-or-two",
    _NOTE,
    "The data do not tell a spread from two distances that lie close together.",
)


def _leaves_out(x: Any) -> str:
    parts = ["the quadrupole coupling of ²H"] * (x.nucleus == "²H")
    parts += ["spin density spread over the label", "any hidden line of distant nuclei"]
    if x.spin != 0.5:
        parts.append("orientation selection" + " by the zero-field splitting" * bool(x.spin))
    if x.nucleus == "¹⁹F" and x.shift_khz is not None:
        size = f" (about {x.shift_khz:.0f} kHz here)" if x.shift_khz else ""
        parts.append(f"the ¹⁹F shift anisotropy{size}")
    if x.a_iso_khz is not None:
        parts.append("any error in the fixed a_iso" if x.a_iso_khz else "any a_iso")
    return f"The interval covers noise only. It leaves out {', '.join(parts)} and errors in τ or g."


LEAVES_OUT = Kind("distance.leaves-out", _NOTE, _leaves_out)

# Why a label is proposed.

LABEL_STATED = Kind("distance.label-stated", _GOOD, "The files name this label.")
LABEL_BY_G = Kind(
    "distance.label-by-g",
    _NOTE,
    "Field and frequency give g = {g:.4f}. That suits this label, but does not prove it.",
)
LABEL_BY_FIELDS = Kind(
    "distance.label-by-fields",
    _NOTE,
    "The fields lie across {span_mt:.1f} mT of a nitroxide's EPR line.",
)
LABEL_UNKNOWN = Kind(
    "distance.label-unknown",
    _WARNING,
    lambda x: (
        f"Field and frequency give g = {x.g:.4f}, which suits no usual label. Check them."
        if x.g
        else "Without the field and the microwave frequency, orientation selection cannot be "
        "fitted."
    ),
)

# Advice for the next run.


def _plan(x: Any) -> str:
    field = f"{x.field:.4f} T, " if x.field else ""
    return f"{field}τ = {x.tau_us:g} µs and RF from {x.low:.3f} to {x.high:.3f} MHz"


def _times(speed: float) -> str:
    return f"{speed:.1f}" if speed < 10 else f"{speed:.0f}" if speed < 1000 else "over 1000"


_WITHOUT_MEMORY = " A longer τ is considered once the phase memory time is given."
FASTER_RUN = Kind(
    "distance.faster-run",
    _NOTE,
    lambda x: (
        f"Measure next at {_plan(x)}. That narrows the interval {_times(x.speed)} times as fast as "
        "going on as before." + _WITHOUT_MEMORY * (not x.memory)
    ),
)
FAST_ENOUGH = Kind(
    "distance.fast-enough",
    _GOOD,
    lambda x: (
        f"Going on as before is about as fast as the best plan ({_plan(x)})."
        + _WITHOUT_MEMORY * (not x.memory)
    ),
)
