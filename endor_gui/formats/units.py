"""Units and labels, as instruments and people write them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from endor_gui.support.arrays import Floats

_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "k": 3, "M": 6, "G": 9}
_BASES = ("Hz", "s", "T", "G", "V", "A", "W", "K", "m", "deg", "rad", "")
# Nobody sweeps millihertz, so the case of a frequency's prefix does not matter.
_MHZ_EXPONENTS = {"hz": -6, "khz": -3, "mhz": 0, "ghz": 3}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"

SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
"""The units in which the time of a batch is given."""
TRANSIENT_UNITS = ("ps", "ns", "us", "µs", "μs")
PLAUSIBLE_RF = 2
"""The `rf_rank` of a frequency in the range of ENDOR."""

_LONGEST_LABEL = 200
_HIGHEST_RF_MHZ = 3000.0
_AXIS_WORDS = {"x", "xuni", "xunit", "xunits", "xlabel", "unit", "units", "axis", "abscissa"}
_FILLER_WORDS = {
    *("the", "of", "in", "is", "are", "all", "and", "given", "values", "label", "endor"),
    *("first", "column", "columns", "signal", "intensity", "echo", "vs", "einheit"),
}


def mhz_exponent(unit: str) -> int | None:
    """The power of ten that takes this unit to MHz, or None if it is not a frequency."""
    return _MHZ_EXPONENTS.get(unit.strip().lower())


def split_prefix(unit: str) -> tuple[int, str]:
    """`kG` as (3, `G`). A unit that is not known stays whole."""
    if unit not in _BASES and unit[0] in _PREFIXES and unit[1:] in _BASES:
        return _PREFIXES[unit[0]], unit[1:]
    return 0, unit


def parse_number(text: str) -> float | None:
    """A finite one, with either decimal mark."""
    with suppress(ValueError):
        return value if math.isfinite(value := float(text.replace(",", "."))) else None
    return None


def parse_quantity(text: str) -> tuple[float, str] | None:
    """`50.7 MHz` as (50.7, `MHz`)."""
    match = re.fullmatch(rf"\s*({_NUMBER})\s*([^\s\d]*)\s*", text)
    return (number, match[2]) if match and (number := parse_number(match[1])) is not None else None


def in_base_unit(text: str) -> tuple[float, str] | None:
    """`12.1 kG` as (12100, `G`)."""
    quantity = parse_quantity(text)
    if quantity is None:
        return None
    exponent, base = split_prefix(quantity[1])
    return float(f"{quantity[0] * 10.0**exponent:.15g}"), base


def split_label(label: str) -> tuple[str, str]:
    """The name and unit in `RF [MHz]`, `RF (MHz)`, `RF / MHz`, `RF in MHz` or `rf_mhz`."""
    label = label.strip()
    if len(label) > _LONGEST_LABEL:  # The patterns below take time with the square of the length.
        return label[:_LONGEST_LABEL], ""
    bracketed = re.fullmatch(r"(.*?)\s*[\[(]\s*([^\[\]()]*?)\s*[\])]", label)
    if bracketed and not bracketed[2].isdecimal():
        return bracketed[1], bracketed[2]
    suffixed = re.fullmatch(
        r"(.*?)(?:\s+in\s+|[\s_/,.-]+|^)((?i:[kmg]?hz|[nuµμm]s|mt)|s|min|G|nm|Å|angstrom)", label
    ) or re.fullmatch(r"(.*?)([kMG]?Hz)", label)
    return (suffixed[1], suffixed[2]) if suffixed else (label, "")


def words(name: str) -> list[str]:
    """The lower-case words of `rfAxis_2` or `Re(scan 1)`."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+", name)]


