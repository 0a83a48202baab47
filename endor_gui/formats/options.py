"""The choices that settle how a file is read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

from endor_gui.errors import InputError
from endor_gui.findings import Finding

LAYOUTS = {
    "long": "a row for each batch and point: batch, RF, Re, Im",
    "wide": "RF, then Re and Im of each batch in turn",
    "blocks": "RF, then Re of every batch, then Im of every batch",
    "real": "RF, then one real column for each batch",
    "no-axis": "no RF column, only Re and Im of each batch in turn",
}


def _count(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise InputError(f"'{text}' is not a whole number of 1 or more.")
    return int(text)


def _window(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[:,–-]\s*(\d+)\s*", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"'{text}' is not a window FIRST:LAST of points counted from 1.")
    return int(match[1]), int(match[2])


def _option(text: str, metavar: str, parse: Callable[[str], object] = str.strip) -> Any:
    return field(default=None, metadata={"help": text, "metavar": metavar, "parse": parse})


def _choice(text: str, *choices: str) -> Any:
    def parse(value: str) -> str:
        if value.strip().lower() not in choices:
            raise InputError(f"'{value}' is not one of {', '.join(choices)}.")
        return value.strip().lower()

    metadata = {"help": text, "metavar": "|".join(choices), "parse": parse, "choices": choices}
    return field(default=None, metadata=metadata)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. A field left at None is worked out from the file.

    Each field is a command-line flag of the same name, and may also be given as that flag's text.
    Its metadata holds `help`, `metavar`, `parse` (from text) and, for a fixed list, `choices`.
    """

    channel: int | None = _option(
        "Which channel to read from a file with several, counted from 1.", "N", _count
    )
    rf_axis: str | None = _choice(
        "Which axis is the RF sweep. In a matrix, x runs along a row and y down a column.",
        *"xyz",
    )
    echo_window: tuple[int, int] | None = _option(
        "The points of a stored echo transient to add up, counted from 1, both ends included.",
        "FIRST:LAST",
        _window,
    )
    axis_unit: str | None = _option(
        "The unit of the axis values in the file, such as Hz, kHz, MHz or GHz.", "UNIT"
    )
    variable: str | None = _option(
        "The array that holds the signal, in a MATLAB, NumPy or HDF5 file.", "NAME"
    )
    axis_variable: str | None = _option(
        "The array that holds the axis, in a MATLAB, NumPy or HDF5 file.", "NAME"
    )
    layout: str | None = _choice("How the columns of a table are arranged.", *LAYOUTS)
    decimal: str | None = _choice("The decimal mark of a text file.", "point", "comma")
    last_row: str | None = _choice(
        "Keep or drop the last batch. By default it is dropped if it looks unfinished.",
        "keep",
        "drop",
    )
    bin: int | None = _option("Average each N successive batches into one.", "N", _count)
    rows: str | None = _choice(
        "What the rows are: independent batches, running sums or means of all scans so far, or "
        "Re and Im, in turn or one after the other.",
        *("batches", "sums", "means", "re-im", "re-then-im"),
    )
    series: str | None = _option(
        "Which numbered files of a folder to read, as in sampleA_#, with # for the number.", "NAME"
    )
    rf_runs: str | None = _choice(
        "Whether the RF runs down a column of a table, or across its first row.", "down", "across"
    )
    echo_weights: str | None = _choice(
        "Weight a stored transient by the echo's shape as found in the data, or add it up over the "
        "operator's window.",
        "shape",
        "window",
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if value is None:
                continue
            text = ":".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
            try:
                object.__setattr__(self, option.name, option.metadata["parse"](text))
            except InputError as error:
                raise InputError(f"--{option.name.replace('_', '-')}: {error}") from None


def correction_of(notice: str) -> tuple[str, tuple[Any, ...]] | None:
    """If a notice reports a guess: the option that corrects it, and the values worth offering."""
    numbers = notice.numbers if isinstance(notice, Finding) else {}
    return (numbers["option"], numbers["choices"]) if "option" in numbers else None
