"""`endor-cli watch`: follow a measurement, record it, and say when to act."""

import argparse
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from endor_gui.analysis import Analysis, Settings
from endor_gui.cli import options
from endor_gui.cli.distance import add_distance_flags, with_distance
from endor_gui.cli.output import print_json, run_job, warn
from endor_gui.errors import InputError
from endor_gui.export.distance import distance_summary
from endor_gui.findings import code_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording.live import choices_of
from endor_gui.formats import ReadOptions
from endor_gui.formats.record import is_study
from endor_gui.live import (
    ALERTS,
    ANSWERS,
    HOLDS,
    LiveUpdate,
    RecordInUseError,
    Simulated,
    StopRules,
    Thresholds,
    Watched,
    Watcher,
    default_record,
)
from endor_gui.live.recorder import Recorder
from endor_gui.simulation import PRESETS
from endor_gui.study import Study, open_study, study_steps

_NAME_TRIES = 3


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "watch",
        help="follow a measurement while it runs",
        description="Record each new batch, refit, and say when to act. Ctrl-C ends it. "
        "The same command later resumes the record.",
    )
    add = parser.add_argument
    what = parser.add_mutually_exclusive_group().add_argument
    what(
        "path",
        nargs="?",
        metavar="PATH",
        help="a folder that gains a file a batch, or a file that is saved again and again; "
        "leave it out to resume --record",
    )
    what("--demo", nargs="?", const=Simulated.preset, choices=PRESETS, help="watch a simulation")
    add(
        "--record",
        metavar="FILE.h5",
        help="default: NAME.record.h5 in the current folder, unless another run has that name",
    )
    holds = "; ".join(f"{name}: {meaning}" for name, meaning in HOLDS.items())
    add("--holds", choices=HOLDS, help=f"what a watched file holds ({holds})")
    answers = " ".join(f"{name}: {meaning}." for name, (_, meaning) in ANSWERS.items())
    add(
        "--if-changed",
        choices=ANSWERS,
        help="what to do when recorded files change, or their names start again. Without it, "
        f"nothing more is added. {answers}",
    )
    add(
        "--speed",
        type=options.number(float, 0),
        default=Simulated.speed,
        help="of --demo, in simulated seconds a second (default: %(default)g)",
    )
    meaning = "end when no data have come for this long"
    add("--idle-exit", type=options.number(float, 0), metavar="SECONDS", help=meaning)
    add(
        "--with",
        dest="others",
        nargs="+",
        type=Path,
        metavar="RUN",
        help="the sample's finished runs, or their study: the distance and --target-precision are "
        "then those of all the runs together",
    )
    add("--stop-exit", action="store_true", help="end when a stop rule is met")
    options.add_json_flag(parser, "an update")
    _add_rule_flags(parser.add_argument_group("stop rules", "0 turns one off."), StopRules)
    _add_rule_flags(parser.add_argument_group("alerts", "0 turns one off."), Thresholds)
    options.add_settings_flags(parser)
    add_distance_flags(parser)
    options.add_read_flags(parser)


def _add_rule_flags(group: Any, rules: type) -> None:
    for field in fields(rules):
        about, flag = field.metadata, "--" + field.name.replace("_", "-")
        if about["kind"] == "switch":
            group.add_argument(flag, action=argparse.BooleanOptionalAction, help=about["help"])
        elif about["kind"] == "time":
            text = f"{about['help']} Such as 08:30, 2030-05-17T08:30 or +12h."
            group.add_argument(flag, type=options.checked(parse_time), metavar="TIME", help=text)
        else:
            text = f"{about['help']} Default: {field.default:g} {about['unit']}".replace("%", "%%")
            kind = options.number(float, *about["range"])
            metavar = "ANGSTROM" if about["unit"] == "Å" else "NUMBER"
            group.add_argument(flag, type=kind, metavar=metavar, help=text)


