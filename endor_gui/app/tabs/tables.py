"""The tables of the Residuals tab: the run's flaws, and all models."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from endor_gui.app.controls import explained, label, plain_tip
from endor_gui.inference.results import ModelRow
from endor_gui.plots.theme import Theme
from endor_gui.plots.verdicts import FLAW_COLUMNS, MODEL_COLUMNS, MODEL_NAMES, model_cells


class _Table(QTableWidget):
    """It is read only. All columns but the first share the width."""

    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__(columnCount=len(headings))
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self._shown: object = None
        self.setEditTriggers(self.EditTrigger.NoEditTriggers)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalHeaderLabels(headings)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_rows()

    def _fit_rows(self) -> None:
        for line in range(self.rowCount()):
            self.setRowHeight(line, self.sizeHintForRow(line) + 8)


class FlawTable(_Table):
    def __init__(self) -> None:
        super().__init__(list(FLAW_COLUMNS))
        tip = "What is not dealt with comes first, and then what costs most"
        explained(self, tip, "Flaws of the run")
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setAlternatingRowColors(True)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    def show_rows(self, rows: Sequence[tuple[bool, tuple[str, ...]]], theme: Theme) -> None:
        """Each row is whether the flaw is dealt with, and its cells."""
        if (rows, theme) == self._shown:
            return
        self._shown = (rows, theme)
        self.setRowCount(len(rows))
        for line, (dealt_with, texts) in enumerate(rows):
            for place, text in enumerate(texts):
                self.setItem(line, place, cell := QTableWidgetItem(text))
                cell.setForeground(QColor(theme.text if dealt_with else theme.warning))
        self._fit_rows()


class ModelTable(_Table):
    def __init__(self) -> None:
        super().__init__(list(MODEL_COLUMNS))
        self._rows: Sequence[ModelRow] = ()
        self.detail = label(role="muted", wrap=True)
        """What the selected model fitted, and its verdict. For the owner to place."""
        self.detail.setContentsMargins(4, 0, 4, 8)
        self.itemSelectionChanged.connect(self._explain)
        self.setAccessibleName("Table of models")
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        for place, (heading, meaning) in enumerate(MODEL_COLUMNS.items()):
            two_lines = "\n".join(heading.rsplit(" ", 1))
            self.setHorizontalHeaderItem(place, _cell(two_lines, meaning, place))

    def show_rows(self, rows: Sequence[ModelRow], in_use: str) -> None:
        if (rows, in_use) == self._shown:
            return
        self._shown, self._rows = (rows, in_use), rows
        self.setRowCount(len(rows))
        for line, (row, texts) in enumerate(zip(rows, model_cells(rows), strict=True)):
            font = self.font()
            font.setBold(row.model == in_use)
            named = f"{MODEL_NAMES.get(row.model, '')}\n{row.model}".strip()
            for place, text in enumerate((named, *texts[1:])):
                self.setItem(
                    line, place, cell := _cell(text, f"{row.choice}\n{row.verdict}", place)
                )
                cell.setFont(font)
            if row.model == in_use:
                self.selectRow(line)
        self._fit_rows()
        self._explain()

    def selected(self) -> ModelRow | None:
        return self._rows[self.currentRow()] if 0 <= self.currentRow() < len(self._rows) else None

    def _explain(self) -> None:
        row = self.selected()
        self.detail.setText(f"{row.model}: {row.choice} {row.verdict}" if row else "")


def _cell(text: str, tip: str, place: int) -> QTableWidgetItem:
    cell = QTableWidgetItem(text)
    cell.setToolTip(plain_tip(tip))
    side = Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft
    cell.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    return cell
