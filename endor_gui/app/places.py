"""Stretches of a spectrum's axis as text, in whichever way that axis is shown."""

import math
import re
from collections.abc import Sequence

from endor_gui.app.ranges import parse_region
from endor_gui.finishing import SpectrumAxis
from endor_gui.finishing.linear import step_of
from endor_gui.support.arrays import Floats, Region


def decimals_for(step: float) -> int:
    """Enough to give a tenth of it."""
    return max(0, 1 - math.floor(math.log10(step)))


def regions_text(regions: Sequence[Region], shown: SpectrumAxis, axis: Floats) -> str:
    """`-250 to -100; 100 to 250`, to a tenth of the step of the run's `axis`."""
    decimals = decimals_for(step_of(axis) * shown.factor)

    def text(value: float) -> str:
        digits = f"{value:z.{decimals}f}"
        return digits.rstrip("0").rstrip(".") if decimals else digits

    return "; ".join(f"{text(a)} to {text(b)}" for a, b in shown.shown_regions(regions))


def parse_regions(text: str, shown: SpectrumAxis, axis: Floats) -> tuple[Region, ...]:
    """Regions on the run's own `axis`. Raises `ValueError`.

    Numbers are read on the axis that is shown. If they miss the sweep there and hit it as RF, they
    are RF.
    """

    def hits(region: Region) -> bool:
        return bool(region[1] >= axis.min() and region[0] <= axis.max())

    plain = re.sub(rf"\s*{re.escape(shown.unit)}\b" if shown.unit else "$^", "", text)
    plain = plain.replace("−", "-")
    # `390; 410` is one region, and in `380 to 386, 414 to 420` the comma parts two.
    one = len(re.findall(r"\d+(?:[.,]\d+)?", plain)) <= 2
    parts = [plain] if one else re.split(r";|,\s", plain)
    regions = []
    for typed in filter(None, map(parse_region, parts)):
        measured = shown.measured_regions([typed])[0]
        regions.append(typed if hits(typed) and not hits(measured) else measured)
    return tuple(regions)
