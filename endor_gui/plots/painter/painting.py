"""Painting a whole figure with a `QPainter`: on screen, in an image, an SVG or a PDF.

No widget or scene takes part, so any thread can do it, and a file shows just what the window does.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from endor_gui.plots.figure import Figure, Mark, Picture
from endor_gui.plots.painter.layout import COLOUR_BAR, SWATCH, Frame, colour_ticks, lay_out
from endor_gui.plots.painter.maps import bar_image
from endor_gui.plots.painter.marks import paint_mark, paint_sample
from endor_gui.plots.painter.scales import Ticks, Zoom
from endor_gui.plots.painter.strokes import faded, pen
from endor_gui.plots.theme import PAPER, Theme

_ALIGN = Qt.AlignmentFlag
_LEFT = _ALIGN.AlignLeft | _ALIGN.AlignVCenter
_RIGHT = _ALIGN.AlignRight | _ALIGN.AlignVCenter
_TICK = 3.0


def paint_figure(
    painter: QPainter, figure: Figure, area: QRectF, theme: Theme, zoom: Zoom | None = None
) -> None:
    """Paint in the painter's font, which must be sized in pixels."""
    frames = lay_out(figure, area, QFontMetricsF(painter.font()), zoom or {})
    for step in small_steps(frames, theme):
        step(painter)


def small_steps(frames: list[Frame], theme: Theme) -> Iterator[Callable[[QPainter], None]]:
    """The painting, cut up. Each step may be given a new painter on the same device."""
    for frame in frames:
        yield partial(_paint_surroundings, frame, theme)
        for mark in frame.panel.marks:
            yield partial(_paint_inside, frame, theme, mark)
        if frame.panel.note:
            yield partial(_paint_inside, frame, theme, None)


def _paint_inside(frame: Frame, theme: Theme, mark: Mark | None, painter: QPainter) -> None:
    """None stands for the panel's note."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setClipRect(frame.rect)
    if mark is None:
        _paint_note(painter, frame, theme)
    else:
        paint_mark(painter, frame, mark, theme)
    painter.restore()


def _paint_note(painter: QPainter, frame: Frame, theme: Theme) -> None:
    metrics, note = QFontMetricsF(painter.font()), frame.panel.note
    line, flags = metrics.height(), _ALIGN.AlignHCenter | _ALIGN.AlignTop | Qt.TextFlag.TextWordWrap
    room = frame.rect.adjusted(1.5 * line, 0.8 * line, -1.5 * line, 0)
    painter.setBrush(faded(theme.background, 0.9))
    painter.setPen(pen(theme.warning))
    painter.drawRoundedRect(metrics.boundingRect(room, flags, note).adjusted(-8, -4, 8, 4), 4, 4)
    painter.drawText(room, flags, note)


def _paint_surroundings(frame: Frame, theme: Theme, painter: QPainter) -> None:
    around = _Surroundings(painter, frame, theme)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    around.axes()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    around.labels()
    around.header()
    if frame.panel.picture:
        around.colour_bar(frame.panel.picture)
    painter.restore()


class _Surroundings:
    def __init__(self, painter: QPainter, frame: Frame, theme: Theme) -> None:
        self._painter, self._frame, self._rect, self._theme = painter, frame, frame.rect, theme
        self._metrics = QFontMetricsF(painter.font())
        self._line = self._metrics.height()

    def _text(self, box: QRectF, align: Qt.AlignmentFlag, text: str, ink: str = "muted") -> None:
        self._painter.setPen(QColor(self._theme.colour(ink)))
        self._painter.drawText(box, align | Qt.TextFlag.TextDontClip, text)

    def _elided(self, text: str, width: float) -> str:
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, width + 1)

    def axes(self) -> None:
        painter, frame = self._painter, self._frame
        box = self._rect.adjusted(-0.5, -0.5, 0.5, 0.5)
        xs = [frame.px(value) for value in frame.x_ticks.values]
        ys = [frame.py(value) for value in frame.y_ticks.values]
        if self._theme is not PAPER:
            painter.setPen(pen(self._theme.grid))
            painter.drawLines(
                [QLineF(x, box.top(), x, box.bottom()) for x in xs]
                + [QLineF(box.left(), y, box.right(), y) for y in ys]
            )
        painter.setPen(pen(self._theme.border, 0.7 if self._theme is PAPER else 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(box)
        painter.drawLines(
            [QLineF(x, box.bottom(), x, box.bottom() + _TICK) for x in xs]
            + [QLineF(box.left() - _TICK, y, box.left(), y) for y in ys]
        )

    def labels(self) -> None:
        frame, rect, line = self._frame, self._rect, self._line
        if frame.labels_x:
            for value, text in zip(frame.x_ticks.values, frame.x_ticks.texts, strict=True):
                box = QRectF(frame.px(value) - 50, rect.bottom() + _TICK + 1, 100, line)
                self._text(box, _ALIGN.AlignCenter, text)
            middle = QPointF(rect.center().x(), rect.bottom() + 1.9 * line)
            self._name(frame.panel.x_label, frame.x_ticks, middle, rect.width() + 2 * line, 0)
        for value, text in zip(frame.y_ticks.values, frame.y_ticks.texts, strict=True):
            box = QRectF(rect.left() - _TICK - 103, frame.py(value) - line / 2, 100, line)
            self._text(box, _RIGHT, text)
        middle = QPointF(frame.left + 0.8 * line, rect.center().y())
        self._name(frame.panel.y_label, frame.y_ticks, middle, rect.height() + 1.2 * line, -90)

    def _name(self, label: str, ticks: Ticks, middle: QPointF, room: float, angle: float) -> None:
        """An axis's name shrinks a little before it is cut short."""
        painter, line = self._painter, self._line
        label = f"{label}  {ticks.factor}" if ticks.factor else label
        shrink = float(np.clip(room / max(self._metrics.horizontalAdvance(label), 1), 0.8, 1))
        painter.save()
        painter.translate(middle)
        painter.rotate(angle)
        painter.scale(shrink, shrink)
        label = self._elided(label, room / shrink)
        self._text(QRectF(-room, -line / 2, 2 * room, line), _ALIGN.AlignCenter, label, "text")
        painter.restore()

    def header(self) -> None:
        painter, line = self._painter, self._line
        for mark, place in self._frame.header:
            box = place.translated(self._rect.topLeft())
            if mark is None:
                painter.save()
                font = painter.font()
                font.setWeight(QFont.Weight.DemiBold)
                painter.setFont(font)
                self._text(box, _LEFT, self._elided(self._frame.panel.title, box.width()), "text")
                painter.restore()
                continue
            sample = QRectF(box.left(), box.top(), SWATCH * line, box.height())
            paint_sample(painter, sample, mark, self._theme)
            box.setLeft(sample.right() + 0.35 * line)
            self._text(box, _LEFT, self._elided(mark.label, box.width()))

    def colour_bar(self, picture: Picture) -> None:
        rect, line = self._rect, self._line
        bar = QRectF(rect.right() + 0.5 * line, rect.top(), COLOUR_BAR * line, rect.height())
        self._painter.drawImage(bar, bar_image(picture, self._theme))
        found = colour_ticks(picture)
        for value, text in zip(found.values, found.texts, strict=True):
            y = float(np.interp(value, picture.limits, (bar.bottom(), bar.top())))
            self._text(QRectF(bar.right() + 3, y - line / 2, 100, line), _LEFT, text)
        self._text(QRectF(bar.left(), bar.top() - 1.4 * line, 100, line), _LEFT, found.factor)
