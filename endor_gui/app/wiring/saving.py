"""Notes, saving, and closing runs or the window without losing work."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtGui import QCloseEvent
from shiboken6 import isValid

from endor_gui.app.dialogs.base import Mode, Question, choose_paths
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.watching import Watching
from endor_gui.app.wiring.writing import write_file
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.notices import Remedy
from endor_gui.storage import save

Then = Callable[[], object] | None


class Saving:
    def __init__(self, context: Context, watching: Watching) -> None:
        self._context, self._watching, self._workspace = context, watching, context.workspace
        self._window = window = context.window
        self._free_to_quit = False
        self._question: Question | None = None
        context.run_command("save", self.save)
        context.run_command("save_as", self.save_as)
        context.run_command("close", self.close)
        context.command("quit", window.close)
        context.command("note", partial(window.reveal, window.log, window.log.note))
        window.log.noted.connect(context.on_current(self._add_note))
        window.browser.notes_edited.connect(context.on_current(self._set_notes))
        window.closing.connect(self._ask_to_quit)

    def save(self, document: Document, then: Then = None) -> None:
        if document.saved_as is None:
            self.save_as(document, then)
        else:
            self.save_to(document, document.saved_as, then)

    def save_as(self, document: Document, then: Then = None) -> None:
        def chosen(paths: list[Path]) -> None:
            named = paths[0].suffix.lower() == ".h5"
            self.save_to(document, paths[0] if named else Path(f"{paths[0]}.h5"), then)

        start = document.saved_as or f"{self._context.stem_for(document)}-analysis.h5"
        title, kinds = f"Save {document.name}", ["Saved analyses (*.h5)"]
        choose_paths(self._window, title, str(start), Mode.AnyFile, chosen, kinds)

    def save_to(self, document: Document, path: Path, then: Then = None) -> None:
        saved, edits = document.snapshot(), document.edits
        assert saved is not None

        def done() -> None:
            document.saved_as, document.saved_edits = path, edits
            self._context.preferences.remember(path)
            self._context.remember()
            self._context.say(f"Saved to {path}")
            self._workspace.touch()
            if then is not None:
                then()

        write, own = partial(save, path, saved), path == document.saved_as
        write_file(self._context, path, [saved.run], write, done, overwrite=own)

    def close(self, document: Document) -> None:
        close = partial(self._remove, document)
        if document.unsaved:
            self._ask_to_save([document], close)
        elif document.measuring:
            self._ask_to_stop([document], "Stop and close", close)
        else:
            close()

    def quit(self) -> None:
        """Close the window with no question."""
        self._free_to_quit = True
        self._window.close()

    def _remove(self, document: Document) -> None:
        self._workspace.remove(document)
        self._context.pool.cancel_owned(document)
        self._watching.stop(document)

    def _ask_to_quit(self, event: QCloseEvent) -> None:
        if self._free_to_quit:
            return
        unsaved = [document for document in self._workspace.documents if document.unsaved]
        live = [document for document in self._workspace.documents if document.measuring]
        leave = partial(self._ask_to_stop, live, "Quit", self.quit) if live else self.quit
        if unsaved:
            self._ask_to_save(unsaved, leave)
        elif live:
            leave()
        event.setAccepted(not (unsaved or live))

    def _ask_to_save(self, documents: Sequence[Document], then: Callable[[], object]) -> None:
        def save_each(rest: Sequence[Document]) -> None:
            self.save(rest[0], partial(save_each, rest[1:]) if rest[1:] else then)

        detail = f"{_names(documents)}: the changes are lost unless you save them."
        answers = (
            Remedy("Discard", "Go on without saving", then),
            Remedy("Save", "Save, and then go on", partial(save_each, documents)),
        )
        self._ask("Save your work?", detail, answers)

    def _ask_to_stop(self, live: Sequence[Document], verb: str, then: Callable[[], object]) -> None:
        troubles = [e.text for each in live for e in alerts.unanswered(each) if e.kind == "notice"]
        detail = (
            f"{_names(live)}: there will be no more alerts. The spectrometer is not touched, and "
            "watching can be resumed from the record."
        )
        answer = Remedy(verb, "Stop watching", then)
        self._ask("Stop watching?", "\n\n".join([detail, *troubles]), [answer])

    def _ask(self, text: str, detail: str, answers: Sequence[Remedy]) -> None:
        if self._question is not None and isValid(self._question):
            self._question.close()
        self._question = Question(self._window, text, detail, answers)
        self._question.show()

    def _add_note(self, document: Document, text: str) -> None:
        document.add_note(text)
        self._workspace.touch()

    def _set_notes(self, document: Document, text: str) -> None:
        document.put("notes", text)
        self._workspace.touch()


def _names(documents: Sequence[Document]) -> str:
    return ", ".join(document.name for document in documents)
