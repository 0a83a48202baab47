"""Exports, the clipboard, and fitting a whole folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.dialogs.export import ExportDialog, Offer
from endor_gui.app.dialogs.folder import FolderDialog, SummaryDialog
from endor_gui.app.wiring.context import Context, Wiring
from endor_gui.app.wiring.pictures import Pictures
from endor_gui.app.wiring.writing import export_with
from endor_gui.app.workers import Task
from endor_gui.errors import InputError
from endor_gui.export import export_comparison, export_file, folder_steps, table_text
from endor_gui.export.catalogue import JOINT_EXPORTS, STUDY_EXPORTS
from endor_gui.export.dispatch import exports_for
from endor_gui.finishing import Finished
from endor_gui.state.distances import shown_fit
from endor_gui.state.document import Document
from endor_gui.state.sharing import for_any_run

_USUAL = {
    "run": ["table spectrum", "figure spectrum"],
    "alone": ["report report", "table peaks", "batches batches"],
    "study": ["figure stacked", "table spectra", "report report"],
    "distance": ["table distance", "figure distance", "script easyspin", "report report"],
}
_MOST_USUAL = 6
_TABLES = {"CSV table (*.csv)": ".csv", "MATLAB file (*.mat)": ".mat"}


class Exporting(Wiring):
    def __init__(self, context: Context, pictures: Pictures) -> None:
        super().__init__(context)
        self._pictures = pictures
        context.on_run("export", self._ask)
        context.on("fit_folder", self.ask_folder)
        context.on_run("export_peaks", partial(self._ask, what="peaks"))
        context.on("export_comparison", self._ask_comparison)
        for what in ("spectrum", "peaks", "drift"):
            context.on_run(f"copy_{what}", partial(self._copy_table, what))

    def export(self, offer: Offer, path: Path, decimal_comma: bool, set_up: bool) -> None:
        self.preferences.decimal_comma = decimal_comma
        study, part, what = self.workspace.study(as_shown=True), offer.part, offer.export.what
        if part is not None and study.find(part) is None:
            raise InputError("That run has been closed.")
        if set_up:
            self._pictures.set_up(study, part, what, path)
            return
        write = partial(export_file, study, path, what=what, part=part, overwrite=True)
        write = partial(write, style=self._pictures.choices.style(), decimal_comma=decimal_comma)
        export_with(self.context, path, study.runs, write)

    def ask_folder(self, paths: Sequence[Path] = ()) -> None:
        start, comma = (
            str(paths[0]) if paths else self.context.folder,
            self.preferences.decimal_comma,
        )
        FolderDialog(self.window, start, comma, self.fit_folder).show()

    def fit_folder(self, folder: Path, out: Path, **options: Any) -> None:
        shown = self.workspace.current.settings if self.workspace.current else Settings()
        steps = partial(folder_steps, folder, out, for_any_run(shown), **options)
        title = f"Fitting the folder {folder.name}"
        self.pool.start(Task(title, steps, lambda rows: SummaryDialog(self.window, rows).show()))

    def _ask(self, document: Document, what: str = "") -> None:
        """A few usual exports lead, of what is on screen first."""
        study, fit, stem_for = (
            self.workspace.study(),
            shown_fit(self.workspace),
            self.context.stem_for,
        )
        several, about = len(self.workspace.documents) > 1, self.window.plots.entry.about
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
        comma = self.preferences.decimal_comma
        ExportDialog(self.window, leading, others, comma, self.export).show()

    def _ask_comparison(self) -> None:
        tab = self.window.tabs["Compare"]
        if not (shown := tab.table if tab.sheet() else None):  # type: ignore[attr-defined]
            self.window.say("The Compare tab shows nothing to export yet.")
            return

        def chosen(paths: list[Path]) -> None:
            path = paths[0]
            if path.suffix.lower() not in _TABLES.values():
                path = Path(f"{path}{_TABLES[dialog.selectedNameFilter()]}")
            comma = self.preferences.decimal_comma
            write = partial(
                export_comparison, path=path, overwrite=True, decimal_comma=comma, **shown
            )
            export_with(self.context, path, [each.run for _, each in shown["runs"]], write)

        name = "shapes" if "difference" in shown else "sum" if "weights" in shown else "comparison"
        start = str(self.context.stem_for(None).with_name(f"{name}.csv"))
        title = f"Export the {name}"
        dialog = choose_paths(self.window, title, start, Mode.AnyFile, chosen, list(_TABLES))

    def _copy_table(self, what: str, document: Document) -> None:
        saved = document.contents or self.workspace.result(document.key, Finished)
        assert saved is not None
        comma = self.preferences.decimal_comma

        def copy(text: str) -> None:
            QGuiApplication.clipboard().setText(text)
            self.window.say(f"The {what} table is on the clipboard.")

        make = partial(table_text, saved, what, decimal_comma=comma)
        self.pool.start(Task("", make, copy, key="clipboard"))
