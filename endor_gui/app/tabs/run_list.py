"""The open runs, each with a tick and, for a sum, a weight."""

from collections.abc import Hashable, Sequence

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QHeaderView, QTreeWidget, QTreeWidgetItem

from endor_gui.app.controls import explained, number, plain_tip
from endor_gui.state.view import OpenRun

_WEIGHT_TIP = "This run's weight, such as the EPR line's height at its field. Only ratios count."


class RunList(QTreeWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._listed: list[tuple[Hashable, str]] = []
        self._hidden: set[Hashable] = set()
        self.weights: dict[Hashable, QDoubleSpinBox] = {}
        explained(self, "Tick the runs to use.")
        self.setAccessibleName("Runs to compare")
        self.setHeaderLabels(["Run", "Weight"])
        self.setRootIsDecorated(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.setColumnWidth(1, 76)
        self.itemChanged.connect(self._tick)

    def display(self, runs: Sequence[OpenRun], weighted: bool) -> None:
        self.setColumnHidden(1, not weighted)
        self.setHeaderHidden(not weighted)
        self.setFixedWidth(10 * self.fontMetrics().height() + weighted * self.columnWidth(1))
        listed = [(run.key, run.name) for run in runs]
        if listed == self._listed:
            return
        weights = {key: box.value() for key, box in self.weights.items()}
        self._listed, self.weights = listed, {}
        self._hidden &= {run.key for run in runs}
        with QSignalBlocker(self):
            self.clear()
            for key, name in listed:
                item = QTreeWidgetItem(self, [name])
                item.setToolTip(0, plain_tip(name))
                states = (Qt.CheckState.Checked, Qt.CheckState.Unchecked)
                item.setCheckState(0, states[key in self._hidden])
                self.weights[key] = box = number(_WEIGHT_TIP, 0, 1e6, 2)
                box.setAccessibleName(f"Weight of {name}")
                box.setSingleStep(0.1)
                box.setValue(weights.get(key, 1.0))
                box.valueChanged.connect(self.changed)
                item.setSizeHint(0, QSize(0, box.sizeHint().height() + 2))
                self.setItemWidget(item, 1, box)

    def ticked(self, runs: Sequence[OpenRun]) -> list[OpenRun]:
        return [run for run in runs if run.key not in self._hidden or len(runs) == 1]

    def _tick(self, item: QTreeWidgetItem) -> None:
        key = self._listed[self.indexOfTopLevelItem(item)][0]
        if item.checkState(0) == Qt.CheckState.Checked:
            self._hidden.discard(key)
        else:
            self._hidden.add(key)
        self.changed.emit()
