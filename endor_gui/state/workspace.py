"""The study as the window holds it: its runs, what is made of them, and what can be undone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from endor_gui.distance import SpinLabel
from endor_gui.state.document import Document
from endor_gui.state.history import Change, Edit, History
from endor_gui.state.notices import Notice
from endor_gui.study import Derived, Member, Outcome, Study, short_labels
from endor_gui.study.labels import stem_of, unused

T = TypeVar("T")
Wish = tuple[Any, str, Any]
"""A document or the workspace, one of its attributes, and the value that it is to have."""


def _documents_of(study: Study) -> list[Document]:
    documents = [*map(Document.of, study.members), *map(Document.of, study.derived)]
    labels = {document.key: document.label for document in documents}
    for each in documents:
        if each.recipe and each.label == " − ".join(labels.get(x, "") for x in each.recipe.parts):
            each.given_label = ""  # So that it goes on following the labels of its runs.
    return documents


class Workspace:
    def __init__(self, wake: Callable[[], object] = lambda: None) -> None:
        """`wake` is called at the first change since `settled` was last set."""
        self.notices: dict[str, Notice] = {}
        """Those that belong to no run, by topic, the newest last."""
        self.settled = True
        """Whether the widgets have been told of every change."""
        self.refit: Callable[[Document], object] = lambda _: None
        """Called with each run whose results an edit has outdated."""
        self.release: Callable[[Document], object] = lambda _: None
        """Called with each run that leaves the study."""
        self.spin_labels: dict[str, SpinLabel] = {}
        """The user's own, by name."""
        self._wake = wake
        self.documents: list[Document] = []
        """The runs, and then the derived spectra. The list is replaced, and never changed."""
        self.current: Document | None = None
        self._start(Study(), None)

    def _start(self, study: Study, path: Path | None) -> None:
        self.title, self.joints, self.curves = study.title, study.joints, study.curves
        self.figures: Mapping[str, Any] = study.figures
        self.results: dict[str, Outcome] = dict(study.results)
        self.seen = study.seen
        self.path, self.history = path, History()
        self.chosen_fit = ""
        """The key of the distance that the user last turned to."""
        self._kept: object = None
        self._filed: tuple[str, ...] = ()
        self.saved(path)()

    @property
    def name(self) -> str:
        return self.title or (self.file.stem if self.file else "")

    @property
    def runs(self) -> list[Document]:
        return [document for document in self.documents if document.run is not None]

    @property
    def fitted(self) -> list[Document]:
        return [document for document in self.documents if document.analysis]

    def find(self, key: object) -> Document | None:
        return next((document for document in self.documents if document.key == key), None)

    def find_all(self, keys: Sequence[str]) -> list[Document]:
        return list(filter(None, map(self.find, keys)))

    def runs_of(self, *keys: str) -> list[Document]:
        """These runs, and those that these derived spectra are made of."""
        runs = []
        for each in self.find_all(keys):
            runs += self.runs_of(*each.recipe.parts) if each.recipe else [each]
        return runs

    def result(self, key: str, kind: type[T]) -> T | None:
        """The newest of a derived spectrum or a joint fit, whether it is up to date or not."""
        value = self.results[key].value if key in self.results else None
        return value if isinstance(value, kind) else None

    def recording_to(self, path: Path) -> Document | None:
        return next((d for d in self.documents if d.watcher and d.watcher.record == path), None)

    def study(self, *, as_shown: bool = False) -> Study:
        """`as_shown` takes the fit at hand of a run that waits for a bootstrap or a live step."""
        parts = [document.part(as_shown=as_shown) for document in self.documents]
        return Study(
            tuple(part for part in parts if isinstance(part, Member)),
            tuple(part for part in parts if isinstance(part, Derived)),
            self.joints,
            self.curves,
            self.figures,
            self.title,
            dict(self.results),
            seen=self.seen,
        )

    # What is saved.

    @property
    def file(self) -> Path | None:
        """Where Save writes. A run's own saved analysis is not made into the file of other runs."""
        keys = {document.key for document in self.runs}
        own = keys == {*self._filed} if len(self._filed) == 1 else not keys.isdisjoint(self._filed)
        return self.path if own else None

    @property
    def unsaved(self) -> bool:
        changed = self._work(self.path) != self._kept or any(d.unsaved for d in self.documents)
        return changed and bool(self.runs)

    @property
    def work(self) -> object:
        """All that closing the window would lose, to compare. A record has a live run's batches."""
        each = [document.work(batches=not document.live) for document in self.documents]
        return self._work(self.path), self.path, each

    def _work(self, path: Path | None) -> object:
        """Until there is a file, neither opening a run nor setting up a figure is work to lose."""
        keys = [d.key for d in self.documents if d.run is not None or d.recipe]
        return self.title, self.joints, self.curves, path and (keys, self.figures)

    def saved(self, path: Path | None) -> Callable[[], None]:
        """What to call once the study, as it is now, is in that file."""
        work, history = self._work(path), self.history
        runs = tuple(document.key for document in self.runs)
        each = [(d, d.work()) for d in self.documents if d.run is not None or d.recipe]

        def note() -> None:
            if self.history is history:  # Else another study has been opened meanwhile.
                self.path, self._kept, self._filed = path, work, runs
                for document, kept in each:
                    document.kept, document.filed = kept, path is not None

        return note

    def replace_with(self, study: Study, path: Path | None = None, *, saved: bool = True) -> None:
        documents = _documents_of(study)
        if len(documents) == 1 and (only := documents[0]).paths:
            only.name = only.paths[0].name
            only.given_label = "" if only.label == stem_of(only.name) else only.label
        self.put("documents", documents)
        self._start(study, path)
        if not saved:
            self._kept = None
        self.select(next(iter(self.documents), None))

    def take_in(self, study: Study) -> None:
        """Add all of another study. Its keys must be new here."""
        self.results |= study.results
        added, taken = _documents_of(study), [document.label for document in self.documents]
        for document in (each for each in added if each.given_label):
            document.given_label = unused(document.label, taken)
            taken.append(document.given_label)
        self.edit(
            "adding a study",
            (self, "documents", [*self.documents, *added]),
            (self, "joints", (*self.joints, *study.joints)),
            (self, "curves", (*self.curves, *study.curves)),
        )
        self.select(added[0])

    # Edits.

    def touch(self) -> None:
        if self.settled:
            self.settled = False
            self._wake()

    def edit(self, title: str, *wishes: Wish, continued: bool = False) -> None:
        """Make changes that are undone together. `title` completes “Undo”."""
        asked = (Change(it, name, getattr(it, name), value) for it, name, value in wishes)
        if changes := tuple(change for change in asked if change.before != change.after):
            self.history.add(Edit(title, changes), continued=continued)
            self._apply(changes)

    def undo(self) -> None:
        if self.history.done:
            self._replay(self.history.undo())

    def redo(self) -> None:
        if self.history.undone:
            self._replay(self.history.redo())

    def _replay(self, changes: Sequence[Change]) -> None:
        """It turns to the run that changes, so that nothing happens out of sight."""
        before = self.documents
        self._apply(changes)
        targets = [change.target for change in changes]
        touched = [each for each in self.documents if each not in before or each in targets]
        if touched and self.current not in touched:
            self.current = touched[0]

    def _apply(self, changes: Sequence[Change]) -> None:
        for change in changes:
            change.target.put(change.name, change.applied_to(getattr(change.target, change.name)))
            if change.name in ("settings", "contents") and change.target in self.documents:
                self.refit(change.target)
        self._relabel()
        self.touch()

    def put(self, name: str, value: Any) -> None:
        before = self.documents
        setattr(self, name, value)
        self.documents = sorted(self.documents, key=lambda document: bool(document.recipe))
        if self.current in before and self.current not in self.documents:
            earlier = [d for d in before[: before.index(self.current)] if d in self.documents]
            self.current = earlier[-1] if earlier else next(iter(self.documents), None)
        for document in {*before} ^ {*self.documents}:
            if document in before:
                self.release(document)
            elif not document.up_to_date:
                self.refit(document)
        self._relabel()
        self.touch()

    def add(self, document: Document, title: str = "") -> Document:
        """With a `title` it is an edit, which opening a file is not."""
        if title:
            self.edit(title, (self, "documents", [*self.documents, document]))
        else:
            self.put("documents", [*self.documents, document])
        self.select(document)
        return document

    def remove(self, document: Document) -> None:
        """With whatever cannot be made without it. But for the last run, that can be undone."""
        if document not in self.documents:
            return
        if all(other is document or other.recipe for other in self.documents):
            self.replace_with(Study())
            return
        study = self.study()
        if study.find(document.key) is None:
            self.history.forget(document)
            self.put("documents", [other for other in self.documents if other is not document])
            return
        rest = study.without(document.key)
        kept = [d for d in self.documents if rest.find(d.key) or not study.find(d.key)]
        self.edit(
            f"closing {document.label}",
            *((d, "recipe", replace(d.recipe, parts=rest[d.key].parts)) for d in kept if d.recipe),
            (self, "joints", rest.joints),
            (self, "curves", rest.curves),
            (self, "documents", kept),
        )

    def _relabel(self) -> None:
        """A label that the user has not given is the part in which the runs' names differ."""
        runs = [document for document in self.documents if not document.recipe]
        files = {d: str(d.paths[0]) for d in runs if len(d.paths) == 1}
        short = {d: d.name for d in runs}
        short.update(zip(files, short_labels([*files.values()]), strict=True))
        taken = [document.given_label for document in self.documents]
        for document in (each for each in self.documents if not each.given_label):
            if recipe := document.recipe:
                labels = (each.label for each in self.find_all(recipe.parts))
                short[document] = "Sum" if recipe.kind == "sum" else " − ".join(labels)
            document.usual_label = unused(short[document], taken)
            taken.append(document.usual_label)

    def select(self, document: Document | None) -> None:
        self.current = document
        self.touch()

    def post(self, topic: str, notice: Notice) -> None:
        """Show it in place of any other on this topic, until it is dismissed or withdrawn."""
        self.notices.pop(topic, None)
        self.notices[topic] = notice
        self.touch()

    def withdraw(self, topic: str) -> None:
        if self.notices.pop(topic, None) is not None:
            self.touch()
