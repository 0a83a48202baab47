"""A pool of QThreads that run jobs, so that the window never computes or reads files itself."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Hashable
from dataclasses import dataclass, field
from functools import partial
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal

from endor_gui.app.system import step_back
from endor_gui.support.jobs import Progress, finish

_THREADS = 3
_REPORT_MS = 60
_PATIENCE = 12
"""How many times longer a file being written is waited for than a cancelled task."""
_LONGEST_PAUSE = 0.6
"""Seconds for which a long job stands still at a time, so that it is never starved."""


class _CancelledError(Exception):
    pass


@dataclass(eq=False)
class Task:
    """Work for the pool. The callbacks run on the window's thread."""

    title: str
    """Without one it is in the background: not listed, and never made to wait for a thread."""
    work: Callable[[], Any]
    """Runs on a worker. Returns the result, or a `Job` that gives it."""
    done: Callable[[Any], object] | None = None
    failed: Callable[[Exception], object] | None = None
    stopped: Callable[[], object] | None = None
    """Called at once when it is cancelled, unless a newer task takes its place."""
    key: Hashable = None
    """A newer task with the same key cancels this one, so a stale result is never delivered."""
    owner: object = None
    essential: bool = False
    """Carried through even when the window closes."""
    urgent: bool = False
    """Long jobs pause while it runs."""

    progress: Progress | None = field(default=None, init=False)
    _stop: threading.Event = field(default_factory=threading.Event, init=False)
    trace: list[float] = field(default_factory=list, init=False)
    """The log-likelihood at each iteration so far, if it is a fit."""
    _stage_start: tuple[float, int] = field(default=(0.0, 0), init=False)

    @property
    def cancelled(self) -> bool:
        return self._stop.is_set()

    def seconds_left(self) -> float | None:
        """From the pace of the present stage, once there is a pace to tell."""
        since, first = self._stage_start
        elapsed, step = time.monotonic() - since, self.progress
        if step is None or not step.total or step.done <= first or elapsed < 0.3:
            return None
        return elapsed * (step.total - step.done) / (step.done - first)

    def _run(self, clear: threading.Event) -> Any:
        result = self.work()
        if isinstance(result, Generator):
            return finish(result, partial(self._note, clear))
        return result

    def _note(self, clear: threading.Event, step: Progress) -> None:
        if step.total and not self.urgent:
            clear.wait(_LONGEST_PAUSE)
        if self.cancelled:
            raise _CancelledError
        last = self.progress
        if last is None or last.stage != step.stage or step.done < last.done:
            self._stage_start = (time.monotonic(), step.done)
        self.progress = step
        if step.log_likelihood is not None:
            self.trace = [*self.trace[: max(step.done - 1, 0)], step.log_likelihood]


class _Worker(QThread):
    ended = Signal()

    def __init__(self, clear: threading.Event) -> None:
        super().__init__()
        self._clear = clear
        self.inbox: SimpleQueue[Task | None] = SimpleQueue()
        self.task: Task | None = None
        self.outbox: deque[tuple[Any, Exception | None]] = deque()

    def run(self) -> None:
        step_back()
        while self._run_next():
            self.ended.emit()

    def _run_next(self) -> bool:
        task = self.inbox.get()
        if task is None:
            return False
        try:
            self.outbox.append((task._run(self._clear), None))
        except Exception as error:
            self.outbox.append((None, error))
        return True


