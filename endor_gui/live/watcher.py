"""One live run: its source, its record, its fit, its alerts and its forecast."""

import os
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from endor_gui.analysis import Analysis, Settings
from endor_gui.distance import Distance, Measured
from endor_gui.errors import InputError
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import ReadOptions
from endor_gui.live.naming import next_record
from endor_gui.live.precision import JointDistance
from endor_gui.live.recorder import NoRecorder, Recorder
from endor_gui.live.rules import StopRules, Thresholds
from endor_gui.live.session import Session
from endor_gui.live.targets import Simulated, Watched
from endor_gui.live.update import LiveUpdate
from endor_gui.simulation import FAULTS
from endor_gui.support.jobs import Job

_PAUSES = (0.05, 1.0)
_PAUSE_WHEN_BEHIND = 0.01


class Watcher:
    """Call `step` over and over from one worker. The other methods are safe from any thread.

    Nothing is read or written before the first step. If `record` exists, it is resumed, and
    arguments left as None are taken from it. Without a `record`, nothing is kept. A record has one
    watcher at a time: the first step of a second one raises `RecordInUseError`.
    """

    def __init__(
        self,
        target: Watched | Simulated | None,
        record: str | os.PathLike[str] | None = None,
        *,
        settings: Settings | None = None,
        thresholds: Thresholds | None = None,
        stop_rules: StopRules | None = None,
    ) -> None:
        if target is None and record is None:
            raise InputError("Give something to watch, or a record to resume.")
        self.record = None if record is None else Path(os.path.abspath(record))
        self._target, self._thresholds, self._stop_rules = target, thresholds, stop_rules
        self._session: Session | None = None
        self._recorder = Recorder(self.record) if self.record else NoRecorder()
        weakref.finalize(self, self._recorder.release)
        self._foreign: tuple[str, ...] = ()
        self._orders: deque[Callable[[Session], None]] = deque()
        self._poll_seconds = 0.0
        self.latest: LiveUpdate | None = None
        """The last update that a step gave, for a caller who may have dropped it."""
        if settings is not None:
            # What was left out earlier stays out: the caller has not seen the record.
            self.set_settings(settings, shown=replace(settings, excluded=()))
        if thresholds is not None:
            self.set_thresholds(thresholds)
        if stop_rules is not None:
            self.set_stop_rules(stop_rules)

    @classmethod
    def resume(cls, record: str | os.PathLike[str]) -> "Watcher":
        return cls(None, record)

    @property
    def target(self) -> Watched | Simulated | None:
        """None only before the first step of a resumed run."""
        return self._session.target if self._session else self._target

    @property
    def simulated(self) -> bool:
        return isinstance(self.target, Simulated)

    @property
    def thresholds(self) -> Thresholds:
        return self._thresholds or (self._session.thresholds if self._session else Thresholds())

    @property
    def stop_rules(self) -> StopRules:
        return self._stop_rules or (self._session.stop_rules if self._session else StopRules())

    @property
    def idle_seconds(self) -> float:
        """For how long no data have come. It is 0 while a half-written file is waited for."""
        session = self._session
        if session is None or session.source.busy or session.behind:
            return 0.0
        return session.source.idle_seconds

    @property
    def working(self) -> bool:
        """Whether a refit or the record's compaction goes on between the steps."""
        return self._session is not None and self._session.working

    @property
    def pause(self) -> float:
        """Seconds to wait before the next step: longer for a slow share or slow batches."""
        session = self._session
        if session is not None and session.behind:
            return _PAUSE_WHEN_BEHIND
        if session is None or session.source.busy or session.working or self.simulated:
            return _PAUSES[0]
        wanted = max(10 * self._poll_seconds, (session.source.batch_seconds or 0) / 50)
        return min(max(wanted, _PAUSES[0]), _PAUSES[1])

    def step(self) -> Job[LiveUpdate | None]:
        """Take in what has come, record it and fit it. Gives None if nothing has changed.

        It may be closed at any yield, and the next step goes on from there. Troubles that can
        pass are in the update's `attention`; `InputError` means that watching cannot go on.
        """
        try:
            if self._session is None:
                self.claim()
                self._session = Session(self._target, self._recorder, self._foreign)
            session = self._session
            self._obey(session)
            began = time.perf_counter()
            if not session.poll():
                self._poll_seconds = time.perf_counter() - began
            yield from session.judge()
            session.write()
            yield from session.fit()
            session.write()
            session.compact()
        except InputError:
            self.release()
            raise
        update = session.report()
        self.latest = update or self.latest
        return update

    def claim(self) -> None:
        """Become the record's one writer, as the first step does."""
        self._recorder.claim(self._target)

    def release(self) -> None:
        """Leave the record as it is to another watcher. `close` does so too."""
        self._recorder.release()

    def close(self, *, refit: bool = True) -> LiveUpdate | None:
        """Finish the record as one file, with the full fit. No step may be running.

        With `refit` off, a long run is not fitted again, and its record holds no results.
        Raises `InputError` if there are batches that could not be recorded.
        """
        if (session := self._session) is not None:
            self._obey(session)
            session.close(refit=refit)
        self.release()
        return session.report() if session else None

    def answer(self, choice: str) -> None:
        """Answer an update's `question` with `add` or `replace`. For `new`, see `successor`."""
        if choice not in ("add", "replace"):
            raise InputError(f"The answer {choice!r} is neither add nor replace.")
        self._orders.append(partial(Session.answer, choice=choice))

    def successor(
        self, record: str | os.PathLike[str] | None = None, options: ReadOptions | None = None
    ) -> "Watcher":
        """The next watcher of the same place, with these settings and rules. Close this one first.

        It begins a new run, and passes over the files that this run has taken. With `options` it
        is the same run read otherwise, as when a guess was wrong: it takes those files again, and
        the notes. Its record is by default the next free name beside this one's.
        """
        session = self._session
        if session is None or not isinstance(session.target, Watched):
            raise InputError("Only a run that was read from files can be followed by another.")
        following = Watcher(
            replace(session.target, options=options or session.target.options),
            record or (self.record and next_record(self.record)),
            settings=replace(session.settings, excluded=()),
            thresholds=self.thresholds,
            stop_rules=self.stop_rules,
        )
        following._foreign = session.source.taken_files(own=options is None)
        if options is not None:
            following.set_notes(session.notes)
        return following

    def set_settings(self, settings: Settings, shown: Settings | None = None) -> None:
        """`shown` is what the user had before them, so that batches left out since stay out."""
        self._orders.append(partial(Session.set_settings, settings=settings, shown=shown))

    def set_thresholds(self, thresholds: Thresholds) -> None:
        """They hold for the batches to come."""
        self._thresholds = thresholds
        self._orders.append(lambda session: setattr(session, "thresholds", thresholds))

    def set_stop_rules(self, stop_rules: StopRules) -> None:
        self._stop_rules = stop_rules
        self._orders.append(partial(Session.set_stop_rules, stop_rules=stop_rules))

    def fit_with(self, others: Iterable[Analysis]) -> None:
        """Fit a distance to this run and these finished ones at each update, and aim at that."""
        spectra = tuple(replace(Measured.of(each), name=each.run.title) for each in others)
        for each in spectra:
            each.check()
        self._orders.append(lambda session: setattr(session, "others", spectra))

    def set_joint(self, found: Distance | None, index: int = 0, batches: int = 0) -> None:
        """Aim at a joint distance that the caller keeps up to date, or with None at the run's own.

        `index` is this run's place among the spectra of that fit, and `batches` how many it had.
        """
        joint = None if found is None else JointDistance(found, index, batches)
        self._orders.append(partial(Session.set_joint, joint=joint))

    def add_note(self, text: str) -> None:
        """Put the operator's words in the log, at the present time and batch."""
        self._orders.append(
            lambda session: session.journal.add(session.journal.entry(text, "note"))
        )

    def set_notes(self, text: str) -> None:
        """Replace the free text that is kept with the run."""
        self._orders.append(lambda session: setattr(session, "notes", text))

    def dismiss(self, entry: LogEntry) -> None:
        """Take an entry out of `attention`. It stays in the log."""
        self._orders.append(lambda session: session.journal.dismissed.add(entry))

    def inject(self, fault: str) -> None:
        """Make one of `simulation.FAULTS` happen in the simulated spectrometer."""
        if fault not in FAULTS:
            raise InputError(f"Unknown fault {fault!r}. Choose from {', '.join(FAULTS)}.")
        self._need_simulation()
        self._orders.append(partial(Session.inject, fault=fault))

    def set_speed(self, speed: float) -> None:
        """Simulated seconds in a real one. 0 pauses."""
        self._need_simulation()
        self._orders.append(partial(Session.set_speed, speed=Simulated(speed=speed).speed))

    def _need_simulation(self) -> None:
        if not self.simulated:
            raise InputError("Only the simulated spectrometer can be told what to do.")

    def _obey(self, session: Session) -> None:
        while self._orders:
            self._orders.popleft()(session)
