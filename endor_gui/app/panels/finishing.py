"""The finishing panel: each step from the fitted spectrum to the finished one."""

import math
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QSizePolicy, QSlider, QWidget

from endor_gui.analysis import Analysis, Settings
from endor_gui.app.controls import (
    button,
    choice,
    column,
    entry,
    explained,
    label,
    number,
    row,
    tick,
)
from endor_gui.app.places import parse_regions, regions_text
from endor_gui.finishing import NUCLEI, Finished, Processing
from endor_gui.finishing.larmor import centred_on, plain_name
from endor_gui.finishing.linear import step_of
from endor_gui.finishing.processing import HIGHEST_DEGREE
from endor_gui.finishing.symmetry import NO_CENTRE
from endor_gui.finishing.wording import place_text
from endor_gui.state.view import View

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


class FinishingPanel(QWidget):
    settings_changed = Signal(object)
    """A dict of the fields of `Settings` or `Processing` that the user has changed."""

    def __init__(self) -> None:
        super().__init__()
        self._view: View | None = None
        self._showing = self._dragged = False
        self._middle = 0.0
        self._make_controls()
        form = self._form = QFormLayout(horizontalSpacing=6, verticalSpacing=3)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Scale", self.scale)
        form.addRow("Axis", self.offset)
        form.addRow("Nucleus", self.nucleus)
        self._field_row = row(self.field, self.find_centre, spacing=4)
        form.addRow("Field", self._field_row)
        form.addRow("Baseline", self.degree)
        form.addRow("Through", self.regions)
        form.addRow("Mirror", row(self.image, self.mirror, None))
        for box in (self.smooth, self.bin):
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        form.addRow("Smooth", row(self.smooth, self.bin, spacing=4))
        self._phase_row = row(self.phase, self.auto_phase, spacing=4)
        form.addRow("Phase", self._phase_row)
        self.problem = label(wrap=True)
        self.problem.setProperty("tone", "bad")
        self.problem.hide()
        self.setLayout(column(form, self.problem, None, margin=6, spacing=4))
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
        self.field = number(tip, 0, 50, 6, " T")
        self.field.setSingleStep(0.0001)
        self.field.setSpecialValueText("unknown")
        self.find_centre = button("Centre", _CENTRE_TIP, self._centre)
        degrees = [(n, _DEGREES.get(n, f"Degree {n}"), "") for n in range(HIGHEST_DEGREE + 1)]
        self.degree = choice("The polynomial that is fitted to the regions, and taken off", degrees)
        self.regions = entry(_REGIONS_TIP, "proposed regions")
        self.image = tick("Show", "Draw the mirror image about the Larmor frequency, and test it")
        tip = "Average the two halves, for √2 less noise. Show the image first, to see them agree."
        self.mirror = tick("Average", tip)
        self.smooth = number("Smooth with a Gaussian of this full width at half height", 0, 1e9, 1)
        self.smooth.setSpecialValueText("none")
        self.bin = number("Average so many neighbouring points into one", 1, 9999)
        self.bin.setPrefix("bin ")
        self.bin.setSpecialValueText("no bins")
        tip = "Turn the phase by hand. In the middle, the spectrum is in phase with the echo."
        self.phase = explained(QSlider(Qt.Orientation.Horizontal), tip)
        self.phase.setRange(-90 * _STEPS_A_DEGREE, 90 * _STEPS_A_DEGREE)
        self.phase.setPageStep(5 * _STEPS_A_DEGREE)
        self.auto_phase = button("Auto", "Let the data choose the phase again", self._release_phase)
        for control, name in (
            (self.nucleus, "Nucleus"),
            (self.offset, "Axis"),
            (self.field, "Field"),
            (self.smooth, "Smoothing"),
            (self.bin, "Points in a bin"),
            (self.phase, "Phase"),
        ):
            control.setAccessibleName(name)

    def _connect(self) -> None:
        edit = self._edit
        self.scale.currentIndexChanged.connect(lambda: edit(scale=self.scale.currentData()))
        self.offset.currentIndexChanged.connect(lambda: edit(offset=self.offset.currentData()))
        self.degree.currentIndexChanged.connect(lambda: edit(baseline=self.degree.currentData()))
        self.nucleus.currentIndexChanged.connect(
            lambda: edit(nucleus=self.nucleus.currentData(), centre=None)
        )
        self.field.valueChanged.connect(lambda tesla: edit(field_tesla=tesla or None, centre=None))
        self.regions.editingFinished.connect(self._type_regions)
        self.image.toggled.connect(
            lambda on: edit(mirror_image=on, **{} if on else {"mirror": False})
        )
        self.mirror.toggled.connect(lambda on: edit(mirror=on))
        self.smooth.valueChanged.connect(lambda width: edit(smooth=width / self._width_factor))
        self.bin.valueChanged.connect(lambda size: edit(bin=int(size)))
        self.phase.valueChanged.connect(self._turn)
        self.phase.sliderPressed.connect(lambda: setattr(self, "_dragged", False))

    def display(self, view: View | None) -> None:
        if (view and view.key) != (self._view and self._view.key):
            self.regions.setModified(False)
            self.problem.hide()
        self._view = view
        self._showing = True
        try:
            if view:
                self._show(view)
        finally:
            self._showing = False

    @property
    def _width_factor(self) -> float:
        return 1000.0 if self._view and self._view.analysis.run.is_rf else 1.0

    def _show(self, view: View) -> None:
        settings, analysis, finished = view.settings, view.analysis, view.finished
        asked, run = settings.processing, analysis.run
        no_echo = "Normalised (no echo)"
        self.scale.setItemText(0, _SCALES[0][1] if finished.percent else no_echo)
        guess = "" if asked.nucleus else finished.larmor.nucleus
        self.nucleus.setItemText(0, f"{guess} (a guess)" if guess else "Guess")
        named = plain_name(finished.larmor.nucleus) if asked.nucleus else ""
        _select(self.nucleus, asked.nucleus, named)
        _select(self.scale, asked.scale)
        _select(self.offset, asked.offset)
        _select(self.degree, asked.baseline)
        self._form.setRowVisible(self._field_row, run.is_rf)
        for box in (self.offset, self.nucleus):
            self._form.setRowVisible(box, run.is_rf)
        shown = finished.shown_axis
        automatic = f"Offset in {shown.unit} (auto)" if shown.origin else "RF (auto)"
        self.offset.setItemText(0, automatic if asked.offset == "auto" else "Auto")
        self.offset.setEnabled(finished.larmor.frequency is not None)
        _set(self.field, asked.field_tesla or finished.larmor.field_tesla or 0.0)
        centre = finished.centre
        self.find_centre.setEnabled(centre is not None)
        found = (
            f"It is at {place_text(finished, centre.at, centre.error)}." if centre else NO_CENTRE
        )
        explained(self.find_centre, f"{_CENTRE_TIP} {found}")
        self._show_regions(asked, finished)
        self.image.setChecked(asked.mirror_image or asked.mirror)
        self.mirror.setChecked(asked.mirror)
        self.mirror.setEnabled(self.image.isChecked())
        step = step_of(finished.steps.source.axis) * self._width_factor
        decimals, unit = (
            max(0, 1 - math.floor(math.log10(step))),
            "kHz" if run.is_rf else run.axis_unit,
        )
        if (self.smooth.decimals(), self.smooth.suffix()) != (decimals, f" {unit}"):
            self.smooth.setDecimals(decimals)
            self.smooth.setSuffix(f" {unit}")
        self.smooth.setSingleStep(float(f"{step:.1g}"))
        _set(self.smooth, asked.smooth * self._width_factor)
        _set(self.bin, asked.bin)
        self._form.setRowVisible(self._phase_row, view.derived is None)
        self._show_phase(settings, analysis)

    def _show_regions(self, asked: Processing, finished: Finished) -> None:
        axis = finished.steps.source.axis
        used = regions_text(finished.processing.baseline_regions, finished.shown_axis, axis)
        explained(self.regions, f"{_REGIONS_TIP}\nNow: {used}")
        text = regions_text(asked.baseline_regions, finished.shown_axis, axis)
        if not self.regions.isModified() and text != self.regions.text():
            self.regions.setText(text)
            self.regions.setCursorPosition(0)

    def _show_phase(self, settings: Settings, analysis: Analysis) -> None:
        manual = not isinstance(settings.phasing, str)
        angle = float(settings.phasing) if manual else _unflipped(analysis)
        if not self.phase.isSliderDown():
            # The middle is 0 or π. At an end of the slider it stays the one that it was.
            if abs(math.remainder(angle - self._middle, math.tau)) > math.pi / 2 + 1e-6:
                self._middle = math.pi - self._middle
            degrees = math.degrees(math.remainder(angle - self._middle, math.tau))
            self.phase.setValue(round(degrees * _STEPS_A_DEGREE))
        self.auto_phase.setEnabled(manual)

    def _edit(self, **changes: Any) -> None:
        if not self._showing and self._view is not None:
            self.problem.hide()
            self.settings_changed.emit(changes)

    def _type_regions(self) -> None:
        if not self.regions.isModified() or self._view is None:
            return
        shown, axis = self._view.finished.shown_axis, self._view.finished.steps.source.axis
        try:
            regions = parse_regions(self.regions.text(), shown, axis)
        except ValueError as error:
            self.problem.setText(str(error))
            self.problem.show()
        else:
            self.regions.setModified(False)
            self._edit(baseline_regions=regions)

    def _centre(self) -> None:
        if self._view is not None and (finished := self._view.finished).centre is not None:
            asked = self._view.settings.processing
            centred = centred_on(finished.centre.at, asked, finished.larmor)
            self._edit(
                field_tesla=centred.field_tesla, centre=centred.centre, nucleus=centred.nucleus
            )

    def _turn(self, steps: int) -> None:
        """One drag is one change to undo."""
        if not self._showing:
            continued, self._dragged = self._dragged and self.phase.isSliderDown(), True
            angle = math.remainder(self._middle + math.radians(steps / _STEPS_A_DEGREE), math.tau)
            self.settings_changed.emit({"phasing": angle, "continued": continued})

    def _release_phase(self) -> None:
        self.settings_changed.emit({"phasing": Settings().phasing})


def _unflipped(analysis: Analysis) -> float:
    """The angle that gives the same spectrum when it is set by hand."""
    return analysis.result.angle - math.pi * analysis.result.flipped


def _select(box: QComboBox, *values: object) -> None:
    box.setCurrentIndex(next((i for i in map(box.findData, values) if i >= 0), 0))


def _set(box: QDoubleSpinBox, value: float) -> None:
    """Setting it again would wipe out a number that is half typed."""
    if abs(box.value() - value) > 0.6 * 10.0 ** -box.decimals():
        box.setValue(value)
