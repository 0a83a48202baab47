"""The Compare tab: the ticked runs together, added up, or the shapes of two with their test."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QComboBox

from endor_gui.app.controls import Part, button, choice, label, offer, show_value
from endor_gui.app.tabs.asking import Tester, keep_fresh, why_none
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import selector, switch
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing.aligning import larmor_shift, shifted_difference_steps
from endor_gui.finishing.summing import origins_of
from endor_gui.plots.figure import Figure
from endor_gui.plots.figures.compare import Named, comparison_figure, difference_figure, sum_figure
from endor_gui.plots.verdicts import Statement, comparison_statement, scan_statement
from endor_gui.state.spectra import StudySpectrum
from endor_gui.state.view import View

_REGIONS_TIP = "Test only in the regions that are marked on the first run's Spectrum tab."
_PERCENT_TIP = "Show each run's ENDOR effect as it is, and not with its tallest line at 1."
_FIGURES = ("overlaid", "stacked")
_EXPORT_TIP = "Write what is shown as one table on a common axis, as CSV or for MATLAB"


class CompareTab(Tab):
    of_one_run = False

    table: dict[str, Any] | None = None
    """The arguments of `export_comparison` for what is shown."""

    def controls(self) -> Sequence[Part]:
        self._shown: Sequence[StudySpectrum] = ()
        self._stored: object = None
        self._asked: object = None
        self.mode = selector(
            "How to compare the ticked runs.",
            self._choose,
            ("overlaid", "Overlaid", "All spectra on one baseline"),
            ("stacked", "Stacked", "One above the other, as for several field positions"),
            ("difference", "Shapes", "Test whether two runs are alike, whatever their heights"),
            ("sum", "Weighted sum", "Added up, as across the fields of an EPR line"),
        )
        self.in_percent = switch("In per cent", _PERCENT_TIP, self._choose)
        self.first = self._run_selector("The first run.")
        self.second = self._run_selector("The second run, which is matched to the first.")
        self.in_regions = switch("In regions", _REGIONS_TIP, self.redraw)
        self.tester = Tester(self, "difference", "Test of the shapes")
        self.export = button("Table…", _EXPORT_TIP, lambda: self.wish("export_comparison"))
        pair = (self.first, label("with", "muted"), self.second, self.in_regions)
        self._pair_controls = (*pair, self.tester.button)
        tip = "Take a control off a sample, as a new spectrum of the study"
        self.subtract = button("Subtract…", tip, lambda: self.wish("subtract"))
        tip = "Make this sum a spectrum of the study, to finish and to export"
        self.keep = button("Keep the sum", tip, lambda: self.wish("add_up"))
        buttons = (self.tester.button, self.keep, self.subtract, self.export)
        return (self.mode, self.in_percent, *pair, None, *buttons)

    def zoom_key(self, view: View) -> Hashable:
        """The figure is not one run's, so its zoom stays when another run is selected."""
        return tuple(run.key for run in self._shown)

    def draw(self, view: View) -> None:
        self._follow(view)
        mode = self.mode.currentData()
        # Only runs are tested and added up.
        offered = [x for x in view.spectra if mode in _FIGURES or x.derived is None]
        ticked = [each for each in offered if each.shown or len(offered) == 1]
        self.keep.setVisible(mode == "sum" and len(ticked) > 1)
        self.subtract.setVisible(mode != "sum" and len(view.spectra) > 1)
        for control in self._pair_controls:
            control.setVisible(mode == "difference" and len(ticked) > 1)
        self.in_percent.setVisible(mode in _FIGURES)
        self._shown, self.table = (), None
        if mode == "difference":
            self._draw_difference(view, ticked)
        elif not ticked:
            self.present(Statement("Tick the runs that you want to see, in the table."), None)
        else:
            units = [run.analysis.run.axis_unit for run in ticked]
            unit = max(units, key=units.count)
            self._shown = [run for run in ticked if run.analysis.run.axis_unit == unit]
            misfits = [run.name for run in ticked if run not in self._shown]
            (self._draw_sum if mode == "sum" else self._draw_together)(view, misfits)
        self.export.setEnabled(self.table is not None)

    def _follow(self, view: View) -> None:
        """The study keeps the choice of its figure. Several fields start one above another."""
        fields = {each.finished.larmor.field_tesla for each in view.spectra}
        stored = view.figures.get("compare") or {"stacked": len(fields) > 2}
        before, self._stored = self._stored, stored
        if stored not in (before, self._asked) and isinstance(stored, dict):
            self._asked = None
            show_value(self.mode, "stacked" if stored.get("stacked") else "overlaid")
            show_value(self.in_percent, stored.get("in_percent", True))

    def _choose(self) -> None:
        if (mode := self.mode.currentData()) in _FIGURES:
            chosen = {"stacked": mode == "stacked", "in_percent": self.in_percent.isChecked()}
            self._asked = chosen
            self.wish("figure", "compare", chosen)
        self.redraw()

    @property
    def _named(self) -> tuple[Named, ...]:
        return tuple(each.named for each in self._shown)

    def _present(self, statement: Statement, figure: Figure, **more: object) -> None:
        self.table = {"runs": self._named, **more}
        self.present(statement, figure, analyses=[analysis for _, analysis in self._named])

    def _draw_together(self, view: View, misfits: list[str]) -> None:
        named, inks = self._named, [each.ink for each in self._shown]
        self.in_percent.setEnabled(all(each.finished.percent for each in self._shown))
        in_percent = self.in_percent.isEnabled() and self.in_percent.isChecked()
        stacked = self.mode.currentData() == "stacked"
        figure = comparison_figure(named, stacked=stacked, inks=inks, in_percent=in_percent)
        statement = comparison_statement(len(named), len(view.spectra), misfits)
        if in_percent and not misfits and len(view.spectra) > 1:
            statement = Statement("The ENDOR effect of each spectrum that is ticked in the table.")
        self._present(statement, figure)

    def _draw_sum(self, view: View, misfits: list[str]) -> None:
        named, inks = self._named, [each.ink for each in self._shown]
        weights = tuple(run.weight for run in self._shown)
        if len(named) < 2:
            self.present(Statement("Open and tick two or more runs to add them up."), None)
            return
        keys = tuple(run.key for run in self._shown)
        work = partial(sum_figure, named, weights, inks)
        answer = keep_fresh(self, view, "sum", (keys, weights, inks, named), work)
        if answer.basis[:1] != (keys,):
            self.present(Statement("Adding up the runs…"), None)
        elif answer.error:
            self.present(why_none(answer), None)
        else:
            said = comparison_statement(0, 2, misfits) if misfits else _sum_statement(self._shown)
            self._present(said, answer.value, weights=weights)

    def _draw_difference(self, view: View, ticked: Sequence[StudySpectrum]) -> None:
        if len(ticked) < 2:
            advice = "Open a second run" if len(view.spectra) < 2 else "Tick two runs"
            self.present(Statement(f"{advice} to test whether the two differ."), None)
            return
        self._offer(view, ticked)
        first, second = self._shown = [ticked[b.currentIndex()] for b in (self.first, self.second)]
        if first is second:
            self.tester.withdraw()
            self.present(Statement("Choose two different runs."), None)
            return
        marked = first.analysis.settings.flat_regions
        self.in_regions.setEnabled(bool(marked))
        regions = marked if marked and self.in_regions.isChecked() else None
        results = (first.analysis.result, second.analysis.result)
        shift = larmor_shift(first.analysis.finished, second.analysis.finished)
        steps = partial(shifted_difference_steps, *results, shift, regions=regions)
        basis = (*results, first.key, second.key, regions, shift)
        answer = self.tester.answer(view, basis, steps)
        if (scan := answer.value) is None:
            self.present(why_none(answer, "Testing the difference…"), None)
            return
        if math.isnan(scan.p_value):  # A run without a line has no shape to test.
            self.tester.withdraw()
        statement = self.tester.with_earlier(scan_statement(scan))
        text = first.analysis.finished.shown_axis.reword(statement.text)
        figure = difference_figure(first.named, second.named, scan)
        self._present(replace(statement, text=text), figure, difference=scan)

    def _run_selector(self, tip: str) -> QComboBox:
        box = choice(tip)
        box.setAccessibleName(tip)
        box.setMinimumContentsLength(9)
        box.setMinimumWidth(84)
        box.currentIndexChanged.connect(self.redraw)
        return box

    def _offer(self, view: View, ticked: Sequence[StudySpectrum]) -> None:
        """The pair is chosen among the ticked runs, and stays as far as it can."""
        listed, boxes = [(run.key, run.name) for run in ticked], (self.first, self.second)
        keys = [key for key, _ in listed]
        if keys != [self.first.itemData(n) for n in range(self.first.count())]:
            wanted = dict.fromkeys([*(box.currentData() for box in boxes), view.key, *keys])
            chosen = [key for key in wanted if key in keys]
        else:
            chosen = [box.currentData() for box in boxes]
        for box, key in zip(boxes, chosen, strict=False):
            offer(box, listed, key)
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)


def _sum_statement(runs: Sequence[StudySpectrum]) -> Statement:
    spectra = [run.finished for run in runs]
    aligned, rescaled = bool(origins_of(spectra)[0]), not all(each.percent for each in spectra)
    text = says.SUM_SHOWN(count=len(runs), rescaled=rescaled, aligned=aligned)
    if aligned or len({spectrum.larmor.field_tesla for spectrum in spectra}) == 1:
        return Statement(text)
    return Statement(joined(text, says.NOT_ALIGNED()), "warning")
