"""Live runs: starting, stepping, stopping and resuming them."""

import hashlib
import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer

from endor_gui.analysis import Settings
from endor_gui.app.dialogs.base import Question
from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.dialogs.reading_memory import RecalledError, step_recalling
from endor_gui.app.dialogs.watch import WatchDialog
from endor_gui.app.preferences import home
from endor_gui.app.wiring.context import Context, Wiring, expected_text
from endor_gui.app.workers import Task
from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import state as says
from endor_gui.findings.wording.live import NOT_RECORDED
from endor_gui.formats import ReadOptions
from endor_gui.live import LiveUpdate, Simulated, StopRules, Thresholds, Watched, Watcher
from endor_gui.live.naming import default_record
from endor_gui.state import alerts
from endor_gui.state.document import Document
from endor_gui.state.live import LiveState
from endor_gui.state.notices import Notice, Remedy
from endor_gui.state.sharing import shared

DEMO_TARGET_SNR = 40.0
_DEMO = Simulated(seed=14)
"""Its phase moves by about 80° before the target is reached, so there is a drift to see."""
_HEAD_START_MS = 100
"""For the window to lay itself out, before catching up competes with it."""

_log = logging.getLogger(__name__)


class Watching(Wiring):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._stopping: set[Document] = set()
        context.on("watch", self.ask)
        context.on("demo", self.demo)
        context.on_run("stop", self.stop)
        context.on("watch_anew", self._read_anew)
        context.window.tools.speed_chosen.connect(context.on_current(self.set_speed))
        self.workspace.release = self._let_go

    def ask(self, paths: Sequence[str | os.PathLike[str]] = ("",)) -> None:
        WatchDialog(self.window, self.pool, str(paths[0]), self.context.folder, self.watch).show()

    def demo(
        self, target: Simulated = _DEMO, name: str = "Demo", rules: StopRules | None = None
    ) -> Document:
        watcher = Watcher(target, stop_rules=rules or StopRules(target_snr=DEMO_TARGET_SNR))
        return self._begin(Document(name, live=LiveState(watcher, target.speed)))

    def watch(
        self, target: Watched | None, record: Path | None, rules: StopRules | None = None
    ) -> None:
        """Without a `target`, the record says what to watch. Either may be left out."""

        def prepared(found: tuple[Path, bool]) -> None:
            record, resumed = found
            self.workspace.withdraw(_resume_topic(record))
            if document := self.workspace.recording_to(record):
                self.workspace.select(document)
                self.window.say(f"{record.name} is being recorded to already.")
                return
            name = Path(target.path).name if target else _name_of(record)
            thresholds = None if resumed else self._usual_thresholds()
            # A run that is open already keeps its place in the study, and the user's work.
            plain = (run for run in self.workspace.runs if run.options == ReadOptions())
            there = next((run for run in plain if record in (run.record, *run.paths)), None)
            watcher = Watcher(target, record, thresholds=thresholds, stop_rules=rules)
            self._follow(watcher, there or Document(name))
            if resumed and target is not None:
                self.window.say(f"Going on with the record {record}")

        self.pool.start(Task("", partial(_prepare, target, record), prepared))

    def offer_to_resume(self) -> None:
        if records := self.preferences.unfinished:
            # One that got no batch was never written.
            find = partial(_existing, list(records))
            self.pool.start(Task("", find, self._offer))

    def _offer(self, records: list[Path]) -> None:
        for record in filter(lambda each: not self.workspace.recording_to(each), records):
            resume = Remedy("Resume", "Go on watching", partial(self.watch, None, record))
            found = says.WAS_WATCHED(run=_name_of(record))
            forget = partial(self._note_unfinished, record, False)
            notice = replace(Notice.of(found, resume), dismiss=forget)
            self.workspace.post(_resume_topic(record), notice)

    def set_speed(self, document: Document, speed: float) -> None:
        if document.live is not None and document.live.watcher.simulated:
            document.live.watcher.set_speed(speed)
            document.live.speed = speed

    def answer(self, document: Document, choice: str) -> None:
        """To the question of what files that have changed are."""
        if choice == "new":
            self.stop(
                document, lambda ended: self.pool.start(Task("", ended.successor, self._follow))
            )
        elif document.watcher is not None:
            document.watcher.answer(choice)

    def _read_anew(self, document: Document, options: ReadOptions) -> None:
        """The same files go into a new record. The run keeps its place in the study."""

        def follow(watcher: Watcher) -> None:
            # Batches and places on the axis may no longer be the ones that they were.
            document.settings = shared(
                Settings(), replace(document.settings, excluded=()), ["places"]
            )
            document.paths = ()
            self._follow(watcher, document)
            self.window.say("It is read anew, with no batch left out and no region marked.")

        def stopped(ended: Watcher) -> None:
            self.pool.start(Task("", partial(ended.successor, options=options), follow))

        self.stop(document, stopped)

    def _follow(self, watcher: Watcher, document: Document | None = None) -> None:
        assert watcher.record is not None
        document = document or Document(_name_of(watcher.record))
        document.take_up(LiveState(watcher))
        self._note_unfinished(watcher.record, True)
        self._begin(document)

    def stop(self, document: Document, then: Callable[[Watcher], object] | None = None) -> None:
        """The run stays open, as if it had been read from its record."""
        if document.live is None or document in self._stopping:
            return
        watcher = document.live.watcher
        orders = document.live.orders

        def stopped(update: LiveUpdate | None) -> None:
            self._stopped(document, orders, update)
            if then is not None:
                then(watcher)

        self._stopping.add(document)
        self.pool.hold_back(document, False)
        title, failed = f"Finishing {document.name}", partial(self._not_stopped, document)
        key, last = _step_key(document), lambda: watcher.close() or watcher.latest
        # This cancels a running step, whose update may be the last one.
        self.pool.start(Task(title, last, stopped, failed, key=key, essential=True))

    def release(self, document: Document) -> None:
        """Write the record a last time as the window closes. It is offered for resuming."""
        if document.watcher is not None and document not in self._stopping:
            last = partial(_close_quietly, document.watcher)
            self.pool.start(Task("", last, key=_step_key(document), essential=True))

    def _let_go(self, document: Document) -> None:
        self.pool.cancel_owned(document)
        self.stop(document)

    def _begin(self, document: Document) -> Document:
        if document not in self.workspace.documents:
            self.workspace.add(document)
        self.pool.cancel_owned(document)
        self.workspace.select(document)
        QTimer.singleShot(_HEAD_START_MS, self.context, partial(self._step, document))
        return document

    def _step(self, document: Document) -> None:
        # A timer from before a refused stop must not cancel the step that has begun since.
        running = self.pool.find(_step_key(document)) is not None
        if document.live is not None and document not in self._stopping and not running:
            watcher = document.live.watcher
            step = watcher.step if document.run else partial(step_recalling, watcher)
            done = partial(self._stepped, document, document.live.orders)
            failed = partial(self._broke, document)
            self.pool.start(Task("", step, done, failed, key=_step_key(document), urgent=True))

    def _stepped(self, document: Document, orders: int, update: LiveUpdate | None) -> None:
        live = document.live
        assert live is not None
        watcher = live.watcher
        QTimer.singleShot(round(1000 * watcher.pause), self.context, partial(self._step, document))
        self.pool.hold_back(document, watcher.working)
        if not live.stepped and isinstance(watcher.target, Simulated) and watcher.record:
            live.speed = watcher.target.speed
        if update is None and watcher.latest is not document.update:
            update = watcher.latest  # of a step that a refused stop cancelled
        if document.follow(update, orders):
            self.workspace.touch()
        if not NOT_RECORDED.among(entry.text for entry in alerts.standing(document)):
            self.workspace.withdraw(_refusal_topic(document))
        if update and update.finished:
            self.stop(document)

    def _stopped(self, document: Document, orders: int, update: LiveUpdate | None) -> None:
        document.follow(update, orders)
        if document.live and orders == document.live.orders:
            document.note_recorded()
        record = document.watcher.record if document.watcher else None
        if record is not None and document.run is not None:
            self.preferences.remember(record)
            self.window.say(f"Watching has stopped. The run is in {record}")
        self._end(document)

    def _not_stopped(self, document: Document, error: Exception) -> None:
        """The batches that could not be recorded stay in memory, so watching goes on."""
        self._stopping.discard(document)
        if document in self.workspace.documents:
            tip = "The newest batches stay in the spectrometer's own files only"
            anyway = Remedy("Stop anyway", tip, partial(self._end, document))
            refusal = says.NOT_STOPPED(cause=expected_text(error) or repr(error))
            self.workspace.post(_refusal_topic(document), Notice.of(refusal, anyway))
            self._step(document)
        else:  # It has been closed. Undo brings it back with the batches that were recorded.
            self._end(document)
            self.context.complain(error)

    def _end(self, document: Document) -> None:
        self.pool.cancel(self.pool.find(_step_key(document)))
        self.pool.hold_back(document, False)
        self._stopping.discard(document)
        self.workspace.withdraw(_refusal_topic(document))
        if document.watcher is not None and document.watcher.record is not None:
            self._note_unfinished(document.watcher.record, False)
            release = document.watcher.release
            self.pool.start(Task("", release, key=_step_key(document), essential=True))
        document.live = None
        if document.run is None:
            self.workspace.remove(document)
        elif document in self.workspace.documents and not document.up_to_date:
            self.workspace.refit(document)
        self.workspace.touch()

    def _broke(self, document: Document, error: Exception) -> None:
        watcher = document.watcher
        assert watcher is not None
        target, record = watcher.target, watcher.record
        self._end(document)
        if record is None or not isinstance(target, Watched):
            self.context.complain(error)
            return

        def again(**changes: object) -> None:
            self.watch(replace(target, **changes), record, watcher.stop_rules)  # type: ignore[arg-type]

        if isinstance(error, RecalledError):
            again(options=error.options)
            self.workspace.post("remembered", Notice.of(error.notice))
        elif isinstance(error, AmbiguousInputError):
            self._settle(error, target, again)
            self.context.complained.emit(str(error))
        else:
            ask = Remedy("Watch…", "Set the watch up again", partial(self.ask, [target.path]))
            self.context.complain(error, Remedy("Try again", "Go on watching", again), ask)

    def _settle(
        self, doubt: AmbiguousInputError, target: Watched, again: Callable[..., None]
    ) -> None:
        window, path = self.window, Path(doubt.path or target.path)
        if doubt.option == "holds":
            answers = [
                Remedy(f"The {value}", f"It holds {meaning}", partial(again, holds=value))
                for value, meaning in doubt.choices
            ]
            Question(window, f"What does {path.name} hold?", doubt.question, answers).show()
        else:
            pool, options = self.pool, target.options
            ReadDialog(window, pool, [path], options, lambda x: again(options=x), doubt).show()

    def _note_unfinished(self, record: Path, unfinished: bool) -> None:
        preferences = self.preferences
        others = [other for other in preferences.unfinished if other != str(record)]
        preferences.unfinished = others + [str(record)] * unfinished
        self.context.remember()

    def _usual_thresholds(self) -> Thresholds:
        try:
            return Thresholds(**self.preferences.thresholds)
        except (TypeError, ValueError):
            return Thresholds()


def _name_of(record: Path) -> str:
    return record.stem.removesuffix(".record")


def _step_key(document: Document) -> tuple[str, str]:
    """Tasks with one key never run side by side, which a watcher relies on."""
    return document.key, "watching"


def _refusal_topic(document: Document) -> str:
    return f"not stopped {document.key}"


def _resume_topic(record: Path) -> str:
    return f"resume {record}"


def _existing(records: list[str]) -> list[Path]:
    return [Path(record) for record in records if os.path.isfile(record)]


def _prepare(target: Watched | None, record: Path | None) -> tuple[Path, bool]:
    """The record, and whether it exists. The program makes no folder but its own."""
    if record is None:
        assert target is not None
        # Sources in different places often have one name.
        above = os.fsencode(os.path.dirname(os.path.abspath(target.path)))
        folder = home() / "records" / hashlib.sha256(above).hexdigest()[:8]
        record = default_record(target.path, folder, target.options)
    record = Path(os.path.abspath(record))
    if record.is_relative_to(home()):
        record.parent.mkdir(parents=True, exist_ok=True)
    return record, record.exists()


def _close_quietly(watcher: Watcher) -> None:
    try:
        watcher.close(refit=False)
    except InputError as error:
        _log.warning("%s", error)
