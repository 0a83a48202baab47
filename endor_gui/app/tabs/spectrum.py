"""The Spectrum tab: the finished spectrum, its peaks and cursors, and regions to drag."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

from endor_gui import inference
from endor_gui.app.controls import Part, button, row, show_value
from endor_gui.app.tabs.asking import Tester, keep_fresh, why_none
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import switch
from endor_gui.export.style import optional_labels
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.finishing import NO_ECHO
from endor_gui.findings.wording.verdicts import joined
from endor_gui.finishing import Finished, Overlay, overlay
from endor_gui.finishing.finished import halves_text
from endor_gui.finishing.wording import splitting_text
from endor_gui.inference.results import Scan
from endor_gui.plots.figure import Figure
from endor_gui.plots.figures.spectrum import derived_figure, spectrum_figure
from endor_gui.plots.figures.study import overlaid
from endor_gui.plots.screen.markers import CursorPair
from endor_gui.plots.screen.regions import RegionEditor
from endor_gui.plots.sheet import Sheet
from endor_gui.plots.verdicts import (
    Statement,
    derived_statement,
    scan_statement,
    spectrum_statement,
)
from endor_gui.state.view import View
from endor_gui.support.arrays import Region

_ADD_TIP = (
    "Mark a stretch that should be flat, then drag it or its edges. It is tested for flatness. "
    "While Baseline is ticked, it is a region for the baseline instead.\nOn the plot: Shift and "
    "drag, or R at each end. Delete removes the one under the cursor."
)
_CURSORS_TIP = (
    "Two cursors that read a splitting. Drag one, or click to bring the nearer one. On a peak, a "
    "cursor takes its place and its error."
)
_NO_CENTRE = "A mirror image needs a centre on the axis. Give the nucleus and field, or find it."


class SpectrumTab(Tab):
    of_one_run = False

    def controls(self) -> Sequence[Part]:
        self._baselines: dict[Hashable, object] = {}
        self._flatness: Scan | None = None
        self.regions = RegionEditor(self.canvas)
        self.regions.changed.connect(self._set_regions)
        self.pair = CursorPair(self.canvas)
        self.pair.changed.connect(lambda places: self.change(cursors=places))
        tip = "Show the plain average of the same batches."
        self.average = switch("Average", tip, self.redraw, on=True)
        tip = "Show the runs that this spectrum is made of."
        self.its_runs = switch("Its runs", tip, self.redraw, on=True)
        tip = "Show the part of the signal that is out of phase with the spectrum."
        self.wave = switch("Wave", tip, self.redraw)
        self.peaks = switch("Peaks", "Label the peaks, and list them with errors.", self._list)
        self.cursors = switch("Cursors", _CURSORS_TIP, self._toggle_cursors)
        tip = "Show the regions that the baseline goes through, and drag them."
        self.baseline = switch("Baseline", tip, self.redraw)
        self.add = button("Add region", _ADD_TIP, self.regions.add_in_view)
        tip = "Remove the regions that are shown. The baseline's are then proposed from the data."
        self.clear = button("Clear", tip, lambda: self._set_regions(()))
        self.tester = Tester(self, "flatness", "Flatness test")
        self.limits = button("Limits…", "Type the limits of the axes", self.ask_limits)
        self._overlays: list[Overlay] = []
        shown = (self.average, self.its_runs, self.wave, self.peaks, self.cursors, self.baseline)
        buttons = (self.add, self.clear, self.tester.button, self.limits)
        return (row(*shown, spacing=4), None, row(*buttons, spacing=3))

    def draw(self, view: View) -> None:
        analysis, finished, of_run = view.analysis, view.finished, view.derived is None
        self._follow(view)
        tested, self._flatness = self._test(view)
        of_baseline = self.baseline.isChecked()
        told = self._lay_over(view)
        boxes = (self.average if of_run else self.its_runs, self.wave, self.peaks, self.baseline)
        figure = self._figure(view, *(box.isChecked() for box in boxes))
        asked = view.settings
        own = asked.processing.baseline_regions if of_baseline else asked.flat_regions
        self.wave.setVisible(of_run)
        self.average.setVisible(of_run)
        self.its_runs.setVisible(not of_run)
        self.add.setVisible(of_run or of_baseline)
        self.average.setEnabled(analysis.result.model != "averaging" and analysis.run.batches > 1)
        self.clear.setVisible(bool(own))
        self.tester.button.setVisible(bool(own) and not of_baseline)
        usual = spectrum_statement(analysis, False) if of_run else derived_statement(finished)
        self.present(_statement(finished, [*filter(None, (tested, told))], usual), figure)
        axis = finished.shown_axis
        bounds = (float(finished.steps.source.axis.min()), float(finished.steps.source.axis.max()))
        regions = own or (finished.processing.baseline_regions if of_baseline else ())
        ink = 1 if of_baseline else "good"
        self.regions.show(regions, bounds, axis.origin, self.theme, axis.factor, ink)
        ends = finished.splitting.ends if finished.splitting else ()
        self.pair.show(ends, bounds, axis, self.theme)

    def draft(self, sheet: Sheet) -> tuple[Sheet, tuple[str, ...]]:
        assert self.view is not None
        whole = self._figure(self.view, True, True, True, True)
        hidden = {*optional_labels(whole)} - {*optional_labels(sheet.figure)}
        return replace(sheet, figure=whole), tuple(hidden)

    def _figure(self, view: View, average: bool, wave: bool, peaks: bool, baseline: bool) -> Figure:
        if view.derived is not None:
            figure = derived_figure(view.derived, operands=average, peaks=peaks, baseline=baseline)
        else:
            shown = {"average": average, "wave": wave, "peaks": peaks, "baseline": baseline}
            regions = view.settings.flat_regions
            figure = spectrum_figure(view.analysis, self._flatness, regions=regions, **shown)
        return overlaid(figure, view.derived or view.analysis, self._overlays)

    def _lay_over(self, view: View) -> Statement | None:
        """What there is to say of an imported curve."""
        self._overlays, curve = [], view.curve_over(view.key)
        if curve is None:
            return None
        work = partial(overlay, view.finished, curve.x, curve.y, curve.unit, curve.label)
        answer = keep_fresh(self, view, "overlay", (curve, view.finished), work)
        if answer.basis[:1] != (curve,):
            return None
        if answer.error:
            return why_none(answer)
        # A live run's earlier one stands until the new one has come.
        stands = view.live and len(answer.value.curve) == len(view.finished.axis)
        if answer.basis[1] is view.finished or stands:
            self._overlays = [answer.value]
        return Statement.of(answer.value.verdict)

    def _follow(self, view: View) -> None:
        """The cursors' box follows the settings, and a new baseline shows its regions."""
        asked = view.settings.processing
        baseline = (asked.baseline, asked.baseline_regions)
        show_value(self.cursors, asked.cursors)
        if self._baselines.get(view.key, baseline) != baseline and any(baseline):
            show_value(self.baseline, True)
        self._baselines[view.key] = baseline

    def _test(self, view: View) -> tuple[Statement | None, Scan | None]:
        analysis, regions = view.analysis, view.analysis.settings.flat_regions
        if view.derived or not regions or regions != view.settings.flat_regions:
            self.tester.withdraw()
            return None, None
        steps = partial(inference.flatness_steps, analysis.result, regions)
        answer = self.tester.answer(view, view.regions_basis, steps)
        if answer.value is None:
            return why_none(answer, "Testing the regions for flatness…"), None
        return self.tester.with_earlier(scan_statement(answer.value)), answer.value

    def _set_regions(self, regions: tuple[Region, ...]) -> None:
        if self.baseline.isChecked():
            self.change(baseline_regions=regions)
        elif self.view and not self.view.derived:
            self.change(flat_regions=regions)

    def _list(self) -> None:
        self.lists_peaks = self.peaks.isChecked()
        self.wish("show_again")
        self.redraw()

    def _toggle_cursors(self) -> None:
        if self.view is not None:
            on = self.cursors.isChecked()
            self.change(cursors=_first_cursors(self.view.finished) if on else ())


