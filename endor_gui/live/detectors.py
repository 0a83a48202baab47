"""One small detector for each thing that can go wrong, fed with a reading for each batch.

A change must last two batches to count as a change of state. One that lasts a single batch
makes that batch an outlier. What a fit takes in its stride is no alert: a bad shot, pickup,
flicker, or a noisy batch now and then.
"""

import math
from collections import deque
from statistics import fmean, median

import numpy as np

from endor_gui.estimators.digitiser import digitiser_of
from endor_gui.findings import Kind
from endor_gui.findings.wording import live as say
from endor_gui.live.readings import BatchReading, Detection
from endor_gui.live.rules import Thresholds
from endor_gui.support.arrays import Complexes

_SURE = 5.0  # standard errors that noise does not reach in thousands of batches
_NOISY_OUTLIER = 6.0  # times the usual noise, beyond which one noisy batch is an outlier


def _outlier(batch: int, what: Kind, **numbers: float) -> Detection:
    return Detection.of("outlier", batch, what, **numbers)


def _wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


class _Latch:
    """Follows an excess, in units of its threshold, and names each turn of events."""

    def __init__(self) -> None:
        self._raised_at = 0.0
        self._previous = 0.0

    @property
    def raised(self) -> bool:
        return self._raised_at > 0

    def feed(self, excess: float) -> str:
        previous, self._previous = self._previous, excess
        # Once raised, it speaks again only if things get as much worse again.
        if min(previous, excess) > self._raised_at + 1:
            self._raised_at = max(previous, excess)
            return "raised"
        if self.raised and max(previous, excess) < 0.6:
            self._raised_at = 0.0
            return "over"
        return "blip" if not self.raised and previous > 1.2 and excess < 0.5 else ""


