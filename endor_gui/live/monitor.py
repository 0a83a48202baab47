"""From batches to alerts."""

from endor_gui.findings import Finding
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording import live as say
from endor_gui.live.detectors import EchoLevel, NoiseLevel, PhaseCourse, WildPoints
from endor_gui.live.effect_level import EffectLevel
from endor_gui.live.readings import Detection, Gauge
from endor_gui.live.rules import ALERTS, Thresholds
from endor_gui.support.arrays import Complexes

EVENTS = ("phase-jump", "outlier")
"""Alerts about one moment. They have no end, and so stand until someone answers them."""
_ENDS = {
    "effect-gone": (say.EFFECT_BACK,),
    "echo-fallen": (say.ECHO_BACK, say.EFFECT_BACK),
    "phase-noise": (say.NOISE_BACK,),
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
        self._detectors = (WildPoints(), EchoLevel(), NoiseLevel(), self._effect, PhaseCourse())
        self.checked = False
        """Whether any batch has been judged. The first few and very short sweeps cannot be."""
        self.standing: dict[tuple[str, int], Detection] = {}
        """Troubles that are not over, and the newest events."""

    @property
    def rf_batches(self) -> float:
        """How many batches it would take to notice an RF failure now. May be infinite."""
        return self._effect.batches_to_notice

    def feed(
        self, values: Complexes, thresholds: Thresholds, weight: float = 1.0
    ) -> list[Detection]:
        readings = self._gauge.read(self.seen, values, weight)
        self.checked |= bool(readings)
        found = [
            detection
            for reading in readings
            for detector in self._detectors
            for detection in detector.feed(reading, thresholds)
            if self._take(detection)
        ]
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
