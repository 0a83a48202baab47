"""A few numbers for each batch, from that batch and the ones before it, with no fit.

The gauge keeps a template: the running mean of the batches, each turned back by its phase. A new
batch is measured against it. So no reading depends on a later batch, or on how batches were
grouped into updates. Each batch is levelled first, since drift during a sweep in order tilts it.
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from endor_gui.estimators import outliers
from endor_gui.estimators.echo import shows_echo
from endor_gui.estimators.sym import Sym
from endor_gui.findings import Finding, Kind, Severity
from endor_gui.live.template import MatchedFilter, Template, median_row
from endor_gui.support.arrays import Complexes, Floats, Indices

_WARM_UP = 6
_LEAST_POINTS = 16
_ECHO_ERRORS = 50.0  # The effect is taken as a share of the echo, which must be known to 2%.
_KEPT = 0.7  # of the usual effect. One line of a doublet on the other gives half.
_STRONG = 10.0  # standard errors, from which noise never makes the effect look low
_MOST_SHOT_LOSS = 0.5  # of the echo


class Effect(NamedTuple):
    """The size of the ENDOR effect in one batch, with its error, measured in two ways."""

    along: float
    """In the phase that it is expected to have. Unbiased, and so right for weak batches."""
    along_error: float
    size: float
    """In whatever phase. Right for strong batches, even when their phase jumps."""
    size_error: float
    usual: float = 0.0
    """What `along` should be, going by all batches before, and by this one's echo."""
    usual_error: float = 0.0


@dataclass(frozen=True)
class BatchReading:
    batch: int
    echo: float
    """|batch mean|, or 0 for a run whose echo is cancelled."""
    phase: float
    """Of the echo or, where that is cancelled, of its noise or the effect. Not unwrapped."""
    phase_error: float
    """Infinite where nothing shows the phase."""
    effect: Effect | None
    """None until the template shows a spectrum."""
    noise: float
    """From one point to the next, along the noise's longest axis, for a batch of weight 1."""
    noise_error: float
    """Of the logarithm of `noise`."""
    elongated: bool
    """Whether the noise is much larger one way than the other, as phase noise is."""
    least_noise: float = 0.0
    """As `noise`, along the shortest axis, where phase noise does not reach."""
    spikes: tuple[float, ...] = ()
    """The size, in standard deviations, of each wild point that is not a bad shot."""
    bad_shots: tuple[float, ...] = ()
    """The same for wild points that have merely lost some of their echo."""
    sweep_noise: float = 0.0
    """What the echo's present drift would add to `noise` in a sweep in random order."""
    moved: float = -math.inf
    """While the effect is low: the log of the odds that the lines have moved, and not shrunk.
    Infinite in the batch in which they are found again."""


class Detection(NamedTuple):
    """What a detector makes of the readings."""

    kind: str
    """One of `ALERTS`."""
    batch: int
    """Where it began."""
    text: Finding
    over: bool = False
    """True when this is the end of the trouble."""

    @classmethod
    def of(cls, kind: str, batch: int, what: Kind, **numbers: float) -> "Detection":
        text = what(batches=(batch, batch), **numbers)  # type: ignore[arg-type]
        return cls(kind, batch, text, over=text.severity == Severity.GOOD)


class _Batch(NamedTuple):
    """A batch with its wild points mended. All but `mean` is of the levelled sweep."""

    mean: complex
    centred: Complexes
    residual: Complexes
    """With its wild points cut down to the limit for a bad shot."""
    spread: Sym
    white: Sym
    """From differences between neighbours, which flicker hardly enters."""
    wild: Complexes


