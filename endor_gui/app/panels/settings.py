"""What the model panel and the finishing panel share. Every change takes effect at once."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from endor_gui.app.controls import (
    Control,
    Part,
    column,
    holder,
    label,
    on_edit,
    restyle,
    scrolling,
    show_value,
)


class SettingsPanel(QWidget):
    settings_changed = Signal(object)
    """A dict of the fields of `Settings` or `Processing` that the user has changed."""

    def __init__(self) -> None:
        super().__init__()
        self.problem = label(role="problem", wrap=True)
        self.problem.hide()
        self._key: str | None = None
        self._bound: dict[str, Control] = {}
        self._typed: list[QLineEdit] = []

    def lay_out(self, *parts: Part) -> None:
        self._body = holder(column(*parts, None, margin=(10, 0, 0, 0), spacing=3))
        self._scroll = scrolling(self._body)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setMinimumHeight(50)
        self.setLayout(column(self._scroll))

    def sizeHint(self) -> QSize:
        self._body.updateGeometry()
        return self._body.sizeHint() + QSize(0, 2)

    def scroll_to(self, part: QWidget) -> None:
        QTimer.singleShot(0, self, lambda: self._scroll.ensureWidgetVisible(part, 0, 0))

    def edit(self, **changes: Any) -> None:
        self.settings_changed.emit(changes)

    def bind(self, **controls: Control) -> None:
        """Each shows and sets the field of its name, as it is."""
        self._bound = controls
        for name, control in controls.items():
            on_edit(control, lambda value, name=name: self.edit(**{name: value}))  # type: ignore[misc]

    def bind_text(self, name: str, field: QLineEdit, parse: Callable[[str], object]) -> None:
        """What `parse` refuses with a `ValueError` stays in the field, with the reason below."""

        def take() -> None:
            if not field.isModified():
                return
            try:
                value = parse(field.text())
            except ValueError as error:
                self._complain(field, str(error))
            else:
                field.setModified(False)
                self._complain(field, "")
                self.edit(**{name: value})

        self._typed.append(field)
        field.editingFinished.connect(take)

    def show_bound(self, key: str | None, settings: object) -> None:
        """`key` is the run's. What was being typed for another run is dropped."""
        for field in self._typed if key != self._key else ():
            field.setModified(False)
        self._key = key
        for name, control in self._bound.items():
            show_value(control, getattr(settings, name))

    def show_text(self, field: QLineEdit, text: str) -> None:
        """A live update must not wipe out what the user is still typing."""
        if not field.isModified():
            self._complain(field, "")
            if text != field.text():
                field.setText(text)
                field.setCursorPosition(0)

    def _complain(self, field: QLineEdit, cause: str) -> None:
        restyle(field, "wrong", bool(cause))
        if cause:
            self.problem.setText(cause)
            self.scroll_to(self.problem)
        self.problem.setVisible(any(each.property("wrong") for each in self._typed))
