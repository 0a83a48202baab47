"""Driving a watcher, in this process or as the command."""

import json
import os
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path

from endor_gui.analysis import Settings
from endor_gui.formats import ReadOptions
from endor_gui.live import Watched, Watcher
from endor_gui.support.jobs import finish

ROOT = Path(__file__).resolve().parents[2]
QUICK = Settings(model="homoscedastic")
_TIMEOUT = 60


def watcher_of(path, record=None, holds="auto", options=None, **more):
    target = Watched(path, holds, options or ReadOptions())
    return Watcher(target, record, **{"settings": QUICK, **more})


def watch_until(watcher, condition=None, *, batches=None):
    """The first update that meets the condition, or that has so many batches."""
    deadline, update = time.monotonic() + _TIMEOUT, None
    while time.monotonic() < deadline:
        if fresh := finish(watcher.step()):
            update = fresh
            if condition(update) if condition else update.batches >= batches:
                return update
        time.sleep(0.01)
    raise AssertionError(f"never came; last: {update and (update.batches, update.attention)}")


def settle(watcher):
    """Step until the watcher has looked at all that is there. Returns the last update, if any."""
    update = finish(watcher.step())
    deadline = time.monotonic() + _TIMEOUT
    while watcher.idle_seconds == 0 and time.monotonic() < deadline:
        time.sleep(0.01)
        update = finish(watcher.step()) or update
    return update


def says(words):
    return lambda update: any(words in entry.text for entry in update.attention)


def kinds(entries):
    return [entry.kind for entry in entries]


class Command:
    """`endor-cli watch --json` in a process of its own."""

    def __init__(self, *arguments):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "endor_gui.cli", "watch", "--json", *map(str, arguments)],
            cwd=ROOT,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        self.updates = []
        self._lines = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stdout:
            if line.endswith("\n"):
                self.updates.append(json.loads(line))
                self._lines.put(self.updates[-1])
        self._lines.put(None)

    def until(self, condition):
        while (update := self._lines.get(timeout=_TIMEOUT)) is not None:
            if condition(update):
                return update
        raise AssertionError(f"the command ended with {self.process.wait()}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self._reader.join()
        self.process.stdout.close()
