"""The View and Help menus: theme, layout, moving about, the manual and the details of errors."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, qVersion

from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.help import HelpWindow, Manual, TextWindow, read_manual
from endor_gui.app.errorlog import log_path
from endor_gui.app.examples import write_examples
from endor_gui.app.preferences import home
from endor_gui.app.style import current_theme
from endor_gui.app.wiring.context import Context
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.plots.theme import DARK, LIGHT, Theme
from endor_gui.state.notices import Notice, Remedy
from endor_gui.support.paths import MANUAL
from endor_gui.version import CITATION, NAME, __version__


class Appearance:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self._window = window = context.window
        self._help: HelpWindow | None = None
        browser = window.browser
        acts: dict[str, Callable[[], object]] = {
            "dark": lambda: self.set_theme(LIGHT if current_theme(window).dark else DARK),
            "full_screen": self._toggle_full_screen,
            "reset_layout": window.reset_layout,
            "reset_zoom": lambda: window.tab.reset_zoom(),
            "next_run": partial(self._turn, 1),
            "previous_run": partial(self._turn, -1),
            "act": window.notices.act,
            "next_notice": window.notices.turn,
            "dismiss": window.notices.dismiss,
            "find": self._find,
            "model": partial(window.reveal, window.model, window.model.model),
            "guide": partial(self.show_manual, "docs/guide.md"),
            "examples": self._make_examples,
            "manual": partial(self.show_manual, "README.md"),
            "shortcuts": partial(self.show_manual, "docs/window.md"),
            "batches": partial(self.show_manual, "docs/window.md", "runs-with-one-batch"),
            "about": self._about,
        }
        for name, act in acts.items():
            context.command(name, act)
        finish = window.commands["finish"]
        finish.setChecked(context.preferences.finishing)
        finish.toggled.connect(self._show_finishing)
        browser.files.browse_requested.connect(self._browse)
        browser.files.moved.connect(partial(setattr, context.preferences, "folder"))
        browser.files.go_to(context.folder)
        context.errors.caught.connect(self._show_error)
        window.restore_layout(context.preferences)

    def set_theme(self, theme: Theme) -> None:
        self._window.set_theme(theme)
        self._context.preferences.theme = theme.name
        self._workspace.touch()
        self._context.remember()

    def show_manual(self, page: str, heading: str = "") -> None:
        def show(manual: Manual | None = None) -> None:
            if self._help is None:
                assert manual is not None
                self._help = HelpWindow(self._window, manual)
            self._help.turn_to(MANUAL / page)
            self._help.show()
            self._help.raise_()
            self._help.page.scroll_to(heading)

        if self._help is None:
            self._context.pool.start(Task("", read_manual, show, key="manual", background=True))
        else:
            show()

    def _show_finishing(self, on: bool) -> None:
        self._context.preferences.finishing = on
        if on and not self._window.plots.entry.finishes:
            self._window.show_tab("Spectrum")
        self._workspace.touch()

    def _make_examples(self) -> None:
        folder, browser = home() / "examples", self._window.browser

        def show(_: None) -> None:
            browser.files.go_to(str(folder))
            browser.pages.setCurrentWidget(browser.files)
            self._window.reveal(browser, browser.files.tree)

        self._context.pool.start(
            Task("Writing the examples", partial(write_examples, folder), show)
        )

    def _toggle_full_screen(self) -> None:
        self._window.setWindowState(self._window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _turn(self, step: int) -> None:
        documents, current = self._workspace.documents, self._workspace.current
        if current is not None:
            self._workspace.select(documents[(documents.index(current) + step) % len(documents)])

    def _find(self) -> None:
        browser = self._window.browser
        browser.pages.setCurrentWidget(browser.files)
        self._window.reveal(browser, browser.files.filter)

    def _browse(self) -> None:
        files, start = self._window.browser.files, self._context.folder
        title = "The folder to show"
        choose_paths(self._window, title, start, Mode.Directory, lambda x: files.go_to(str(x[0])))

    def _about(self) -> None:
        text = (
            f"{NAME} {__version__}, with Qt {qVersion()}\n\n"
            f"If you publish results from it, cite:\n{CITATION}\n\n"
            f"Settings, log and live records: {home()}\n"
            "The manual's page on third-party software has the licences."
        )
        intro = "Drift models for pulse ENDOR: live spectra with error bars."
        TextWindow(self._window, f"About {NAME}", intro, text).show()

    def _show_error(self, summary: str, details: str) -> None:
        def show() -> None:
            intro = f"This is a fault of the program. It is also in {log_path()}"
            TextWindow(self._window, "Unexpected error", intro, details).show()

        # An error in drawing the window would otherwise cause itself again, for ever.
        posted = says.UNEXPECTED.among(notice.text for notice in self._workspace.notices.values())
        if posted is None or posted.numbers["summary"] != summary:
            remedy = Remedy("Details…", "What to put in a bug report", show)
            self._workspace.post("unexpected", Notice.of(says.UNEXPECTED(summary=summary), remedy))
