"""The folder tree and its filter. Qt's model reads the disk on a thread of its own."""

import os
import re
from pathlib import Path

from PySide6.QtCore import QDir, QModelIndex, QPersistentModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QShortcut
from PySide6.QtWidgets import QFileSystemModel, QMenu, QTreeView, QWidget

from endor_gui.app.controls import column, entry, explained, glyph_button, row
from endor_gui.app.dialogs.base import Mode, choose_paths
from endor_gui.app.style import glyph
from endor_gui.formats import FORMATS

LISTED_SUFFIXES = tuple(
    suffix for kind in FORMATS for suffix in kind.extensions[: 1 if kind.paired else None]
)
"""A pair of files is listed by its descriptor."""


class _Files(QFileSystemModel):
    """Icons are given here, since Qt would call an icon provider from its own thread."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, nameFilterDisables=False)
        self._folder, self._file = glyph("folder"), glyph("file")
        self.setFilter(QDir.Filter.AllDirs | QDir.Filter.Files | QDir.Filter.NoDotAndDotDot)

    def data(
        self, index: QModelIndex | QPersistentModelIndex, role: int = Qt.ItemDataRole.DisplayRole
    ) -> object:
        if role == Qt.ItemDataRole.DecorationRole:
            return self._folder if self.isDir(index) else self._file
        return super().data(index, role)


class FileTree(QWidget):
    chosen = Signal(str, object)
    """The name of a command, and the paths that it need not ask for."""
    moved = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.model, self._wanted = _Files(self), ""
        self.model.directoryLoaded.connect(self._mark)
        tip = "The folder shown. Type another and press Enter. Enter alone lists it afresh"
        self.place = entry(tip)
        self.place.returnPressed.connect(lambda: self.go_to(self.place.text()))
        self.filter = entry("Show only the files whose name holds this text (Ctrl+F)", "Filter")
        self.filter.setClearButtonEnabled(True)
        self.filter.textChanged.connect(self._narrow)
        self.tree = self._make_tree()
        up = glyph_button("up", "Go to the folder above", self._go_up)
        browse = glyph_button("folder", "Choose the folder to show", self._browse)
        self.filter.setMaximumWidth(6 * self.fontMetrics().height())
        above = row(up, self.place, self.filter, browse, spacing=2)
        self.setLayout(column(above, self.tree, margin=(4, 4, 4, 0), spacing=3))
        self._narrow("")

    def go_to(self, folder: str) -> None:
        folder = os.path.abspath(os.path.expanduser(folder))
        self.place.setText(folder)
        # Leaving a folder makes Qt list it afresh, as a share that sends no changes needs.
        self.model.setRootPath("")
        self.tree.setRootIndex(self.model.setRootPath(folder))
        self.moved.emit(folder)

    def bring_into_view(self, path: Path) -> None:
        """Go to the folder of a run that was opened, since its siblings are there, and mark it."""
        if path.parent != Path(self.model.rootPath()):
            self.go_to(str(path.parent))
        self._wanted = path.name
        self._mark()

    def _mark(self) -> None:
        """Among the rows that are listed, since asking for a path would read the disk."""
        root = self.tree.rootIndex()
        rows = (self.model.index(n, 0, root) for n in range(self.model.rowCount(root)))
        if self._wanted and (found := next((x for x in rows if x.data() == self._wanted), None)):
            self._wanted = ""
            if not self.tree.selectionModel().isSelected(found):
                self.tree.setCurrentIndex(found)

    def menu(self) -> QMenu:
        """What can be done with the selection."""
        rows = self.tree.selectionModel().selectedRows() or [self.tree.rootIndex()]
        paths = [Path(self.model.filePath(index)) for index in rows]
        folder = len(rows) == 1 and self.model.isDir(rows[0])
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for text, verb, offered in (
            ("Open", "open", not folder),
            ("Open as one run", "open_as_one", folder or len(rows) > 1),
            ("Watch…", "watch", len(rows) == 1),
            ("Fit each run in it…", "fit_folder", folder),
        ):
            if offered:
                menu.addAction(text, lambda verb=verb: self.chosen.emit(verb, paths))
        if folder:
            menu.addAction("Show only this folder", lambda: self.go_to(str(paths[0])))
        return menu

    def _make_tree(self) -> QTreeView:
        tree = QTreeView(headerHidden=True, uniformRowHeights=True, indentation=14)
        explained(tree, "Double-click or Enter opens a file. The right button offers more")
        tree.setModel(self.model)
        for hidden in range(1, self.model.columnCount()):
            tree.hideColumn(hidden)
        tree.setMinimumHeight(20)
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        tree.customContextMenuRequested.connect(self._offer)
        tree.doubleClicked.connect(lambda index: self._open([index]))
        keys = {"Return": self._enter, "Enter": self._enter, "Backspace": self._go_up}
        for key, act in keys.items():
            QShortcut(key, tree, act).setContext(Qt.ShortcutContext.WidgetShortcut)
        return tree

    def _enter(self) -> None:
        rows = self.tree.selectionModel().selectedRows()
        if len(rows) == 1 and self.model.isDir(rows[0]):
            self.go_to(self.model.filePath(rows[0]))
        else:
            self._open(rows)

    def _open(self, rows: list[QModelIndex]) -> None:
        if files := [Path(self.model.filePath(i)) for i in rows if not self.model.isDir(i)]:
            self.chosen.emit("open", files)

    def _offer(self, where: QPoint) -> None:
        self.menu().popup(self.tree.viewport().mapToGlobal(where))

    def _browse(self) -> None:
        title, start = "The folder to show", self.model.rootPath()
        choose_paths(self.window(), title, start, Mode.Directory, lambda x: self.go_to(str(x[0])))

    def _go_up(self) -> None:
        self.go_to(os.path.dirname(self.model.rootPath()))

    def _narrow(self, text: str) -> None:
        wanted = re.sub(r"[\[\]]", "?", text.strip())
        patterns = [f"*{wanted}*{suffix}" for suffix in LISTED_SUFFIXES]
        if wanted.lower().endswith(LISTED_SUFFIXES):
            patterns.append(f"*{wanted}")
        self.model.setNameFilters(patterns)
