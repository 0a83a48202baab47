"""Keeping each run's results in step with its settings, and running what the tabs ask for."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from endor_gui.analysis import Analysis, analyse_steps
from endor_gui.app.wiring.context import Context, Wiring, expected_text
from endor_gui.app.workers import Task
from endor_gui.state.answers import Answer, Request
from endor_gui.state.document import Document
from endor_gui.state.sharing import changed


class Fitting(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        window, self.workspace.refit = self.window, self.fit
        for panel in (window.model, window.finishing, window.browser.peaks):
            panel.settings_changed.connect(context.on_current(self.change))
        window.progress.cancelled.connect(self.pool.cancel)
        context.on("answer", self._answer)
        context.on_run("change", self.change)
        context.on_run("fit", self._fit_afresh)
        context.on_run("cancel", self.cancel)
        context.on_run("flip", lambda it: self.change(it, {"flip": not it.settings.flip}))
        context.on_run("put_back", lambda it: self.change(it, {"excluded": ()}))

    def change(self, document: Document, fields: Mapping[str, Any]) -> None:
        """With `continued`, as while a slider is dragged, it is undone with the change before."""
        fields = dict(fields)
        continued = fields.pop("continued", False)
        wish = (document, "settings", changed(document.settings, fields))
        self.workspace.edit("the change of settings", wish, continued=continued)

    def cancel(self, document: Document) -> None:
        for task in self.pool.tasks:
            if task.owner in (document, self.workspace) and task.title:
                self.pool.cancel(task)

    def fit(self, document: Document, *, afresh: bool = False) -> None:
        """Work out what the settings need. It takes the place of a fit that is running."""
        if document.run is None or document.live is not None:
            return
        settings, previous = document.settings, None if afresh else document.analysis
        if settings.band == "bootstrap" and (afresh or not document.has_its_curves):
            # The spectrum is shown at once, and its bootstrap band follows.
            settings = replace(settings, band="auto")
        verb = "Bootstrap of" if settings.band == "bootstrap" else "Fitting"
        document.error, document.cancelled = "", False
        self.pool.start(
            Task(
                f"{verb} {document.label}",
                partial(analyse_steps, document.run, settings, previous),
                done=partial(self._fitted, document),
                failed=partial(self._failed, document),
                stopped=partial(self._stopped, document),
                key=(document.key, "fitting"),
                owner=document,
            )
        )
        self.workspace.touch()

    def _fit_afresh(self, document: Document) -> None:
        """Joint fits and derived spectra that have no result are tried again too."""
        self.workspace.results = {key: x for key, x in self.workspace.results.items() if x.value}
        self.workspace.touch()
        self.fit(document, afresh=True)

    def _fitted(self, document: Document, analysis: Analysis) -> None:
        document.analysis = analysis
        if document.settings.band == "bootstrap" and analysis.settings.band != "bootstrap":
            self.fit(document)
        self.workspace.touch()

    def _failed(self, document: Document, error: Exception) -> None:
        document.error = self.context.cause_of(error)
        if text := expected_text(error):
            self.context.complained.emit(text)
        self.workspace.touch()

    def _stopped(self, document: Document) -> None:
        shown = document.analysis.settings if document.analysis else None
        if shown and replace(document.settings, band=shown.band) == shown:
            # Else the next small change would start the unwanted bootstrap again.
            document.settings = shown
        document.cancelled = not document.up_to_date
        self.workspace.touch()

    def _answer(self, request: Request) -> None:
        document = self.workspace.find(request.key)
        if document is None:
            return

        def end(answer: Answer | None = None) -> None:
            document.busy -= {request.name}
            if answer is not None:
                document.answers[request.name] = answer
            self.workspace.touch()

        document.busy |= {request.name}
        self.pool.start(
            Task(
                "" if request.quiet else request.title,
                request.steps,
                done=lambda value: end(Answer(request.basis, value)),
                failed=lambda error: end(Answer(request.basis, error=self.context.cause_of(error))),
                stopped=end,
                key=(request.key, request.name),
                owner=document,
            )
        )
        self.workspace.touch()
