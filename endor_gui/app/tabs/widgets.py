"""Small widgets that several tabs have."""

from collections.abc import Callable, Hashable

from PySide6.QtCore import QRectF, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QLayout,
    QSizePolicy,
    QSpinBox,
    QWidget,
)

from endor_gui.app.controls import (
    Item,
    choice,
    explained,
    holder,
    label,
    on_edit,
    plain_tip,
    row,
    tick,
)
from endor_gui.plots.painter.marks import paint_sign
from endor_gui.plots.theme import LIGHT, Theme
from endor_gui.plots.verdicts import Statement

_WRAPPED = Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap
_MOST_LINES = 10


class VerdictLine(QWidget):
    """A sign and a sentence. It is as tall as its words need."""

    def __init__(self) -> None:
        super().__init__()
        self.statement, self._theme = Statement(""), LIGHT
        self._height = self.fontMetrics().lineSpacing() + 4
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self.statement.text

    def say(self, statement: Statement, *, steady: bool = False) -> None:
        """If `steady` it does not shrink, so that a live plot stays still."""
        if statement != self.statement:
            self.statement = statement
            self.setToolTip(plain_tip(statement.text))
            self.setAccessibleName(statement.text)
            self._fit(self._height if steady else 0)
            self.update()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(200, self._height)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._fit()

    def _fit(self, least: int = 0) -> None:
        metrics = self.fontMetrics()
        width, line = self.width() - round(1.8 * metrics.height()), metrics.lineSpacing()
        needed = metrics.boundingRect(0, 0, width, 0, _WRAPPED, self.text()).height()
        height = max(min(max(needed, line), _MOST_LINES * line) + 4, least)
        if height != self._height:
            self._height = height
            self.updateGeometry()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.text():
            return
        line = self.fontMetrics().height()
        size = 0.9 * line
        sign = QRectF(0.75 * line - size / 2, (self.height() - size) / 2, size, size)
        room = self.rect().adjusted(round(1.8 * line), 0, 0, 0)
        with QPainter(self) as painter:
            paint_sign(painter, sign, self.statement.tone, self._theme)
            painter.setPen(QColor(self._theme.text))
            painter.drawText(room, _WRAPPED, _fitted(self.text(), self.fontMetrics(), room.size()))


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


def _fitted(text: str, metrics: QFontMetrics, room: QSize) -> str:
    words = text.split(" ")
    while len(words) > 1:
        if metrics.boundingRect(0, 0, room.width(), 0, _WRAPPED, text).height() <= room.height():
            break
        words.pop()
        text = " ".join(words) + "…"
    return text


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


class BatchPicker(QSpinBox):
    """The batch to look at, remembered for each run. Unless one is picked it is the newest."""

    def __init__(self, act: Callable[[], object]) -> None:
        super().__init__(prefix="Batch ")
        self.setSpecialValueText("Last batch")
        self.setWrapping(True)
        self.setKeyboardTracking(False)
        explained(self, "The batch that is shown on its own. A click on the plot picks one too.")
        self._act = act
        self._key: Hashable = None
        self._picked: dict[Hashable, int] = {}
        self.valueChanged.connect(self._pick)

    def index_in(self, key: Hashable, batches: int) -> int:
        """Turn to this run, and give the batch's index from 0."""
        with QSignalBlocker(self):
            # Setting it again would wipe out a number that is half typed.
            if key != self._key or not self.lineEdit().isModified():
                self.setMaximum(batches)
                self.setValue(self._picked.get(key, 0))
        self._key = key
        return (self.value() or batches) - 1

    def _pick(self, number: int) -> None:
        self._picked[self._key] = number
        self._act()
