"""A sound and a desktop notification, with whatever the system offers. Neither ever blocks."""

import io
import sys
import wave
from functools import cache
from html import escape
from pathlib import Path

import numpy as np
from PySide6.QtCore import QProcess, QStandardPaths
from PySide6.QtWidgets import QApplication, QSystemTrayIcon, QWidget

from endor_gui.app.preferences import home, store
from endor_gui.version import NAME

_RATE = 22_050
_NOTES = {"alert": (880, 660, 880, 660), "stop": (523, 659, 784)}
"""In Hz. Trouble goes to and fro, and good news rises."""
_PLAYERS = ("paplay", "pw-play", "aplay", "afplay")


def sound_file(kind: str) -> Path | None:
    """That of `alert` or `stop`, written to the program's folder at need. Call it in a worker."""
    path = home() / f"{kind}.wav"
    if not path.is_file():
        store(path.name, _sound(kind))
    return path if path.is_file() else None


def _sound(kind: str) -> bytes:
    time = np.arange(round(0.22 * _RATE)) / _RATE
    envelope = np.minimum(time / 0.01, 1) * (1 - time / time[-1])
    samples = np.concatenate([envelope * np.sin(2 * np.pi * f * time) for f in _NOTES[kind]])
    data = io.BytesIO()
    with wave.open(data, "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes((20_000 * samples).astype("<i2").tobytes())
    return data.getvalue()


def play(path: Path | None) -> None:
    """Without a file or a program to play it, this is the system's beep."""
    if path is not None and sys.platform == "win32":
        import winsound

        try:
            winsound.PlaySound(str(path), winsound.SND_FILENAME | winsound.SND_ASYNC)
        except RuntimeError:  # There is no sound device.
            QApplication.beep()
    elif path is not None and (player := _program(*_PLAYERS)):
        QProcess.startDetached(player, [str(path)])
    else:
        QApplication.beep()


def notify(window: QWidget, title: str, text: str, *, urgent: bool) -> None:
    if sender := _program("notify-send"):
        flags = ["-a", NAME, "-u", "critical" if urgent else "normal"]
        QProcess.startDetached(sender, [*flags, "--", title, escape(text, False)])
    elif QSystemTrayIcon.isSystemTrayAvailable():
        tray = window.findChild(QSystemTrayIcon) or QSystemTrayIcon(window.windowIcon(), window)
        tray.show()
        icons = QSystemTrayIcon.MessageIcon
        tray.showMessage(title, text, icons.Warning if urgent else icons.Information)


@cache
def _program(*names: str) -> str:
    return next(filter(None, map(QStandardPaths.findExecutable, names)), "")
