"""The top line: the menus, the main commands, a passing message, and a live run's controls."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QFrame, QMenu, QMenuBar, QSizePolicy, QToolButton

from endor_gui.app.commands import COMMANDS
from endor_gui.app.controls import ShortLabel, choice, explained, holder, row
from endor_gui.app.style import glyph
from endor_gui.simulation import FAULTS
from endor_gui.state.live import LiveState

_SPEEDS = (0.0, 1.0, 30.0, 120.0, 300.0, 1200.0)
_WITH_TEXT, _WITHOUT = (
    Qt.ToolButtonStyle.ToolButtonTextBesideIcon,
    Qt.ToolButtonStyle.ToolButtonIconOnly,
)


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
        self.message = ShortLabel("muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.speed = choice(
            "How much faster than a real spectrometer the simulated one runs",
            [(speed, f"Speed {speed:g}×" if speed else "Paused", "") for speed in _SPEEDS],
        )
        self.speed.setSizeAdjustPolicy(self.speed.SizeAdjustPolicy.AdjustToContents)
        self.speed.activated.connect(lambda: self.speed_chosen.emit(self.speed.currentData()))
        self.faults = self._fault_button()
        live = [self.buttons[name] for name in ("wall", "rules", "stop")]
        always = [tool for tool in self.buttons.values() if tool not in live]
        self._groups = (live[:1], always, (self.faults, *live[1:]))
        self._demo = holder(row(self.speed, self.faults, spacing=2))
        self._live = holder(row(self._demo, *live, spacing=2))
        layout = row(self.menus, *always, self.message, self._live, spacing=2)
        layout.insertSpacing(1, 12)
        layout.setStretchFactor(self.message, 1)
        layout.setContentsMargins(4, 2, 6, 2)
        self.setLayout(layout)
        self.setMinimumWidth(560)

    def display(self, live: LiveState | None) -> None:
        shown = (live is not None, live is not None and live.watcher.simulated)
        if shown != (not self._live.isHidden(), not self._demo.isHidden()):
            self._live.setVisible(shown[0])
            self._demo.setVisible(shown[1])
            self._fit()
        if live is not None and not self.speed.view().isVisible():
            self.speed.setCurrentIndex(self.speed.findData(live.speed))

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

    def _fault_button(self) -> QToolButton:
        tool = explained(QToolButton(), "Make something go wrong, to see what it looks like")
        tool.setText("Inject a fault")
        tool.setIcon(glyph("fault"))
        tool.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        menu = QMenu(tool)
        self.fault_actions = {}
        for fault, meaning in FAULTS.items():
            name = fault.replace("-", " ").capitalize().replace("Rf", "RF")
            self.fault_actions[fault] = action = menu.addAction(f"{name}: {meaning}")
            action.triggered.connect(partial(self._inject, fault))
        tool.setMenu(menu)
        return tool

    def _inject(self, fault: str, _checked: bool = False) -> None:
        self.fault_chosen.emit(fault)
