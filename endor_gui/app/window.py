"""The main window: where each widget goes. It holds no state and decides nothing."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QStackedWidget,
    QToolButton,
    QWidget,
)

from endor_gui.app.commands import MENUS, make_actions
from endor_gui.app.controls import column, explained, holder, row
from endor_gui.app.panels.browser import Browser
from endor_gui.app.panels.finishing import FinishingPanel
from endor_gui.app.panels.headline import Headline
from endor_gui.app.panels.jobs import ProgressPanel
from endor_gui.app.panels.model import ModelPanel
from endor_gui.app.panels.notices import NoticeBar
from endor_gui.app.panels.plots import Plots
from endor_gui.app.panels.runs import RunTable
from endor_gui.app.panels.toolbar import ToolBar
from endor_gui.app.panels.welcome import Waiting, Welcome
from endor_gui.app.preferences import Preferences
from endor_gui.app.style import app_icon, apply_theme
from endor_gui.app.tabs import TABS
from endor_gui.plots.theme import Theme

if TYPE_CHECKING:
    from endor_gui.app.tabs.base import Tab

_OF_A_RUN = (
    "apply",
    "experiment",
    "subtract",
    "add_up",
    "recipe",
    "move_up",
    "move_down",
    "save_run",
    "read_options",
    "close",
)
_MESSAGE_MS = 6000
_WIDTH = 296
"""Of the panels at the left."""
_NARROW, _LOW = 1000, 600
_LAYOUT = 3
"""Raised when the default layout changes, so that a stored one of before does not hide it."""


class MainWindow(QMainWindow):
    dropped = Signal(object)
    """The paths that were dropped on it."""
    closing = Signal(object)
    """The close event, which a listener may ignore."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.setWindowIcon(app_icon())
        self.setAcceptDrops(True)
        # Before any child exists, so that each is styled once only.
        apply_theme(self, theme)
        self.commands = make_actions(self)
        self.tools = ToolBar(self.commands)
        self.runs, self.browser, self.model = RunTable(), Browser(), ModelPanel()
        self.progress, self.finishing, self.log = (
            ProgressPanel(),
            FinishingPanel(),
            self.browser.log,
        )
        self.headline, self.notices = Headline(), NoticeBar()
        self.welcome, self.waiting = Welcome(self.commands), Waiting()
        self.plots = Plots(self.progress.trace_place)
        self.docks: dict[QWidget, QDockWidget] = {}
        self.setMenuWidget(self.tools)
        self._fade = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        for place in (self.tools.message, self.headline.message):
            self._fade.timeout.connect(place.clear)
        self._make_centre()
        self._make_docks()
        self._make_menus()
        self.model.advanced.toggled.connect(lambda: self.share_height())
        self._colour_plots(theme)
        # A 1366 × 768 screen at 150% leaves about 910 × 460.
        self.setMinimumSize(820, 440)
        self.resize(1280, 800)
        self.reset_layout()

    @property
    def tabs(self) -> dict[str, "Tab"]:
        return self.plots.tabs

    @property
    def tab(self) -> "Tab":
        return list(self.tabs.values())[self.plots.currentIndex()]

    def set_theme(self, theme: Theme) -> None:
        apply_theme(self, theme)
        self._colour_plots(theme)

    def show_tab(self, title: str) -> None:
        self.plots.setCurrentWidget(self.tabs[title])

    def turn_to_start(self) -> None:
        """So that the next study does not open on the pages where the last one was left."""
        self.plots.setCurrentIndex(0)
        self.browser.pages.setCurrentWidget(self.browser.files)

    def reveal(self, panel: QWidget, control: QWidget) -> None:
        """Put the keyboard on a control, even if its dock was closed."""
        self.docks[panel].show()
        self.docks[panel].raise_()
        control.activateWindow()
        control.setFocus()

    def reset_layout(self) -> None:
        """All panels stand at the left, so that the plots have the rest."""
        for dock in self.docks.values():
            dock.setFloating(False)
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        self.resizeDocks([self.docks[self.browser]], [_WIDTH], Qt.Orientation.Horizontal)
        self.docks[self.runs].setVisible(bool(self.runs.rows))
        self.share_height()

    def share_height(self) -> None:
        """The data browser takes what the others leave."""
        self.model.updateGeometry()  # Its dock would keep the height that it had before styling.
        docks = [dock for dock in self.docks.values() if not dock.isHidden()]
        heights = [dock.sizeHint().height() for dock in docks]
        if (browser := self.docks[self.browser]) in docks:
            if self.height() < _LOW and self.docks[self.progress] in docks:
                heights[docks.index(self.docks[self.progress])] = 125
            place = docks.index(browser)
            spare = self.height() - self.tools.height() - sum(heights) - 5 * len(docks)
            heights[place] = max(heights[place] + spare, 110)
        self.resizeDocks(docks, heights, Qt.Orientation.Vertical)

    def say(self, text: str) -> None:
        """For a few seconds, where there is more room."""
        places = sorted(
            (self.tools.message, self.headline.message), key=lambda x: x.isVisible() * x.width()
        )
        places[0].clear()
        explained(places[1], text).setText(text)
        self._fade.start()

    def show_study(self, name: str, any_runs: bool) -> None:
        dock = self.docks[self.runs]
        dock.setWindowTitle(f"STUDY   {name}".replace("&", "&&"))
        dock.setVisible(any_runs)

    def show_finishing(self, offered: bool) -> None:
        """The spectrum's controls come with the tabs that use them, and then only if asked for."""
        self.finish.setVisible(offered)
        self._finishing_place.setVisible(offered and self.commands["finish"].isChecked())

    def restore_layout(self, preferences: Preferences) -> None:
        self.restoreGeometry(QByteArray.fromHex(preferences.geometry.encode(errors="ignore")))
        self.restoreState(QByteArray.fromHex(preferences.docks.encode(errors="ignore")), _LAYOUT)

    def note_layout(self, preferences: Preferences) -> None:
        preferences.geometry = bytes(self.saveGeometry().data()).hex()
        preferences.docks = bytes(self.saveState(_LAYOUT).data()).hex()

    def resizeEvent(self, event: QResizeEvent) -> None:
        styles = Qt.ToolButtonStyle
        narrow = self.width() < _NARROW
        self.finish.setToolButtonStyle(
            styles.ToolButtonIconOnly if narrow else styles.ToolButtonTextBesideIcon
        )
        if event.size().height() != event.oldSize().height():
            # Qt would share the change among all panels, though only the browser can use it.
            QTimer.singleShot(0, self, self.share_height)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closing.emit(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _files_in(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        # Never a move, after which the file manager would delete the user's files.
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.dropped.emit(_files_in(event))

    def _colour_plots(self, theme: Theme) -> None:
        self.plots.set_theme(theme)
        self.log.set_theme(theme)
        self.commands["dark"].setChecked(theme.dark)

    def _make_centre(self) -> None:
        self.pages = QStackedWidget()
        for page in (self.welcome, self.waiting, self.plots):
            self.pages.addWidget(page)
        self.finish = QToolButton()
        self.finish.setDefaultAction(self.commands["finish"])
        self.plots.setCornerWidget(self.finish)
        self._finishing_place = area = QScrollArea(widgetResizable=True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.setWidget(self.finishing)
        area.setFixedWidth(self.finishing.minimumSizeHint().width() + 16)
        centre = column(self.headline, self.notices, spacing=3)
        centre.addLayout(row(self.pages, area, spacing=0), 1)
        centre.setContentsMargins(0, 3, 4, 3)
        self.setCentralWidget(holder(centre))

    def _make_docks(self) -> None:
        table = column(self.runs)
        table.setContentsMargins(4, 0, 0, 0)
        for title, panel, placed in (
            ("Study", self.runs, holder(table)),
            ("Data browser", self.browser, self.browser),
            ("Model", self.model, self.model),
            ("Fit progress", self.progress, self.progress),
        ):
            self.docks[panel] = dock = QDockWidget(title.upper(), self)
            dock.setObjectName(title)
            dock.toggleViewAction().setText(title)
            dock.setWidget(placed)
        self.browser.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.docks[self.runs].setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)

    def _make_menus(self) -> None:
        menus = {}
        for title, commands in MENUS.items():
            menus[title] = menu = QMenu(title, self)
            self.tools.menus.addMenu(menu)
            menu.hovered.connect(lambda action: self.say(action.statusTip()))
            for command in commands:
                if command is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self.commands[command.name])
        self.runs.addActions([self.commands[name] for name in _OF_A_RUN])
        view, first = menus["&View"], self.commands["next_run"]
        tabs, panels = QMenu("&Tab", view), QMenu("&Panels", view)
        for number, entry in enumerate(TABS, 1):
            tabs.addAction(entry.title, f"Ctrl+{number}", partial(self._enter_tab, entry.title))
        panels.addActions([dock.toggleViewAction() for dock in list(self.docks.values())[1:]])
        view.insertMenu(first, tabs)
        view.insertMenu(self.commands["reset_layout"], panels)

    def _enter_tab(self, title: str) -> None:
        self.show_tab(title)
        self.plots.tabBar().setFocus()


def _files_in(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
