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


def as_described(array: Stored, texts: Mapping[str, str]) -> Stored:
    """One of eprload's cells, under the name and unit that the parameters give it."""
    is_cell = array.is_vector and array.name.endswith("}")
    name, unit = _bruker_label(array, texts) if is_cell and not array.unit else ("", "")
    return replace(array, called=name, unit=unit) if unit else array


def _bruker_label(axis: Stored | None, texts: Mapping[str, str]) -> tuple[str, str]:
    """eprload returns the axes of a 2-D or 3-D run as the cells of one variable."""
    letter = {"{2}": "y", "{3}": "z"}.get(axis.name[-3:] if axis else "", "x")
    keys = {re.split(r"[./]", key)[-1].lower(): text.strip("' ") for key, text in texts.items()}
    name = keys.get(f"{letter}nam", "")
    return "" if name == "unknown" else name, keys.get(f"{letter}uni", "")


def axis_label(axis: Stored | None, texts: Mapping[str, str]) -> tuple[str, str]:
    """The name and unit that the file's texts give to this axis, or to that of a table."""
    name, unit = _bruker_label(axis, texts)
    own = "".join(units.words(axis.label[0])) if axis else ""
    for key, text in texts.items():
        *owners, last = re.split(r"[./]", key)
        label = "".join(units.words(last)).removesuffix("s")
        # A bare `unit` may be the signal's, or that of a setting in another struct or group.
        beside = axis is None or re.split(r"[./]", axis.name)[: len(owners)] == owners
        bare = label == "unit" and units.mhz_exponent(text) is not None and beside
        if not unit and (bare or (label != "unit" and label in (*_UNIT_NAMES, own + "unit"))):
            unit = text.strip()
        elif not unit and label in ("xlabel", "axislabel", f"{own}label"):
            name, unit = units.split_label(text)
    return name, unit


def is_continuous_wave(texts: Mapping[str, str]) -> bool:
    return any(key.endswith("EXPT") and text.strip("' ") == "CW" for key, text in texts.items())


def may_label(name: str) -> bool:
    """Whether a text of this name is worth reading."""
    return re.search(r"unit|label|[xyz](uni|nam)$|expt$", name.lower()) is not None
