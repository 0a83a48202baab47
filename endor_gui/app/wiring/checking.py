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
        """After the fit, so that the spectrum comes first. Only the run on show never waits."""
        workspace, pool = self._context.workspace, self._context.pool
        due = [
            each
            for each in workspace.runs
            if not each.live and each.reviewed is not each.run and (each.analysis or each.error)
        ]
        if workspace.current in due:
            document = workspace.current
        elif due and not any(pool.find((each.key, "checking")) for each in workspace.runs):
            document = due[0]
        else:
            return
        assert document.run is not None
        document.reviewed, document.review = document.run, None
        steps = partial(full_review_steps, document.run)
        done = partial(self._found, document, document.run)
        key = (document.key, "checking")
        pool.start(Task("", steps, done, key=key, owner=document, background=True))

    def _found(self, document: Document, run: Run, review: Review) -> None:
        if document.run is run:
            document.review = review
        self._context.workspace.touch()
