"""Looking through each run that is not live for the faults that it would have been warned of."""

from functools import partial

from endor_gui.app.wiring.context import Context
from endor_gui.app.workers import Task
from endor_gui.live.review import Review, full_review_steps
from endor_gui.run import Run
from endor_gui.state.document import Document


class Checking:
    def __init__(self, context: Context) -> None:
        self._context = context
        context.changed.connect(self._start)

    def _start(self) -> None:
        """After the fit, so that the spectrum comes first."""
        for document in self._context.workspace.documents:
            run = document.run
            if document.watcher or run is None or document.reviewed is run:
                continue
            if document.analysis or document.error:
                document.reviewed, document.review = run, None
                self._context.pool.start(
                    Task(
                        "",
                        partial(full_review_steps, run),
                        done=partial(self._found, document, run),
                        key=(document.key, "checking"),
                        owner=document,
                        background=True,
                    )
                )

    def _found(self, document: Document, run: Run, review: Review) -> None:
        if document.run is run:
            document.review = review
            self._context.workspace.touch()
