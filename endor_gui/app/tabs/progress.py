"""The Progress tab."""

from collections.abc import Hashable, Sequence

from PySide6.QtCore import QSignalBlocker

from endor_gui.app.controls import Part
from endor_gui.app.tabs.asking import in_one_step, keep_fresh
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import NumberField, against_selector
from endor_gui.live.progress import outlook
from endor_gui.plots.figures.progress import progress_figure
from endor_gui.plots.verdicts import Statement, rf_sentence
from endor_gui.state.answers import Answer
from endor_gui.state.view import View

_TARGET_TIP = (
    "The signal-to-noise ratio that you want, for a forecast of the time left. A live run says "
    "when it is reached; the spectrometer is never touched."
)


class ProgressTab(Tab):
    title = "Progress"
    batches_would = "show how the SNR grew, and forecast the time to a target"

    def controls(self) -> Sequence[Part]:
        self._targets: dict[Hashable, float] = {}
        self.against = against_selector(self.redraw)
        with QSignalBlocker(self.against):
            self.against.setCurrentIndex(self.against.findData(True))
        self.target = NumberField("Target SNR", _TARGET_TIP, 1e6, 0, "", self._set_target)
        self.target.box.setSingleStep(5)
        return (self.against, self.target, None)

    def draw(self, view: View) -> None:
        if view.outlook is not None:
            self._targets[view.key] = view.outlook.target
        target = self._targets.get(view.key, 0.0)
        self.target.show_value(view.key, target)
        answer = Answer((), view.outlook) if view.live else self._own_outlook(view, target)
        if answer is None or answer.error:
            self.present(Statement(answer.error if answer else "", "warning"), None)
            return
        shown = answer.value
        self.against.setVisible(shown.time is not None)
        figure = progress_figure(shown, by_time=self.against.currentData())
        text, reached = (
            shown.verdict,
            shown.reached or (shown.precision and shown.precision.reached),
        )
        if view.rf_batches is not None:
            text += f" {rf_sentence(view.rf_batches, shown.batch_seconds)}"
        self.present(Statement(text, "good" if reached else "accent"), figure)

    def _own_outlook(self, view: View, target: float) -> Answer | None:
        steps = in_one_step(outlook, view.analysis, target)
        return keep_fresh(self, view, "outlook", (*view.regions_basis, target), steps)

    def _set_target(self, target: float) -> None:
        if self.view is not None and self.view.live:
            self.wish("target", target)
        elif self.view is not None:
            self._targets[self.view.key] = target
            self.redraw()
