"""Ranges and limits, as people type them. Text that is not understood raises `ValueError`."""

import math
import re

from endor_gui.export.origin import parse_batches
from endor_gui.support.arrays import Region

_NUMBER = r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)"
_REGION = re.compile(rf"{_NUMBER}(?:,?\s+|\s*(?:to|[-–:;])\s*){_NUMBER}")


def parse_excluded(text: str, batches: int) -> tuple[int, ...]:
    excluded = parse_batches(text)
    if excluded and excluded[-1] >= batches:
        raise ValueError(f"There is no batch {excluded[-1] + 1}: the run has {batches}.")
    return excluded


def parse_region(text: str) -> Region | None:
    if not text.strip():
        return None
    if match := _REGION.fullmatch(text.strip()):
        low, high = sorted(float(end.replace(",", ".")) for end in match.groups())
        if low < high and math.isfinite(high - low):
            return low, high
    raise ValueError(f"“{text}” is not a range. Give its two ends, such as 390 to 410.")


def parse_numbers(text: str) -> tuple[float, ...]:
    """A comma parts two numbers only with a space after it, and is else a decimal point."""
    typed = [each for each in re.split(r"[;\s]+|,\s", text.strip()) if each]
    if not all(re.fullmatch(_NUMBER, each) for each in typed):
        raise ValueError(f"“{text}” is not a number, or a list such as 32; 32; 32.")
    return tuple(float(each.replace(",", ".")) for each in typed)


def parse_floor(text: str) -> float:
    typed = text.strip().replace(",", ".") or "0"
    if re.fullmatch(_NUMBER, typed) and 0 <= float(typed) < math.inf:
        return float(typed)
    raise ValueError(f"“{text}” is not a variance. Give a number of 0 or more, such as 1e-3.")
