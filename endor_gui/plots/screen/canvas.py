"""A figure in the window, with zoom, a cursor and a keyboard."""

import math
from collections.abc import Hashable, Iterable

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QFont,
    QFontInfo,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPixmap,
    QResizeEvent,
)
from PySide6.QtWidgets import QWidget

from endor_gui.plots.figure import Figure, Spans
from endor_gui.plots.painter.layout import Frame, lay_out
from endor_gui.plots.painter.marks import paint_mark
from endor_gui.plots.painter.painting import small_steps
from endor_gui.plots.painter.scales import Zoom, carried_over, x_key, y_key
from endor_gui.plots.painter.strokes import pen
from endor_gui.plots.screen.cursor import Cursor, paint_cursor
from endor_gui.plots.screen.easel import Easel, Stroke
from endor_gui.plots.screen.readout import Reading, read
from endor_gui.plots.screen.thinning import thinned
from endor_gui.plots.screen.viewbox import PanelBox
from endor_gui.plots.theme import LIGHT, Theme
from endor_gui.support.arrays import Region

_KEY = Qt.Key
_ARROWS: dict[int, tuple[int, int]] = {
    _KEY.Key_Left: (-1, 0),
    _KEY.Key_Right: (1, 0),
    _KEY.Key_Up: (0, 1),
    _KEY.Key_Down: (0, -1),
}
_ZOOMS: dict[int, float] = {_KEY.Key_Plus: 0.6, _KEY.Key_Equal: 0.6, _KEY.Key_Minus: 1 / 0.6}
_TURNS: dict[int, int] = {_KEY.Key_PageDown: 1, _KEY.Key_PageUp: -1}