def parse_time(text: str) -> float:
    """Seconds since 1970 from a local time of day (its next one), a date and time, or `+12h`."""
    now = datetime.now()
    try:
        if text == "0":
            return 0.0
        if ahead := re.fullmatch(r"\+(\d+\.?\d*)\s*(s|min|h|d)", text):
            unit = {"s": 1, "min": 60, "h": 3600, "d": 86400}[ahead[2]]
            return time.time() + float(ahead[1]) * unit
        if clock := re.fullmatch(r"(\d\d?):(\d\d)", text):
            then = now.replace(hour=int(clock[1]), minute=int(clock[2]), second=0, microsecond=0)
            return (then + timedelta(days=then <= now)).timestamp()
        return datetime.fromisoformat(text).timestamp()
    except ValueError:
        raise ValueError(f"{text!r} is not a time such as 08:30 or +12h") from None


def run(args: argparse.Namespace) -> int:
    others = [each for path in args.others or () for each in _analyses(path)]
    watcher = _claimed(args)
    watcher.fit_with(others)
    if args.band == "bootstrap":
        warn("A live band is asymptotic. For the bootstrap, give the record to `endor-cli fit`.")
    if args.crop_offset:
        warn("--crop-offset is not applied to a live run. Give the range in MHz with --crop.")
    with _interruptible() as interrupted:
        batches, ended = _follow(watcher, args, interrupted)
        while not ended:
            watcher = watcher.successor()
            batches, ended = _follow(watcher, args, interrupted)
    target = watcher.target
    if not batches and isinstance(target, Watched) and not interrupted.is_set():
        if not Path(target.path).exists():
            raise InputError("There is no such file or folder.", target.path)
        warn("No batch came, so there is no record.")
    return 0


def _analyses(path: Path) -> Iterator[Analysis]:
    study = open_study(path) if is_study(path) else Study.of([path])
    return filter(None, run_job(study_steps(study)).analyses)


def _claimed(args: argparse.Namespace) -> Watcher:
    """Two watchers that start at one moment may choose the same default name."""
    for _ in range(_NAME_TRIES):
        with suppress(RecordInUseError):
            (watcher := _watcher(args)).claim()
            return watcher
    (watcher := _watcher(args)).claim()
    return watcher


def _watcher(args: argparse.Namespace) -> Watcher:
    """Flags that are not given keep the values that the record has."""
    target: Watched | Simulated | None = None
    record, reading = args.record, options.read_options_from(args)
    if not args.path and (args.holds or reading != ReadOptions()):
        raise InputError("--holds and the reading options need the folder or file to watch.")
    if args.demo:
        target = Simulated(args.demo, seed=args.seed or 0, speed=args.speed)
    elif args.path:
        target = Watched(args.path, args.holds or "auto", reading)
        record = record or default_record(args.path, ".", reading)
    elif not record:
        raise InputError("Give a folder or file to watch, --demo, or a --record to resume.")
    settings, thresholds, stop_rules = Settings(), Thresholds(), StopRules()
    if record and (saved := (recorder := Recorder(record)).open(target)):
        settings, (_, thresholds, stop_rules) = saved.settings, recorder.setup(saved)
    watcher = Watcher(
        target,
        record,
        thresholds=options.with_flags(thresholds, args),
        stop_rules=options.with_flags(stop_rules, args),
    )
    watcher.set_settings(with_distance(options.settings_from(args, settings), args))
    return watcher


