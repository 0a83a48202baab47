"""The pieces that a page of the report is stacked from. All text is drawn as text, not markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from endor_gui.export.figures import paper_font
from endor_gui.export.origin import one_line
from endor_gui.plots.figure import Figure
from endor_gui.plots.painter.marks import paint_sign
from endor_gui.plots.painter.painting import paint_figure
from endor_gui.plots.painter.strokes import pen
from endor_gui.plots.theme import LIGHT, PAPER
from endor_gui.plots.verdicts import Statement

WIDTH = 682
"""Of the text, in pixels at 96 dpi: 180 mm."""
_BODY, _SMALL = 11, 9
_LEADING = 1.3
_LEAST_SCALE = 0.86


@dataclass(frozen=True)
class Block:
    height: float
    paint: Callable[[QPainter, QRectF], None]
    stretch: float = 0.0
    """How much taller it may grow where the page has room."""


Section = list[Block]
"""Blocks that stay on one page."""


def _height(blocks: Sequence[Block]) -> float:
    return sum(block.height for block in blocks)


def paginate(sections: Sequence[Section], height: float) -> list[list[Section]]:
    """As few pages as hold them. A page is overfilled, and so shrunk, only to save one."""

    def filled(room: float) -> list[list[Section]]:
        pages: list[list[Section]] = [[]]
        for section in filter(None, sections):
            if pages[-1] and sum(map(_height, [*pages[-1], section])) > room:
                pages.append([])
            pages[-1].append(section)
        return pages

    return min(filled(height), filled(height / _LEAST_SCALE), key=len)


def paint_page(painter: QPainter, blocks: Sequence[Block], area: QRectF) -> None:
    scale = min(1.0, area.height() / _height(blocks))
    painter.save()
    painter.translate(area.center().x(), area.top())
    painter.scale(scale, scale)
    paint_blocks(painter, blocks, QRectF(-area.width() / 2, 0, area.width(), area.height() / scale))
    painter.restore()


def paint_blocks(painter: QPainter, blocks: Sequence[Block], area: QRectF) -> None:
    spare = area.height() - _height(blocks)
    share = min(1.0, spare / (sum(block.stretch for block in blocks) or 1))
    top = area.top()
    for block in blocks:
        height = block.height + share * block.stretch
        painter.save()
        block.paint(painter, QRectF(area.left(), top, area.width(), height))
        painter.restore()
        top += height


def gap(height: float) -> Block:
    return Block(height, lambda *_: None)


def text(
    words: str,
    size: int = _BODY,
    *,
    lines: int = 3,
    bold: bool = False,
    ink: str = "text",
    width: float = WIDTH,
) -> Block:
    """A paragraph, cut short after so many lines."""
    font = paper_font(size, bold)
    wrapped = _wrapped(one_line(words), font, width, lines)

    def paint(painter: QPainter, box: QRectF) -> None:
        painter.setFont(font)
        painter.setPen(QColor(LIGHT.colour(ink)))
        for number, line in enumerate(wrapped):
            painter.drawText(box.topLeft() + QPointF(0, size * (1 + _LEADING * number)), line)

    return Block(size * _LEADING * len(wrapped), paint)


def beside(*placed: tuple[float, Block]) -> Block:
    """Blocks side by side, each so far from the left."""

    def paint(painter: QPainter, box: QRectF) -> None:
        for left, block in placed:
            block.paint(painter, box.adjusted(left, 0, 0, 0))

    return Block(max(block.height for _, block in placed), paint)


def stacked(blocks: Sequence[Block]) -> Block:
    return Block(_height(blocks), lambda painter, box: paint_blocks(painter, blocks, box))


def rule() -> Block:
    def paint(painter: QPainter, box: QRectF) -> None:
        painter.setPen(pen(LIGHT.border, 0.6))
        painter.drawLine(QLineF(box.left(), box.center().y(), box.right(), box.center().y()))

    return Block(6, paint)


def heading(title: str) -> Block:
    return stacked([gap(9), text(title, 12, bold=True, ink="accent"), rule()])


def verdict(statement: Statement, lines: int = 2, size: int = _BODY, width: float = WIDTH) -> Block:
    def sign(painter: QPainter, box: QRectF) -> None:
        place = QRectF(box.left(), box.top() + 0.15 * size, size, size)
        paint_sign(painter, place, statement.tone, PAPER)

    words = text(statement.text, size, lines=lines, width=width - 17)
    return stacked([beside((0, Block(0, sign)), (17, words)), gap(2)])


def plot(figure: Figure, least: float, most: float) -> Block:
    def paint(painter: QPainter, box: QRectF) -> None:
        painter.setFont(paper_font(_SMALL))
        paint_figure(painter, figure, box.adjusted(-4, 3, 0, 0), PAPER)

    return Block(least, paint, most - least)


def tiles(figures: Mapping[str, str]) -> Block:
    """Each as wide as its text needs, with the rest of the width shared out."""
    names, values = QFontMetricsF(paper_font(_SMALL)), QFontMetricsF(paper_font(16, True))
    widths = [
        max(names.horizontalAdvance(name), values.horizontalAdvance(value))
        for name, value in figures.items()
    ]
    spare, left, placed = (WIDTH - sum(widths)) / len(widths), 0.0, []
    for (name, value), width in zip(figures.items(), widths, strict=True):
        figure = text(value, 16, bold=True, width=width + spare, lines=1)
        placed.append((left, stacked([text(name, _SMALL, ink="muted"), figure])))
        left += width + spare
    return beside(*placed)


def facts(
    pairs: Sequence[tuple[str, str]], columns: int = 1, lines: int = 1, size: int = _SMALL
) -> Block:
    """Labels and their values, running down each column."""
    step, indent = WIDTH / columns, 104 if columns < 3 else 84
    rows = [
        beside(
            (0, text(name, size, lines=1, ink="muted", width=indent - 4)),
            (indent, text(value, size, lines=lines, width=step - indent - 6)),
        )
        for name, value in pairs
    ]
    each = -(-len(rows) // columns)
    return beside(*((n * step, stacked(rows[n * each : (n + 1) * each])) for n in range(columns)))


def split_table(headings: Sequence[str], rows: Sequence[Sequence[str]], parts: int = 4) -> Block:
    """A narrow table, cut into pieces that stand side by side."""
    each, step = -(-len(rows) // parts), WIDTH / parts
    pieces = (rows[start : start + each] for start in range(0, len(rows), each))
    tables = (table(headings, piece, step - 10, Qt.AlignmentFlag.AlignLeft) for piece in pieces)
    return beside(*((n * step, piece) for n, piece in enumerate(tables)))


def table(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    width: float = WIDTH,
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignRight,
) -> Block:
    step = width / len(headings)

    def line(cells: Sequence[str], ink: str) -> Block:
        def paint(painter: QPainter, box: QRectF) -> None:
            painter.setFont(paper_font(_SMALL))
            painter.setPen(QColor(LIGHT.colour(ink)))
            for place, cell in enumerate(cells):
                side = align if place else Qt.AlignmentFlag.AlignLeft
                painter.drawText(QRectF(box.left() + place * step, box.top(), step, 12), side, cell)

        return Block(12, paint)

    return stacked([line(headings, "muted"), *(line(row, "text") for row in rows)])


def fitted_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Block:
    """Each column as wide as its text needs. The first, of names, gives way if there is no room."""
    metrics = QFontMetricsF(paper_font(10))
    widths = [
        max(map(metrics.horizontalAdvance, x)) + 12 for x in zip(headings, *rows, strict=True)
    ]
    widths[0] = min(widths[0], WIDTH - sum(widths[1:]))
    widths = [width + (WIDTH - sum(widths)) / len(widths) for width in widths]

    def line(cells: Sequence[str], ink: str) -> Block:
        placed = zip(accumulate(widths, initial=0.0), widths, cells, strict=False)
        return beside(*((x, text(cell, 10, lines=1, ink=ink, width=w)) for x, w, cell in placed))

    return stacked([line(headings, "muted"), *(line(row, "text") for row in rows)])


def _wrapped(words: str, font: QFont, width: float, most: int) -> list[str]:
    """Lines break at spaces or, in a path that has none, anywhere."""
    metrics = QFontMetricsF(font)
    lines: list[str] = []
    while words and len(lines) < most:
        shown = metrics.elidedText(words[:400], Qt.TextElideMode.ElideRight, width)
        if shown == words or len(lines) + 1 == most:
            return [*lines, shown]
        space = words.rfind(" ", 0, len(shown))
        end = space if space > len(shown) / 2 else max(len(shown) - 1, 1)
        lines.append(words[:end])
        words = words[end:].lstrip()
    return lines
