"""Opening files, and asking how to read the ambiguous ones."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from endor_gui.app.dialogs.base import Mode, Question, choose_paths
from endor_gui.app.dialogs.reading import ReadDialog, corrections
from endor_gui.app.dialogs.reading_memory import open_recalling
from endor_gui.app.panels.files import LISTED_SUFFIXES
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.keeping import Keeping, ready_to_show
from endor_gui.app.wiring.saving import Saving
from endor_gui.app.workers import Task
from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings import identity_of
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.reading import REMEMBERED
from endor_gui.formats import FORMATS, ReadOptions, same_axis
from endor_gui.formats.record import is_record
from endor_gui.live import Watched
from endor_gui.run import Run
from endor_gui.state.document import Document
from endor_gui.state.notices import Notice, Remedy
from endor_gui.storage import Saved
from endor_gui.storage.saved import same_batches
from endor_gui.study import Study
from endor_gui.study import file as study_file
from endor_gui.support.jobs import Job
from endor_gui.support.patterns import natural_key

Read = Callable[[ReadOptions], object]
_MANY = 8
"""More files than this, chosen at once, are more likely batches than runs."""


class Opening(Wiring):
    def __init__(self, context: Context, saving: Saving, keeping: Keeping) -> None:
        super().__init__(context)
        self._saving, self._keeping = saving, keeping
        self._tab: str | None = None
        context.window.dropped.connect(self.open_chosen)
        for name, title, mode, act in (
            ("open", "Open", Mode.ExistingFiles, self.open_chosen),
            ("open_as_one", "Open files as one run", Mode.ExistingFiles, self.open_as_one),
            ("open_folder", "Open a folder as one run", Mode.Directory, self.open_as_one),
        ):
            context.on(name, partial(self._choose, title, mode, act))
        context.on_run("read_options", self.ask_options)
        context.window.welcome.reopened.connect(self.open)

    def open(self, paths: Sequence[Path], tab: str | None = None) -> None:
        """Open each file or folder as a run of its own, and show the first."""
        self._tab = tab
        if tab:
            self.window.show_tab(tab)
        documents = [self.open_as_one([path]) for path in _one_of_each_pair(paths)]
        if documents:
            self.workspace.select(documents[0])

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
        Question(self.window, f"Open {len(paths)} files", detail, answers).show()

    def open_as_one(self, paths: Sequence[Path], options: ReadOptions | None = None) -> Document:
        files = tuple(sorted(_one_of_each_pair(paths), key=lambda path: natural_key(path.stem)))
        for document in self.workspace.documents if files != (self.workspace.path,) else ():
            if document.paths == files and options in (None, document.options):
                self.workspace.select(document)
                if document.run and not document.live:
                    self._read(document, document.options)  # Its files may have grown.
                return document
        name = files[0].name if len(files) == 1 else f"{files[0].stem} … {files[-1].stem}"
        document = self.workspace.add(Document(name, files, options or ReadOptions()))
        self._read(document, options)
        return document

    def ask_options(self, document: Document, start_at: str = "") -> None:
        paths, options, read = self._reading_of(document)
        ReadDialog(self.window, self.pool, paths, options, read, None, start_at).show()

    def corrections(self, document: Document, notice: str) -> tuple[Remedy, ...]:
        """The other readings that a notice offers."""
        if not document.readable:
            return ()
        _, options, read = self._reading_of(document)
        return corrections(notice, options, read, partial(self.ask_options, document))

    def _reading_of(self, document: Document) -> tuple[Sequence[Path], ReadOptions, Read]:
        """What to preview, how it is read now, and what reads it otherwise."""
        target = document.watcher.target if document.watcher else None
        if not (isinstance(target, Watched) and document.run):
            return document.paths, document.options, partial(self._read, document)
        first = Path(document.run.sources[0].path if document.run.sources else target.path)
        return [first], target.options, partial(self.context.do, "watch_anew", document)

    def _choose(
        self, title: str, mode: Mode, act: Callable[..., object], paths: Sequence[Path] = ()
    ) -> None:
        if paths:
            act(paths)
        else:
            filters = () if mode == Mode.Directory else _filters()
            choose_paths(self.window, title, self.context.folder, mode, act, filters)

    def _read(self, document: Document, options: ReadOptions | None) -> None:
        """With no options, those that are remembered for files like these."""
        if document not in self.workspace.documents:
            return
        self.pool.start(
            Task(
                f"Reading {document.name}",
                partial(_read_steps, document.paths, options, document.contents),
                done=lambda found: self._opened(document, *found),
                failed=partial(self._refused, document, options or ReadOptions()),
                stopped=partial(self._drop_if_empty, document),
                key=(document.key, "reading"),
                owner=document,
            )
        )

    def _opened(
        self, document: Document, found: Saved | Study | None, options: ReadOptions
    ) -> None:
        path = document.paths[0]
        if len(document.paths) == 1:
            self.preferences.remember(path)
            self.context.remember()
        if document is self.workspace.current:
            self.window.browser.files.bring_into_view(path)
        if isinstance(found, Study):
            self._opened_study(document, found, path)
        elif found is not None and document.run is None:
            document.options = options
            self._fill(document, found)
        elif found is not None and document.run is not None:
            if options == document.options:
                now, before = found.run.batches, document.run.batches
                told = Notice.of(says.READ_AGAIN(name=document.name, count=now, before=before))
                self.context.mention(document.key, told)
            wishes = (document, "options", options), (document, "contents", found)
            self.workspace.edit(f"reading {document.name} again", *wishes)
            document.kept |= {} if document.filed else {"run": found.run}
        self.workspace.touch()

    def _fill(self, document: Document, saved: Saved) -> None:
        document.contents, document.resumable = saved, bool(saved.live)
        document.kept = document.work()
        if not document.up_to_date:
            self.workspace.refit(document)

    def _opened_study(self, document: Document, study: Study, path: Path) -> None:
        """`document` has stood in for it while it was read."""
        workspace, first = self.workspace, study.members[0]
        alone = workspace.documents == [document]
        if len(study.parts) == 1 and path != workspace.path and (first.saved.live or not alone):
            # A saved analysis joins the runs that are open. A record is never saved over.
            document.colour, document.weight = first.colour, first.weight
            self._fill(document, first.saved)
            self.context.tell_losses(study)
            return

        def take(how: Callable[[Study], object]) -> None:
            how(study)
            self._keeping.note_file(study, path)
            self.context.tell_losses(study)

        def take_in() -> None:
            if any(workspace.study().find(part.key) for part in study.parts):
                self.context.complain(InputError("Some of its runs are open already.", path))
            else:
                take(workspace.take_in)

        if alone:
            take(partial(workspace.replace_with, path=path))
            self._keeping.return_to(path, self._tab)
            self._tab = None
            return
        workspace.remove(document)
        # It is read again then, since closing may save to this very file.
        instead = partial(self._saving.close_study, partial(self.open_as_one, [path]))
        if path == workspace.path:
            instead()
            return
        answers = (
            Remedy("Add its runs", "They become part of the study that is open", take_in),
            Remedy("Open it instead", "Close the study that is open first", instead),
        )
        detail = "It is a study, and other runs are open."
        Question(self.window, f"Open {path.name}", detail, answers).show()

    def _drop_if_empty(self, document: Document) -> None:
        if document.run is None:
            self.workspace.remove(document)

    def _refused(self, document: Document, options: ReadOptions, error: Exception) -> None:
        self._drop_if_empty(document)
        paths = document.paths
        again = partial(self._read, document) if document.run else partial(self.open_as_one, paths)
        dialog = partial(ReadDialog, self.window, self.pool, paths, options, again)
        if isinstance(error, AmbiguousInputError):
            dialog(error).show()
            self.context.complained.emit(str(error))
        elif isinstance(error, InputError) and not isinstance(error.__cause__, OSError):
            ask = Remedy("Read options…", "Read it another way", lambda: dialog().show())
            self.context.complain(error, ask)
        else:
            self.context.complain(error)


def _read_steps(
    paths: Sequence[Path], options: ReadOptions | None, before: Saved | None
) -> Job[tuple[Saved | Study | None, ReadOptions]]:
    """What the files hold, or None if it is as `before`, and the options that it was read with."""
    ours = len(paths) == 1 and paths[0].suffix.lower() in (".h5", ".hdf5") and is_record(paths[0])
    if ours and before is None and options in (None, ReadOptions()):
        return (yield from ready_to_show(study_file.open_steps(paths[0]))), ReadOptions()
    saved, options = yield from open_recalling(paths, options)
    return saved if before is None else _with_work_kept(saved.run, before), options


def _with_work_kept(run: Run, before: Saved) -> Saved | None:
    """When a run is read again, the user's work on it is kept where it still holds."""
    old, settings = before.run, before.settings
    told = [[identity_of(x) for x in y.notices if not REMEMBERED.matches(x)] for y in (run, old)]
    if told[0] == told[1] and same_batches(run, old) and np.array_equal(run.axis, old.axis):
        return None
    # The last batch may have been unfinished.
    start = slice(min(old.batches - 1, run.batches))
    grown = run.batches > old.batches and np.array_equal(run.signal[start], old.signal[start], True)
    if run.batches != old.batches and not grown:
        settings = replace(settings, excluded=())
    if not same_axis(run, old):
        steps = replace(settings.processing, baseline_regions=(), cursors=(), centre=None)
        settings = replace(settings, crop=None, flat_regions=(), processing=steps)
    return Saved(run, settings, None, before.log, before.notes)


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
    return [f"Runs and studies ({patterns(LISTED_SUFFIXES)})", *kinds, "All files (*)"]