def _has_word(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def names_microwave(name: str) -> bool:
    return _has_word(name, "(mw|fmw|microwave|mikrowelle|eldor|pump|bridge).*")


def names_total(name: str) -> bool:
    return _has_word(name, "sum|total|mean|average|avg|summe|mittel|mittelwert|moyenne")


def names_rf(name: str) -> bool:
    return _has_word(name, "rf|nu|ν|(freq|fréq|radio).*") and not names_microwave(name)


def is_rf(name: str, unit: str) -> bool:
    """Whether a label is that of the RF sweep, by its unit or, with none, by its name."""
    return mhz_exponent(unit) is not None and not names_microwave(name) if unit else names_rf(name)


def is_above_rf(unit: str, values: Floats) -> bool:
    exponent = mhz_exponent(unit)
    return exponent is not None and bool(np.abs(values).min() * 10.0**exponent > _HIGHEST_RF_MHZ)


def rf_rank(name: str, unit: str, values: Floats) -> int:
    """Which of several variables is the RF: the one of the highest rank, and none of rank 0."""
    if not is_rf(name, unit):
        return 0
    if is_above_rf(unit, values) or (len(values) > 1 and (values == values[0]).all()):
        return 1
    return PLAUSIBLE_RF + _has_word(name, "rf|frf|endor|radio.*")


def stated_unit(lines: Sequence[str]) -> str:
    """The axis's unit in lines such as `XUNI 'kHz'` or `# RF in kHz`, if they agree.

    A phrase counts only if it speaks of nothing else. With a value or another word, as in
    `RF step (kHz): 250`, the unit is that of some setting.
    """
    found: set[tuple[int | None, str]] = set()
    for line in lines:
        for part in re.split(r"[,;|]\s+(?=\w+\s)", line[:300]):
            named = re.findall(r"(?i)(?<![a-z])[kmg]?hz(?![a-z])", part)
            rest = re.sub(r"(?i)[kmg]?hz|col(umn)?\W{0,3}[0-9]", " ", part)
            said = {word for word in words(rest) if not complex_part(word)} - _FILLER_WORDS
            of_axis = said and all(word in _AXIS_WORDS or names_rf(word) for word in said)
            if named and of_axis and not re.search(r"[0-9]", rest):
                found |= {mhz_exponent(unit): unit for unit in named}.items()
    return found.pop()[1] if len({exponent for exponent, _ in found}) == 1 else ""


def is_clock(name: str, unit: str) -> bool:
    """Whether a label is that of the batches' times."""
    return unit in SECONDS and _has_word(name, "t|(time|zeit).*")


def names_batches(name: str) -> bool:
    return _has_word(name, "(batch|scan|sweep|rep|run|shot|slice|trace|loop|messung).*")


def names_other_axis(name: str) -> bool:
    return _has_word(name, "t|(time|zeit|field|feld|delay|tau).*")


def complex_part(name: str) -> str | None:
    """`re` or `im`, if the name says which part of a complex signal it is."""
    if _has_word(name, "im|img|imag.*"):
        return "im"
    return "re" if _has_word(name, "re|réel|real.*") else None


def complex_parts(names: Sequence[str]) -> list[str | None]:
    """`complex_part` of each name. I and Q count too, where there are as many of each."""
    parts = [complex_part(name) for name in names]
    i, q = ([letter in words(name) for name in names] for letter in "iq")
    if any(parts) or sum(i) != sum(q):
        return parts
    return ["im" if is_q else "re" if is_i else None for is_i, is_q in zip(i, q, strict=True)]


def quadrature_pair(names: Sequence[str]) -> tuple[int, int] | None:
    """Which of these channels are Re and Im: by those names, or as A and B, X and Y, 1 and 2."""
    parts = complex_parts(names)
    if "re" in parts and "im" in parts:
        return parts.index("re"), parts.index("im")
    bare = [re.sub(r"^(channel|chan|ch|adc|signal|sig)?[\s_]*", "", x.casefold()) for x in names]
    for pair, beyond in (("ab", "c"), ("xy", "z"), ("12", "3")):
        if [bare.count(name) for name in (*pair, beyond)] == [1, 1, 0]:
            return bare.index(pair[0]), bare.index(pair[1])
    return None


def without_part(name: str) -> str:
    """What the names of an Re and its Im have in common: ` 2` for `Re 2` and `imag 2`."""
    part = r"real(teil)?|réel|imag(inary|inaire|inärteil)?|img|re|im|(?<![a-z])[iq](?![a-z])"
    return re.sub(part, "", name.casefold())


def series_of(name: str) -> str:
    """What the names of numbered things have in common: `scan_#` for `Scan_9` and `scan_10`."""
    return re.sub(r"[0-9]+", "#", name.casefold())
