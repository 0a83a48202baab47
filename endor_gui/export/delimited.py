"""Writing a table: as CSV, for MATLAB, or as tab-separated text for the clipboard."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.export.origin import SOFTWARE, identifier, one_line
from endor_gui.export.tables import Table, make_table
from endor_gui.finishing import Finished
from endor_gui.storage import Saved, as_saved
from endor_gui.support.files import replacing

_MAT_HEADER_BYTES = 116


def write_table(path: Path, table: Table, origin: Mapping[str, str], decimal_comma: bool) -> None:
    """For MATLAB or as CSV, by the extension."""
    with replacing(path) as temporary:
        if path.suffix.lower() == ".mat":
            _write_mat(temporary, table, origin)
            return
        with temporary.open("w", encoding="utf-8", newline="") as file:
            file.writelines(_comment(f"{label}: {value}") for label, value in origin.items())
            _write_rows(file, table, ";" if decimal_comma else ",", decimal_comma)


def _write_mat(path: Path, table: Table, origin: Mapping[str, str]) -> None:
    """Text becomes a cell array, and whole numbers doubles, as MATLAB's users expect."""
    from scipy.io import savemat

    arrays = {name: np.asarray(values) for name, values in table.items()}
    variables: dict[str, Any] = {
        name: x.astype(object if x.dtype.kind == "U" else float, copy=False)
        for name, x in arrays.items()
    }
    variables["provenance"] = {identifier(label): value for label, value in origin.items()}
    with path.open("wb") as file:
        savemat(file, variables, oned_as="column")
        file.seek(0)  # The format begins with free text.
        file.write(f"MATLAB 5.0 MAT-file, Software: {SOFTWARE}".ljust(_MAT_HEADER_BYTES).encode())


def table_text(
    saved: Saved | Analysis | Finished, what: str = "spectrum", *, decimal_comma: bool = False
) -> str:
    """A table to paste into a spreadsheet: the header, the rows, and one `#` line on its origin."""
    table, origin = make_table(saved if isinstance(saved, Finished) else as_saved(saved), what)
    _write_rows(text := io.StringIO(), table, "\t", decimal_comma)
    del origin["Columns"]
    text.write(_comment(" | ".join(f"{label}: {value}" for label, value in origin.items())))
    return text.getvalue()


def _write_rows(file: TextIO, table: Table, separator: str, decimal_comma: bool) -> None:
    writer = csv.writer(file, delimiter=separator, lineterminator="\n")
    names, columns = zip(*_flat_columns(table), strict=True)
    writer.writerow(names)
    for row in zip(*columns, strict=True):
        writer.writerow([_cell(value, decimal_comma) for value in row])


def _flat_columns(table: Table) -> Iterator[tuple[str, Any]]:
    for name, values in table.items():
        if isinstance(values, np.ndarray) and values.ndim == 2:
            yield from ((f"{name}_{number}", column) for number, column in enumerate(values.T, 1))
        else:
            yield name, values


def _cell(value: Any, decimal_comma: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        # A spreadsheet takes a cell that starts with one of these signs for a formula.
        return _unsplittable(re.sub(r"^(?=[=+\-@])", "'", one_line(value)))
    if not isinstance(value, float | np.floating):
        return str(int(value))
    if math.isnan(value):
        return "NaN"
    text = repr(float(value))
    return text.replace(".", ",") if decimal_comma else text


def _comment(text: str) -> str:
    return f"# {_unsplittable(one_line(text))}\n"


def _unsplittable(text: str) -> str:
    """Text in which no formula or quoted cell begins, whichever separator a spreadsheet assumes."""
    return re.sub(r'(?<=[,;])(?=[=+\-@"])', " ", text)
