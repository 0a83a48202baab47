"""How the signal-to-noise ratio has grown, and how long it will take to reach a target."""

import math
from dataclasses import dataclass, replace

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.findings import Finding
from endor_gui.findings.wording import forecast as say
from endor_gui.findings.wording.forecast import duration_text as duration_text
from endor_gui.formats.runs.batches import weights_of
from endor_gui.inference.snr import phasing_cost, snr_history
from endor_gui.live.decay import decay_of
from endor_gui.live.peak import TruePeak, true_peak
from endor_gui.live.remaining import Goal, Remaining
from endor_gui.run import Run
from endor_gui.support.arrays import Floats, Indices

_Z_90 = 1.645
_LEAST_SNR = 5.0  # The tallest of a few hundred points of pure noise is about 3.
_LEAST_BATCHES = 4
_RATE_WANDER = 0.16  # Allowance for the relative change of the rate of gain in the time ahead.
_MOST_TREND = 0.7  # of the logarithm of that rate, by carrying on its course so far


@dataclass(frozen=True, eq=False)
class Forecast:
    """What is left until `target`, with a 90% range. Seconds are None where times are unknown."""

    target: float
    batches: float
    batches_range: tuple[float, float]
    seconds: float | None
    seconds_range: tuple[float, float] | None
    ahead: Floats
    """Batches after the last one, from 0, at which the three curves below are given."""
    snr: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Outlook:
    """The curves have one value for each batch fitted."""

    batch: Indices
    """Index in the run, from 0."""
    time: Floats | None
    """Seconds of measuring at the end of each batch."""
    batch_seconds: float | None
    snr: Floats
    average_snr: Floats
    """Of the plain average."""
    root_law: Floats
    """The √t law: what the SNR would be if every batch were as good as the first quarter."""
    target: float
    """0 where none is set."""
    reached: bool
    forecast: Forecast | None
    """None without a target, once it is reached or out of reach, and while there is no telling."""
    hourly_gain: float | None
    """The share by which one more hour would raise the SNR."""
    headline: str
    """A few words, such as “2 h 10 min left”. May be empty."""
    verdict: str
    snr_target: Remaining
    worth: float
    """The run so far, in batches of weight 1 that are as good as the present one."""
    decay: float
    """Of the gain from one batch to the next, while the echo keeps falling. Otherwise 0."""
    precision: Remaining | None = None
    """Where a distance is fitted and has a target. `with_precision` fills it."""

    @property
    def obstacle(self) -> Finding | None:
        """Why going on as now will not reach a target. Its heading says what to do."""
        aims = (
            [self.precision]
            if self.precision and not self.target
            else [self.snr_target, self.precision]
        )
        verdicts = [each.verdict for each in aims if each]
        found = say.OUT_OF_REACH.among(verdicts) or say.HELD_BACK.among(verdicts)
        return None if self.reached or (self.precision and self.precision.reached) else found

    def paused(self) -> "Outlook":
        """With no time left in it, for as long as no data come."""

        def held(left: Remaining) -> Remaining:
            return Remaining(left.target, False, say.PAUSED()) if left.batches else left

        assert isinstance(self.verdict, Finding)
        numbers, targets = self.verdict.numbers, (self.snr_target, self.precision)
        timed = (say.TIME_LEFT, say.DOUBLING)
        parts = [x for x in numbers["parts"] if not any(kind.matches(x) for kind in timed)]
        parts += [say.PAUSED()] * (len(parts) < len(numbers["parts"]))
        return replace(
            self,
            forecast=None,
            headline=next((x.headline for x in targets if x and x.reached), ""),
            verdict=say.SUMMARY(**{**numbers, "parts": parts}),
            snr_target=held(self.snr_target),
            precision=self.precision and held(self.precision),
        )


def outlook(
    analysis: Analysis, target_snr: float = 0.0, batch_seconds: float | None = None
) -> Outlook:
    """The progress of a run, live or saved. `batch_seconds` is for a run that has no times."""
    result, run = analysis.result, analysis.run
    snr, average_snr = snr_history(result)
    # Each curve ends at the figure that is on show. In a file of version 1.0 that may be against a
    # flat region, which can be quiet by chance, so the fit's own says if there is a signal.
    own = snr[-1]
    snr = snr * (analysis.snr / own)
    average_snr = average_snr * (
        (analysis.average_snr or analysis.snr / own * average_snr[-1]) / average_snr[-1]
    )
    weights = weights_of(run)
    scans = np.cumsum(weights[result.used])
    batch_seconds = seconds_per_batch(run) or batch_seconds
    early = len(snr) // 4
    rate, decay = decay_of(analysis, snr, scans) or (_recent_rate(snr, scans), 0.0)
    worth = snr[-1] ** 2 / rate if rate > 0 else float(scans[-1])
    peak = true_peak(analysis)
    peak = TruePeak(peak.snr * analysis.snr / own, peak.error * analysis.snr / own)
    clear = result.batches >= _LEAST_BATCHES and own >= _LEAST_SNR and rate > 0
    clear = clear and peak.snr > 3 * peak.error
    reached = 0 < target_snr <= analysis.snr and own >= min(_LEAST_SNR, target_snr)
    goal, forecast = Goal(target_snr, "", batch_seconds, decay), None
    if reached:
        left = goal.reached()
    elif not clear:
        left = goal.unknown(say.TOO_EARLY())
    elif not target_snr and (doubling := goal.batches_for(3 * worth)) < math.inf:
        left = goal.unknown(say.DOUBLING(likely=doubling, batch_seconds=batch_seconds))
    else:
        cost, wander = phasing_cost(result), _RATE_WANDER
        if not analysis.drift.has_echo:
            # The drift is then known from the weak effect alone. That costs signal at first, and
            # leaves the present rate in doubt. Both allowances are from simulation.
            cost, wander = cost * (1 + 8 / own**2), math.hypot(wander, 2.5 / own)
        course = _Course(snr[-1], peak, 1 / worth, 0 if decay else _trend(snr, scans), cost, wander)
        left, forecast = _forecast(course, goal)
    hourly_gain = None
    if clear and batch_seconds:
        hourly_gain = math.sqrt(1 + float(_worth_of(3600 / batch_seconds, decay)) / worth) - 1
    return Outlook(
        batch=result.used,
        time=_elapsed(run, batch_seconds, result.used),
        batch_seconds=batch_seconds,
        snr=snr,
        average_snr=average_snr,
        root_law=snr[early] * np.sqrt(scans / scans[early]),
        target=target_snr,
        reached=bool(reached),
        forecast=forecast,
        hourly_gain=hourly_gain,
        headline=left.headline,
        verdict=say.SUMMARY(snr=analysis.snr, count=result.batches, parts=(left.verdict,)),
        snr_target=left,
        worth=worth,
        decay=decay,
    )


