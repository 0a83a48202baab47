"""A canvas's picture, painted at once or a little in each turn of the event loop."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QFont, QPainter, QPixmap

Stroke = Callable[[QPainter], None]

_SECONDS_A_TURN = 0.004


@dataclass(eq=False)
class Draft:
    picture: QPixmap
    font: QFont
    strokes: deque[Stroke]

    def go_on(self, seconds: float) -> None:
        until = time.perf_counter() + seconds
        with QPainter(self.picture) as painter:
            painter.setFont(self.font)
            while self.strokes:
                self.strokes.popleft()(painter)
                if time.perf_counter() > until:
                    break


class Easel(QObject):
    """While the next picture is under way, `picture` is the last whole one."""

    painted = Signal()

    def __init__(
        self, parent: QObject, begin: Callable[[], tuple[QPixmap, QFont, Iterable[Stroke]]]
    ) -> None:
        super().__init__(parent)
        self.picture: QPixmap | None = None
        self._begin = begin
        self._draft: Draft | None = None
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
            picture, font, strokes = self._begin()
            self._draft, self._outdated = Draft(picture, font, deque(strokes)), False
        self._draft.go_on(seconds)
        if self._draft.strokes:
            return False
        self.picture, self._draft = self._draft.picture, None
        return True
