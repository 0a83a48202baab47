"""Opening files, asking how to read the ambiguous ones, and making new runs of open ones."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from endor_gui.app.dialogs.base import Mode, Question, choose_paths
from endor_gui.app.dialogs.combine import BinDialog, JoinDialog
from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.panels.files import LISTED_SUFFIXES
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.fitting import Fitting
from endor_gui.app.workers import Task
from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.export.origin import batch_ranges
from endor_gui.formats import FORMATS, ReadOptions, bin_batches, join_runs, same_axis
from endor_gui.formats.disk import natural_key
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.run import Run
from endor_gui.state.document import Document
from endor_gui.state.notices import Remedy
from endor_gui.storage import Saved
from endor_gui.storage.opening import open_steps
from endor_gui.storage.saved import same_batches
from endor_gui.support.jobs import Job

_MANY = 8
"""More files than this, chosen at once, are more likely batches than runs."""


class Opening:
    def __init__(self, context: Context, fitting: Fitting) -> None:
        self._context, self._fitting, self._workspace = context, fitting, context.workspace
        context.window.dropped.connect(self.open_chosen)
        for name, title, mode, act in (
            ("open", "Open", Mode.ExistingFiles, self.open_chosen),
            ("open_as_one", "Open files as one run", Mode.ExistingFiles, self.open_as_one),
            ("open_folder", "Open a folder as one run", Mode.Directory, self.open_as_one),
        ):
            context.command(name, partial(self._choose, title, mode, act))
        context.run_command("read_options", self.ask_options)
        context.command("join", self._ask_join)
        context.run_command("bin", self._ask_bin)

    def open(self, paths: Sequence[Path]) -> None:
        """Open each file or folder as a run of its own, and show the first."""
        documents = [self.open_as_one([path]) for path in _one_of_each_pair(paths)]
        if documents:
            self._workspace.select(documents[0])

    def open_chosen(self, paths: Sequence[Path]) -> None:
        paths = _one_of_each_pair(paths)
        if len(paths) <= _MANY:
            self.open(paths)
            return
        answers = (
            Remedy("As one run", "Each file holds a batch", partial(self.open_as_one, paths)),
            Remedy("Each by itself", "Each file holds a run", partial(self.open, paths)),
        )
        detail = "They may be the batches of one run, or runs of their own."
        Question(self._context.window, f"Open {len(paths)} files", detail, answers).show()

    def open_as_one(self, paths: Sequence[Path], options: ReadOptions | None = None) -> Document:
        files = tuple(sorted(_one_of_each_pair(paths), key=lambda path: natural_key(path.stem)))
        for document in self._workspace.documents:
            if document.paths == files and options in (None, document.options):
                self._workspace.select(document)
                return document
        name = files[0].name if len(files) == 1 else f"{files[0].stem} … {files[-1].stem}"
        document = self._workspace.add(Document(name, files, options or ReadOptions()))
        self._read(document, document.options)
        return document

    def ask_options(self, document: Document) -> None:
        self._ask(document.paths, document.options, partial(self._read, document))

    def _choose(self, title: str, mode: Mode, act: Callable[[list[Path]], object]) -> None:
        filters = () if mode == Mode.Directory else _filters()
        choose_paths(self._context.window, title, self._context.folder, mode, act, filters)

    def _read(self, document: Document, options: ReadOptions) -> None:
        if document not in self._workspace.documents:
            return
        self._context.pool.start(
            Task(
                f"Reading {document.name}",
                partial(_read_steps, document.paths, options, document.snapshot()),
                done=partial(self._opened, document, options),
                failed=partial(self._refused, document, options),
                stopped=partial(self._drop_if_empty, document),
                key=(document.key, "fitting"),
                owner=document,
            )
        )

    def _opened(self, document: Document, options: ReadOptions, saved: Saved) -> None:
        if document.run is None and saved.analysis is not None and not saved.live:
            document.saved_as = document.paths[0]
        if document.run is None:
            self._context.window.browser.files.bring_into_view(document.paths[0])
        document.options = options
        document.resumable = bool(saved.live) and options == ReadOptions()
        document.restore(saved)
        if len(document.paths) == 1:
            self._context.preferences.remember(document.paths[0])
            self._context.remember()
        if saved.analysis is None:
            self._workspace.history.forget(document, "settings")
            self._fitting.fit(document)
        self._workspace.touch()

    def _drop_if_empty(self, document: Document) -> None:
        if document.run is None:
            self._workspace.remove(document)

    def _refused(self, document: Document, options: ReadOptions, error: Exception) -> None:
        self._drop_if_empty(document)
        paths = document.paths
        again = partial(self._read, document) if document.run else partial(self.open_as_one, paths)
        if isinstance(error, AmbiguousInputError):
            self._ask(paths, options, again, error)
            self._context.complained.emit(error)
        elif "--" in getattr(error, "cause", "") or options != ReadOptions():
            ask = partial(self._ask, paths, options, again)
            self._context.complain(error, Remedy("Read options…", "Read it another way", ask))
        else:
            self._context.complain(error)

    def _ask(
        self,
        paths: Sequence[Path],
        options: ReadOptions,
        read: Callable[[ReadOptions], object],
        doubt: AmbiguousInputError | None = None,
    ) -> None:
        ReadDialog(self._context.window, self._context.pool, paths, options, read, doubt).show()

    def _ask_join(self) -> None:
        documents = [document for document in self._workspace.documents if document.run]
        JoinDialog(self._context.window, documents, self.join).show()

    def _ask_bin(self, document: Document) -> None:
        assert document.run is not None
        BinDialog(self._context.window, document.run.batches, partial(self.bin, document)).show()

    def join(self, documents: Sequence[Document]) -> None:
        parts = [(each.run, each.settings.excluded) for each in documents if each.run]
        name = " + ".join(document.name for document in documents)
        self._derive(documents[0], name, lambda: join_runs([_kept(*part) for part in parts]))

    def bin(self, document: Document, size: int) -> None:
        run, excluded = document.run, document.settings.excluded
        assert run is not None
        name = f"{document.name}, bins of {size}"
        self._derive(document, name, lambda: bin_batches(_kept(run, excluded), size))

    def _derive(self, parent: Document, name: str, make: Callable[[], Run]) -> None:
        settings = replace(parent.settings, excluded=())

        def made(run: Run) -> None:
            document = Document(name, run=run, settings=settings, notes=parent.notes, edits=1)
            self._fitting.fit(self._workspace.add(document))

        self._context.pool.start(Task(f"Making {name}", make, made))


def _read_steps(paths: Sequence[Path], options: ReadOptions, before: Saved | None) -> Job[Saved]:
    """When a run is read again another way, the user's work on it is kept where it still holds."""
    saved = yield from open_steps(paths, options)
    if before is None:
        return saved
    run, settings = saved.run, before.settings
    if same_batches(run, before.run) and same_axis(run, before.run):
        return before
    if run.batches != before.run.batches:
        settings = replace(settings, excluded=())
    if not same_axis(run, before.run):
        settings = replace(settings, crop=None, flat_regions=())
    return Saved(run, settings, None, before.log, before.notes)