class Canvas(pg.GraphicsView):
    """The figure is painted once into a pixmap, so the cursor costs nothing to move."""

    picked = Signal(int, float, float)
    """A click, or Space: the panel's index, x and y. Space has no y, but NaN, except in a plane."""
    swept = Signal(float, float, bool)
    """As `PanelBox.swept`."""
    typed = Signal(int, float)
    """A key that the canvas has no use for, and the cursor's x."""
    zoom_changed = Signal()

    def __init__(self) -> None:
        # Set first: the base class sends events while it is being made.
        self.figure: Figure | None = None
        self.frames: list[Frame] = []
        self.boxes: list[PanelBox] = []
        self._theme, self._message = LIGHT, ""
        self._zooms: dict[Hashable, dict[tuple[str, ...], Region]] = {None: {}}
        self._zoom = self._zooms[None]
        self._cursor: Cursor | None = None
        self.gradual = False
        """Whether to paint over several turns of the event loop, so that no turn is long."""
        self._easel: Easel | None = None
        self._by_keyboard = False
        self._sweep: Spans | None = None
        self.previews_sweep = False
        super().__init__(background=None)
        self._easel = Easel(self, self._begin_picture)
        self._easel.painted.connect(self.viewport().update)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def sizeHint(self) -> QSize:
        return QSize(480, 120)

    def close(self) -> bool:
        """As any widget does. pyqtgraph's own `close` clears the scene, and can crash on it."""
        return QWidget.close(self)

    @property
    def busy(self) -> bool:
        return self._easel is not None and self._easel.busy

    @property
    def zoom(self) -> Zoom:
        return dict(self._zoom)

    @property
    def reading(self) -> Reading | None:
        cursor = self._cursor
        return read(self.frames[cursor.panel], cursor.x, cursor.y) if cursor else None

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._refresh()

    def show_figure(self, figure: Figure | None, key: Hashable = None, message: str = "") -> None:
        """Zoom is kept for each `key`. The message stands in for a figure that is None."""
        same_key = self._zoom is self._zooms.get(key)
        if figure and self.figure and same_key:
            self._zooms[key] = carried_over(self._zoom, self.figure, figure)
        if self._easel and not same_key:
            self._easel.clear()
        self.figure, self._message = figure, message
        self._zoom = self._zooms.setdefault(key, {})
        self._refresh()

    def reset_zoom(self) -> None:
        self.set_zoom({})

    def set_zoom(self, zoom: Zoom) -> None:
        self._zoom.clear()
        self._zoom.update(zoom)
        self._refresh()

    def _font(self) -> QFont:
        font = self.font()
        font.setPixelSize(max(11, round(0.92 * QFontInfo(font).pixelSize())))
        return font

    def _refresh(self) -> None:
        area, metrics = QRectF(self.rect()).adjusted(2, 2, -2, -2), QFontMetricsF(self._font())
        figure = thinned(self.figure, self._zoom) if self.figure else None
        self.frames = lay_out(figure, area, metrics, self._zoom) if figure else []
        while len(self.boxes) < len(self.frames):
            self._add_box()
        for index, box in enumerate(self.boxes):
            box.setVisible(index < len(self.frames))
        for box, frame in zip(self.boxes, self.frames, strict=False):
            box.cover(frame, frame.panel.planar or y_key(frame.panel) in self._zoom)
        if self._cursor and self._cursor.panel >= len(self.frames):
            self._cursor = None
        if self._easel:
            self._easel.outdate()
            if self.gradual and self.isVisible():
                self._easel.start()
        self.viewport().update()
        self.zoom_changed.emit()

    def _add_box(self) -> None:
        box = PanelBox()
        box.sigRangeChangedManually.connect(self._moved_by_mouse)
        box.clicked.connect(self._clicked)
        box.double_clicked.connect(self.reset_zoom)
        box.swept.connect(self._swept)
        self.scene().addItem(box)
        self.boxes.append(box)

    def _moved_by_mouse(self, axes: list[bool]) -> None:
        self._keep_range(self.boxes.index(self.sender()), axes)

    def _swept(self, start: float, end: float, ended: bool) -> None:
        if self.previews_sweep:
            self._sweep = None if ended else Spans(((start, end),), ink="accent", opacity=0.2)
            self.viewport().update()
        self.swept.emit(start, end, ended)

    def _keep_range(self, index: int, axes: list[bool]) -> None:
        box, panel = self.boxes[index], self.frames[index].panel
        if box.is_sane():
            for key, moved, span in zip((x_key, y_key), axes, box.viewRange(), strict=True):
                if moved:
                    self._zoom[key(panel)] = tuple(span)
        self._refresh()

    def _cursor_at(self, point: QPointF) -> Cursor | None:
        for index, frame in enumerate(self.frames):
            if frame.rect.contains(point):
                return Cursor(index, *frame.value_at(point.x(), point.y()))
        return None

    def _set_cursor(self, cursor: Cursor | None) -> None:
        self._cursor = cursor
        self.viewport().update()

    def _clicked(self, point: QPointF) -> None:
        if cursor := self._cursor_at(point):
            self.picked.emit(cursor.panel, cursor.x, cursor.y)

    def resizeEvent(self, ev: QResizeEvent | None) -> None:
        super().resizeEvent(ev)
        if self._easel:
            self._refresh()

    def mouseMoveEvent(self, ev: QMouseEvent) -> None:
        super().mouseMoveEvent(ev)
        held = ev.buttons() != Qt.MouseButton.NoButton
        self._set_cursor(None if held else self._cursor_at(ev.position()))

    def leaveEvent(self, ev: QEvent) -> None:
        super().leaveEvent(ev)
        self._set_cursor(None)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        reason = Qt.FocusReason
        self._by_keyboard = event.reason() in (reason.TabFocusReason, reason.BacktabFocusReason)
        self.viewport().update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._by_keyboard = False
        self._set_cursor(None)

    def keyPressEvent(self, ev: QKeyEvent) -> None:
        key = ev.key()
        if not self.frames or ev.modifiers() & Qt.KeyboardModifier.ControlModifier:
            ev.ignore()
            return
        cursor = self._cursor or self._centre(0)
        if key in _ARROWS:
            stride = 10 if ev.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1
            self._step(cursor, *(stride * step for step in _ARROWS[key]))
        elif key in _TURNS:
            self._set_cursor(self._centre((cursor.panel + _TURNS[key]) % len(self.frames)))
        elif key in _ZOOMS:
            axes = [True, self.frames[cursor.panel].panel.planar]
            scale = [_ZOOMS[key] if moved else 1 for moved in axes]
            self.boxes[cursor.panel].scaleBy(scale, QPointF(cursor.x, cursor.y))
            self._keep_range(cursor.panel, axes)
        elif key == _KEY.Key_Home:
            self.reset_zoom()
        elif key == _KEY.Key_Space and self._cursor:
            planar = self.frames[cursor.panel].panel.planar
            self.picked.emit(cursor.panel, cursor.x, cursor.y if planar else math.nan)
        else:
            ev.ignore()
            self.typed.emit(key, cursor.x)

    def _centre(self, index: int) -> Cursor:
        frame = self.frames[index]
        return Cursor(index, sum(frame.x_range) / 2, sum(frame.y_range) / 2).moved(frame, 0, 0)

    def _step(self, cursor: Cursor, right: int, up: int) -> None:
        """Move the cursor, and a zoomed view with it when it reaches the edge."""
        frame = self.frames[cursor.panel]
        cursor = cursor.moved(frame, right, up)
        axes = ((x_key, cursor.x, frame.x_range), (y_key, cursor.y, frame.y_range))
        for key, value, (low, high) in axes:
            beyond = value - min(max(value, low), high)
            if beyond and key(frame.panel) in self._zoom:
                self._zoom[key(frame.panel)] = (low + beyond, high + beyond)
                self._refresh()
        self._set_cursor(cursor)
        self.setAccessibleDescription(read(frame, cursor.x, cursor.y).text)

    def _begin_picture(self) -> tuple[QPixmap, QFont, Iterable[Stroke]]:
        ratio = self.devicePixelRatioF()
        picture = QPixmap(self.size() * ratio)
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(self._theme.background))
        strokes = small_steps(self.frames, self._theme) if self.frames else [self._paint_message]
        return picture, self._font(), strokes

    def _paint_message(self, painter: QPainter) -> None:
        painter.setFont(self.font())
        painter.setPen(QColor(self._theme.muted))
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(self.rect().adjusted(40, 0, -40, 0), flags, self._message)

    def drawBackground(self, painter: QPainter, rect: QRectF) -> None:
        easel = self._easel
        assert easel is not None
        if easel.picture and easel.picture.devicePixelRatio() != self.devicePixelRatioF():
            easel.outdate()
        if self.gradual:
            easel.start()
            painter.fillRect(self.rect(), QColor(self._theme.background))
        else:
            easel.finish()
        if easel.picture:
            painter.drawPixmap(0, 0, easel.picture)

    def drawForeground(self, painter: QPainter, rect: QRectF) -> None:
        room = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        if self._by_keyboard:
            painter.setPen(pen(self._theme.accent))
            painter.drawRect(room)
        if self._sweep:
            for frame in self.frames:
                paint_mark(painter, frame, self._sweep, self._theme)
        if self._cursor and (reading := self.reading):
            painter.setFont(self._font())
            paint_cursor(painter, self.frames, self._cursor.panel, reading, self._theme, room)
