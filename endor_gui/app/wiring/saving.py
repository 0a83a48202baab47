"""Notes, saving, and closing runs, the study or the window without losing work."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent
from shiboken6 import isValid

from endor_gui.app.dialogs.base import Mode, Question, choose_paths
from endor_gui.app.wiring.context import Context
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


class Saving:
    def __init__(self, context: Context, keeping: Keeping) -> None:
        self._context, self._keeping, self._workspace = context, keeping, context.workspace
        self._window = window = context.window
        self._free_to_quit = False
        self._question: Question | None = None
        context.command("save", self.save)
        context.command("save_as", self.save_as)
        context.run_command("save_run", self._save_run)
        context.run_command("close", self.close)
        context.command("close_study", self.close_study)
        context.command("quit", window.close)
        context.command("note", self._go_to_note)
        window.log.noted.connect(context.on_current(self._add_note))
        window.browser.notes_edited.connect(context.on_current(self._set_notes))
        window.closing.connect(self._ask_to_quit)

    def save(self, then: Then | None = None) -> None:
        if self._workspace.file is None:
            self.save_as(then)
        else:
            self.save_to(self._workspace.file, then)

    def save_as(self, then: Then | None = None) -> None:
        runs = self._workspace.runs
        if runs:
            stem = self._context.stem_for(runs[0] if len(runs) == 1 else None)
            start = self._workspace.file or f"{stem}{'-analysis' * (len(runs) == 1)}.h5"
            self._ask_name("Save the study", start, partial(self.save_to, then=then))

    def save_to(self, path: Path, then: Then | None = None) -> None:
        workspace = self._workspace
        self._keeping.keep()  # So that what is kept aside is never older than the file.
        study, work, note_saved = workspace.study(), workspace.work, workspace.saved(path)

        def done() -> None:
            edited_meanwhile = workspace.work != work
            note_saved()
            self._keeping.note_file(study, path)
            self._keeping.keep()
            self._context.preferences.remember(path)
            self._context.remember()
            self._context.say(f"Saved to {path}")
            workspace.touch()
            if then is not None and edited_meanwhile:
                self.save(then)
            elif then is not None:
                then()

        def changed(cause: str) -> None:
            write = partial(save_study, path, study, overwrite=True)
            anyway = partial(
                write_file,
                self._context,
                path,
                study.runs,
                write,
                done,
                overwrite=True,
                changed=changed,
            )
            answers = (
                Remedy("Replace it", "What it holds now is lost", anyway),
                Remedy("Save as…", "Keep both", partial(self.save_as, then)),
            )
            self._ask(f"Save over {path.name}?", cause, answers)

        write, own = partial(save_study, path, study), path == workspace.file
        write_file(self._context, path, study.runs, write, done, overwrite=own, changed=changed)

    def close(self, document: Document) -> None:
        workspace, close = self._workspace, partial(self._workspace.remove, document)
        if all(other is document or other.recipe for other in workspace.documents):
            self.close_study()
        elif document.measuring:
            self._ask_to_stop([document], "Stop and close", close)
        else:
            close()
            if document.run is not None or document.recipe:
                self._context.say(f"{document.label} is closed. Ctrl+Z brings it back.")

    def close_study(self, then: Then | None = None) -> None:
        def close() -> None:
            self._workspace.replace_with(Study())
            self._window.turn_to_start()
            if then is not None:
                then()

        self._ask_to_leave("Stop and close", close)

    def quit(self) -> None:
        """Close the window with no question."""
        self._free_to_quit = True
        self._window.close()

    def _ask_to_quit(self, event: QCloseEvent) -> None:
        def give_up() -> None:
            self._keeping.give_up()
            self.quit()

        workspace = self._workspace
        if not self._free_to_quit and (workspace.unsaved or self._measuring()):
            event.ignore()
            self._ask_to_leave("Quit", give_up)

    def _measuring(self) -> list[Document]:
        return [document for document in self._workspace.documents if document.measuring]

    def _ask_to_leave(self, verb: str, then: Then) -> None:
        live = self._measuring()
        leave = partial(self._ask_to_stop, live, verb, then) if live else then
        if not self._workspace.unsaved:
            leave()
            return
        what = self._workspace.name or _labels(self._workspace.runs)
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
        self._question = Question(self._window, text, detail, answers)
        self._question.show()

    def _ask_name(self, title: str, start: Path | str, save_to: Callable[[Path], object]) -> None:
        def chosen(paths: list[Path]) -> None:
            save_to(paths[0] if paths[0].suffix.lower() == ".h5" else Path(f"{paths[0]}.h5"))

        choose_paths(self._window, title, str(start), Mode.AnyFile, chosen, _KINDS)

    def _save_run(self, document: Document) -> None:
        def save_to(path: Path) -> None:
            if saved := document.contents:
                done = partial(self._context.say, f"Saved to {path}")
                write_file(self._context, path, [saved.run], partial(save, path, saved), done)

        start = f"{self._context.stem_for(document)}-analysis.h5"
        self._ask_name(f"Save {document.label}", start, save_to)

    def _go_to_note(self) -> None:
        browser = self._window.browser
        browser.pages.setCurrentWidget(browser.log)
        self._window.reveal(browser, browser.log.note)

    def _add_note(self, document: Document, text: str) -> None:
        if document.watcher is not None:
            document.watcher.add_note(text)
        elif document.run is not None:
            note = LogEntry(time.time(), document.run.batches - 1, "note", text)
            self._workspace.edit("the note", (document, "log", (*document.log, note)))

    def _set_notes(self, document: Document, text: str) -> None:
        self._workspace.edit("the typing", (document, "notes", text), continued=True)


def _labels(documents: Sequence[Document]) -> str:
    return ", ".join(document.label for document in documents[:8]) + " …" * (len(documents) > 8)
