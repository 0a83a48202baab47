"""A job on a thread of its own, for the work of a live run that grows with its length."""

import threading
from typing import Generic, TypeVar

from endor_gui.support.jobs import Job, finish

T = TypeVar("T")

_own = threading.local()


class Background(Generic[T]):
    def __init__(self, job: Job[T]) -> None:
        self._stop = threading.Event()
        self._value: T
        self._error: Exception | None = None
        # Not a daemon: one that is ended inside HDF5 or BLAS can crash the interpreter's exit.
        self._thread = threading.Thread(None, self._run, "background", (job,), daemon=False)
        self._thread.start()

    @staticmethod
    def check() -> None:
        """A point to stop at, for work in a job that cannot yield."""
        if _own.stop.is_set() or not threading.main_thread().is_alive():
            raise InterruptedError("It was cancelled.")

    @property
    def done(self) -> bool:
        return not self._thread.is_alive()

    def wait(self, seconds: float | None = None) -> bool:
        self._thread.join(seconds)
        return self.done

    def result(self) -> T:
        """Waits for it, and raises what the job raised."""
        self.wait()
        if self._error is not None:
            raise self._error
        return self._value

    def cancel(self) -> None:
        self._stop.set()
        self.wait()

    def _run(self, job: Job[T]) -> None:
        _own.stop = self._stop
        try:
            self._value = finish(job, lambda _: self.check())
        except Exception as error:
            self._error = error