def _kept(run: Run, excluded: Sequence[int]) -> Run:
    if not excluded:
        return run
    rows = sorted(set(range(run.batches)).difference(excluded))
    if not rows:
        raise InputError("All its batches are left out. Put some back first.", run.origin)
    notice = f"Batches {batch_ranges(excluded)} of {run.origin or 'a run'} were not taken in."
    return with_notice(keep_batches(run, np.array(rows)), notice)


def _one_of_each_pair(paths: Sequence[Path]) -> list[Path]:
    """Whoever selects a descriptor and its data file means one run. No file is looked at."""
    pairs = {suffix: kind for kind in FORMATS if kind.paired for suffix in kind.extensions}
    chosen: dict[object, Path] = {}
    for path in (Path(os.path.abspath(path)) for path in paths):
        kind = pairs.get(path.suffix.lower())
        identity = (path.with_suffix(""), kind.name) if kind else path
        if identity not in chosen or (kind and path.suffix.lower() == kind.extensions[0]):
            chosen[identity] = path
    return list(chosen.values())


def _filters() -> list[str]:
    def patterns(suffixes: Sequence[str]) -> str:
        return " ".join(f"*{suffix}" for suffix in suffixes)

    kinds = [f"{kind.name} ({patterns(kind.extensions)})" for kind in FORMATS]
    return [f"Runs and saved analyses ({patterns(LISTED_SUFFIXES)})", *kinds, "All files (*)"]
