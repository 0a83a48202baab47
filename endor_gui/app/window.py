"""The main window: where each widget goes. It holds no state and decides nothing."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QStackedWidget, QWidget

from endor_gui.app.commands import MENUS, make_actions
from endor_gui.app.controls import column, holder
from endor_gui.app.panels.browser import Browser
from endor_gui.app.panels.headline import Headline
from endor_gui.app.panels.jobs import ProgressPanel
from endor_gui.app.panels.log import LogPanel
from endor_gui.app.panels.model import ModelPanel
from endor_gui.app.panels.notices import NoticeBar
from endor_gui.app.panels.plots import Plots
from endor_gui.app.panels.toolbar import ToolBar
from endor_gui.app.panels.welcome import Waiting, Welcome
from endor_gui.app.preferences import Preferences
from endor_gui.app.style import app_icon, apply_theme
from endor_gui.app.tabs import TABS
from endor_gui.plots.theme import Theme

if TYPE_CHECKING:
    from endor_gui.app.tabs.base import Tab

_OF_A_RUN = ("save", "export", "read_options", "bin", "close")
_LEFT, _BOTTOM = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea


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
        self.browser, self.model = Browser(), ModelPanel()
        self.progress, self.log = ProgressPanel(), LogPanel()
        self.headline, self.notices = Headline(), NoticeBar()
        self.welcome, self.waiting = Welcome(self.commands), Waiting()
        self.plots = Plots(self.progress.trace_place)
        self.docks: dict[QWidget, QDockWidget] = {}
        self.addToolBar(self.tools)
        self._make_centre()
        self._make_docks()
        self._make_menus()
        self.statusBar().setSizeGripEnabled(False)
        self._colour_plots(theme)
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

    def reveal(self, panel: QWidget, control: QWidget) -> None:
        """Put the keyboard on a control, even if its dock was closed."""
        self.docks[panel].show()
        self.docks[panel].raise_()
        control.activateWindow()
        control.setFocus()

    def reset_layout(self) -> None:
        browser, model, progress, log = docks = list(self.docks.values())
        for dock, area in zip(docks, (_LEFT, _LEFT, _BOTTOM, _BOTTOM), strict=True):
            dock.setFloating(False)
            self.addDockWidget(area, dock)
            dock.show()
        line = self.fontMetrics().height()
        self.resizeDocks([browser, progress, log], [300, 575, 400], Qt.Orientation.Horizontal)
        self.resizeDocks([browser, model, progress], [340, 380, 9 * line], Qt.Orientation.Vertical)

    def restore_layout(self, preferences: Preferences) -> None:
        self.restoreGeometry(QByteArray.fromHex(preferences.geometry.encode(errors="ignore")))
        self.restoreState(QByteArray.fromHex(preferences.docks.encode(errors="ignore")))

    def note_layout(self, preferences: Preferences) -> None:
        preferences.geometry = bytes(self.saveGeometry().data()).hex()
        preferences.docks = bytes(self.saveState().data()).hex()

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
        centre = column(self.headline, self.notices, spacing=5)
        centre.addWidget(self.pages, 1)
        centre.setContentsMargins(0, 8, 8, 0)
        self.setCentralWidget(holder(centre))

    def _make_docks(self) -> None:
        self.setCorner(Qt.Corner.BottomLeftCorner, _LEFT)
        for title, panel in (
            ("Data browser", self.browser),
            ("Model", self.model),
            ("Fit progress", self.progress),
            ("Log", self.log),
        ):
            self.docks[panel] = dock = QDockWidget(title.upper(), self)
            dock.setObjectName(title)
            dock.toggleViewAction().setText(title)
            dock.setWidget(panel)

    def _make_menus(self) -> None:
        menus = {}
        for title, commands in MENUS.items():
            menus[title] = menu = QMenu(title, self)
            self.menuBar().addMenu(menu)
            for command in commands:
                if command is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self.commands[command.name])
        self.browser.runs.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.browser.runs.addActions([self.commands[name] for name in _OF_A_RUN])
        view, first = menus["&View"], self.commands["next_run"]
        tabs, panels = QMenu("&Tab", view), QMenu("&Panels", view)
        for number, entry in enumerate(TABS, 1):
            tabs.addAction(entry.title, f"Ctrl+{number}", partial(self._enter_tab, entry.title))
        panels.addActions([dock.toggleViewAction() for dock in self.docks.values()])
        view.insertMenu(first, tabs)
        view.insertMenu(self.commands["reset_layout"], panels)

    def _enter_tab(self, title: str) -> None:
        self.show_tab(title)
        self.plots.tabBar().setFocus()


def _files_in(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
