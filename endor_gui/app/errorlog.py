"""The log file, and the catching of errors that nobody expected."""

import logging
import sys
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QObject, Signal, qVersion

from endor_gui.app.preferences import home
from endor_gui.version import NAME, __version__

_log = logging.getLogger("endor_gui")


def log_path() -> Path:
    return home() / "endor-drift.log"


class ErrorLog(QObject):
    """While open, logs every uncaught exception and reports it, and the program goes on."""

    caught = Signal(str, str)
    """A one-line summary, and the details for a bug report."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._handler = _file_handler()
        _log.addHandler(self._handler)
        self._outer_hook, sys.excepthook = sys.excepthook, self._uncaught

    def report(self, error: BaseException) -> None:
        details = (
            f"{NAME} {__version__}, Qt {qVersion()}, Python {sys.version.split()[0]}, "
            f"{sys.platform}\n{''.join(traceback.format_exception(error))}"
        )
        _log.error("%s", details)
        self.caught.emit(f"{type(error).__name__}: {error}", details)

    def close(self) -> None:
        sys.excepthook = self._outer_hook
        _log.removeHandler(self._handler)
        self._handler.close()

    def _uncaught(self, _: type, error: BaseException, __: TracebackType | None) -> None:
        self.report(error)


def _file_handler() -> logging.Handler:
    handler: logging.Handler
    try:
        home().mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=1_000_000, backupCount=1, encoding="utf-8", errors="replace"
        )
    except OSError:
        handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    return handler