class Gauge:
    def __init__(self, when: Indices | None = None) -> None:
        """`when` is the place of each point in a sweep that does not go along the axis."""
        self._when = when
        self._early: list[tuple[int, Complexes, float]] = []
        self._template: Template | None = None
        self._slope: Floats = np.empty(0)
        self._has_echo = False
        self._lag = 0.0  # phase of the ENDOR effect, less the echo's where there is one
        self._last_mean = 0j
        self._low: tuple[Floats, float] | None = None
        """While the effect is low: the filter's summed answer at each shift, and their weight."""

    def read(self, batch: int, values: Complexes, weight: float = 1.0) -> list[BatchReading]:
        """The first few batches give nothing at first, and are then read together."""
        finite = np.isfinite(values)
        count = np.count_nonzero(finite)
        if count < max(_LEAST_POINTS, len(values) / 2) or not values[finite].any():
            return []
        if count < len(values):
            values = np.where(finite, values, values[finite].mean())
        if self._template is not None:
            return [self._follow(batch, values, weight, self._template)]
        self._early.append((batch, values.copy(), weight))
        return self._start() if len(self._early) == _WARM_UP else []

    def _start(self) -> list[BatchReading]:
        """Hold each of the first batches against the others."""
        rows = np.array([values for _, values, _ in self._early])
        weights = [weight for _, _, weight in self._early]
        slope = np.linspace(-1, 1, rows.shape[1])[... if self._when is None else self._when]
        self._slope, means = slope / np.linalg.norm(slope), rows.mean(axis=1)
        self._template = template = Template(rows.shape[1])
        self._has_echo = shows_echo(rows, _ECHO_ERRORS)
        turns = np.exp(-1j * self._has_echo * np.angle(means))
        turned = np.array([self._parts(row, template.shape)[1] for row in rows]) * turns[:, None]
        turned *= np.exp(-1j * np.angle(turned @ median_row(turned).conj()))[:, None]
        others = [median_row(np.delete(turned, row, axis=0)) for row in range(_WARM_UP)]
        mended = [self._mended(*pair, template) for pair in zip(rows, others, strict=True)]
        cleaned = np.array([batch.centred for batch in mended]) * turns[:, None]
        if not self._has_echo:
            turns = _turns_if_clear(cleaned)
            cleaned *= turns[:, None]
        for batch, turn, weight in zip(mended, turns, weights, strict=True):
            template.note_noise(batch.residual * turn, batch.white.turned(turn), weight)
        template.study_noise()
        weights = [_worth(*pair, template) for pair in zip(mended, weights, strict=True)]
        for batch, weight, row in zip(mended, weights, cleaned, strict=True):
            template.learn(row, abs(batch.mean), weight)
        template.refresh()
        # With the wild points gone, the mean of the others is the better template.
        readings, self._last_mean = [], mended[1].mean
        for row, (batch_index, values, weight) in enumerate(self._early):
            rest = np.delete(weights, row)
            shape = np.average(np.delete(cleaned, row, axis=0), axis=0, weights=rest)
            batch = self._mended(values, shape, template)
            lines = template.lines_of(shape, rest.sum())
            readings.append(self._measure(batch_index, batch, weight, template, lines)[0])
        self._early.clear()
        return readings

    def _follow(
        self, index: int, values: Complexes, weight: float, template: Template
    ) -> BatchReading:
        batch = self._mended(values, template.shape, template)
        before = self._lag, self._last_mean
        reading, turn, step = self._measure(index, batch, weight, template, template.lines)
        shift, odds = self._shift(values, batch, turn, reading.effect, template)
        if shift:
            template.move(shift)
            self._lag, self._last_mean = before
            batch = self._mended(values, template.shape, template)
            reading, turn, step = self._measure(index, batch, weight, template, template.lines)
        self._lag += step
        back = cmath.exp(-1j * (turn + step))
        template.note_noise(batch.residual * back, batch.white.turned(back), weight)
        template.learn(batch.centred * back, abs(batch.mean), _worth(batch, weight, template))
        template.refresh()
        return reading if odds == -math.inf else replace(reading, moved=odds)

    def _shift(
        self,
        values: Complexes,
        batch: _Batch,
        turn: float,
        effect: Effect | None,
        template: Template,
    ) -> tuple[int, float]:
        """By how many points the lines have surely moved, as with the field, and the log odds."""
        lines, low, self._low = template.lines, self._low, None
        if lines is None or effect is None or effect.usual <= 0:
            return 0, -math.inf
        if low is None and effect.along > _KEPT * effect.usual:
            return 0, -math.inf
        back = cmath.exp(-1j * turn)
        # A bad shot would pass for a weak line, and a strong line that has moved for bad shots.
        strong = effect.usual > _STRONG * effect.along_error
        centred = self._parts(values, template.shape)[1] if strong else batch.centred
        precision = (batch.white.turned(back) + lines.flicker).inverse()
        weighed = precision(centred * template.evenness * back)
        scores = np.fft.ifft(np.fft.fft(weighed) * np.fft.fft(lines.values).conj()).real
        own, information = scores, effect.along_error**-2
        if low is not None:
            scores, information = scores + low[0], information + low[1]
        shares, best = scores / (information * effect.usual), int(scores.argmax())
        errors = scores / math.sqrt(information)
        # Flicker in one batch can pass for weak lines elsewhere, so a later batch must agree.
        agreed = strong or (low is not None and own[best] > own[0])
        if agreed and _KEPT < shares[best] < 2 - _KEPT and errors[best] > max(4.5, errors[0] + 3):
            return best, math.inf
        self._low = (scores, information) if shares[0] < _KEPT else None
        # The whole lines at any place, against lines of any height that have stayed.
        ratios = information * effect.usual**2 * (shares - 0.5) - max(errors[0], 0) ** 2 / 2
        return 0, float(np.logaddexp.reduce(ratios)) - math.log(len(ratios))

    def _parts(self, values: Complexes, shape: Complexes) -> tuple[complex, Complexes, Complexes]:
        """The mean, the levelled sweep, and that less its multiple of `shape`."""
        mean = complex(values.sum()) / len(values)
        centred = values - mean
        centred -= self._slope * (centred @ self._slope)
        multiple = np.vdot(shape, centred) / (np.vdot(shape, shape).real or 1)
        return mean, centred, centred - multiple * shape

    def _mended(self, given: Complexes, shape: Complexes, template: Template) -> _Batch:
        evenness, points, values = template.evenness, len(given), given
        limit = outliers.bad_shot_limit(max(template.count, _WARM_UP), points)
        mean, centred, residual = self._parts(values, shape)
        if outliers.are_suspect((residual * evenness)[None])[0]:
            screen = template.screen if shape is template.shape else template.screen_for(shape)
            (distances,), (expected,) = screen.distances(given[None])
            values = np.where(distances > limit, expected, given)
            mean, centred, residual = self._parts(values, shape)
        even = residual * evenness
        # Real-only and noise-free data would make these singular. Files often hold 7 digits.
        ridge = 1e-14 * np.vdot(values, values).real / points + 1e-9 * template.floor
        spread, white = (
            Sym(float(x.a * (1 + 2e-6) + ridge), complex(x.b))
            for x in (Sym.scatter(even) * (1 / (points - 3)), outliers.white_noise(even))
        )
        wild = even[:0]
        if values is not given:
            whole = even + (given - values) * evenness
            distances = spread.inverse().quadratic(whole)
            # Drift during a sweep scatters a very strong line in proportion to its height.
            wild = whole[(distances > limit) & (abs(whole) > 0.03 * abs(centred).max())]
            residual = whole / evenness * np.sqrt(limit / np.maximum(distances, limit))
        return _Batch(mean, centred, residual, spread, white, wild)

    def _measure(
        self,
        index: int,
        batch: _Batch,
        weight: float,
        template: Template,
        lines: MatchedFilter | None,
    ) -> tuple[BatchReading, float, float]:
        """Also gives the turn of the batch against the template, and the step of the lag."""
        mean, spread, white, points = batch.mean, batch.spread, batch.white, len(batch.centred)
        even = batch.centred * template.evenness
        turn, twist = self._lag, None
        if self._has_echo:
            turn += cmath.phase(mean)
        elif lines is not None:
            twist = self._twist(even, lines, white, template.usual)
        turn += twist or 0.0
        effect, angle, angle_error = None, 0.0, math.inf
        if lines is not None:
            effect, angle, angle_error = _effect(even, turn, lines, white)
            usual = _effect(lines.signal, 0, lines, white.turned(cmath.exp(-1j * turn)))[0]
            scale = abs(mean) / template.echo if self._has_echo else 1.0
            error = _effect(lines.signal, 0, lines, template.usual)[0].along_error
            error *= scale / math.sqrt(lines.weight)
            effect = effect._replace(usual=scale * usual.along, usual_error=error)
        clear = effect is not None and effect.size > 5 * effect.size_error
        if self._has_echo:
            phase = cmath.phase(mean)
            error = math.sqrt(spread.major / points) / (abs(mean) or 1e-300)
        elif twist is not None:
            phase = turn
            error = math.sqrt(1.5 * white.major * white.minor / points) / (
                white.major - white.minor
            )
        else:
            phase, error = turn + angle, angle_error if clear else math.inf
        spikes, bad_shots = self._sorted(batch)
        moved, self._last_mean = abs(mean - self._last_mean), mean
        reading = BatchReading(
            batch=index,
            echo=abs(mean) * self._has_echo,
            phase=phase,
            phase_error=error,
            effect=effect,
            noise=math.sqrt(white.major * weight),
            noise_error=math.sqrt(0.75 / points),
            elongated=white.major > 2 * white.minor,
            least_noise=math.sqrt(white.minor * weight),
            spikes=spikes,
            bad_shots=bad_shots,
            sweep_noise=moved * math.sqrt(weight / 12) * self._has_echo,
        )
        if twist is not None:
            self._lag = turn
            return reading, turn, 0.0
        # A clear jump is followed at once. Otherwise the noisier the angle, the less it counts.
        jumped = clear and abs(angle) > max(1, 5 * angle_error)
        return reading, turn, angle if jumped else angle / (1 + (angle_error / 0.1) ** 2)

    def _sorted(self, batch: _Batch) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The sizes of the spikes and of the bad shots, which point straight at the origin."""
        if not batch.wild.size:
            return (), ()
        spread = batch.spread
        sizes = np.sqrt(spread.inverse().quadratic(batch.wild))
        shot = np.zeros(len(sizes), bool)
        if self._has_echo or spread.major > 2 * spread.minor:
            # Phase noise lies across a cancelled echo, but does not tell which way that points.
            across = cmath.phase(1j * batch.mean) if self._has_echo else cmath.phase(spread.b) / 2
            turned = batch.wild * cmath.exp(-1j * across)
            aside = 4.5 * math.sqrt(spread.turned(cmath.exp(-1j * across)).xx) + 0.02 * abs(
                turned.imag
            )
            shot = abs(turned.real) < aside
            if self._has_echo:
                shot &= (turned.imag > 0) & (turned.imag < _MOST_SHOT_LOSS * abs(batch.mean))
        return tuple(sizes[~shot].tolist()), tuple(sizes[shot].tolist())

    def _twist(
        self, even: Complexes, lines: MatchedFilter, spread: Sym, usual: Sym
    ) -> float | None:
        """How far the phase has moved, as told by phase noise, if there is enough of that.

        It lies across a cancelled echo, and marks the phase far better than the effect does.
        """
        if not all(noise.major > 4 * noise.minor for noise in (spread, usual)):
            return None
        twist = math.remainder(cmath.phase(spread.b / usual.b) / 2 - self._lag, math.pi)
        effect = _effect(even, self._lag + twist, lines, spread)[0]
        # An axis points both ways, and the effect says which. Without a jump it must be sure.
        backwards = effect.along < -5 * effect.along_error * (abs(twist) < 0.5)
        return twist + math.pi * backwards


def _worth(batch: _Batch, weight: float, template: Template) -> float:
    """A noisy batch counts for less."""
    noise, usual = map(outliers.receiver_noise, (batch.white * weight, template.usual))
    return weight / float(outliers.noise_ratio(noise, usual, len(batch.centred)))


def _turns_if_clear(rows: Complexes) -> Complexes:
    """What turns each row to the first one's phase, unless noise would decide the angle."""
    overlap = rows @ rows[0].conj()
    clear = abs(overlap) ** 2 > 0.25 * abs(overlap[0]) * (abs(rows) ** 2).sum(axis=1)
    return np.exp(-1j * np.angle(overlap) * clear)


def _effect(
    even: Complexes, turn: float, lines: MatchedFilter, spread: Sym
) -> tuple[Effect, float, float]:
    """Weighted least squares for even = φ · e^(i·turn) · lines, with arg φ and its error."""
    back = cmath.exp(-1j * turn)
    precision = (spread.turned(back) + lines.flicker).inverse()
    straight, mirrored = complex(np.vdot(lines.values, even)), complex(lines.values @ even)
    score = precision.a * straight * back + precision.b * (mirrored * back).conjugate()
    information = precision.through(Sym(0.5, lines.square / 2))
    phi, along = information.inverse()(score), information.xx
    effect = Effect(
        along=score.real / along,
        along_error=along**-0.5,
        size=math.sqrt(max((phi * score.conjugate()).real - 1, 0) / information.major),
        size_error=information.major**-0.5,
    )
    # The error that the angle has where it is expected, at 0.
    across = math.sqrt(along / information.det)
    return effect, cmath.phase(phi), across / effect.size if effect.size else math.inf
