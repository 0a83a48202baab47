"""The Progress tab."""

from collections.abc import Hashable, Sequence
from functools import partial

from endor_gui.app.controls import Part, number, show_value
from endor_gui.app.tabs.asking import keep_fresh, why_none
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import NumberField, against_selector
from endor_gui.live.progress import outlook
from endor_gui.plots.figures.progress import progress_figure
from endor_gui.plots.verdicts import Statement, rf_sentence
from endor_gui.state.view import View

_TARGET_TIP = (
    "The signal-to-noise ratio that you want, for a forecast of the time left. A live run says "
    "when it is reached; the spectrometer is never touched."
)


class ProgressTab(Tab):
    batches_would = "show how the SNR grew, and forecast the time to a target"

    def controls(self) -> Sequence[Part]:
        self._targets: dict[Hashable, float] = {}
        self.against = against_selector(self.redraw, by_time=True)
        box = number(_TARGET_TIP, 0, 1e6, singleStep=5)
        self.target = NumberField("Target SNR", box, self._set_target)
        return (self.against, self.target, None)

    def draw(self, view: View) -> None:
        if (shown := view.outlook) is not None:
            self._targets[view.key] = shown.target
        target = self._targets.get(view.key, 0.0)
        show_value(self.target.box, target)
        if shown is None:
            work = partial(outlook, view.analysis, target)
            answer = keep_fresh(self, view, "outlook", (*view.regions_basis, target), work)
            if (shown := answer.value) is None:
                self.present(why_none(answer), None)
                return
        self.against.setVisible(shown.time is not None)
        figure, text = progress_figure(shown, by_time=self.against.currentData()), shown.verdict
        if view.rf_batches is not None:
            text += f" {rf_sentence(view.rf_batches, shown.batch_seconds)}"
        reached = shown.reached or (shown.precision and shown.precision.reached)
        self.present(Statement(text, "good" if reached else "accent"), figure)

    def _set_target(self, target: float) -> None:
        if self.view is not None and self.view.live:
            self.wish("target", target)
        elif self.view is not None:
            self._targets[self.view.key] = target
            self.redraw()
