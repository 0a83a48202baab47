"""Looking through each run that is not live for the faults that it would have been warned of."""

from collections.abc import Hashable, Sequence

from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.live.review import Review, full_review_steps
from endor_gui.run import Run
from endor_gui.support.jobs import Job

_OTHERS = "checking the other runs"
_AT_ONCE = 20
"""The window is redrawn after so many, and not after each run of a large study."""


class Checking(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.changed.connect(self._look)

    def _look(self) -> None:
        """After the fit, so that the spectrum comes first. The run on show waits for no other."""
        current, others = self.workspace.current, []
        for each in self.workspace.documents:
            run = each.run
            if run and not each.live and each.reviewed is not run and (each.analysis or each.error):
                if each is current:
                    self._start((each.key, "checking"), [run])
                elif not self.pool.find((each.key, "checking")):
                    others.append(run)
        if others:
            self._start(_OTHERS, others[:_AT_ONCE])

    def _start(self, key: Hashable, runs: Sequence[Run]) -> None:
        reviews: dict[Run | None, Review | None] = dict.fromkeys(runs)

        def steps() -> Job[None]:
            for run in runs:
                reviews[run] = yield from full_review_steps(run)

        def end(error: Exception | None) -> None:
            for document in self.workspace.documents:
                if document.run in reviews:
                    document.reviewed, document.review = document.run, reviews[document.run]
            self.workspace.touch()
            if error is not None:
                self.context.complain(error)

        if self.pool.find(key) is None:
            self.pool.start(Task("", steps, end, end, key=key))
