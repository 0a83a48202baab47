"""The sentences that go with the figures, alike in the window and in the report."""

import math
from typing import Any

from endor_gui.findings.finding import Finding, Kind, Severity

_GOOD, _NOTE, _WARNING = Severity.GOOD, Severity.NOTE, Severity.WARNING

_JOINED = Kind("sentences", _NOTE, lambda f: " ".join(f.parts))


def joined(*parts: str) -> Finding:
    """Sentences one after another, which keep their meaning. Empty ones are dropped."""
    severity = max((x.severity for x in parts if isinstance(x, Finding)), default=_NOTE)
    return _JOINED(parts=tuple(filter(None, parts)), severity=severity)


def number_text(value: float, form: str) -> str:
    return format(value, form).replace("-", "−") if math.isfinite(value) else "–"


def ratio_text(snr: float) -> str:
    return "over 10⁶" if snr > 1e6 else number_text(snr, ".1f" if snr < 10 else ".0f")


def _signal(f: Any) -> str:
    text = f"The tallest line is {ratio_text(f.snr)} times the noise"
    if f.one_batch:
        return f"{text}. With one batch, the noise is judged from neighbouring points."
    text += "." if f.average is None else f" ({ratio_text(f.average)} in the plain average)."
    holds = "at all points at once" if f.simultaneous else "point by point"
    return f"{text} The {f.band} is for the true spectrum, {holds}." if f.band else text


SIGNAL = Kind("shown.signal", _NOTE, _signal)
BAND_UNRELIABLE = Kind("shown.band-unreliable", _WARNING, "The band is not reliable.")
BAND_IN_DOUBT = Kind("shown.band-in-doubt", _WARNING, "The band may not hold the true spectrum.")
NOT_CHECKED = Kind("shown.not-checked", _NOTE, "Not checked. {why}")
BY_BOOTSTRAP = Kind("shown.by-bootstrap", _NOTE, "Tested by bootstrap.")

STEADY_BUT_FOR_A_MOVE = Kind(
    "shown.steady-but", _NOTE, "The ENDOR phase was steady but for the move that is marked."
)
LEFT_OUT = Kind(
    "shown.left-out",
    _NOTE,
    lambda f: f"{f.count} batch{'es are' if f.count > 1 else ' is'} left out.",
)
PHASE_NOISE_ROSE = Kind(
    "shown.phase-noise-rose",
    _WARNING,
    lambda f: (
        f"Phase noise rose at batch {f.batches[0] + 1}. "
        f"{f.whole or 'Too few batches have it to show in the whole run.'}"
    ),
)
RAW = Kind(
    "shown.raw",
    _NOTE,
    lambda f: (
        f"{f.count} batch{'es' * (f.count != 1)} of {f.points} points"
        + (
            ": ENDOR lines run upright, and a faulty batch shows as a stripe."
            if f.centred
            else ", as measured: the colours follow the echo's drift."
        )
    ),
)
RF_UNWATCHED = Kind(
    "shown.rf-unwatched", _NOTE, "The signal is too weak for an RF failure to be noticed."
)
RF_WATCHED = Kind(
    "shown.rf-watched",
    _NOTE,
    lambda f: (
        f"An RF failure would take about {f.count:.0f} batches{f.time and f' ({f.time})'} "
        "to notice."
    ),
)
HAD_ALERTS = Kind(
    "shown.had-alerts",
    _WARNING,
    lambda f: f"The measurement had {f.count} alert{'s' * (f.count > 1)}: see “The run”.",
)
MORE_ALERTS = Kind("shown.more-alerts", _WARNING, "{count} more alerts are marked on the drift.")
EARLY_AND_LATE = Kind(
    "shown.early-and-late",
    _NOTE,
    "At {place} the spectrum is {early} up to batch {split}, and {late} after it.",
)

