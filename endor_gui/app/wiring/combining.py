"""Making a new run of open ones: joining them, or binning the batches of one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from endor_gui.app.dialogs.combine import BinDialog, JoinDialog
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.workers import Task
from endor_gui.errors import InputError
from endor_gui.export.origin import batch_ranges
from endor_gui.formats import bin_batches, join_runs
from endor_gui.formats.runs.batches import keep_batches, with_notice
from endor_gui.run import Run
from endor_gui.state.document import Document
from endor_gui.study.labels import unused


class Combining(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        context.on("join", lambda: JoinDialog(self.window, self.workspace.runs, self.join).show())
        context.on_run("bin", self._ask_bin)

    def _ask_bin(self, document: Document) -> None:
        assert document.run is not None
        BinDialog(self.window, document.run.batches, partial(self.bin, document)).show()

    def join(self, documents: Sequence[Document]) -> None:
        parts = [(each.run, each.settings.excluded) for each in documents if each.run]
        name = " + ".join(document.label for document in documents)
        self._derive(documents[0], name, lambda: join_runs([_kept(*part) for part in parts]))

    def bin(self, document: Document, size: int) -> None:
        run, excluded = document.run, document.settings.excluded
        assert run is not None
        name = f"{document.label}, bins of {size}"
        self._derive(document, name, lambda: bin_batches(_kept(run, excluded), size))

    def _derive(self, parent: Document, name: str, make: Callable[[], Run]) -> None:
        settings = replace(parent.settings, excluded=())

        def made(run: Run) -> None:
            label = unused(name, (each.label for each in self.workspace.documents))
            document = Document(label, run=run, settings=settings, notes=parent.notes)
            document.given_label, document.kept = label, {}
            self.workspace.add(document, f"making {name}")

        self.pool.start(Task(f"Making {name}", make, made))


def _kept(run: Run, excluded: Sequence[int]) -> Run:
    if not excluded:
        return run
    rows = sorted(set(range(run.batches)).difference(excluded))
    if not rows:
        raise InputError("All its batches are left out. Put some back first.", run.origin)
    notice = f"Batches {batch_ranges(excluded)} of {run.origin or 'a run'} were not taken in."
    return with_notice(keep_batches(run, np.array(rows)), notice)
