"""What the texts and single numbers of a MATLAB, NumPy or HDF5 file state about its arrays."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from endor_gui.formats import units
from endor_gui.formats.containers.named_arrays import Stored

_UNIT_NAMES = ("axisunit", "xunit", "rfunit", "frequnit")


def bruker_number(arrays: list[Stored], key: str) -> float | None:
    """EasySpin's eprload returns a descriptor's keys as a struct."""
    found = (a.load() for a in arrays if a.label[0] == key and not (a.shape or a.is_complex))
    return next((float(value) for value in found if 0 < value < np.inf), None)


def bruker_letter(vector: Stored) -> str:
    """eprload returns the axes of a 2-D or 3-D run as the cells of one variable."""
    place = re.search(r"\{([123])\}$", vector.name)
    return "xyz"[int(place[1]) - 1] if place else "x"


def as_described(vector: Stored, texts: Mapping[str, str]) -> Stored:
    """One of eprload's cells, under the name and unit that the parameters give it."""
    name, unit = _bruker_label(texts, bruker_letter(vector))
    if not vector.name.endswith("}") or vector.unit or not unit:
        return vector
    return replace(vector, unit=unit, called=name)


def _bruker_label(texts: Mapping[str, str], letter: str) -> tuple[str, str]:
    keys = {re.split(r"[./]", key)[-1].lower(): text.strip("' ") for key, text in texts.items()}
    name = keys.get(f"{letter}nam", "")
    return "" if name == "unknown" else name, keys.get(f"{letter}uni", "")


def axis_label(own: str, texts: Mapping[str, str], letter: str) -> tuple[str, str]:
    """The name and unit that the file's texts give to the axis called `own`."""
    name, unit = _bruker_label(texts, letter)
    for key, text in texts.items():
        label = "".join(units.words(re.split(r"[./]", key)[-1])).removesuffix("s")
        # A bare `unit` may be the signal's.
        bare = label == "unit" and units.mhz_exponent(text) is not None
        if not unit and (bare or (label != "unit" and label in (*_UNIT_NAMES, own + "unit"))):
            unit = text.strip()
        elif not unit and label in ("xlabel", "axislabel", f"{own}label"):
            name, unit = units.split_label(text)
    return name, unit


def may_label(name: str) -> bool:
    """Whether a text of this name is worth reading."""
    return re.search(r"unit|label|[xyz](uni|nam)$", name.lower()) is not None
