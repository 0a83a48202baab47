"""The real window, for benchmarks: waiting in its event loop, and how late that loop is."""

import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from endor_gui.app.application import Application

TICK_MS = 10
_CAUGHT = []


@contextmanager
def shown_app():
    """The application and a scratch folder. `until` fails on an exception in the window."""
    qt = QApplication.instance() or QApplication(["benchmark"])
    qt.setStyle("Fusion")
    app = Application(forgetful=True)
    app.errors.caught.connect(lambda _, details: _CAUGHT.append(details))
    app.window.resize(1366, 768)
    app.window.show()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            yield app, Path(scratch)
        finally:
            app.close()


def until(condition, every_ms=2, patience=1800):
    loop, timer, end = QEventLoop(), QTimer(interval=every_ms), time.monotonic() + patience
    timer.timeout.connect(
        lambda: (_CAUGHT or condition() or time.monotonic() > end) and loop.quit()
    )
    timer.start()
    loop.exec()
    assert not _CAUGHT, _CAUGHT[0]
    assert time.monotonic() < end, "The window did not get there."


@contextmanager
def lateness():
    """A list that gains, with each tick of a timer, how many ms late that was."""
    late, last = [], time.perf_counter()

    def tick():
        nonlocal last
        before, last = last, time.perf_counter()
        late.append(max(1000 * (last - before) - TICK_MS, 0))

    timer = QTimer(interval=TICK_MS, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    yield late
    tick()
    timer.stop()
