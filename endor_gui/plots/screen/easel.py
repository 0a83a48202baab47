"""A canvas's picture, painted at once or a little in each turn of the event loop."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QFont, QPainter, QPixmap

Stroke = Callable[[QPainter], None]

_SECONDS_A_TURN = 0.004


class Easel(QObject):
    """While the next picture is under way, `picture` is the last whole one."""

    painted = Signal()

    def __init__(
        self, parent: QObject, begin: Callable[[], tuple[QPixmap, QFont, Iterable[Stroke]]]
    ) -> None:
        super().__init__(parent)
        self.picture: QPixmap | None = None
        self._begin = begin
        self._draft: tuple[QPixmap, QFont, deque[Stroke]] | None = None
        self._outdated = True
        self._timer = QTimer(self, singleShot=True, interval=1)
        self._timer.timeout.connect(self._go_on)

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    def outdate(self) -> None:
        self._outdated = True

    def clear(self) -> None:
        """For when the last picture must not be seen again."""
        self._timer.stop()
        self.picture, self._draft, self._outdated = None, None, True

    def finish(self) -> None:
        self._timer.stop()
        if self._outdated:
            self._draft = None
        if self._outdated or self._draft:
            self._paint(math.inf)

    def start(self) -> None:
        """A picture that is under way is ended first, or quick changes would leave none to see."""
        if (self._outdated or self._draft) and not self.busy:
            self._timer.start()

    def _go_on(self) -> None:
        if self._paint(_SECONDS_A_TURN):
            self.painted.emit()
        self.start()

    def _paint(self, seconds: float) -> bool:
        if self._draft is None:
            picture, font, steps = self._begin()
            self._draft, self._outdated = (picture, font, deque(steps)), False
        picture, font, strokes = self._draft
        until = time.perf_counter() + seconds
        with QPainter(picture) as painter:
            painter.setFont(font)
            while strokes:
                strokes.popleft()(painter)
                if strokes and time.perf_counter() > until:
                    return False
        self.picture, self._draft = picture, None
        return True
