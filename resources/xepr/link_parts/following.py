"""One look after another at the experiment, until it has ended and all is written."""

import time
from collections import deque
from contextlib import suppress
from typing import Any, Callable, Optional, Set

import numpy as np

from . import LinkError, say
from .batches import ANOTHER_RUN, Rows, Scans
from .bruker import NoDatasetError, Snapshot, Spectrometer
from .folder import Folder
from .pausing import Pauses
from .sweeps import OrderFinder

RANDOM_ORDER = (
    "The RF order is random. By reading alone, the link cannot tell the end of every scan: it "
    "joins scans into longer batches, and a run that is stopped early loses the last of them, or "
    "all if scans take only a few seconds. To get every scan, press Ctrl-C and start the link "
    "again with --pause on the same folder, or record in 2-D with a row for each batch."
)
OWN_PAUSES = (
    "The link pauses the experiment after each scan, and lets it go on. Xepr cannot tell your "
    "Pause from the link's: to keep the experiment paused, press Enter here, or Ctrl-C first."
)
_FAILURES_TO_TELL = 3
_MOST_FAILURES = 30
_REST_PER_READING = 4
"""A look copies all rows of a 2-D dataset, and costs three calls for each point of a 1-D one.
That must not keep Xepr busy.
"""


class Link:
    def __init__(
        self, api: Any, folder: Folder, pause: bool = False, holds_mean: bool = False
    ) -> None:
        self._folder, self._may_pause = folder, pause
        self._spectrometer = Spectrometer(api)
        self._pauses = Pauses(self._spectrometer)
        self._rows, self._scans = Rows(folder), Scans(folder, holds_mean)
        self._finder = OrderFinder()
        self._running: Optional[Snapshot] = None
        self._unproven: deque = deque(maxlen=3)
        self._count_in_scan: Optional[int] = None
        self._began = self._stochastic = self._has_settings = self._seemed_ended = False
        self._failures = self._missing = 0
        self._said: Optional[str] = None
        self._advised: Set[str] = set()
        self.rest = 0.0
        """The least seconds to wait before the next look."""

    def step(self) -> bool:
        """Look once. Returns False when the experiment has ended and all is written."""
        try:
            done = self._look()
            self._failures = 0
        except ValueError as error:
            # This is how XeprAPI reports any call that Xepr did not carry out.
            done, self._failures = False, self._failures + 1
            if self._failures == _FAILURES_TO_TELL:
                say(f"Xepr does not answer ({error}). The link keeps trying.")
            if self._failures == _MOST_FAILURES:
                raise LinkError(f"Xepr no longer answers ({error}).") from None
        try:
            self._folder.flush()
        except OSError as error:
            self._say(f"Cannot write to the folder ({error.strerror}). The batches are kept.")
            return True
        return not done

    def wait(self, poll: float, sleep: Callable[[float], None] = time.sleep) -> None:
        """Until the next look. A pause that the link asked for is not kept waiting for its rest."""
        left = max(poll, self.rest)
        while left > 0:
            nap = min(poll, left) if self._pauses.awaited else left
            sleep(nap)
            left -= nap
            with suppress(ValueError):
                if left > 0 and self._spectrometer.state() != "running":
                    return

    def hold(self) -> None:
        """Leave the experiment paused at the end of this scan."""
        self._pauses.leave_next = True
        say("The experiment will stay paused at the end of this scan.")

    def release(self, poll: float, sleep: Callable[[float], None] = time.sleep) -> None:
        """Never leave the experiment in a pause that this script asked for."""
        self._pauses.tend(self._spectrometer.state(), ask=False)
        while self._pauses.awaited:
            self._say("Waiting for this scan to end, to let the experiment go on.")
            sleep(poll)
            self._pauses.tend(self._spectrometer.state(), ask=False)

    def close(self) -> None:
        self._spectrometer.close()

    def summary(self) -> str:
        """What is in the folder, and what is not."""
        folder, seen = self._folder, self._running
        text = f"Batches in the folder: {folder.written}."
        if folder.written < len(folder.batches):
            text += f" Batches that could not be written: {len(folder.batches) - folder.written}."
        if seen is not None and seen.values.ndim == 1 and seen.scans > folder.last_scan:
            text += (
                f" Scans that are only in Xepr's own dataset: {seen.scans - folder.last_scan}, "
                "since their end could not be told."
            )
        return text

    def _look(self) -> bool:
        state = self._spectrometer.state()
        ended = state == "idle"
        if not self._began:
            # Read while waiting too, since the operator is still setting up.
            self._stochastic = self._spectrometer.is_stochastic()
            self._scans.replaces = self._spectrometer.replaces()
            self._began = not ended
        if not self._began:
            self._say("Waiting for the experiment to start.")
            return False
        now = None
        try:
            now = self._snapshot(state)
            taken = now is not None and self._collect(now, ended)
        finally:
            ask = self._may_pause and now is not None and now.values.ndim == 1
            self._pauses.tend(state, ask, None if now is None else now.scans)
        if now is not None and now.values.ndim == 1 and not ended:
            self._advise()
        seemed_ended, self._seemed_ended = self._seemed_ended, ended
        if ended and self._running and not taken:
            self._say("The experiment has ended. Make its dataset primary for the last batches.")
            return False
        if ended and now is not None and taken and now.values.ndim == 1 and not now.settled:
            return seemed_ended  # The counter may still be behind.
        return ended

    def _advise(self) -> None:
        advice = OWN_PAUSES if self._may_pause else self._order() == "random" and RANDOM_ORDER
        if advice and advice not in self._advised:
            self._advised.add(advice)
            say(advice)

    def _order(self) -> Optional[str]:
        return self._finder.order or ("random" if self._stochastic else None)

    def _snapshot(self, state: str) -> Optional[Snapshot]:
        """The data with the counter that belongs to them, or None if they cannot be had now."""
        started = time.monotonic()
        try:
            now = self._spectrometer.read()
        except NoDatasetError as error:
            self._missing += 1
            if self._missing == _FAILURES_TO_TELL or (self._missing == 1 and state == "idle"):
                say(
                    f"Xepr gives no primary dataset ({error}), so nothing is being recorded. "
                    "Click the viewport of the running experiment, and make its dataset primary."
                )
            return None
        if self._missing >= _FAILURES_TO_TELL:
            say("Xepr gives a primary dataset again.")
        self._missing = 0
        if now is None:
            return None
        self.rest = (time.monotonic() - started) * _REST_PER_READING
        return now._replace(settled=self._is_settled(state, now.scans))

    def _is_settled(self, state: str, scans: int) -> bool:
        if state == "running":
            self._count_in_scan = scans
            return False
        if state == "idle":
            return scans == self._spectrometer.scans_to_do()
        # A pause in the middle of a scan would show two scans mixed.
        at_end = self._count_in_scan is not None and scans > self._count_in_scan
        return (at_end or self._pauses.has_come(scans)) and self._spectrometer.state() == "paused"

    def _collect(self, now: Snapshot, ended: bool) -> bool:
        """Returns whether this was the running dataset, which is the one that is seen to change."""
        held = self._unproven
        if held and not _alike(held[-1], now):
            held.clear()
        if self._running and _alike(self._running, now):
            held.clear()
        elif not held or held[-1].values.tobytes() == now.values.tobytes():
            held.append(now)
            if self._running and not ended:
                self._say("Another dataset is primary in Xepr. Make the running one primary again.")
            elif len(held) > 1 and not ended:
                self._say("Waiting for the primary dataset to change, as the running one does.")
            return False
        if not self._folder.suits(now):
            self._say(ANOTHER_RUN)
            return True
        self._running = now
        self._take([*held, now], ended)
        held.clear()
        return True

    def _take(self, looks: list, ended: bool) -> None:
        if not self._has_settings:
            # Once, so that all batches of a run state the same.
            self._folder.settings, self._has_settings = self._spectrometer.settings(), True
        for look in looks:
            self._finder.take(look)
        self._folder.order = self._order()
        if looks[-1].values.ndim == 2:
            self._say(self._rows.take(looks[-1], ended))
            return
        for look in looks:
            self._say(self._scans.take(look, self._order(), ended))

    def _say(self, message: Optional[str]) -> None:
        if message and message != self._said:
            say(message)
            self._said = message


def _alike(one: Snapshot, other: Snapshot) -> bool:
    same_shape = one.values.shape == other.values.shape
    return one.title == other.title and same_shape and np.array_equal(one.axis, other.axis)
