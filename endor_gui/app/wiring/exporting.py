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
from endor_gui.app.dialogs.export import ExportDialog, ExportOrder, Offer
from endor_gui.app.dialogs.folder import FolderDialog, FolderOrder, SummaryDialog
from endor_gui.app.wiring.context import Context
from endor_gui.app.wiring.pictures import Pictures
from endor_gui.app.wiring.studying import Studying
from endor_gui.app.wiring.writing import write_file
from endor_gui.app.workers import Task
from endor_gui.errors import InputError
from endor_gui.export import (
    FolderSummary,
    export_comparison,
    export_file,
    folder_steps,
    table_text,
)
from endor_gui.export.catalogue import JOINT_EXPORTS, STUDY_EXPORTS
from endor_gui.export.dispatch import exports_for
from endor_gui.findings.wording import state as says
from endor_gui.finishing import Processing
from endor_gui.run import Run
from endor_gui.state.distances import shown_fit
from endor_gui.state.document import Document
from endor_gui.state.notices import Notice, Remedy
from endor_gui.state.spectra import spectra_of
from endor_gui.study import Study

_USUAL = {
    "run": ["table spectrum", "figure spectrum"],
    "alone": ["report report", "table peaks", "batches batches"],
    "study": ["figure stacked", "table spectra", "report report"],
    "distance": ["table distance", "figure distance", "script easyspin", "report report"],
}
_MOST_USUAL = 6
_TABLES = {"CSV table (*.csv)": ".csv", "MATLAB file (*.mat)": ".mat"}


class Exporting:
    def __init__(self, context: Context, studying: Studying) -> None:
        self._context, self._workspace, self._pool = context, context.workspace, context.pool
        self._window = window = context.window
        context.run_command("export", self._ask)
        context.command("fit_folder", self.ask_folder)
        context.run_command("export_peaks", partial(self._ask, what="peaks"))
        context.run_command("export_comparison", self._ask_comparison)
        for what in ("spectrum", "peaks", "drift"):
            context.run_command(f"copy_{what}", partial(self._copy_table, what))
        window.plots.command_requested.connect(lambda name: window.commands[name].trigger())
        self._pictures = Pictures(context, self._write, studying.choose_figure)

    def export(self, order: ExportOrder) -> None:
        self._context.preferences.decimal_comma = order.decimal_comma
        study, offer = self._workspace.study(as_shown=True), order.offer
        if offer.part is not None and study.find(offer.part) is None:
            raise InputError("That run has been closed.")
        if order.preview:
            self._pictures.set_up(study, offer.part, offer.export.what, order.path)
            return
        write = partial(
            export_file,
            study if offer.part is None else _only(study, offer.part),
            order.path,
            what=offer.export.what,
            overwrite=True,
            decimal_comma=order.decimal_comma,
            style=self._pictures.choices.style(),
            part=offer.part,
        )
        self._write(order.path, study.runs, write)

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
        """A few usual exports lead, of what is on screen first."""
        study, fit, stem_for = (
            self._workspace.study(),
            shown_fit(self._workspace),
            self._context.stem_for,
        )
        several, about = len(self._workspace.documents) > 1, self._window.plots.entry.about
        of = document.label * several
        own = exports_for(study, document.key)
        offers = [Offer(each, document.key, stem_for(document), of) for each in own]
        if fit and fit.key != document.key:
            offers = [offer for offer in offers if offer.export not in JOINT_EXPORTS]
            offers += [Offer(each, fit.key, stem_for(None)) for each in JOINT_EXPORTS]
        if several:
            whole = (x for x in STUDY_EXPORTS if x not in JOINT_EXPORTS and x.kind != "analysis")
            offers += [Offer(each, None, stem_for(None)) for each in whole]
        usual = [f"table {what}"] if what else []
        usual += _USUAL["distance"] * (fit is not None and about == "distance")
        usual += _USUAL["study"] * (several and about != "run") + _USUAL["run"]
        usual += _USUAL["study"] if several else _USUAL["alone"]
        # The report of the study stands for that of its run.
        named = {f"{offer.export.kind} {offer.export.what}": offer for offer in offers}
        leading = [named[name] for name in dict.fromkeys(usual) if name in named][:_MOST_USUAL]
        others = [offer for offer in offers if offer not in leading]
        comma = self._context.preferences.decimal_comma
        ExportDialog(self._window, leading, others, comma, self.export).show()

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

        name = "shapes" if shown.difference else "sum" if shown.weights else "comparison"
        start = str(self._context.stem_for(None).with_name(f"{name}.csv"))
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
        derived = (x.derived for x in spectra_of(self._workspace) if x.key == document.key)
        saved = document.contents or next(derived)
        assert saved is not None
        comma = self._context.preferences.decimal_comma

        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self._context.say(f"The {what} table is on the clipboard.")

        make = partial(table_text, saved, what, decimal_comma=comma)
        self._pool.start(Task("", make, copy, key="clipboard", background=True))


def _show(path: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _only(study: Study, key: str) -> Study:
    """With what this part is made of, so that no other run can stand in its way."""
    parts = getattr(study[key], "parts", ())
    needed = {key, *parts, *(x for part in parts for x in getattr(study.find(part), "parts", ()))}
    homes = {
        x: tuple(p for p in getattr(study, x) if p.key in needed)
        for x in ("members", "derived", "joints")
    }
    return replace(study, **homes)  # type: ignore[arg-type]
