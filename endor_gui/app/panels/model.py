"""The model panel: how the current run is fitted."""

import math
from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolButton

from endor_gui.analysis import Settings
from endor_gui.app import choices, places, ranges
from endor_gui.app.controls import (
    choice,
    column,
    command_button,
    entry,
    explained,
    form,
    holder,
    label,
    number,
    on_edit,
    row,
    show_value,
    tick,
)
from endor_gui.app.panels.settings import SettingsPanel
from endor_gui.app.style import glyph
from endor_gui.export.origin import batch_ranges, region_text
from endor_gui.models import MODELS
from endor_gui.state.document import Document
from endor_gui.support.arrays import Region

_MODEL_TIP = "How the drift and the noise are described."


class ModelPanel(SettingsPanel):
    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = Document("")
        self.model = choice(_MODEL_TIP, choices.MODELS)
        tip = "How the spectrum is told from the wave. It needs no new fit"
        self.phasing = choice(tip, choices.PHASINGS)
        self.flip = tick("Flip", "Turn the spectrum upside down")
        tip = "At 0° the spectrum is in phase with the echo"
        self.angle = number(tip, -180, 180, 1, "°", wrapping=True)
        self.excluded = entry("Batches to leave out, numbered from 1", "such as 3, 10-12")
        rows = {
            "Model": self.model,
            "Phasing": row(self.phasing, self.flip, wide=self.phasing),
            "Angle": self.angle,
            "Leave out": self.excluded,
        }
        self._form = form(rows.items())
        tip = "The RF order, the crop, the band and the noise's floor"
        self.advanced = explained(QToolButton(), tip)
        self.advanced.setText("Advanced")
        self.advanced.setCheckable(True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.apply = command_button("Apply to…", commands["apply"])
        self.fit = command_button("Refit", commands["fit"])
        self.cancel = command_button("Cancel", commands["cancel"])
        self._make_advanced()
        buttons = row(self.advanced, None, self.apply, self.fit, self.cancel, spacing=3)
        self.lay_out(self._form, self.problem, buttons, self._more)
        self._unfold(False)
        self._connect()

    def _make_advanced(self) -> None:
        tip = "The order in which a sweep visits the RF points. In order, drift tilts each sweep"
        self.order = choice(tip, choices.ORDERS)
        self._crop_label, self.crop = label(), entry("The part of the axis to fit", "whole axis")
        self.band = choice("How the band around the spectrum is found", choices.BANDS)
        self.level = number("How often the band holds the true spectrum", 50, 99.9, 1, "%")
        tip = "A simultaneous band: hold the whole spectrum at once, not each point by itself"
        self.simultaneous = tick("For all points at once", tip)
        tip = "How many runs a bootstrap simulates"
        self.replicates = number(tip, 100, 100_000, singleStep=500)
        self.seed = number("The same seed gives the same bootstrap", 0, 2**31 - 1)
        tip = "The least variance of the receiver's noise Σ₀, in the data's units squared"
        self.floor = entry(tip, "none")
        rows = {
            "RF order": self.order,
            self._crop_label: self.crop,
            "Band": self.band,
            "Its level": self.level,
            "": self.simultaneous,
            "Replicates": self.replicates,
            "Seed": self.seed,
            "Least noise": self.floor,
        }
        # Sentences last, so that no control moves when they change during a live run.
        self.sentence, self.swept = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self._more = holder(column(form(rows.items()), self.swept, self.sentence, spacing=3))

    def _connect(self) -> None:
        self.advanced.toggled.connect(self._unfold)
        plain = ("model", "flip", "band", "simultaneous", "replicates", "seed")
        self.bind(**{name: getattr(self, name) for name in plain})
        on_edit(self.order, lambda order: self.edit(order=order or None))
        on_edit(self.phasing, self._edit_phasing)
        on_edit(self.angle, lambda angle: self.edit(phasing=math.radians(angle)))
        on_edit(self.level, lambda level: self.edit(level=round(level / 100, 3)))
        self.bind_text("excluded", self.excluded, self._parse_excluded)
        self.bind_text("crop", self.crop, self._parse_crop)
        self.bind_text("noise_floor", self.floor, ranges.parse_floor)

    def show_working(self, working: bool) -> None:
        self.fit.setVisible(not working)
        self.cancel.setVisible(working)

    def display(self, document: Document | None) -> None:
        self.setEnabled(document is not None and document.recipe is None)
        self._document = document = document or Document("", key="")
        run, analysis, settings = document.run, document.analysis, document.settings
        self.show_bound(document.key, settings)
        self._show_settings(settings)
        self.fit.setEnabled(run is not None and not document.live)
        self.sentence.setText(analysis.result.choice if analysis else "")
        sweep = analysis.result.sweep if analysis else None
        self.swept.setText(sweep.sentence if sweep else "")
        explained(self.model, f"{_MODEL_TIP} {self.sentence.text()}".strip())
        crop, unit = [settings.crop] if settings.crop else [], run.axis_unit if run else ""
        cropped = region_text(crop, "")
        if analysis:
            shown = analysis.finished.shown_axis
            cropped, unit = places.regions_text(crop, shown, analysis.run.axis), shown.unit
        self._crop_label.setText(f"Crop ({unit})" if unit else "Crop")
        self.show_text(self.crop, cropped)

    def _show_settings(self, settings: Settings) -> None:
        manual, floor = not isinstance(settings.phasing, str), settings.noise_floor
        show_value(self.phasing, choices.MANUAL if manual else settings.phasing)
        if manual:
            show_value(self.angle, math.degrees(math.remainder(float(settings.phasing), math.tau)))
        self._form.setRowVisible(self.angle, manual)
        show_value(self.order, settings.order or "")
        self.order.setEnabled(settings.model in MODELS and MODELS[settings.model].corrects)
        show_value(self.level, 100 * settings.level)
        for control in (self.level, self.simultaneous):
            control.setEnabled(settings.band != "none")
        self.show_text(self.excluded, batch_ranges(settings.excluded))
        self.show_text(self.floor, f"{floor:.10g}" if floor else "")

    def _unfold(self, on: bool) -> None:
        self.advanced.setIcon(glyph("down" if on else "right"))
        self._more.setVisible(on)
        if on:
            self.scroll_to(self.floor)

    def _parse_excluded(self, text: str) -> tuple[int, ...]:
        return ranges.parse_excluded(text, self._document.run.batches if self._document.run else 0)

    def _parse_crop(self, text: str) -> Region | None:
        """On the axis that is shown."""
        if (analysis := self._document.analysis) is None:
            return ranges.parse_region(text)
        regions = places.parse_regions(text, analysis.finished.shown_axis, analysis.run.axis)
        if len(regions) > 1:
            raise ValueError("Give one range to fit.")
        return regions[0] if regions else None

    def _edit_phasing(self, method: str) -> None:
        analysis = self._document.analysis
        angle = choices.angle_by_hand(analysis.result) if analysis else 0.0
        self.edit(phasing=angle if method == choices.MANUAL else method)
