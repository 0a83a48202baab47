"""Spectra that are made of several runs: a sample less its control, and a weighted sum."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from numbers import Real
from pathlib import PurePath
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing.baseline import baseline_steps, propose_regions, regions_of
from endor_gui.finishing.derivation import Derivation, Term
from endor_gui.finishing.digits import span_text
from endor_gui.finishing.finished import Finished, finish_spectrum, insisting
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.finishing.linear import Mixture, covered, departure
from endor_gui.finishing.processing import Processing, processing_of
from endor_gui.finishing.summing import (
    common_factors,
    mixture_of,
    noise_keys,
    runs_in,
    shared_grid,
    shares_of,
)
from endor_gui.formats import describe
from endor_gui.inference.difference import is_flicker
from endor_gui.inference.ranking import refit_steps
from endor_gui.inference.scanning import checked_regions, inside
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models import FitResult, rephase
from endor_gui.support.arrays import Floats, Region
from endor_gui.support.jobs import finish

_LEAST_POWER = 2.5
"""Standard errors by which the control's power in a region must exceed its noise's: a line of five
times the noise. Below that, k is a ratio with no useful bound."""
_LINE_LEVEL = 1e-3
_SLOW_ORDERS = 12
"""The cosine orders that hold all but 1% of a ramp, or of a wave of two or three periods."""
_SHARP_SHARE = 0.05
_SHARED = 0.05
"""A correlation of two fits that is harmless: it changes a band by 2.5% at most."""
_FOLLOWS_ECHO = 0.95
"""The squared correlation of φ with the echo from which a fit is an average in the echo's frame."""


class ScaleNeededError(InputError):
    """A subtraction cannot go on without k, or a region to match it in."""


@dataclass(frozen=True, eq=False)
class Operand:
    """A run as it enters a subtraction or a sum, at a phase that holds."""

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


def subtract(
    sample: Any,
    control: Any,
    scale: float | None = None,
    *,
    region: Region | Sequence[Region] | None = None,
    labels: Sequence[str] = ("", ""),
    processing: Processing | None = None,
    level: float = 0.95,
    simultaneous: bool = False,
    method: str = "auto",
    **steps: Any,
) -> Finished:
    """The sample less k times the control, in per cent of the echo, on the sample's points.

    Both are fits or analyses. k is `scale`, or is matched so that the control's lines vanish in
    `region`, and then its error is in the band. With neither it is 1, but a cancelled echo raises
    `ScaleNeededError`. `steps` are those of `endor_spectrum`. With a `processing` in their place, a
    step that cannot be taken is named in `problems`, and raises nothing.
    """
    asked = _asked(processing, steps)
    matched = _regions(region)
    if scale is not None and not (isinstance(scale, Real) and 0 <= scale < math.inf):
        raise InputError(f"The control's scale k must be a number from 0 up, not {scale!r}.")
    if matched and scale not in (None, 1):
        raise InputError("Give either the control's scale k or a region to match it in, not both.")
    given = zip((sample, control), labels, ("the sample", "the control"), strict=True)
    pair = _aligned([_operand(*each, method) for each in given])
    pair[1] = _with_same_probe(*pair)
    axes = [each.source.axis + each.term.shift for each in pair]
    grid = axes[0][covered(axes[1], axes[0])]
    if len(grid) < min(5, len(axes[0])):
        spans = " and ".join(f"{axis.min():g} to {axis.max():g}" for axis in axes)
        raise InputError(f"The runs' axes overlap too little to subtract them: {spans}.")
    in_percent, notices = all(each.flat.percent for each in pair), _other_tau(*pair)
    if shift := pair[1].term.shift:
        notices.append(kinds.MOVED_TO_LARMOR(name=pair[1].term.label, shift=shift))
    if in_percent:
        units = _percents(pair)
    elif scale is None and not matched:
        raise ScaleNeededError(
            "The echo is cancelled, so the two runs have no common scale. Give the control's "
            "scale k, or a region in which the control's lines should vanish."
        )
    else:
        units = [1.0, pair[1].amplitude / pair[0].amplitude]
        notices.append(kinds.IN_RECEIVER_UNITS())
    a, b = (
        mixture_of(grid, [(unit, axis, each.source)], in_percent)
        for unit, axis, each in zip(units, axes, pair, strict=True)
    )
    free = asked.baseline_regions or _free_in_all(pair, a, asked.baseline)
    k, error = 1.0 if scale is None else float(scale), 0.0
    if matched:
        k, error, source = _matched(a, b, matched, free, asked.baseline, pair[0].flat.axis_unit)
    else:
        source = mixture_of(grid, [(1.0, grid, a), (-k, grid, b)], in_percent)
    if not source.variance.any() and a.variance.any():
        raise InputError("The sample and the control are the same run.")
    made = _derivation(pair, [1.0, -k], notices)
    made = replace(made, subtraction=True, matched_in=matched, k_error=error)
    finished = _finished(source, made, pair[0], asked, free, level, simultaneous)
    return replace(finished if processing else insisting(finished), subtracted=k * b.spectrum)


