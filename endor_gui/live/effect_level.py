"""The detector of an RF failure: the ENDOR effect falls, while the echo stays."""

import math
from collections import deque
from statistics import median

from endor_gui.findings.wording import live as say
from endor_gui.live.readings import BatchReading, Detection, Effect
from endor_gui.live.rules import Thresholds

LEAST_EFFECT = 0.25
"""Below this share of the usual, the effect is said to be gone."""

_EVIDENCE = 8.5  # log-likelihood ratio: some 20,000 batches or more between false alarms
_PLAINLY = 3.9  # standard errors
_MAY_HAVE_MOVED = -2.0  # log odds, tuned on jumps of the field and RF failures in `fluorine`


class _Level:
    """The running mean of a measure, and its scatter in units of its errors. It forgets slowly."""

    def __init__(self, memory: float) -> None:
        self._keep = 1 - 1 / memory
        self.mean = self._weight = self._count = self._misfit = 0.0

    def add(self, value: float, error: float) -> None:
        keep = self._keep
        self._count, self._weight = keep * self._count + 1, keep * self._weight + error**-2
        step = value - self.mean
        self.mean += step / (error**2 * self._weight)
        self._misfit = keep * self._misfit + step * (value - self.mean) / error**2

    @property
    def restlessness(self) -> float:
        """The factor on the errors, where the measure plainly scatters more than they say."""
        return max(1.0, 0.95 * math.sqrt(max(self._misfit, 0) / self._count))

    @property
    def error(self) -> float:
        return self.restlessness / math.sqrt(self._weight)

    @property
    def cautious(self) -> float:
        """Of a few values, all may be high by chance."""
        return max(self.mean - (1 + 8 / self._count) * self.error, 0.0)


class EffectLevel:
    """Page's cumulative sum, which takes as many batches as a weak effect needs."""

    def __init__(self) -> None:
        self._along, self._size = _Level(500), _Level(60)
        self._doubtful: deque[Effect] = deque(maxlen=2000)
        self._errors: deque[float] = deque(maxlen=5)
        self._count = self._since = 0
        self._usual = self._clarity = self._best = self._evidence = self._gain = 0.0
        self._raised = ""
        self.level = 1.0
        """The newest effect over the usual one."""

    @property
    def _enough(self) -> float:
        """A long run has more chances of a false alarm, and so needs more evidence."""
        return _EVIDENCE + math.log(max(self._count / 500, 1))

    @property
    def batches_to_notice(self) -> float:
        """How long it would take, on average, were the effect to vanish now. May be infinite."""
        if self._gain < self._enough / 1000:
            return math.inf
        # Siegmund's approximation, whose allowance for the overshoot suits small steps.
        steps = (self._enough + 1.166 * math.sqrt(2 * self._gain) - 1) / self._gain
        if self._clarity <= 5:
            room = (self._along.mean / _PLAINLY) ** 2 - self._along.error**2
            steps = max(steps, median(self._errors) ** 2 / room) if room > 0 else math.inf
        return max(steps, 2.0)

    def feed(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        effect, scale = reading.effect, reading.echo or 1.0
        if effect is None:
            return []
        sample = Effect(*(value / scale for value in effect))  # as shares of any echo
        if self._count < 3:
            self._trust(sample)
            return []
        strong = self._clarity > 5
        level, (value, error) = (self._size, sample[2:4]) if strong else (self._along, sample[:2])
        if strong:
            self._usual = level.cautious
        elif not (self._raised or self._doubtful):
            # Held while in doubt, since the template learns from batches that may be empty. A young
            # filter may be mostly noise, and is believed only as far as batches bore it out.
            promised = sample.usual - 0.5 * level.restlessness * sample.usual_error
            shown = level.mean > 4 * level.error
            self._usual = max(min(promised, 1.15 * level.mean), 0) * shown
        usual, fall = self._usual, thresholds.effect_fall
        error *= level.restlessness
        self._errors.append(error)
        if strong and not reading.echo:
            # Here the effect is the only sign of a falling echo.
            usual = self._best = max(self._best, usual - error / math.sqrt(min(self._count, 60)))
            fall = min(filter(None, (fall, thresholds.echo_fall)), default=0)
        self.level = value / usual if usual else 1.0
        # The log-likelihood ratio of two levels that lie evenly about the limit.
        limit = (1 - fall / 100) * usual
        against = 2 * (usual - limit) * (limit - value) / error**2 if fall else -math.inf
        self._gain = 2 * (usual - limit) * limit / median(self._errors) ** 2
        if self._raised:
            return self._recovery(reading, against)
        if reading.moved == math.inf:  # The batches in doubt held the lines, at another place.
            self._doubtful.clear()
            self._evidence = 0.0
        is_low = self._doubt(reading, sample, against) and (strong or self._differs())
        if not is_low or reading.moved > _MAY_HAVE_MOVED:
            return []
        left = (self._doubtful[-1].size + self._doubtful[-2].size) / (2 * usual) if strong else 0.0
        return self._alarm(reading, left, thresholds)

    def _trust(self, sample: Effect) -> None:
        self._count += 1
        self._along.add(*sample[:2])
        self._size.add(*sample[2:4])
        clarity = sample.size / sample.size_error
        self._clarity += (clarity - self._clarity) / min(self._count, 60)

    def _doubt(self, reading: BatchReading, sample: Effect, against: float) -> bool:
        """Add to the evidence, and say whether it is enough. One batch alone never is."""
        if not self._doubtful:
            self._since = reading.batch
        self._doubtful.append(sample)
        self._evidence = max(0.0, self._evidence + min(against, 0.75 * self._enough))
        while self._doubtful and not self._evidence:
            self._trust(self._doubtful.popleft())
        return self._evidence >= self._enough

    def _differs(self) -> bool:
        """Whether the batches in doubt are plainly below the earlier ones, which were noisy too."""
        weight = sum(sample.along_error**-2 for sample in self._doubtful)
        mean = sum(sample.along / sample.along_error**2 for sample in self._doubtful) / weight
        error = math.hypot(self._along.error, self._along.restlessness / math.sqrt(weight))
        if self._along.mean - mean > _PLAINLY * error:
            return True
        if self._evidence > 3 * self._enough and mean > 2 / math.sqrt(weight):
            self._evidence = 0.0  # The level was set too high.
        return False

    def _alarm(self, reading: BatchReading, left: float, thresholds: Thresholds) -> list[Detection]:
        self._doubtful.clear()
        self._evidence = 0.0
        share = left if left >= LEAST_EFFECT else 0.0
        by_echo = share and not reading.echo and thresholds.echo_fall
        self._raised = "echo-fallen" if by_echo else "effect-gone"
        what = say.CANCELLED_ECHO_FALLEN if by_echo else say.EFFECT_GONE
        numbers = {"share": share, "has_echo": bool(reading.echo)}
        return [Detection.of(self._raised, self._since, what, **numbers)]

    def _recovery(self, reading: BatchReading, against: float) -> list[Detection]:
        if not self._evidence:
            self._since = reading.batch
        self._evidence = max(0.0, self._evidence + min(-against, 0.75 * self._enough))
        if self._evidence < self._enough:
            return []
        kind, self._raised, self._evidence = self._raised, "", 0.0
        return [Detection.of(kind, self._since, say.EFFECT_BACK)]
