"""What every part of the wiring works with."""

import re
import time
from collections.abc import Callable
from functools import partial
from itertools import takewhile
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from endor_gui.app import preferences as remembered
from endor_gui.app.commands import COMMANDS
from endor_gui.app.errorlog import ErrorLog
from endor_gui.app.preferences import Preferences
from endor_gui.app.window import MainWindow
from endor_gui.app.workers import Pool, Task
from endor_gui.errors import InputError
from endor_gui.findings.wording import state as says
from endor_gui.state.abilities import abilities_of
from endor_gui.state.document import Document
from endor_gui.state.notices import Notice, Remedy
from endor_gui.state.workspace import Workspace
from endor_gui.study import Study

_PASSING_MS = 12_000
_LONGEST_STEM = 100
_CROWD = 8
"""With more tasks than this, redrawing after each would take longer than they do."""


class Context(QObject):
    changed = Signal()
    """Emitted once for all the changes made to the workspace in one turn of the event loop."""
    complained = Signal(str)
    """What kept a request from being carried out, if the program is not at fault."""

    def __init__(self, window: MainWindow | None, forgetful: bool) -> None:
        """`window` is a frame that is on screen already. A `forgetful` one has no preferences."""
        super().__init__()
        self.forgetful, self._redraw_ms = forgetful, 0
        self._acts: dict[str, Callable[..., object]] = {}
        self.errors = ErrorLog(self)
        self.preferences = Preferences() if forgetful else Preferences.load()
        self.workspace, self.pool = Workspace(self._wake), Pool(self)
        self.window = window or MainWindow(self.preferences)
        self.window.furnish(self.preferences)
        self.window.plots.wished.connect(lambda name, given: self.do(name, *given))
        self.pool.failed.connect(self.complain)

    def _wake(self) -> None:
        rest = 4 * self._redraw_ms if len(self.pool.tasks) > _CROWD else 0
        QTimer.singleShot(rest, self, self._announce)

    def _announce(self) -> None:
        self.workspace.settled, began = True, time.monotonic()
        self.changed.emit()
        self._redraw_ms = round(1000 * (time.monotonic() - began))

    @property
    def folder(self) -> str:
        """Where the data browser is, and so where the choosing of files starts."""
        return self.preferences.folder or str(Path.cwd())

    def stem_for(self, document: Document | None) -> Path:
        """The folder and the start of the name for a file made from this run, or from the study."""
        file, paths = self.workspace.file, [p for run in self.workspace.runs for p in run.paths]
        if document and document.paths:
            paths = list(document.paths)
        beside = file.parent if file else paths[0].parent if paths else self.folder
        name = self.workspace.name or _common_start(paths) or "study"
        if document is not None:
            name = document.paths[0].stem if len(document.paths) == 1 else document.label
        plain = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name.replace(" − ", "-minus-"))
        return Path(self.preferences.export_folder or beside, plain[:_LONGEST_STEM])

    def is_fitting(self, document: Document) -> bool:
        return any(self.pool.find((document.key, job)) for job in ("reading", "fitting"))

    def on(self, name: str, act: Callable[..., object]) -> None:
        """Say what a command does, or something else that a tab may wish for."""
        self._acts[name] = act
        if name in COMMANDS:
            self.window.commands[name].triggered.connect(lambda: self.do(name))

    def on_run(self, name: str, act: Callable[..., object]) -> None:
        self.on(name, self.on_current(act))

    def do(self, name: str, *arguments: object) -> None:
        """The menus follow the state a moment later, so what a command needs is checked again."""
        if name not in COMMANDS or COMMANDS[name].needs in abilities_of(self.workspace):
            self._acts[name](*arguments)

    def keep_switch(self, command: str, preference: str) -> None:
        """A command that is on or off stays so from one session to the next."""

        def note(on: bool) -> None:
            setattr(self.preferences, preference, on)
            self.remember()
            self.workspace.touch()

        self.window.commands[command].setChecked(getattr(self.preferences, preference))
        self.window.commands[command].toggled.connect(note)

    def remedy(self, text: str, command: str) -> Remedy:
        return Remedy(text, COMMANDS[command].tip, partial(self.do, command))

    def on_current(self, act: Callable[..., object]) -> Callable[..., None]:
        """`act`, with the current run as its first argument."""

        def slot(*arguments: object) -> None:
            if self.workspace.current is not None:
                act(self.workspace.current, *arguments)

        return slot

    def complain(self, error: Exception, *remedies: Remedy) -> None:
        """Show what the user can mend as a notice, and anything else as an unexpected error."""
        if text := expected_text(error):
            self.workspace.post(text, Notice("bad", text, remedies=remedies))
            self.complained.emit(text)
        else:
            self.errors.report(error)

    def cause_of(self, error: Exception) -> str:
        """For a run's own place in the window. An unexpected error is reported too."""
        if not (text := expected_text(error)):
            self.errors.report(error)
        return error.cause if isinstance(error, InputError) else text or says.BROKE()

    def tell_losses(self, study: Study) -> None:
        for notice in reversed(study.notices):
            self.workspace.post(notice, Notice("warning", notice, getattr(notice, "advice", "")))

    def mention(self, topic: str, notice: Notice) -> None:
        """Post a notice that goes by itself."""

        def expire() -> None:
            if self.workspace.notices.get(topic) is notice:
                self.workspace.withdraw(topic)

        self.workspace.post(topic, notice)
        QTimer.singleShot(_PASSING_MS, self, expire)

    def remember(self) -> None:
        if not self.forgetful:
            store = partial(remembered.store, remembered.FILE, self.preferences.text())
            self.pool.start(Task("", store, key="preferences", essential=True))


class Wiring:
    """What happens for one kind of request."""

    def __init__(self, context: Context) -> None:
        self.context, self.workspace = context, context.workspace
        self.window, self.pool, self.preferences = context.window, context.pool, context.preferences


def _common_start(paths: list[Path]) -> str:
    """The words with which all their names begin."""
    words = zip(*(re.split(r"(?=[_\- ])", path.stem) for path in paths), strict=False)
    return "".join(each[0] for each in takewhile(lambda each: len({*each}) == 1, words))


def expected_text(error: Exception) -> str:
    """The words for an error that is not a fault of the program. Empty for one that is."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    return "There is not enough memory for this." if isinstance(error, MemoryError) else ""
