"""The Distance tab. Looking at it fits nothing: the user says which spin label it is, and asks."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QPlainTextEdit

from endor_gui.app.controls import (
    Part,
    button,
    column,
    explained,
    glyph_button,
    holder,
    number,
    offer,
    paragraph,
    row,
    show_value,
)
from endor_gui.app.dialogs.distance import DistanceOptionsDialog, LabelDialog
from endor_gui.app.tabs.asking import keep_fresh
from endor_gui.app.tabs.base import Tab, without_green
from endor_gui.app.tabs.widgets import NumberField, selector
from endor_gui.distance import (
    FORMS,
    LABELS,
    TRANSITIONS,
    Distance,
    DistanceSettings,
    Measured,
    SpinLabel,
    propose_label,
)
from endor_gui.export.distance import distance_facts
from endor_gui.findings.wording import state as says
from endor_gui.live.precision import precision_of
from endor_gui.live.progress import outlook
from endor_gui.live.remaining import Remaining
from endor_gui.plots.figure import Figure
from endor_gui.plots.figures.compare import comparison_figure
from endor_gui.plots.figures.distance import (
    distance_details_figure,
    distance_figure,
    distance_statement,
)
from endor_gui.plots.verdicts import Statement
from endor_gui.state.distances import ShownFit
from endor_gui.state.spectra import StudySpectrum, in_angstrom
from endor_gui.state.view import View

_FORM_TIPS = {
    "auto": "One distance, unless the data need a spread or two",
    "one": "One distance, whatever the data support",
    "spread": "The mean and the standard deviation of a Gaussian spread",
    "two": "Two distances, with their shares",
    "distribution": "P(r) of any shape, with its band. It is best with several τ",
}
_TARGET_TIP = (
    "The half width of the interval that you want, for a forecast of the time left. A live run "
    "says when it is reached; the spectrometer is never touched."
)
_OWN = "own"


class DistanceTab(Tab):
    of_one_run = False

    def controls(self) -> Sequence[Part]:
        self._picked: SpinLabel | None = None
        """In the list, before there is a fit."""
        self._labels: list[SpinLabel] = []
        self._targets: dict[str, float] = {}
        self.fits = selector("Which of the study's distances to show", self._turn)
        self.fits.setMaximumWidth(12 * self.fontMetrics().height())
        tip = "The spin label. Its EPR line decides which orientations each field selects"
        self.label = selector(tip, self._set_label)
        tip = "The EPR transition that was excited. −1/2 ↔ +1/2 is the central line"
        self.transition = selector(tip, self._set_transition, *TRANSITIONS.items())
        forms = ((name, text, _FORM_TIPS.get(name, "")) for name, text in FORMS.items())
        self.form = selector("Which distances to fit", self._set_form, *forms)
        tip = "The delay between the first two pulses, for the runs whose files do not give it"
        box = number(tip, 0, 100, 3, " µs", specialValueText="unknown")
        self.tau = NumberField("τ", box, self._set_tau)
        tip = "Fit the spectra that are ticked in the table, and keep the result in the study"
        self.start = button("", tip, self._start, primary=True)
        self.options = button("Options…", "Fix a quantity, or fit a_iso", self._ask_options)
        self.page = selector(
            "What to show of the fit",
            self.redraw,
            ("fit", "Plots", "The spectra with the fit, and P(r)"),
            ("details", "Residuals", "What the fit leaves, and how χ² rises around the distance"),
            ("numbers", "Numbers", "All that was fitted, and what the interval leaves out"),
        )
        tip = "Write this distance as a table, an EasySpin script, a figure or a report"
        self.export = button("Export…", tip, lambda: self.wish("export"))
        tip = "Take this distance out of the study"
        self.remove = glyph_button("close", tip, lambda: self._ask(None))
        first = (self.fits, self.label, self.transition, self.form, self.options, self.tau)
        return (*first, self.start, None, self.page, self.export, self.remove)

    def body(self) -> Part:
        text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.numbers, self.notes = explained(text, "All that was fitted"), paragraph()
        box = number(_TARGET_TIP, 0, 10, 3, " Å", singleStep=0.01)
        self.target = NumberField("Target ±", box, self._set_target)
        below = row(self.notes, self.target, margin=(4, 0, 0, 2), spacing=12, wide=self.notes)
        self._below, pages = holder(below), column(self.canvas, self.numbers)
        return column(pages, self._below, spacing=2, tall=pages)

    @property
    def found(self) -> Distance | None:
        return self.view.fit.found if self.view and self.view.fit else None

    def turn_to_start(self) -> None:
        super().turn_to_start()
        self._picked = None  # The next sample may have another label.

    def zoom_key(self, view: View) -> Hashable:
        # Without a pattern, the axis is the RF itself.
        return view.fit and view.fit.key, bool(self.found and self.found.components)

    def draw(self, view: View) -> None:
        fit, found = view.fit, self.found
        spectra, (proposed, reason) = _spectra_of(view), self._proposal(view)
        self._show_controls(view, spectra, proposed)
        fitted = bool(found and found.components)
        page = self.page.currentData() if fitted else "fit"
        self.canvas.setVisible(page != "numbers")
        self.numbers.setVisible(page == "numbers")
        self._below.setVisible(fitted)
        figure = _stacked(spectra)
        if fit is None:
            statement = _invitation(spectra, reason)
        elif found is None or fit.outdated:
            statement = Statement(fit.refusal, "warning") if fit.refusal else Statement("Fitting…")
        else:
            statement = without_green(distance_statement(found))
        if fit and found and found.curves:
            predicted = None
            if curve := view.curve_over(fit.key, distribution=True):
                r = in_angstrom(np.array(curve.x), curve.unit)
                predicted = (r, np.array(curve.y), curve.label)
            figure = (
                distance_details_figure(found)
                if page == "details"
                else distance_figure(found, predicted)
            )
            self._show_notes(view, fit, found)
        self.present(statement, figure, "", [each.analysis for each in spectra])

    def _proposal(self, view: View) -> tuple[SpinLabel | None, str]:
        """With its reason."""
        analyses = tuple(each.analysis for each in view.to_fit)

        def propose() -> object:
            return propose_label([Measured.of(each) for each in analyses])

        wanted = analyses and view.fit is None
        return (wanted and keep_fresh(self, view, "label", analyses, propose).value) or (None, "")

    def _show_controls(
        self, view: View, spectra: Sequence[StudySpectrum], proposed: SpinLabel | None
    ) -> None:
        fit, found = view.fit, self.found
        fits = [("", "Other distances…")] * (fit is None) + list(view.fits)
        offer(self.fits, fits, fit.key if fit else "")
        self.fits.setVisible(len(fits) > 1)
        if fit:
            shown = fit.settings.spin_label or (found.label if found else None)
            self._picked = None
        else:
            shown = self._picked or view.usual_label or proposed
        known = (*LABELS.values(), *view.spin_labels, shown)
        self._labels = list(dict.fromkeys(filter(None, known)))
        listed: list[tuple[object, str]] = [(n, x.title) for n, x in enumerate(self._labels)]
        listed = [(-1, "Spin label…")] * (shown is None) + listed + [(_OWN, "Your own label…")]
        offer(self.label, listed, self._labels.index(shown) if shown else -1)
        if fit:
            show_value(self.form, fit.settings.asked_form)
        if fit or not self.transition.isVisible():
            show_value(self.transition, (fit.settings if fit else DistanceSettings()).transition)
        self.transition.setVisible(shown is not None and len(shown.transitions) > 1)
        self.tau.setVisible(bool(_without_tau(spectra)))
        show_value(self.tau.box, 0.0)
        keys, count = {each.key for each in view.to_fit}, len(view.to_fit)
        self.start.setText(f"Fit the {count} ticked spectra" if count > 1 else "Fit the distance")
        if fit and count == 1:
            self.start.setText("Fit the ticked one")
        self.start.setVisible(fit is None or (bool(keys) and keys != {*fit.parts}))
        self.start.setEnabled(_any_may_be_mims(view.to_fit) and bool(fit or shown))
        for control in (self.form, self.options, self.remove):
            control.setVisible(fit is not None)
        for control in (self.page, self.export):
            control.setVisible(bool(found and found.components))
        self.export.setEnabled(not (fit and fit.outdated))

    def _show_notes(self, view: View, fit: ShownFit, found: Distance) -> None:
        live_target = fit.ahead.target if fit.ahead else 0.0
        target = live_target if fit.live else self._targets.get(fit.key, 0.0)
        show_value(self.target.box, target)
        self.target.setVisible(bool(fit.live) or fit.key == view.key)
        ahead = fit.ahead if fit.live else self._forecast(view, target)
        lines = [f"▲ {text}" for text in (*found.doubts[1:], *found.warnings)]
        lines += [ahead.verdict if ahead else "", found.advice.sentence if found.advice else ""]
        self.notes.setText("\n".join(filter(None, lines)))
        if found.components:
            facts = (f"{name}: {text}" for name, text in distance_facts(found))
            text, bar = "\n".join([*facts, "", found.leaves_out]), self.numbers.verticalScrollBar()
            if text != self.numbers.toPlainText():
                place = bar.value()
                self.numbers.setPlainText(text)
                bar.setValue(place)

    def _forecast(self, view: View, target: float) -> Remaining | None:
        if not target:
            return None
        analysis, basis = view.analysis, (view.analysis.distance, target)
        answer = keep_fresh(
            self,
            view,
            "precision",
            basis,
            lambda: precision_of(analysis, outlook(analysis), target),
        )
        return answer.value if answer.basis == basis else None

    def _start(self) -> None:
        if not (view := self.view) or not view.to_fit:
            return
        if view.fit:
            settings = replace(view.fit.settings, transitions=())
        else:
            chosen = self._labels[self.label.currentData()]
            m_s = self.transition.currentData() if len(chosen.transitions) > 1 else -0.5
            settings = DistanceSettings(spin_label=chosen, transition=m_s)
        self.wish("fit_to", [each.key for each in view.to_fit], settings)

    def _ask(self, settings: DistanceSettings | None) -> None:
        if self.view and (fit := self.view.fit):
            self.wish("change_fit", fit.key, settings, fit.summed)

    def _change(self, **changes: Any) -> None:
        if self.view and self.view.fit:
            self._ask(replace(self.view.fit.settings, **changes))

    def _turn(self) -> None:
        if key := self.fits.currentData():
            self.wish("turn_to_fit", key)

    def _set_label(self) -> None:
        place = self.label.currentData()
        if place == _OWN:
            start = self._picked or (self.found.label if self.found else None)
            LabelDialog(self.window(), start, self._keep_label).show()
            self.redraw()
        elif place >= 0:
            self._take_label(self._labels[place])

    def _keep_label(self, chosen: SpinLabel) -> None:
        self.wish("keep_label", chosen)
        self._take_label(chosen)

    def _take_label(self, chosen: SpinLabel) -> None:
        self._picked = chosen
        if self.view and self.view.fit:
            self._change(spin_label=chosen, transition=-0.5, transitions=())
        else:
            self.redraw()

    def _set_transition(self) -> None:
        self._change(transition=self.transition.currentData(), transitions=())

    def _set_tau(self, value: float) -> None:
        if (view := self.view) and value:
            lacking = {each.analysis for each in _without_tau(_spectra_of(view))}
            keys = [each.key for each in view.spectra if each.analysis in lacking]
            self.wish("cells", keys, "tau_us", value)

    def _set_form(self) -> None:
        form = self.form.currentData()
        foreign = ["spread"] * (form != "spread") + ["second", "share"] * (form != "two")
        self._change(form=form, **dict.fromkeys(foreign + ["distance"] * (form == "distribution")))

    def _set_target(self, target: float) -> None:
        if self.view and (fit := self.view.fit):
            self._targets[fit.key] = target
            if fit.live:
                self.wish("precision", fit.live, target)
            else:
                self.redraw()

    def _ask_options(self) -> None:
        if self.view and (fit := self.view.fit):
            names = [x.name for key in fit.parts for x in self.view.spectra if x.key == key]
            apply = partial(self.wish, "change_fit", fit.key)
            DistanceOptionsDialog(self.window(), fit, names, apply).show()


def _spectra_of(view: View) -> Sequence[StudySpectrum]:
    """Those of the fit, or else those that would be fitted."""
    return [x for x in view.spectra if x.key in view.fit.parts] if view.fit else view.to_fit


def _without_tau(spectra: Sequence[StudySpectrum]) -> list[StudySpectrum]:
    told = ((each, each.analysis.experiment) for each in spectra)
    return [each for each, facts in told if not facts.tau_us and facts.sequence != "Davies"]


def _any_may_be_mims(spectra: Sequence[StudySpectrum]) -> bool:
    return any(each.analysis.experiment.sequence != "Davies" for each in spectra)


def _invitation(spectra: Sequence[StudySpectrum], reason: str) -> Statement:
    if not spectra:
        return Statement(says.TICK_TO_FIT())
    if not _any_may_be_mims(spectra):
        return Statement(says.NOT_MIMS())
    return Statement(says.ASK_TO_FIT(reason=reason, tau=bool(_without_tau(spectra))))


def _stacked(spectra: Sequence[StudySpectrum]) -> Figure | None:
    alike = [x for x in spectra if x.finished.axis_unit == spectra[0].finished.axis_unit]
    named, inks = [each.named for each in alike], [each.ink for each in alike]
    return comparison_figure(named, stacked=len(alike) > 1, inks=inks) if alike else None
