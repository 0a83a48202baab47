"""Spectra that are made of several runs: a sample less its control, and a weighted sum."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing.baseline import baseline_steps, propose_regions, regions_of
from endor_gui.finishing.derivation import Derivation
from endor_gui.finishing.digits import span_text
from endor_gui.finishing.finished import Finished, finish_spectrum, insisting
from endor_gui.finishing.larmor import NUCLEI
from endor_gui.finishing.linear import Mixture, covered
from endor_gui.finishing.operands import Operand, operand_of
from endor_gui.finishing.processing import Processing, processing_of
from endor_gui.finishing.summing import (
    common_factors,
    mixture_of,
    noise_keys,
    shared_grid,
    shares_of,
)
from endor_gui.inference.scanning import checked_regions, inside
from endor_gui.support.arrays import Floats, Region

_LEAST_POWER = 2.5
"""Standard errors by which the control's power in a region must exceed its noise's: a line of five
times the noise. Below that, k is a ratio with no useful bound."""
_SHARED = 0.05
"""A correlation of two fits that is harmless: it changes a band by 2.5% at most."""


class ScaleNeededError(InputError):
    """A subtraction cannot go on without k, or a region to match it in."""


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
    pair = _aligned([operand_of(*each, method) for each in given])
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
        [operand_of(spectra[n], labels[n] if labels else "", f"run {n + 1}", method) for n in used]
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
