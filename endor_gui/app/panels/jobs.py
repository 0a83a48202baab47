"""The fit-progress dock: the log-likelihood at each iteration, and the jobs that are running."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from endor_gui.app.controls import ShortLabel, column, explained, glyph_button, label, row
from endor_gui.app.workers import Task
from endor_gui.live import duration_text
from endor_gui.state.document import Document

_ROWS = 1
_PATIENCE_MS = 200  # A job that ends sooner would only make the dock flicker.


class JobRow(QWidget):
    cancelled = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.task: Task | None = None
        self.title = ShortLabel()
        self.detail = ShortLabel("muted")
        self.bar = QProgressBar(textVisible=False)
        self.cancel = glyph_button("close", "Cancel this job", self._cancel)
        self.setLayout(row(column(self.title, self.bar, self.detail, spacing=1), self.cancel))
        self.hide()

    def display(self, task: Task | None) -> None:
        self.task = task
        self.setVisible(task is not None)
        if task is None:
            return
        step, left = task.progress, task.seconds_left()
        explained(self.title, task.title).setText(task.title)
        self.cancel.setEnabled(not task.essential)
        self.bar.setRange(0, 1000 if step and step.total else 0)
        parts = [step.stage if step else "Starting"]
        if step and step.total:
            self.bar.setValue(1000 * step.done // step.total)
            parts = [f"{100 * step.done // step.total}%", *parts]
        if left is not None:
            parts.insert(1, f"{duration_text(left)} left")
        self.detail.setText(" · ".join(parts))

    def _cancel(self) -> None:
        self.cancelled.emit(self.task)


class ProgressPanel(QWidget):
    cancelled = Signal(object)
    """The `Task` that the user wants stopped."""

    def __init__(self) -> None:
        super().__init__()
        self.trace_place = QWidget()
        self._hint = label("The log-likelihood of each iteration appears here.", "muted", wrap=True)
        self.rows = [JobRow() for _ in range(_ROWS)]
        self.summary = label(role="muted", wrap=True)
        self._outcome = ""
        self._jobs = 0
        self._listed: list[Task] = []
        self._wait = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._wait.timeout.connect(self._show_jobs)
        for job in self.rows:
            job.cancelled.connect(self.cancelled)
        layout = column(self._hint, self.trace_place, *self.rows, self.summary, spacing=3)
        layout.setStretch(1, 1)
        layout.setContentsMargins(4, 0, 0, 3)
        self.setLayout(layout)
        self.setMinimumHeight(64)

    def sizeHint(self) -> QSize:
        return QSize(200, 9 * self.fontMetrics().height())

    def display(self, document: Document | None) -> None:
        result = document.analysis.result if document and document.analysis else None
        self._outcome = ""
        self._hint.setVisible(document is None and self.trace_place.layout() is None)
        if result is not None:
            count = len(result.trace)
            verb = "Converged" if result.converged else "Not converged"
            self._outcome = f"{verb} after {count} iteration{'s' * (count != 1)}."
        self._sum_up()

    def display_jobs(self, tasks: Sequence[Task]) -> None:
        self._listed = [task for task in tasks if task.listed]
        if self._jobs or not self._listed:
            self._wait.stop()
            self._show_jobs()
        elif not self._wait.isActive():
            self._wait.start()

    def _show_jobs(self) -> None:
        listed = self._listed
        for index, job in enumerate(self.rows):
            job.display(listed[index] if index < len(listed) else None)
        self._jobs = len(listed)
        self._sum_up()

    def _sum_up(self) -> None:
        more = self._jobs - _ROWS
        self.summary.setText(
            f"and {more} more" if more > 0 else "" if self._jobs else self._outcome
        )
        self.summary.setVisible(bool(self.summary.text()))
