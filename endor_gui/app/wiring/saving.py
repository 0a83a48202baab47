"""Notes, saving, and closing runs, the study or the window without losing work."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent
from shiboken6 import isValid

from endor_gui.app.dialogs.base import Mode, Question, choose_paths
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.keeping import Keeping
from endor_gui.app.wiring.writing import write_file
from endor_gui.findings.logbook import LogEntry
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.notices import Remedy
from endor_gui.storage import save
from endor_gui.study import Study, save_study

Then = Callable[[], object]
_KINDS = ["Studies and saved analyses (*.h5)"]


class Saving(Wiring):
    def __init__(self, context: Context, keeping: Keeping) -> None:
        super().__init__(context)
        self._keeping, window = keeping, self.window
        self._free_to_quit = False
        self._question: Question | None = None
        context.on("save", self.save)
        context.on("save_as", self.save_as)
        context.on_run("save_run", self._save_run)
        context.on_run("close", self.close)
        context.on("close_study", self.close_study)
        context.on("quit", window.close)
        context.on("note", partial(window.reveal, window.log.note))
        window.log.noted.connect(context.on_current(self._add_note))
        window.browser.notes_edited.connect(context.on_current(self._set_notes))
        window.closing.connect(self._ask_to_quit)

    def save(self, then: Then | None = None) -> None:
        if self.workspace.file is None:
            self.save_as(then)
        else:
            self.save_to(self.workspace.file, then)

    def save_as(self, then: Then | None = None) -> None:
        runs = self.workspace.runs
        if runs:
            stem = self.context.stem_for(runs[0] if len(runs) == 1 else None)
            start = self.workspace.file or f"{stem}{'-analysis' * (len(runs) == 1)}.h5"
            self._ask_name("Save the study", start, partial(self.save_to, then=then))

    def save_to(self, path: Path, then: Then | None = None) -> None:
        workspace = self.workspace
        self._keeping.keep()  # So that what is kept aside is never older than the file.
        study, work, note_saved = workspace.study(), workspace.work, workspace.saved(path)

        def done() -> None:
            edited_meanwhile = workspace.work != work
            note_saved()
            self._keeping.note_file(study, path)
            self._keeping.keep()
            self.preferences.remember(path)
            self.context.remember()
            self.window.say(f"Saved to {path}")
            workspace.touch()
            if then is not None and edited_meanwhile:
                self.save(then)
            elif then is not None:
                then()

        def changed(cause: str) -> None:
            answers = (
                Remedy("Replace it", "What it holds now is lost", partial(start, anyway=True)),
                Remedy("Save as…", "Keep both", partial(self.save_as, then)),
            )
            self._ask(f"Save over {path.name}?", cause, answers)

        def start(*, anyway: bool) -> None:
            write, own = partial(save_study, path, study, overwrite=anyway), path == workspace.file
            write_file(self.context, path, study.runs, write, done, anyway or own, changed)

        start(anyway=False)

    def close(self, document: Document) -> None:
        workspace, close = self.workspace, partial(self.workspace.remove, document)
        if all(other is document or other.recipe for other in workspace.documents):
            self.close_study()
        elif document.measuring:
            self._ask_to_stop([document], "Stop and close", close)
        else:
            close()
            if document.run is not None or document.recipe:
                self.window.say(f"{document.label} is closed. Ctrl+Z brings it back.")

    def close_study(self, then: Then | None = None) -> None:
        def close() -> None:
            self.workspace.replace_with(Study())
            self.window.turn_to_start()
            if then is not None:
                then()

        self._ask_to_leave("Stop and close", close)

    def quit(self) -> None:
        """Close the window with no question."""
        self._free_to_quit = True
        self.window.close()

    def _ask_to_quit(self, event: QCloseEvent) -> None:
        def give_up() -> None:
            self._keeping.give_up()
            self.quit()

        workspace = self.workspace
        if not self._free_to_quit and (workspace.unsaved or self._measuring()):
            event.ignore()
            self._ask_to_leave("Quit", give_up)

    def _measuring(self) -> list[Document]:
        return [document for document in self.workspace.documents if document.measuring]

    def _ask_to_leave(self, verb: str, then: Then) -> None:
        live = self._measuring()
        leave = partial(self._ask_to_stop, live, verb, then) if live else then
        if not self.workspace.unsaved:
            leave()
            return
        what = self.workspace.name or _labels(self.workspace.runs)
        answers = (
            Remedy("Discard", "Go on without saving", leave),
            Remedy("Save", "Save, and then go on", partial(self.save, leave)),
        )
        self._ask("Save your work?", f"{what}: the changes are lost unless you save them.", answers)

    def _ask_to_stop(self, live: Sequence[Document], verb: str, then: Then) -> None:
        troubles = [e.text for each in live for e in alerts.unanswered(each) if e.kind == "notice"]
        detail = (
            f"{_labels(live)}: there will be no more alerts. The spectrometer is not touched, and "
            "watching can be resumed from the record."
        )
        answer = Remedy(verb, "Stop watching", then)
        self._ask("Stop watching?", "\n\n".join([detail, *troubles]), [answer])

    def _ask(self, text: str, detail: str, answers: Sequence[Remedy]) -> None:
        if self._question is not None and isValid(self._question):
            self._question.close()
        self._question = Question(self.window, text, detail, answers)
        self._question.show()

    def _ask_name(self, title: str, start: Path | str, save_to: Callable[[Path], object]) -> None:
        def chosen(paths: list[Path]) -> None:
            save_to(paths[0] if paths[0].suffix.lower() == ".h5" else Path(f"{paths[0]}.h5"))

        choose_paths(self.window, title, str(start), Mode.AnyFile, chosen, _KINDS)

    def _save_run(self, document: Document) -> None:
        def save_to(path: Path) -> None:
            if saved := document.contents:
                done = partial(self.window.say, f"Saved to {path}")
                write_file(self.context, path, [saved.run], partial(save, path, saved), done)

        start = f"{self.context.stem_for(document)}-analysis.h5"
        self._ask_name(f"Save {document.label}", start, save_to)

    def _add_note(self, document: Document, text: str) -> None:
        if document.watcher is not None:
            document.watcher.add_note(text)
        elif document.run is not None:
            note = LogEntry(time.time(), document.run.batches - 1, "note", text)
            self.workspace.edit("the note", (document, "log", (*document.log, note)))

    def _set_notes(self, document: Document, text: str) -> None:
        self.workspace.edit("the typing", (document, "notes", text), continued=True)


def _labels(documents: Sequence[Document]) -> str:
    return ", ".join(document.label for document in documents[:8]) + " …" * (len(documents) > 8)
