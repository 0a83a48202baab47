"""The timed log of alerts and notes, the newest first, with a line to add a note."""

import time

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from endor_gui.app.controls import column, entry, explained, plain_tip
from endor_gui.app.style import current_theme
from endor_gui.findings.logbook import LogEntry
from endor_gui.live import ALERTS

_FORMS = ("%H:%M", "%Y-%m-%d %H:%M:%S")
_INKS = dict.fromkeys(ALERTS, "warning") | {"phase-jump": "muted", "note": "text", "stop": "good"}
"""None is red: the log is of the past, and red is for what needs action now."""


class LogPanel(QWidget):
    noted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._log: tuple[LogEntry, ...] = ()
        self.entries = explained(QListWidget(), "Alerts and your own notes")
        self.entries.setWordWrap(True)
        self.entries.setObjectName("log")
        self.entries.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.entries.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.entries.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.entries.setMinimumHeight(20)
        self.note = entry("Enter adds it to the log, with the time (Ctrl+N)", "Add a note…")
        self.note.returnPressed.connect(self._add)
        self.setLayout(column(self.entries, self.note, margin=(4, 2, 4, 4), spacing=4))

    def recolour(self) -> None:
        log = self._log
        self.display(())
        self.display(log)

    def display(self, log: tuple[LogEntry, ...]) -> None:
        if log[: len(self._log)] != self._log:
            self.entries.clear()
        for logged in log[self.entries.count() :]:
            self.entries.insertItem(0, self._item(logged))
        self._log = log

    def _item(self, logged: LogEntry) -> QListWidgetItem:
        when = time.localtime(max(logged.time, 0))
        batch = f"batch {logged.batch + 1}" if logged.batch >= 0 else "before the first batch"
        # An alert that was found in a file without times has none.
        clock, date = (time.strftime(form, when) * (logged.time > 0) for form in _FORMS)
        item = QListWidgetItem(f"{clock}  {logged.text}".lstrip())
        lines = (", ".join(filter(None, (date, batch))), logged.text, logged.advice)
        item.setToolTip(plain_tip("\n".join(filter(None, lines))))
        item.setForeground(QColor(current_theme(self).colour(_INKS.get(logged.kind, "muted"))))
        return item

    def _add(self) -> None:
        if text := self.note.text().strip():
            self.note.clear()
            self.noted.emit(text)
