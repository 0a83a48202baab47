"""How far a run has come, and what is left until a target. Each title is a headline."""

import math
from typing import Any

from endor_gui.findings.finding import Kind, Severity


def duration_text(seconds: float) -> str:
    """Such as “40 s”, “12 min”, “2 h 10 min” or “3 d 4 h”."""
    if seconds < 59.5:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    days, hours_over = divmod(round(seconds / 3600), 24)
    parts = ((days, "d"), (hours_over, "h")) if days >= 2 else ((hours, "h"), (minutes, "min"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def _amount(batches: float, batch_seconds: float | None) -> str:
    if batch_seconds:
        return duration_text(batches * batch_seconds)
    return f"{batches:.0f} batch{'es' * (round(batches) != 1)}"


def _goal(f: Any) -> str:
    """A target with a unit is a precision, and one without is an SNR."""
    return f"±{f.target:g} {f.unit}" if f.unit else f"{f.target:g}"


def _time_left(f: Any) -> str:
    likely, least, most = (_amount(x, f.batch_seconds) for x in (f.likely, f.least, f.most))
    spread = "" if f.unit and least == most else f" ({least} to {most})"
    hint = " The echo is falling, and a retune would shorten that." * bool(f.decay)
    return f"About {likely} more to reach {_goal(f)}{spread}.{hint}"


def _out_of_reach(f: Any) -> str:
    what = f"The target of {_goal(f)} is {'probably ' * (not f.sure)}out of reach"
    what = what if f.target else "Little more is to be gained"
    level = f", and the SNR will level off near {f.ceiling:.0f}" if f.ceiling else ""
    halving = _amount(math.log(2) / f.decay, f.batch_seconds)
    return f"{what}: the echo keeps falling. The gain halves every {halving}{level}. Retune."


def _summary(f: Any) -> str:
    now = f"SNR {f.snr:.{int(f.snr < 10)}f} after {_amount(f.count, None)}."
    return " ".join(filter(None, (now, *f.parts)))


SUMMARY = Kind("forecast.summary", Severity.NOTE, _summary)
REACHED = Kind(
    "forecast.reached",
    Severity.GOOD,
    lambda f: f"The target of {_goal(f)} is reached.",
    title=lambda f: f"{_goal(f) if f.unit else 'target'} reached",
)
TIME_LEFT = Kind(
    "forecast.time-left",
    Severity.NOTE,
    _time_left,
    title=lambda f: _amount(f.likely, f.batch_seconds) + (f" to {_goal(f)}" if f.unit else " left"),
)
OUT_OF_REACH = Kind(
    "forecast.out-of-reach",
    Severity.WARNING,
    _out_of_reach,
    title=lambda f: "target out of reach: retune" if f.target else "echo falling: retune",
)
HELD_BACK = Kind(
    "forecast.held-back",
    Severity.WARNING,
    lambda f: (
        f"This run alone cannot bring the joint distance to {_goal(f)}: the others leave "
        f"±{f.floor:.2g} {f.unit}. Measure at another field or τ."
    ),
    title=lambda f: f"{_goal(f)} needs another run",
)
PAUSED = Kind("forecast.paused", Severity.NOTE, "There is no forecast while no data come.")
DOUBLING = Kind(
    "forecast.doubling",
    Severity.NOTE,
    lambda f: f"Doubling it would take about {_amount(f.likely, f.batch_seconds)} more.",
)
TOO_EARLY = Kind(
    "forecast.too-early", Severity.NOTE, "It is too early, or the signal too weak, for a forecast."
)
NEEDS_SIGNAL = Kind("forecast.needs-signal", Severity.NOTE, "A forecast needs a signal.")
NEEDS_DOUBLET = Kind(
    "forecast.needs-doublet", Severity.NOTE, "A forecast needs a resolved doublet."
)
NEEDS_TAU = Kind("forecast.needs-tau", Severity.WARNING, "", title="τ needed")
"""It has no sentence, since the distance's own says so."""
NOT_ADEQUATE = Kind(
    "forecast.not-adequate",
    Severity.WARNING,
    lambda f: f"{_goal(f)} does not count as reached while that is so.",
)
