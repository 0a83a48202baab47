"""The top line: the menus, the main commands, a passing message, and a live run's controls."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QMenuBar, QSizePolicy, QToolButton

from endor_gui.app.commands import COMMANDS
from endor_gui.app.controls import ShortLabel, choice, holder, menu_button, on_edit, row, show_value
from endor_gui.app.style import glyph

if TYPE_CHECKING:  # The tool bar is on screen before the analysis is read.
    from endor_gui.state.live import LiveState

_SPEEDS = (0.0, 1.0, 30.0, 120.0, 300.0, 1200.0)
_WITH_TEXT = Qt.ToolButtonStyle.ToolButtonTextBesideIcon
_WITHOUT = Qt.ToolButtonStyle.ToolButtonIconOnly


class ToolBar(QFrame):
    speed_chosen = Signal(float)
    fault_chosen = Signal(str)

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.setObjectName("tools")
        self.menus = QMenuBar(nativeMenuBar=False)
        self.menus.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.buttons = {name: QToolButton() for name, each in COMMANDS.items() if each.glyph}
        for name, tool in self.buttons.items():
            tool.setDefaultAction(commands[name])
        self.message = ShortLabel("muted", right=True, spare=True)
        self.speed = choice(
            "How much faster than a real spectrometer the simulated one runs",
            [(speed, f"Speed {speed:g}×" if speed else "Paused") for speed in _SPEEDS],
        )
        self.speed.setSizeAdjustPolicy(self.speed.SizeAdjustPolicy.AdjustToContents)
        on_edit(self.speed, self.speed_chosen.emit)
        self.faults = menu_button("Make something go wrong, to see what it looks like")
        self.faults.setText("Inject a fault")
        self.faults.setIcon(glyph("fault"))
        live = [self.buttons[name] for name in ("wall", "rules", "stop")]
        always = [tool for tool in self.buttons.values() if tool not in live]
        self._groups = (live[:1], always, (self.faults, *live[1:]))
        self._demo = holder(row(self.speed, self.faults, spacing=2))
        self._live = holder(row(self._demo, *live, spacing=2))
        self._live.hide()
        parts = (self.menus, *always, self.message, self._live)
        layout = row(*parts, margin=(4, 2, 6, 2), spacing=2, wide=self.message)
        layout.insertSpacing(1, 12)
        self.setLayout(layout)
        self.setMinimumWidth(560)

    def offer_faults(self, faults: Mapping[str, str]) -> None:
        for fault, meaning in faults.items():
            name = fault.replace("-", " ").capitalize().replace("Rf", "RF")
            self.faults.menu().addAction(
                f"{name}: {meaning}", partial(self.fault_chosen.emit, fault)
            )

    def display(self, live: "LiveState | None") -> None:
        shown = (live is not None, live is not None and live.watcher.simulated)
        if shown != (not self._live.isHidden(), not self._demo.isHidden()):
            self._live.setVisible(shown[0])
            self._demo.setVisible(shown[1])
            self._fit()
        if live is not None and not self.speed.view().isVisible():
            show_value(self.speed, live.speed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        """Buttons give up their words before any is pushed out of view."""
        for bare in range(len(self._groups) + 1):
            for place, group in enumerate(self._groups):
                for tool in group:
                    tool.setToolButtonStyle(_WITHOUT if place < bare else _WITH_TEXT)
            for part in (self._demo, self._live):
                part.updateGeometry()
            if self.sizeHint().width() <= self.width():
                return
