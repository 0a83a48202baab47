"""Reading a table of numbers from a text file, as people and programs save them."""

import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk, units
from endor_gui.formats.axes import is_axis, is_grid
from endor_gui.formats.dataset import Dataset, NoBatchesError, Outline, Values
from endor_gui.formats.delimited import borders, sections
from endor_gui.formats.delimited.cells import (
    Dialect,
    Line,
    find_decimal,
    find_separator,
    is_comment,
    is_missing,
    is_number,
    not_a_number,
    with_plain_complex,
)
from endor_gui.formats.delimited.columns import Column
from endor_gui.formats.delimited.labels import Label, find_labels
from endor_gui.formats.delimited.sideways import read_sideways
from endor_gui.formats.delimited.tables import PART, arrange, listed_columns, names_columns
from endor_gui.formats.options import ReadOptions
from endor_gui.run import Source
from endor_gui.support.arrays import Floats

_SAMPLE_LINES = 200
_SAMPLE_CELLS = 20_000
_ROWS_OUTLINED = 30
_TYPOGRAPHY = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\x1a": ""}


@dataclass(frozen=True)
class TextTable:
    """A text file's lines, and which of their cells hold the table's numbers."""

    lines: list[Line]
    sample: list[str]
    dialect: Dialect
    numeric: list[int]
    width: int
    source: Source
    needed: frozenset[int] | None = None
    """If the user has chosen columns, those. A stray word in any other does no harm."""


def open_table(path: Path, decimal: str | None = None) -> TextTable:
    content, source = disk.read_bytes(path, disk.MAX_TEXT_BYTES)
    lines = _lines(disk.decode(content))
    sample = _sample([text for _, text in lines if not is_comment(text)])
    dialect = Dialect(find_separator(sample))
    rows = [cells for cells in map(dialect.split, sample) if _mostly_numbers(cells)]
    if not rows:
        raise NoBatchesError("It holds no table of numbers.")
    rows, numeric = _numeric_columns(rows)
    mark = {"point": ".", "comma": ","}.get(decimal or "")
    mark = mark or find_decimal([row[n] for row in rows for n in numeric])
    return TextTable(lines, sample, replace(dialect, decimal=mark), numeric, len(rows[0]), source)


def read_columns(path: disk.PathLike) -> tuple[Floats, Floats, str]:
    """A plain curve, such as a simulation: the first two columns of numbers, as they are stored,
    and the unit in the first one's heading. Rows with a missing value are left out.
    """
    with disk.blaming(path):
        table = open_table(Path(path))
        above, body, _ = _split_off_body(table)
        values = _parse(body, table)[:, :2].real
        values = values[np.isfinite(values).all(axis=1)]
        if min(values.shape) < 2:
            raise InputError("It does not hold two columns of numbers.")
        labels = find_labels([text for _, text in above], table.dialect, table.width, table.numeric)
    return values[:, 0].copy(), values[:, 1].copy(), labels[table.numeric[0]][1]


def outline(path: Path) -> Outline:
    try:
        table = open_table(path)
    except AmbiguousInputError:
        table = open_table(path, "point")
    above, body, _ = _split_off_body(table)
    labels = find_labels([text for _, text in above], table.dialect, table.width, table.numeric)
    return Outline(
        tuple(f"{name} ({unit})" if unit else name for name, unit in labels),
        tuple(tuple(table.dialect.split(text)) for _, text in body[:_ROWS_OUTLINED]),
    )


def read(path: Path, options: ReadOptions) -> Dataset:
    table = open_table(path, options.decimal)
    data = read_sideways(table.lines, table.dialect, options) or _read_upright(table, options)
    axis, *others = data.dimensions
    if axis.name == "RF" and not axis.unit:
        head = [text for _, text in table.lines[:_SAMPLE_LINES] if "hz" in text.lower()]
        axis = replace(axis, unit=units.stated_unit(head))
        if axis.unit and units.mhz_exponent(axis.unit):
            data = data.noting(say.UNIT_FROM_TEXT(unit=axis.unit))
    return replace(data, dimensions=(axis, *others), sources=(table.source,))


