"""What a distance fit holds fixed, and which runs it takes together."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QGridLayout, QWidget

from endor_gui.app.controls import choice, label, number, row, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.distance import Distance, DistanceSettings
from endor_gui.distance.settings import MOST_DEGREE, RANGES
from endor_gui.errors import InputError
from endor_gui.formats import describe
from endor_gui.state.view import OpenRun

_QUANTITIES = {
    "distance": ("Distance", " Å", 2, "The one distance, a spread's mean, or the first of two"),
    "spread": ("Spread", " Å", 2, "The standard deviation of a Gaussian spread of distances"),
    "second": ("Second distance", " Å", 2, "Fixing it asks for two distances"),
    "share": ("Its share", "", 3, "The share of the nuclei at the second distance, 0 to 1"),
    "width_khz": ("Line width", " kHz", 2, "Full width at half height"),
    "centre_mhz": ("Centre", " MHz", 5, "The Larmor frequency"),
    "a_iso_khz": ("a_iso", " kHz", 2, "The isotropic hyperfine coupling. Untick it to fit it"),
    "lorentzian": ("Lorentzian share", "", 2, "Of a line's area, 0 to 1. Untick it to fit it"),
    "scale": ("Scale", "", 6, "The factor on the pattern, on the normalised scale"),
    "offset": ("Baseline's level", "", 6, "On the normalised scale. It makes the baseline flat"),
}


def tau_box() -> QDoubleSpinBox:
    tip = "The delay between the first two pulses. The pattern's blind spots depend on it."
    box = number(tip, 0, RANGES["tau_us"][2], 3, " µs")
    box.setSpecialValueText("unknown")
    box.setSingleStep(0.1)
    box.setAccessibleName("τ")
    return box


def _fitted_values(found: Distance | None) -> dict[str, float]:
    """What a box starts at, so that a tick fixes the value that was found."""
    values = {"distance": 10.0, "second": 13.0, "share": 0.5, "width_khz": 20.0}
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
        settings: DistanceSettings,
        found: Distance | None,
        apply: Callable[[DistanceSettings], object],
    ) -> None:
        intro = "A quantity is fitted unless you fix it. The interval takes a fixed value as exact."
        super().__init__(parent, "Options of the distance fit", intro, "Apply")
        self._settings, self._apply = settings, apply
        self.fixed: dict[str, QCheckBox] = {}
        self.values: dict[str, QDoubleSpinBox] = {}
        fitted = _fitted_values(found)
        for name, (title, unit, decimals, tip) in _QUANTITIES.items():
            given = getattr(settings, name)
            self.fixed[name] = fix = tick("Fix at", tip, given is not None)
            self.values[name] = box = number(tip, *RANGES[name][1:], decimals, unit)
            box.setAccessibleName(title)
            box.setValue(fitted.get(name, 0.0) if given is None else given)
            box.setEnabled(fix.isChecked())
            fix.toggled.connect(box.setEnabled)
            self.form.addRow(title, row(fix, box))
        self.g = number("The electron's g. The distance goes as its cube root.", 0.5, 20, 7)
        self.g.setValue(settings.g)
        tip = "The degree of the baseline. A higher one in the Spectrum panel counts instead."
        self.baseline = number(tip, 0, MOST_DEGREE)
        self.baseline.setValue(settings.baseline)
        self.form.addRow("g", self.g)
        self.form.addRow("Baseline's degree", self.baseline)

    def submit(self) -> None:
        for box in (*self.values.values(), self.g, self.baseline):
            box.interpretText()
        fixed: dict = {
            name: box.value() if self.fixed[name].isChecked() else None
            for name, box in self.values.items()
        }
        degree = int(self.baseline.value())
        self._apply(replace(self._settings, g=self.g.value(), baseline=degree, **fixed))


@dataclass(frozen=True)
class Joint:
    """Runs that are taken together, by their keys."""

    keys: tuple[Hashable, ...]
    taus: tuple[float | None, ...]
    """None where a run keeps its own."""
    weights: tuple[float, ...] | None
    """Given if they are added up first."""


def own_tau(run: OpenRun) -> float | None:
    asked = run.analysis.settings.distance
    return (asked.tau_us if asked else None) or describe(run.analysis.run).tau_us


class JointDialog(FormDialog):
    def __init__(
        self,
        parent: QWidget,
        runs: Sequence[OpenRun],
        current: Hashable,
        joint: Joint | None,
        apply: Callable[[Joint | None], object],
    ) -> None:
        intro = "Tick the open runs that are of this sample. They share one distance."
        super().__init__(parent, "Several runs", intro, "Apply")
        self._apply, self._runs = apply, sorted(runs, key=lambda run: run.key != current)
        self.way = choice(
            "How the runs are taken together",
            [
                (False, "Fit them together, as for several τ", "Each has its own width and centre"),
                (True, "Add them up, as across the EPR line", "This undoes orientation selection"),
            ],
        )
        self.way.setCurrentIndex(int(bool(joint and joint.weights)))
        self.form.addRow(self.way)
        grid, self.rows = QGridLayout(), []
        grid.setHorizontalSpacing(14)
        for place, title in enumerate(("Run", "Field", "τ", "Weight")):
            grid.addWidget(label(title, "muted"), 0, place)
        for line, run in enumerate(self._runs, 1):
            at = joint.keys.index(run.key) if joint and run.key in joint.keys else None
            use = tick(run.name.replace("&", "&&"), "Take this run in", line == 1 or at is not None)
            use.setEnabled(line > 1)
            tau = tau_box()
            tau.setValue((joint and at is not None and joint.taus[at]) or own_tau(run) or 0)
            weight = number("The EPR line's intensity at this field, in any unit", 0.001, 1e9, 3)
            weight.setValue(joint.weights[at] if joint and joint.weights and at is not None else 1)
            weight.setEnabled(self.way.currentData())
            self.way.currentIndexChanged.connect(weight.setEnabled)
            field = run.analysis.settings.processing.field_tesla or run.analysis.run.field_tesla
            cells = (use, label(f"{field:.6g} T" if field else "unknown"), tau, weight)
            for place, cell in enumerate(cells):
                grid.addWidget(cell, line, place)
            self.rows.append((use, tau, weight))
        self.form.addRow(grid)

    def submit(self) -> None:
        keys, taus, weights = [], [], []
        for run, (use, tau, weight) in zip(self._runs, self.rows, strict=True):
            tau.interpretText()
            weight.interpretText()
            if use.isChecked():
                if not tau.value():
                    raise InputError(f"Enter the τ of {run.name}.")
                keys.append(run.key)
                taus.append(None if tau.value() == own_tau(run) else tau.value())
                weights.append(weight.value())
        summed = tuple(weights) if self.way.currentData() else None
        self._apply(Joint(tuple(keys), tuple(taus), summed) if len(keys) > 1 else None)
