"""What the dialogs share: a form with buttons, a question, and the choosing of files."""

import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QDialog,
    QFileDialog,
    QWidget,
)

from endor_gui.app.controls import Part, button, column, entry, form, holder, label, row, scrolling
from endor_gui.errors import InputError
from endor_gui.state.notices import Remedy

Mode = QFileDialog.FileMode
_TITLE_BAR = 30


class Dialog(QDialog):
    """It is deleted once it is closed."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def showEvent(self, event: QShowEvent) -> None:
        keep_on_screen(self)
        super().showEvent(event)


def keep_on_screen(window: QWidget) -> None:
    """What cannot shrink to the screen scrolls."""
    room = window.screen().availableGeometry().size() - QSize(0, _TITLE_BAR)
    size, layout = window.size().boundedTo(room), window.layout()
    if layout is not None and window.minimumSizeHint().height() > room.height():
        focused, area = window.focusWidget(), scrolling(holder(layout))
        window.setLayout(column(area))
        window.setMinimumHeight(0)
        area.show()
        (focused or area).setFocus()
    window.resize(size)


class FormDialog(Dialog):
    """Subclasses fill `form` and write `submit`, which raises `ValueError` to stay open."""

    def __init__(
        self, parent: QWidget, title: str, intro: str, verb: str, beside: Part = None
    ) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(540)
        self.form, self.problem = form(spacing=7), label(role="problem", wrap=True)
        self.ok = button(verb, f"{verb} (Enter)", lambda: self.conclude(self.submit), primary=True)
        self.ok.setDefault(True)
        cancel = button("Cancel", "Close without a change (Esc)", self.reject)
        sides = row(self.form, beside, spacing=18, wide=beside) if beside else None
        body = (sides,) if sides else (label(intro, wrap=True), self.form)
        parts = (*body, self.problem, row(None, cancel, self.ok))
        self.setLayout(column(*parts, margin=18, spacing=10, tall=sides))

    def submit(self) -> None:
        raise NotImplementedError

    def add_rows(self, rows: Mapping[str, Any]) -> None:
        for name, control in rows.items():
            self.form.addRow(name, control)

    def attempt(self, act: Callable[[], object]) -> bool:
        """Its `ValueError` is shown in the dialog. Says whether there was none."""
        try:
            act()
        except ValueError as error:
            self.problem.setText(str(error))
            return False
        self.problem.clear()
        return True

    def conclude(self, act: Callable[[], object]) -> None:
        for box in self.findChildren(QAbstractSpinBox):
            box.interpretText()  # Enter does not wait for a number that is being typed.
        if self.attempt(act):
            self.accept()


class Report(Dialog):
    """Something to read, with a line of words above it."""

    def __init__(self, parent: QWidget, title: str, intro: str, body: QWidget, *more: Part) -> None:
        super().__init__(parent, title)
        buttons = row(None, *more, button("Close", "Close this window (Esc)", self.accept))
        self.setLayout(column(label(intro, wrap=True), body, buttons, margin=18, spacing=10))


class Question(Dialog):
    """Asks without blocking. Enter and Esc both leave things as they are."""

    def __init__(self, parent: QWidget, text: str, detail: str, answers: Sequence[Remedy]) -> None:
        super().__init__(parent, text)
        self.setMinimumWidth(440)
        self.detail = label(detail, wrap=True)
        cancel = button("Cancel", "Leave things as they are (Esc)", self.reject)
        cancel.setDefault(True)
        self.answers = {
            answer.text: button(answer.text, answer.tip, partial(self._answer, answer))
            for answer in answers
        }
        buttons = row(None, cancel, *self.answers.values())
        words = label(text, "strong", wrap=True)
        self.setLayout(column(words, self.detail, buttons, margin=18, spacing=12))

    def _answer(self, answer: Remedy) -> None:
        self.accept()
        answer.act()


def choose_paths(
    parent: QWidget,
    title: str,
    start: str,
    mode: Mode,
    chosen: Callable[[list[Path]], object],
    filters: Sequence[str] = (),
) -> QFileDialog:
    """Qt's own dialog, since the desktop's would block the window. `AnyFile` is for saving."""
    dialog = QFileDialog(parent, title, start)
    dialog.setOption(QFileDialog.Option.DontUseNativeDialog)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
    dialog.setFileMode(mode)
    if mode == Mode.AnyFile:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    elif mode != Mode.Directory:
        # Else the Delete key would offer to remove raw data.
        dialog.setOption(QFileDialog.Option.ReadOnly)
    if filters:
        dialog.setNameFilters(filters)
    dialog.filesSelected.connect(lambda names: chosen([Path(name) for name in names]))
    dialog.resize(820, 480)
    keep_on_screen(dialog)
    dialog.show()
    return dialog


class PathField(QWidget):
    """A path that can be typed or browsed for, with a button for each of `modes`."""

    def __init__(self, tip: str, text: str, *modes: Mode, start: str = "") -> None:
        super().__init__()
        self._tip, self._start = tip, start
        self.entry = entry(tip, text=text)
        self.setFocusProxy(self.entry)
        names = {Mode.Directory: "Folder…", Mode.ExistingFile: "File…", Mode.AnyFile: "Browse…"}
        buttons = [button(names[mode], tip, partial(self._browse, mode)) for mode in modes]
        self.setLayout(row(self.entry, *buttons))

    def path(self, within: Path | None = None) -> Path:
        text = self.entry.text().strip()
        if not text or "\0" in text:
            raise InputError(f"Fill in {self._tip[0].lower()}{self._tip[1:]}.")
        return Path(os.path.abspath(Path(within or self._start, os.path.expanduser(text))))

    def _browse(self, mode: Mode) -> None:
        start = self.entry.text() or self._start
        choose_paths(self, self._tip, start, mode, lambda paths: self.entry.setText(str(paths[0])))