def _read_upright(table: TextTable, options: ReadOptions) -> Dataset:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    numbers, across = [n + 1 for n in numeric], options.rf_runs == "across"
    above, body, below = _split_off_body(table)
    if options.skip and not across:
        body, options = body[options.skip :], replace(options, skip=0)
        if not body:
            raise InputError("--skip leaves no row of its table.")
    if options.signal_columns and not across:
        chosen = listed_columns(options.signal_columns, numbers)
        keys = filter(None, (options.axis_column, options.batch_column))
        table = replace(table, needed=frozenset(n - 1 for n in (*chosen, *keys)))
    _refuse_commas_twice(above, table.sample, dialect, width)
    body, notices = sections.without_totals(body, dialect)
    values, parts = _parse_sections(above, body, table)
    if parts is None and not (
        across or options.batch_column or options.axis_column or options.points
    ):
        parts = sections.split_at_gaps(body, values[:, 0], notices)
    body = body if parts is None else [line for part in parts for line in part.rows]
    heading = _numbers_above(above, dialect, numeric) if parts is None else None
    worded = [text for number, text in above if heading is None or number != heading[0]]
    headings = {units.series_of(part.heading) for part in (parts or ())[1:]}
    worded = [text for text in worded if units.series_of(text) not in headings]
    labels = find_labels(worded, dialect, width, numeric)
    notices += [] if names_columns(options) else _unread_columns(body, dialect, labels, numeric)
    columns = [Column(*labels[n], x, n + 1) for n, x in zip(numeric, values.T, strict=True)]
    columns += _batch_labels(body, dialect, labels, numeric, options)
    columns += _part_labels(body, dialect, numeric)
    if parts is not None and not across:
        data = _in_sections(parts, columns, options)
    elif heading is not None:
        data = _under_numbers(*heading[1:], columns, values, options)
    elif any(c.label or c.number not in numbers for c in columns) and not across:
        data = _labelled(columns, values, options)
    else:
        data = borders.arrange_matrix(values, options, numbers)
    if heading is None and above and all(map(is_number, dialect.split(above[-1][1]))):
        notices.append(say.NUMBERS_AS_HEADING(line=above[-1][0]))
    if below:
        notices.append(say.TEXT_BELOW(line=below[0][0]))
    return data.noting(*notices)


def _in_sections(
    parts: list[sections.Section], columns: list[Column], options: ReadOptions
) -> Dataset:
    beside, lack_axis = sections.as_columns(parts, columns)
    if lack_axis and options.axis_column is None:
        each = len(
            listed_columns(options.signal_columns, [c.number for c in columns])
            if options.signal_columns
            else columns
        )
        layout = options.layout or (
            "real" if each == 1 and not beside[0].values.imag.any() else None
        )
        options = replace(options, axis_column=0, layout=layout, rf_runs="down")
    return arrange(beside, options)


def _parse_sections(
    above: list[Line], body: list[Line], table: TextTable
) -> tuple[Values, list[sections.Section] | None]:
    """The numbers of the table's rows, and its batches if headings stand between them."""
    dialect, numeric = table.dialect, table.numeric
    try:
        values = _parse(body, table)
    except InputError:
        if (parts := sections.split_at_headings(above, body, dialect, numeric)) is None:
            raise
    else:
        padded = len(numeric) > 1 and np.isnan(values[:, 1:]).all(axis=1).any()
        parts = sections.split_at_headings(above, body, dialect, numeric) if padded else None
        if parts is None:
            return values, None
    return _parse([line for part in parts for line in part.rows], table), parts


def _numbers_above(
    above: list[Line], dialect: Dialect, numeric: list[int]
) -> tuple[int, Label, Floats] | None:
    """A heading with a number over each column but the first: its line, corner and numbers."""
    count = len(numeric) - 1
    for number, text in above[:-4:-1] if count > 1 else ():
        cells = dialect.split(text.lstrip("#%! ").rstrip(" \t" + (dialect.separator or "")))
        corner, heads = " ".join(cells[:-count]), cells[-count:]
        by_pandas = _numbers_columns(cells) or (not corner and _numbers_columns(heads, 2))
        if len(heads) == count and all(map(is_number, heads)) and not by_pandas:
            with suppress(ValueError):
                top = np.array([dialect.number(cell).real for cell in heads])
                if borders.heads_batches(top) or (count > 4 and is_axis(top)):
                    return number, units.split_label("" if is_number(corner) else corner), top
    return None


def _under_numbers(
    corner: Label, top: Floats, columns: list[Column], values: Values, options: ReadOptions
) -> Dataset:
    labelled = any(column.label for column in columns)
    may_turn = not labelled or options.rf_runs
    if may_turn and borders.runs_across(corner, top, values[:, 0].real, options):
        return borders.arrange_bordered(corner, top, values, options, (), 0)
    # The corner names the first column, or the numbers beside it.
    if not labelled and not units.is_clock(*corner) and not units.names_batches(corner[0]):
        columns = [replace(columns[0], name=corner[0], unit=corner[1]), *columns[1:]]
    return borders.with_times(arrange(columns, options), top, corner, "row")


