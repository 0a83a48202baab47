"""Choosing how a file is read, with a preview of what each choice gives."""

from collections.abc import Callable, Sequence
from dataclasses import Field, fields
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QComboBox, QFormLayout, QPlainTextEdit, QWidget

from endor_gui.app.controls import choice, column, explained, holder, label, restyle, row, tick
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.preview import ReadPreview, first_lines, preview_steps
from endor_gui.app.style import current_theme, fixed_font
from endor_gui.app.workers import Pool, Task
from endor_gui.errors import AmbiguousInputError
from endor_gui.formats import ReadOptions

_AUTOMATIC = "automatic"
_PANEL_HEIGHT, _MOST_NOTICES = 230, 3


class ReadDialog(FormDialog):
    """Each doubt about the file becomes a question. Its answer fills in one of the options."""

    def __init__(
        self,
        parent: QWidget,
        pool: Pool,
        paths: Sequence[Path],
        options: ReadOptions,
        read: Callable[[ReadOptions], object],
        doubt: AmbiguousInputError | None = None,
    ) -> None:
        from endor_gui.plots.screen.canvas import Canvas

        intro = "can be read in more than one way." if doubt else "is read as the preview shows."
        super().__init__(parent, "How to read it", f"{paths[0].name} {intro}", "Read it so")
        self._pool, self._paths, self._read = pool, tuple(paths), read
        self.questions: dict[str, QComboBox] = {}
        self.editors = {each.name: _editor(each, options) for each in fields(ReadOptions)}
        self.summary = label(role="strong", wrap=True)
        self.notices = label(wrap=True)
        self.canvas = Canvas()
        self.canvas.set_theme(current_theme(parent))
        self.canvas.setMinimumSize(520, _PANEL_HEIGHT)
        self.lines = explained(QPlainTextEdit(readOnly=True), "The first lines of the file")
        self.show_all = tick("Show all options", "Set any option by hand")
        self._lay_out()
        self.show_all.setChecked(doubt is None)
        for editor in self.editors.values():
            editor.currentTextChanged.connect(self._preview)
        self.finished.connect(lambda: pool.cancel_owned(self))
        self._start("lines", partial(first_lines, paths[0]), self._show_lines)
        if doubt is None:
            self._preview()
        else:
            self._ask(doubt)

    def options(self) -> ReadOptions:
        texts = {name: editor.currentText().strip() for name, editor in self.editors.items()}
        given: dict[str, Any] = {n: t for n, t in texts.items() if t not in ("", _AUTOMATIC)}
        return ReadOptions(**given)

    def submit(self) -> None:
        self._read(self.options())

    def _lay_out(self) -> None:
        self.lines.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.lines.setTabChangesFocus(True)
        self.lines.setFont(fixed_font())
        self.lines.setFixedHeight(5 * self.lines.fontMetrics().height())
        self.lines.hide()
        every = QFormLayout(horizontalSpacing=10, verticalSpacing=5)
        every.setContentsMargins(0, 0, 0, 0)
        for name, editor in self.editors.items():
            every.addRow(name.replace("_", " ").capitalize().replace("Rf", "RF"), editor)
        side = holder(every)
        side.hide()
        self.show_all.toggled.connect(side.setVisible)
        self.show_all.toggled.connect(self._make_room)
        self._asked = column()
        body = row(side, spacing=16)
        body.addLayout(column(self.summary, self.canvas), 1)
        for part in (self._asked, body, self.notices, self.lines, self.show_all):
            self.form.addRow(part)

    def _ask(self, doubt: AmbiguousInputError) -> None:
        editor = self.editors[doubt.option]
        items = [(str(value), f"{value}: {meaning}", "") for value, meaning in doubt.choices]
        self.questions[doubt.option] = answers = choice("The preview follows your choice", items)
        self._asked.addWidget(label(doubt.question, wrap=True))
        self._asked.addWidget(answers)
        answers.currentIndexChanged.connect(lambda: editor.setCurrentText(answers.currentData()))
        answers.setFocus()
        with QSignalBlocker(editor):
            editor.setCurrentText(answers.currentData() or "")
        self._preview()

    def _start(self, what: str, work: Callable[[], Any], done: Callable[[Any], object]) -> None:
        task = Task("", work, done, self._refused, key=(self, what), owner=self, background=True)
        self._pool.start(task)

    def _preview(self) -> None:
        self._pool.cancel(self._pool.find((self, "preview")))
        try:
            steps = partial(preview_steps, self._paths, self.options())
        except ValueError as error:
            self._refused(error)
        else:
            self._start("preview", steps, self._show)

    def _show(self, preview: ReadPreview) -> None:
        restyle(self.summary, "tone", "")
        self.summary.setText(preview.summary)
        self.notices.setText("\n".join(preview.notices[:_MOST_NOTICES]))
        self.canvas.setMinimumHeight(_PANEL_HEIGHT + 150 * (len(preview.figure.panels) - 1))
        self._make_room()
        self.canvas.show_figure(preview.figure)
        self.canvas.reset_zoom()

    def _show_lines(self, text: str) -> None:
        self.lines.setPlainText(text)
        self.lines.setVisible(bool(text))
        self._make_room()

    def _make_room(self) -> None:
        """The dialog grows with what it shows, and keeps any size that the user gave it."""
        if layout := self.layout():
            layout.activate()
            self.resize(self.size().expandedTo(layout.sizeHint()))

    def _refused(self, error: Exception) -> None:
        if isinstance(error, AmbiguousInputError) and error.option not in self.questions:
            self._ask(error)
        elif isinstance(error, ValueError | OSError):
            restyle(self.summary, "tone", "bad")
            self.summary.setText(getattr(error, "cause", str(error)))
            self.notices.clear()
            self.canvas.show_figure(None, message="It cannot be read this way.")
        else:
            self._pool.failed.emit(error)


def _editor(option: Field[Any], options: ReadOptions) -> QComboBox:
    fixed = option.metadata.get("choices", ())
    editor = choice(option.metadata["help"], [(x, x, "") for x in (_AUTOMATIC, *fixed) if fixed])
    editor.setMinimumWidth(130)
    if not fixed:
        editor.setEditable(True)
        editor.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        editor.setProperty("typed", True)
        if line := editor.lineEdit():
            line.setPlaceholderText(_AUTOMATIC)
    value = getattr(options, option.name)
    if value is not None:
        editor.setCurrentText(":".join(map(str, value)) if isinstance(value, tuple) else str(value))
    return editor
