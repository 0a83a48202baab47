"""The `auto` phasing: lines are sharp and the wave is smooth, as far as the data bear that out.

1. A vote picks the spectrum's rough direction: its sharp part, its size and the echo each count.
2. The angle is refined over the bands, each weighted by its lines against its wave and noise.
3. Two more precise readings take over where they agree with that: the largest spectrum, which
   broad lines need, and the narrow axis of an elongated noise, where an error costs most.
"""

from dataclasses import dataclass

import numpy as np

from endor_gui.estimators.robust import fade_in
from endor_gui.estimators.sym import Sym
from endor_gui.findings.wording import fitting as say
from endor_gui.models.moments import SLOW_ORDERS, Moments
from endor_gui.support.arrays import Floats

_SHARP_VOTE, _SIZE_VOTE, _ECHO_VOTE, _LEAST_VOTE = 12.0, 9.0, 6.0, 1.5
_USUAL_LAG = 0.35  # rad, between the echo and the ENDOR effect
_OVERLAP = 0.5
_DIFFERENT = np.radians(10)


@dataclass(frozen=True)
class PhaseAngle:
    angle: float
    """Of the spectrum's axis in κ, modulo π."""
    error: float
    known: bool = True
    notice: str = ""


def auto_angle(moments: Moments, has_echo: bool) -> PhaseAngle:
    """`moments` are of a κ whose Re is in phase with the echo."""
    clear, counts = moments.clear, moments.counts
    whole = _sum(clear, counts)
    lines = _sum(clear, counts * fade_in(moments.centres, 10, 26))
    # A slow curve leaks a little into high orders, through its slopes at the ends of the axis.
    present = fade_in(np.log10(lines.a / (whole.a + 1e-300) + 1e-300), -2.5, -1.5)
    sharp = _vote(lines, 0.0, _SHARP_VOTE) * present
    hidden = 12 * moments.noise[0].turned(np.exp(-0.5j * np.angle(whole.b))).yy
    size, echo = _vote(whole, hidden, _SIZE_VOTE), _ECHO_VOTE * has_echo
    if has_echo and size.real < -0.7 * abs(size):  # Square to the echo is where a wave would be.
        size *= min(1, 0.8 * _ECHO_VOTE / abs(size))
    votes = [np.exp(1j * np.angle(vote)) for vote in (sharp, size, echo) if vote] or [1]
    rough = np.angle(max(votes, key=lambda vote: ((sharp + size + echo) / vote).real)) / 2

    noise = moments.scatter.at_least(1e-6 * moments.scatter.a + 1e-300)
    narrow, elongated = np.angle(-noise.b) / 2, fade_in(noise.major / noise.minor, 2, 6)
    # A little off the narrow axis, the noise may already drown the lines.
    rough += elongated * _between(narrow, rough) * (abs(_between(narrow, rough)) < 0.3)
    found, largest = _by_lines(moments, rough), _by_size(moments, rough)
    finer = _by_lines(moments.sharp_part(), found.angle)
    found = finer if finer.error < found.error / 1.5 else found
    if has_echo:
        found = _towards_the_echo(found)
    elif found.error >= 1:
        found = largest
    gain = fade_in(found.error / largest.error, 1.0, 1.3)
    spread = np.sqrt(max(found.error**2 - largest.error**2, found.error**2 / 4))
    apart = _between(largest.angle, found.angle)
    share = gain * _agreement(apart, spread)
    angle = found.angle + share * apart
    variance = share * largest.error**2 + (1 - share) * (found.error**2 + share * apart**2)
    error = float(np.sqrt(variance))

    apart = _between(narrow, angle)
    # Even where the two disagree, half an error towards the narrow side gains more than it loses.
    share = max(
        _agreement(apart, error), min(error / 2 / (abs(apart) + 1e-150), 1) * (abs(apart) < 1)
    )
    angle += apart * share * elongated

    support = ((sharp + _vote(whole, 0.0, _SIZE_VOTE)) * np.exp(-2j * angle)).real
    lag, off = abs(_between(0.0, angle)), abs(_between(np.angle(whole.b) / 2, angle))
    by_echo = has_echo and lag < _USUAL_LAG and abs(sharp) < _LEAST_VOTE
    known = bool(error <= _USUAL_LAG and (abs(support) if by_echo else support) > _LEAST_VOTE)
    notice = ""
    if off > max(_DIFFERENT, 4 * np.hypot(error, min(largest.error, 0.2))):
        notice = say.NOT_THE_LARGEST(by_echo=by_echo, degrees=np.degrees(off))
    elif abs(sharp) < _LEAST_VOTE and has_echo and lag > np.pi / 4:
        notice = say.OFF_THE_ECHO(degrees=np.degrees(lag))
    return PhaseAngle(float(angle), min(error, 1.0), known, notice if known else "")


