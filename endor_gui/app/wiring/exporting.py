"""Exports, the clipboard, and fitting a whole folder."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices, QGuiApplication, QImage

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.export import ALL_RUNS, ExportDialog, ExportOrder
from endor_gui.app.dialogs.folder import FolderDialog, FolderOrder, SummaryDialog
from endor_gui.app.document import Document
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.writing import write_file
from endor_gui.app.workers import Task
from endor_gui.app.workspace import Notice, Remedy
from endor_gui.export import FolderSummary, export_file, folder_steps, table_text
from endor_gui.plots.sheet import Sheet
from endor_gui.run import Run
from endor_gui.storage import Saved

_PICTURES = {"PNG picture (*.png)": ".png", "SVG drawing (*.svg)": ".svg", "PDF (*.pdf)": ".pdf"}


class _Plot(Protocol):
    def sheet(self) -> Sheet | None: ...


class Exporting:
    def __init__(self, context: Context) -> None:
        self._context, self._workspace, self._pool = context, context.workspace, context.pool
        self._window = window = context.window
        context.run_command("export", self._ask)
        context.command("fit_folder", self.ask_folder)
        context.command("copy_picture", lambda: self._copy_picture(window.tab))
        context.command("save_picture", lambda: self._save_picture(window.tab))
        context.run_command("copy_spectrum", partial(self._copy_table, "spectrum"))
        context.run_command("copy_drift", partial(self._copy_table, "drift"))
        window.plots.copy_requested.connect(self._copy_picture)
        window.plots.save_requested.connect(self._save_picture)

    def export(self, document: Document, order: ExportOrder) -> None:
        self._context.preferences.decimal_comma = order.decimal_comma
        chosen = self._workspace.fitted if order.export is ALL_RUNS else [document]
        kept = [saved for each in chosen if (saved := each.snapshot())]
        self._write(order.path, [saved.run for saved in kept], partial(_export, kept, order))

    def ask_folder(self, folder: str | os.PathLike[str] = "") -> None:
        start, comma = str(folder or self._context.folder), self._context.preferences.decimal_comma
        FolderDialog(self._window, start, comma, self.fit_folder).show()

    def fit_folder(self, order: FolderOrder) -> None:
        shown = self._workspace.current.settings if self._workspace.current else Settings()
        # The rest of the settings belong to one run's batches and axis.
        settings = replace(
            shown, flip=False, excluded=(), crop=None, noise_floor=0.0, flat_regions=()
        )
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

    def _ask(self, document: Document) -> None:
        stem, comma = self._context.stem_for(document), self._context.preferences.decimal_comma
        several = len(self._workspace.fitted) > 1
        ExportDialog(self._window, stem, comma, several, partial(self.export, document)).show()

    def _write(self, path: Path, runs: Sequence[Run], write: Callable[[], object]) -> None:
        def done() -> None:
            self._context.preferences.export_folder = str(path.parent)
            self._context.remember()
            remedies = (
                Remedy("Open it", "Open it in its usual program", partial(_show, path)),
                Remedy("Show the folder", "Open the file manager", partial(_show, path.parent)),
            )
            notice = Notice("good", f"{path.name} is written.", f"It is in {path.parent}", remedies)
            self._workspace.post("export", notice, passing=True)

        write_file(self._context, path, runs, write, done)

    def _copy_table(self, what: str, document: Document) -> None:
        saved, comma = document.snapshot(), self._context.preferences.decimal_comma
        assert saved is not None

        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._context.say(f"The {what} table is on the clipboard.")

        make = partial(table_text, saved, what, decimal_comma=comma)
        self._pool.start(Task("", make, copy, key="clipboard", background=True))

    def _copy_picture(self, plot: _Plot) -> None:
        def copy(image: QImage) -> None:
            QGuiApplication.clipboard().setImage(image)
            self._context.say("The picture is on the clipboard.")

        if sheet := self._sheet(plot):
            draw = partial(_draw, sheet)
            self._pool.start(Task("", draw, copy, key="clipboard", background=True))

    def _save_picture(self, plot: _Plot) -> None:
        sheet, document = self._sheet(plot), self._workspace.current
        if sheet is None or document is None:
            return

        def chosen(paths: list[Path]) -> None:
            path = paths[0]
            if path.suffix.lower() not in _PICTURES.values():
                path = Path(f"{path}{_PICTURES[dialog.selectedNameFilter()]}")
            runs = [analysis.run for analysis in sheet.analyses]
            self._write(path, runs, partial(_write_sheet, sheet, path))

        start = f"{self._context.stem_for(document)}-{sheet.title.lower().replace(' ', '-')}.png"
        kinds = list(_PICTURES)
        dialog = choose_paths(self._window, "Save the picture", start, Mode.AnyFile, chosen, kinds)

    def _sheet(self, plot: _Plot) -> Sheet | None:
        sheet = plot.sheet()
        if sheet is None:
            self._context.say("There is no picture here yet.")
        return sheet


def _show(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _export(kept: Sequence[Saved], order: ExportOrder) -> None:
    if order.export is ALL_RUNS:
        from endor_gui.export.report import write_report

        write_report(kept, order.path)
    else:
        what, comma = order.export.what, order.decimal_comma
        export_file(kept[0], order.path, what=what, overwrite=True, decimal_comma=comma)


def _draw(sheet: Sheet) -> QImage:
    from endor_gui.export.figures import sheet_image

    return sheet_image(sheet)


def _write_sheet(sheet: Sheet, path: Path) -> None:
    from endor_gui.export.figures import write_sheet

    write_sheet(sheet, path)
