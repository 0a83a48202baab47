"""Asking the worker pool for what a tab must not compute itself."""

from collections.abc import Callable, Generator
from dataclasses import replace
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
from endor_gui.support.jobs import Job

Test = Callable[..., Job[Any]]
"""Takes `method`, and for the bootstrap `replicates` and `seed`."""


def keep_fresh(tab: Tab, view: View, name: str, basis: Basis, work: Callable[[], Any]) -> Answer:
    """The newest answer, which may be out of date or empty. If so, a new one is asked for quietly.

    A request that is under way is left to finish, or a quick live run would never see one end.
    """

    def steps() -> Job[Any]:
        found = work()
        return (yield from found) if isinstance(found, Generator) else found

    if view.current(name, basis) is None and name not in view.busy:
        tab.requested.emit(Request(view.key, name, tab.title, basis, steps, quiet=True))
    return view.answers.get(name) or Answer(())


def why_none(answer: Answer, waiting: str = "") -> Statement:
    """For an answer without a value."""
    return Statement(answer.error, "warning") if answer.error else Statement(waiting)


def same_question(answer: Answer, basis: Basis) -> bool:
    """Whether the two differ in nothing but the fits, as they do when a live run has grown."""
    pairs = zip(answer.basis, basis, strict=False)
    return all(old == new or isinstance(old, FitResult) for old, new in pairs)


class Tester:
    """A test that is made at once, the way that the band is, and by bootstrap at a button.

    The fit that is tested comes first in a basis.
    """

    def __init__(self, tab: Tab, name: str, title: str, caption: str = "Bootstrap") -> None:
        self._tab, self._name, self._title = tab, name, title
        self._offered: tuple[View, Basis, Test] | None = None
        tip = (
            f"Repeat the {title.lower()} on runs simulated from the fit. This is slower, but does "
            "not assume many batches. The model panel sets the number of replicates and the seed."
        )
        self.button = button(caption, tip, self._start)

    def withdraw(self) -> None:
        self._offered = None
        self.button.setEnabled(False)

    def offer(self, view: View, basis: Basis, test: Test) -> Answer | None:
        """The bootstrap's answer, if it has been asked for and has come."""
        self._offered = view, basis, test
        self.button.setEnabled(self._name + BOOTSTRAP not in view.busy)
        return view.current(self._name + BOOTSTRAP, basis)

    def answer(self, view: View, basis: Basis, test: Test) -> Answer:
        """The best answer at hand. Until a new fit's has come, that of the fit before stands."""
        band = view.analysis.settings.band
        work = partial(test, method=band if band in ("empirical", "asymptotic") else "auto")
        quick = keep_fresh(self._tab, view, self._name, basis, work)
        return self.offer(view, basis, test) or (
            quick if same_question(quick, basis) else Answer(())
        )

    def with_earlier(self, statement: Statement) -> Statement:
        """Add the bootstrap's verdict if a live run has outgrown it, as it soon does."""
        if self._offered is None:
            return statement
        view, basis, _ = self._offered
        old = view.answers.get(self._name + BOOTSTRAP)
        if not (view.live and old and old.value and same_question(old, basis)):
            return statement
        then = old.basis[0]
        if not (isinstance(then, FitResult) and then.batches < view.analysis.result.batches):
            return statement
        earlier = says.EARLIER_BOOTSTRAP(count=then.batches, verdict=old.value.verdict)
        return replace(statement, text=joined(statement.text, earlier))

    def _start(self) -> None:
        if self._offered:
            view, basis, test = self._offered
            replicates, seed = view.settings.replicates, view.settings.seed
            steps = partial(test, method="bootstrap", replicates=replicates, seed=seed)
            title = f"{self._title} of {view.name}"
            self._tab.requested.emit(Request(view.key, self._name + BOOTSTRAP, title, basis, steps))
