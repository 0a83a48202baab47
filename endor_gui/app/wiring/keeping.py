"""Keeping unsaved work aside, and offering it back after a kill or a shutdown."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer

from endor_gui.app.preferences import home
from endor_gui.app.wiring.context import Context, expected_text
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.state.notices import Notice, Remedy
from endor_gui.study import Aside, Study, Unsaved, left_behind

_DELAY_MS = 1500
"""From the first edit that is not kept. Later ones do not put it off."""
_TOPIC = "keeping aside"

MakeRoom = Callable[[Callable[[], object]], object]
"""It closes the study that is open, and then calls its argument."""


class Keeping:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace = context, context.workspace
        self._aside = Aside(home() / "unsaved")
        self._offered: list[Unsaved] = []
        self._files: list[tuple[Study, Path]] = []
        """Those that `_aside` has not been told of."""
        self._kept: object = None
        """The work that is kept aside."""
        self._on = not context.forgetful
        self._timer = QTimer(context, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.keep)
        context.changed.connect(self._look)

    def note_file(self, study: Study, path: Path) -> None:
        """Its batches are in that file, and need not be copied."""
        if self._on:
            self._files.append((study, path))

    def offer(self, make_room: MakeRoom) -> None:
        def show(found: list[Unsaved]) -> None:
            self._offered = found
            for work in reversed(found):
                self._post(work, make_room)

        if self._on:
            root = home() / "unsaved"
            self._context.pool.start(Task("", lambda: [*left_behind(root)], show, background=True))

    def give_up(self) -> None:
        """The user has saved or discarded the work, and is leaving."""
        self._timer.stop()
        self._note_last()
        self._write(None)
        self._on = False

    def let_go(self) -> None:
        """Call once the workers have ended."""
        for aside in (self._aside, *(work.aside for work in self._offered)):
            aside.leave()

    def _wanted(self) -> object:
        return self._workspace.work if self._workspace.unsaved else None

    def _look(self) -> None:
        if not self._on:
            return
        self._note_last()
        wanted = self._wanted()
        if wanted is None and self._kept is not None:
            self.keep()
        elif wanted != self._kept and not self._timer.isActive():
            self._timer.start()

    def _note_last(self) -> None:
        workspace, preferences = self._workspace, self._context.preferences
        files = [run.paths[0] for run in workspace.runs if len(run.paths) == 1]
        last = list(map(str, [workspace.file] if workspace.file else files))
        if last and last != preferences.last:
            preferences.last = last
            self._context.remember()

    def keep(self) -> None:
        """At once, or drop what is kept if nothing is unsaved."""
        self._timer.stop()
        if (wanted := self._wanted()) != self._kept:
            self._write(wanted)

    def _write(self, wanted: object) -> None:
        if not self._on:
            return
        aside, files, path = self._aside, list(self._files), self._workspace.file
        study = None if wanted is None else self._workspace.study()

        def write() -> None:
            for each in files:
                aside.note_file(*each)
            if study is None:
                aside.drop()
            else:
                aside.keep(study, path)

        def done(_: None) -> None:
            self._files = [each for each in self._files if each not in files]
            self._workspace.withdraw(_TOPIC)

        def failed(error: Exception) -> None:
            found = says.NOT_KEPT_ASIDE(cause=expected_text(error) or repr(error))
            self._workspace.post(_TOPIC, Notice.of(found))

        self._kept = wanted
        task = Task("", write, done, failed, key=_TOPIC, background=True, essential=True)
        self._context.pool.start(task)

    def _post(self, work: Unsaved, make_room: MakeRoom) -> None:
        def restore() -> None:
            self._post(work, make_room)  # The offer stands until the work is back.
            make_room(partial(self._restore, work))

        labels = ", ".join(work.labels[:5]) + " …" * (len(work.labels) > 5)
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(work.time))
        found = says.UNSAVED_WORK(study=work.path.name if work.path else labels, when=when)
        discard = partial(self._context.pool.start, Task("", work.aside.drop, background=True))
        remedies = (
            Remedy("Restore", "Open it as you left it", restore),
            Remedy("Discard", "Delete what was kept aside", discard),
        )
        self._workspace.post(str(work.aside.folder), Notice.of(found, *remedies))

    def _restore(self, work: Unsaved) -> None:
        def adopt(study: Study) -> None:
            if not study.members or self._workspace.documents:
                self._context.tell_losses(study)
                return
            self._context.pool.start(Task("", self._aside.drop, background=True))
            self._workspace.withdraw(str(work.aside.folder))
            self._aside, self._kept = work.aside, work
            self._workspace.replace_with(study, work.path, saved=False)
            self._context.tell_losses(study)

        self._context.pool.start(Task("Restoring your work", work.steps, adopt, key="restoring"))
