"""Exports, the clipboard, and fitting a whole folder."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.export import ALL_RUNS, ExportDialog, ExportOrder
from endor_gui.app.dialogs.folder import FolderDialog, FolderOrder, SummaryDialog
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.pictures import Pictures
from endor_gui.app.wiring.writing import write_file
from endor_gui.app.workers import Task
from endor_gui.export import (
    FigureStyle,
    FolderSummary,
    export_comparison,
    export_file,
    folder_steps,
    table_text,
)
from endor_gui.findings.wording import state as says
from endor_gui.finishing import Processing
from endor_gui.run import Run
from endor_gui.state.document import Document
from endor_gui.state.notices import Notice, Remedy
from endor_gui.storage import Saved

_TABLES = {"CSV table (*.csv)": ".csv", "MATLAB file (*.mat)": ".mat"}


class Exporting:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace, self._pool = context, context.workspace, context.pool
        self._window = window = context.window
        context.run_command("export", self._ask)
        context.command("fit_folder", self.ask_folder)
        context.run_command("export_peaks", partial(self._ask, what="peaks"))
        context.run_command("export_comparison", self._ask_comparison)
        for what in ("spectrum", "peaks", "drift"):
            context.run_command(f"copy_{what}", partial(self._copy_table, what))
        window.plots.command_requested.connect(lambda name: window.commands[name].trigger())
        self._pictures = Pictures(context, self._write)

    def export(self, document: Document, order: ExportOrder) -> None:
        self._context.preferences.decimal_comma = order.decimal_comma
        chosen = self._workspace.fitted if order.export is ALL_RUNS else [document]
        kept = [saved for each in chosen if (saved := each.snapshot())]
        if order.preview:
            self._pictures.set_up(kept[0], order.export.what, order.path)
            return
        write = partial(_export, kept, order, self._pictures.choices.style())
        self._write(order.path, [saved.run for saved in kept], write)

    def ask_folder(self, folder: str | os.PathLike[str] = "") -> None:
        start, comma = str(folder or self._context.folder), self._context.preferences.decimal_comma
        FolderDialog(self._window, start, comma, self.fit_folder).show()

    def fit_folder(self, order: FolderOrder) -> None:
        shown = self._workspace.current.settings if self._workspace.current else Settings()
        # The rest of the settings belong to one run's batches and axis.
        settings = replace(
            shown, flip=False, excluded=(), crop=None, noise_floor=0.0, flat_regions=()
        )
        general = Processing(baseline=shown.processing.baseline, scale=shown.processing.scale)
        settings = replace(settings, order=None, processing=general)
        steps = partial(
            folder_steps,
            order.folder,
            order.out,
            settings,
            suffixes=order.suffixes,
            overwrite=order.overwrite,
            decimal_comma=order.decimal_comma,
        )
        self._pool.start(Task(f"Fitting the folder {order.folder.name}", steps, self._sum_up))

    def _sum_up(self, summary: FolderSummary) -> None:
        SummaryDialog(self._window, summary).show()

    def _ask(self, document: Document, what: str = "") -> None:
        stem, comma = self._context.stem_for(document), self._context.preferences.decimal_comma
        several = len(self._workspace.fitted) > 1
        order = partial(self.export, document)
        ExportDialog(self._window, stem, comma, several, order, what).show()

    def _ask_comparison(self, document: Document) -> None:
        from endor_gui.app.tabs.compare import CompareTab

        tab = self._window.plots.tabs["Compare"]
        shown = tab.comparison() if isinstance(tab, CompareTab) else None
        if shown is None:
            self._context.say("The Compare tab shows nothing to export yet.")
            return

        def chosen(paths: list[Path]) -> None:
            path = paths[0]
            if path.suffix.lower() not in _TABLES.values():
                path = Path(f"{path}{_TABLES[dialog.selectedNameFilter()]}")
            write = partial(
                export_comparison,
                shown.runs,
                path,
                shown.difference,
                weights=shown.weights,
                overwrite=True,
                decimal_comma=self._context.preferences.decimal_comma,
            )
            self._write(path, [analysis.run for _, analysis in shown.runs], write)

        name = "difference" if shown.difference else "sum" if shown.weights else "comparison"
        start = str(self._context.stem_for(document).with_name(f"{name}.csv"))
        title = f"Export the {name}"
        dialog = choose_paths(self._window, title, start, Mode.AnyFile, chosen, list(_TABLES))

    def _write(self, path: Path, runs: Sequence[Run], write: Callable[[], object]) -> None:
        def done() -> None:
            self._context.preferences.export_folder = str(path.parent)
            self._context.remember()
            remedies = (
                Remedy("Open it", "Open it in its usual program", partial(_show, path)),
                Remedy("Show the folder", "Open the file manager", partial(_show, path.parent)),
            )
            written = says.WRITTEN(name=path.name, folder=str(path.parent))
            self._context.mention("export", Notice.of(written, *remedies))

        write_file(self._context, path, runs, write, done)

    def _copy_table(self, what: str, document: Document) -> None:
        saved, comma = document.snapshot(), self._context.preferences.decimal_comma
        assert saved is not None

        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._context.say(f"The {what} table is on the clipboard.")

        make = partial(table_text, saved, what, decimal_comma=comma)
        self._pool.start(Task("", make, copy, key="clipboard", background=True))


def _show(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _export(kept: Sequence[Saved], order: ExportOrder, style: FigureStyle) -> None:
    if order.export is ALL_RUNS:
        from endor_gui.export.report import write_report

        write_report(kept, order.path)
    else:
        what, comma = order.export.what, order.decimal_comma
        export_file(
            kept[0], order.path, what=what, overwrite=True, decimal_comma=comma, style=style
        )
