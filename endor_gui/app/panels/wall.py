"""The full-screen view: the state, the figures and the spectrum, for reading across the room."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QFont, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QWidget

from endor_gui.app.controls import ShrinkingLabel, button, column, restyle, row
from endor_gui.app.panels.headline import Headline, set_type
from endor_gui.app.style import current_theme
from endor_gui.findings.wording.state import LIVE, TIME_LEFT
from endor_gui.plots.figure import Curve, Figure
from endor_gui.plots.screen.canvas import Canvas
from endor_gui.state.headline import Summary
from endor_gui.state.notices import Notice, tone_of


class Wall(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Full-screen view")
        self.about = "run"
        self._answer: Callable[[], object] | None = None
        self.state, self.detail = ShrinkingLabel(), ShrinkingLabel()
        self.headline, self.canvas = Headline(large=True), Canvas()
        self.acknowledge = button("Acknowledge", "Say that you have seen it", self._acknowledge)
        self.leave = button("Leave (Esc)", "Go back to the window", self.close)
        self._banner = QFrame()
        self._banner.setObjectName("notice")
        words = column(self.state, self.detail, spacing=0)
        buttons = column(self.leave, self.acknowledge, None)
        self._banner.setLayout(row(words, buttons, margin=14, spacing=20, wide=words))
        parts = (self._banner, self.headline, self.canvas)
        self.setLayout(column(*parts, margin=14, spacing=10, tall=self.canvas))
        for keys in ("Esc", "F11"):
            QShortcut(keys, self, self.close)

    def resizeEvent(self, event: QResizeEvent) -> None:
        set_type(self.state, max(self.height() // 10, 20))
        set_type(self.detail, max(self.height() // 36, 12), QFont.Weight.Normal)
        font = self.canvas.font()
        font.setPixelSize(max(self.height() // 42, 12))
        self.canvas.setFont(font)

    def display(self, summary: Summary | None, alert: Notice | None) -> None:
        """`alert` is the most urgent notice of a live run that waits for an answer."""
        if summary is None:
            return
        state = summary.state
        detail: str = state.numbers["why"] if LIVE.matches(state) else state
        if alert is not None and alert.tone != "good":
            detail = f"{alert.text} {alert.advice}"
        self.state.setText(state.heading)
        self.detail.setText(detail)
        for part in (self.state, self._banner):
            restyle(part, "tone", tone_of(state.severity, "muted"))
        left = TIME_LEFT(left=summary.time_left)
        self.headline.display(replace(summary, state=left, time_left=""))
        self._answer = alert.dismiss if alert else None
        self.acknowledge.setVisible(self._answer is not None)

    def display_spectrum(self, figure: Figure | None) -> None:
        """Only the spectrum's own panel, with heavier lines."""
        self.canvas.set_theme(current_theme(self))
        if figure is not None:
            panel = figure.panels[0]
            marks = (
                replace(m, width=2 * m.width) if isinstance(m, Curve) else m for m in panel.marks
            )
            figure = Figure(((replace(panel, marks=tuple(marks)),),))
        self.canvas.show_figure(figure, message="There is no spectrum yet.")

    def _acknowledge(self) -> None:
        if self._answer is not None:
            self._answer()
