"""Puts what the monitor finds, and a silent source, into the journal."""

import time
from collections.abc import Callable

from endor_gui.findings.logbook import LogEntry
from endor_gui.live.detectors import Finding
from endor_gui.live.journal import Journal
from endor_gui.live.monitor import ADVICE, Monitor
from endor_gui.live.rules import Thresholds
from endor_gui.live.sources.base import Source
from endor_gui.support.jobs import Job, Progress

_LEFT_OUT = "It was left out of the fit automatically. It is in the record, and can be put back."
_BATCHES_A_STEP = 100


class Alerts:
    def __init__(self, journal: Journal, leave_out: Callable[[int], None]) -> None:
        self._journal, self._leave_out = journal, leave_out
        self._monitor = Monitor()
        self._shown: dict[Finding, LogEntry] = {}

    def start_again(self) -> None:
        """Go through the batches afresh. What the log has already is not logged twice."""
        self._monitor = Monitor()

    @property
    def seen(self) -> int:
        return self._monitor.seen

    @property
    def checked(self) -> bool:
        return self._monitor.checked

    @property
    def rf_batches(self) -> float:
        """How many batches it would take to notice an RF failure now. May be infinite."""
        return self._monitor.rf_batches

    def judge(self, source: Source, thresholds: Thresholds, most: int | None = None) -> Job[None]:
        """Go through the batches that have settled, or through the `most` next of them."""
        monitor, run = self._monitor, source.run
        end = source.settled if most is None else min(source.settled, monitor.seen + most)
        while run and monitor.seen < end:
            weight = 1.0 if run.weights is None else float(run.weights[monitor.seen])
            for finding in monitor.feed(run.signal[monitor.seen], thresholds, weight):
                self._log(finding, source, thresholds)
            if monitor.seen % _BATCHES_A_STEP == 0 and monitor.seen < end:
                yield Progress("Checking batches", monitor.seen, source.settled)
        self._check_silence(source, thresholds)

    def show(self, excluded: tuple[int, ...]) -> None:
        """Let the journal know what stands. An outlier that the user has left out does not."""
        standing, out = set(self._monitor.standing), set(excluded if self._shown else ())
        for finding, entry in list(self._shown.items()):
            left_out = finding.kind == "outlier" and finding.batch in out
            if finding not in standing:
                del self._shown[finding]
            if finding not in standing or left_out != (entry.advice == _LEFT_OUT):
                self._journal.clear(finding)
            else:
                self._journal.stand(finding, entry)

    def _log(self, finding: Finding, source: Source, thresholds: Thresholds) -> None:
        run, when = source.run, source.now()
        if run and run.started is not None and run.times is not None:
            when = run.started + float(run.times[finding.batch])
        if finding.over:
            self._journal.add_once(LogEntry(when, finding.batch, "notice", finding.text))
            return
        automatic = finding.kind == "outlier" and thresholds.leave_out_outliers
        advice = _LEFT_OUT if automatic else finding.advice or ADVICE[finding.kind]
        entry = LogEntry(when, finding.batch, finding.kind, finding.text, advice)
        self._shown[finding] = self._journal.add_once(entry)
        if automatic and self._shown[finding] is entry:
            self._leave_out(finding.batch)

    def _check_silence(self, source: Source, thresholds: Thresholds) -> None:
        journal, newest = self._journal, (source.run.batches if source.run else 0) - 1
        idle = source.idle_seconds
        if thresholds.no_data and idle > thresholds.no_data * source.usual_wait:
            if not journal.stands("no-data"):
                since = time.strftime("%H:%M:%S", time.localtime(source.now() - idle))
                text = f"No data have come since {since}."
                entry = LogEntry(source.now(), newest, "no-data", text, ADVICE["no-data"])
                journal.trouble("no-data", entry)
        elif journal.clear("no-data") and thresholds.no_data and idle < source.usual_wait:
            journal.add(LogEntry(source.now(), newest, "notice", "Data are coming again."))
