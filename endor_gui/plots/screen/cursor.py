"""The cursor of a canvas: where it is, how the keyboard moves it, and its read-out."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from endor_gui.plots.painter.layout import Frame
from endor_gui.plots.painter.strokes import faded, pen
from endor_gui.plots.screen.readout import Reading, nearest, stops
from endor_gui.plots.theme import Theme
from endor_gui.support.arrays import Floats, Region

_PADDING = 7
_WIDEST = 26
"""The read-out's width, in lines of text."""


@dataclass(frozen=True)
class Cursor:
    panel: int
    x: float
    y: float

    def moved(self, frame: Frame, right: int, up: int) -> "Cursor":
        """By so many data points, or by hundredths of the view where there are none to rest on."""
        x = _stepped(self.x, right, stops(frame.panel), frame.x_range)
        y = _stepped(self.y, up, stops(frame.panel, of_y=True), frame.y_range)
        return replace(self, x=x, y=y)


def _stepped(value: float, steps: int, places: Floats, span: Region) -> float:
    if not places.size:
        return value + steps * (span[1] - span[0]) / 100
    return float(places[np.clip(nearest(places, value) + steps, 0, len(places) - 1)])


def paint_cursor(
    painter: QPainter, frames: list[Frame], index: int, reading: Reading, theme: Theme, room: QRectF
) -> None:
    """A hairline through all panels that share the axis, and the values beside it."""
    own = frames[index]
    painter.setPen(pen(theme.reference))
    for frame in frames:
        x, rect = frame.px(reading.x), frame.rect
        if frame.panel.x_label == own.panel.x_label and rect.left() <= x <= rect.right():
            painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))
    y = own.py(reading.y)
    if own.panel.planar and own.rect.top() <= y <= own.rect.bottom():
        painter.drawLine(QLineF(own.rect.left(), y, own.rect.right(), y))
    _paint_card(painter, QPointF(own.px(reading.x), own.rect.top()), reading, theme, room)


def _paint_card(
    painter: QPainter, anchor: QPointF, reading: Reading, theme: Theme, room: QRectF
) -> None:
    metrics, flags = QFontMetricsF(painter.font()), Qt.TextFlag.TextWordWrap
    line = metrics.height()
    limit = QRectF(0, 0, _WIDEST * line, 0)
    boxes = [metrics.boundingRect(limit, flags, text) for _, text in reading.lines]
    width = max(box.width() for box in boxes) + line + 2 * _PADDING
    height = sum(box.height() for box in boxes) + 2 * _PADDING
    left = anchor.x() + 12 if anchor.x() + 12 + width < room.right() else anchor.x() - 12 - width
    left = max(1, min(left, room.right() - width))
    card = QRectF(left, max(1, min(anchor.y() + 10, room.bottom() - height)), width, height)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(pen(theme.border))
    painter.setBrush(faded(theme.window, 0.94))
    painter.drawRoundedRect(QRectF(card.toRect()).translated(0.5, 0.5), 5, 5)
    x, y = card.left() + _PADDING, card.top() + _PADDING
    for (ink, text), box in zip(reading.lines, boxes, strict=True):
        if ink is not None:
            painter.fillRect(QRectF(x, y + line / 2 - 3, 7, 7), QColor(theme.colour(ink)))
        painter.setPen(QColor(theme.text))
        indent = 0 if ink is None else 0.9 * line
        painter.drawText(QRectF(x + indent, y, limit.width(), box.height()), flags, text)
        y += box.height()
