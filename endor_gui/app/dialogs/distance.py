"""What a distance fit holds fixed, and the user's own spin label."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QWidget

from endor_gui.app.controls import choice, entry, holder, label, number, row, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.distance import LABELS, TRANSITIONS, Distance, DistanceSettings, SpinLabel
from endor_gui.distance.settings import MOST_DEGREE, RANGES
from endor_gui.errors import InputError
from endor_gui.state.distances import ShownFit

_QUANTITIES = {
    "distance": ("Distance", " Å", 2, "The one distance, a spread's mean, or the first of two"),
    "spread": ("Spread", " Å", 2, "The standard deviation of a Gaussian spread of distances"),
    "second": ("Second distance", " Å", 2, "Fixing it asks for two distances"),
    "share": ("Its share", "", 3, "The share of the nuclei at the second distance, 0 to 1"),
    "width_khz": ("Line width", " kHz", 2, "Full width at half height"),
    "centre_mhz": ("Centre", " MHz", 5, "The Larmor frequency"),
    "a_iso_khz": ("a_iso", " kHz", 2, "The isotropic hyperfine coupling. Untick it to fit it"),
    "lorentzian": ("Lorentzian share", "", 2, "Of a line's area, 0 to 1. Untick it to fit it"),
    "order": ("Order", "", 2, "Of the label's direction to the nucleus's: 1 is rigid, 0 unrelated"),
    "shift_span_ppm": ("Shift's span", " ppm", 0, "To expect of the shift tensor. 0 leaves it out"),
    "rf_pulse_us": ("RF pulse", " µs", 1, "It sets the least line width. Else it is the file's"),
    "scale": ("Scale", "", 6, "The factor on the pattern, on the normalised scale"),
    "offset": ("Baseline's level", "", 6, "On the normalised scale. It makes the baseline flat"),
}


def _fitted_values(found: Distance | None) -> dict[str, float]:
    """What a box starts at, so that a tick fixes the value that was found."""
    values = {"distance": 10.0, "second": 13.0, "share": 0.5, "width_khz": 20.0}
    values |= {"order": 1.0, "shift_span_ppm": 100.0, "rf_pulse_us": 50.0}
    if found is None or not found.components:
        return values
    curve, first, last = found.curves[0], found.components[0], found.components[-1]
    values |= {name: getattr(curve, name) for name in ("width_khz", "centre_mhz", "scale")}
    values |= {"distance": first.distance.value, "offset": float(curve.baseline.mean())}
    if last is not first:
        values |= {"second": last.distance.value, "share": last.share.value}
    others = {name: getattr(found, name) for name in ("spread", "a_iso_khz", "lorentzian")}
    return values | {name: x.value for name, x in others.items() if x}


class DistanceOptionsDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        fit: ShownFit,
        names: Sequence[str],
        apply: Callable[[DistanceSettings, bool], object],
    ) -> None:
        """`names` are its spectra's. `apply` is also told whether to add them up first."""
        settings, found = fit.settings, fit.found
        intro = "Tick a quantity to fix it. The interval takes a fixed value as exact."
        super().__init__(parent, "Options of the distance fit", intro, "Apply")
        self._settings, self._apply = settings, apply
        self.fixed: dict[str, QCheckBox] = {}
        self.values: dict[str, QDoubleSpinBox] = {}
        fitted = _fitted_values(found)
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        for place, (name, (title, unit, decimals, tip)) in enumerate(_QUANTITIES.items()):
            given = getattr(settings, name)
            self.fixed[name] = fix = tick(title, tip, given is not None)
            self.values[name] = box = number(tip, *RANGES[name][1:], decimals, unit)
            box.setAccessibleName(title)
            box.setValue(fitted.get(name, 0.0) if given is None else given)
            box.setEnabled(fix.isChecked())
            fix.toggled.connect(box.setEnabled)
            grid.addWidget(fix, place // 2, 2 * (place % 2))
            grid.addWidget(box, place // 2, 2 * (place % 2) + 1)
        self.form.addRow(holder(grid))
        tip = "The electron's g. The distance goes as its cube root."
        self.g = number(tip, 0.5, 20, 7, value=settings.g)
        tip = "The degree of the baseline. A higher one in the finishing panel counts instead."
        self.baseline = number(tip, 0, MOST_DEGREE, value=settings.baseline)
        tip = "The sample's phase memory time, for advice on the next run's τ. It is not fitted"
        most, given = RANGES["phase_memory_us"][2], settings.phase_memory_us or 0
        self.memory = number(tip, 0, most, 1, " µs", specialValueText="unknown", value=given)
        self.add_rows(
            {"g": self.g, "Baseline's degree": self.baseline, "Phase memory": self.memory}
        )
        tip = "By the table's weights. A sum does not undo orientation selection"
        self.summed = tick("Add the spectra up first", tip, fit.summed)
        if len(names) > 1:
            self.form.addRow("", self.summed)
        offered = settings.spin_label.transitions if settings.spin_label else ()
        items, self.transitions = [(m_s, TRANSITIONS[m_s]) for m_s in offered], []
        each = settings.transitions if len(settings.transitions) == len(names) else ()
        for place, name in enumerate(names if len(names) > 1 and len(offered) > 1 else ()):
            m_s = each[place] if each else settings.transition
            self.transitions.append(menu := choice(f"The transition of {name}", items, m_s))
            self.form.addRow(label(name), menu)

    def submit(self) -> None:
        fixed: dict = {
            name: box.value() if self.fixed[name].isChecked() else None
            for name, box in self.values.items()
        }
        degree = int(self.baseline.value())
        each = tuple(menu.currentData() for menu in self.transitions)
        fixed["transitions"] = each if {*each} - {self._settings.transition} else ()
        fixed["phase_memory_us"] = self.memory.value() or None
        settings = replace(self._settings, g=self.g.value(), baseline=degree, **fixed)
        self._apply(settings, self.summed.isChecked())


class LabelDialog(FormDialog):
    def __init__(
        self, parent: QWidget, start: SpinLabel | None, keep: Callable[[SpinLabel], object]
    ) -> None:
        intro = "Take the values from the sample's EPR spectrum. The label is kept under its name."
        super().__init__(parent, "Your own spin label", intro, "Keep it")
        start = start if start and start.spin == 0.5 else LABELS["nitroxide"]
        self._keep, self.name = keep, entry("The name to keep it under", "such as MTSL in water")
        self.name.setText("" if start.name in LABELS else start.name)
        self.g = [number(f"g along {axis}", 1.9, 2.1, 5) for axis in "xyz"]
        tip = "The ¹⁴N hyperfine coupling along {}. All 0 for a label without ¹⁴N"
        self.a_mhz = [number(tip.format(axis), 0, 500, 1, " MHz") for axis in "xyz"]
        for box, value in zip((*self.g, *self.a_mhz), (*start.g, *start.a_mhz), strict=True):
            box.setSingleStep(10.0 ** (1 - box.decimals()))
            box.setValue(value)
        tensors = {"g (x, y, z)": row(*self.g), "¹⁴N A (x, y, z)": row(*self.a_mhz)}
        self.add_rows({"Name": self.name, **tensors})

    def submit(self) -> None:
        name = " ".join(self.name.text().split())
        if not name or name.lower() in LABELS:
            raise InputError("Give the label a name of its own.")
        g, a_mhz = (tuple(box.value() for box in each) for each in (self.g, self.a_mhz))
        self._keep(SpinLabel(name, g, a_mhz))  # type: ignore[arg-type]
