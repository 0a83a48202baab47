"""Asking the worker pool for what a tab must not compute itself."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from endor_gui.app.controls import button
from endor_gui.app.tabs.base import Tab
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.verdicts import joined
from endor_gui.models.result import FitResult
from endor_gui.plots.verdicts import Statement
from endor_gui.state.answers import BOOTSTRAP, Answer, Basis, Request
from endor_gui.state.view import View
from endor_gui.support.jobs import Job, Progress


def in_one_step(work: Callable[..., Any], *arguments: object) -> Callable[[], Job[Any]]:
    def steps() -> Job[Any]:
        yield Progress("Preparing the plot")
        return work(*arguments)

    return steps


def keep_fresh(
    tab: Tab, view: View, name: str, basis: Basis, steps: Callable[[], Job[Any]]
) -> Answer | None:
    """The newest answer, which may be out of date. If it is, a new one is asked for quietly.

    A request that is under way is left to finish, or a quick live run would never see one end.
    """
    if view.current(name, basis) is None and name not in view.busy:
        tab.requested.emit(Request(view.key, name, tab.title, basis, steps, quiet=True))
    return view.answers.get(name)


def same_question(answer: Answer, basis: Basis) -> bool:
    """Whether the two differ in nothing but the fits, as they do when a live run has grown."""
    pairs = zip(answer.basis, basis, strict=True)
    return all(old == new or isinstance(old, FitResult) for old, new in pairs)


@dataclass(frozen=True, eq=False)
class Question:
    """A statistical test of the current fit, which comes first in `basis`."""

    view: View
    basis: Basis
    steps: Callable[..., Job[Any]]
    """Takes `method`, and for the bootstrap `replicates` and `seed`."""


class Tester:
    """A test that is made at once, the way that the band is, and by bootstrap at a button."""

    def __init__(self, tab: Tab, name: str, title: str) -> None:
        self._tab, self._name, self._title = tab, name, title
        self._question: Question | None = None
        tip = (
            f"Repeat the {title.lower()} on runs simulated from the fit. This is slower, but does "
            "not assume many batches. The model panel sets the number of replicates and the seed."
        )
        self.button = button("Test by bootstrap", tip, self._start)

    def put(self, question: Question | None) -> Answer | None:
        """The bootstrap's answer to the question, if it has been asked for and has come."""
        self._question = question
        if question is None:
            self.button.setEnabled(False)
            return None
        name, view = self._name + BOOTSTRAP, question.view
        self.button.setEnabled(name not in view.busy)
        return view.current(name, question.basis)

    def answer(self, question: Question) -> Answer | None:
        """The best answer at hand. Until a new fit's has come, that of the fit before stands."""
        method = question.view.analysis.settings.band
        steps = partial(
            question.steps, method=method if method in ("empirical", "asymptotic") else "auto"
        )
        quick = keep_fresh(self._tab, question.view, self._name, question.basis, steps)
        if quick is not None and not same_question(quick, question.basis):
            quick = None
        return self.put(question) or quick

    def with_earlier(self, statement: Statement) -> Statement:
        """Add the bootstrap's verdict if a live run has outgrown it, as it soon does."""
        question = self._question
        old = question.view.answers.get(self._name + BOOTSTRAP) if question else None
        if not (question and old and old.value and same_question(old, question.basis)):
            return statement
        then, now = old.basis[0], question.view.analysis.result
        if not (question.view.live and isinstance(then, FitResult) and then.batches < now.batches):
            return statement
        earlier = says.EARLIER_BOOTSTRAP(count=then.batches, verdict=old.value.verdict)
        return replace(statement, text=joined(statement.text, earlier))

    def _start(self) -> None:
        if question := self._question:
            view, settings = question.view, question.view.settings
            steps = partial(
                question.steps,
                method="bootstrap",
                replicates=settings.replicates,
                seed=settings.seed,
            )
            title = f"{self._title} of {view.name}"
            request = Request(view.key, self._name + BOOTSTRAP, title, question.basis, steps)
            self._tab.requested.emit(request)
