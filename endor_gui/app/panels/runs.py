"""The study's table: a row for each run and derived spectrum, edited in place."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from endor_gui.app.colours import offer_colours
from endor_gui.app.controls import explained, plain_tip
from endor_gui.app.style import current_theme
from endor_gui.finishing import NUCLEI
from endor_gui.finishing.larmor import plain_name
from endor_gui.state.notices import tone_of
from endor_gui.state.table import COLUMNS, RunRow

_NAMES = list(COLUMNS)
_ROWS_IN_VIEW = 7
_USUAL_NUCLEI = 8
_Flag, _State = Qt.ItemFlag, Qt.CheckState


class _Sign(QStyledItemDelegate):
    """A sign, or else a bar, that keeps its colour in a selected row."""

    def paint(
        self,
        painter: QPainter,
        option: QStyleOptionViewItem,
        index: QModelIndex | QPersistentModelIndex,
    ) -> None:
        super().paint(painter, option, index)
        colour, box = index.data(Qt.ItemDataRole.ForegroundRole).color(), option.rect  # type: ignore[attr-defined]
        if index.data():
            painter.setPen(colour)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, index.data())
        else:
            painter.fillRect(box.adjusted(3, 4, -2, -4), colour)

    def displayText(self, value: object, locale: object) -> str:
        return ""


class RunTable(QTableWidget):
    selected = Signal(str)
    """The key of the row to show."""
    edited = Signal(object, str, object)
    """The keys of the rows, the name of a column or `shown`, and what was typed or picked."""

    def __init__(self) -> None:
        super().__init__(0, len(COLUMNS))
        self.rows: list[RunRow] = []
        self._theme = ""
        tip = "Ticked spectra are compared and fitted together. Double-click or F2 edits a cell"
        explained(self, tip, "Runs of the study")
        self.setObjectName("runs")
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setEditTriggers(self.EditTrigger.DoubleClicked | self.EditTrigger.EditKeyPressed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setMinimumSectionSize(10)
        header.setHighlightSections(False)
        header.setSectionsClickable(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setSectionResizeMode(_NAMES.index("label"), QHeaderView.ResizeMode.Stretch)
        for place, (heading, meaning) in enumerate(COLUMNS.values()):
            self.setHorizontalHeaderItem(place, item := QTableWidgetItem(heading))
            item.setToolTip(plain_tip(meaning))
        for name in ("colour", "state"):
            self.setItemDelegateForColumn(_NAMES.index(name), _Sign(self))
        self.currentCellChanged.connect(self._select)
        self.itemChanged.connect(self._take)
        self.itemDelegate().closeEditor.connect(self._refill, Qt.ConnectionType.QueuedConnection)
        self.doubleClicked.connect(self._offer)

    def cell(self, line: int, name: str) -> QTableWidgetItem:
        item = self.item(line, _NAMES.index(name))
        assert item is not None
        return item

    @property
    def chosen(self) -> list[str]:
        """The keys of the selected rows."""
        lines = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.rows[line].key for line in lines]

    def display(self, rows: Sequence[RunRow], current: str) -> None:
        """Only what has changed is touched, so that a live update leaves an open editor alone."""
        before, self.rows, theme = self.rows, list(rows), current_theme(self).name
        keys = [each.key for each in rows]
        with QSignalBlocker(self):
            if keys != [each.key for each in before] or theme != self._theme:
                before, self._theme = [], theme
                self._make_rows()
            for line, each in enumerate(rows):
                if line >= len(before) or each != before[line]:
                    self._fill(line)
            if before != self.rows:
                self._fit_columns()
            if current in keys and (self.currentRow() != keys.index(current) or not self.chosen):
                flags = self.selectionModel().SelectionFlag
                index = self.model().index(keys.index(current), max(self.currentColumn(), 1))
                self.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
                self.scrollTo(index)

    def sizeHint(self) -> QSize:
        return QSize(280, self._height(min(self.rowCount(), _ROWS_IN_VIEW)))

    def minimumSizeHint(self) -> QSize:
        return QSize(280, self._height(1))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and 0 <= self.currentRow() < len(self.rows):
            self._emit(self.currentRow(), "shown", not self.rows[self.currentRow()].shown)
        elif not (event.key() == Qt.Key.Key_F2 and self._offer(self.currentIndex())):
            super().keyPressEvent(event)

    def _height(self, rows: int) -> int:
        each = self.verticalHeader().defaultSectionSize()
        return self.horizontalHeader().sizeHint().height() + rows * each + 2 * self.frameWidth()

    def _fit_columns(self) -> None:
        """The labels get all that the other columns do not need."""
        width = self.fontMetrics().horizontalAdvance
        for place, (name, (heading, _)) in enumerate(COLUMNS.items()):
            texts = {heading, "▲" * (name == "state"), *(x.cells.get(name, "") for x in self.rows)}
            if name != "label":
                self.setColumnWidth(place, max(map(width, texts)) + 8)

    def _make_rows(self) -> None:
        self.clearSpans()
        self.setRowCount(0)
        self.setRowCount(len(self.rows))
        for line in range(len(self.rows)):
            for place in range(len(COLUMNS)):
                self.setItem(line, place, QTableWidgetItem())
            if self.rows[line].derived:  # Its experiment is that of its runs.
                self.setSpan(line, _NAMES.index("label"), 1, _NAMES.index("weight") - 1)
        self.setMaximumHeight(self._height(len(self.rows)))
        self.updateGeometry()

    def _fill(self, line: int) -> None:
        each, theme = self.rows[line], current_theme(self)
        for name, (_, meaning) in COLUMNS.items():
            item, flags = self.cell(line, name), _Flag.ItemIsEnabled | _Flag.ItemIsSelectable
            if self.isPersistentEditorOpen(item):
                continue
            if name in each.editable and name not in ("colour", "nucleus"):
                flags |= _Flag.ItemIsEditable
            item.setFlags(flags | _Flag.ItemIsUserCheckable if name == "label" else flags)
            item.setText(each.cells.get(name, ""))
            item.setToolTip(plain_tip(each.tips.get(name, meaning)))
        self.cell(line, "label").setCheckState(_State.Checked if each.shown else _State.Unchecked)
        for name, ink in (("colour", each.ink), ("state", tone_of(each.severity, "muted"))):
            self.cell(line, name).setForeground(QColor(theme.colour(ink)))

    def _refill(self) -> None:
        """A cell that was being edited has missed what changed meanwhile."""
        with QSignalBlocker(self):
            for line in range(len(self.rows)):
                self._fill(line)

    def _select(self, line: int) -> None:
        if 0 <= line < len(self.rows):
            self.selected.emit(self.rows[line].key)

    def _take(self, item: QTableWidgetItem) -> None:
        line, name, text = item.row(), _NAMES[item.column()], item.text()
        each, ticked = self.rows[line], item.checkState() == _State.Checked
        # The cell shows the state, and so goes back to it if what was typed is refused.
        with QSignalBlocker(self):
            item.setText(each.cells.get(name, ""))
            self._fill(line)
        if name == "label" and ticked != each.shown:
            self._emit(line, "shown", ticked)
        elif text != each.cells.get(name, ""):
            self._emit(line, name, text)

    def _emit(self, line: int, name: str, value: object) -> None:
        """An edit within a selection is of all its rows, but labels and colours tell rows apart."""
        key = self.rows[line].key
        together = key in self.chosen and name not in ("label", "colour")
        self.edited.emit(self.chosen if together else [key], name, value)

    def _offer(self, index: QModelIndex) -> bool:
        name = _NAMES[index.column()]
        if not index.isValid() or name not in ("colour", "nucleus"):
            return False
        if name not in self.rows[index.row()].editable:
            return True
        keys = [self.rows[index.row()].key] if name == "colour" else self.chosen
        menu, pick = QMenu(self), partial(self.edited.emit, keys, name)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if name == "nucleus":
            menu.addAction("Guess", lambda: pick(""))
            others = QMenu("Others", menu)
            for place, nucleus in enumerate(NUCLEI):
                into = menu if place < _USUAL_NUCLEI else others
                into.addAction(nucleus, lambda it=nucleus: pick(plain_name(it)))
            menu.addMenu(others)
            menu.addAction("None", lambda: pick("none"))
        else:
            offer_colours(menu, current_theme(self), pick)
        menu.popup(self.viewport().mapToGlobal(self.visualRect(index).bottomLeft()))
        return True
