"""The finishing panel: each step from the fitted spectrum to the finished one."""

import math

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSizePolicy, QSlider

from endor_gui.analysis import Settings
from endor_gui.app.choices import angle_by_hand
from endor_gui.app.controls import (
    button,
    choice,
    entry,
    explained,
    form,
    number,
    on_edit,
    row,
    show_value,
    tick,
)
from endor_gui.app.panels.settings import SettingsPanel
from endor_gui.app.places import decimals_for, parse_regions, regions_text
from endor_gui.finishing import NUCLEI, Finished, Processing
from endor_gui.finishing.larmor import centred_on, plain_name
from endor_gui.finishing.linear import step_of
from endor_gui.finishing.processing import HIGHEST_DEGREE
from endor_gui.finishing.symmetry import NO_CENTRE
from endor_gui.finishing.wording import place_text
from endor_gui.state.view import View
from endor_gui.support.arrays import Region

_SCALES = (
    ("effect", "ENDOR effect (%)", "The change of the echo, in per cent of the echo off resonance"),
    ("normalised", "Normalised", "Spectrum and wave together have norm 1, as in the paper"),
    ("unit", "0 to 1", "From 0 at the lowest point to 1 at the highest"),
)
_OFFSETS = (
    ("auto", "Auto", "The offset from the Larmor frequency, where that is known"),
    ("kHz", "Offset in kHz", "The offset from the Larmor frequency, in kHz"),
    ("MHz", "Offset in MHz", "The offset from the Larmor frequency, in MHz"),
    ("off", "RF", "The axis as it was measured"),
)
_DEGREES = {0: "Constant", 1: "Straight line"}
_CENTRE_TIP = "Correct the field, so that the Larmor frequency is the centre of symmetry."
_REGIONS_TIP = (
    "Stretches without lines, on the axis that is shown, such as -20 to -12; 12 to 20. Left empty, "
    "they are proposed from the data. Tick Baseline below the plot to drag them."
)
_STEPS_A_DEGREE = 2


