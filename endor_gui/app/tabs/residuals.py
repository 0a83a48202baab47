"""The Residuals tab: the checks of the fit, the run's flaws, or the table of all models."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout

from endor_gui import inference
from endor_gui.app.controls import Part, button, column, explained, holder, label
from endor_gui.app.tabs.asking import Tester, same_question, why_none
from endor_gui.app.tabs.base import Tab, without_green
from endor_gui.app.tabs.tables import FlawTable, ModelTable
from endor_gui.app.tabs.widgets import VerdictLine, selector
from endor_gui.inference.results import Goodness
from endor_gui.models.result import FitResult
from endor_gui.plots.figures.halves import halves_figure
from endor_gui.plots.figures.residuals import residuals_figure
from endor_gui.plots.verdicts import (
    CHECKS,
    Statement,
    checks,
    fit_statement,
    flaw_cells,
    flaws_statement,
    models_statement,
    placed,
)
from endor_gui.state.answers import Basis, Request
from endor_gui.state.view import View

_TABLE = "model_table"
_LOW = 420
"""A tab of fewer pixels has no room for two plots one above the other."""


class ResidualsTab(Tab):
    batches_would = "test whether the model fits, and list what the run loses to each flaw"

    def turn_to(self, page: str) -> None:
        self.redraw()
        self.page.setCurrentIndex(self.page.findData(page))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.isVisible() and (event.oldSize().height() < _LOW) != (self.height() < _LOW):
            self._soon.start()

    def controls(self) -> Sequence[Part]:
        self._asked: Basis = ()
        self.page = selector(
            "Look at this model's residuals or at the run's flaws, or compare all models.",
            self.redraw,
            ("plots", "Residuals and checks", "Does this model fit?"),
            ("flaws", "Flaws and time lost", "What to mend first"),
            ("models", "Table of models", "Fit every model to this run and compare them"),
        )
        self.tester = Tester(self, "goodness", "Fit checks", "Test by bootstrap")
        self.again = button("Fit all models", "Fit every model to the batches in use.", self._ask)
        self.use = button("Use this model", "Fit the run with the selected model.", self._use)
        return (self.page, None, self.tester.button, self.again, self.use)

    def body(self) -> Part:
        self.checks = [VerdictLine() for _ in CHECKS]
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(10)
        grid.setContentsMargins(6, 0, 4, 4)
        grid.setColumnStretch(1, 1)
        for line, (name, meaning) in enumerate(CHECKS.items()):
            grid.addWidget(explained(label(name, "strong"), meaning), line, 0)
            grid.addWidget(self.checks[line], line, 1)
        self._grid, self.flaws = holder(grid), FlawTable()
        self.table = ModelTable()
        self.table.activated.connect(self._use)
        self._models = holder(column(self.table, self.table.detail))
        pages = column(self.canvas, self._grid, self.flaws, self._models, spacing=2)
        pages.setStretch(0, 3)
        pages.setStretch(2, 2)
        return pages

    def draw(self, view: View) -> None:
        page, analysis = self.page.currentData(), view.analysis
        models, halves = page == "models", halves_figure(analysis) if page == "flaws" else None
        self._models.setVisible(models)
        self.canvas.setVisible(page == "plots" or halves is not None)
        self._grid.setVisible(page == "plots")
        self.flaws.setVisible(page == "flaws")
        self.tester.button.setVisible(page == "plots")
        self.again.setVisible(models and not view.model_table and _TABLE not in view.busy)
        self.use.setVisible(models)
        if models:
            self.present(self._show_models(view), None)
        elif page == "flaws":
            self.flaws.show_rows(flaw_cells(analysis), self.theme)
            self.present(without_green(flaws_statement(analysis)), halves)
        else:
            figure = residuals_figure(analysis, stacked=self.height() >= _LOW)
            self.present(self._show_checks(view), figure)

    def _show_checks(self, view: View) -> Statement:
        analysis = view.analysis
        steps = partial(inference.goodness_steps, analysis.result)
        answer = self.tester.offer(view, (analysis.result,), steps)
        goodness: Goodness = answer.value if answer and answer.value else analysis.goodness
        for line, outcome in zip(self.checks, checks(analysis, goodness, view.log), strict=True):
            line.say(outcome)
        if answer and answer.error:
            return why_none(answer)
        found = without_green(fit_statement(goodness))
        return self.tester.with_earlier(Statement(placed(analysis, found.text), found.tone))

    def _show_models(self, view: View) -> Statement:
        """The table is made unasked, except that a live run's is not made again at each batch."""
        basis, answer = view.regions_basis, view.answers.get(_TABLE)
        outgrown = answer is not None and answer.basis != basis
        if answer and outgrown and not (view.live and same_question(answer, basis)):
            answer = None
        if answer is None and basis != self._asked and _TABLE not in view.busy:
            self._ask()
        rows = answer.value if answer and answer.value else ()
        if rows or _TABLE not in view.busy:
            self.table.show_rows(rows, view.settings.model)
        self.table.setEnabled(bool(rows))
        self.use.setEnabled(bool(rows))
        if answer is None:
            waiting = _TABLE in view.busy
            return Statement("Fitting all models…" if waiting else "The models are not fitted yet.")
        if answer.error:
            return why_none(answer)
        fitted = answer.basis[0]
        then = fitted.batches if outgrown and isinstance(fitted, FitResult) else None
        return models_statement(rows, then)

    def _ask(self) -> None:
        if view := self.view:
            self._asked, analysis = view.regions_basis, view.analysis
            regions = analysis.settings.flat_regions
            steps = partial(inference.model_table_steps, analysis.result, regions)
            title = f"All models of {view.name}"
            self.requested.emit(Request(view.key, _TABLE, title, self._asked, steps))

    def _use(self, *_: object) -> None:
        if row := self.table.selected():
            self.change(model=row.model)
