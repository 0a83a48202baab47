"""A column of a table, and the signal that some columns hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, takewhile

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.finding import Kind
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.axes import repeats
from endor_gui.formats.dataset import Dimension, Values, combine_parts
from endor_gui.formats.options import LAYOUTS, ReadOptions, no_effect
from endor_gui.support.arrays import Floats
from endor_gui.support.patterns import natural_key

_POLAR_WORDS = {"abs", "magnitude", "phase", "arg", "angle", "modulus"}
_SCATTER_WORDS = {"error", "err", "sd", "std", "stdev", "sigma", "uncertainty"}
_FEWEST_TO_BE_CONSTANT = 5


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    values: Values
    number: int = 0
    """Its place in the file, from 1, by which the user names it."""
    part: str | None = None
    """`re` or `im`, if the label says so, as in `Re (V)` or `Intensity (real)`."""

    @property
    def label(self) -> str:
        return f"{self.name} {self.unit}".strip()

    @property
    def is_rf(self) -> bool:
        named = units.is_rf(self.name, self.unit) or units.names_rf(self.name)
        return named and self.part is None

    @property
    def rf_rank(self) -> int:
        return max(units.rf_rank(self.name, self.unit, self.values), 1) if self.is_rf else 0

    @property
    def is_key(self) -> bool:
        """Whether it may tell the batch or the point of each row of a long table."""
        return not (self.part or np.iscomplexobj(self.values)) and repeats(self.values)

    @property
    def is_scatter(self) -> bool:
        return not _SCATTER_WORDS.isdisjoint(units.words(self.name))

    @property
    def is_constant(self) -> bool:
        values = self.values
        return len(values) >= _FEWEST_TO_BE_CONSTANT and bool((values == values[0]).all())

    def finite(self) -> Floats:
        """The values of a column that must have one in every row."""
        if (wrong := ~np.isfinite(self.values) | (self.values.imag != 0)).any():
            raise InputError(
                f"In row {np.argmax(wrong) + 1} of the table, column {self.name or self.number} is "
                "blank or not a real number."
            )
        return self.values.real

    def dimension(self) -> Dimension:
        return Dimension.swept(self.finite(), self.name, self.unit)


def unlabelled(table: Values, numbers: Sequence[int] = ()) -> list[Column]:
    return [Column("", "", x, n) for n, x in zip(numbers or count(1), table.T, strict=False)]


def unused(columns: list[Column], kind: Kind = say.UNUSED_COLUMNS) -> str:
    return kind(names=[column.name or str(column.number) for column in columns])


def layout_question(question: str, *layouts: str) -> AmbiguousInputError:
    return AmbiguousInputError(question, None, "layout", [(x, LAYOUTS[x]) for x in layouts])


def without_settings(columns: list[Column], notices: list[str]) -> list[Column]:
    """A slice's number or a field is the same in every row, and so is no signal.

    Zeros may be an Im that was not recorded or a batch yet to come, unless they stand first.
    """
    varying = [column for column in columns if not column.is_constant]
    settings = [c for c in columns if c.is_constant and c.values[0] and not c.part]
    if len(varying) == 1 or len(varying) % 2 == 0:
        leading = takewhile(lambda column: column.is_constant and not column.part, columns)
        settings = list(dict.fromkeys([*leading, *settings]))
    if not settings or not varying:
        return columns
    notices.append(unused(settings, say.CONSTANT_COLUMNS))
    return [column for column in columns if column not in settings]


def signals_in(
    columns: list[Column], layout: str | None, notices: list[str], *, chosen: bool = False
) -> Values:
    """(signals, rows of the table). Adds to `notices`. Columns that were `chosen` are all used."""
    if not columns:
        raise InputError("The table has no column for the signal.")
    real, imaginary = _paired(*([c for c in columns if c.part == p] for p in ("re", "im")))
    all_labelled = len(real) + len(imaginary) == len(columns)
    if real and layout not in ("real", "blocks") and (all_labelled or not chosen):
        if imaginary and len(real) != len(imaginary):
            raise InputError(f"The table has {len(real)} Re columns but {len(imaginary)} for Im.")
        if imaginary or all_labelled:
            if not all_labelled:
                notices.append(unused([column for column in columns if column.part is None]))
            return combine_parts(np.real(real), np.real(imaginary)) if imaginary else np.array(real)
    if not chosen:
        if scatter := [column for column in columns[1:] if column.is_scatter]:
            notices.append(unused(scatter))
        columns = without_settings([column for column in columns if column not in scatter], notices)
    polar = any(_POLAR_WORDS.intersection(units.words(column.name)) for column in columns[1:])
    if polar and not (chosen and layout == "real"):
        raise InputError("Its columns hold magnitude and phase. Save Re and Im instead.")
    values = np.array([column.values for column in columns])
    if np.iscomplexobj(values) and layout in ("real", "blocks"):
        notices += no_effect(ReadOptions(layout=layout), ["layout"], "complex numbers")
    if layout == "real" or len(values) == 1 or np.iscomplexobj(values):
        return values
    if len(values) % 2:
        raise layout_question(
            f"Its {len(values)} signal columns are not pairs of Re and Im.", "real"
        )
    if layout == "blocks":
        return combine_parts(*np.split(values, 2))
    if layout is None and not (chosen and len(values) == 2):
        if _each_names_a_batch(columns):
            raise layout_question("Each column is named as a batch of its own.", "real", "wide")
        if len(values) > 2 and neighbours_alike(values):
            question = "Its columns are not labelled Re and Im, and do not seem to alternate."
            raise layout_question(question, "wide", "blocks", "real")
        notices.append(say.PAIRED_COLUMNS())
    return combine_parts(values[0::2], values[1::2])


def _paired(real: list[Column], imaginary: list[Column]) -> tuple[list[Values], list[Values]]:
    """By label where the labels match one to one, in the order of their numbers; else in turn."""
    res, ims = ({units.without_part(c.name): c.values for c in part} for part in (real, imaginary))
    if res.keys() != ims.keys() or not len(res) == len(real) == len(imaginary):
        return [c.values for c in real], [c.values for c in imaginary]
    keys = list(res)
    if len({units.series_of(key) for key in keys}) == 1:
        keys.sort(key=natural_key)
    return [res[key] for key in keys], [ims[key] for key in keys]


def _each_names_a_batch(columns: list[Column]) -> bool:
    numbers = {tuple(re.findall(r"[0-9]+", column.label)) for column in columns}
    return len(numbers) == len(columns) and all(units.names_batches(c.name) for c in columns)


def neighbours_alike(values: Values) -> bool:
    """Whether the echo in a column is nearer to the next column's than to the one after that.

    The echo drifts slowly, so Re and Im in turn give the opposite.
    """
    filled = np.nan_to_num(values)
    echo, error = filled.mean(axis=1), np.median(filled.std(axis=1)) / np.sqrt(values.shape[1])
    level = np.abs(echo).max()
    next_one = np.median(np.abs(echo[1::2] - echo[0::2]))
    one_after = np.median(np.abs(echo[2:] - echo[:-2]))
    return bool(level > 10 * error and next_one < min(0.2 * level, 2 * one_after))
