"""Garbage collection that is safe while workers compute."""

import gc
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

_CHECK_MS = 100
_YOUNG_OBJECTS = 2000
_ROUNDS = 10


class Collector(QObject):
    """Collects garbage on the window's thread only.

    Python's collector runs on whichever thread happens to allocate. Were that a worker, it would
    destroy discarded Qt objects there, which crashes the process.

    A full collection takes longer the longer a run is, so it waits until `has_time` says so.
    """

    def __init__(
        self, parent: QObject | None = None, has_time: Callable[[], bool] = lambda: True
    ) -> None:
        super().__init__(parent)
        self._has_time = has_time
        self._was_enabled = gc.isenabled()
        gc.disable()
        self._timer = QTimer(self, interval=_CHECK_MS)
        self._timer.timeout.connect(self.collect)
        self._timer.start()

    def collect(self) -> None:
        young, middle, old = gc.get_count()
        if young > _YOUNG_OBJECTS:
            full = old >= 5 * _ROUNDS and self._has_time()
            # A crowd is moved on at once, so that ten crowds are never gone through together.
            crowd = young > 2 * _YOUNG_OBJECTS
            gc.collect(2 if full else 1 if crowd or middle >= _ROUNDS else 0)

    def stop(self) -> None:
        """Hand collection back to Python. Call once the workers have ended."""
        self._timer.stop()
        if self._was_enabled:
            gc.enable()
