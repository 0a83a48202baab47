"""Work on a thread of its own, for those parts of a live run that grow with its length."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Background(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        # Not a daemon: one that is ended inside HDF5 or BLAS can crash the interpreter's exit.
        super().__init__(name="background", daemon=False)
        self._work, self._cancelled = work, False
        self._error: Exception | None = None
        self.start()

    @staticmethod
    def check(*_: object) -> None:
        """A point for the work to stop at. On any other thread it does nothing."""
        own = threading.current_thread()
        ending = not threading.main_thread().is_alive()
        if isinstance(own, Background) and (own._cancelled or ending):
            raise InterruptedError("It was cancelled.")

    @property
    def done(self) -> bool:
        return not self.is_alive()

    def result(self) -> T:
        """Waits for it, and raises what the work raised."""
        self.join()
        if self._error is not None:
            raise self._error
        return self._value

    def cancel(self) -> None:
        self._cancelled = True
        self.join()

    def run(self) -> None:
        try:
            self._value = self._work()
        except Exception as error:
            self._error = error
