"""The choices that settle how a file is read."""

import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import reading as say
from endor_gui.formats.units import parse_number

LAYOUTS = {
    "long": "a row for each batch and point: batch, RF, Re, Im",
    "wide": "RF, then Re and Im of each batch in turn",
    "blocks": "RF, then Re of every batch, then Im of every batch",
    "real": "RF, then one real column for each batch",
    "no-axis": "no RF column, only Re and Im of each batch in turn",
    "real-no-axis": "no RF column, only one real column for each batch",
}
NO_AXIS = "none"
"""As `axis_variable`."""
OF_COLUMNS = ("layout", "signal_columns", "axis_column", "batch_column", "skip")
"""The options that say what the columns of a table hold."""


def _count(text: str, least: int = 1) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", text) or int(text) < least:
        raise InputError(f"'{text}' is not a whole number of {least} or more.")
    return int(text)


def _number(text: str) -> float:
    if (value := parse_number(text.replace("−", "-"))) is None:
        raise InputError(f"'{text}' is not a number.")
    return value


def _range(text: str) -> tuple[float, float]:
    ends = tuple(map(_number, re.split(r":|\sto\s", text)))
    if len(ends) != 2 or ends[0] == ends[1]:
        raise InputError(f"'{text}' is not a range FIRST:LAST of two different numbers.")
    return ends[0], ends[1]


def _columns(text: str) -> str:
    text = re.sub(r"\s*([-,])\s*", r"\1", text.strip().replace("–", "-"))
    one = r"[1-9][0-9]{0,8}(-([1-9][0-9]{0,8})?)?"
    if not all(re.fullmatch(one, part) for part in text.split(",")):
        raise InputError(f"'{text}' is not a list of columns counted from 1, such as 3,4 or 2-.")
    return text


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
        "The array that holds the signal, in a MATLAB, NumPy or HDF5 file. Two real ones, as in "
        "a,b, are Re and Im; more are the batches.",
        "NAME",
    )
    axis_variable: str | None = _option(
        f"The array that holds the axis, in a MATLAB, NumPy or HDF5 file, or {NO_AXIS}.", "NAME"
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
    signal_columns: str | None = _option(
        "The columns of a table that hold the signal, counted from 1, as in 3,4 or 2-13 or 2- for "
        "all from the second on. If the RF runs across, these are rows.",
        "LIST",
        _columns,
    )
    axis_column: int | None = _option(
        "The column of a table that holds the axis, or 0 if none does.",
        "N",
        partial(_count, least=0),
    )
    batch_column: int | None = _option(
        "The column that tells the batches apart, in a table with a row for each batch and point.",
        "N",
        _count,
    )
    skip: int | None = _option(
        "How many rows of numbers at the top of a table are no points, such as a row of times.",
        "N",
        partial(_count, least=0),
    )
    points: int | None = _option(
        "The points of one sweep, where the sweeps are stored end to end.", "N", _count
    )
    axis_range: tuple[float, float] | None = _option(
        "The axis at the first and the last point, in even steps, in place of the file's. It is in "
        "MHz unless the axis unit is given.",
        "FIRST:LAST",
        _range,
    )
    axis_centre: float | None = _option(
        "The frequency in MHz that is added to an axis of offsets.", "MHZ", _number
    )
    mode: str | None = _choice("Whether the data are pulse or continuous-wave.", "pulse", "cw")

    def __post_init__(self) -> None:
        for name, text in self.texts().items():
            try:
                object.__setattr__(self, name, _PARSERS[name](text))
            except InputError as error:
                raise InputError(f"{flag_of(name)}: {error}") from None

    def texts(self) -> dict[str, str]:
        """The options that are given, each as the text of its flag."""
        given = {name: value for name in _PARSERS if (value := getattr(self, name)) is not None}
        parts = {name: x if np.ndim(x) else [x] for name, x in given.items()}
        return {name: ":".join(map(str, x)) for name, x in parts.items()}

    def flags(self) -> str:
        """The same options for the command line."""
        return " ".join(
            f"{flag_of(name)}{'=' if text[:1] == '-' else ' '}{shlex.quote(text)}"
            for name, text in self.texts().items()
        )


_PARSERS = {option.name: option.metadata["parse"] for option in fields(ReadOptions)}


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def correction_of(notice: str) -> tuple[str, tuple[Any, ...]] | None:
    """If a notice reports a guess: the option that corrects it, and the values worth offering."""
    numbers = notice.numbers if isinstance(notice, Finding) else {}
    return (numbers["option"], numbers["choices"]) if "option" in numbers else None


def no_effect(options: ReadOptions, names: Iterable[str], what: str) -> list[str]:
    """A notice for each of these options that is given."""
    given = options.texts()
    return [say.NO_EFFECT(option=x, flag=flag_of(x), what=what) for x in names if x in given]
