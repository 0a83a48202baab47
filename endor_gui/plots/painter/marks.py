"""Painting each kind of mark in its frame, and its sample in a legend."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPainterPath

from endor_gui.plots.figure import Curve, Dots, Flags, Mark, Picture, Ribbon, Rule, Spans, Tag
from endor_gui.plots.painter import strokes
from endor_gui.plots.painter.layout import Frame
from endor_gui.plots.painter.maps import picture_image
from endor_gui.plots.painter.strokes import faded, pen
from endor_gui.plots.theme import Theme
from endor_gui.support.arrays import Floats

_MOST_PIXELS = 700
"""Along one side of a map. Finer than this, noise only costs time and bytes."""
_SIGNS = {
    "good": ((-3.6, 0.3, -1.1, 2.9), (-1.1, 2.9, 3.7, -2.7)),
    "warning": ((0, -4.2, 0, 0.8), (0, 4.1, 0, 4.2)),
    "accent": ((0, 4.2, 0, -0.8), (0, -4.1, 0, -4.2)),
}


def paint_mark(painter: QPainter, frame: Frame, mark: Mark, theme: Theme) -> None:
    colour = faded(theme.colour(mark.ink), mark.opacity)
    match mark:
        case Curve():
            seen = _seen(frame, mark.x)
            x, y = frame.px(mark.x[seen]), frame.py(mark.y[seen])
            # A line of many points per pixel reads better thin.
            width = mark.width if len(x) < 0.7 * frame.rect.width() else min(mark.width, 1.0)
            strokes.polyline(painter, x, y, pen(colour, width, mark.dashed))
            if len(mark.x) == 1:
                strokes.dots(painter, x, y, colour, 5)
        case Ribbon():
            seen = _seen(frame, mark.x)
            top, bottom = frame.py(mark.upper[seen]), frame.py(mark.lower[seen])
            strokes.area(painter, frame.px(mark.x[seen]), top, bottom, colour)
        case Dots():
            _paint_dots(painter, frame, mark, colour)
            _paint_dot_texts(painter, frame, mark, colour)
        case Picture():
            _paint_picture(painter, frame, mark, theme)
        case Spans():
            _paint_spans(painter, frame, mark, colour)
        case Rule():
            painter.setPen(pen(colour, dashed=True))
            painter.drawLines([_across(frame, at, mark.of_y) for at in (mark.at, *mark.also)])
            if mark.text:
                _paint_rule_text(painter, frame, mark, theme)
        case Tag():
            room, middle = int(0.4 * frame.rect.width()), Qt.TextElideMode.ElideMiddle
            text = painter.fontMetrics().elidedText(mark.text, middle, room)
            painter.setPen(colour)
            painter.drawText(QPointF(frame.rect.left() + 12, frame.py(mark.at) - 5), text)
        case Flags():
            for x in np.unique(np.round(frame.px(mark.x))):
                painter.setPen(pen(faded(colour, 0.45)))
                painter.drawLine(QLineF(x, frame.rect.top(), x, frame.rect.bottom()))
                _paint_flag(painter, QPointF(x, frame.rect.top()), mark, colour)


def paint_sample(painter: QPainter, box: QRectF, mark: Mark, theme: Theme) -> None:
    colour, middle = faded(theme.colour(mark.ink), mark.opacity), box.center()
    across = QLineF(box.left(), middle.y(), box.right(), middle.y())
    match mark:
        case Curve():
            painter.setPen(pen(colour, mark.width + 0.5, mark.dashed))
            painter.drawLine(across)
        case Rule():
            painter.setPen(pen(colour, dashed=True))
            painter.drawLine(across)
        case Dots():
            strokes.dots(painter, np.array([middle.x()]), np.array([middle.y()]), colour, 5)
        case Flags():
            _paint_flag(painter, middle - QPointF(0, 4), mark, colour)
        case _:
            painter.fillRect(box.adjusted(0, box.height() / 4, 0, -box.height() / 4), colour)


def _seen(frame: Frame, x: Floats) -> slice:
    """From the point before the first one in view to the point after the last."""
    low, high = frame.x_range
    reaching = np.flatnonzero(
        (np.maximum(x[1:], x[:-1]) >= low) & (np.minimum(x[1:], x[:-1]) <= high)
    )
    return slice(reaching[0], reaching[-1] + 2) if reaching.size else slice(0, 1)


def _across(frame: Frame, at: float, of_y: bool) -> QLineF:
    rect = frame.rect
    if of_y:
        return QLineF(rect.left(), frame.py(at), rect.right(), frame.py(at))
    return QLineF(frame.px(at), rect.top(), frame.px(at), rect.bottom())


def _paint_dots(painter: QPainter, frame: Frame, mark: Dots, colour: QColor) -> None:
    x, y = frame.px(mark.x), frame.py(mark.y)
    seen = np.flatnonzero((x >= frame.rect.left()) & (x <= frame.rect.right()) & np.isfinite(y))
    crowding = len(seen) / frame.rect.width()
    seen = seen[strokes.distinct(x[seen], y[seen])]
    if mark.error is not None:
        # Bars that would merge into a wall are drawn for a sample of the points.
        some = seen[:: max(1, int(2 * crowding))]
        ends = [frame.py(mark.y[some] + sign * mark.error[some]) for sign in (-1, 1)]
        low, high = np.clip(ends, frame.rect.top(), frame.rect.bottom())
        stroke = pen(faded(colour, 0.6 if crowding < 0.2 else 0.3))
        strokes.segments(painter, x[some], low, x[some], high, stroke)
    size = 4.6 if crowding < 0.12 else 3.2 if crowding < 0.7 else 2.2 if crowding < 2 else 1.6
    strokes.dots(painter, x[seen], y[seen], colour, size)


def _paint_dot_texts(painter: QPainter, frame: Frame, mark: Dots, colour: QColor) -> None:
    """The tallest dots have theirs first, and a text that would touch another is left out."""
    metrics = QFontMetricsF(painter.font())
    taken: list[QRectF] = []
    painter.setPen(colour)
    for index in np.argsort(-np.abs(mark.y)) if mark.texts else ():
        dot, text = QPointF(frame.px(mark.x[index]), frame.py(mark.y[index])), mark.texts[index]
        size = QSizeF(metrics.horizontalAdvance(text) + 4, metrics.height())
        for box in _clear_places(frame, dot, size, 1 if mark.y[index] < 0 else -1):
            if frame.rect.contains(box) and not any(map(box.intersects, taken)):
                taken.append(box)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                foot = QPointF(box.center().x(), box.top() if mark.y[index] < 0 else box.bottom())
                if QLineF(dot, foot).length() > size.height():  # It might pass for another dot's.
                    painter.setPen(pen(faded(colour, 0.5), 0.5))
                    painter.drawLine(dot, foot)
                    painter.setPen(colour)
                break


def _clear_places(frame: Frame, dot: QPointF, size: QSizeF, down: int) -> list[QRectF]:
    """For a text over a dot, or under it, and clear of all curves and bands. The nearest first."""
    if not frame.rect.contains(dot):
        return []
    edges = [
        (frame.px(mark.x), down * frame.py(y))
        for mark in frame.panel.marks
        if isinstance(mark, Curve | Ribbon) and mark.x.size
        for y in ((mark.y,) if isinstance(mark, Curve) else (mark.lower, mark.upper))
    ]
    line, half, places = size.height(), size.width() / 2, []
    # From here on, heights count away from the baseline.
    wanted = down * dot.y() + line
    border = down * (frame.rect.bottom() if down > 0 else frame.rect.top()) - line / 2 - 0.01
    for aside in (0, -half, half, -half - line / 2, half + line / 2):
        ends, height = (dot.x() + aside - half, dot.x() + aside + half), min(wanted, border)
        for x, y in edges:
            passed = np.r_[y[(x > ends[0]) & (x < ends[1])], np.interp(ends, x, y, np.nan, np.nan)]
            height = np.fmax.reduce(passed + line / 2 + 1, initial=height)
        box = QRectF(QPointF(ends[0], down * height - line / 2), size)
        places.append((abs(aside) + abs(height - wanted), box))
    return [box for far, box in sorted(places, key=lambda place: place[0]) if far < half + 8 * line]


def _paint_rule_text(painter: QPainter, frame: Frame, mark: Rule, theme: Theme) -> None:
    """At the foot of one line, and at the head of several: lines and their labels need the rest."""
    metrics, rect = QFontMetricsF(painter.font()), frame.rect
    width, line = metrics.horizontalAdvance(mark.text), metrics.height()
    start = _across(frame, max((mark.at, *mark.also)), mark.of_y).p1()
    if not rect.adjusted(-1, -1, 1, 1).contains(start):
        return
    left = start.x() + 4
    if left + width > rect.right():
        left = max(frame.px(min((mark.at, *mark.also))) - 4 - width, rect.left() + 2)
    top = rect.top() + 1 if mark.also else rect.bottom() - line - 1
    box = QRectF(left, start.y() - line if mark.of_y else top, width, line)
    painter.fillRect(box, faded(theme.background, 0.75))
    painter.setPen(QColor(theme.colour(mark.ink)))
    painter.drawText(box, Qt.AlignmentFlag.AlignLeft | Qt.TextFlag.TextDontClip, mark.text)


def _paint_picture(painter: QPainter, frame: Frame, mark: Picture, theme: Theme) -> None:
    scale = painter.deviceTransform().m11()
    width, height = (
        max(1, min(round(side * scale), max(_MOST_PIXELS, round(side))))
        for side in (frame.rect.width(), frame.rect.height())
    )
    image = picture_image(mark, frame.x_range, frame.y_range, (width, height), theme)
    painter.drawImage(frame.rect, image)


def _paint_spans(painter: QPainter, frame: Frame, mark: Spans, colour: QColor) -> None:
    for low, high in mark.regions:
        box = QRectF(_across(frame, low, mark.of_y).p1(), _across(frame, high, mark.of_y).p2())
        box = box.normalized()
        # One batch of thousands must still show.
        wider, taller = (max(0.0, 1 - side / 2) for side in (box.width(), box.height()))
        painter.fillRect(box.adjusted(-wider, -taller, wider, taller) & frame.rect, colour)


def _paint_flag(painter: QPainter, top: QPointF, mark: Flags, colour: QColor) -> None:
    """A triangle for a warning and a square for anything else: colour alone would not do."""
    if mark.ink != "warning":
        painter.fillRect(QRectF(top.x() - 3.5, top.y(), 7, 7), colour)
        return
    path = QPainterPath(top + QPointF(-5, 0))
    path.lineTo(top + QPointF(5, 0))
    path.lineTo(top + QPointF(0, 8))
    painter.fillPath(path, colour)


def paint_sign(painter: QPainter, box: QRectF, tone: str, theme: Theme) -> None:
    """A verdict's tick, exclamation mark or i, on a disc. Strokes, since fonts may lack a tick."""
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(box.center())
    painter.scale(box.width() / 16, box.width() / 16)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(theme.colour(tone)))
    painter.drawEllipse(QPointF(), 8, 8)
    stroke = pen(theme.background, 2)
    stroke.setCapStyle(Qt.PenCapStyle.RoundCap)
    painter.setPen(stroke)
    painter.drawLines([QLineF(*ends) for ends in _SIGNS[tone]])
    painter.restore()