class FinishingPanel(SettingsPanel):
    _view: View

    def __init__(self) -> None:
        super().__init__()
        self._dragged, self._middle, self._width_factor = False, 0.0, 1.0
        self._make_controls()
        self._field_row = row(self.field, self.find_centre, spacing=4)
        self._phase_row = row(self.phase, self.auto_phase, spacing=4)
        rows = {
            "Scale": self.scale,
            "Axis": self.offset,
            "Nucleus": self.nucleus,
            "Field": self._field_row,
            "Baseline": self.degree,
            "Through": self.regions,
            "Mirror": row(self.image, self.mirror, None),
            "Smooth": row(self.smooth, self.bin, spacing=4),
            "Phase": self._phase_row,
        }
        self._form = form(rows.items(), spacing=1)
        self.lay_out(self._form, self.problem)
        self._connect()

    def _make_controls(self) -> None:
        self.scale = choice("What the height of the spectrum is measured in", _SCALES)
        nuclei = [(plain_name(name), name, f"{ratio:g} MHz/T") for name, ratio in NUCLEI.items()]
        self.nucleus = choice(
            "The nucleus, whose Larmor frequency is marked. It is this run's own.",
            [("", "Guess", "From the field and the range"), *nuclei, ("none", "None", "No marker")],
        )
        self.offset = choice("The RF itself, or its offset from the Larmor frequency", _OFFSETS)
        tip = "The field at the sample, which gives the Larmor frequency. 0 takes the file's."
        self.field = number(tip, 0, 50, 6, " T", singleStep=0.0001, specialValueText="unknown")
        self.find_centre = button("Centre", _CENTRE_TIP, self._centre)
        degrees = [(n, _DEGREES.get(n, f"Degree {n}")) for n in range(HIGHEST_DEGREE + 1)]
        self.degree = choice("The polynomial that is fitted to the regions, and taken off", degrees)
        self.regions = entry(_REGIONS_TIP, "proposed regions")
        self.image = tick("Show", "Draw the mirror image about the Larmor frequency, and test it")
        tip = "Average the two halves, for √2 less noise. Show the image first, to see them agree."
        self.mirror = tick("Average", tip)
        tip = "Smooth with a Gaussian of this full width at half height"
        self.smooth = number(tip, 0, 1e9, 1, specialValueText="none")
        tip = "Average so many neighbouring points into one"
        self.bin = number(tip, 1, 9999, prefix="bin ", specialValueText="no bins")
        for box, name in ((self.smooth, "Smoothing"), (self.bin, "Points in a bin")):
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.setAccessibleName(name)
        self.field.setAccessibleName("Field")
        tip = "Turn the phase by hand. In the middle, the spectrum is in phase with the echo."
        self.phase = explained(QSlider(Qt.Orientation.Horizontal), tip, "Phase")
        self.phase.setRange(-90 * _STEPS_A_DEGREE, 90 * _STEPS_A_DEGREE)
        self.phase.setPageStep(5 * _STEPS_A_DEGREE)
        tip = "Let the data choose the phase again"
        self.auto_phase = button("Auto", tip, lambda: self.edit(phasing=Settings().phasing))

    def _connect(self) -> None:
        edit = self.edit
        self.bind(scale=self.scale, offset=self.offset, baseline=self.degree, bin=self.bin)
        self.bind_text("baseline_regions", self.regions, self._parse_regions)
        on_edit(self.nucleus, lambda name: edit(nucleus=name, centre=None))
        on_edit(self.field, lambda tesla: edit(field_tesla=tesla or None, centre=None))
        on_edit(self.image, lambda on: edit(mirror_image=on, mirror=on and self.mirror.isChecked()))
        on_edit(self.mirror, lambda on: edit(mirror=on))
        on_edit(self.smooth, lambda width: edit(smooth=width / self._width_factor))
        self.phase.valueChanged.connect(self._turn)
        self.phase.sliderPressed.connect(lambda: setattr(self, "_dragged", False))

    def display(self, view: View) -> None:
        self._view, asked, run = view, view.settings.processing, view.analysis.run
        finished, axis = view.finished, view.finished.steps.source.axis
        self.show_bound(view.key, asked)
        self.scale.setItemText(0, _SCALES[0][1] if finished.percent else "Normalised (no echo)")
        for of_rf in (self.offset, self.nucleus, self._field_row):
            self._form.setRowVisible(of_rf, run.is_rf)
        self._show_larmor(asked, finished)
        used = regions_text(finished.processing.baseline_regions, finished.shown_axis, axis)
        explained(self.regions, f"{_REGIONS_TIP}\nNow: {used}")
        typed = regions_text(asked.baseline_regions, finished.shown_axis, axis)
        self.show_text(self.regions, typed)
        show_value(self.image, asked.mirror_image or asked.mirror)
        show_value(self.mirror, asked.mirror)
        self.mirror.setEnabled(self.image.isChecked())
        self._width_factor, unit = (1000.0, " kHz") if run.is_rf else (1.0, f" {run.axis_unit}")
        step = step_of(axis) * self._width_factor
        if (self.smooth.decimals(), self.smooth.suffix()) != (decimals_for(step), unit):
            with QSignalBlocker(self.smooth):
                self.smooth.setDecimals(decimals_for(step))
                self.smooth.setSuffix(unit)
        self.smooth.setSingleStep(float(f"{step:.1g}"))
        show_value(self.smooth, asked.smooth * self._width_factor)
        self._form.setRowVisible(self._phase_row, view.derived is None)
        self._show_phase(view)

    def _show_larmor(self, asked: Processing, finished: Finished) -> None:
        larmor, shown, centre = finished.larmor, finished.shown_axis, finished.centre
        guess = "" if asked.nucleus else larmor.nucleus
        self.nucleus.setItemText(0, f"{guess} (a guess)" if guess else "Guess")
        listed = self.nucleus.findData(asked.nucleus) >= 0
        show_value(self.nucleus, asked.nucleus if listed else plain_name(larmor.nucleus))
        automatic = f"Offset in {shown.unit} (auto)" if shown.origin else "RF (auto)"
        self.offset.setItemText(0, automatic if asked.offset == "auto" else "Auto")
        self.offset.setEnabled(larmor.frequency is not None)
        show_value(self.field, asked.field_tesla or larmor.field_tesla or 0.0)
        self.find_centre.setEnabled(centre is not None)
        found = centre and f"It is at {place_text(finished, centre.at, centre.error)}."
        explained(self.find_centre, f"{_CENTRE_TIP} {found or NO_CENTRE}")

    def _show_phase(self, view: View) -> None:
        phasing = view.settings.phasing
        angle = angle_by_hand(view.analysis.result) if isinstance(phasing, str) else phasing
        if not self.phase.isSliderDown():
            # The middle is 0 or π. At an end of the slider it stays the one that it was.
            if abs(math.remainder(angle - self._middle, math.tau)) > math.pi / 2 + 1e-6:
                self._middle = math.pi - self._middle
            degrees = math.degrees(math.remainder(angle - self._middle, math.tau))
            with QSignalBlocker(self.phase):
                self.phase.setValue(round(degrees * _STEPS_A_DEGREE))
        self.auto_phase.setEnabled(not isinstance(phasing, str))

    def _parse_regions(self, text: str) -> tuple[Region, ...]:
        finished = self._view.finished
        return parse_regions(text, finished.shown_axis, finished.steps.source.axis)

    def _centre(self) -> None:
        if (finished := self._view.finished).centre is not None:
            moved = centred_on(finished.centre.at, self._view.settings.processing, finished.larmor)
            self.edit(field_tesla=moved.field_tesla, centre=moved.centre, nucleus=moved.nucleus)

    def _turn(self, steps: int) -> None:
        """One drag is one change to undo."""
        continued, self._dragged = self._dragged and self.phase.isSliderDown(), True
        angle = math.remainder(self._middle + math.radians(steps / _STEPS_A_DEGREE), math.tau)
        self.edit(phasing=angle, continued=continued)
