"""Giving settings to other runs, and taking a control off a sample."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QWidget

from endor_gui.app.controls import choice, column, entry, number, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.dialogs.combine import RunTicks
from endor_gui.app.places import parse_regions, regions_text
from endor_gui.state.document import Document
from endor_gui.state.sharing import GROUPS
from endor_gui.study import Derived


class ApplyDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        source: Document,
        runs: Sequence[Document],
        chosen: Sequence[Document],
        apply: Callable[[list[Document], list[str]], object],
    ) -> None:
        intro = "Each run keeps its own field, τ, sign and left-out batches. Ctrl+Z takes all back."
        super().__init__(parent, f"Apply the settings of {source.label}", intro, "Apply")
        self._apply, self.runs = apply, RunTicks(runs, chosen)
        tips = {"places": "They move with each run's Larmor frequency"}
        self.groups = {
            name: tick(words, tips.get(name, f"Apply this: {words}"), name != "places")
            for name, (words, _) in GROUPS.items()
        }
        self.form.addRow("Settings", column(*self.groups.values(), spacing=4))
        self.form.addRow("To", self.runs)

    def submit(self) -> None:
        groups = [name for name, box in self.groups.items() if box.isChecked()]
        if not (groups and self.runs.ticked):
            raise ValueError("Tick at least one run, and one kind of setting.")
        self._apply(self.runs.ticked, groups)


class SubtractDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        runs: Sequence[Document],
        chosen: Sequence[str],
        recipe: Derived | None,
        make: Callable[[Derived], object],
    ) -> None:
        """`chosen` are the keys of the runs to offer first. `recipe` is one to change."""
        intro = (
            "Sample − k × control, in per cent of the echo. It follows both runs, with its band."
        )
        super().__init__(parent, "Subtract a control", intro, "Subtract")
        self._runs, self._make = {run.key: run for run in runs}, make
        listed = [(run.key, run.label, "") for run in runs]
        self.sample = choice("The run with the lines that you want", listed)
        self.control = choice("The blank or the control, which is taken off", listed)
        wanted = dict.fromkeys([*(recipe.parts if recipe else chosen), *self._runs])
        keys = [key for key in wanted if key in self._runs]
        for box, key in zip((self.sample, self.control), keys, strict=False):
            box.setCurrentIndex(box.findData(key))
        ways = [
            (False, "As typed", "1 suits a control that was measured in the same way"),
            (True, "Matched in a region", "Where both have the same line, which is to cancel"),
        ]
        self.matched = choice("How k is found", ways)
        self.scale = number("The factor on the control", -1e6, 1e6, 3)
        self.scale.setSingleStep(0.05)
        self.scale.setValue(1.0 if recipe is None or recipe.scale is None else recipe.scale)
        self.regions = entry("On the sample's axis, as it is shown", "such as -12 to -8; 8 to 12")
        sample = self._runs.get(self.sample.currentData())
        if recipe and recipe.regions and sample and (shown := sample.analysis):
            axes = shown.finished.shown_axis, shown.result.axis
            self.regions.setText(regions_text(recipe.regions, *axes))
            self.matched.setCurrentIndex(1)
        for name, control in (
            ("Sample", self.sample),
            ("Control", self.control),
            ("Factor", self.matched),
            ("k", self.scale),
            ("Region", self.regions),
        ):
            self.form.addRow(name, control)
        self.matched.currentIndexChanged.connect(self._offer)
        self._offer()

    def submit(self) -> None:
        self.scale.interpretText()
        keys = (self.sample.currentData(), self.control.currentData())
        if not self.matched.currentData():
            self._make(Derived("", "difference", keys, self.scale.value()))
            return
        shown = self._runs[keys[0]].analysis
        text = self.regions.text()
        regions = shown and parse_regions(text, shown.finished.shown_axis, shown.result.axis)
        if not regions:
            raise ValueError("Give the region in which the two runs are to be matched.")
        self._make(Derived("", "difference", keys, None, regions))

    def _offer(self) -> None:
        self.form.setRowVisible(self.scale, not self.matched.currentData())
        self.form.setRowVisible(self.regions, self.matched.currentData())
