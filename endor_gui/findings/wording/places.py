"""A place on the axis, as a part of other findings: pass it to them as one of their numbers.

Where the axis is shown as an offset, `with_offsets` gives each such place both ways.
"""

import math
import re
from collections.abc import Iterator
from typing import Any

from endor_gui.findings.finding import Finding, Kind, Severity

PLACE = Kind(
    "place",
    Severity.NOTE,
    lambda f: f"{' to '.join(f'{end:.{f.decimals}f}' for end in f.ends)} {f.unit}".strip(),
)
"""`ends` holds one value, or two for a stretch."""


def with_offsets(found: Finding, origin: float, factor: float, unit: str) -> Finding:
    """The same finding, with each place followed by `factor` times its distance from `origin`."""
    both: dict[str, str] = {}
    for place in () if "offsets_from" in found.numbers else _places(found):
        decimals = max(place.numbers["decimals"] - round(math.log10(factor)), 0)
        ends = (round(end, place.numbers["decimals"]) for end in place.numbers["ends"])
        offsets = " to ".join(f"{factor * (end - origin):+z.{decimals}f}" for end in ends)
        both[str(place)] = f"{place} (offset {offsets.replace('-', '−')} {unit})"
    if not both:
        return found
    text = re.sub("|".join(map(re.escape, both)), lambda match: both[match[0]], found)
    made = Finding(text)
    vars(made).update(vars(found), numbers={**found.numbers, "offsets_from": origin})
    return made


def as_finding(text: str, near: float) -> Finding:
    """Words alone, as a script or an older file has them, with the frequencies that are `near`."""
    places = []
    for match in re.finditer(
        r"(?<![\w.+−±-])(\d+\.?(\d*))(?: to ([\d.]*\d))? MHz(?! \(offset)", text
    ):
        ends = [float(end) for end in (match[1], match[3]) if end]
        if all(0.2 < end / near < 5 for end in ends):
            places.append(PLACE(ends=ends, decimals=len(match[2]), unit="MHz"))
    return Finding(text, numbers={"places": places})


def _places(value: Any) -> Iterator[Finding]:
    if isinstance(value, Finding) and PLACE.matches(value):
        yield value
    elif isinstance(value, Finding | tuple):
        for each in value.numbers.values() if isinstance(value, Finding) else value:
            yield from _places(each)
