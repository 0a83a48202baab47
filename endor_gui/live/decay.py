"""How fast a steadily falling echo takes away from what each batch gains."""

import numpy as np

from endor_gui.analysis import Analysis
from endor_gui.support.arrays import Floats

_LEAST_BATCHES = 12
_LEAST_FALL = 0.2  # of the echo's logarithm. An echo wanders by less and comes back.
_MOST_VALUES = 600


def decay_of(analysis: Analysis, snr: Floats, scans: Floats) -> tuple[float, float] | None:
    """The rate at which SNR² grows now, and its decay: it falls as e^(−decay · batches).

    None unless the echo has been falling steadily over some last stretch of the run. One step is
    no decay, and a retune ends it. The shortest such stretch counts.
    """
    result = analysis.result
    size = np.abs(result.psi if analysis.drift.has_echo else result.own_phi)
    length = _LEAST_BATCHES
    while length <= len(snr) and size[-length:].all():
        taken = np.arange(-length, 0)[:: -(-length // _MOST_VALUES)]
        if _falls_steadily(scans[taken], np.log(size[taken])):
            return _from_gains(snr[-length:], scans[-length:])
        if length == len(snr):
            break
        length = min(length * 3 // 2, len(snr))
    return None


def _falls_steadily(x: Floats, y: Floats) -> bool:
    """Far enough, in each third of the stretch, and more like a line than like one step."""
    fall, misfit = _line(x, y)
    variance = misfit / (len(x) - 2)
    if (fall - 3 * np.sqrt(variance / (len(x) * x.var()))) * np.ptp(x) < _LEAST_FALL:
        return False
    for part in np.array_split(np.arange(len(x)), 3):
        own, rest = _line(x[part], y[part])
        error = np.sqrt(min(rest / (len(part) - 2), variance) / (len(part) * x[part].var()))
        if own + 3 * error < fall / 2:
            return False
    before = np.arange(1, len(y))
    by_a_step = np.cumsum(y - y.mean())[:-1] ** 2 * len(y) / (before * before[::-1])
    return bool(misfit + 2 * variance < len(y) * y.var() - by_a_step.max())


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """The downward slope, and the sum of squares that it leaves."""
    x, y = x - x.mean(), y - y.mean()
    slope = x @ y / (x @ x)
    return float(-slope), float(np.sum((y - slope * x) ** 2))


def _from_gains(snr: Floats, scans: Floats) -> tuple[float, float] | None:
    """From the gains in the two halves, since noise that falls with the echo costs nothing."""
    ends = [0, len(snr) // 2, len(snr) - 1]
    spans = np.diff(scans[ends])
    before, now = np.diff(snr[ends] ** 2) / spans
    if not before > now > 0:
        return None
    decay = np.log(before / now) / spans.mean()
    return float(now * decay * spans[1] / np.expm1(decay * spans[1])), float(decay)
