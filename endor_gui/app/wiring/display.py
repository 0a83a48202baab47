"""Bringing the widgets up to date with the workspace. Nothing else tells them what to show."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer

from endor_gui.app.commands import COMMANDS
from endor_gui.app.wiring.attention import Attention
from endor_gui.app.wiring.context import Context
from endor_gui.findings.finding import Finding
from endor_gui.live import Watched
from endor_gui.state.abilities import abilities_of
from endor_gui.state.document import Document
from endor_gui.state.headline import summary_of, worst_of
from endor_gui.state.health import derived_state, progress_state, state_of
from endor_gui.state.spectra import runs_of, spectra_of
from endor_gui.state.table import rows_of
from endor_gui.state.view import view_of
from endor_gui.state.workspace import Workspace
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
        self._window.plots.currentChanged.connect(lambda _: self._workspace.touch())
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
        if self._context.pool.tasks or any(each.live for each in self._workspace.documents):
            self._show_state()

    def _states(self) -> dict[str, Finding]:
        workspace, is_fitting = self._workspace, self._context.is_fitting
        states = {
            each.key: state_of(each, is_fitting(each), self._step_of(each))
            for each in workspace.documents
            if not each.recipe
        }
        if derived := [each for each in workspace.documents if each.recipe]:
            study = workspace.study(as_shown=True)
            for each in derived:
                runs = runs_of(workspace, each)
                current = study.is_current(each.key) or any(run.live for run in runs)
                of_runs = worst_of(runs, states) if runs else None
                states[each.key] = derived_state(workspace.results.get(each.key), of_runs, current)
        return states

    def _show_state(self) -> None:
        window, workspace, document = self._window, self._workspace, self._workspace.current
        window.notices.display(self._attention.notices())
        states, rows = self._states(), len(window.runs.rows)
        window.runs.display(rows_of(workspace, states), document.key if document else "")
        if rows != len(workspace.documents):
            QTimer.singleShot(0, window, window.share_height)
        entry = window.plots.entry
        own = (x.finished for x in spectra_of(workspace) if document and x.key == document.key)
        finished = next(own, None) if entry.finishes and entry.about == "run" else None
        window.headline.display(summary_of(workspace, states, entry.about, finished))
        if document is None:
            return
        fitting, step = self._context.is_fitting(document), self._step_of(document)
        window.waiting.text.setText(_why_no_plots(document, states[document.key], fitting, step))
        if self._wall is not None and self._wall.isVisible():
            summary = summary_of(workspace, states, self._wall.about)
            self._wall.display(summary, next(iter(self._attention.alerts()), None))

    def _step_of(self, document: Document) -> Progress | None:
        task = self._context.pool.find((document.key, "watching" if document.live else "checking"))
        return task.progress if task and task.progress and task.progress.total else None

    def _open_wall(self) -> None:
        from endor_gui.app.panels.wall import Wall

        self._wall = self._wall or Wall(self._window)
        self._wall.about = "distance" if self._window.plots.entry.about == "distance" else "run"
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
            sheet = self._window.tabs[
                "Spectrum" if self._wall.about == "run" else "Distance"
            ].sheet()
            self._wall.canvas.gradual = any(each.live for each in self._workspace.documents)
            self._wall.display_spectrum(sheet.figure if sheet else None)

    def _show_all(self) -> None:
        window, workspace, document = self._window, self._workspace, self._workspace.current
        # First, so that an error further down can still be shown.
        self._show_state()
        self._enable_commands()
        window.setWindowTitle(_title(workspace))
        window.show_study(workspace.name + " *" * workspace.unsaved, document is not None)
        window.tools.display(document.live if document else None)
        window.browser.display(document)
        window.browser.display_recent(self._context.preferences.recent)
        window.welcome.display(self._context.preferences.last)
        window.model.display(document)
        window.model.apply.setVisible(window.commands["apply"].isEnabled())
        window.progress.display(document)
        self._show_trace()
        view = view_of(workspace)
        window.finishing.display(view)
        window.show_finishing(view is not None and window.plots.entry.finishes)
        window.plots.display(view)
        window.pages.setCurrentWidget(
            window.plots if view else window.waiting if document else window.welcome
        )
        self._show_wall()
        self._show_jobs()
        if document and document.live and not view:
            # Soon, and not in the turn that brings the first spectrum.
            QTimer.singleShot(_SOON_MS, self._context, lambda: window.tab.build())

    def _show_trace(self) -> None:
        self._window.plots.display_trace(self._workspace.current)

    def _show_jobs(self) -> None:
        tasks, owners = self._context.pool.tasks, (self._workspace.current, self._workspace)
        self._window.progress.display_jobs(tasks)
        working = any(task.listed and task.owner and task.owner in owners for task in tasks)
        self._window.commands["cancel"].setEnabled(working)
        self._window.model.show_working(working)

    def _enable_commands(self) -> None:
        commands, history = self._window.commands, self._workspace.history
        has = abilities_of(self._workspace)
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
