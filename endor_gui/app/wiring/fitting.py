"""Keeping each run's results in step with its settings, and running what the tabs ask for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from endor_gui.analysis import Analysis, analyse_steps
from endor_gui.app.wiring.context import Context, expected_text
from endor_gui.app.workers import Task
from endor_gui.errors import InputError
from endor_gui.state.answers import Answer, Request
from endor_gui.state.document import Document
from endor_gui.state.sharing import changed
from endor_gui.support.jobs import Progress


class Fitting:
    def __init__(self, context: Context) -> None:
        self._context, self._pool, self._workspace = context, context.pool, context.workspace
        window, current = context.window, context.on_current
        self._workspace.refit = self.fit
        window.model.settings_changed.connect(current(self.change))
        window.model.fit_requested.connect(window.commands["fit"].trigger)
        window.model.cancel_requested.connect(window.commands["cancel"].trigger)
        window.progress.cancelled.connect(self._pool.cancel)
        window.plots.settings_changed.connect(current(self.change))
        window.finishing.settings_changed.connect(current(self.change))
        window.plots.requested.connect(self._answer)
        context.run_command("fit", partial(self.fit, afresh=True))
        context.run_command("cancel", self.cancel)
        context.run_command("flip", lambda it: self.change(it, {"flip": not it.settings.flip}))
        context.run_command("put_back", lambda it: self.change(it, {"excluded": ()}))

    def change(self, document: Document, fields: Mapping[str, Any]) -> None:
        """With `continued`, as while a slider is dragged, it is undone with the change before."""
        fields = dict(fields)
        continued = fields.pop("continued", False)
        wish = (document, "settings", changed(document.settings, fields))
        self._workspace.edit("the change of settings", wish, continued=continued)

    def cancel(self, document: Document) -> None:
        for task in self._pool.tasks:
            if task.owner in (document, self._workspace) and task.listed:
                self._pool.cancel(task)

    def fit(self, document: Document, *, afresh: bool = False) -> None:
        """Work out what the settings need. It takes the place of a fit that is running."""
        if document.run is None or document.live is not None:
            return
        settings, previous = document.settings, None if afresh else document.analysis
        if settings.band == "bootstrap" and (afresh or not document.has_its_curves):
            # The spectrum is shown at once, and its bootstrap band follows.
            settings = replace(settings, band="auto")
        verb = "Bootstrap of" if settings.band == "bootstrap" else "Fitting"
        document.error, document.trace = "", []
        self._pool.start(
            Task(
                f"{verb} {document.label}",
                partial(analyse_steps, document.run, settings, previous),
                done=partial(self._fitted, document),
                failed=partial(self._failed, document),
                stopped=partial(self._stopped, document),
                stepped=partial(self._traced, document),
                key=(document.key, "fitting"),
                owner=document,
            )
        )
        self._workspace.touch()

    def _traced(self, document: Document, steps: list[Progress]) -> None:
        values = [(s.done, s.log_likelihood) for s in steps if s.log_likelihood is not None]
        for iteration, value in values:
            document.trace[max(iteration - 1, 0) :] = [value]
        if values and document is self._workspace.current:
            self._context.traced.emit()

    def _fitted(self, document: Document, analysis: Analysis) -> None:
        document.analysis, document.trace = analysis, []
        if document.settings.band == "bootstrap" and analysis.settings.band != "bootstrap":
            self.fit(document)
        self._workspace.touch()

    def _failed(self, document: Document, error: Exception) -> None:
        document.trace = []
        document.error = error.cause if isinstance(error, InputError) else expected_text(error)
        if document.error:
            self._context.complained.emit(error)
        else:
            document.error = "The fit ended in an unexpected error."
            self._context.complain(error)
        self._workspace.touch()

    def _stopped(self, document: Document) -> None:
        document.trace = []
        shown = document.analysis.settings if document.analysis else None
        if shown and replace(document.settings, band=shown.band) == shown:
            # Else the next small change would start the unwanted bootstrap again.
            document.settings = shown
        self._workspace.touch()

    def _answer(self, request: Request) -> None:
        document = self._workspace.find(request.key)
        if document is None:
            return

        def end(answer: Answer | None = None) -> None:
            document.busy -= {request.name}
            if answer is not None:
                document.answers[request.name] = answer
            self._workspace.touch()

        def failed(error: Exception) -> None:
            cause = error.cause if isinstance(error, InputError) else expected_text(error)
            if not cause:
                self._context.complain(error)
            end(Answer(request.basis, error=cause or "It ended in an unexpected error."))

        document.busy |= {request.name}
        self._pool.start(
            Task(
                request.title,
                request.steps,
                done=lambda value: end(Answer(request.basis, value)),
                failed=failed,
                stopped=end,
                key=(request.key, request.name),
                owner=document,
                background=request.quiet,
            )
        )
        self._workspace.touch()
