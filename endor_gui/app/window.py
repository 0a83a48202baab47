"""The main window: where each widget goes. It holds no state and decides nothing.

It comes in two steps, so that it is on screen before NumPy and the analysis are read: first the
frame with its menus and the welcome, and then the panels, by `furnish`.
"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QResizeEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QMenu,
    QStackedWidget,
    QTabWidget,
    QToolButton,
    QWidget,
)

from endor_gui.app.commands import MENUS, make_actions
from endor_gui.app.controls import column, explained, holder, label
from endor_gui.app.panels.toolbar import ToolBar
from endor_gui.app.panels.welcome import Welcome
from endor_gui.app.preferences import Preferences
from endor_gui.app.style import app_icon, apply_theme, current_theme, theme_named
from endor_gui.plots.theme import Theme
from endor_gui.version import NAME

if TYPE_CHECKING:
    from endor_gui.app.tabs.base import Tab

_OF_A_ROW = ("apply", "experiment", "subtract", "add_up", "recipe", "move_up", "move_down")
_OF_ITS_FILES = ("save_run", "read_options", "close")
_MESSAGE_MS = 6000
_WIDTH = 296
"""Of the panels at the left."""
_NARROW, _LOW = 1000, 600
_LAYOUTS = (3, 4)
"""The versions of the tall and the low layout. A stored one of another version is passed over."""


class MainWindow(QMainWindow):
    dropped = Signal(object)
    """The paths that were dropped on it."""
    closing = Signal(object)
    """The close event, which a listener may ignore."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.setWindowTitle(NAME)
        self.setWindowIcon(app_icon())
        # Before any child exists, so that each is styled once only.
        apply_theme(self, theme_named(preferences.theme))
        self.docks: dict[QWidget, QDockWidget] = {}
        self._low = False
        self.commands = make_actions(self)
        self.tools, self.welcome = ToolBar(self.commands), Welcome(self.commands)
        self.welcome.display(preferences.last)
        self.menus = {title: self.tools.menus.addMenu(title) for title in MENUS}
        self.setMenuWidget(self.tools)
        self.setCentralWidget(holder(column(self.welcome, margin=(_WIDTH + 5, 3, 4, 3))))
        # A 1366 × 768 screen at 150% leaves about 910 × 460.
        self.setMinimumSize(820, 440)
        self.resize(1280, 800)
        self.restoreGeometry(_unpacked(preferences.geometry))

    def furnish(self, preferences: Preferences) -> None:
        from endor_gui.app.panels.browser import Browser
        from endor_gui.app.panels.finishing import FinishingPanel
        from endor_gui.app.panels.headline import Headline
        from endor_gui.app.panels.jobs import ProgressPanel
        from endor_gui.app.panels.model import ModelPanel
        from endor_gui.app.panels.notices import NoticeBar
        from endor_gui.app.panels.plots import Plots
        from endor_gui.app.panels.runs import RunTable

        self.setAcceptDrops(True)
        self.runs, self.browser = RunTable(), Browser(self.commands)
        self.model, self.finishing = ModelPanel(self.commands), FinishingPanel()
        self.progress, self.log = ProgressPanel(), self.browser.log
        self.headline, self.notices, self.waiting = (
            Headline(),
            NoticeBar(),
            label("", "muted", wrap=True),
        )
        """Says why an open run has no plots yet."""
        self.waiting.setObjectName("card")
        self.waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.plots = Plots(self.progress.trace_place)
        self._fade = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        for place in (self.tools.message, self.headline.message):
            self._fade.timeout.connect(place.clear)
        self._make_docks()
        self._make_centre()
        self._fill_menus()
        self.model.advanced.toggled.connect(lambda: self.share_height())
        self._colour_plots(current_theme(self))
        self.reset_layout()
        self.restoreState(_unpacked(preferences.docks), _LAYOUTS[self._low])
        self._fit_size()

    @property
    def tabs(self) -> dict[str, "Tab"]:
        return self.plots.tabs

    @property
    def tab(self) -> "Tab":
        return self.tabs[self.plots.entry.title]

    def set_theme(self, theme: Theme) -> None:
        apply_theme(self, theme)
        self._colour_plots(theme)

    def show_tab(self, title: str) -> None:
        self.plots.setCurrentWidget(self.tabs[title])

    def turn_to_start(self) -> None:
        """So that the next study does not open on the pages where the last one was left."""
        self.plots.turn_to_start()
        self.commands["finish"].setChecked(False)
        self.browser.pages.setCurrentWidget(self.browser.files)

    def reveal(self, control: QWidget) -> None:
        """Put the keyboard on a control, even if its dock was closed or its page covered."""
        pages = self.browser.pages
        for page in filter(None, map(pages.widget, range(pages.count()))):
            if page.isAncestorOf(control):
                pages.setCurrentWidget(page)
        self.bring_forward(control)
        control.activateWindow()
        control.setFocus()

    def bring_forward(self, part: QWidget) -> None:
        dock = next(dock for dock in self.docks.values() if dock.isAncestorOf(part))
        dock.show()
        dock.raise_()

    def reset_layout(self) -> None:
        """All panels stand at the left, so that the plots have the rest.

        In a low window the browser and the model take turns, as tabs.
        """
        self._low, browser = self.height() < _LOW, self.docks[self.browser]
        for dock in self.docks.values():
            dock.setFloating(False)
            self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
            dock.show()
        for dock in (browser, self.docks[self.model]):
            dock.setTitleBarWidget(QWidget() if self._low else None)  # type: ignore[arg-type]
        if self._low:
            self.tabifyDockWidget(browser, self.docks[self.model])
            browser.raise_()
        self.resizeDocks([browser], [_WIDTH], Qt.Orientation.Horizontal)
        self.docks[self.runs].setVisible(bool(self.runs.rows))
        self.share_height()

    def share_height(self) -> None:
        """The data browser takes what the others leave. If that is little, the table gives way."""
        for panel in (self.model, self.finishing):
            panel.updateGeometry()  # Its dock would keep the height that it had before styling.
        runs, browser, model, progress = docks = self.docks.values()
        heights = {dock: 0 if dock.isHidden() else dock.sizeHint().height() for dock in docks}
        heights[browser] = 140
        if self._low:
            heights[browser], heights[progress] = heights.pop(model) + 28, 108
        spare = self.height() - self.tools.height() - sum(heights.values()) - 5 * len(heights)
        least = min(heights[runs], 1 if self._low else 110)
        heights[runs] = max(heights[runs] + min(spare, 0), least)
        heights[browser] += max(spare, 0)
        shown = [dock for dock in heights if not dock.isHidden()]
        self.resizeDocks(shown, [heights[dock] for dock in shown], Qt.Orientation.Vertical)

    def say(self, text: str) -> None:
        """For a few seconds, where there is more room."""
        places = (self.tools.message, self.headline.message)
        narrow, wide = sorted(places, key=lambda place: place.isVisible() * place.width())
        narrow.clear()
        explained(wide, text).setText(text)
        self._fade.start()

    def show_study(self, name: str, any_runs: bool) -> None:
        dock = self.docks[self.runs]
        dock.setWindowTitle(f"STUDY   {name}".replace("&", "&&"))
        dock.setVisible(any_runs)

    def show_finishing(self, offered: bool) -> None:
        """The spectrum's controls come with the tabs that use them, and then only if asked for.

        They stand in for the model panel, so that the plot keeps its room.
        """
        self.finish.setVisible(offered)
        on = offered and self.commands["finish"].isChecked()
        if on == self.finishing.isHidden():
            self.finishing.setVisible(on)
            self.model.setVisible(not on)
            self.docks[self.model].setWindowTitle("FINISH" if on else "MODEL")
            QTimer.singleShot(0, self, self.share_height)

    def note_layout(self, preferences: Preferences) -> None:
        preferences.geometry = bytes(self.saveGeometry().data()).hex()
        preferences.docks = bytes(self.saveState(_LAYOUTS[self._low]).data()).hex()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.docks:
            self._fit_size(event.size().height() != event.oldSize().height())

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

    def _fit_size(self, new_height: bool = True) -> None:
        styles, narrow = Qt.ToolButtonStyle, self.width() < _NARROW
        style = styles.ToolButtonIconOnly if narrow else styles.ToolButtonTextBesideIcon
        self.finish.setToolButtonStyle(style)
        if new_height:  # Qt would share the change among all panels.
            crossed = self._low != (self.height() < _LOW)
            QTimer.singleShot(0, self, self.reset_layout if crossed else self.share_height)

    def _colour_plots(self, theme: Theme) -> None:
        self.plots.set_theme(theme)
        self.log.recolour()
        self.commands["dark"].setChecked(theme.dark)

    def _make_centre(self) -> None:
        self.pages = QStackedWidget()
        for page in (self.welcome, self.waiting, self.plots):
            self.pages.addWidget(page)
        self.finish = QToolButton()
        self.finish.setDefaultAction(self.commands["finish"])
        self.plots.setCornerWidget(self.finish)
        parts = (self.headline, self.notices, self.pages)
        centre = column(*parts, margin=(0, 3, 4, 3), spacing=3, tall=self.pages)
        self.setCentralWidget(holder(centre))
        self.centralWidget().show()  # Now, or the docks would be given its room.

    def _make_docks(self) -> None:
        self.finishing.hide()
        for title, panel, placed in (
            ("Study", self.runs, holder(column(self.runs, margin=(4, 0, 0, 0)))),
            ("Data browser", self.browser, self.browser),
            ("Model", self.model, holder(column(self.model, self.finishing))),
            ("Fit progress", self.progress, self.progress),
        ):
            self.docks[panel] = dock = QDockWidget(title.upper(), self)
            dock.setObjectName(title)
            dock.toggleViewAction().setText(title)
            dock.setWidget(placed)
        self.docks[self.runs].setFeatures(QDockWidget.DockWidgetFeature.DockWidgetMovable)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)

    def _fill_menus(self) -> None:
        for title, menu in self.menus.items():
            menu.hovered.connect(partial(self._explain, menu))
            menu.aboutToHide.connect(partial(self.say, ""))
            for command in MENUS[title]:
                if command is None:
                    menu.addSeparator()
                else:
                    menu.addAction(self.commands[command.name])
        self.runs.addActions([self.commands[name] for name in (*_OF_A_ROW, *_OF_ITS_FILES)])
        view = self.menus["&View"]
        tabs, panels = QMenu("&Tab", view), QMenu("&Panels", view)
        for number, title in enumerate(self.plots.titles, 1):
            tabs.addAction(title, f"Ctrl+{number}", partial(self._enter_tab, title))
        panels.addActions([dock.toggleViewAction() for dock in list(self.docks.values())[1:]])
        view.insertMenu(self.commands["next_run"], tabs)
        view.insertMenu(self.commands["reset_layout"], panels)

    def _explain(self, menu: QMenu, action: QAction) -> None:
        if menu.isVisible():  # A button of the same command signals too, and has its own tooltip.
            self.say(action.statusTip())

    def _enter_tab(self, title: str) -> None:
        self.show_tab(title)
        self.plots.tabBar().setFocus()


def _unpacked(text: str) -> QByteArray:
    return QByteArray.fromHex(text.encode(errors="ignore"))


def _files_in(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
