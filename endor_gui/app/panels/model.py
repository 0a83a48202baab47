"""The model panel: how the current run is fitted. Every change takes effect at once."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QScrollArea, QToolButton, QWidget

from endor_gui.analysis import Settings
from endor_gui.app import choices, places, ranges
from endor_gui.app.controls import (
    button,
    choice,
    column,
    entry,
    explained,
    holder,
    label,
    number,
    restyle,
    row,
    tick,
)
from endor_gui.app.style import glyph
from endor_gui.export.origin import batch_ranges, region_text
from endor_gui.finishing import SpectrumAxis
from endor_gui.models import MODELS
from endor_gui.run import Run
from endor_gui.state.document import Document
from endor_gui.support.arrays import Region

_MANUAL = choices.MANUAL
_MODEL_TIP = "How the drift and the noise are described."


class ModelPanel(QWidget):
    settings_changed = Signal(object)
    """A dict of the fields of `Settings` that the user has changed."""
    fit_requested = Signal()
    cancel_requested = Signal()
    apply_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._settings = Settings()
        self._key: str | None = None
        self._run: Run | None = None
        self._axis: SpectrumAxis | None = None
        self._batches = 0
        self._angle = 0.0
        self._filling = False
        self._make_controls()
        self._lay_out()
        self._connect()
        self._fill()

    def _make_controls(self) -> None:
        self.model = choice(_MODEL_TIP, choices.models())
        self.sentence, self.swept = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.order = choice(
            "The order in which a sweep visits the RF points. In order, drift tilts each sweep",
            choices.ORDERS,
        )
        self.phasing = choice(
            "How the spectrum is told from the wave. It needs no new fit", choices.phasings()
        )
        self.advanced = explained(
            QToolButton(), "The RF order, the crop, the band and the noise's floor"
        )
        self.advanced.setText("Advanced")
        self.advanced.setCheckable(True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.angle = number("At 0° the spectrum is in phase with the echo", -180, 180, 1, "°")
        self.angle.setWrapping(True)
        self.flip = tick("Flip", "Turn the spectrum upside down")
        self.band = choice("How the band around the spectrum is found", choices.bands())
        self.level = number("How often the band holds the true spectrum", 50, 99.9, 1, "%")
        self.simultaneous = tick(
            "For all points at once",
            "A simultaneous band: hold the whole spectrum at once, not each point by itself",
        )
        self.replicates = number("How many runs a bootstrap simulates", 100, 100_000)
        self.replicates.setSingleStep(500)
        self.seed = number("The same seed gives the same bootstrap", 0, 2**31 - 1)
        self.excluded = entry("Batches to leave out, numbered from 1", "such as 3, 10-12")
        self.crop = entry("The part of the axis to fit", "whole axis")
        self.floor = entry(
            "The least variance that the receiver's noise Σ₀ may have, in the data's units squared",
            "none",
        )
        self.problem = label(wrap=True)
        self.problem.setProperty("tone", "bad")
        self.fit = button("Refit", "Fit again from the start (F5)", self.fit_requested.emit)
        self.cancel = button("Cancel", "Stop this run's jobs (Esc)", self.cancel_requested.emit)
        tip = "Give this run's settings to other runs of the study"
        self.apply = button("Apply to…", tip, self.apply_requested.emit)

    def _lay_out(self) -> None:
        form, advanced = _form(), _form()
        self._form = form
        phasing = row(self.phasing, self.flip)
        phasing.setStretch(0, 1)
        self._crop_label = label("Crop")
        form.addRow("Model", self.model)
        form.addRow("Phasing", phasing)
        form.addRow("Angle", self.angle)
        advanced.addRow("RF order", self.order)
        form.addRow("Leave out", self.excluded)
        advanced.addRow(self._crop_label, self.crop)
        advanced.addRow("Band", self.band)
        advanced.addRow("Its level", self.level)
        advanced.addRow("", self.simultaneous)
        advanced.addRow("Replicates", self.replicates)
        advanced.addRow("Seed", self.seed)
        advanced.addRow("Least noise", self.floor)
        # Sentences last, so that no control moves when they change during a live run.
        self._more = holder(column(advanced, self.swept, self.sentence, spacing=3))
        self._unfold(False)
        buttons = row(self.advanced, None, self.apply, self.fit, self.cancel, spacing=3)
        body = column(form, self.problem, buttons, self._more, None, spacing=3)
        body.setContentsMargins(10, 0, 0, 0)
        self._scroll = scroll = QScrollArea(widgetResizable=True)
        scroll.setFocusPolicy(self.sentence.focusPolicy())
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setMinimumHeight(50)
        self._body = holder(body)
        scroll.setWidget(self._body)
        self.setLayout(column(scroll))

    def sizeHint(self) -> QSize:
        self._body.updateGeometry()
        return self._body.sizeHint() + QSize(0, 2)

    def show_working(self, working: bool) -> None:
        self.fit.setVisible(not working)
        self.cancel.setVisible(working)

    def _unfold(self, on: bool) -> None:
        self.advanced.setIcon(glyph("down" if on else "right"))
        self._more.setVisible(on)
        self.updateGeometry()
        if on:
            QTimer.singleShot(0, self, lambda: self._scroll.ensureWidgetVisible(self.floor))

    def _connect(self) -> None:
        self.advanced.toggled.connect(self._unfold)
        self.order.currentIndexChanged.connect(
            lambda: self._edit(order=self.order.currentData() or None)
        )
        self.model.currentIndexChanged.connect(lambda: self._edit(model=self.model.currentData()))
        self.phasing.currentIndexChanged.connect(self._edit_phasing)
        self.angle.valueChanged.connect(lambda angle: self._edit(phasing=math.radians(angle)))
        self.flip.toggled.connect(lambda on: self._edit(flip=on))
        self.band.currentIndexChanged.connect(lambda: self._edit(band=self.band.currentData()))
        self.level.valueChanged.connect(lambda level: self._edit(level=round(level / 100, 3)))
        self.simultaneous.toggled.connect(lambda on: self._edit(simultaneous=on))
        self.replicates.valueChanged.connect(lambda count: self._edit(replicates=int(count)))
        self.seed.valueChanged.connect(lambda seed: self._edit(seed=int(seed)))
        self._parse(
            self.excluded, "excluded", lambda text: ranges.parse_excluded(text, self._batches)
        )
        self._parse(self.crop, "crop", self._parse_crop)
        self._parse(self.floor, "noise_floor", ranges.parse_floor)

    def display(self, document: Document | None) -> None:
        run = document.run if document else None
        analysis = document.analysis if document else None
        settings, key = (document.settings, document.key) if document else (Settings(), None)
        self._batches = run.batches if run else 0
        self._angle = analysis.result.angle if analysis else 0.0
        self.setEnabled(document is not None and document.recipe is None)
        self.fit.setEnabled(run is not None and not (document and document.watcher))
        self.sentence.setText(analysis.result.choice if analysis else "")
        sweep = analysis.result.sweep if analysis else None
        self.swept.setText(sweep.sentence if sweep else "")
        self.order.setEnabled(
            MODELS[settings.model].corrects if settings.model in MODELS else False
        )
        explained(self.model, " ".join(filter(None, (_MODEL_TIP, self.sentence.text()))))
        self._run, axis = run, analysis.finished.shown_axis if analysis else None
        unit = axis.unit if axis else run.axis_unit if run else ""
        self._crop_label.setText(f"Crop ({unit})" if unit else "Crop")
        if key != self._key:
            for field in (self.excluded, self.crop, self.floor):
                field.setModified(False)
        if (settings, key, axis) != (self._settings, self._key, self._axis):
            self._settings, self._key, self._axis = settings, key, axis
            self._fill()

    def _fill(self) -> None:
        settings, self._filling = self._settings, True
        manual = not isinstance(settings.phasing, str)
        self.model.setCurrentIndex(self.model.findData(settings.model))
        self.phasing.setCurrentIndex(self.phasing.findData(_MANUAL if manual else settings.phasing))
        if manual:
            self.angle.setValue(math.degrees(math.remainder(float(settings.phasing), math.tau)))
        self.order.setCurrentIndex(self.order.findData(settings.order or ""))
        self.flip.setChecked(settings.flip)
        self.band.setCurrentIndex(self.band.findData(settings.band))
        self.level.setValue(100 * settings.level)
        self.simultaneous.setChecked(settings.simultaneous)
        self.replicates.setValue(settings.replicates)
        self.seed.setValue(settings.seed)
        self._filling = False
        self._form.setRowVisible(self.angle, manual)
        self.level.setEnabled(settings.band != "none")
        self.simultaneous.setEnabled(settings.band != "none")
        self._fill_texts()

    def _fill_texts(self) -> None:
        crop, floor = self._settings.crop, self._settings.noise_floor
        cropped = region_text([crop] if crop else [], "")
        if crop and self._axis and self._run:
            cropped = places.regions_text([crop], self._axis, self._run.axis)
        for field, text in (
            (self.excluded, batch_ranges(self._settings.excluded)),
            (self.crop, cropped),
            (self.floor, f"{floor:.10g}" if floor else ""),
        ):
            # A live update must not wipe out what the user is still typing.
            if not field.isModified():
                field.setText(text)
                self._complain(field, "")

    def _parse_crop(self, text: str) -> Region | None:
        """On the axis that is shown."""
        if self._axis is None or self._run is None:
            return ranges.parse_region(text)
        regions = places.parse_regions(text, self._axis, self._run.axis)
        if len(regions) > 1:
            raise ValueError("Give one range to fit.")
        return regions[0] if regions else None

    def _parse(self, field: QLineEdit, name: str, parse: Callable[[str], object]) -> None:
        def take() -> None:
            if not field.isModified():
                return
            try:
                value = parse(field.text())
            except ValueError as error:
                self._complain(field, str(error))
            else:
                field.setModified(False)
                self._complain(field, "")
                self._edit(**{name: value})

        field.editingFinished.connect(take)

    def _complain(self, field: QLineEdit, cause: str) -> None:
        restyle(field, "wrong", bool(cause))
        if cause:
            self.problem.setText(cause)
            QTimer.singleShot(0, self, lambda: self._scroll.ensureWidgetVisible(self.problem, 0, 0))
        fields = (self.excluded, self.crop, self.floor)
        self.problem.setVisible(any(each.property("wrong") for each in fields))

    def _edit_phasing(self) -> None:
        method = self.phasing.currentData()
        self._edit(phasing=self._angle if method == _MANUAL else method)

    def _edit(self, **changes: Any) -> None:
        settings = replace(self._settings, **changes)
        if not self._filling and settings != self._settings:
            self._settings = settings
            self._fill()
            self.settings_changed.emit(changes)


def _form() -> QFormLayout:
    form = QFormLayout(verticalSpacing=3, horizontalSpacing=8)
    form.setContentsMargins(0, 0, 0, 0)
    form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    return form