def _labelled(columns: list[Column], values: Values, options: ReadOptions) -> Dataset:
    """A row of times may also stand below the labels."""
    if options.skip is None and len(columns) == values.shape[1] and borders.has_heading_row(values):
        rest = [replace(column, values=column.values[1:]) for column in columns]
        return borders.with_times(arrange(rest, options), values[0, 1:].real, ("", ""), "row")
    return arrange(columns, options)


def _lines(text: str) -> list[Line]:
    """The lines that hold anything but separators."""
    if "\0" in text.rstrip("\0"):
        raise InputError("It is not a text file, or it is damaged: it holds zero bytes.")
    text = unicodedata.normalize("NFC", text)
    for sign, plain in {"\r\n": "\n", "\r": "\n", "\0": "", **_TYPOGRAPHY}.items():
        text = text.replace(sign, plain)
    return [
        (n, line)
        for n, line in enumerate(with_plain_complex(text).split("\n"), 1)
        if line.strip(' \t,;|"')
    ]


def _sample(lines: list[str]) -> list[str]:
    if not lines:
        return []
    count = min(_SAMPLE_LINES, max(10, 10 * _SAMPLE_CELLS // len(lines[len(lines) // 2])))
    return lines[:: max(len(lines) // count, 1)]


def _mostly_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    count = sum(map(is_number, filled))
    return count > 0 and count >= len(filled) / 2


def _numeric_columns(rows: list[list[str]]) -> tuple[list[list[str]], list[int]]:
    """The rows of the usual width, and the columns in which they hold numbers."""
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    rows = [row for row in rows if len(row) == width]
    numeric = [
        n
        for n, cells in enumerate(zip(*rows, strict=True))
        if (count := sum(map(is_number, cells)))
        and count + sum(map(is_missing, cells)) >= len(cells) / 2
    ]
    if not numeric:
        raise NoBatchesError("It holds no table of numbers.")
    return rows, numeric


def _split_off_body(table: TextTable) -> tuple[list[Line], list[Line], list[Line]]:
    """The lines above the table, its rows, and the text below it.

    A row is told by its first number, so that a damaged one is reported and not passed over.
    """
    lines, dialect, numeric = table.lines, table.dialect, table.numeric

    def is_row(text: str, *, whole: bool) -> bool:
        cells = dialect.split(text)
        if is_comment(text) or len(cells) <= numeric[0]:
            return False
        rest = [cells[n] for n in numeric[1:] if n < len(cells)]
        if is_number(cells[numeric[0]]):
            fits = len(cells) > numeric[-1] and (not rest or any(map(is_number, rest)))
            return not whole or (fits and not _numbers_columns(cells))
        return not whole and bool(rest) and all(map(is_number, rest))

    first = next((n for n, (_, text) in enumerate(lines) if is_row(text, whole=True)), None)
    if first is None:
        raise NoBatchesError("It holds no table of numbers.")
    if first and _is_damaged_row([text for _, text in lines[:first][-2:]], dialect, numeric):
        first -= 1
    last = next(n for n in reversed(range(len(lines))) if is_row(lines[n][1], whole=False))
    above = lines[:first]
    repeated = {text for _, text in above}

    def content(part: list[Line]) -> list[Line]:
        return [x for x in part if x[1] not in repeated and not is_comment(x[1])]

    return above, content(lines[first : last + 1]), content(lines[last + 1 :])


def _numbers_columns(cells: list[str], fewest: int = 3) -> bool:
    """pandas calls its columns 0, 1, 2, … unless it is told otherwise."""
    return len(cells) >= fewest and cells == [str(n) for n in range(len(cells))]


def _is_damaged_row(texts: list[str], dialect: Dialect, numeric: list[int]) -> bool:
    """Whether the last of these lines above the table is its first row, and not a heading."""
    cells = dialect.split(texts[-1])
    if is_comment(texts[-1]) or len(cells) <= numeric[-1]:
        return False
    filled = [cells[n] for n in numeric if is_number(cells[n])]
    if len(filled) < max(len(numeric) - 1, 1) or _numbers_columns(cells):
        return False
    if len(filled) <= 2:  # As in `Temperature, 80`, unless it follows the labels.
        labels = map(units.split_label, dialect.split(texts[0]))
        return len(texts) > 1 and any(map(_is_wanted, labels))
    try:  # A heading may give each column its batch's number or time.
        numbers = np.array([dialect.number(cell).real for cell in filled])
        return not (
            (np.diff(numbers) >= 0).all() or borders.heads_batches(numbers) or is_grid(numbers)
        )
    except ValueError:
        return False


def _is_wanted(label: Label) -> bool:
    return units.is_rf(*label) or units.complex_part(" ".join(label)) is not None


def _refuse_commas_twice(
    above: list[Line], sample: list[str], dialect: Dialect, width: int
) -> None:
    if not above or dialect.separator != "," or any("." in text for text in sample[-5:]):
        return
    number, text = above[-1]
    names = dialect.split(text)
    if 2 < len(names) < width <= 2 * len(names) and units.complex_part(names[-1]) == "im":
        raise InputError(
            f"Line {number} names {len(names)} columns, but the rows have {width} cells. If commas "
            "mark both decimals and columns, save it again with semicolons between the columns."
        )


def _unread_columns(
    body: list[Line], dialect: Dialect, labels: list[Label], numeric: list[int]
) -> list[str]:
    """Notices for columns labelled RF, Re or Im that are empty. Raises if one holds text."""
    notices: list[str] = []
    read = set(numeric)
    for n, label in enumerate(labels):
        if n in read or not _is_wanted(label):
            continue
        for number, text in body[:_SAMPLE_LINES]:
            cell = "".join(dialect.split(text)[n : n + 1])
            if not (is_missing(cell) or is_number(cell)):
                raise not_a_number(number, n, cell)
        notices.append(say.EMPTY_COLUMN(column=n + 1, name=label[0]))
    return notices


def _parse(body: list[Line], table: TextTable) -> Values:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    disk.check_count(len(body) * len(numeric))
    texts = [text for _, text in body]
    if dialect.decimal == ",":
        plain = dialect.separator != "," and not any("." in text for text in texts)
        texts = [text.replace(",", ".") for text in texts] if plain else []
    if texts and len(numeric) == width:
        try:
            values = np.loadtxt(texts, delimiter=dialect.separator, comments=None, ndmin=2)
            if values.shape[1] == width:
                return values
        except ValueError:
            pass  # The slow way knows more spellings, and says where the trouble is.
    return np.array([_parse_row(line, table) for line in body])


def _parse_row(line: Line, table: TextTable) -> list[complex]:
    dialect, numeric, width = table.dialect, table.numeric, table.width
    number, text = line
    cells = dialect.split(text)
    if len(cells) <= numeric[-1] or any(cells[width:]):
        raise InputError(
            f"Line {number} has {len(cells)} cells, but the table has {width} columns. "
            "The file is cut short or damaged there."
        )
    row = []
    for n in numeric:
        try:
            row.append(dialect.number(cells[n]))
        except ValueError:
            if table.needed is None or n in table.needed:
                raise not_a_number(number, n, cells[n]) from None
            row.append(np.nan)
    return row


def _part_labels(body: list[Line], dialect: Dialect, numeric: list[int]) -> list[Column]:
    """A column that says `Re` or `Im` in each row, as 0 and 1."""
    read = set(numeric)
    for n, cell in enumerate(dialect.split(body[0][1])):
        if n not in read and (units.complex_part(cell) or cell in ("I", "Q")):
            cells = [[*dialect.split(text), *[""] * n][n] for _, text in body]
            names = sorted({*cells})
            parts = dict(zip(names, units.complex_parts(names), strict=True))
            if set(parts.values()) == {"re", "im"}:
                return [Column(PART, "", np.array([parts[x] == "im" for x in cells], dtype=float))]
    return []


def _batch_labels(
    body: list[Line],
    dialect: Dialect,
    labels: list[Label],
    numeric: list[int],
    options: ReadOptions,
) -> list[Column]:
    """A column that names the batches, such as `scan_9`, as their numbers in natural order."""
    read = set(numeric)
    for n, (name, _) in enumerate(labels):
        wanted = (
            options.batch_column == n + 1 if options.batch_column else units.names_batches(name)
        )
        if n not in read and wanted:
            cells = [[*dialect.split(text), *[""] * n][n] for _, text in body]
            ranks = {cell: rank for rank, cell in enumerate(sorted({*cells}, key=disk.natural_key))}
            return [Column(name, "", np.array([ranks[cell] for cell in cells], dtype=float), n + 1)]
    return []
