"""The state of a live run and the stages of one step. Only the watcher's worker touches it."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from dataclasses import replace

from endor_gui.analysis import Analysis, Settings
from endor_gui.distance import DistanceSettings, Measured, distance_steps
from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import live as say
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.live.alerts import Alerts
from endor_gui.live.following import Following, within
from endor_gui.live.journal import Journal
from endor_gui.live.monitor import Monitor
from endor_gui.live.precision import JointDistance, settings_for, with_precision
from endor_gui.live.progress import Outlook, outlook
from endor_gui.live.recorder import Recorder, setup_state
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.live.sources import SimulatedSource, make_source
from endor_gui.live.targets import Simulated, Watched, resumed
from endor_gui.live.update import LiveUpdate
from endor_gui.run import Run
from endor_gui.storage import Saved
from endor_gui.support.jobs import Job, Progress, finish

BATCHES_A_STEP = 1000
"""No more are checked for alerts in one step, so that a spectrum shows early in catching up."""

_LOG = logging.getLogger(__name__)
_RETRY_SECONDS = 1.0
_BATCHES_A_YIELD = 100
_FIRST_SHOWN = 300
_EARLY_GROWTH = 8
"""While catching up, the spectrum is renewed when the run is so many times longer."""
_FIT_ERRORS = (ArithmeticError, ValueError, MemoryError)


class Session:
    def __init__(
        self, target: Watched | Simulated | None, recorder: Recorder, foreign: tuple[str, ...]
    ) -> None:
        """It goes on from the record, if there is one. `foreign` are the files of earlier runs."""
        self._recorder, earlier = recorder, recorder.open(target)
        self.thresholds, self.stop_rules = Thresholds(), StopRules()
        if earlier is not None:
            watched, self.thresholds, self.stop_rules = recorder.setup(earlier)
            target = resumed(target, watched)
        assert target is not None
        self.target = target
        with recorder.reading_state() if earlier else nullcontext():
            self.source = make_source(target, earlier, foreign)
        self.journal = Journal(self.source, earlier.log if earlier else ())
        self._alerts = Alerts(self.source, self.journal)
        self.settings = earlier.settings if earlier else Settings()
        self.notes = earlier.notes if earlier else ""
        self._recorded: Run | None = self.source.run
        as_recorded = earlier is None or recorder.file.share(self.source.run)
        self._following = Following()
        self._shown: Run | None = None
        """The recorded run or, while catching up, its first batches."""
        self._catching_up = True
        self._analysis: Analysis | None = None
        self._outlook: Outlook | None = None
        # Each stage remembers what it last worked on, and so knows when it has nothing to do.
        self._written = self._contents() if as_recorded else ()
        self._fitted: object = None
        self._reported: object = None
        self._retry_at = 0.0
        self.question: Finding | None = None
        self._answer: Callable[[str], None] | None = None
        self._cut_off = False
        self.others: tuple[Measured, ...] = ()
        """Runs that this one is fitted together with at each update."""
        self._joint: JointDistance | None = None
        if (other := recorder.begin(target)) is not None:
            self.journal.trouble("watcher", other)

    @property
    def backlog(self) -> Progress | None:
        """How far catching up has come."""
        source = self.source
        if source.run is None or not (self._catching_up and self.behind):
            return None
        done = max(self._alerts.monitor.seen, 1)
        return Progress("Catching up", done, source.run.batches + source.backlog)

    @property
    def behind(self) -> bool:
        """Whether there is more to do at once."""
        return self._alerts.monitor.seen < self.source.settled or self.source.backlog > 0

    @property
    def working(self) -> bool:
        """Whether a refit or a compaction will soon have to be taken in."""
        return self._following.busy or self._recorder.file.busy

    def set_settings(self, settings: Settings, shown: Settings | None = None) -> None:
        unseen = set(self.settings.excluded) - set(shown.excluded) if shown else set()
        self.settings = replace(settings, excluded=tuple(sorted({*settings.excluded, *unseen})))

    def set_stop_rules(self, stop_rules: StopRules) -> None:
        for name, value in vars(stop_rules).items():
            if value != getattr(self.stop_rules, name):
                self.journal.clear(name)
        self.stop_rules = stop_rules

    def set_joint(self, joint: JointDistance | None) -> None:
        self._joint = joint
        self.journal.clear("target_precision")
        if self._analysis is not None:
            self._show(self._analysis)

    def answer(self, choice: str) -> None:
        """An answer that comes after its question has gone is void."""
        if self._answer and choice in say.choices_of(self.question):
            self._answer(choice)
            self.question = None
            self.journal.clear("source")

    def inject(self, fault: str) -> None:
        assert isinstance(self.source, SimulatedSource)
        self.source.inject(fault)

    def set_speed(self, speed: float) -> None:
        assert isinstance(self.source, SimulatedSource)
        assert isinstance(self.target, Simulated)
        self.source.speed = speed
        self.target = replace(self.target, speed=speed)

    def poll(self) -> bool:
        """Returns whether data came."""
        before = self.source.run
        poll = self.source.poll()
        for batch in poll.inserted:
            moved = tuple(b + (b >= batch) for b in self.settings.excluded)
            self.settings = replace(self.settings, excluded=moved)
            self.journal.make_room(batch)
        if poll.inserted or poll.rewritten:
            self._alerts.monitor = Monitor()
        self._leave_out(*poll.superseded)
        self._answer, self._cut_off = poll.answer, say.UNREACHABLE.matches(poll.trouble or "")
        asked, self.question = self.question, poll.trouble if say.choices_of(poll.trouble) else None
        if poll.trouble is not None:
            # A question is logged once, however many more files change before it is answered.
            news = asked is None or self.question is None
            self.journal.trouble("source", poll.trouble, logged=news)
        else:
            self.journal.clear("source", say.SOURCE_BACK)
        self._catching_up |= self.source.backlog > BATCHES_A_STEP
        came = self.source.run is not before
        if came and before is not None and not self._catching_up:
            self.journal.clear("watcher")
        self.journal.notify(poll.notices, data_came=came)
        return came

    def judge(self) -> Job[None]:
        """Check the batches that have settled for alerts."""
        source, monitor = self.source, self._alerts.monitor
        for done in range(min(source.settled - monitor.seen, BATCHES_A_STEP)):
            if done and done % _BATCHES_A_YIELD == 0:
                yield Progress("Checking batches", monitor.seen, source.settled + source.backlog)
            for alert in self._alerts.judge_next(self.thresholds):
                if alert.kind != "outlier":
                    self._following.fault_at = alert.batch
                elif say.LEFT_OUT.matches(alert.advice):
                    self._leave_out(alert.batch)
        if self.question is None:
            self._alerts.check_silence(self.thresholds)

    def write(self) -> None:
        """Record what has changed. A failure is a trouble to show, and is tried again."""
        due = self._contents() != self._written or self._recorder.file.is_lost()
        if not due or time.monotonic() < self._retry_at:
            return
        try:
            self._write()
        except (OSError, InputError) as error:
            self._retry_at = time.monotonic() + _RETRY_SECONDS
            self.journal.trouble("record", say.NOT_RECORDED(cause=_cause(error)))
        else:
            self.journal.clear("record", say.RECORD_BACK)

    def compact(self) -> None:
        if not self.source.backlog:
            self._recorder.file.compact()
        if (second := self._recorder.file.second_file) is not None:
            self.journal.trouble("second file", say.SECOND_FILE(file=second.name))
        else:
            self.journal.clear("second file", say.ONE_FILE_AGAIN)

    def fit(self) -> Job[None]:
        """Bring the fit up to the recorded batches, and see whether the run can stop."""
        if self._joint is None and not self.others:
            self.settings = settings_for(self.settings, self.stop_rules)
        run = self._to_show()
        wanted = (run, self.settings, self.stop_rules)
        if run is not None and (wanted != self._fitted or self._analysis is not None):
            try:
                analysis = yield from self._following.follow(run, self._fit_settings(run))
                if analysis is not self._analysis or wanted != self._fitted:
                    self._show(analysis)
            except InputError as error:
                self._show(None)
                self.journal.trouble("fit", say.NO_FIT_YET(cause=error.cause), logged=False)
            except _FIT_ERRORS as error:
                # A run that is left alone overnight must go on being recorded.
                _LOG.exception("A live fit failed")
                self._show(None)
                cause = str(error) or type(error).__name__
                self.journal.trouble("fit", say.FIT_FAILED(cause=cause))
            else:
                self.journal.clear("fit")
            self._fitted = wanted
        self._shown = run
        if self.backlog is None:
            self._catching_up = self._catching_up and run is None
            self._alerts.check_stop_rules(self.stop_rules, self._outlook)

    def _to_show(self) -> Run | None:
        run, backlog = self._recorded, self.backlog
        if run is None or backlog is None:
            return run
        # Early fits must cost little beside the one of all batches.
        count = min(backlog.done, run.batches, backlog.total // _EARLY_GROWTH)
        if self._shown is None:
            soon_done = 2 * backlog.done >= backlog.total
            return None if soon_done else keep_batches(run, slice(min(max(count, 1), _FIRST_SHOWN)))
        if count < _EARLY_GROWTH * self._shown.batches:
            return self._shown
        return keep_batches(run, slice(count))

    def _show(self, analysis: Analysis | None) -> None:
        if analysis is None:
            self._following.reset()
            self._analysis = self._outlook = None
            return
        rules = self.stop_rules
        if self.others and analysis is not self._analysis and self.backlog is None:
            spectra = [replace(Measured.of(analysis), name=analysis.run.title), *self.others]
            found = finish(distance_steps(spectra, self.settings.distance or DistanceSettings()))
            self._joint = JointDistance(found, 0, analysis.run.batches)
        view = outlook(analysis, rules.target_snr, self.source.batch_seconds)
        self._outlook = with_precision(view, analysis, rules.target_precision, self._joint)
        self._analysis = analysis

    def _is_silent(self) -> bool:
        """Whether no data come, also where the alert for that is turned off."""
        patience = self.thresholds.no_data or Thresholds.no_data
        late = self.source.idle_seconds > patience * self.source.usual_wait
        return late or self._cut_off or self.question is not None

    def report(self) -> LiveUpdate | None:
        self._alerts.show(self.settings.excluded, self._analysis)
        attention = self.journal.attention()
        outlook, silent = self._outlook, self._is_silent()
        shown = self._shown, self._analysis, outlook, silent, attention, self.backlog
        state = (*shown, *self._contents()[1:])
        if state == self._reported:
            return None
        self._reported = state
        return LiveUpdate(
            saved=self._saved(self._shown, self._analysis) if self._shown else None,
            outlook=outlook.paused() if outlook and silent else outlook,
            news=self.journal.take_news(),
            attention=attention,
            thresholds=self.thresholds,
            stop_rules=self.stop_rules,
            finished=self.source.finished and self._shown is self.source.run and not self.behind,
            backlog=self.backlog,
            checked=self._alerts.monitor.checked,
            rf_batches=self._alerts.monitor.rf_batches,
            question=self.question,
            joint=self._joint and self._joint.found,
        )

    def close(self, *, refit: bool = True) -> None:
        """Record all, and then leave the record as one plain file with the full fit."""
        self._following.stop()
        self.journal.notify(self.source.leftovers())
        try:
            self._write()
        except (OSError, InputError) as error:
            if self._contents() != self._written:
                cause = f"The newest batches or notes could not be recorded: {_cause(error)}"
                raise InputError(cause, self._recorder.path) from error
        run, self._catching_up = self._recorded, False
        if run is None:
            return
        current = self._fitted == (run, self.settings, self.stop_rules)
        if refit and current and self._analysis is not None and self._analysis.folded:
            with suppress(InputError, *_FIT_ERRORS):
                self._show(finish(self._following.in_full(run, self._fit_settings(run))))
        full = current and self._analysis is not None and not self._analysis.folded
        self._shown = run
        try:
            self._recorder.finish(self._to_record(run, self._analysis if full else None))
            self.journal.clear("second file")
        except (OSError, InputError) as error:
            self.journal.trouble("record", say.NOT_FINISHED(cause=_cause(error)))

    def _write(self) -> None:
        if (run := self.source.run) is not None:
            self._recorder.write(self._to_record(run, None))
        self._recorded, self._written = run, self._contents()

    def _to_record(self, run: Run, analysis: Analysis | None) -> Saved:
        setup = setup_state(self.target, self.thresholds, self.stop_rules)
        return replace(self._saved(run, analysis), live={**setup, **self.source.state()})

    def _contents(self) -> tuple[object, ...]:
        rules = (self.target, self.thresholds, self.stop_rules)
        return self.source.run, self.settings, len(self.journal.log), self.notes, *rules

    def _saved(self, run: Run, analysis: Analysis | None) -> Saved:
        if analysis is not None and analysis.run is not run:
            analysis = None
        return Saved(run, self.settings, analysis, tuple(self.journal.log), self.notes)

    def _fit_settings(self, run: Run) -> Settings:
        settings = self.settings
        # A bootstrap for every batch would fall behind the spectrometer.
        band = "asymptotic" if settings.band == "bootstrap" else settings.band
        return within(replace(settings, band=band), run.batches)

    def _leave_out(self, *batches: int) -> None:
        if batches:
            self.set_settings(replace(self.settings, excluded=(*self.settings.excluded, *batches)))


def _cause(error: OSError | InputError) -> str:
    if isinstance(error, InputError):
        return error.cause
    # HDF5's own messages hold the time and an address, and so differ at each try.
    return f"{os.strerror(error.errno) if error.errno else 'the disk gave an error'}."
