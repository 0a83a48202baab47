"""The Raw data tab."""

from collections.abc import Sequence
from functools import partial

from endor_gui.app.controls import Part, button
from endor_gui.app.tabs.asking import keep_fresh
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import BatchPicker, switch
from endor_gui.plots.figures.raw import RawMaps, raw_figure, raw_maps
from endor_gui.plots.verdicts import raw_statement
from endor_gui.run import Run
from endor_gui.state.answers import Answer
from endor_gui.state.view import View
from endor_gui.storage.growing import common_rows

_CENTRED_TIP = (
    "Take each batch's mean, the echo, off its row. The echo is far larger than the ENDOR effect, "
    "and hides it otherwise."
)


class RawTab(Tab):
    def controls(self) -> Sequence[Part]:
        self.centred = switch("Less each batch's mean", _CENTRED_TIP, self.redraw, on=True)
        self.batch = BatchPicker(self.redraw)
        tip = "Leave the batch that is shown out of the fit, or put it back. The data stay."
        self.leave_out = button("Leave it out", tip, self._toggle)
        self.canvas.picked.connect(self._pick)
        return (self.centred, self.batch, self.leave_out, None)

    def draw(self, view: View) -> None:
        run, centred = view.analysis.run, self.centred.isChecked()
        self._index = self.batch.index_in(view.key, run.batches)
        is_out = self._index in view.settings.excluded
        self.leave_out.setText("Put it back" if is_out else "Leave it out")
        work = partial(_maps, run, centred, view.answers.get("raw_maps"))
        answer = keep_fresh(self, view, "raw_maps", (run, centred), work)
        if answer.value is None:
            self.present(raw_statement(run, centred), None, answer.error)
        else:
            figure = raw_figure(view.analysis.result, answer.value, self._index)
            self.present(raw_statement(run, answer.value.centred), figure)

    def show_batch(self, key: str, index: int) -> None:
        self.build()
        self.batch.pick(key, index + 1)

    def _pick(self, panel: int, _: float, y: float) -> None:
        if self.canvas.frames[panel].panel.picture:
            self.batch.setValue(max(round(y), 1))

    def _toggle(self) -> None:
        if self.view is not None:
            self.change(excluded=tuple(sorted({*self.view.settings.excluded} ^ {self._index})))


def _maps(run: Run, centred: bool, before: Answer | None) -> RawMaps:
    """Only the batches that a live run has gained are read."""
    earlier = before.basis[0] if before and before.value else None
    if before is None or not isinstance(earlier, Run):
        return raw_maps(run, centred)
    return raw_maps(run, centred, before.value, common_rows(earlier.signal, run.signal))
