"""A distance in a sentence, and in a few characters."""

import math

from endor_gui.distance.results import Distance, Estimate
from endor_gui.findings import Finding, Severity
from endor_gui.findings.wording import distance as say
from endor_gui.finishing.digits import rounded, with_error

_LOPSIDED = 1.6


def estimate_text(x: Estimate, unit: str = "Å") -> str:
    """`10.42 ± 0.07 Å`, or with both ends where they differ much."""
    if x.fixed:
        return f"{x.value:.4g} {unit}".rstrip() + " (fixed)"
    below, above = x.value - x.lower, x.upper - x.value
    if max(below, above) <= _LOPSIDED * min(below, above):
        return with_error(x.value, x.half_width, unit)
    value, lower, upper = (rounded(v, x.half_width) for v in (x.value, x.lower, x.upper))
    return f"{value} {unit}".rstrip() + f" ({lower} to {upper})"


def distance_text(x: Estimate) -> str:
    """As `estimate_text`, or the limit where that is all the data hold."""
    if x.bounded:
        return estimate_text(x)
    if x.lower > 0:
        return f"≥ {math.floor(10 * x.lower) / 10:.1f} Å"
    return f"≤ {math.ceil(10 * x.upper) / 10:.1f} Å" if math.isfinite(x.upper) else "undetermined"


def short_text(found: Distance) -> str:
    """For a headline or a table's cell."""
    if not found.components:
        return {"none": "no signal", "no-tau": "τ needed"}.get(found.state, "not fitted")
    parts = sorted(found.components, key=lambda part: part.distance.value)
    return " and ".join(distance_text(part.distance) for part in parts)


def headline_text(found: Distance) -> str:
    """As `short_text`, but two distances go without their intervals, for want of room."""
    if len(found.components) < 2:
        return short_text(found)
    ends = sorted((part.distance for part in found.components), key=lambda x: x.value)
    texts = (f"{x.value:.1f}" if x.bounded else distance_text(x).removesuffix(" Å") for x in ends)
    return " and ".join(texts).replace("undetermined", "?") + " Å"


def sentence(found: Distance, verdict: Finding) -> Finding:
    parts = sorted(found.components, key=lambda part: part.distance.value)
    bounded = all(part.distance.bounded for part in parts)
    return say.RESULT(
        severity=Severity.WARNING if found.doubts else verdict.severity,
        distances=[distance_text(part.distance) for part in parts],
        shares=[part.share.value for part in parts if bounded and len(parts) > 1],
        spread=estimate_text(found.spread) if found.spread and bounded else "",
        seen=found.distribution.seen if found.distribution and found.form == "distribution" else (),
        verdict=verdict,
        mobility=found.mobility if verdict.severity == Severity.GOOD else "",
        doubt=found.doubts[0] if found.doubts else "",
    )
