"""Choosing how a file is read, with a preview of what each choice gives."""

from collections.abc import Callable, Sequence
from dataclasses import Field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QSizePolicy, QTableWidget, QTableWidgetItem, QWidget

from endor_gui.app.controls import (
    choice,
    column,
    explained,
    form,
    holder,
    label,
    paragraph,
    restyle,
    row,
    scrolling,
    tick,
)
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.app.dialogs.reading_memory import keep
from endor_gui.app.preview import ReadPreview, preview_steps
from endor_gui.app.style import current_theme
from endor_gui.app.workers import Pool, Task
from endor_gui.errors import AmbiguousInputError
from endor_gui.formats import ReadOptions, correction_of, outline_of
from endor_gui.formats.dataset import Outline
from endor_gui.formats.options import LAYOUTS, NO_AXIS
from endor_gui.state.notices import Remedy

_AUTOMATIC = "automatic"
_PANEL_HEIGHT, _MOST_NOTICES, _MOST_OFFERED, _MOST_COLUMNS = 200, 3, 2, 200
_OF_AXIS = ("axis_range", "axis_unit")
_FIRST_OF_TABLE = ("signal_columns", "layout", "axis_column", "batch_column", "rf_runs", *_OF_AXIS)
_FIRST_OF_ARRAYS = ("variable", "axis_variable", "rf_runs", *_OF_AXIS)
_FIRST_OF_OTHERS = ("channel", "rf_axis", *_OF_AXIS)
_OF_ECHOES = ("echo_weights", "echo_window")
_TITLES = {"variable": "Signal array", "axis_variable": "Axis array", "skip": "Rows to skip"}
_TITLES |= {"points": "Points a sweep", "axis_centre": "Axis centre (MHz)"}
_EXAMPLES = {"signal_columns": "as in 3,4 or 2-", "axis_range": "as in 10:15.75"}


