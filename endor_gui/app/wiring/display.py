"""Bringing the widgets up to date with the workspace. Nothing else tells them what to show."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from endor_gui.app.commands import COMMANDS
from endor_gui.app.wiring.attention import Attention
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.findings.finding import Finding
from endor_gui.live import Watched
from endor_gui.state.abilities import abilities_of
from endor_gui.state.document import Document
from endor_gui.state.headline import summary_of
from endor_gui.state.health import progress_state, state_of, states_of
from endor_gui.state.table import rows_of
from endor_gui.state.view import view_of
from endor_gui.state.workspace import Workspace
from endor_gui.support.jobs import Progress
from endor_gui.version import NAME

if TYPE_CHECKING:  # It loads pyqtgraph, which the empty window does not wait for.
    from endor_gui.app.panels.wall import Wall

_TICK_MS = 500
_SOON_MS = 30


class Display(Wiring):
    def __init__(self, context: Context, attention: Attention) -> None:
        super().__init__(context)
        self._attention = attention
        context.changed.connect(self._show_all)
        context.pool.changed.connect(self._show_jobs)
        context.on("wall", self._open_wall)
        self.window.plots.currentChanged.connect(lambda _: self.workspace.touch())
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
        current = self.workspace.current
        if any(each.live for each in self.workspace.documents) or (
            current and self._step_of(current)
        ):
            self._show_state()

    def _state_of(self, run: Document) -> Finding:
        return state_of(run, self.context.is_fitting(run), self._step_of(run))

    def _show_state(self) -> None:
        window, workspace, document = self.window, self.workspace, self.workspace.current
        window.notices.display(self._attention.notices())
        states, rows = states_of(workspace, self._state_of), len(window.runs.rows)
        window.runs.display(rows_of(workspace, states), document.key if document else "")
        if rows != len(workspace.documents):
            QTimer.singleShot(0, window, window.share_height)
        entry = window.plots.entry
        window.headline.display(summary_of(workspace, states, entry.about, entry.finishes))
        if document is None:
            return
        fitting, step = self.context.is_fitting(document), self._step_of(document)
        window.waiting.setText(_why_no_plots(document, states[document.key], fitting, step))
        if self._wall is not None and self._wall.isVisible():
            summary = summary_of(workspace, states, self._wall.about)
            self._wall.display(summary, next(iter(self._attention.alerts()), None))

    def _step_of(self, document: Document) -> Progress | None:
        task = self.pool.find((document.key, "watching" if document.live else "checking"))
        return task.progress if task and task.progress and task.progress.total else None

    def _open_wall(self) -> None:
        from endor_gui.app.panels.wall import Wall

        self._wall = self._wall or Wall(self.window)
        self._wall.about = "distance" if self.window.plots.entry.about == "distance" else "run"
        self._wall.setGeometry(self.window.screen().geometry())
        self._wall.showFullScreen()
        self._wall.activateWindow()
        self._show_all()

    def _show_wall(self) -> None:
        if self._wall is None or not self._wall.isVisible():
            return
        if self.workspace.current is None:
            self._wall.close()
        else:
            sheet = self.window.tabs[
                "Spectrum" if self._wall.about == "run" else "Distance"
            ].sheet()
            self._wall.canvas.gradual = any(each.live for each in self.workspace.documents)
            self._wall.display_spectrum(sheet.figure if sheet else None)

    def _show_all(self) -> None:
        window, workspace, document = self.window, self.workspace, self.workspace.current
        # First, so that an error further down can still be shown.
        self._show_state()
        self._enable_commands()
        window.setWindowTitle(_title(workspace))
        window.show_study(workspace.name + " *" * workspace.unsaved, document is not None)
        window.tools.display(document.live if document else None)
        window.browser.display(document)
        window.browser.display_recent(self.preferences.recent)
        window.welcome.display(self.preferences.last)
        window.model.display(document)
        window.model.apply.setVisible(window.commands["apply"].isEnabled())
        window.progress.display(document)
        view = view_of(workspace)
        if view is not None:
            window.finishing.display(view)
        if window.browser.display_peaks(view.finished if view and window.tab.lists_peaks else None):
            window.bring_forward(window.browser.peaks)
        window.show_finishing(view is not None and window.plots.entry.finishes)
        window.plots.display(view)
        page = window.plots if view else window.waiting if document else window.welcome
        window.pages.setCurrentWidget(page)
        self._show_wall()
        self._show_jobs()
        if document and document.live and not view:
            # Soon, and not in the turn that brings the first spectrum.
            QTimer.singleShot(_SOON_MS, self.context, lambda: window.tab.build())

    def _show_jobs(self) -> None:
        tasks, current = self.pool.tasks, self.workspace.current
        fit, owners = (
            current and self.pool.find((current.key, "fitting")),
            (current, self.workspace),
        )
        self.window.plots.display_trace(current, fit.trace if fit else ())
        self.window.progress.display_jobs(tasks)
        working = any(task.title and task.owner and task.owner in owners for task in tasks)
        self.window.commands["cancel"].setEnabled(working)
        self.window.model.show_working(working)

    def _enable_commands(self) -> None:
        commands, history = self.window.commands, self.workspace.history
        has = abilities_of(self.workspace)
        for name, command in COMMANDS.items():
            commands[name].setEnabled(command.needs in has)
        for name, edits in (("undo", history.done), ("redo", history.undone)):
            what = edits[-1].title.replace("&", "&&") if edits else ""
            commands[name].setText(f"{COMMANDS[name].text} {what}".strip())


def _title(workspace: Workspace) -> str:
    if workspace.current is None:
        return NAME
    only = workspace.documents[0].name if len(workspace.documents) == 1 else "Untitled study"
    name = workspace.file.name if workspace.file else only
    # Qt takes [*] in a title for its mark of unsaved changes, unless it is doubled.
    return f"{name.replace('[*]', '[*][*]')}{' *' * workspace.unsaved} – {NAME}"


def _why_no_plots(document: Document, state: Finding, fitting: bool, step: Progress | None) -> str:
    if document.recipe:
        return state or state.heading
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
