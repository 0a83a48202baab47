"""Giving settings to other runs, correcting an experiment, and taking a control off a sample."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import QWidget

from endor_gui.app.controls import choice, column, entry, number, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.dialogs.combine import RunTicks
from endor_gui.app.places import parse_regions, regions_text
from endor_gui.app.ranges import parse_numbers
from endor_gui.formats import describe
from endor_gui.state.document import Document
from endor_gui.state.sharing import GROUPS
from endor_gui.study import Derived

_FACTS = {
    "microwave_ghz": ("Microwave (GHz)", "With the field, it says which orientations are excited"),
    "pulses_ns": ("Pulses (ns)", "The lengths of the microwave pulses, such as 32; 32; 32"),
    "rf_pulse_us": ("RF pulse (µs)", "Its length sets the least line width"),
}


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
        self.add_rows({"Settings": column(*self.groups.values(), spacing=4), "To": self.runs})

    def submit(self) -> None:
        groups = [name for name, box in self.groups.items() if box.isChecked()]
        if not (groups and self.runs.ticked):
            raise ValueError("Tick at least one run, and one kind of setting.")
        self._apply(self.runs.ticked, groups)


class ExperimentDialog(FormDialog):
    def __init__(
        self, parent: QWidget, runs: Sequence[Document], correct: Callable[..., object]
    ) -> None:
        """It shows the first of `runs`. `correct` gets only what was changed, by name."""
        intro = "This stands in for what the file says. Field, τ and nucleus are in the table."
        labels = ", ".join(run.label for run in runs)
        super().__init__(parent, f"The experiment of {labels}", intro, "Apply")
        assert runs[0].run is not None
        told, self._given = describe(runs[0].run), runs[0].settings.corrections
        self._correct = correct
        as_read = f"As the file says ({told.sequence or 'unknown'})"
        kinds = [("", as_read), ("Mims", "Mims"), ("Davies", "Davies")]
        self.sequence = choice("The pulse sequence", kinds, self._given.sequence)
        self.form.addRow("Sequence", self.sequence)
        self.fields = {}
        for name, (title, tip) in _FACTS.items():
            self.fields[name] = field = entry(tip, _listed(getattr(told, name)) or "unknown")
            field.setText(_listed(getattr(self._given, name)))
            self.form.addRow(title, field)

    def submit(self) -> None:
        typed: dict[str, Any] = {"sequence": self.sequence.currentData() or None}
        for name, field in self.fields.items():
            values = parse_numbers(field.text())
            if name != "pulses_ns" and len(values) > 1:
                raise ValueError(f"{_FACTS[name][0]}: give one number.")
            typed[name] = values if name == "pulses_ns" else next(iter(values), None)
        self._correct(**{name: x for name, x in typed.items() if x != getattr(self._given, name)})


def _listed(values: float | Sequence[float] | None) -> str:
    numbers = values if isinstance(values, Sequence) else [values]
    return "; ".join(f"{each:.10g}" for each in numbers if each)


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
        intro = "Sample − k × control, in per cent of the echo. It follows both, and has a band."
        super().__init__(parent, "Subtract a control", intro, "Subtract")
        self._runs, self._make = {run.key: run for run in runs}, make
        listed = [(run.key, run.label) for run in runs]
        wanted = dict.fromkeys([*(recipe.parts if recipe else chosen), *self._runs])
        keys = (key for key in wanted if key in self._runs)
        self.sample = choice("The run with the lines that you want", listed, next(keys, None))
        self.control = choice("The blank or control, which is taken off", listed, next(keys, None))
        ways = [
            (False, "As typed", "1 suits a control that was measured in the same way"),
            (True, "Matched in a region", "Where both have the same line, which is to cancel"),
        ]
        self.matched = choice("How k is found", ways)
        k = 1.0 if recipe is None or recipe.scale is None else recipe.scale
        self.scale = number("The factor on the control", -1e6, 1e6, 3, singleStep=0.05, value=k)
        self.regions = entry("On the sample's axis, as it is shown", "such as -12 to -8; 8 to 12")
        sample = self._runs.get(self.sample.currentData())
        if recipe and recipe.regions and sample and (shown := sample.analysis):
            axes = shown.finished.shown_axis, shown.result.axis
            self.regions.setText(regions_text(recipe.regions, *axes))
            self.matched.setCurrentIndex(1)
        self.add_rows({"Sample": self.sample, "Control": self.control, "Factor": self.matched})
        self.add_rows({"k": self.scale, "Region": self.regions})
        self.matched.currentIndexChanged.connect(self._offer)
        self._offer()

    def submit(self) -> None:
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
