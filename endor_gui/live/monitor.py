"""From batches to alerts, in plain words and with what to do."""

from endor_gui.findings.logbook import LogEntry
from endor_gui.live.detectors import (
    NOISE_RISEN,
    EchoLevel,
    EffectLevel,
    Finding,
    NoiseLevel,
    PhaseCourse,
    WildPoints,
)
from endor_gui.live.readings import Gauge
from endor_gui.live.rules import ALERTS, Thresholds
from endor_gui.support.arrays import Complexes

ADVICE = {
    "phase-jump": "If you retuned, carry on: the drift models follow it. If not, check the "
    "resonator's tuning and the microwave lock.",
    "phase-drift": "Check the temperature and the tuning. If it goes on, use shorter batches.",
    "echo-fallen": "Retune the resonator, and check the temperature and the microwave power.",
    "effect-gone": "Check the RF amplifier, its gate and the cable to the ENDOR coil.",
    "phase-noise": "Check the microwave source and its lock, and look for vibration or bubbling "
    "coolant.",
    "outlier": "Leave it out. If more follow, look for arcing or a loose cable.",
    "no-data": "Check that the spectrometer is running and saving, and that the share is there.",
}

EVENTS = ("phase-jump", "outlier")
"""Alerts about one moment. They have no end, and so stand until someone answers them."""
_BACK = {
    "effect-gone": ("The ENDOR effect is back",),
    "echo-fallen": ("The echo is back", "The ENDOR effect is back"),
    "phase-noise": ("The noise is back",),
}
_MOST_STANDING = 50
_JUMP_QUIET = 10


def title_of(kind: str, text: str) -> str:
    """A few words for an entry of the log. Noise in every direction is not called phase noise."""
    if kind == "phase-noise" and NOISE_RISEN.lower() in text.lower():
        return "Noise has risen"
    return ALERTS.get(kind, "Needs attention")


def ends_alert(entry: LogEntry, kind: str) -> bool:
    """Whether this entry of the log says that a fault of this kind is over."""
    return entry.kind == "notice" and entry.text.startswith(_BACK.get(kind, ()))


class Monitor:
    """Feed it each batch in turn. The same batches and thresholds give the same findings."""

    def __init__(self) -> None:
        self.seen = 0
        self._gauge = Gauge()
        self._effect = EffectLevel()
        self._detectors = (WildPoints(), EchoLevel(), NoiseLevel(), self._effect, PhaseCourse())
        self.checked = False
        """Whether any batch has been judged. The first few and very short sweeps cannot be."""
        self._standing: dict[tuple[str, int], Finding] = {}

    @property
    def standing(self) -> tuple[Finding, ...]:
        """Troubles that are not over, and the newest events."""
        return tuple(self._standing.values())

    @property
    def rf_batches(self) -> float:
        """How many batches it would take to notice an RF failure now. May be infinite."""
        return self._effect.batches_to_notice

    def feed(self, values: Complexes, thresholds: Thresholds, weight: float = 1.0) -> list[Finding]:
        readings = self._gauge.read(self.seen, values, weight)
        self.checked |= bool(readings)
        found = [
            finding
            for reading in readings
            for detector in self._detectors
            for finding in detector.feed(reading, thresholds)
            if self._take(finding)
        ]
        self.seen += 1
        while len(self._standing) > _MOST_STANDING:
            del self._standing[next(key for key in self._standing if key[0] == "outlier")]
        return found

    def _take(self, finding: Finding) -> bool:
        """Keep the finding among those that stand, and say whether it is news."""
        key = (finding.kind, finding.batch if finding.kind == "outlier" else -1)
        earlier = self._standing.get(key)
        if finding.over:
            return self._standing.pop(key, None) is not None
        if earlier and finding.kind in EVENTS and finding.batch - earlier.batch < _JUMP_QUIET:
            return False
        self._standing[key] = finding
        return True
