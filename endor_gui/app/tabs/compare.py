"""The Compare tab: the ticked runs together, added up, or the difference of two with its test."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox

from endor_gui.app.controls import Part, button, choice, label, row
from endor_gui.app.tabs.asking import Question, Tester, in_one_step, keep_fresh
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.run_list import RunList
from endor_gui.app.tabs.widgets import selector, switch
from endor_gui.finishing.aligning import larmor_shift, shifted_difference_steps
from endor_gui.finishing.summing import origins_of
from endor_gui.inference.results import Scan
from endor_gui.plots.figures.compare import (
    Named,
    comparison_figure,
    difference_figure,
    sum_figure,
)
from endor_gui.plots.verdicts import Statement, comparison_statement, scan_statement
from endor_gui.state.view import OpenRun, View

_REGIONS_TIP = "Test only in the regions that are marked on the first run's Spectrum tab."
_PERCENT_TIP = "Show each run's ENDOR effect as it is, and not with its tallest line at 1."
_EXPORT_TIP = "Write what is shown as one table on a common axis, as CSV or for MATLAB"


@dataclass(frozen=True)
class Comparison:
    """What the tab shows, to export."""

    runs: tuple[Named, ...]
    difference: Scan | None = None
    weights: tuple[float, ...] | None = None


class CompareTab(Tab):
    title = "Compare"

    def controls(self) -> Sequence[Part]:
        self._paired: list[tuple[Hashable, str]] = []
        self._shown: Sequence[OpenRun] = ()
        self._comparison: Comparison | None = None
        self.mode = selector(
            "How to compare the ticked runs.",
            self.redraw,
            ("overlaid", "Overlaid", "All spectra on one baseline"),
            ("stacked", "Stacked", "One above the other, as for several field positions"),
            ("difference", "Difference", "One spectrum less another, with its band and test"),
            ("sum", "Weighted sum", "Added up, as across the fields of an EPR line"),
        )
        self.in_percent = switch("In per cent", _PERCENT_TIP, self.redraw)
        self.first = self._run_selector("The first run.")
        self.second = self._run_selector("The second run, which is matched to the first.")
        self.in_regions = switch("In regions", _REGIONS_TIP, self.redraw)
        self.tester = Tester(self, "difference", "Difference test")
        self.tester.button.setText("Bootstrap")
        self.export = button("Table…", _EXPORT_TIP, self._ask_export)
        pair = (self.first, label("less", "muted"), self.second, self.in_regions)
        self._pair_controls = (*pair, self.tester.button)
        return (self.mode, self.in_percent, *pair, None, self.tester.button, self.export)

    def body(self) -> Part:
        self.runs = RunList()
        self.runs.changed.connect(self.redraw)
        layout = row(self.canvas, self.runs)
        layout.setContentsMargins(0, 0, 0, 4)
        return layout

    def zoom_key(self, view: View) -> Hashable:
        """The figure is not one run's, so its zoom stays when another run is selected."""
        return tuple(run.key for run in self._shown)

    def comparison(self) -> Comparison | None:
        return self._comparison if self.sheet() else None

    def draw(self, view: View) -> None:
        mode = self.mode.currentData()
        self.runs.display(view.runs, mode == "sum")
        self.runs.setVisible(len(view.runs) > 1)
        ticked = self.runs.ticked(view.runs)
        for control in self._pair_controls:
            control.setVisible(mode == "difference" and len(ticked) > 1)
        self.in_percent.setVisible(mode in ("overlaid", "stacked"))
        self._shown, self._comparison = (), None
        if mode == "difference":
            self._draw_difference(view, ticked)
        elif not ticked:
            self.present(Statement("Tick the runs that you want to see."), None)
        else:
            units = [run.analysis.run.axis_unit for run in ticked]
            unit = max(units, key=units.count)
            self._shown = [run for run in ticked if run.analysis.run.axis_unit == unit]
            misfits = [run.name for run in ticked if run not in self._shown]
            (self._draw_sum if mode == "sum" else self._draw_together)(view, misfits)
        self.export.setEnabled(self._comparison is not None)

    @property
    def _named(self) -> tuple[Named, ...]:
        return tuple((run.name, run.analysis) for run in self._shown)

    def _draw_together(self, view: View, misfits: list[str]) -> None:
        named, inks = self._named, [view.runs.index(run) for run in self._shown]
        self.in_percent.setEnabled(all(analysis.finished.percent for _, analysis in named))
        in_percent = self.in_percent.isEnabled() and self.in_percent.isChecked()
        stacked = self.mode.currentData() == "stacked"
        figure = comparison_figure(named, stacked=stacked, inks=inks, in_percent=in_percent)
        statement = comparison_statement(len(named), len(view.runs), misfits)
        if in_percent and not misfits and len(view.runs) > 1:
            statement = Statement("Each run's ENDOR effect. Choose Difference to test two runs.")
        self._comparison = Comparison(named)
        self.present(statement, figure, analyses=[analysis for _, analysis in named])

    def _draw_sum(self, view: View, misfits: list[str]) -> None:
        named, inks = self._named, [view.runs.index(run) for run in self._shown]
        weights = tuple(self.runs.weights[run.key].value() for run in self._shown)
        if len(named) < 2:
            self.present(Statement("Open and tick two or more runs to add them up."), None)
            return
        keys = tuple(run.key for run in self._shown)
        steps = in_one_step(sum_figure, named, weights, inks)
        answer = keep_fresh(self, view, "sum", (keys, weights, inks, named), steps)
        if answer is None or answer.basis[0] != keys:
            self.present(Statement("Adding up the runs…"), None)
        elif answer.error:
            self.present(Statement(answer.error, "warning"), None)
        else:
            self._comparison = Comparison(named, weights=weights)
            statement = comparison_statement(0, 2, misfits) if misfits else _sum_statement(named)
            self.present(statement, answer.value, analyses=[analysis for _, analysis in named])

    def _draw_difference(self, view: View, ticked: Sequence[OpenRun]) -> None:
        if len(ticked) < 2:
            advice = "Open a second run" if len(view.runs) < 2 else "Tick two runs"
            self.present(Statement(f"{advice} to test whether the two differ."), None)
            return
        self._offer(view, ticked)
        first, second = self._shown = [ticked[b.currentIndex()] for b in (self.first, self.second)]
        if first is second:
            self.tester.put(None)
            self.present(Statement("Choose two different runs."), None)
            return
        marked = first.analysis.settings.flat_regions
        self.in_regions.setEnabled(bool(marked))
        regions = marked if marked and self.in_regions.isChecked() else None
        results = (first.analysis.result, second.analysis.result)
        shift = larmor_shift(first.analysis.finished, second.analysis.finished)
        steps = partial(shifted_difference_steps, *results, shift, regions=regions)
        basis = (*results, first.key, second.key, regions, shift)
        answer = self.tester.answer(Question(view, basis, steps))
        if answer is None:
            self.present(Statement("Testing the difference…"), None)
        elif answer.error:
            self.present(Statement(answer.error, "warning"), None)
        else:
            named = self._named
            self._comparison = Comparison(named, answer.value)
            statement = self.tester.with_earlier(scan_statement(answer.value))
            text = first.analysis.finished.shown_axis.reword(statement.text)
            figure = difference_figure(named[0], named[1], answer.value)
            self.present(replace(statement, text=text), figure, analyses=[a for _, a in named])

    def _run_selector(self, tip: str) -> QComboBox:
        box = choice(tip, ())
        box.setAccessibleName(tip)
        box.setMinimumContentsLength(9)
        box.setMinimumWidth(84)
        box.currentIndexChanged.connect(self.redraw)
        return box

    def _offer(self, view: View, ticked: Sequence[OpenRun]) -> None:
        """The pair is chosen among the ticked runs, and stays as far as it can."""
        listed = [(run.key, run.name) for run in ticked]
        if listed == self._paired:
            return
        keys, old = [key for key, _ in listed], [key for key, _ in self._paired]
        chosen = [old[box.currentIndex()] for box in (self.first, self.second) if old]
        self._paired = listed
        preferred = [key for key in dict.fromkeys([*chosen, view.key, *keys]) if key in keys]
        for box, key in zip((self.first, self.second), preferred, strict=False):
            with QSignalBlocker(box):
                box.clear()
                box.addItems([name for _, name in listed])
                box.setCurrentIndex(keys.index(key))
                box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)

    def _ask_export(self) -> None:
        self.command_requested.emit("export_comparison")


def _sum_statement(runs: Sequence[Named]) -> Statement:
    spectra = [analysis.finished for _, analysis in runs]
    text = f"The weighted mean of {len(runs)} finished spectra"
    if not all(spectrum.percent for spectrum in spectra):
        text += ", each with its tallest line at 1, since not all have an echo"
    if origins_of(spectra)[0]:
        return Statement(f"{text}, aligned on their Larmor frequencies.")
    if len({spectrum.larmor.field_tesla for spectrum in spectra}) == 1:
        return Statement(f"{text}, on the axis as it was measured.")
    advice = "Their fields differ: show each as an offset, in the Spectrum panel, to align them."
    return Statement(f"{text}, on the axis as it was measured. {advice}", "warning")