def corrections(
    notice: str,
    options: ReadOptions,
    read: Callable[[ReadOptions], object],
    ask: Callable[..., object],
) -> tuple[Remedy, ...]:
    """For a notice that reports a guess: a button for each other reading, and one for the dialog.

    `ask` is given the option that the dialog should start at.
    """
    if (correction := correction_of(notice)) is None:
        return ()
    option, values = correction
    remedies = []
    for value in values[:_MOST_OFFERED]:
        other = replace(options, **{option: value}) if option else ReadOptions()
        text = "Read it without" if value is None else f"{_title(option)}: {value}"
        tip = f"Read it again, with {other.flags() or 'no options'}"
        remedies.append(Remedy(text.replace("&", "&&"), tip, partial(read, other)))
    return *remedies, Remedy("Read options…", "Say how it is to be read", partial(ask, option))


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
        start_at: str = "",
    ) -> None:
        from endor_gui.plots.screen.canvas import Canvas

        intro = "can be read in more than one way." if doubt else "is read as the preview shows."
        super().__init__(parent, "How to read it", f"{paths[0].name} {intro}", "Read it so")
        self._pool, self._paths, self._read = pool, tuple(paths), read
        self._outline = Outline()
        self._first = {start_at, *options.texts()}
        self.questions: dict[str, QComboBox] = {}
        self.editors = {each.name: _editor(each, options) for each in fields(ReadOptions)}
        self.summary = label(role="strong", wrap=True)
        self.notices, self.flags = label(wrap=True), paragraph("muted")
        self.canvas = Canvas()
        self.canvas.set_theme(current_theme(parent))
        self.canvas.setMinimumSize(440, _PANEL_HEIGHT)
        self.contents = explained(QTableWidget(), "What the file holds")
        self.show_all = tick("Show all options", "Also those that are seldom needed")
        tip = "Files with the same columns or arrays are then read so too, also when watching"
        self.remember = tick("Remember for files like this one", tip, on=True)
        self._lay_out()
        for editor in self.editors.values():
            editor.currentTextChanged.connect(self._preview)
        self.finished.connect(lambda: pool.cancel_owned(self))
        outline = partial(outline_of, paths[0])  # If it fails, the preview says why.
        pool.start(Task("", outline, self._show_outline, lambda _: None, owner=self))
        if doubt is None:
            self._preview()
            self.editors.get(start_at, self.ok).setFocus()
        else:
            self._ask(doubt)

    def options(self) -> ReadOptions:
        texts = {name: editor.currentText().strip() for name, editor in self.editors.items()}
        given: dict[str, Any] = {n: t for n, t in texts.items() if t not in ("", _AUTOMATIC)}
        return ReadOptions(**given)

    def submit(self) -> None:
        options = self.options()
        if self.remember.isChecked():
            work = partial(keep, self._paths[0], options)
            self._pool.start(Task("", work, essential=True))
        self._read(options)

    def _lay_out(self) -> None:
        self.contents.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.contents.setTabKeyNavigation(False)
        self.contents.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.contents.setFixedHeight(8 * self.fontMetrics().height())
        self.contents.hide()
        names = dict.fromkeys((*_FIRST_OF_ARRAYS[:2], *_FIRST_OF_TABLE, *self.editors))
        self._every = form(((_title(name), self.editors[name]) for name in names), spacing=5)
        self._every.setSizeConstraint(self._every.SizeConstraint.SetMinimumSize)
        options = holder(self._every)
        width, side = options.sizeHint().width(), scrolling(options)
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setFixedWidth(width + 12 + side.verticalScrollBar().sizeHint().width())
        side.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Expanding)
        self.show_all.toggled.connect(self._show_options)
        self._show_options()
        self._asked, shown = column(), column(self.summary, self.canvas)
        body = row(side, shown, spacing=16, wide=shown)
        ticks = row(self.show_all, self.remember, None, spacing=16)
        for part in (self._asked, body, self.notices, self.contents, self.flags, ticks):
            self.form.addRow(part)

    def _show_options(self) -> None:
        """Those that are given or that files like this often need, and the rest on request."""
        outline = self._outline
        usual = _FIRST_OF_ARRAYS if outline.arrays else _FIRST_OF_OTHERS
        wanted = (
            self.editors
            if self.show_all.isChecked()
            else _FIRST_OF_TABLE
            if outline.rows
            else usual
        )
        shown = {*wanted}.difference(outline.inapplicable) | self._first
        for name, editor in self.editors.items():
            self._every.setRowVisible(editor, name in shown)

    def _ask(self, doubt: AmbiguousInputError) -> None:
        editor = self.editors[doubt.option]
        items = [(str(value), f"{value}: {meaning}") for value, meaning in doubt.choices]
        self.questions[doubt.option] = answers = choice("The preview follows your choice", items)
        self._asked.addWidget(label(doubt.question, wrap=True))
        self._asked.addWidget(answers)
        answers.currentIndexChanged.connect(lambda: editor.setCurrentText(answers.currentData()))
        editor.currentTextChanged.connect(partial(_follow, answers))
        answers.setFocus()
        with QSignalBlocker(editor):
            editor.setCurrentText(answers.currentData() or "")
        self._preview()

    def _preview(self) -> None:
        self._pool.cancel(self._pool.find(self))
        try:
            options = self.options()
        except ValueError as error:
            self._refused(error)
        else:
            self.flags.setText(options.flags() and f"For endor-cli: {options.flags()}")
            steps = partial(preview_steps, self._paths, options)
            self._pool.start(Task("", steps, self._show, self._refused, key=self, owner=self))

    def _show(self, preview: ReadPreview) -> None:
        restyle(self.summary, "tone", "")
        self.summary.setText(preview.summary)
        self.notices.setText("\n".join(preview.notices[:_MOST_NOTICES]))
        has_echoes = len(preview.figure.panels) > 1
        self._first |= {*_OF_ECHOES} if has_echoes else set()
        self._first |= {found[0] for found in map(correction_of, preview.notices) if found}
        self._show_options()
        self.canvas.setMinimumHeight(_PANEL_HEIGHT + 150 * has_echoes)
        self._make_room()
        self.canvas.show_figure(preview.figure)
        self.canvas.reset_zoom()

    def _show_outline(self, outline: Outline) -> None:
        self._outline, table = outline, self.contents
        headings = [f"{n}  {text}".strip() for n, text in enumerate(outline.labels, 1)]
        headings = headings[:_MOST_COLUMNS] or ["Array", "Shape"]
        rows = outline.rows or outline.arrays
        table.setRowCount(min(len(rows), _MOST_COLUMNS))
        table.setColumnCount(len(headings))
        table.setHorizontalHeaderLabels(headings)
        for n, cells in enumerate(rows[: table.rowCount()]):
            for place, cell in enumerate(cells[: len(headings)]):
                table.setItem(n, place, QTableWidgetItem(cell[:60]))
        table.resizeColumnsToContents()
        table.verticalHeader().setVisible(bool(outline.rows))
        table.setVisible(bool(rows))
        names = [name for name, _ in outline.arrays[:_MOST_COLUMNS]]
        _suggest(self.editors["variable"], names)
        _suggest(self.editors["axis_variable"], [*names, NO_AXIS])
        self._show_options()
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


def _title(option: str) -> str:
    return _TITLES.get(option, option.replace("_", " ").capitalize().replace("Rf", "RF"))


def _editor(option: Field[Any], options: ReadOptions) -> QComboBox:
    fixed = option.metadata.get("choices", ())
    items = [(x, x, LAYOUTS.get(x, "")) for x in (_AUTOMATIC, *fixed) if fixed]
    editor = choice(option.metadata["help"], items)
    editor.setMinimumWidth(140)
    if not fixed:
        editor.setEditable(True)
        editor.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        editor.setCompleter(None)  # type: ignore[arg-type]
        editor.setProperty("typed", option.name not in ("variable", "axis_variable", "axis_unit"))
        if line := editor.lineEdit():
            line.setPlaceholderText(_EXAMPLES.get(option.name, _AUTOMATIC))
    if option.name == "axis_unit":
        _suggest(editor, ["Hz", "kHz", "MHz", "GHz"])
    editor.setCurrentText(options.texts().get(option.name, ""))
    return editor


def _suggest(editor: QComboBox, texts: Sequence[str]) -> None:
    with QSignalBlocker(editor):
        typed = editor.currentText()
        editor.addItems([_AUTOMATIC, *texts])
        editor.setCurrentText(typed)


def _follow(answers: QComboBox, text: str) -> None:
    """A question never shows another answer than the one in use."""
    with QSignalBlocker(answers):
        answers.setCurrentIndex(answers.findData(text))