@contextmanager
def _interruptible() -> Iterator[threading.Event]:
    """Ctrl-C or a request to end lets the step in hand finish. A second one does not wait."""
    interrupted = threading.Event()

    def ask(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    earlier = {number: signal.signal(number, ask) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _follow(
    watcher: Watcher, args: argparse.Namespace, interrupted: threading.Event
) -> tuple[int, bool]:
    """Returns the number of batches, and False if a new run is to follow."""
    batches, ended, told = 0, True, set[str]()
    if watcher.record:
        warn(f"Recording to {watcher.record}")
    while not interrupted.is_set():
        # Judged before the step, so that what came during a long fit is still taken in.
        idle = args.idle_exit is not None and watcher.idle_seconds > args.idle_exit
        update = run_job(watcher.step())
        if update is not None:
            _show(update, args.json)
            _tell_of_reading(update, told)
            batches = update.batches
            choices = choices_of(update.question)
            if args.if_changed in choices:
                if args.if_changed == "new":
                    ended = False
                    break
                watcher.answer(args.if_changed)
                continue
            if any(choices_of(entry.text) for entry in update.news):
                warn("To answer, end this command and give it again with one of these flags.")
                for choice in choices:
                    warn(f"--if-changed {choice}: {ANSWERS[choice][1]}.")
            told_to_stop = any(entry.kind == "stop" for entry in update.attention)
            if update.finished or (args.stop_exit and told_to_stop):
                break
        if idle and watcher.idle_seconds > args.idle_exit:
            break
        time.sleep(watcher.pause)
    if (last := watcher.close()) is not None:
        _show(last, args.json)
    return batches, ended


def _show(update: LiveUpdate, as_json: bool) -> None:
    for entry in update.news:
        label = "ALERT" if entry.kind in ALERTS else entry.kind.capitalize()
        warn(f"{label}: {entry.text} {entry.advice}")
    if not update.batches:
        return
    if as_json:
        print_json(_summary(update))
        return
    if backlog := update.backlog:
        line = f"{backlog.stage}: {backlog.done} of about {backlog.total}."
        if update.analysis:
            line += f" So far: SNR {update.analysis.snr:.0f} from {update.batches}."
    elif update.outlook:
        line = update.outlook.verdict
    else:
        line = f"Batches: {update.batches}. {' '.join(entry.text for entry in update.attention)}"
    print(f"{time.strftime('%H:%M:%S')}  {line}", flush=True)


def _tell_of_reading(update: LiveUpdate, told: set[str]) -> None:
    """What was guessed of the files, once for each kind. What is in the log has come as news."""
    if (saved := update.saved) is None:
        return
    for text in saved.run.notices:
        if (kind := code_of(text) or text) not in told and all(x.text != text for x in saved.log):
            warn(f"Notice: {text}")
        told.add(kind)


def _entry(entry: LogEntry) -> dict[str, Any]:
    return {**vars(entry), "batch": entry.batch + 1}


def _summary(update: LiveUpdate) -> dict[str, Any]:
    """Batches are numbered from 1. What needs a fit is missing until there is one."""
    assert update.saved is not None
    summary: dict[str, Any] = {
        "batches": update.batches,
        "points": update.saved.run.points,
        "simulated": update.saved.run.simulated,
        "excluded": [batch + 1 for batch in update.saved.settings.excluded],
        "backlog": update.backlog.total - update.backlog.done if update.backlog else 0,
        "news": [_entry(entry) for entry in update.news],
        "choices": choices_of(update.question),
        "attention": [_entry(entry) for entry in update.attention],
    }
    if update.analysis and update.outlook:
        result, forecast = update.analysis.result, update.outlook.forecast
        names = "model choice log_likelihood converged phase_noise_rad axis spectrum wave"
        summary |= {name: getattr(result, name) for name in names.split()}
        band = update.analysis.band
        summary |= {
            "lower": band.lower if band and band.reliable else None,
            "upper": band.upper if band and band.reliable else None,
            "snr": update.analysis.snr,
            "average_snr": update.analysis.average_snr,
            "seconds_left": forecast.seconds if forecast else None,
            "seconds_left_range": forecast.seconds_range if forecast else None,
            "verdict": update.outlook.verdict,
            "notices": update.analysis.notices,
            "folded": update.analysis.folded,
            "distance": distance_summary(update.joint or update.analysis.distance),
            "precision": update.outlook.precision,
        }
    return summary
