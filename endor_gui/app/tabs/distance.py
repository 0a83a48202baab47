"""The Distance tab."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QFrame, QPlainTextEdit, QSizePolicy

from endor_gui.app.controls import Part, button, column, explained, label, number, row
from endor_gui.app.dialogs.distance import DistanceOptionsDialog, Joint, JointDialog, tau_box
from endor_gui.app.tabs.asking import in_one_step, keep_fresh
from endor_gui.app.tabs.base import Tab
from endor_gui.app.tabs.widgets import selector, switch
from endor_gui.distance import FORMS, NUCLEI, Distance, DistanceSettings, Measured, distance_steps
from endor_gui.distance.fitting import basis_of, following, with_taus
from endor_gui.export.distance import distance_facts
from endor_gui.formats import describe
from endor_gui.live.precision import precision_of
from endor_gui.live.progress import outlook
from endor_gui.live.remaining import Remaining
from endor_gui.plots.figures.distance import distance_figure, distance_statement
from endor_gui.plots.verdicts import Statement
from endor_gui.state.view import OpenRun, View
from endor_gui.support.jobs import Job

_PURPOSE = "A Mims doublet's splitting gives the distance from the spin label to the nucleus."
_FORM_TIPS = {
    "auto": "One distance, unless the data need a spread or two",
    "one": "One distance, whatever the data support",
    "spread": "The mean and the standard deviation of a Gaussian spread",
    "two": "Two distances, with their shares",
}
_NOTE_LINES = 4


class DistanceTab(Tab):
    title = "Distance"

    precision_changed = Signal(float)
    """The target precision of a live run."""
    export_requested = Signal(object, object)
    """The `Distance` that is shown, and the keys of its runs."""

    def controls(self) -> Sequence[Part]:
        self.found: Distance | None = None
        self._keys: tuple[Hashable, ...] = ()
        self._seen: set[Hashable] = set()
        self._joints: dict[Hashable, Joint | None] = {}
        self._targets: dict[Hashable, float] = {}
        self._filled: dict[QDoubleSpinBox, tuple[Hashable, float]] = {}
        tip = "Fit a distance to this run, and keep it in the headline and the report"
        self.on = switch("Fit", tip, self._switch)
        self.nucleus = selector(
            "The nucleus of this run", self._set_nucleus, *((name, name, "") for name in NUCLEI)
        )
        self.tau = tau_box()
        self.tau.valueChanged.connect(self._set_tau)
        self.form = selector(
            "Which distances to fit",
            self._set_form,
            *((name, text, _FORM_TIPS.get(name, "")) for name, text in FORMS.items()),
        )
        self.options = button("Options…", "Fix a quantity, fit a_iso, or set g", self._ask_options)
        tip = "Fit several open runs together, or add them up across the EPR line"
        self.several = button("Runs…", tip, self._ask_runs)
        tip = "Write this distance as a table, an EasySpin script, a figure or a report"
        self.export = button("Export…", tip, self._export)
        return (
            self.on,
            self.nucleus,
            label("τ"),
            self.tau,
            self.form,
            self.options,
            self.several,
            self.export,
            None,
        )

    def body(self) -> Part:
        self.notes = explained(QPlainTextEdit(readOnly=True), "What to know beside the number")
        self.notes.setAccessibleName("Notes on the distance")
        self.notes.setFrameShape(QFrame.Shape.NoFrame)
        self.notes.setTabChangesFocus(True)
        self.notes.document().setDocumentMargin(0)
        self.notes.setStyleSheet("border: none; padding: 0")
        self.notes.setFixedHeight(_NOTE_LINES * self.fontMetrics().lineSpacing() + 1)
        tip = (
            "The half width of the interval that you want, for a forecast of the time left. A live "
            "run says when it is reached; the spectrometer is never touched."
        )
        self.target = number(tip, 0, 10, 3, " Å")
        self.target.setSingleStep(0.01)
        self.target.valueChanged.connect(self._set_target)
        tip = "The sample's phase memory time, for advice on the next run's τ and RF range"
        self.memory = number(tip, 0, 1e4, 1, " µs")
        self.memory.valueChanged.connect(lambda value: self._change(phase_memory_us=value or None))
        wishes = []
        for name, box in (("Target ±", self.target), ("Phase memory", self.memory)):
            box.setSpecialValueText("none")
            box.setAccessibleName(name)
            wishes.append(row(label(name), None, box))
        for box in (self.tau, self.target, self.memory):
            box.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
            box.setFixedWidth(self.fontMetrics().horizontalAdvance("unknown") + 42)
        below = row(self.notes, column(*wishes, spacing=4), spacing=10)
        below.setStretch(0, 1)
        layout = column(self.canvas, below, spacing=4)
        layout.setStretch(0, 1)
        return layout

    def zoom_key(self, view: View) -> Hashable:
        # Without a pattern, the axis is the RF itself.
        return view.key, bool(self.found and self.found.components)

    def draw(self, view: View) -> None:
        asked, told = view.settings.distance, describe(view.analysis.run)
        if view.key not in self._seen:
            self._seen.add(view.key)
            # Turning to this tab is asking, where the file leaves nothing to ask the user.
            if asked is None and told.tau_us and told.sequence != "Davies":
                self._change()
        runs = self._joined(view) if asked else ()
        self.found, statement = self._result(view, runs)
        self._keys = tuple(run.key for run in runs) or (view.key,)
        self._show_controls(view, told.tau_us)
        self._show_notes(view, bool(runs))
        figure = distance_figure(self.found) if self.found and self.found.curves else None
        if asked is None:
            first = "Tick “Fit” below." if told.tau_us else "Enter τ below to fit it."
            statement = Statement(f"{_PURPOSE} {first}", "accent")
        message = "No distance is fitted." if statement.text else "Fitting the distance…"
        message = "" if figure else message
        self.present(statement, figure, message, [run.analysis for run in runs])

    def _joined(self, view: View) -> tuple[OpenRun, ...]:
        """The runs that are taken together, for as long as all of them are open."""
        joint, runs = self._joints.get(view.key), {run.key: run for run in view.runs}
        if joint is None or not set(joint.keys) <= set(runs):
            return ()
        return tuple(runs[key] for key in joint.keys)

    def _result(self, view: View, runs: Sequence[OpenRun]) -> tuple[Distance | None, Statement]:
        found, asked, joint = (
            view.analysis.distance,
            view.settings.distance,
            self._joints.get(view.key),
        )
        if asked is None:
            return None, Statement("")
        if not (runs and joint):
            return found, distance_statement(found) if found else Statement("")
        settings = following(view.analysis, replace(asked, tau_us=None))
        own = [(basis_of(run.analysis), run.analysis.settings.distance) for run in runs]
        steps = partial(_joint_steps, runs, joint, settings)
        answer = keep_fresh(self, view, "joint_distance", (joint, settings, own), steps)
        if answer is None or answer.basis[0] != joint:
            return None, Statement("")
        if answer.error:
            return None, Statement(answer.error, "warning")
        statement = distance_statement(answer.value)
        how = f"The sum of {len(runs)} runs" if joint.weights else f"{len(runs)} runs together"
        return answer.value, replace(statement, text=f"{how}: {statement.text}")

    def _show_controls(self, view: View, told_tau: float | None) -> None:
        asked, found = view.settings.distance or DistanceSettings(), self.found
        nucleus = found.nucleus if found else view.analysis.finished.larmor.nucleus
        with QSignalBlocker(self.on), QSignalBlocker(self.nucleus), QSignalBlocker(self.form):
            self.on.setChecked(view.settings.distance is not None)
            self.nucleus.setCurrentIndex(max(self.nucleus.findData(nucleus), 0))
            self.form.setCurrentIndex(self.form.findData(asked.asked_form))
        if view.outlook is not None:
            ahead = view.outlook.precision
            self._targets[view.key] = ahead.target if ahead else 0.0
        self._fill(self.tau, view.key, asked.tau_us or told_tau or 0.0)
        self._fill(self.memory, view.key, asked.phase_memory_us or 0.0)
        self._fill(self.target, view.key, self._targets.get(view.key, 0.0))
        self.export.setEnabled(bool(found and found.components))

    def _fill(self, box: QDoubleSpinBox, key: Hashable, value: float) -> None:
        """Only when it has changed, so that an update does not undo what is being typed."""
        if self._filled.get(box) != (key, value):
            self._filled[box] = (key, value)
            with QSignalBlocker(box):
                box.setValue(value)

    def _show_notes(self, view: View, joined: bool) -> None:
        found, lines = self.found, []
        if found and found.components:
            ahead = None if joined else self._forecast(view)
            lines += [ahead.verdict if ahead else "", found.advice.sentence if found.advice else ""]
            lines += [f"⚠ {text}" for text in found.doubts[1:] + found.warnings]
            facts = " · ".join(f"{name}: {text}" for name, text in distance_facts(found)[1:])
            lines += [found.leaves_out, facts]
        text, bar = "\n".join(filter(None, lines)), self.notes.verticalScrollBar()
        if text != self.notes.toPlainText():
            place = bar.value()
            self.notes.setPlainText(text)
            bar.setValue(place)

    def _forecast(self, view: View) -> Remaining | None:
        if view.outlook is not None:
            return view.outlook.precision
        if not (target := self._targets.get(view.key)):
            return None
        analysis = view.analysis
        steps = in_one_step(lambda: precision_of(analysis, outlook(analysis), target))
        answer = keep_fresh(self, view, "precision", (analysis.distance, target), steps)
        return answer.value if answer and answer.basis == (analysis.distance, target) else None

    def _change(self, **changes: Any) -> None:
        """Any change asks for a distance."""
        if self.view is not None:
            self._ask(replace(self.view.settings.distance or DistanceSettings(), **changes))

    def _ask(self, settings: DistanceSettings | None) -> None:
        self.settings_changed.emit({"distance": settings})

    def _switch(self) -> None:
        if self.on.isChecked():
            self._change()
            return
        if self.target.value():
            self.target.setValue(0)  # A target would ask for it again.
        self._ask(None)

    def _set_nucleus(self) -> None:
        if self.view is not None:
            settings = self.view.settings
            processing = replace(settings.processing, nucleus=self.nucleus.currentData())
            asked = replace(settings.distance or DistanceSettings(), nucleus=None)
            self.settings_changed.emit({"processing": processing, "distance": asked})

    def _set_tau(self, value: float) -> None:
        if self.view is not None:
            self._filled.pop(self.tau, None)
            own = value < 0.01 or value == describe(self.view.analysis.run).tau_us
            self._change(tau_us=None if own else value)
            self.redraw()

    def _set_form(self) -> None:
        form = self.form.currentData()
        foreign = ["spread"] * (form != "spread") + ["second", "share"] * (form != "two")
        self._change(form=form, **dict.fromkeys(foreign))

    def _set_target(self, target: float) -> None:
        if self.view is not None and self.view.live:
            self.precision_changed.emit(target)
        elif self.view is not None:
            self._targets[self.view.key] = target
            self.redraw()

    def _ask_options(self) -> None:
        if view := self.view:
            asked = view.settings.distance or DistanceSettings()
            apply = partial(self._apply_to, view.key)
            DistanceOptionsDialog(self.window(), asked, self.found, apply).show()

    def _apply_to(self, key: Hashable, settings: DistanceSettings) -> None:
        if self.view is None or self.view.key != key:
            raise ValueError("These options are of another run. Turn back to it first.")
        now = self.view.settings.distance or settings
        self._ask(replace(settings, tau_us=now.tau_us, phase_memory_us=now.phase_memory_us))

    def _ask_runs(self) -> None:
        if view := self.view:
            joint, apply = self._joints.get(view.key), partial(self._join, view.key)
            JointDialog(self.window(), view.runs, view.key, joint, apply).show()

    def _join(self, key: Hashable, joint: Joint | None) -> None:
        self._joints[key] = joint
        if joint and self.view and self.view.key == key and self.view.settings.distance is None:
            self._change(tau_us=joint.taus[0])
        self.redraw()

    def _export(self) -> None:
        self.export_requested.emit(self.found, self._keys)


def _joint_steps(
    runs: Sequence[OpenRun], joint: Joint, settings: DistanceSettings
) -> Job[Distance]:
    own = [run.analysis.settings.distance or DistanceSettings() for run in runs]
    taus = [tau or asked.tau_us for tau, asked in zip(joint.taus, own, strict=True)]
    spectra = [replace(Measured.of(run.analysis), name=run.name) for run in runs]
    return (yield from distance_steps(with_taus(spectra, taus), settings, joint.weights))