def _first_cursors(finished: Finished) -> tuple[float, ...]:
    """On the tallest peak to each side of the centre, as a doublet has them."""
    low, high = float(finished.axis.min()), float(finished.axis.max())
    middle = finished.centre.at if finished.centre else (low + high) / 2
    places = []
    for side, spare in ((-1, (2 * low + high) / 3), (1, (low + 2 * high) / 3)):
        there = [peak for peak in finished.peaks if side * (peak.at - middle) > peak.reach / 2]
        places.append(max(there, key=lambda peak: abs(peak.height)).at if there else spare)
    return tuple(sorted(places))


def _statement(finished: Finished, asked_for: list[Statement], usual: Statement) -> Statement:
    """Warnings first, then the answers to what the user has asked, and else the usual line."""
    asked, symmetry = finished.processing, finished.symmetry
    parts = [Statement(says.NOT_DONE(why=why), "warning") for why in finished.problems]
    parts += [Statement(text, "warning") for text in finished.warnings]
    if asked.mirror_image and not (asked.mirror and symmetry and symmetry.differ):
        axis = finished.steps.source.axis
        text = symmetry and halves_text(symmetry, finished.centre, axis, finished.axis_unit)
        tone = "good" if symmetry and not symmetry.differ else "warning"
        parts.append(Statement(text or _NO_CENTRE, tone))
    parts += [Statement(splitting_text(finished))] if finished.splitting else []
    parts += asked_for
    if not parts or usual.tone == "warning" or finished.derivation:
        lacking = asked.scale == "effect" and not finished.percent and finished.reliable
        parts.insert(0, replace(usual, text=joined(usual.text, NO_ECHO() if lacking else "")))
    parts.sort(key=lambda part: part.tone != "warning")
    return Statement(finished.shown_axis.reword(joined(*(p.text for p in parts))), parts[0].tone)