def add_up(
    spectra: Sequence[Any],
    weights: Sequence[float] | None = None,
    *,
    labels: Sequence[str] = (),
    processing: Processing | None = None,
    level: float = 0.95,
    simultaneous: bool = False,
    method: str = "auto",
    **steps: Any,
) -> Finished:
    """The weighted mean of fits, analyses or subtractions, as across the fields of an EPR line.

    They enter in per cent, or each with its tallest line at 1 if one has no echo, and are aligned
    on their Larmor frequencies. The rest is as for `subtract`.
    """
    asked = _asked(processing, steps)
    shares = shares_of([1.0] * len(spectra) if weights is None else weights, len(spectra))
    if labels and len(labels) != len(spectra):
        raise InputError(f"There are {len(spectra)} runs, but {len(labels)} labels.")
    used = np.flatnonzero(shares).tolist()
    operands = _aligned(
        [_operand(spectra[n], labels[n] if labels else "", f"run {n + 1}", method) for n in used]
    )
    in_percent = all(each.flat.percent for each in operands)
    units = _percents(operands) if in_percent else common_factors([x.flat for x in operands], False)
    terms = [
        (share * unit, each.source.axis + each.term.shift, each.source)
        for share, unit, each in zip(shares[used], units, operands, strict=True)
    ]
    source = mixture_of(shared_grid([axis for _, axis, _ in terms]), terms, in_percent)
    free = asked.baseline_regions or _free_in_all(operands, source, asked.baseline)
    made = _derivation(operands, shares[used].tolist(), [])
    finished = _finished(source, made, operands[0], asked, free, level, simultaneous)
    return finished if processing else insisting(finished)


def _asked(processing: Processing | None, steps: dict[str, Any]) -> Processing:
    if processing and steps:
        raise InputError(f"Give either a processing or single steps, such as {next(iter(steps))}.")
    return processing or processing_of(**steps)


def _regions(given: Any) -> tuple[Region, ...]:
    """Of one pair, of several, or of none."""
    one = isinstance(given, Iterable) and isinstance(next(iter(given), None), Real)
    return () if given is None else checked_regions([given] if one else given)


def _aligned(operands: Sequence[Operand]) -> list[Operand]:
    """With the shifts that bring each run's Larmor frequency, of the first's nucleus, to its."""
    first, aligned = operands[0].flat, []
    for each in operands:
        if each.flat.axis_unit != first.axis_unit:
            names = each.term.label, operands[0].term.label
            raise InputError(f"{names[0]} has another kind of axis than {names[1]}.")
        larmor, nucleus = each.flat.larmor, first.larmor.nucleus
        own = larmor.frequency
        if larmor.nucleus != nucleus:
            own = NUCLEI[nucleus] * (larmor.field_tesla or 0) if nucleus else None
        shift = first.larmor.frequency - own if first.larmor.frequency and own else 0.0
        aligned.append(replace(each, term=replace(each.term, shift=shift)))
    return aligned


def _with_same_probe(sample: Operand, control: Operand) -> Operand:
    """If only the sample's field is corrected, the control's is taken to be off by as much."""
    larmor, fields = sample.flat.larmor, [each.flat.run.field_tesla for each in (sample, control)]
    if control.flat.larmor.corrected or not (larmor.corrected and larmor.nucleus):
        return control
    apart = abs(fields[0]) - abs(fields[1]) if fields[0] and fields[1] else 0.0
    return replace(control, term=replace(control.term, shift=NUCLEI[larmor.nucleus] * apart))


def _sense(operands: Sequence[Operand]) -> float:
    return next((each.sense for each in operands if each.has_lines), 1.0)


def _percents(operands: Sequence[Operand]) -> list[float]:
    """Signed so that a dip of the echo points the same way in all as in the first with lines."""
    return [_sense(operands) * each.sense * (each.flat.percent or 1.0) for each in operands]


def _other_tau(first: Operand, other: Operand) -> list[str]:
    own, tau = first.tau_us, other.tau_us
    if not (own and tau and other.has_lines) or math.isclose(own, tau, rel_tol=0.01):
        return []
    return [kinds.OTHER_TAU(name=other.term.label, tau=tau, first=first.term.label, first_tau=own)]


