"""Puts what the monitor finds, and a silent source, into the journal."""

import time
from collections.abc import Callable

from endor_gui.analysis import Analysis
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import live as say
from endor_gui.live.journal import Journal
from endor_gui.live.monitor import Monitor
from endor_gui.live.readings import Detection
from endor_gui.live.rules import Thresholds
from endor_gui.live.sources.base import BatchSource
from endor_gui.support.jobs import Job, Progress

_BATCHES_A_STEP = 100
_ABSORBED_AFTER = 10  # batches from a jump on, which the fit has taken in and still passes


class Alerts:
    def __init__(self, journal: Journal, leave_out: Callable[[int], None]) -> None:
        self._journal, self._leave_out = journal, leave_out
        self.monitor = Monitor()
        """A new one goes through the batches afresh. What the log has is not logged twice."""
        self._shown: dict[Detection, LogEntry] = {}

    def judge(
        self, source: BatchSource, thresholds: Thresholds, most: int | None = None
    ) -> Job[None]:
        """Go through the batches that have settled, or through the `most` next of them."""
        monitor, run = self.monitor, source.run
        end = source.settled if most is None else min(source.settled, monitor.seen + most)
        while run and monitor.seen < end:
            for found in monitor.feed_next(run, thresholds):
                self._log(found, source, thresholds)
            if monitor.seen % _BATCHES_A_STEP == 0 and monitor.seen < end:
                yield Progress("Checking batches", monitor.seen, source.settled)

    def show(self, excluded: tuple[int, ...], analysis: Analysis | None) -> None:
        """Let the journal know what stands.

        An outlier that the user has left out does not, nor a jump that the model has absorbed.
        """
        standing, out = set(self.monitor.standing.values()), set(excluded if self._shown else ())
        if analysis and analysis.result.drift != "constant" and analysis.goodness.passed:
            absorbed = analysis.run.batches - _ABSORBED_AFTER
            jumps = {x for x in standing if x.kind == "phase-jump" and x.batch <= absorbed}
        else:
            jumps = set()
        for found, entry in list(self._shown.items()):
            left_out = found.kind == "outlier" and found.batch in out
            if found not in standing:
                del self._shown[found]
            if (
                found not in standing
                or found in jumps
                or left_out != say.LEFT_OUT.matches(entry.advice)
            ):
                self._journal.clear(found)
            else:
                self._journal.stand(found, entry)

    def _log(self, found: Detection, source: BatchSource, thresholds: Thresholds) -> None:
        run, when = source.run, source.now()
        if run and run.started is not None and run.times is not None:
            when = run.started + float(run.times[found.batch])
        if found.over:
            self._journal.add_once(LogEntry(when, found.batch, "notice", found.text))
            return
        automatic = found.kind == "outlier" and thresholds.leave_out_outliers
        advice = say.LEFT_OUT() if automatic else found.text.advice
        entry = LogEntry(when, found.batch, found.kind, found.text, advice)
        self._shown[found] = self._journal.add_once(entry)
        if automatic and self._shown[found] is entry:
            self._leave_out(found.batch)

    def check_silence(self, source: BatchSource, thresholds: Thresholds) -> None:
        journal, newest = self._journal, (source.run.batches if source.run else 0) - 1
        idle = source.idle_seconds
        if thresholds.no_data and idle > thresholds.no_data * source.usual_wait:
            if not journal.stands("no-data"):
                since = time.strftime("%H:%M:%S", time.localtime(source.now() - idle))
                text = say.NO_DATA(since=since)
                entry = LogEntry(source.now(), newest, "no-data", text, text.advice)
                journal.trouble("no-data", entry)
        elif journal.clear("no-data") and thresholds.no_data and idle < source.usual_wait:
            journal.add(LogEntry(source.now(), newest, "notice", say.DATA_BACK()))
