"""The Drift tab, where batches are left out and put back."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from endor_gui.app.controls import Part, ShortLabel, button, explained
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import against_selector, selector
from endor_gui.plots.figures.batches import batch_axis, has_times
from endor_gui.plots.figures.drift import drift_figure
from endor_gui.plots.screen.readout import touches
from endor_gui.plots.verdicts import drift_statement
from endor_gui.state.view import View

_HINT = "Click a point to leave its batch out."
_HINT_TIP = (
    f"{_HINT} Shift and drag for a range. Do the same on a grey stretch to put it back. "
    "Space acts at the cursor."
)


class DriftTab(Tab):
    batches_would = "show how the phase and the echo moved, and the fit would take that out"

    def controls(self) -> Sequence[Part]:
        self.parts = selector(
            "How to show the complex numbers φ and ψ.",
            self.redraw,
            (False, "Phase and size", "arg φ, arg ψ, |φ| and |ψ|"),
            (True, "Re and Im", "The real and imaginary parts of φ and ψ"),
        )
        self.against = against_selector(self.redraw)
        hint = explained(ShortLabel("muted"), _HINT_TIP)
        hint.setText(_HINT)
        self.put_back = button("Put all back", "Leave no batch out.", lambda: self._leave_out(()))
        self.canvas.picked.connect(self._pick)
        self.canvas.swept.connect(self._sweep)
        self.canvas.previews_sweep = True
        return (self.parts, self.against, hint, None, self.put_back)

    def draw(self, view: View) -> None:
        analysis, by_time = view.analysis, self.against.currentData()
        self._axis = batch_axis(analysis.run, by_time)
        self.against.setVisible(has_times(analysis.run))
        self.put_back.setVisible(bool(view.settings.excluded))
        cartesian = self.parts.currentData()
        figure = drift_figure(
            analysis, view.log, by_time=by_time, cartesian=cartesian, faulty=view.faulty
        )
        self.present(drift_statement(analysis, view.log), figure)

    def _pick(self, panel: int, x: float, y: float) -> None:
        """A click on empty space does nothing, since it may be half of a double click."""
        if self.view is None:
            return
        frame, batch = self.canvas.frames[panel], self._axis.batch_at(x)
        excluded = set(self.view.settings.excluded)
        if math.isnan(y) or batch in excluded:
            self._leave_out(excluded ^ {batch})
        elif (at := touches(frame, x, y)) is not None:
            self._leave_out(excluded | {self._axis.batch_at(at)})

    def _sweep(self, start: float, end: float, ended: bool) -> None:
        if self.view is None or not ended:
            return
        positions, excluded = self._axis.positions, set(self.view.settings.excluded)
        inside = (positions >= min(start, end)) & (positions <= max(start, end))
        swept = set(np.flatnonzero(inside).tolist())
        self._leave_out(excluded - swept if swept <= excluded else excluded | swept)

    def _leave_out(self, batches: Iterable[int]) -> None:
        excluded = tuple(sorted(batches))
        if self.view is not None and excluded != self.view.settings.excluded:
            self.change(excluded=excluded)
