"""The open runs, which of them is shown, and the notices that belong to none of them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from endor_gui.state.document import Document
from endor_gui.state.history import Change, Edit, History
from endor_gui.state.notices import Notice
from endor_gui.state.view import OpenRun, View, view_of


class Workspace:
    def __init__(self, wake: Callable[[], object] = lambda: None) -> None:
        """`wake` is called at the first change since `settled` was last set."""
        self.documents: list[Document] = []
        self.current: Document | None = None
        self.notices: dict[str, Notice] = {}
        """By topic, the newest last."""
        self.history = History()
        self.settled = True
        """Whether the widgets have been told of every change."""
        self.refit: Callable[[Document], object] = lambda _: None
        """Called with each run whose settings have changed."""
        self._wake = wake

    @property
    def fitted(self) -> list[Document]:
        return [document for document in self.documents if document.analysis]

    def touch(self) -> None:
        if self.settled:
            self.settled = False
            self._wake()

    def edit(self, title: str, *wishes: tuple[Any, str, Any], continued: bool = False) -> None:
        """Make changes that are undone together. Each wish is a run, an attribute and its value."""
        asked = (Change(it, name, getattr(it, name), value) for it, name, value in wishes)
        if changes := tuple(change for change in asked if change.before != change.after):
            self.history.add(Edit(title, changes), continued=continued)
            self._apply(changes)

    def undo(self) -> None:
        if self.history.done:
            self._apply(self.history.undo())

    def _apply(self, changes: Sequence[Change]) -> None:
        for change in changes:
            change.target.put(change.name, change.applied_to(getattr(change.target, change.name)))
            if change.name == "settings":
                self.refit(change.target)
        if all(change.target is not self.current for change in changes):
            self.current = changes[0].target
        self.touch()

    def add(self, document: Document) -> Document:
        taken, name, count = {other.name for other in self.documents}, document.name, 1
        while document.name in taken:
            count += 1
            document.name = f"{name} ({count})"
        self.documents.append(document)
        self.select(document)
        return document

    def remove(self, document: Document) -> None:
        if document in self.documents:
            place = self.documents.index(document)
            del self.documents[place]
            self.history.forget(document)
            if self.current is document:
                self.current = self.documents[max(place - 1, 0)] if self.documents else None
            self.touch()

    def select(self, document: Document | None) -> None:
        self.current = document
        self.touch()

    def find(self, key: object) -> Document | None:
        return next((document for document in self.documents if document.key == key), None)

    def recording_to(self, path: Path) -> Document | None:
        return next((d for d in self.documents if d.watcher and d.watcher.record == path), None)

    def view(self) -> View | None:
        runs = tuple(OpenRun(d.key, d.name, d.analysis) for d in self.documents if d.analysis)
        return view_of(self.current, runs) if self.current else None

    def post(self, topic: str, notice: Notice) -> None:
        """Show it in place of any other on this topic, until it is dismissed or withdrawn."""
        self.notices.pop(topic, None)
        self.notices[topic] = notice
        self.touch()

    def withdraw(self, topic: str) -> None:
        self.notices.pop(topic, None)
        self.touch()
