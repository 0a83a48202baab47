"""From batches to alerts."""

import numpy as np

from endor_gui.findings import Finding, code_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import live as say
from endor_gui.live.detectors import DigitiserRange, EchoLevel, NoiseLevel, PhaseCourse, WildPoints
from endor_gui.live.effect_level import EffectLevel
from endor_gui.live.readings import Detection, Gauge
from endor_gui.live.rules import ALERTS, Thresholds
from endor_gui.run import Run
from endor_gui.support.arrays import Complexes, Indices

EVENTS = ("phase-jump", "outlier")
"""Alerts about one moment. They have no end, and so stand until someone answers them."""
_ENDS = {
    "effect-gone": (say.EFFECT_BACK,),
    "echo-fallen": (say.ECHO_BACK, say.EFFECT_BACK),
    "phase-noise": (say.NOISE_BACK,),
    "digitiser": (say.GAIN_RIGHT,),
}
_MOST_STANDING = 50
_JUMP_QUIET = 10


def title_of(kind: str, text: str) -> str:
    """A few words for an entry of the log, also for one that was stored as words alone."""
    return (isinstance(text, Finding) and text.heading) or ALERTS.get(kind, "Needs attention")


def ends_alert(entry: LogEntry, kind: str) -> bool:
    """Whether this entry of the log says that a fault of this kind is over."""
    return entry.kind == "notice" and any(end.matches(entry.text) for end in _ENDS.get(kind, ()))


class Monitor:
    """Feed it each batch in turn. The same batches and thresholds give the same alerts."""

    def __init__(self) -> None:
        self.seen = 0
        self._gauge = Gauge()
        self._effect = EffectLevel()
        self._echo, self._noise, self._phase = EchoLevel(), NoiseLevel(), PhaseCourse()
        self._detectors = (WildPoints(), self._echo, self._noise, self._effect, self._phase)
        self._digitiser = DigitiserRange()
        self._columns: Indices | slice = slice(None)
        self.checked = False
        """Whether any batch has been judged. The first few and very short sweeps cannot be."""
        self.standing: dict[tuple[str, int], Detection] = {}
        """Troubles that are not over, and the newest events."""

    @property
    def rf_batches(self) -> float:
        """How many batches it would take to notice an RF failure now. May be infinite."""
        return self._effect.batches_to_notice

    def level_of(self, alert: str) -> tuple[str, float] | None:
        """The name of the number that a lasting alert quotes, and its value in the newest batch."""
        return {
            say.ECHO_FALLEN.code: ("share", self._echo.level),
            say.EFFECT_GONE.code: ("share", self._effect.level),
            say.CANCELLED_ECHO_FALLEN.code: ("share", self._effect.level),
            say.CLIPPED.code: ("share", self._digitiser.level),
            say.PHASE_NOISE_RISEN.code: ("ratio", self._noise.level),
            say.NOISE_RISEN.code: ("ratio", self._noise.level),
            say.PHASE_DRIFT.code: ("degrees", self._phase.level),
        }.get(code_of(alert))

    def feed_next(self, run: Run, thresholds: Thresholds) -> list[Detection]:
        """The first batch of the run that it has not seen."""
        if not self.seen and run.stated_order == "listed":
            # Lines are smooth along the axis, and drift along the order of measuring.
            self._columns = np.argsort(run.axis, kind="stable")
            self._gauge = Gauge(np.argsort(run.listing)[self._columns])
        weight = 1.0 if run.weights is None else float(run.weights[self.seen])
        return self.feed(run.signal[self.seen][self._columns], thresholds, weight)

    def feed(
        self, values: Complexes, thresholds: Thresholds, weight: float = 1.0
    ) -> list[Detection]:
        readings = self._gauge.read(self.seen, values, weight)
        self.checked |= bool(readings)
        found = self._digitiser.feed(self.seen, values)
        found += [x for each in readings for d in self._detectors for x in d.feed(each, thresholds)]
        found = list(filter(self._take, found))
        self.seen += 1
        while len(self.standing) > _MOST_STANDING:
            del self.standing[next(key for key in self.standing if key[0] == "outlier")]
        return found

    def _take(self, detection: Detection) -> bool:
        """Keep it among those that stand, and say whether it is news."""
        key = (detection.kind, detection.batch if detection.kind == "outlier" else -1)
        earlier = self.standing.get(key)
        if detection.over:
            return self.standing.pop(key, None) is not None
        if earlier and detection.kind in EVENTS and detection.batch - earlier.batch < _JUMP_QUIET:
            return False
        self.standing[key] = detection
        return True
