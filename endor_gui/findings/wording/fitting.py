"""What a fit says about itself: what it left out, what it chose, and its phasing."""

from typing import Any

from endor_gui.findings.finding import Kind, Severity

_NOTE, _WARNING = Severity.NOTE, Severity.WARNING


def _batches(f: Any) -> str:
    """`first` holds the first few of `count` batches, from 0."""
    more = f" and {f.count - len(f.first)} more" * (f.count > len(f.first))
    return f"batch{'es' * (f.count > 1)} {', '.join(str(row + 1) for row in f.first)}{more}"


CONSTANT_BATCHES = Kind(
    "fit.constant-batches", _WARNING, lambda f: f"Left out as constant or empty: {_batches(f)}."
)
NAN_BATCHES = Kind(
    "fit.nan-batches", _WARNING, lambda f: f"Left out for NaN or infinite values: {_batches(f)}."
)
NAN_POINTS = Kind(
    "fit.nan-points", _WARNING, "Left out for NaN or infinite values: {lost} of {points} points."
)

_DRIFTS = {
    "follows-echo": (
        "A smooth drift that follows the echo",
        "the batches share their phase and size with their neighbours",
    ),
    "smooth": ("A smooth drift", "the echo is no guide to the ENDOR phase"),
    "free": ("A free drift", "each batch is strong enough to stand alone"),
    "echo": ("The average of the batches, each turned by its echo's phase", ""),
    "constant": ("The plain average", ""),
}
_NOISES = {
    "constant": ("constant noise", "the batches scatter alike"),
    "phase": ("phase noise", "the scatter lies across the echo"),
    "free": (
        "each batch's own noise",
        "the scatter changes in a way that the echo does not explain",
    ),
    "weighted": (
        "noise that is weighted along the axis",
        "the noise is uneven there or alike in neighbouring points",
    ),
}


def _choice(f: Any) -> str:
    (drift, for_drift), (noise, for_noise) = _DRIFTS[f.drift], _NOISES[f.noise]
    if f.jitter:
        drift += ", plus jitter"
        for_drift = "the ENDOR signal also jumps from batch to batch"
    reasons = " and ".join([for_drift] * f.chose_drift + [for_noise] * f.chose_noise)
    return f"{drift}, with {noise}{', because ' * bool(reasons)}{reasons}."


CHOICE = Kind("fit.choice", _NOTE, _choice)
NO_CHOICE = Kind(
    "fit.no-choice",
    _NOTE,
    "A free drift with constant noise, as there are too few batches to choose.",
)

SWEPT = {
    "up": "upwards",
    "down": "downwards",
    "random": "in random order",
    "listed": "in the order listed",
    "fixed": "in the same shuffled order each time",
}
"""Each order that can be stated, and the one that only the data can show."""
_ORDER_SOURCES = {
    "user": "as you set it",
    "file": "as the run's file says",
    "data": "as the data show",
    "assumed": "which is assumed: the data cannot tell for sure",
}


def _order(f: Any) -> str:
    order = SWEPT[f.order]
    though = f", though the file says {f.disputed}" * bool(f.disputed and f.source == "data")
    return f"The {f.subject} was swept {order}, {_ORDER_SOURCES[f.source]}{though}."


RF_ORDER = Kind("fit.rf-order", _NOTE, _order)

ONE_BATCH = Kind(
    "fit.one-batch",
    _NOTE,
    "One batch cannot show a drift. Its noise is estimated from neighbouring points, "
    "and many sharp lines inflate that.",
    released=r"One batch cannot show a drift\. Its",
)
TWO_BATCHES = Kind(
    "fit.two-batches",
    _NOTE,
    "Two batches give only a rough estimate of the noise, taken as constant.",
)
ONE_CHANNEL = Kind(
    "fit.one-channel",
    _NOTE,
    "The data have one real channel, so there is no wave, phase drift or phase noise.",
)
NOISE_FREE = Kind(
    "fit.noise-free", _NOTE, "The data are free of noise, so bands and tests mean little."
)
ON_FLOOR = Kind(
    "fit.on-floor",
    _WARNING,
    "The receiver noise Σ₀ ended on its floor, a boundary of the model. "
    "Check the fit, and set the floor to the receiver's known variance.",
)
HOMOSCEDASTIC = Kind(
    "fit.homoscedastic", _NOTE, "No phase noise follows the echo, so this is the homoscedastic fit."
)
NOT_CONVERGED = Kind(
    "fit.not-converged",
    _WARNING,
    "The fit stopped before it had converged. The signal may be too weak.",
)
NO_MAXIMUM = Kind(
    "fit.no-maximum",
    _NOTE,
    "With so few batches the likelihood climbs to a boundary, where the spectrum copies one batch. "
    "So the noise keeps the shape that the residuals give it, and c is set to 0.",
)
OFFSET_OPEN = Kind(
    "fit.offset-open",
    _NOTE,
    "The spectrum's offset c is undetermined, since φ is nearly proportional to the echo. "
    "The spectrum and the phase noise do not depend on it.",
)
STEADY_ECHO = Kind(
    "fit.steady-echo",
    _NOTE,
    "The echo hardly drifts, so phase noise cannot be told from an elongated receiver noise. "
    "The figure assumes that the receiver's noise is about round.",
)

PHASE_OPEN = Kind(
    "phasing.phase-open",
    _WARNING,
    "The phase is undetermined: no angle stands out from the noise. "
    "Measure longer, try another phasing, or set the angle by hand.",
)
SIGN_OPEN = Kind(
    "phasing.sign-open",
    _WARNING,
    "The sign is undetermined: the spectrum reaches about as far down as up. "
    "Flip it if it is upside down, or set the angle by hand.",
)
SWAPPED = Kind(
    "phasing.swapped",
    _WARNING,
    "The sharp lines are in the wave, so the wave may be larger than the spectrum and "
    "have taken its place. Try the auto or the minimum phasing.",
)
MAXIMUM_MISLED = Kind(
    "phasing.misled",
    _WARNING,
    "The noise is elongated, and has pulled the maximum method {degrees:.0f}° off. "
    "Use noise-corrected phasing.",
)
ANGLE_IN_RAD = Kind(
    "phasing.in-rad",
    _WARNING,
    "The angle {angle:g} is taken in rad. For degrees, write {angle:g}deg.",
)
NOT_THE_LARGEST = Kind(
    "phasing.not-the-largest",
    _NOTE,
    lambda f: (
        f"The phase follows the {'echo' if f.by_echo else 'sharp lines'}. The largest spectrum "
        f"lies {f.degrees:.0f}° from that, as it would beside a large wave."
    ),
)
OFF_THE_ECHO = Kind(
    "phasing.off-the-echo",
    _WARNING,
    "The spectrum has no sharp lines, and lies {degrees:.0f}° from the echo's phase, so it may be "
    "a wave. Compare it with an angle of 180°.",
)
