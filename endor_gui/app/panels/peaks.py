"""The peaks of the finished spectrum, as a page of the data browser."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from endor_gui.app.controls import column, command_button, listing, row
from endor_gui.finishing import Finished
from endor_gui.finishing.wording import peak_cells

_TIP = (
    "Each peak that stands out of the noise, with errors of one standard deviation. Select two to "
    "read their splitting."
)


class PeakTable(QWidget):
    settings_changed = Signal(object)

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self._places: list[float] = []
        self.table = listing(_TIP, "Peaks")
        self.table.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table.itemSelectionChanged.connect(self._select)
        self.copy = command_button("Copy", commands["copy_peaks"])
        self.export = command_button("Export…", commands["export_peaks"])
        self.setLayout(column(self.table, row(self.copy, self.export), margin=2, spacing=2))

    def display(self, finished: Finished) -> None:
        """Rows are kept where they can be, so that a live update leaves the selection alone."""
        headings, rows = peak_cells(finished)
        self._places = [peak.at for peak in finished.peaks]
        self.table.setHeaderLabels(headings)
        if self.table.topLevelItemCount() != max(len(rows), 1):
            self.table.clear()
            self.table.addTopLevelItems([QTreeWidgetItem() for _ in range(max(len(rows), 1))])
        for index, cells in enumerate(rows or [("None stands out", "")]):
            item = self.table.topLevelItem(index)
            assert item is not None
            for place, cell in enumerate(cells):
                item.setText(place, cell)
        for control in (self.copy, self.export):
            control.setEnabled(bool(rows))

    def _select(self) -> None:
        chosen = sorted(map(self.table.indexOfTopLevelItem, self.table.selectedItems()))
        if len(chosen) == 2:
            self.settings_changed.emit({"cursors": tuple(self._places[each] for each in chosen)})
