"""One life of the window: what the flags ask for, the event loop, and the way out."""

import argparse
import gc
import os
import signal
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QEventLoop, QLocale, QMargins, QObject, QTimer
from PySide6.QtWidgets import QApplication

from endor_gui.app.preferences import Preferences
from endor_gui.app.window import MainWindow
from endor_gui.errors import InputError
from endor_gui.support.files import replacing
from endor_gui.support.patterns import expand
from endor_gui.version import NAME, __version__

if TYPE_CHECKING:  # It is read once the window is on screen.
    from endor_gui.app.application import Application

_LOOK_MS = 10
_FRAME = QMargins(0, 30, 0, 0)
"""Room for the title bar."""
_LONGEST_WAIT = 0.2
"""Seconds, for the desktop to show the window. A locked screen never does."""


def launch(args: argparse.Namespace) -> int:
    qt = QApplication.instance() or QApplication(["endor-gui"])
    QApplication.setApplicationName(NAME)
    QApplication.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("endor-drift")
    QApplication.setStyle("Fusion")
    QLocale.setDefault(QLocale.c())
    gc.disable()  # Imports leave no garbage, and looking for it takes time.
    window = _show_frame(args)
    from endor_gui.app.application import Application

    gc.freeze()
    gc.enable()
    app = Application(window, forgetful=args.screenshot is not None)
    shot = Screenshot(app, args.screenshot) if args.screenshot else None
    QTimer.singleShot(0, app, lambda: _begin(app, args))
    for number in (signal.SIGINT, signal.SIGTERM):
        # Python sees a signal only when it runs, which the collector's timer makes sure of.
        signal.signal(number, lambda *_: QTimer.singleShot(0, app, lambda: qt.exit(0)))
    if window.isVisible():
        qt.exec()
    status = shot.status if shot else 0
    if not app.close():
        # A thread that hangs on a dead share cannot be ended, and Qt would abort over it.
        os._exit(status)
    return status


def _show_frame(args: argparse.Namespace) -> MainWindow:
    """Clicks and keys wait in their queue until the rest is there."""
    preferences = Preferences() if args.screenshot else Preferences.load()
    preferences.theme = args.theme or preferences.theme
    window = MainWindow(preferences)
    room = window.screen().availableGeometry().marginsRemoved(_FRAME).size()
    if args.screenshot or room.expandedTo(window.size()) == room:
        window.show()
    else:
        window.resize(window.size().boundedTo(room))  # For when it is not maximised.
        window.showMaximized()
    end = time.monotonic() + _LONGEST_WAIT
    while not window.windowHandle().isExposed() and time.monotonic() < end:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.001)
    window.repaint()
    return window


def _begin(app: "Application", args: argparse.Namespace) -> None:
    from endor_gui.live import Watched

    app.opening.open([match for path in args.paths for match in _matches(path)], args.tab)
    if args.demo:
        app.watching.demo()
    if args.watch:
        app.watching.watch(Watched(args.watch), args.record)
    elif args.record:
        app.watching.watch(None, args.record)


def _matches(path: Path) -> list[Path]:
    try:
        return expand([path])
    except InputError:
        return [path]  # It is then reported like any file that is missing.


class Screenshot(QObject):
    """Saves the window once it has nothing left to do, and ends the program."""

    def __init__(self, app: "Application", path: Path) -> None:
        super().__init__(app)
        self.status = 1
        self._app, self._path = app, path
        self._statuses = {0}
        self._quiet_looks = 0
        app.complained.connect(self._complain)
        app.errors.caught.connect(self._crash)
        self._timer = QTimer(self, interval=_LOOK_MS)
        self._timer.timeout.connect(self._look)
        self._timer.start()

    def _complain(self, text: str) -> None:
        print(f"endor-gui: {text}", file=sys.stderr)
        self._statuses.add(2)

    def _crash(self, _summary: str, details: str) -> None:
        print(f"endor-gui: {details}", file=sys.stderr)
        self._statuses.add(1)

    def _look(self) -> None:
        # Twice, since a tab may ask for more once it has been drawn.
        self._quiet_looks = self._quiet_looks + 1 if self._app.idle else 0
        if self._quiet_looks < 2:
            return
        self._timer.stop()
        picture = QBuffer()
        self._app.window.grab().save(picture, "PNG")
        try:
            with replacing(self._path) as temporary:
                temporary.write_bytes(picture.data().data())
        except OSError as error:
            self._complain(f"{self._path}: It cannot be written: {error.strerror}.")
        self.status = 1 if 1 in self._statuses else max(self._statuses)
        QApplication.exit(0)
