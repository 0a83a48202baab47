"""The strip of large figures that can be read from across the room."""

import math

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QResizeEvent
from PySide6.QtWidgets import QFrame

from endor_gui.analysis import Analysis
from endor_gui.app.controls import ShortLabel, column, explained, holder, label, restyle, row
from endor_gui.app.document import Document
from endor_gui.live import ALERTS

_FIGURES = {
    "Batches": "The batches in the fit",
    "SNR": "Signal-to-noise ratio: the tallest line over the noise in the flat regions, "
    "or over the standard error where none is set",
    "Drift": "How far the ENDOR phase has moved over the run",
    "Phase noise": "The echo's phase jitter from point to point, as a standard deviation. "
    "A dash means that there is some, but the model does not measure it",
}
_NONE = "–"


class Headline(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.figures = {name: label(_NONE) for name in _FIGURES}
        self._captions = {name: label(name, "muted") for name in _FIGURES}
        self.name = ShortLabel("muted")
        self.state = ShortLabel()
        self.badge = explained(label("SIMULATED", "badge"), "These data were not measured")
        for text in (self.name, self.state):
            text.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        strip = row(spacing=18)
        strip.setContentsMargins(16, 7, 16, 5)
        for name, tip in _FIGURES.items():
            tile = holder(column(self._captions[name], self.figures[name], spacing=0))
            strip.addWidget(explained(tile, tip))
        status = column(row(None, self.name, self.badge, spacing=8), spacing=0)
        status.addWidget(self.state, 1)
        strip.addLayout(status, 1)
        self.setLayout(strip)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The type grows with the window, so a larger screen can be read from further away."""
        pixels = min(max(self.width() // 28, 24), 72)
        for words in (*self.figures.values(), self.state):
            font = words.font()
            font.setPixelSize(pixels * 7 // 10 if words is self.state else pixels)
            font.setWeight(QFont.Weight.DemiBold)
            words.setFont(font)
        for figure in self.figures.values():
            figure.setMinimumWidth(pixels * 5 // 2)

    def display(self, document: Document, working: bool) -> None:
        analysis = document.analysis
        values = _figures(analysis) if analysis else (_NONE,) * len(_FIGURES)
        for figure, value in zip(self.figures.values(), values, strict=True):
            figure.setText(value)
        left_out = analysis.run.batches - analysis.result.batches if analysis else 0
        self._captions["Batches"].setText(f"Batches, {left_out} out" if left_out else "Batches")
        self.name.setText(document.name)
        self.badge.setVisible(document.simulated)
        tone, text, tip = _live_state(document) if document.watcher else _state(document, working)
        explained(self.state, tip).setText(text)
        restyle(self.state, "tone", tone)


def _figures(analysis: Analysis) -> tuple[str, ...]:
    noise = math.degrees(analysis.result.phase_noise_rad)
    unmeasured = _NONE if analysis.goodness.phase_noise.rejected else "none"
    return (
        str(analysis.result.batches),
        _rounded(analysis.snr, 1),
        _rounded(math.degrees(analysis.drift.range_rad), 0, "°"),
        _rounded(noise, 2 if noise < 0.1 else 1, "°") if noise else unmeasured,
    )


def _rounded(value: float, decimals: int, unit: str = "") -> str:
    if math.isnan(value):
        return _NONE
    if value >= 1e5:
        return f">10⁵{unit}"
    return f"{value:.{decimals if value < 10 else 0}f}{unit}"


def _state(document: Document, working: bool) -> tuple[str, str, str]:
    if working and document.analysis and document.settings.band == "bootstrap":
        return "muted", "Bootstrap…", ""
    if working:
        return "muted", "Fitting…" if document.run else "Reading…", ""
    if document.error or document.analysis is None:
        return "bad" if document.error else "muted", "Not fitted", document.error
    goodness = document.analysis.goodness
    if goodness.passed:
        return "good", "The model fits", goodness.verdict
    return "warning", "Check the residuals", goodness.verdict


def _live_state(document: Document) -> tuple[str, str, str]:
    outlook = document.update.outlook if document.update else None
    for entry in document.attention:
        if entry.kind in ALERTS:
            return "bad", f"▲ {ALERTS[entry.kind]}", entry.text
        if entry.kind == "stop":
            reached = outlook is not None and outlook.reached
            return "good", "✓ Target reached" if reached else "✓ You can stop", entry.text
    tone = "warning" if document.attention else "good"
    if outlook is None:
        return "muted", "● Waiting for data", ""
    return tone, ", ".join(filter(None, ("● Live", outlook.headline))), outlook.verdict
