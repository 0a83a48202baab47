"""Someone at the window: they press keys, click, type, and wait for what they asked for."""

from PySide6.QtCore import QEvent, QItemSelectionModel, QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit

from endor_gui.app.application import Application
from endor_gui.app.dialogs.base import Question
from endor_gui.app.dialogs.export import ExportDialog
from endor_gui.app.preferences import Preferences
from endor_gui.app.window import MainWindow
from endor_gui.formats import write_run
from endor_gui.simulation import simulate
from endor_gui.state.view import view_of

PATIENCE_MS = 40_000


def small_run(seed=1, **changes):
    return simulate(seed=seed, **{"batches": 24, "points": 120, "strength": 20.0, **changes}).run


def saved_run(path, seed=1, **changes):
    write_run(path, small_run(seed, **changes))
    return path


class User:
    def __init__(self, qtbot):
        self._qtbot = qtbot
        self.unexpected = []
        self.start()

    def start(self):
        self.window = MainWindow(Preferences.load())
        self.window.show()  # The frame comes first, as at a real start.
        QApplication.processEvents()
        self.app = Application(self.window)
        self.app.errors.caught.connect(self.listener)
        self.wait()

    def listener(self, _summary, details):
        self.unexpected.append(details)

    def leave(self):
        assert self.app.close()
        self.window.deleteLater()
        self.app.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def restart(self):
        self.leave()
        self.start()

    @property
    def document(self):
        return self.app.workspace.current

    @property
    def result(self):
        return self.document.analysis.result

    @property
    def view(self):
        return view_of(self.app.workspace)

    @property
    def state(self):
        return self.window.headline.state.text()

    @property
    def unsaved(self):
        return " * –" in self.window.windowTitle()

    def column(self, name):
        table = self.window.runs
        return [table.cell(line, name).text() for line in range(table.rowCount())]

    def editor(self, line, name):
        """Open a cell of the table of runs, within the selection if its row is selected."""
        table = self.window.runs
        how = QItemSelectionModel.SelectionFlag
        within = table.rows[line].key in table.chosen
        selection = how.NoUpdate if within else how.ClearAndSelect | how.Rows
        table.setCurrentItem(table.cell(line, name), selection)
        table.setFocus()
        self.press("F2")
        return self.window.focusWidget()

    def edit(self, line, name, text):
        self.type(self.editor(line, name), text)
        QApplication.processEvents()  # Qt hands the text over in the next turn.
        self.wait()

    @property
    def notices(self):
        return [notice.text for notice in self.window.notices.notices]

    def until(self, condition):
        def met():
            if self.unexpected:
                raise RuntimeError(self.unexpected[0])
            return bool(condition()) and self.app.workspace.settled

        self._qtbot.waitUntil(met, timeout=PATIENCE_MS)

    def wait(self):
        self.until(lambda: self.app.idle)

    def open(self, *paths):
        self.app.opening.open(paths)
        self.wait()
        return self.document

    def press(self, keys):
        self.window.activateWindow()
        # On Windows `isActiveWindow` is true before Qt knows, and so before shortcuts work.
        self._qtbot.waitUntil(lambda: QApplication.activeWindow() is self.window)
        QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(keys))

    def command(self, name):
        assert self.window.commands[name].isEnabled()
        self.window.commands[name].trigger()

    def click(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))

    def type(self, field, text, *, enter=True):
        field.setFocus()
        field.selectAll()
        QTest.keyClick(field, Qt.Key.Key_Delete)
        if str(text).isascii():
            QTest.keyClicks(field, str(text))
        else:
            field.insert(text)
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)

    def click_and_type(self, box, text):
        """Into a number box, without first selecting what stands in it."""
        QTest.mouseClick(box.lineEdit(), Qt.MouseButton.LeftButton)
        QTest.keyClicks(box, str(text))
        QTest.keyClick(box, Qt.Key.Key_Return)

    def pick(self, box, value):
        assert box.findData(value) >= 0
        box.setCurrentIndex(box.findData(value))

    def tab(self, title):
        self.press(f"Ctrl+{list(self.window.tabs).index(title) + 1}")
        self.wait()
        assert self.window.tabs[title].isVisible()
        return self.window.tabs[title]

    def dialogs(self, kind):
        return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()]

    def dialog(self, kind):
        self.until(lambda: self.dialogs(kind))
        (dialog,) = self.dialogs(kind)
        assert not dialog.isModal()
        return dialog

    def answer(self, text):
        self.click(self.dialog(Question).answers[text])

    def choose_file(self, text):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(text))
        dialog.accept()
        self.wait()

    def read_notice(self, words):
        """Wait for the notice that holds these words, and turn to it."""
        self.until(lambda: any(words in text for text in self.notices))
        bar = self.window.notices
        while words not in bar.shown.text:
            bar.turn()
        return bar.shown

    def remedy(self, words, button):
        self.read_notice(words)
        (push,) = [b for b in self.window.notices.remedies if b.isVisible() and button in b.text()]
        self.click(push)

    def choose_export(self, dialog, title):
        line = next(n for n, offer in enumerate(dialog.offers) if offer.title.startswith(title))
        if line >= dialog.what.count():
            self.click(dialog.more)
        dialog.what.setCurrentRow(line)

    def export(self, title=None, suffix=None, path=None, *, comma=False):
        self.press("Ctrl+E")
        dialog = self.dialog(ExportDialog)
        if title:
            self.choose_export(dialog, title)
        if suffix:
            self.pick(dialog.format, suffix)
        if path:
            self.type(dialog.target.entry, path, enter=False)
        dialog.comma.setChecked(comma)
        target = dialog.target.path()
        self.click(dialog.ok)
        self.wait()
        return target
