"""One writer for a record: a lock that says who holds it, and that a kill sets free."""

import gc
import getpass
import hashlib
import json
import os
import platform
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from endor_gui.findings import Finding
from endor_gui.findings.wording import live as say
from endor_gui.support.locks import Lock, writer_lock

_TRIES, _PAUSE = 4, 0.03  # Whoever asks whether it is held holds it for a moment.
_NOTE_AT = 1  # Windows lets nobody read the locked first byte.


class Claim:
    def __init__(self, lock: Lock) -> None:
        self._lock, self.held = lock, False

    @classmethod
    def on_record(cls, record: Path) -> "Claim":
        return cls(writer_lock(record))

    @classmethod
    def on_source(cls, source: str | os.PathLike[str]) -> "Claim":
        """Among this user's watchers on this computer. Nothing is written beside raw data."""
        user = ""
        with suppress(OSError, KeyError, ImportError):
            user = getpass.getuser()
        key = hashlib.sha256(os.fsencode(f"{user} {os.path.normcase(os.path.realpath(source))}"))
        return cls(Lock(Path(tempfile.gettempdir(), f"endor-drift-{key.hexdigest()[:16]}.lock")))

    def take(self, record: Path, source: str) -> Finding | None:
        """Returns who holds it, if another does. Raises `OSError` if it cannot be made."""
        if self.held:
            return None
        if not self._acquire():
            return self._holder()
        since = time.strftime("%Y-%m-%d %H:%M")
        note = {"process": os.getpid(), "host": platform.node(), "since": since}
        text = json.dumps(note | {"record": str(record), "source": source})
        self.held = True
        with suppress(OSError), self._lock.path.open("r+b", buffering=0) as file:
            file.seek(_NOTE_AT)
            file.write(text.encode())
            file.truncate()
        return None

    def holder(self) -> Finding | None:
        with suppress(OSError):
            if self._lock.path.exists() and not self._acquire():
                return self._holder()
        self._lock.release()
        return None

    def release(self) -> None:
        self.held = False
        self._lock.release()

    def _acquire(self) -> bool:
        for attempt in range(_TRIES):
            if self._lock.take():
                return True
            if not attempt and self._holder().numbers["process"] == os.getpid():
                gc.collect()  # A watcher that was dropped unclosed lets go when it is collected.
            time.sleep(_PAUSE)
        return False

    def _holder(self) -> Finding:
        note: dict[str, Any] = dict.fromkeys(("process", "host", "since", "record", "source"), "")
        with suppress(OSError, ValueError, LookupError, TypeError):
            with self._lock.path.open("rb", buffering=0) as file:
                file.seek(_NOTE_AT)
                stated = json.loads(file.read(1 << 16))
            note = {name: stated[name] for name in note}
        return say.OTHER_WATCHER(**note)
