"""Small widgets as the window uses them everywhere: with a tooltip, and never reading markup."""

from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any, TypeVar

from PySide6.QtCore import QLocale, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QFont, QFontInfo, QFontMetrics, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QTreeWidget,
    QWidget,
)

from endor_gui.app.style import glyph

W = TypeVar("W", bound=QWidget)
Part = QWidget | QLayout | None
"""None stands for stretch."""
Margin = int | tuple[int, int, int, int]
"""All round, or at the left, the top, the right and the bottom."""
Item = tuple[object, str] | tuple[object, str, str]
"""A choice's value, its text and perhaps a tooltip."""
Control = QComboBox | QCheckBox | QDoubleSpinBox


def plain_tip(text: str) -> str:
    """Qt takes a tooltip for markup if it looks like it. As markup it also wraps."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def explained(widget: W, tip: str, name: str = "") -> W:
    """`name` is for a screen reader, where no label stands beside the widget."""
    widget.setToolTip(plain_tip(tip))
    widget.setAccessibleDescription(tip)
    if name:
        widget.setAccessibleName(name)
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` picks a look from the style sheet."""
    made = QLabel(text, wordWrap=wrap, textFormat=Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    return made


def paragraph(role: str = "") -> QLabel:
    """Wrapped words that can be copied."""
    made = label(role=role, wrap=True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


class ShortLabel(QLabel):
    """One line that gives way with an ellipsis, where a plain label would widen the window."""

    def __init__(self, role: str = "", *, right: bool = False, spare: bool = False) -> None:
        """A `spare` one takes only the room that others leave."""
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        if right:
            self.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if spare:
            self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def drawn_font(self) -> QFont:
        return self.font()

    def paintEvent(self, event: QPaintEvent) -> None:
        font = self.drawn_font()
        text = QFontMetrics(font).elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.drawText(self.rect(), self.alignment(), text)


class ShrinkingLabel(ShortLabel):
    """One line whose type gets smaller before any of it is cut off."""

    def drawn_font(self) -> QFont:
        font, needed = self.font(), self.fontMetrics().horizontalAdvance(self.text())
        if needed > self.width():
            pixels = QFontInfo(font).pixelSize()
            font.setPixelSize(max(int(0.97 * pixels * self.width() / needed), 11))
        return font


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet selects by."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def button(text: str, tip: str, act: Callable[[], object], *, primary: bool = False) -> QPushButton:
    made = explained(QPushButton(text), tip)
    made.setProperty("primary", primary)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: act())
    return made


def command_button(text: str, command: QAction) -> QPushButton:
    made = button(text, command.statusTip(), command.trigger)
    made.setToolTip(command.toolTip())  # It names the shortcut too.
    return made


def glyph_button(name: str, tip: str, act: Callable[[], object]) -> QToolButton:
    made = explained(QToolButton(), tip, tip.partition("\n")[0])
    made.setIcon(glyph(name))
    made.clicked.connect(lambda: act())
    return made


def menu_button(tip: str) -> QToolButton:
    made = explained(QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup), tip)
    made.setMenu(QMenu(made))
    return made


def listing(tip: str, name: str = "") -> QTreeWidget:
    """A list with columns."""
    made = explained(QTreeWidget(), tip, name)
    made.setRootIsDecorated(False)
    return made


def choice(tip: str, items: Iterable[Item] = (), value: object = None) -> QComboBox:
    made = explained(QComboBox(minimumContentsLength=8), tip)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for index, (data, text, *meaning) in enumerate(items):
        made.addItem(text, data)
        made.setItemData(index, plain_tip("".join(meaning)), Qt.ItemDataRole.ToolTipRole)
    show_value(made, value)
    return made


def offer(box: QComboBox, items: Sequence[tuple[object, str]], value: object) -> None:
    """Fill it with (value, text), with no signal, and only if that changes it."""
    if [(box.itemData(n), box.itemText(n)) for n in range(box.count())] != list(items):
        with QSignalBlocker(box):
            box.clear()
            for data, text in items:
                box.addItem(text, data)
    show_value(box, value)


class NumberBox(QDoubleSpinBox):
    """Shows a decimal point in any locale, and takes a comma for one."""

    def validate(self, text: str, position: int) -> object:
        return super().validate(text.replace(",", "."), position)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        # Qt would refuse a digit that is typed into a word such as "none".
        if event.text() and self.text() == self.specialValueText():
            self.selectAll()
        super().keyPressEvent(event)


def number(
    tip: str, low: float, high: float, decimals: int = 0, unit: str = "", **properties: Any
) -> QDoubleSpinBox:
    """`properties` are Qt's, such as `value`, `singleStep` or `specialValueText`."""
    made = NumberBox(decimals=decimals, minimum=low, maximum=high, suffix=unit, **properties)
    made.setLocale(QLocale.c())
    made.setKeyboardTracking(False)
    made.setMinimumWidth(70)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return explained(made, tip)


def tick(text: str, tip: str, on: bool = False) -> QCheckBox:
    made = explained(QCheckBox(text), tip)
    made.setChecked(on)
    return made


def entry(tip: str, hint: str = "", text: str = "") -> QLineEdit:
    return explained(QLineEdit(text, placeholderText=hint), tip)


def value_of(control: Control) -> Any:
    if isinstance(control, QDoubleSpinBox):
        return control.value() if control.decimals() else int(control.value())
    return control.currentData() if isinstance(control, QComboBox) else control.isChecked()


def show_value(control: Control, value: Any) -> None:
    """With no signal. A choice that lacks the value shows its first."""
    with QSignalBlocker(control):
        if isinstance(control, QComboBox):
            control.setCurrentIndex(max(control.findData(value), 0))
        elif isinstance(control, QCheckBox):
            control.setChecked(bool(value))
        elif abs(control.value() - value) > 0.6 * 10.0 ** -control.decimals():
            control.setValue(value)  # Setting it again would wipe out a number that is half typed.


def on_edit(control: Control, act: Callable[[Any], object]) -> None:
    """`act` gets each new value."""
    if isinstance(control, QDoubleSpinBox):
        edited = control.valueChanged
    else:
        edited = control.currentIndexChanged if isinstance(control, QComboBox) else control.toggled
    edited.connect(lambda _: act(value_of(control)))


def row(*parts: Part, margin: Margin = 0, spacing: int = 6, wide: Part = None) -> QBoxLayout:
    """`wide` is the part that takes the spare room."""
    return _box(QBoxLayout.Direction.LeftToRight, parts, margin, spacing, wide)


def column(*parts: Part, margin: Margin = 0, spacing: int = 6, tall: Part = None) -> QBoxLayout:
    return _box(QBoxLayout.Direction.TopToBottom, parts, margin, spacing, tall)


def form(rows: Iterable[tuple[Any, Any]] = (), spacing: int = 3) -> QFormLayout:
    """Each row is a name and its control."""
    made = QFormLayout(verticalSpacing=spacing, horizontalSpacing=spacing + 5)
    made.setContentsMargins(0, 0, 0, 0)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, control in rows:
        made.addRow(name, control)
    return made


def holder(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


def _box(
    way: QBoxLayout.Direction, parts: Sequence[Part], margin: Margin, spacing: int, growing: Part
) -> QBoxLayout:
    layout = QBoxLayout(way)
    layout.setContentsMargins(*((margin,) * 4 if isinstance(margin, int) else margin))
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, part is growing)
        else:
            layout.addWidget(part, part is growing)
    return layout
