"""Bringing the widgets up to date with the workspace. Nothing else tells them what to show."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from endor_gui.app.commands import COMMANDS
from endor_gui.app.wiring.attention import Attention
from endor_gui.app.wiring.context import Context
from endor_gui.live import Watched
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.health import progress_state, state_of
from endor_gui.support.jobs import Progress
from endor_gui.version import NAME

if TYPE_CHECKING:  # It loads pyqtgraph, which the empty window does not wait for.
    from endor_gui.app.panels.wall import Wall

_TICK_MS = 500
_SOON_MS = 30


class Display:
    def __init__(self, context: Context, attention: Attention) -> None:
        self._context, self._attention = context, attention
        self._window, self._workspace = context.window, context.workspace
        context.changed.connect(self._show_all)
        context.traced.connect(self._show_trace)
        context.pool.changed.connect(self._show_jobs)
        context.command("wall", self._open_wall)
        self._wall: Wall | None = None
        self._clock = QTimer(context, interval=_TICK_MS)
        self._clock.timeout.connect(self._tick)
        self._clock.start()
        self._show_all()

    def stop(self) -> None:
        self._clock.stop()
        if self._wall is not None:
            self._wall.close()

    def _tick(self) -> None:
        """Ages count up, and progress moves on, with no change in the workspace."""
        if self._context.pool.tasks or any(each.watcher for each in self._workspace.documents):
            self._show_state()

    def _show_state(self) -> None:
        window, document = self._window, self._workspace.current
        window.notices.display(self._attention.notices(), self._attention.calm())
        if document is None:
            return
        fitting, step = self._context.is_fitting(document), self._step_of(document)
        state = state_of(document, fitting, step)
        window.headline.display(document, state)
        window.waiting.text.setText(_why_no_plots(document, fitting, step))
        if self._wall is not None and self._wall.isVisible():
            self._wall.display(document, state, next(iter(self._attention.alerts()), None))

    def _step_of(self, document: Document) -> Progress | None:
        task = self._context.pool.find((document.key, "watching" if document.live else "checking"))
        return task.progress if task and task.progress and task.progress.total else None

    def _open_wall(self) -> None:
        from endor_gui.app.panels.wall import Wall

        self._wall = self._wall or Wall(self._window)
        self._wall.setGeometry(self._window.screen().geometry())
        self._wall.showFullScreen()
        self._wall.activateWindow()
        self._show_all()

    def _show_wall(self) -> None:
        if self._wall is None or not self._wall.isVisible():
            return
        if self._workspace.current is None:
            self._wall.close()
        else:
            sheet = self._window.tabs["Spectrum"].sheet()
            self._wall.canvas.gradual = self._workspace.current.watcher is not None
            self._wall.display_spectrum(sheet.figure if sheet else None)

    def _show_all(self) -> None:
        window, workspace, document = self._window, self._workspace, self._workspace.current
        # First, so that an error further down can still be shown.
        self._show_state()
        window.notices.setVisible(document is not None or bool(window.notices.notices))
        self._enable_commands(document)
        window.setWindowTitle(_title(document))
        window.headline_place.setVisible(document is not None)
        window.tools.display(document)
        window.browser.display(workspace.documents, document)
        window.browser.display_recent(self._context.preferences.recent)
        window.model.display(document)
        for panel in window.side.values():
            panel.display(document)
        window.log.display(alerts.full_log(document) if document else ())
        window.log.setEnabled(document is not None)
        window.progress.display(document)
        self._show_trace()
        view = workspace.view()
        window.plots.display(view)
        window.pages.setCurrentWidget(
            window.plots if view else window.waiting if document else window.welcome
        )
        self._show_wall()
        self._show_jobs()
        if document and document.watcher and not view:
            # Soon, and not in the turn that brings the first spectrum.
            QTimer.singleShot(_SOON_MS, self._context, lambda: window.tab.build())

    def _show_trace(self) -> None:
        self._window.plots.display_trace(self._workspace.current)

    def _show_jobs(self) -> None:
        tasks, document = self._context.pool.tasks, self._workspace.current
        self._window.progress.display_jobs(tasks)
        working = document is not None and any(t.owner is document and t.listed for t in tasks)
        self._window.commands["cancel"].setEnabled(working)
        self._window.model.cancel.setEnabled(working)

    def _enable_commands(self, document: Document | None) -> None:
        has = {"": True, "several": len(self._workspace.documents) > 1}
        if document is not None:
            live, loaded = document.watcher is not None, document.run is not None
            has |= {
                "document": True,
                "run": loaded,
                "fit": document.analysis is not None,
                "files": loaded and bool(document.paths),
                "history": bool(self._workspace.history.done),
                "still": loaded and not live,
                "live": live,
            }
        for name, command in COMMANDS.items():
            self._window.commands[name].setEnabled(has.get(command.needs, False))


def _title(document: Document | None) -> str:
    if document is None:
        return NAME
    # Qt takes [*] in a title for its mark of unsaved changes, unless it is doubled.
    return f"{document.name.replace('[*]', '[*][*]')}{' *' * document.unsaved} – {NAME}"


def _why_no_plots(document: Document, fitting: bool, step: Progress | None) -> str:
    if document.live is not None:
        target = document.live.watcher.target
        if step is not None:
            return progress_state(step).heading
        if document.run is not None:
            return "There is no fit yet. It comes as soon as the batches allow."
        if document.live.stepped and isinstance(target, Watched):
            return f"Waiting for the first batch in {target.path}"
        return "Catching up with the batches that are there…"
    if fitting:
        return "Fitting…" if document.run else f"Reading {document.name}…"
    return document.error or "This run is not fitted. F5 fits it."
