"""Numbers with as many digits as their uncertainty bears."""

import math
from collections.abc import Iterable

from endor_gui.findings.finding import Finding
from endor_gui.findings.wording.places import PLACE
from endor_gui.support.arrays import Floats


def decimals_for(error: float) -> int:
    """So that the error has one digit, or two if it begins with 1 or 2."""
    if not 0 < error < math.inf:
        return 3
    return min(-math.floor(math.log10(error / 2.95)), 12)


def rounded(value: float, error: float, sign: str = "") -> str:
    decimals = decimals_for(error)
    return f"{round(value, decimals):{sign}z.{max(decimals, 0)}f}".replace("-", "−")


def with_error(value: float, error: float, unit: str = "", sign: str = "") -> str:
    """`1.23 ± 0.04 MHz`. `sign` is `+` to show it always."""
    spread = f" ± {rounded(error, error)}" if 0 < error < math.inf else ""
    return f"{rounded(value, error, sign)}{spread}{'' if unit in ('', '%') else ' '}{unit}"


def place_of(ends: Iterable[float], error: float, unit: str) -> Finding:
    """A point of the axis or a stretch, which is a point too if its ends round alike."""
    decimals = decimals_for(error)
    ends = dict.fromkeys(round(float(end), decimals) + 0.0 for end in ends)
    return PLACE(ends=tuple(ends), decimals=max(decimals, 0), unit=unit)


def span_text(axis: Floats, unit: str = "") -> str:
    return f"{axis.min():.7g} to {axis.max():.7g} {unit}".strip()
