"""Keeping unsaved work aside, and offering it back after a kill or a shutdown."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer

from endor_gui.app.preferences import home
from endor_gui.app.wiring.context import Context, Wiring, expected_text
from endor_gui.app.workers import Task
from endor_gui.findings.wording import state as says
from endor_gui.state.notices import Notice, Remedy
from endor_gui.study import Aside, Study, Unsaved, left_behind
from endor_gui.support.jobs import Job, Progress

_DELAY_MS = 1500
"""From the first edit that is not kept. Later ones do not put it off."""
_TOPIC = "keeping aside"

MakeRoom = Callable[[Callable[[], object]], object]
"""It closes the study that is open, and then calls its argument."""


class Keeping(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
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

    def return_to(self, path: Path | None, tab: str | None = None) -> None:
        """Turn to the tab and the row where the study that has just opened was left."""
        workspace = self.workspace
        if len(workspace.runs) > 1:
            self.window.show_tab("Distance" if workspace.joints else "Compare")
        match self.preferences.places.get(str(path or "")):
            case [title, key] if title in self.window.plots.titles:
                workspace.select(workspace.find(key) or workspace.current)
                self.window.show_tab(title)
        if tab:
            self.window.show_tab(tab)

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
            self.pool.start(Task("", lambda: [*left_behind(root)], show))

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
        return self.workspace.work if self.workspace.unsaved else None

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
        workspace, preferences = self.workspace, self.preferences
        files = [run.paths[0] for run in workspace.runs if len(run.paths) == 1]
        last = list(map(str, [workspace.file] if workspace.file else files))
        if workspace.current:
            place = [self.window.plots.entry.title, workspace.current.key]
            preferences.places[str(workspace.file or "")] = place
        if last and last != preferences.last:
            preferences.last = last
            self.context.remember()

    def keep(self) -> None:
        """At once, or drop what is kept if nothing is unsaved."""
        self._timer.stop()
        if (wanted := self._wanted()) != self._kept:
            self._write(wanted)

    def _write(self, wanted: object) -> None:
        if not self._on:
            return
        aside, files, path = self._aside, list(self._files), self.workspace.file
        study = None if wanted is None else self.workspace.study()

        def write() -> None:
            for each in files:
                aside.note_file(*each)
            if study is None:
                aside.drop()
            else:
                aside.keep(study, path)

        def done(_: None) -> None:
            self._files = [each for each in self._files if each not in files]
            self.workspace.withdraw(_TOPIC)

        def failed(error: Exception) -> None:
            found = says.NOT_KEPT_ASIDE(cause=expected_text(error) or repr(error))
            self.workspace.post(_TOPIC, Notice.of(found))

        self._kept = wanted
        task = Task("", write, done, failed, key=_TOPIC, essential=True)
        self.pool.start(task)

    def _post(self, work: Unsaved, make_room: MakeRoom) -> None:
        def restore() -> None:
            self._post(work, make_room)  # The offer stands until the work is back.
            make_room(partial(self._restore, work))

        labels = ", ".join(work.labels[:5]) + " …" * (len(work.labels) > 5)
        when = time.strftime("%Y-%m-%d at %H:%M", time.localtime(work.time))
        found = says.UNSAVED_WORK(study=work.path.name if work.path else labels, when=when)
        discard = partial(self.pool.start, Task("", work.aside.drop))
        remedies = (
            Remedy("Restore", "Open it as you left it", restore),
            Remedy("Discard", "Delete what was kept aside", discard),
        )
        self.workspace.post(str(work.aside.folder), Notice.of(found, *remedies))

    def _restore(self, work: Unsaved) -> None:
        def adopt(study: Study) -> None:
            if not study.members or self.workspace.documents:
                self.context.tell_losses(study)
                return
            self.pool.start(Task("", self._aside.drop))
            self.workspace.withdraw(str(work.aside.folder))
            self._aside, self._kept = work.aside, work
            self.workspace.replace_with(study, work.path, saved=False)
            self.return_to(work.path)
            self.context.tell_losses(study)

        steps = partial(ready_to_show, work.steps())
        self.pool.start(Task("Restoring your work", steps, adopt, key="restoring"))


def ready_to_show(opening: Job[Study]) -> Job[Study]:
    """With its spectra finished, which the window's thread would else have to do."""
    study = yield from opening
    for count, member in enumerate(study.members):
        yield Progress("Finishing the spectra", count, len(study.members))
        if member.saved.analysis is not None:
            member.saved.analysis.finished  # noqa: B018 (it is cached)
    return study