class _Habit:
    """How often a batch has had wild points of late, and how large they were."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=200)

    def rarity(self, sizes: tuple[float, ...], limit: float) -> tuple[float, float]:
        """The share of earlier batches with such a point, and the chance of as many as now."""
        largest, count = max(sizes, default=0.0), sum(size >= limit for size in sizes)
        share = chance = 1.0
        if count:
            # Where most of the last few have one, it is the spectrum that has changed.
            alike = [size > largest / 2 for size in self._recent]
            share = max(sum(alike) / (len(alike) + 1), 0.9 * (sum(alike[-5:]) > 2))
            rate = -math.log1p(-(share + 1 / (len(alike) + 2)) / (1 + 1 / (len(alike) + 2)))
            chance = math.exp(min(count * math.log(rate) - math.lgamma(count + 1), 0))
            chance = 1.0 if share >= 0.9 else chance
        self._recent.append(largest)
        return share, chance


class WildPoints:
    """Spikes, unless the run has such points all the time. Bad shots only in a crowd."""

    def __init__(self) -> None:
        self._spikes, self._shots = _Habit(), _Habit()

    def feed(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        limit = thresholds.outlier or math.inf
        share, chance = self._spikes.rarity(reading.spikes, limit)
        crowd = self._shots.rarity(reading.bad_shots, limit)[1] < 1e-7
        if share < 0.03 or chance < 1e-4:
            return [_outlier(reading.batch, say.SPIKE, size=max(reading.spikes))]
        if crowd and len(reading.bad_shots) > 4:
            return [_outlier(reading.batch, say.MANY_BAD_SHOTS, count=len(reading.bad_shots))]
        return []


class DigitiserRange:
    """It takes the values as they come, since it needs no earlier batch to compare them with."""

    _RAISE, _END = 3, 5  # of the last five batches

    def __init__(self) -> None:
        self._recent: deque[Detection | None] = deque(maxlen=self._END)
        self._raised = ""
        self.level = 0.0
        """The share of the newest batch that is clipped."""

    def feed(self, batch: int, values: Complexes) -> list[Detection]:
        found = None
        # Both faults make values equal, which is quick to rule out.
        parts = (np.sort(part) for part in (values.real, values.imag) if part.any())
        self.level = 0.0
        if sum(np.count_nonzero(part[1:] == part[:-1]) for part in parts) > 2:
            seen = digitiser_of(values)
            self.level = seen.clipped
            if seen.is_clipped:
                found = Detection.of("digitiser", batch, say.CLIPPED, share=seen.clipped)
            elif seen.is_coarse:
                found = Detection.of("digitiser", batch, say.TOO_COARSE, step=seen.step)
        self._recent.append(found)
        faulty = [each for each in self._recent if each]
        if found and found.text.code != self._raised:
            alike = [each for each in faulty if each.text.code == found.text.code]
            if len(alike) >= self._RAISE:
                self._raised = found.text.code
                return [found._replace(batch=alike[0].batch)]
        if self._raised and not faulty:
            self._raised = ""
            return [Detection.of("digitiser", batch + 1 - self._END, say.GAIN_RIGHT)]
        return []


class EchoLevel:
    def __init__(self) -> None:
        self._recent: deque[BatchReading] = deque(maxlen=5)
        self._best = 0.0
        self.level = 1.0
        """The newest echo as a share of the best."""
        self._latch = _Latch()

    def feed(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        if not reading.echo:
            return []
        before = self._recent[-1] if self._recent else reading
        self._recent.append(reading)
        if len(self._recent) > 2:
            self._best = max(self._best, median(r.echo for r in self._recent))
        if not (self._best and thresholds.echo_fall):
            return []
        share = self.level = reading.echo / self._best
        limit = math.log(1 - thresholds.echo_fall / 100) - _SURE * before.phase_error
        event = self._latch.feed(math.log(share) / limit)
        if event == "blip":
            return [_outlier(before.batch, say.WEAK_BATCH, share=before.echo / self._best)]
        if event:
            what = say.ECHO_FALLEN if event == "raised" else say.ECHO_BACK
            return [Detection.of("echo-fallen", before.batch, what, share=share)]
        return []


class NoiseLevel:
    """Phase noise grows across the echo only. A noisy batch is noisier in every direction, and a
    streak of those is an alert only once it is too long for how often the run has them."""

    def __init__(self) -> None:
        self._recent: deque[BatchReading] = deque(maxlen=15)
        self._steps: deque[float] = deque(maxlen=41)
        self._streak: deque[BatchReading] = deque(maxlen=12)
        self._lowest, self._least, self._echo = math.inf, math.inf, 0.0
        self._seen = self._noisy = self._calm = 0
        self._raised_at = 0.0
        self.level = 1.0
        """The newest noise over the usual."""

    def feed(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        self._learn(reading)
        if len(self._recent) < 3 or not thresholds.noise_rise:
            return []
        # Flicker makes the noise of a batch far less sure than its number of points says.
        error = max(reading.noise_error, 1.05 * median(self._steps))
        limit = max(math.log1p(thresholds.noise_rise / 100), _SURE * error)
        self.level = self._ratio(reading)
        excess = math.log(self.level) / limit
        # Once raised, it speaks again only if things get as much worse again.
        if excess > self._raised_at + 1:
            self._streak.append(reading)
            self._calm = 0
            return self._alarm(limit) if len(self._streak) >= self._patience() else []
        streak, self._calm = list(self._streak), (self._calm + 1) * (excess < 0.5)
        self._streak.clear()
        self._noisy += len(streak)
        if self._raised_at and self._calm > 2:
            self._raised_at = 0.0
            return [Detection.of("phase-noise", reading.batch - 2, say.NOISE_BACK)]
        return [
            _outlier(each.batch, say.NOISY_BATCH, ratio=self._ratio(each))
            for each in streak
            if not self._raised_at and self._ratio(each) > max(_NOISY_OUTLIER, math.exp(limit))
        ]

    def _learn(self, reading: BatchReading) -> None:
        recent = self._recent
        if recent:
            self._steps.append(abs(math.log(reading.noise / recent[-1].noise)))
        recent.append(reading)
        self._seen += 1
        level = median([r.noise for r in recent])
        if level < self._lowest or len(recent) < 10:
            self._lowest, self._echo = level, median(r.echo for r in recent)
            self._least = median(r.least_noise for r in recent)

    def _ratio(self, reading: BatchReading) -> float:
        # The same phase noise makes more noise on a larger echo.
        usual = self._lowest * (max(1.0, reading.echo / self._echo) if self._echo else 1.0)
        return reading.noise / math.hypot(usual, reading.sweep_noise)

    def _across(self, reading: BatchReading) -> bool:
        return reading.elongated and reading.least_noise**2 < self._ratio(reading) * self._least**2

    def _patience(self) -> int:
        """How many noisy batches in a row are no chance."""
        if sum(map(self._across, self._streak)) >= (2 if self._seen > 9 else 3):
            return 2
        share = min((self._noisy + 1) / (self._seen + 2), 0.4)
        return min(max(math.ceil(math.log(min(2e-5, 0.01 / self._seen)) / math.log(share)), 3), 12)

    def _alarm(self, limit: float) -> list[Detection]:
        ratios = [self._ratio(each) for each in self._streak]
        what = say.PHASE_NOISE_RISEN if self._across(self._streak[-1]) else say.NOISE_RISEN
        found = Detection.of("phase-noise", self._streak[0].batch, what, ratio=median(ratios))
        self._raised_at = math.log(max(ratios)) / limit
        self._streak.clear()
        return [found]


class PhaseCourse:
    """Jumps and fast drift. A jump is taken out of the course, so that it is not also a drift."""

    _SPAN = 10

    def __init__(self) -> None:
        self._course: deque[tuple[int, float, float]] = deque(maxlen=self._SPAN + 1)
        self._suspect: BatchReading | None = None
        self.level = 0.0
        """Degrees of drift in the last `_SPAN` batches."""
        self._latch = _Latch()

    def feed(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        if reading.phase_error > 1:
            return []
        found: list[Detection] = []
        suspect, self._suspect = self._suspect, None
        if suspect and self._jumps(reading, thresholds):
            step = self._step(suspect)
            self._course = deque(((b, p + step, e) for b, p, e in self._course), self._SPAN + 1)
            self._add(suspect)
            degrees = math.degrees(step)
            found.append(Detection.of("phase-jump", suspect.batch, say.PHASE_JUMP, degrees=degrees))
        elif suspect:
            degrees = abs(math.degrees(self._step(suspect)))
            found.append(_outlier(suspect.batch, say.TURNED_BATCH, degrees=degrees))
        elif self._jumps(reading, thresholds):
            self._suspect = reading
            return []
        self._add(reading)
        return found + self._drift(reading, thresholds)

    def _add(self, reading: BatchReading) -> None:
        last = self._course[-1][1] if self._course else 0.0
        unwrapped = last + _wrapped(reading.phase - last)
        self._course.append((reading.batch, unwrapped, reading.phase_error))

    def _error(self) -> float:
        return math.sqrt(fmean(error**2 for _, _, error in self._course))

    def _trend(self) -> tuple[float, float]:
        """The slope in rad a batch, and the sum of squares that its variance is divided by."""
        middle = fmean(batch for batch, _, _ in self._course)
        spread = sum((batch - middle) ** 2 for batch, _, _ in self._course) or 1.0
        return sum((b - middle) * p for b, p, _ in self._course) / spread, spread

    def _step(self, reading: BatchReading) -> float:
        """From the course so far, carried on level or along its trend, whichever is nearer."""
        # A noisy phase is compared with the mean of several before it.
        count = min(math.ceil((self._error() / 0.05) ** 2), 6)
        batches, phases, _ = zip(*list(self._course)[-count:], strict=True)
        level = _wrapped(reading.phase - fmean(phases))
        trend = self._trend()[0] * (reading.batch - fmean(batches))
        return min(level, _wrapped(level - trend), key=abs)

    def _jumps(self, reading: BatchReading, thresholds: Thresholds) -> bool:
        if not thresholds.phase_jump or len(self._course) < (1 if reading.echo else 3):
            return False
        noise = _SURE * max(self._error(), self._course[-1][2], reading.phase_error)
        return abs(self._step(reading)) > max(math.radians(thresholds.phase_jump), noise)

    def _drift(self, reading: BatchReading, thresholds: Thresholds) -> list[Detection]:
        if len(self._course) <= self._SPAN or not thresholds.phase_drift:
            return []
        slope, spread = self._trend()
        moved, noise = self._SPAN * slope, _SURE * self._SPAN * self._error() / math.sqrt(spread)
        self.level = abs(math.degrees(moved))
        excess = abs(moved) / max(math.radians(thresholds.phase_drift), noise)
        # The slope takes ten batches to show in full, which is no second alert.
        event = self._latch.feed(min(excess, 2))
        if event == "raised":
            numbers = {"degrees": self.level, "span": self._SPAN}
            return [Detection.of("phase-drift", reading.batch, say.PHASE_DRIFT, **numbers)]
        if event == "over":
            return [Detection.of("phase-drift", reading.batch, say.PHASE_STEADY)]
        return []
