"""Small widgets that several tabs have."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QRectF, QSignalBlocker, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QLabel,
    QLayout,
    QSizePolicy,
    QWidget,
)

from endor_gui.app.controls import (
    Item,
    NumberBox,
    choice,
    explained,
    holder,
    label,
    on_edit,
    row,
    tick,
)
from endor_gui.app.style import current_theme
from endor_gui.plots.painter.marks import paint_sign
from endor_gui.plots.verdicts import Statement

_MOST_LINES = 10


class VerdictLine(QLabel):
    """A sign and a sentence. It is as tall as its words need."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.statement = Statement("")
        self.setContentsMargins(round(1.8 * self.fontMetrics().height()), 2, 0, 2)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def say(self, statement: Statement, *, steady: bool = False) -> None:
        """If `steady` it does not shrink, so that a live plot stays still."""
        if statement != self.statement:
            self.statement = statement
            self.setText(statement.text)
            self._fit(self.minimumHeight() if steady else 0)
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit(0)

    def _fit(self, least: int) -> None:
        line = self.fontMetrics().lineSpacing()
        self.setMinimumHeight(0)  # Or Qt would never answer with less.
        needed = min(self.heightForWidth(self.width()), _MOST_LINES * line + 4)
        self.setFixedHeight(max(needed, line + 4, least))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.text():
            size = 0.9 * self.fontMetrics().height()
            sign = QRectF(size / 3, (self.height() - size) / 2, size, size)
            with QPainter(self) as painter:
                paint_sign(painter, sign, self.statement.tone, current_theme(self))


class ControlRow(QWidget):
    """Controls at the left and at the right, which take two lines where one is too short."""

    def __init__(self, left: QLayout, right: QLayout) -> None:
        super().__init__()
        self._halves = (holder(left), holder(right))
        self._box = row(*self._halves, spacing=2, wide=self._halves[0])
        self.setLayout(self._box)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.arrange()

    def arrange(self) -> None:
        """Call it when controls have come or gone."""
        fits = sum(half.sizeHint().width() for half in self._halves) + 2 <= self.width()
        ways = self._box.Direction
        self._box.setDirection(ways.LeftToRight if fits else ways.TopToBottom)


def switch(text: str, tip: str, act: Callable[[], object], *, on: bool = False) -> QCheckBox:
    on_edit(made := tick(text, tip, on), lambda _: act())
    return made


def selector(tip: str, act: Callable[[], object], *items: Item, value: object = None) -> QComboBox:
    """It is as wide as its items."""
    on_edit(made := explained(choice(tip, items, value), tip, tip), lambda _: act())
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    return made


class NumberField(QWidget):
    """A name and a number, of which 0 stands for none."""

    def __init__(self, name: str, box: QDoubleSpinBox, act: Callable[[float], object]) -> None:
        super().__init__()
        self.box = box
        box.setSpecialValueText(box.specialValueText() or "none")
        box.setAccessibleName(name)
        box.setFixedWidth(self.fontMetrics().horizontalAdvance("unknown") + 36)
        box.valueChanged.connect(act)
        self.setLayout(row(label(name), box))
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)


def against_selector(act: Callable[[], object], by_time: bool = False) -> QComboBox:
    """Its value is whether to plot against time."""
    return selector(
        "What the horizontal axis counts. Time needs files that tell it.",
        act,
        (False, "Against batch", "The number of each batch, from 1"),
        (True, "Against time", "The time since the first batch"),
        value=by_time,
    )


class BatchPicker(NumberBox):
    """The batch to look at, remembered for each run. Unless one is picked it is the newest."""

    def __init__(self, act: Callable[[], object]) -> None:
        super().__init__(prefix="Batch ", decimals=0)
        self.setSpecialValueText("Last batch")
        self.setWrapping(True)
        self.setKeyboardTracking(False)
        explained(self, "The batch that is shown on its own. A click on the plot picks one too.")
        self._act = act
        self._key: Hashable = None
        self._picked: dict[Hashable, int] = {}
        on_edit(self, lambda number: self.pick(self._key, number))

    def index_in(self, key: Hashable, batches: int) -> int:
        """Turn to this run, and give the batch's index from 0."""
        with QSignalBlocker(self):
            # Setting it again would wipe out a number that is half typed.
            if key != self._key or not self.lineEdit().isModified():
                self.setMaximum(batches)
                self.setValue(self._picked.get(key, 0))
        self._key = key
        return (int(self.value()) or batches) - 1

    def pick(self, key: Hashable, number: int) -> None:
        """`number` counts from 1, and `key` is the run's."""
        self._picked[key] = number
        self._act()
