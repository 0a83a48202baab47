"""Puts the monitor's findings, a silent source and stop rules that are met into the journal."""

import time

from endor_gui.analysis import Analysis
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import live as say
from endor_gui.live.journal import Journal
from endor_gui.live.monitor import Monitor
from endor_gui.live.progress import Outlook
from endor_gui.live.readings import Detection
from endor_gui.live.review import time_of
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.live.sources.base import BatchSource

_ABSORBED_AFTER = 10  # batches from a jump on, which the fit has taken in and still passes


class Alerts:
    def __init__(self, source: BatchSource, journal: Journal) -> None:
        self._source, self._journal = source, journal
        self.monitor = Monitor()
        """A new one goes through the batches afresh. What the log has is not logged twice."""
        self._shown: dict[Detection, LogEntry] = {}

    def judge_next(self, thresholds: Thresholds) -> list[LogEntry]:
        """Check the next batch. Returns the alerts that are new to the log."""
        run, logged = self._source.run, len(self._journal.log)
        assert run is not None
        for found in self.monitor.feed_next(run, thresholds):
            when = time_of(run, found.batch) or self._source.now()
            if found.over:
                self._journal.add_once(LogEntry(when, found.batch, "notice", found.text))
            else:
                automatic = found.kind == "outlier" and thresholds.leave_out_outliers
                advice = say.LEFT_OUT() if automatic else found.text.advice
                entry = LogEntry(when, found.batch, found.kind, found.text, advice)
                self._shown[found] = self._journal.add_once(entry)
        return [entry for entry in self._journal.log[logged:] if entry.kind != "notice"]

    def show(self, excluded: tuple[int, ...], analysis: Analysis | None) -> None:
        """Let the journal know what stands.

        An outlier that the user has left out does not, nor a jump that the model has absorbed.
        """
        standing, absorbed = set(self.monitor.standing.values()), -1
        if analysis and analysis.result.drift != "constant" and analysis.goodness.passed:
            absorbed = analysis.run.batches - _ABSORBED_AFTER
        for found, entry in list(self._shown.items()):
            left_out = found.kind == "outlier" and found.batch in excluded
            done_with = left_out != say.LEFT_OUT.matches(entry.advice)
            done_with |= found.kind == "phase-jump" and found.batch <= absorbed
            if found not in standing:
                del self._shown[found]
            if found not in standing or done_with:
                self._journal.clear(found)
            else:
                self._journal.standing[found] = entry

    def check_silence(self, thresholds: Thresholds) -> None:
        source, journal, idle = self._source, self._journal, self._source.idle_seconds
        if not (thresholds.no_data and idle > thresholds.no_data * source.usual_wait):
            came = thresholds.no_data and idle < source.usual_wait
            journal.clear("no-data", say.DATA_BACK if came else None)
        elif "no-data" not in journal.standing:
            since = time.strftime("%H:%M:%S", time.localtime(source.now() - idle))
            journal.trouble("no-data", say.NO_DATA(since=since), "no-data")

    def check_stop_rules(self, rules: StopRules, outlook: Outlook | None) -> None:
        """One that is met stands under the name of its field."""
        journal, met = self._journal, {}
        if outlook and outlook.reached:
            met["target_snr"] = say.SNR_REACHED(target=rules.target_snr)
        if outlook and outlook.precision and outlook.precision.reached:
            met["target_precision"] = say.PRECISION_REACHED(target=rules.target_precision)
        if 0 < rules.deadline <= self._source.now():
            when = time.strftime("%Y-%m-%d %H:%M", time.localtime(rules.deadline))
            met["deadline"] = say.DEADLINE_COME(when=when)
        gain = outlook.hourly_gain if outlook else None
        if gain is not None and 100 * gain < rules.least_gain:
            met["least_gain"] = say.LITTLE_GAIN(percent=rules.least_gain)
        for name, text in met.items():
            if name not in journal.standing:
                journal.standing[name] = journal.add_once(journal.entry(text, "stop"))
