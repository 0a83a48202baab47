"""A run as it enters a subtraction or a sum, at a phase that holds."""

import zlib
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing.baseline import baseline_steps
from endor_gui.finishing.derivation import Term
from endor_gui.finishing.finished import Finished, finish_spectrum
from endor_gui.finishing.linear import departure
from endor_gui.finishing.processing import Processing
from endor_gui.finishing.summing import runs_in
from endor_gui.formats import describe
from endor_gui.inference.difference import is_flicker
from endor_gui.inference.ranking import refit_steps
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models import FitResult, rephase
from endor_gui.support.jobs import finish

_LINE_LEVEL = 1e-3
_SLOW_ORDERS = 12
"""The cosine orders that hold all but 1% of a ramp, or of a wave of two or three periods."""
_SHARP_SHARE = 0.05
_FOLLOWS_ECHO = 0.95
"""The squared correlation of φ with the echo from which a fit is an average in the echo's frame."""


@dataclass(frozen=True, eq=False)
class Operand:
    term: Term
    flat: Finished
    """With its baseline and its Larmor frequency. Its `steps.source` is what enters."""
    has_lines: bool
    amplitude: float
    """The data's own units to one of the source's."""
    notices: tuple[str, ...] = ()
    tau_us: float | None = None
    fits: tuple[str, ...] = ()
    """As in `Derivation`."""

    @property
    def source(self) -> Uncertainty:
        return self.flat.steps.levelled

    @property
    def sense(self) -> float:
        """1 if lines that point up weaken the echo, as ENDOR does, and −1 if they strengthen it."""
        made = self.flat.derivation
        return -1.0 if (made.inverted if made else self.flat.steps.source.gain.real > 0) else 1.0


def operand_of(given: Any, label: str, fallback: str, method: str = "auto") -> Operand:
    """Of a fit, an analysis, a saved analysis, or a spectrum that is itself derived."""
    given = getattr(given, "analysis", given)
    if isinstance(given, Finished) and (made := given.derivation):
        run = given.run
        term = Term(label or made.title, 1.0, simulated=run.simulated, sources=run.sources)
        return Operand(term, given, True, 1.0, made.notices, fits=made.fits)
    result = getattr(given, "result", given)
    if not isinstance(result, FitResult):
        raise InputError(f"Give a fit or an analysis for {fallback}. Fit the run first.")
    run, asked, own = result.run, Processing(), None
    label = label or (PurePath(run.sources[0].path).stem if run.sources else fallback)
    notices, told = [], describe(run) if given is result else given.experiment
    if given is not result:
        asked = replace(given.settings.processing, mirror=False, smooth=0.0, bin=1)
        own = given.finished if method == "auto" else None
        if not given.goodness.passed:
            notices.append(kinds.TERM_IN_DOUBT(name=label, verdict=given.goodness.verdict))
    used, flat = _phased(result, own, asked, method)
    echo, lines = bool(flat.percent), used is result
    if not lines:
        notices.append((kinds.PHASED_BY_ECHO if echo else kinds.WITHOUT_PHASE)(name=label))
    term = Term(
        label, 1.0, 0.0, echo and not lines, used.model, used.batches, run.simulated, run.sources
    )
    size = np.sqrt(np.mean(np.abs(used.phi) ** 2)) * np.linalg.norm(used.spectrum)
    amplitude = float(size / (np.linalg.norm(flat.steps.source.spectrum) or 1))
    checksums = (zlib.crc32(run.signal[batch].tobytes()) for batch in used.used)
    fit = " ".join(f"{number:x}" for number in (*runs_in(flat.steps.source), *checksums))
    return Operand(term, flat, lines, amplitude, tuple(notices), told.tau_us, (fit,))


def _phased(
    result: FitResult, own: Finished | None, asked: Processing, method: str
) -> tuple[FitResult, Finished]:
    """The fit itself if it shows lines. If not, its phase is chance, and the echo's is taken."""
    source = own.steps.source if own else uncertainty_of(result, method)
    if _shows_lines(result, source):
        return result, own or finish_spectrum(source, result.run, asked)
    echo, phi = result.echo, result.phi
    bound = _FOLLOWS_ECHO * np.vdot(echo, echo).real * np.vdot(phi, phi).real
    follows = source.gain and abs(np.vdot(echo, phi)) ** 2 >= bound
    if result.batches > 1 and (result.drift == "free" or not follows):
        # A φ that is free has followed the noise, and κ is then no average of the batches.
        result = finish(refit_steps(result, "echo-phased" if source.gain else "averaging"))
    result = rephase(result, np.pi)
    # At a fixed phase the spectrum is linear in the data, so its band holds however weak it is.
    source = replace(uncertainty_of(result, method), doubts=())
    return result, finish_spectrum(source, result.run, asked)


def _shows_lines(result: FitResult, source: Uncertainty) -> bool:
    """Whether the spectrum stands out of its noise, and is no wave or ramp across the echo."""
    from scipy.fft import dct

    axis, values = source.axis, source.spectrum
    if source.doubts or is_flicker(result) or not np.ptp(axis):
        return False
    level = baseline_steps(source, [(axis.min(), axis.max())], 0, "")
    if departure(level, axis, np.ones(len(axis), bool), 0.0).p_value > _LINE_LEVEL:
        return False
    along = (source.gain * result.kappa).real
    if 2 * along @ along >= abs(source.gain) ** 2 * (result.spectrum @ result.spectrum):
        return True
    sharp = dct(values[np.argsort(axis)], norm="ortho")[_SLOW_ORDERS:]
    noise = source.variance.mean() * (len(sharp) + 4 * np.sqrt(2 * len(sharp)))
    return bool(sharp @ sharp - noise > _SHARP_SHARE * (values @ values))
