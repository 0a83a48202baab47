"""The Phase noise tab."""

from collections.abc import Sequence

from endor_gui.app.controls import Part
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import BatchPicker, against_selector
from endor_gui.plots.figures.batches import batch_axis, has_times
from endor_gui.plots.figures.phase_noise import phase_noise_figure
from endor_gui.plots.screen.readout import nearest
from endor_gui.plots.verdicts import phase_noise_statement
from endor_gui.state.view import View


class PhaseNoiseTab(Tab):
    batches_would = "show whether the echo's phase jitters, and when that began"

    def controls(self) -> Sequence[Part]:
        self.against = against_selector(self.redraw)
        self.batch = BatchPicker(self.redraw)
        self.canvas.picked.connect(self._pick)
        return (self.against, self.batch, None)

    def draw(self, view: View) -> None:
        analysis, by_time = view.analysis, self.against.currentData()
        self._axis = batch_axis(analysis.run, by_time)
        self.against.setVisible(has_times(analysis.run))
        row = nearest(analysis.result.used, self.batch.index_in(view.key, analysis.run.batches))
        figure = phase_noise_figure(analysis, view.log, row=row, by_time=by_time)
        self.present(phase_noise_statement(analysis, analysis.goodness, view.log), figure)

    def _pick(self, panel: int, x: float, _: float) -> None:
        if not self.canvas.frames[panel].panel.planar:
            self.batch.setValue(self._axis.batch_at(x) + 1)
