"""What the dialogs share: a form with buttons, a question, and the choosing of files."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QFormLayout, QScrollArea, QWidget

from endor_gui.app.controls import button, column, entry, holder, label, row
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
        focused, area = window.focusWidget(), QScrollArea(widgetResizable=True)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(holder(layout))
        window.setLayout(column(area))
        window.setMinimumHeight(0)
        area.show()
        (focused or area).setFocus()
    window.resize(size)


class FormDialog(Dialog):
    """Subclasses fill `form` and write `submit`, which raises `ValueError` to stay open."""

    def __init__(self, parent: QWidget, title: str, intro: str, verb: str) -> None:
        super().__init__(parent, title)
        self.setMinimumWidth(540)
        self.intro = label(intro, wrap=True)
        self.form = QFormLayout(horizontalSpacing=12, verticalSpacing=7)
        self.form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.problem = label(wrap=True)
        self.problem.setProperty("tone", "bad")
        self.ok = button(verb, f"{verb} (Enter)", self._try, primary=True)
        self.ok.setDefault(True)
        cancel = button("Cancel", "Close without a change (Esc)", self.reject)
        parts = (self.intro, self.form, self.problem, row(None, cancel, self.ok))
        self.setLayout(column(*parts, margin=18, spacing=10))

    def submit(self) -> None:
        raise NotImplementedError

    def _try(self) -> None:
        try:
            self.submit()
        except ValueError as error:
            self.problem.setText(str(error))
        else:
            self.accept()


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
        self.entry = entry(tip)
        self.entry.setText(text)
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
