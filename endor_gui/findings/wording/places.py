"""A place on the axis, as a part of other findings: pass it to them as one of their numbers.

Where the axis is shown as an offset, `SpectrumAxis.reword` gives each such place both ways.
"""

from endor_gui.findings.finding import Kind, Severity

PLACE = Kind(
    "place",
    Severity.NOTE,
    lambda f: f"{' to '.join(f'{end:.{f.decimals}f}' for end in f.ends)} {f.unit}".strip(),
)
"""`ends` holds one value, or two for a stretch."""
