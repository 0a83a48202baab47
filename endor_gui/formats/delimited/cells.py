"""How a text file separates its cells and spells its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.support.arrays import Floats

Line = tuple[int, str]
"""A line's number, from 1, and its text."""

_MISSING = frozenset(["", "nan", "na", "n/a", "#n/a", "#nv", "--", "null", "none"])
_NUMBER_LIKE = re.compile(
    r"\(?[-+]?(?:[.,]?[0-9][0-9.,' ]*(?:[eEdD][-+]?[0-9]+)?|(?i:nan|inf|infinity))"
    r"(?: ?[-+] ?(?:[0-9.,]+(?:[eEdD][-+]?[0-9]+)?|(?i:nan|inf))[ij]|[ij])?\)?"
)
_UNSIGNED = r"(?:[0-9][0-9.,]{0,40}(?:[eEdDf][-+]?[0-9]{1,4})?|NaN|Inf)"
_IMAGINARY = re.compile(rf"(?<=[0-9.Nf])( ?)([-+])\1([-+]?)({_UNSIGNED}) ?\*?(?:im|[ijIJ])\b")
_FLOAT = r"[0-9]{1,40}\.[0-9]{0,40}(?:[eEdD][-+]?[0-9]{1,4})?"
_PAIR = re.compile(rf"\( {{0,9}}([-+]?{_FLOAT}) ?, {{0,9}}([-+]?)({_FLOAT})\)")
_COMMENTS = ("#", "%", "//", "!", '"#')
_SPREADSHEET_ERROR = re.compile(r'"?#(?:[A-Z]+(?:/0)?[!?]|N/A|NV)"?[,;|\s]')
_SEPARATORS = ("\t", ";", "|", ",", None)


@dataclass(frozen=True)
class Dialect:
    separator: str | None
    """None for any run of spaces."""
    decimal: str = "."

    def split(self, line: str) -> list[str]:
        if '"' in line:
            with suppress(csv.Error):
                rows = csv.reader([line], delimiter=self.separator or " ", skipinitialspace=True)
                return [cell.strip() for cell in next(rows)]
        return [cell.strip() for cell in line.split(self.separator)]

    def heading(self, line: str) -> list[str]:
        """The cells of a line that may be a comment, less any empty ones at its end."""
        return self.split(line.lstrip("#%! ").rstrip(" \t" + (self.separator or "")))

    def number(self, cell: str, line: int | None = None, column: int = 0) -> complex:
        """NaN for a missing value. Any other text is refused if its `line` is given, else NaN."""
        grouping = "," if self.decimal == "." else "."
        plain = re.sub(rf"(?<=[0-9])[{grouping}' ](?=[0-9]{{3}}(?![0-9]))", "", cell)
        if is_number(cell) and grouping not in plain:
            plain = plain.replace(",", ".").lower().replace("d", "e")
            with suppress(ValueError):
                # Brackets round a real number are refused: in a spreadsheet they may be a minus.
                if plain.removesuffix(")").endswith(("i", "j")):
                    return complex(re.sub(r"i(?=\)?$)", "j", plain).replace(" ", ""))
                return float(plain)
        if line is None or is_missing(cell):
            return np.nan
        raise not_a_number(line, column, cell)

    def reals(self, cells: Iterable[str]) -> Floats | None:
        """None if any is neither a number nor a missing value."""
        with suppress(InputError):
            return np.array([self.number(cell, 0).real for cell in cells])
        return None


def with_plain_complex(text: str) -> str:
    """As `1.5-2j`: Julia's `1.5 - 2im`, Mathematica's `1.5 - 2*I`, old NumPy's `1.5+-2j`, and the
    `(1.5,-2.0)` of Fortran and C++.
    """

    def plain(match: re.Match[str]) -> str:
        sign = "-" if (match[2] == "-") != (match[3] == "-") else "+"
        return f"{sign}{match[4]}j"

    # Most files have no such cell, and searching for signs in all their text is slow.
    tail = text[-20_000:]
    if _IMAGINARY.search(tail):
        text = re.sub(r"(?<=[0-9])f(?=[-+]?[0-9])", "e", _IMAGINARY.sub(plain, text))
    return _PAIR.sub(lambda x: f"{x[1]}{x[2] or '+'}{x[3]}j", text) if _PAIR.search(tail) else text


def is_number(cell: str) -> bool:
    return _NUMBER_LIKE.fullmatch(cell) is not None


def not_a_number(line: int, column: int, cell: str) -> InputError:
    return InputError(f"Line {line}, column {column + 1}: '{cell[:40]}' is not a number.")


def is_comment(line: str) -> bool:
    line = line.lstrip()
    return line.startswith(_COMMENTS) and not _SPREADSHEET_ERROR.match(line)


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def find_separator(sample: Sequence[str]) -> str | None:
    """The first separator that cuts most lines into numbers, or else the one that cuts most."""

    def is_cut(line: str, separator: str | None) -> bool:
        cells = [cell for cell in Dialect(separator).split(line) if cell]
        numbers = [cell for cell in cells if is_number(cell)]
        # "1,5 2,5" is two numbers with decimal commas; no comma-separated cell has a space.
        spaced = separator == "," and any(" " in x and not {"i", "j"} & {*x} for x in numbers)
        return len(numbers) >= max(2, len(cells) / 3) and not spaced

    counts = {s: sum(is_cut(line, s) for line in sample) for s in _SEPARATORS}
    most = max(counts.values())
    return next(s for s, count in counts.items() if count >= 0.8 * most) if most else None


def find_decimal(cells: Sequence[str]) -> str:
    """The decimal mark of these numbers. `1,234` alone does not tell."""
    votes: Counter[str] = Counter()
    doubtful = ""
    for cell in cells:
        for number in re.findall(r"(?<![0-9])[0-9]*[.,][0-9.,]*(?:[eEdD])?", cell):
            marks = re.findall(r"[.,]", number)
            if len(marks) > 1:
                repeated = marks[-1] == marks[-2]
                votes[",."[marks[-1] == ","] if repeated else marks[-1]] += 1
            elif not re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", number):
                votes[marks[0]] += 1
            elif marks[0] == ",":
                doubtful = cell
    if votes:
        return votes.most_common(1)[0][0]
    if doubtful:
        choices = [
            ("comma", f"it is {doubtful.replace(',', '.')}"),
            ("point", f"it is {doubtful.replace(',', '')}"),
        ]
        question = f"The comma in '{doubtful}' may mark decimals or thousands."
        raise AmbiguousInputError(question, None, "decimal", choices)
    return "."
