"""Fitting a whole folder: what to do, and how it went."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QTreeWidgetItem, QWidget

from endor_gui.app.controls import explained, listing, plain_tip, tick
from endor_gui.app.dialogs.base import FormDialog, Mode, PathField, Report
from endor_gui.app.dialogs.export import comma_box
from endor_gui.export import FILE_TYPES, FolderRow, FolderSummary

_HEADINGS = ("File", "Batches", "SNR", "SNR of the average", "Drift (°)", "Verdict")


class FolderDialog(FormDialog):
    def __init__(
        self, parent: QWidget, folder: str, decimal_comma: bool, order: Callable[..., object]
    ) -> None:
        """`order` gets the two folders, and the options of `folder_steps`."""
        intro = (
            "Each file is fitted as one run, with the model, phasing and band of the model panel. "
            "A file that cannot be read does not stop the rest."
        )
        super().__init__(parent, "Fit a whole folder", intro, "Fit and export")
        self._order = order
        self.folder = PathField("The folder of runs", folder, Mode.Directory)
        self.out = PathField("The folder for the exports", "exports", Mode.Directory)
        explained(self.out.entry, "A name by itself is a folder inside the folder of runs")
        self.add_rows({"Runs in": self.folder, "Export to": self.out})
        self.formats: dict[str, QCheckBox] = {}
        for suffix, name in FILE_TYPES.items():
            if suffix == ".m":
                continue  # Only a run with a distance has a script.
            text = f"{'PDF report' if suffix == '.pdf' else name} ({suffix})"
            box = tick(text, "Write one of these for each run", suffix in (".csv", ".pdf"))
            self.form.addRow("" if self.formats else "For each run", box)
            self.formats[suffix] = box
        self.comma = comma_box(decimal_comma)
        self.overwrite = tick("Replace earlier exports", "Raw data is never replaced")
        self.add_rows({"Options": self.comma, "": self.overwrite})
        self.folder.setFocus()

    def submit(self) -> None:
        folder = self.folder.path()
        suffixes = tuple(suffix for suffix, box in self.formats.items() if box.isChecked())
        ticks = {"overwrite": self.overwrite.isChecked(), "decimal_comma": self.comma.isChecked()}
        self._order(folder, self.out.path(folder), suffixes=suffixes, **ticks)


class SummaryDialog(Report):
    def __init__(self, parent: QWidget, summary: FolderSummary) -> None:
        self.table = listing("One line for each file")
        intro = f"The full table is in {summary.path}"
        super().__init__(parent, "Summary of the folder", intro, self.table)
        self.table.setHeaderLabels(_HEADINGS)
        for line in summary.rows:
            item = QTreeWidgetItem(self.table, _cells(line))
            item.setToolTip(len(_HEADINGS) - 1, plain_tip(line.error or line.verdict))
        for place in range(len(_HEADINGS) - 1):
            self.table.resizeColumnToContents(place)
        self.resize(900, 420)


def _cells(line: FolderRow) -> list[str]:
    figures = (line.batches, line.snr, line.average_snr, line.drift_deg)
    verdict = f"Failed: {line.error}" if line.error else line.verdict
    return [line.file, *("" if x is None else f"{x:.0f}" for x in figures), verdict]