ON_ANOTHER_AXIS = Kind(
    "shown.other-axis",
    _WARNING,
    lambda f: f"Not shown, being on another axis: {', '.join(f.names)}.",
)
ONLY_RUN = Kind("shown.only-run", _NOTE, "Open more runs to compare them with this one.")
COMPARED = Kind(
    "shown.compared",
    _NOTE,
    lambda f: (
        f"{f'{f.count} spectra, each' if f.count > 1 else 'One spectrum,'} scaled to its tallest "
        "line. Choose Difference to test two runs."
    ),
)


def _best_model(f: Any) -> str:
    than_echo = ""
    if f.on_echo is not None and math.isfinite(f.on_echo):
        less = f"{min(f.on_echo, 0.99):.0%} less" if f.on_echo >= 0.02 else "no less"
        than_echo = f", and {less} than echo-phased averaging"
    return (
        f"Of the models that fit, none has clearly less noise than {f.model}: it needs "
        f"{min(f.saved, 0.99):.0%} less measuring time than plain averaging{than_echo}."
    )


MODELS_UNCHECKED = Kind(
    "models.unchecked", _NOTE, "Not checked: the run is too short or too weak to choose a model."
)
NO_MODEL_FITS = Kind("models.none-fits", _WARNING, "No model passes the checks of the fit.")
AVERAGING_WILL_DO = Kind(
    "models.averaging", _NOTE, "No model that fits does better than plain averaging here."
)
BEST_MODEL = Kind("models.best", _NOTE, _best_model)
TABLE_IS_OLDER = Kind("models.older", _NOTE, "The table was made at {count} batches.")

FLAW_NAMES = {
    "order": "flicker in a sweep in order",
    "sweep drift": "drift within sweeps",
    "pickup": "RF pickup",
    "echo loss": "a weaker echo",
    "leak": "a leak in the receiver",
    "fixed order": "drift in a fixed RF order",
    "field": "a moving field",
    "loud batches": "noisy batches",
}
"""Where a flaw's `kind` would not do for its name."""


def _allowed_for(f: Any) -> str:
    names = [
        FLAW_NAMES.get(kind, kind) + f" (costs {cost:.0%} in time)" * (cost >= 0.02)
        for kind, cost in f.flaws[:3]
    ]
    return (
        f"Allowed for: {', '.join(names)}{f', and {len(f.flaws) - 3} more' * (len(f.flaws) > 3)}."
    )


ALLOWED_FOR = Kind("flaws.allowed-for", _NOTE, _allowed_for)
FLAW_WITHOUT_COST = Kind("flaws.without-cost", _NOTE, "{what}.")
FLAWS_UNCHECKED = Kind(
    "flaws.unchecked",
    _NOTE,
    "Not checked: only the automatic model looks for a spectrometer's flaws.",
)
NO_COSTLY_FLAW = Kind(
    "flaws.none-costly", _GOOD, "The run loses no measuring time to speak of to any flaw."
)
COSTLIEST_FLAW = Kind(
    "flaws.costliest",
    _GOOD,
    lambda f: (
        "Each flaw is allowed for, and the result stands. Mend this first: "
        f"{FLAW_NAMES.get(f.kind, f.kind)}, which costs {f.cost:.0%} of the time."
    ),
)


def _derived(f: Any) -> str:
    unit = "in per cent of the echo" if f.in_percent else "on the normalised scale"
    if not f.subtraction:
        return f"The weighted mean of {len(f.names)} spectra, {unit}."
    text = f"This is {f.names[0]} − k × {f.names[1]}, {unit}, with k = {f.k}"
    if not f.places:
        return f"{text}."
    return f"{text}, matched at {' and '.join(f.places)}. The band includes the error of k."


DERIVED = Kind("shown.derived", _NOTE, _derived)
NO_LINE_LEFT = Kind("shown.no-line-left", _NOTE, "No peak stands out of the noise.")
CW_LOBES = Kind("shown.cw-lobes", _NOTE, "The lobes of CW data are no lines, so none is listed.")
NOT_MADE = Kind("shown.not-made", _WARNING, "It has not been worked out with its present settings.")