def _free_in_all(operands: Sequence[Operand], source: Mixture, degree: int) -> tuple[Region, ...]:
    """Where none of the runs has a line, if that can hold the baseline.

    Each run shows its own lines more clearly than the result does, and so a blank leaves the
    sample's baseline where it was.
    """
    free = np.ones(len(source.axis), bool)
    try:
        for each in operands:
            regions, found = each.flat.processing.baseline_regions, True
            if each.flat.proposed:
                regions, found = propose_regions(each.flat.steps.source, degree)
            free &= found and inside(source.axis - each.term.shift, regions)
        regions = regions_of(source.axis, free)
        baseline_steps(source, regions, degree, "")
    except InputError:
        return ()
    return regions if free.sum() >= max(len(free) / 20, 2 * degree + 4) else ()


def _matched(
    a: Mixture,
    b: Mixture,
    regions: tuple[Region, ...],
    free: tuple[Region, ...],
    degree: int,
    unit: str,
) -> tuple[float, float, Mixture]:
    """k, its error, and a − k·b with that error in its noise.

    k = Σ ab / (Σ b² − Σ var b) over the regions, with the baseline taken off both: plain least
    squares would be too small by the control's noise. Without a baseline the offset is free.
    """
    grid, mask = a.axis, inside(a.axis, regions)
    if mask.sum() < 3:
        span = span_text(grid, unit)
        raise InputError(f"The region for k holds {mask.sum()} points and needs 3, within {span}.")
    of_b = baseline_steps(b, *((free, degree) if free else (regions, 0)), unit)
    lines, variance = of_b.values * mask, of_b.variance * mask
    power = lines @ lines - variance.sum()
    if not power > _LEAST_POWER * 2 * np.linalg.norm(of_b.loadings(lines)):
        raise ScaleNeededError(
            "The control shows no clear line in that region, so k cannot be matched there. "
            "Choose a region around its strongest line, or give k."
        )
    k = float(lines @ of_b(a.spectrum) / power)
    source = mixture_of(grid, [(1.0, grid, a), (-k, grid, b)], bool(a.gain))
    # The error in k is weights·noise, and the noise in the control's power adds to it.
    weights: Floats = (lines - lines @ of_b.baseline.design @ of_b.baseline.solve) / power
    apart = k * np.linalg.norm(variance) / power
    error = float(np.hypot(np.linalg.norm(source.exact.loadings(weights[None])), apart))
    exact = source.exact.less(b.spectrum[:, None], weights[None]).plus(apart * b.spectrum[None])
    rows = np.vstack([source.rows, error * b.spectrum])
    # The new row belongs to this subtraction alone.
    keys = np.append(noise_keys(source), noise_keys(replace(source, keys=None))[0])
    return k, error, replace(source, rows=rows, exact=exact, keys=keys)


def _derivation(
    operands: Sequence[Operand], factors: Sequence[float], notices: Sequence[str]
) -> Derivation:
    run = operands[0].flat.run
    terms = [replace(x.term, factor=f) for x, f in zip(operands, factors, strict=True)]
    return Derivation(
        tuple(terms),
        subtraction=False,
        notices=(*notices, *(notice for each in operands for notice in each.notices)),
        axis_name=run.axis_name,
        field_tesla=operands[0].flat.larmor.field_tesla,
        microwave_ghz=run.microwave_ghz,
        inverted=_sense(operands) < 0,
        fits=tuple(dict.fromkeys(fit for each in operands for fit in each.fits)),
    )


def _overlap(fits: Sequence[str]) -> bool:
    """Whether different fits have batches in common. Their noise is then tied in an unknown way."""
    batches = [set(fit.split()[1:]) for fit in fits]
    return any(
        len(a & b) > _SHARED * math.sqrt(len(a) * len(b)) for a, b in combinations(batches, 2)
    )


def _finished(
    source: Mixture,
    made: Derivation,
    first: Operand,
    asked: Processing,
    free: tuple[Region, ...],
    level: float,
    simultaneous: bool,
) -> Finished:
    if _overlap(made.fits):
        source = replace(
            source, doubts=tuple(dict.fromkeys((*source.doubts, kinds.FITTED_TWICE())))
        )
    run = made.as_run(source.axis, source.spectrum, first.flat.run.axis_unit)
    taken = replace(asked, baseline_regions=free)
    finished = finish_spectrum(source, run, taken, level, simultaneous, larmor=first.flat.larmor)
    return replace(finished, proposed=not asked.baseline_regions, derivation=made)


def _operand(given: Any, label: str, fallback: str, method: str = "auto") -> Operand:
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
