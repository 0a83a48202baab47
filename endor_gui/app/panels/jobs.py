"""The fit-progress dock: the log-likelihood at each iteration, and the job that is running."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, QTimer, Signal
from PySide6.QtWidgets import QProgressBar, QWidget

from endor_gui.app.controls import ShortLabel, column, explained, glyph_button, holder, label, row
from endor_gui.app.workers import Task
from endor_gui.live import duration_text
from endor_gui.state.document import Document

_PATIENCE_MS = 200  # A job that ends sooner would only make the dock flicker.


class ProgressPanel(QWidget):
    cancelled = Signal(object)
    """The `Task` that the user wants stopped."""

    def __init__(self) -> None:
        super().__init__()
        self._tasks: Sequence[Task] = ()
        self.trace_place = QWidget()
        self._hint = label("The log-likelihood of each iteration appears here.", "muted", wrap=True)
        self.title, self.detail, self.outcome = (
            ShortLabel(),
            ShortLabel("muted"),
            label("", "muted"),
        )
        self.bar = QProgressBar(textVisible=False)
        tip = "Cancel this job"
        self.cancel = glyph_button("close", tip, lambda: self.cancelled.emit(self._tasks[0]))
        self.job = holder(row(column(self.title, self.bar, self.detail, spacing=1), self.cancel))
        self.job.hide()
        self._wait = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._wait.timeout.connect(self._show_job)
        parts = (self._hint, self.trace_place, self.job, self.outcome)
        self.setLayout(column(*parts, margin=(4, 0, 0, 3), spacing=3, tall=self.trace_place))
        self.setMinimumHeight(64)

    def sizeHint(self) -> QSize:
        return QSize(200, 9 * self.fontMetrics().height())

    def display(self, document: Document | None) -> None:
        self._hint.setVisible(document is None and self.trace_place.layout() is None)
        self.outcome.clear()
        if document and document.analysis:
            result = document.analysis.result
            count, verb = len(result.trace), "Converged" if result.converged else "Not converged"
            self.outcome.setText(f"{verb} after {count} iteration{'s' * (count != 1)}.")

    def display_jobs(self, tasks: Sequence[Task]) -> None:
        self._tasks = [task for task in tasks if task.title]
        if not (self.job.isHidden() and self._tasks):
            self._show_job()
        elif not self._wait.isActive():
            self._wait.start()

    def _show_job(self) -> None:
        """The oldest, and how many wait behind it."""
        self._wait.stop()
        self.job.setVisible(bool(self._tasks))
        self.outcome.setVisible(not self._tasks)
        if not self._tasks:
            return
        task, *others = self._tasks
        step, left = task.progress, task.seconds_left()
        title = task.title + f", and {len(others)} more" * bool(others)
        explained(self.title, title).setText(title)
        self.cancel.setEnabled(not task.essential)
        self.bar.setRange(0, 1000 if step and step.total else 0)
        parts = [step.stage if step else "Starting"]
        if step and step.total:
            self.bar.setValue(1000 * step.done // step.total)
            parts = [f"{100 * step.done // step.total}%", *parts]
        if left is not None:
            parts.insert(1, f"{duration_text(left)} left")
        self.detail.setText(" · ".join(parts))
