"""Making a new run from open ones: joining them, or binning the batches of one."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from endor_gui.app.controls import explained, number
from endor_gui.app.dialogs.base import FormDialog
from endor_gui.state.document import Document

_NOTE = "The result opens as a new run. Batches that you left out are not taken into it."


class RunTicks(QListWidget):
    def __init__(self, runs: Sequence[Document], ticked: Sequence[Document]) -> None:
        super().__init__()
        self._runs = list(runs)
        explained(self, "Space ticks a run")
        for run in runs:
            state = Qt.CheckState.Checked if run in ticked else Qt.CheckState.Unchecked
            QListWidgetItem(run.label, self).setCheckState(state)
        self.setFixedHeight(min(len(runs), 7) * (self.fontMetrics().height() + 7) + 6)

    @property
    def ticked(self) -> list[Document]:
        states = {run: self.item(n).checkState() for n, run in enumerate(self._runs)}
        return [run for run, state in states.items() if state == Qt.CheckState.Checked]


class JoinDialog(FormDialog):
    def __init__(
        self, parent: QWidget, runs: Sequence[Document], join: Callable[[list[Document]], object]
    ) -> None:
        intro = f"Tick runs of the same sample, field and axis. {_NOTE}"
        super().__init__(parent, "Join runs", intro, "Join")
        self._join, self.runs = join, RunTicks(runs, [each for each in runs if each.shown])
        self.form.addRow(self.runs)
        self.runs.setFocus()

    def submit(self) -> None:
        ticked = self.runs.ticked
        if len(ticked) < 2:
            raise ValueError("Tick at least two runs.")
        self._join(ticked)


class BinDialog(FormDialog):
    def __init__(self, parent: QWidget, batches: int, bin_by: Callable[[int], object]) -> None:
        intro = "Average neighbouring batches. Drift within a bin can no longer be taken out."
        super().__init__(parent, "Bin batches", f"{intro} {_NOTE}", "Bin")
        self._bin_by = bin_by
        self.count = number("How many batches make one new batch", 2, max(batches, 2))
        self.form.addRow("Batches in a bin", self.count)
        self.count.setFocus()

    def submit(self) -> None:
        self._bin_by(int(self.count.value()))
