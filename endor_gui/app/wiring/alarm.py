"""Calling the operator, who may be across the room or in another program."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from endor_gui.app import bell
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.findings.logbook import LogEntry
from endor_gui.live import ALERTS
from endor_gui.live.monitor import title_of
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.health import words_of

_AGAIN_MS = 120_000


class Alarm(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._told: set[tuple[str, LogEntry]] = set()
        self._again = QTimer(context, interval=_AGAIN_MS)
        self._again.timeout.connect(self._remind)
        context.changed.connect(self._look)
        for name in ("sound", "notifications"):
            context.keep_switch(name, name)
        context.on("sound", partial(self._ring, "stop"))  # To hear whether the loudspeaker works.

    def _waiting(self) -> list[tuple[Document, LogEntry]]:
        """Notices with advice are troubles with the record or the fit."""
        return [
            (document, entry)
            for document in self.workspace.documents
            for entry in (*alerts.unanswered(document), *alerts.missed(document))
            if entry.kind in (*ALERTS, "stop") or entry.advice
            # While old batches are caught up with, their alerts are history.
            if entry.kind == "notice" or not (document.update and document.update.backlog)
        ]

    def _look(self) -> None:
        waiting = self._waiting()
        news = [(each, entry) for each, entry in waiting if (each.key, entry) not in self._told]
        self._told = {(each.key, entry) for each, entry in waiting}
        if not news:
            return
        document, entry = min(news, key=lambda pair: pair[1].kind == "stop")
        window, urgent = self.window, entry.kind != "stop"
        QApplication.alert(window)
        self._ring("alert" if urgent else "stop")
        self._again.start()
        if self.preferences.notifications:
            title = title_of(entry.kind, entry.text) if urgent else "You can stop"
            text = f"{words_of(document, entry)} {entry.advice}".strip()
            bell.notify(window, f"{document.label}: {title}", text, urgent=urgent)

    def _remind(self) -> None:
        waiting = self._waiting()
        if any(e.kind != "stop" and not alerts.is_absorbed(each, e) for each, e in waiting):
            self._ring("alert")
        else:
            self._again.stop()

    def _ring(self, kind: str) -> None:
        if self.preferences.sound:
            self.pool.start(Task("", partial(bell.sound_file, kind), bell.play, key="bell"))
