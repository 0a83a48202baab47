"""The window's memory of how files are read. All of it runs on a worker.

The commands and Python never use it, so that a script gives the same result on any PC.
"""

import json
import logging
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from endor_gui.app.preferences import store, stored
from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import ReadOptions, outline_of
from endor_gui.formats.remembered import Memory, recall, remember
from endor_gui.formats.runs.batches import with_notice
from endor_gui.live import LiveUpdate, Watched, Watcher
from endor_gui.storage import Saved
from endor_gui.storage.opening import open_steps
from endor_gui.support.jobs import Job

_FILE = "reading.json"
_writing = threading.Lock()
_log = logging.getLogger(__name__)


class RecalledError(Exception):
    """The first file of a watch is like one that the user has said how to read."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.notice = options, say.REMEMBERED(flags=options.flags())
        super().__init__(self.notice)


def keep(path: Path, options: ReadOptions) -> None:
    """A failure costs only the memory."""
    try:
        outline = outline_of(path)
        with _writing:
            store(_FILE, json.dumps(remember(_memory(), outline, options), indent=1))
    except (OSError, InputError) as error:
        _log.warning("The reading options were not remembered: %s", error)


def open_recalling(
    paths: Sequence[Path], options: ReadOptions | None
) -> Job[tuple[Saved, ReadOptions]]:
    """The run, and the options that it was read with. With None, remembered ones come first."""
    if options is None and (recalled := recall(_memory(), paths[0])):
        with suppress(InputError):
            saved = yield from open_steps(paths, recalled)
            notice = say.REMEMBERED(flags=recalled.flags())
            return replace(saved, run=with_notice(saved.run, notice)), recalled
    options = options or ReadOptions()
    return (yield from open_steps(paths, options)), options


def step_recalling(watcher: Watcher) -> Job[LiveUpdate | None]:
    """`Watcher.step`, for a new run that has no batch yet. Raises `RecalledError`.

    A file is read only when it has lain still since an earlier step, so this look comes first.
    """
    target, record = watcher.target, watcher.record
    if isinstance(target, Watched) and target.options == ReadOptions():
        is_new = record is None or not record.exists()
        if is_new and (recalled := recall(_memory(), target.path)):
            raise RecalledError(recalled)
    return (yield from watcher.step())


def _memory() -> Memory:
    return found if isinstance(found := stored(_FILE), list) else []
