"""The tool bar. Its right end has the controls of a live run, while one is shown."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from endor_gui.app.commands import COMMANDS
from endor_gui.app.controls import choice, explained, holder, label, row
from endor_gui.app.style import glyph
from endor_gui.simulation import FAULTS
from endor_gui.state.document import Document

_SPEEDS = (0.0, 1.0, 30.0, 120.0, 300.0, 1200.0)


class ToolBar(QToolBar):
    speed_chosen = Signal(float)
    fault_chosen = Signal(str)

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__("Tool bar", movable=False, iconSize=QSize(16, 16))
        self.setObjectName("tools")
        self.toggleViewAction().setVisible(False)
        self.buttons = {}
        for name, command in COMMANDS.items():
            if command.glyph:
                self.buttons[name] = _tool(QToolButton())
                self.buttons[name].setDefaultAction(commands[name])
        self.speed = choice(
            "How much faster than a real spectrometer the simulated one runs",
            [(speed, f"{speed:g}×" if speed else "paused", "") for speed in _SPEEDS],
        )
        self.speed.activated.connect(lambda: self.speed_chosen.emit(self.speed.currentData()))
        self.faults = self._fault_button()
        live = [self.buttons[name] for name in self.buttons if COMMANDS[name].needs == "live"]
        live.insert(0, self.buttons["wall"])
        self._demo = holder(row(label("Speed", "muted"), self.speed, self.faults))
        self._live = holder(row(self._demo, *live, spacing=2))
        always = [tool for tool in self.buttons.values() if tool not in live]
        bar = holder(row(*always, None, self._live, spacing=2))
        bar.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.addWidget(bar)

    def display(self, document: Document | None) -> None:
        watcher = document.watcher if document else None
        self._live.setVisible(watcher is not None)
        self._demo.setVisible(watcher is not None and watcher.simulated)
        if document and document.live and not self.speed.view().isVisible():
            self.speed.setCurrentIndex(self.speed.findData(document.live.speed))

    def _fault_button(self) -> QWidget:
        tool = explained(_tool(QToolButton()), "Make something go wrong, to see what it looks like")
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


def _tool(tool: QToolButton) -> QToolButton:
    tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return tool