def seconds_per_batch(run: Run) -> float | None:
    """The usual time for a batch of weight 1 of late, pauses aside. None where it is unknown."""
    if run.times is None or run.batches < 2:
        return None
    steps = np.diff(run.times[-51:])
    seconds = float(np.median(steps if run.weights is None else steps / run.weights[-len(steps) :]))
    return seconds if seconds > 0 else None


def _elapsed(run: Run, batch_seconds: float | None, used: Indices) -> Floats | None:
    if not batch_seconds:
        return None
    if run.times is None:
        return batch_seconds * np.cumsum(weights_of(run))[used]
    return run.times[used] - run.times[0] + batch_seconds * weights_of(run)[0]


def _recent_rate(snr: Floats, scans: Floats) -> float:
    """SNR² gained by a batch, over the last third of the run: a fallen echo must count."""
    back = max(len(snr) // 3, 20)
    rate = float(snr[-1] ** 2 / scans[-1])
    if back < len(snr):
        rate = float((snr[-1] ** 2 - snr[-1 - back] ** 2) / (scans[-1] - scans[-1 - back]))
    # After a sudden fall or a retune, the last few batches tell more than all that went before.
    last = np.diff(snr[-6:] ** 2) / np.diff(scans[-6:])
    changed = len(snr) > 12 and (last[1:].max() < rate / 2 or last[1:].min() > 1.5 * rate)
    return float(np.median(last)) if changed else rate


def _trend(snr: Floats, scans: Floats) -> float:
    """The change, in a batch, of the logarithm of the rate of gain, over the last two thirds."""
    back = len(snr) // 3
    if back < 4:
        return 0.0
    ends = [-1 - 2 * back, -1 - back, -1]
    before, now = np.diff(snr[ends] ** 2) / np.diff(scans[ends])
    span = (scans[-1] - scans[ends[0]]) / 2
    return math.log(now / before) / span if min(before, now) > 0 else 0.0


@dataclass(frozen=True)
class _Course:
    shown: float
    peak: TruePeak
    growth: float
    """The share by which one more batch raises SNR²."""
    trend: float
    cost: float
    """Of an uncertain phase. It fades as the information grows."""
    wander: float

    def snr(self, ahead: Floats, side: int) -> Floats:
        """The likely SNR after so many more batches, or with `side` ±1 the ends of its range."""
        # Whether a change of the rate goes on is open: at worst it does, at best it is over.
        drift = np.clip(self.trend * (ahead + 0.3 / self.growth) / 2, -_MOST_TREND, _MOST_TREND)
        drift = side * np.hypot(self.wander, np.maximum(side * drift, 0))
        gained = 1 + self.growth * ahead * np.exp(drift)
        cost = 1 if side < 0 else self.cost  # At worst it was never there to fade.
        factor = gained * np.sqrt(cost / (gained + cost - 1))
        # The luck of today's highest point is diluted, and the true height shows.
        luck = (self.shown - self.peak.snr) / (np.sqrt(gained) if side > 0 else gained)
        fresh = 1 - 1 / gained
        doubt = np.sqrt((self.peak.error * factor * fresh) ** 2 + 0.5 * fresh)
        return self.peak.snr * factor + luck + side * _Z_90 * doubt


def _worth_of(batches: Floats | float, decay: float) -> Floats:
    """Of so many more batches, in batches as good as the present one."""
    return np.asarray(-np.expm1(-decay * batches) / decay if decay else batches)


def _forecast(course: _Course, goal: Goal) -> tuple[Remaining, Forecast | None]:
    target, decay = goal.target, goal.decay
    far = 30 * (target / course.peak.snr) ** 2 / course.growth
    grid = np.geomspace(1, max(far, 2), 600)
    likely, most, least = (
        float(np.interp(target, np.maximum.accumulate(course.snr(grid, side)), grid))
        for side in (0, -1, 1)
    )
    left = goal.ahead(likely, min(least, likely), max(most, likely))
    if not target or left.batches is None or left.batches_range is None:
        ceiling, highest = (float(course.snr(np.array(1 / decay), side)) for side in (0, 1))
        return goal.out_of_reach(max(ceiling, course.shown), sure=highest < target), None
    ahead = np.linspace(0, left.batches_range[1], 60)
    curves = (course.snr(_worth_of(ahead, decay * (side < 1)), side) for side in (0, -1, 1))
    figures = left.batches, left.batches_range, left.seconds, left.seconds_range
    return left, Forecast(target, *figures, ahead, *curves)
