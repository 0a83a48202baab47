"""The View and Help menus: theme, layout, moving about, the manual and the details of errors."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, qVersion

from endor_gui.app.dialogs.help import HelpWindow, Manual, TextWindow, read_manual
from endor_gui.app.errorlog import log_path
from endor_gui.app.examples import write_examples
from endor_gui.app.preferences import home
from endor_gui.app.style import current_theme
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.plots.theme import DARK, LIGHT, Theme
from endor_gui.state.notices import Notice, Remedy
from endor_gui.support.paths import MANUAL
from endor_gui.version import CITATION, NAME, __version__


class Appearance(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        window = self.window
        self._help: HelpWindow | None = None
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
            "find": partial(window.reveal, window.browser.files.filter),
            "model": self._go_to_model,
            "finish": self._go_to_finishing,
            "show_again": self.workspace.touch,
            "guide": partial(self.show_manual, "docs/guide.md"),
            "examples": self._make_examples,
            "manual": partial(self.show_manual, "README.md"),
            "shortcuts": partial(self.show_manual, "docs/window.md"),
            "batches": partial(self.show_manual, "docs/xepr.md"),
            "about": self._about,
        }
        for name, act in acts.items():
            context.on(name, act)
        context.keep_switch("finish", "finishing")
        window.browser.files.moved.connect(partial(setattr, self.preferences, "folder"))
        window.browser.files.go_to(context.folder)
        context.errors.caught.connect(self._show_error)

    def set_theme(self, theme: Theme) -> None:
        self.window.set_theme(theme)
        self.preferences.theme = theme.name
        self.workspace.touch()
        self.context.remember()

    def show_manual(self, page: str) -> None:
        def make(manual: Manual) -> None:
            self._help = HelpWindow(self.window, manual)
            self.show_manual(page)

        if self._help is None:
            self.pool.start(Task("", read_manual, make, key="manual"))
        else:
            self._help.turn_to(MANUAL / page)
            self._help.show()
            self._help.raise_()

    def _go_to_finishing(self) -> None:
        window = self.window
        if self.preferences.finishing:
            if not window.plots.entry.finishes:
                window.show_tab("Spectrum")
            window.show_finishing(True)
            window.reveal(window.finishing.scale)

    def _go_to_model(self) -> None:
        if not self.window.finishing.isHidden():
            self.window.commands["finish"].setChecked(False)
            self.window.show_finishing(True)
        self.window.reveal(self.window.model.model)

    def _make_examples(self) -> None:
        folder, files = home() / "examples", self.window.browser.files

        def show(_: None) -> None:
            files.go_to(str(folder))
            self.window.reveal(files.tree)

        self.pool.start(Task("Writing the examples", partial(write_examples, folder), show))

    def _toggle_full_screen(self) -> None:
        self.window.setWindowState(self.window.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _turn(self, step: int) -> None:
        documents, current = self.workspace.documents, self.workspace.current
        if current is not None:
            self.workspace.select(documents[(documents.index(current) + step) % len(documents)])

    def _about(self) -> None:
        text = (
            f"{NAME} {__version__}, with Qt {qVersion()}\n\n"
            f"If you publish results from it, cite:\n{CITATION}\n\n"
            f"Settings, log and live records: {home()}\n"
            "The manual's page on third-party software has the licences."
        )
        intro = "Drift models for pulse ENDOR: live spectra with error bars."
        TextWindow(self.window, f"About {NAME}", intro, text).show()

    def _show_error(self, summary: str, details: str) -> None:
        def show() -> None:
            intro = f"This is a fault of the program. It is also in {log_path()}"
            TextWindow(self.window, "Unexpected error", intro, details).show()

        # An error in drawing the window would otherwise cause itself again, for ever.
        posted = says.UNEXPECTED.among(notice.text for notice in self.workspace.notices.values())
        if posted is None or posted.numbers["summary"] != summary:
            remedy = Remedy("Details…", "What to put in a bug report", show)
            self.workspace.post("unexpected", Notice.of(says.UNEXPECTED(summary=summary), remedy))
