"""The alerts of a run that is not live: those that it would have got, had it been watched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.estimators.robust import running_median, step_noise
from endor_gui.findings import Finding
from endor_gui.findings.finding import KINDS
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import live as say
from endor_gui.live.effect_level import LEAST_EFFECT
from endor_gui.live.monitor import EVENTS, Monitor
from endor_gui.live.rules import Thresholds
from endor_gui.run import Run
from endor_gui.support.jobs import Job, Progress, finish

_BATCHES_A_STEP = 50
SPOILING = ("outlier", "effect-gone", "echo-fallen", "phase-noise", "digitiser")
_ALIKE = 0.1  # A fault keeps its first figure while it is within this share, or the noise, of it.


@dataclass(frozen=True)
class Alert:
    kind: str
    """One of `ALERTS`."""
    batch: int
    """Index of the batch at which it began, from 0."""
    end: int
    """Index of the first batch after it. The number of batches if it lasts to the run's end."""
    text: str
    advice: str = ""

    @property
    def spoiled(self) -> range:
        """The batches that are worth leaving out. None for a move of the phase."""
        return range(self.batch, self.end if self.kind in SPOILING else self.batch)

    def as_json(self) -> dict[str, object]:
        """With batches counted from 1, as people see them."""
        where = {"batch": self.batch + 1, "last_batch": self.end}
        return {"kind": self.kind, **where, "text": self.text, "advice": self.advice}


@dataclass(frozen=True)
class Review:
    alerts: tuple[Alert, ...]
    checked: bool
    """False if the run has too few batches or points to be checked."""
    rf_batches: float
    """An RF failure of fewer batches than this may have gone unnoticed. May be infinite."""


def review(run: Run, thresholds: Thresholds | None = None) -> tuple[Alert, ...]:
    """In the order of the batches, and empty for a healthy run. No fit or setting affects it."""
    return finish(full_review_steps(run, thresholds)).alerts


def full_review_steps(run: Run, thresholds: Thresholds | None = None) -> Job[Review]:
    """The alerts, and how much their absence says."""
    monitor, thresholds = Monitor(), thresholds or Thresholds()
    alerts: list[Alert] = []
    going_on: dict[str, int] = {}
    levels: list[list[tuple[str, float]]] = []
    for batch in range(run.batches):
        if batch % _BATCHES_A_STEP == 0:
            yield Progress("Looking for faults", batch, run.batches)
        for found in monitor.feed_next(run, thresholds):
            kind = found.kind
            if (place := going_on.pop(kind, None)) is not None:
                end = max(found.batch, alerts[place].batch + 1)
                alerts[place] = replace(alerts[place], end=end)
            if found.over:
                continue
            if kind not in EVENTS:
                going_on[kind] = len(alerts)
            end = found.batch + 1 if kind in EVENTS else run.batches
            advice = say.ADVICE_AFTERWARDS(kind=kind)
            alerts.append(Alert(kind, found.batch, end, found.text, advice))
            levels.append([])
        for place in going_on.values():
            levels[place] += filter(None, [monitor.level_of(alerts[place].text)])
    placed = (_placed(*each, run) for each in zip(alerts, levels, strict=True))
    in_order = tuple(sorted(placed, key=lambda alert: alert.batch))
    return Review(in_order, monitor.checked, monitor.rf_batches)


def with_alerts(log: Sequence[LogEntry], run: Run, alerts: Iterable[Alert]) -> tuple[LogEntry, ...]:
    """The log with the alerts that it lacks, to show and to mark on plots."""
    known = {(entry.kind, entry.batch) for entry in log}
    found = (alert for alert in alerts if (alert.kind, alert.batch) not in known)
    entries = (LogEntry(time_of(run, x.batch), x.batch, x.kind, x.text, x.advice) for x in found)
    return (*entries, *log)


def time_of(run: Run, batch: int) -> float:
    """In seconds since 1970, or 0 where the run does not tell it."""
    if run.started is None or run.times is None:
        return 0.0
    return run.started + float(run.times[batch])


def _placed(alert: Alert, levels: list[tuple[str, float]], run: Run) -> Alert:
    """Live, an alert is about the present. Afterwards it must hold for all its batches."""
    if alert.kind in EVENTS:
        return alert
    live, span = alert.text, (alert.batch, alert.end - 1)
    assert isinstance(live, Finding)
    # The last levels were seen while its end was being made sure of.
    live = _throughout(live, levels[: max(alert.end - alert.batch - 2, 1)])
    text = say.IN_HINDSIGHT(batches=span, alert=live, to_the_end=alert.end == run.batches)
    # It keeps the code of the alert, by which others know it.
    placed = Finding(text, live.code, text.severity, span, (), "", live.numbers, "", live.heading)
    return replace(alert, text=placed)


def _throughout(alert: Finding, levels: list[tuple[str, float]]) -> Finding:
    """With the usual size of the fault, or the echo's lowest, if that is not its first size."""
    if len(levels) < 5:
        return alert
    name, values = levels[0][0], np.array([value for _, value in levels])
    kind, size = KINDS[alert.code], float(np.median(values))
    if kind is say.ECHO_FALLEN:
        kind, size = say.ECHO_KEPT_FALLING, float(running_median(values, 2).min())
    elif alert.numbers.get("has_echo") is not None:
        size *= size >= LEAST_EFFECT
    if abs(size - alert.numbers[name]) <= max(_ALIKE * alert.numbers[name], 2 * step_noise(values)):
        return alert
    return kind(**{**alert.numbers, name: size}, batches=alert.batches)