def _sum(bands: Sym, weights: Floats) -> Sym:
    return Sym(weights @ bands.a, weights @ bands.b)


def _vote(signal: Sym, least: float, most: float) -> complex:
    """Twice the angle of the long axis, with a length that grows with the elongation."""
    ratio = signal.major / max(signal.minor, least, 1e-300)
    return complex(np.exp(1j * np.angle(signal.b)) * min(4 * np.log(np.clip(ratio, 1, 1e9)), most))


def _between(angle: float, other: float) -> float:
    return float(np.angle(np.exp(2j * (angle - other))) / 2)


def _agreement(apart: float, error: float) -> float:
    return float(1 - fade_in(abs(apart) / (error + 1e-150), 1.7, 3.2))


def _towards_the_echo(found: PhaseAngle) -> PhaseAngle:
    """The ENDOR effect is seldom far from the echo's phase. That counts if the lines say little."""
    apart = _between(0.0, found.angle)
    if not np.isfinite(found.error):
        return PhaseAngle(0.0, _USUAL_LAG)
    both = found.error**2 + _USUAL_LAG**2
    share = found.error**2 / both * _agreement(apart, np.sqrt(both))
    return PhaseAngle(found.angle + share * apart, found.error * np.sqrt(1 - share))


def _powers(moments: Moments) -> tuple[Floats, Floats]:
    """Of the spectrum and of the wave in each band, less what chance may have put there."""
    excess, noise, chance = moments.excess, moments.noise, moments.chance
    return (
        np.maximum(excess.xx - chance * noise.xx, 0),
        np.maximum(excess.yy - chance * noise.yy, 0),
    )


def _spread(moments: Moments, lines: Floats, wave: Floats) -> Floats:
    """The variance that noise gives the product of a coefficient's Re and Im."""
    noise = moments.noise
    pure = (noise.xx * noise.yy + noise.b.imag**2) * moments.slack
    return lines * noise.yy + wave * noise.xx + pure


def _by_lines(moments: Moments, angle: float) -> PhaseAngle:
    """The likeliest angle if spectrum and wave are unrelated, each with its power in each band."""
    slow, error = moments.centres < SLOW_ORDERS, np.inf
    for _ in range(6):
        here = moments.turned(np.exp(-1j * angle))
        lines, wave = _powers(here)
        # A few coefficients can be turned until they show no wave. Their neighbours tell.
        usual = here.counts[slow] @ wave[slow] / max(here.counts[slow].sum(), 1)
        wave = np.where(slow, np.maximum(wave, usual), wave)
        lead, spread = np.maximum(lines - wave, 0), _spread(here, lines, wave) + lines * wave
        weights = here.counts * lead / spread
        if not weights.any():
            break
        step = float(np.arctan(weights @ here.excess.b.imag / (weights @ lead)))
        angle, error = angle + step, max(float(weights @ lead), 1e-6) ** -0.5
        if abs(step) < 2 * error:
            break
    return PhaseAngle(angle, error)


def _by_size(moments: Moments, near: float) -> PhaseAngle:
    """The axis of all the signal, long or short, that is nearer to `near`."""
    whole = _sum(moments.excess, moments.counts)
    angle = near + _between(np.angle(whole.b), 2 * near) / 2
    here = moments.turned(np.exp(-1j * angle))
    lines, wave = _powers(here)
    variance = here.counts @ _spread(here, lines, wave)
    # This takes the wave to be orthogonal to the spectrum. Of a large one, that is too much to ask.
    of_lines, of_wave = here.counts @ lines + 1e-300, here.counts @ wave
    variance += _OVERLAP**2 * of_lines * of_wave * fade_in(of_wave / of_lines, 0.4, 1.0)
    return PhaseAngle(angle, min(float(np.sqrt(variance) / (2 * abs(whole.b) + 1e-150)), 1.0))