class Pool(QObject):
    """Runs tasks in the order given. All its methods belong to the window's thread."""

    changed = Signal()
    """A task began, moved on or ended."""
    failed = Signal(object)
    """The error of a task that has no `failed` of its own."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._workers: list[_Worker] = []
        self._waiting: list[Task] = []
        self._keyed: dict[Hashable, Task] = {}
        self._closed = False
        self._clear = threading.Event()
        """Set while no urgent task runs, and nobody holds long jobs back."""
        self._clear.set()
        self._holders: set[object] = set()
        # Progress is collected on a timer: a signal for each step would flood the event loop.
        self._timer = QTimer(self, interval=_REPORT_MS)
        self._timer.timeout.connect(self.changed)

    @property
    def tasks(self) -> list[Task]:
        """The tasks whose results are still wanted."""
        return [task for task in self._running + self._waiting if not task.cancelled]

    @property
    def _running(self) -> list[Task]:
        return [worker.task for worker in self._workers if worker.task is not None]

    def find(self, key: Hashable) -> Task | None:
        return self._keyed.get(key)

    def start(self, task: Task) -> Task:
        if not self._closed:
            if task.key is not None:
                self._drop(self.find(task.key))
                self._keyed[task.key] = task
            self._waiting.append(task)
            self._dispatch()
        return task

    def cancel(self, task: Task | None) -> None:
        if task is not None and not task.cancelled:
            self._drop(task)
            if task.stopped is not None:
                task.stopped()
            self.changed.emit()

    def hold_back(self, holder: object, held: bool) -> None:
        """Make long jobs pause as for an urgent task, for work that goes on outside the pool."""
        if held != (holder in self._holders) and not self._closed:
            self._holders ^= {holder}
            self._dispatch()

    def cancel_owned(self, owner: object) -> None:
        for task in self.tasks:
            if task.owner is owner:
                self.cancel(task)

    def close(self, seconds: float = 10.0) -> bool:
        """Cancel all but essential work, and wait. False if a thread hangs, as on a dead share."""
        for task in self.tasks:
            if not task.essential:
                self._drop(task)
        self._closed = True
        self._clear.set()
        self._timer.stop()
        for task in list(self._waiting):
            self._hand_over(task, self._forerunner(task))
        for worker in self._workers:
            worker.inbox.put(None)
        ended = []
        for worker in self._workers:
            essential = worker.task is not None and worker.task.essential
            ended.append(worker.wait(round(1000 * seconds * (_PATIENCE if essential else 1))))
        return all(ended)

    def _drop(self, task: Task | None) -> None:
        if task is not None:
            task._stop.set()
            self._forget(task)
            if task in self._waiting:
                self._waiting.remove(task)

    def _forget(self, task: Task) -> None:
        if self._keyed.get(task.key) is task:
            del self._keyed[task.key]

    def _forerunner(self, task: Task) -> _Worker | None:
        """The worker that is still on an earlier task of this key."""
        same = (each for each in self._workers if each.task and each.task.key == task.key)
        return None if task.key is None else next(same, None)

    def _dispatch(self) -> None:
        for task in list(self._waiting):
            full = sum(bool(other.title) for other in self._running) >= _THREADS
            # Waiting for its cancelled forerunner keeps rapid edits from taking every thread.
            if (task.essential or not (full and task.title)) and not self._forerunner(task):
                self._hand_over(task)
        if self._holders or any(task.urgent for task in self._running):
            self._clear.clear()
        else:
            self._clear.set()
        if not self._running:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()
        self.changed.emit()

    def _hand_over(self, task: Task, worker: _Worker | None = None) -> None:
        worker = worker or next((each for each in self._workers if each.task is None), None)
        if worker is None:
            worker = _Worker(self._clear)
            worker.ended.connect(self._collect, Qt.ConnectionType.QueuedConnection)
            self._workers.append(worker)
            worker.start()
        self._waiting.remove(task)
        worker.task = task
        worker.inbox.put(task)

    def _collect(self) -> None:
        worker = next((worker for worker in self._workers if worker.outbox), None)
        if self._closed or worker is None or worker.task is None:
            return
        task, worker.task = worker.task, None
        self._forget(task)
        result, error = worker.outbox.popleft()
        try:
            if error is not None and not task.cancelled:
                (task.failed or self.failed.emit)(error)
            elif task.done is not None and not task.cancelled:
                task.done(result)
        finally:
            if not self._closed:
                self._dispatch()
