"""Tables as text: CSV files, and tab-separated text for the clipboard."""

import csv
import io
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.export.binary import write_mat
from endor_gui.export.origin import one_line
from endor_gui.export.tables import Table, analysis_of, make_table, table_facts
from endor_gui.finishing import Finished
from endor_gui.storage import Saved, as_saved
from endor_gui.support.files import replacing


def write_table(path: Path, table: Table, origin: Mapping[str, str], decimal_comma: bool) -> None:
    """For MATLAB or as CSV, by the extension."""
    if path.suffix.lower() == ".mat":
        write_mat(path, table, origin)
    else:
        write_csv(path, table, origin, decimal_comma)


def write_csv(
    path: Path, table: Table, origin: Mapping[str, str], decimal_comma: bool = False
) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.writelines(_comment(f"{label}: {value}") for label, value in origin.items())
        _write_rows(file, table, ";" if decimal_comma else ",", decimal_comma)


def table_text(
    saved: Saved | Analysis | Finished, what: str = "spectrum", *, decimal_comma: bool = False
) -> str:
    """A table to paste into a spreadsheet: the header, the rows, and one `#` line on its origin."""
    kept = saved if isinstance(saved, Finished) else as_saved(saved)
    text = io.StringIO()
    _write_rows(text, make_table(kept, what), "\t", decimal_comma)
    origin = table_facts(kept if isinstance(kept, Finished) else analysis_of(kept), what)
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
    if not isinstance(value, float):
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
