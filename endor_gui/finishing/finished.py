"""The finished spectrum: the steps of a `Processing` taken, with the band carried along."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, TypeVar
from warnings import warn

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.covariance import critical_value
from endor_gui.findings.finding import Finding
from endor_gui.findings.wording import finishing as kinds
from endor_gui.finishing import linear
from endor_gui.finishing.baseline import NEGLIGIBLE, baseline_steps, check_degree, propose_regions
from endor_gui.finishing.derivation import Derivation
from endor_gui.finishing.digits import place_of, span_text
from endor_gui.finishing.larmor import Larmor, SpectrumAxis, axis_for, larmor_of
from endor_gui.finishing.linear import Steps
from endor_gui.finishing.peaks import Peak, Splitting, pick_peaks, splitting_between
from endor_gui.finishing.processing import SCALES, Processing, processing_of
from endor_gui.finishing.symmetry import Centre, Symmetry, centre_of, symmetry_about
from endor_gui.inference.results import Band
from endor_gui.inference.scanning import checked_regions, inside
from endor_gui.inference.uncertainty import Uncertainty, uncertainty_of
from endor_gui.models.result import FitResult
from endor_gui.run import Run
from endor_gui.support.arrays import Floats, Region

T = TypeVar("T")
_Flattened = tuple[Steps, tuple[Region, ...], Centre | None, str]
"""The baseline's step, its regions, the centre and any warning. Later steps change none."""

_WIDEST_SMOOTHING = 300
"""In points."""


@dataclass(frozen=True, eq=False)
class Finished:
    """`effect`, `lower` and `upper` are in per cent of the echo, or normalised if there is none.

    Points are in the run's order, or ascending if they are binned.
    """

    axis: Floats
    height: Floats
    """Above the baseline, on the normalised scale. So are `error` and `half_band`."""
    error: Floats
    half_band: Floats
    percent: float | None
    """Per cent of the echo to one normalised unit. None for a cancelled echo."""
    reliable: bool
    """False if the signal is too weak or its phase too open for a band: see `notices`."""
    processing: Processing
    """The steps that were taken, with the baseline regions that were used."""
    proposed: bool
    """Whether those regions came from the data."""
    larmor: Larmor
    shown_axis: SpectrumAxis
    symmetry: Symmetry | None
    """About the Larmor frequency or the centre, if that is on the axis. From before mirroring."""
    centre: Centre | None
    """From the spectrum's symmetry, if the lines are strong enough to show it."""
    peaks: tuple[Peak, ...]
    splitting: Splitting | None
    warnings: tuple[str, ...]
    """Where a step that was taken may mislead."""
    problems: tuple[str, ...]
    """Why steps that were asked for were not taken."""
    steps: Steps
    """Takes the same steps on any other curve over the fit's points."""
    unmirrored: Steps
    axis_unit: str
    run: Run
    """For a derived spectrum a stand-in, with its axis, its field and the files of its runs."""
    level: float = 0.95
    simultaneous: bool = False
    derivation: Derivation | None = None
    """What it was made of, if it is a subtraction or a sum of runs."""
    subtracted: Floats | None = None
    """k times the control, on the points that `steps` take."""

    @property
    def notices(self) -> tuple[str, ...]:
        """All that the reader of this spectrum must be told."""
        made = self.derivation.notices if self.derivation else ()
        scale = [kinds.NO_ECHO()] * (self.percent is None and not self.run.is_cw)
        return (*self.steps.source.doubts, *made, *scale, *self.warnings)

    @property
    def effect(self) -> Floats:
        return self.height * (self.percent or 1.0)

    @property
    def lower(self) -> Floats:
        return (self.height - self.half_band) * (self.percent or 1.0)

    @property
    def upper(self) -> Floats:
        return (self.height + self.half_band) * (self.percent or 1.0)

    @property
    def standard_error(self) -> Floats:
        return self.error * (self.percent or 1.0)

    @property
    def unit(self) -> str:
        """Of `effect`."""
        return "%" if self.percent else ""

    @property
    def scale(self) -> str:
        """The one of `SCALES` that plots show."""
        asked = self.processing.scale
        return "normalised" if asked == "effect" and not self.percent else asked

    @property
    def factor(self) -> float:
        """Units of `scale` to one normalised unit."""
        if self.scale == "unit":
            return 1 / (float(np.ptp(self.height)) or 1.0)
        return self.percent if self.percent and self.scale == "effect" else 1.0

    def on_scale(self, height: Any) -> Any:
        return (height - (self.height.min() if self.scale == "unit" else 0.0)) * self.factor

    @property
    def tallest(self) -> Peak | None:
        """None too where the spectrum is plainly taller elsewhere, as at an end of the sweep."""
        peak = max(self.peaks, key=lambda peak: abs(peak.height), default=None)
        highest = (np.abs(self.height) - 4 * self.error).max()
        return peak if peak and highest < 1.2 * abs(peak.height) else None

    @property
    def tallest_effect(self) -> tuple[float, float] | None:
        """In per cent, with its error. None without such a line, or without an echo."""
        peak, percent = self.tallest, self.percent
        return (percent * peak.height, percent * peak.height_error) if peak and percent else None


def endor_spectrum(
    result: FitResult,
    baseline_regions: Sequence[Region] | None = None,
    baseline: int | None = 0,
    smooth: float = 0.0,
    mirror: float | bool | None = None,
    level: float = 0.95,
    *,
    bin: int = 1,
    nucleus: str = "",
    field_tesla: float | None = None,
    cursors: Sequence[float] = (),
    simultaneous: bool = False,
    method: str = "auto",
) -> Finished:
    """The ENDOR effect in per cent of the echo, from a baseline at 0, with its band.

    `baseline` is the degree of a polynomial through `baseline_regions`, which are proposed from
    the data if left out. `smooth` is a Gaussian's full width at half height, and `mirror` the
    centre or True for the Larmor frequency, both in MHz. Raises `InputError` for a step that
    cannot be taken. With a cancelled echo it warns, and keeps the normalised scale.
    """
    processing = processing_of(
        baseline_regions, baseline, smooth, mirror, bin, nucleus, field_tesla, cursors
    )
    source = uncertainty_of(result, method)
    finished = finish_spectrum(source, result.run, processing, level, simultaneous)
    return insisting(finished, result.run.origin)


def insisting(finished: Finished, origin: str | None = None) -> Finished:
    """For a script, in which a step that was left out or a change of unit would go unnoticed."""
    if finished.problems:
        raise InputError(finished.problems[0], origin)
    if finished.percent is None:
        warn(kinds.CW_SCALE() if finished.run.is_cw else kinds.NO_ECHO(), stacklevel=3)
    return finished


def finish_spectrum(
    source: Uncertainty,
    run: Run,
    processing: Processing,
    level: float = 0.95,
    simultaneous: bool = False,
    band: Band | None = None,
    larmor: Larmor | None = None,
) -> Finished:
    """A step that cannot be taken is left out and named in `problems`, so a live run goes on.

    If `band` is a bootstrap's, this one is as many standard errors wide. `larmor` stands in for a
    guess from the run.
    """
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, not {level}.")
    asked, problems, unit = processing, [], run.axis_unit

    def attempt(step: Callable[[], T], **harmless: Any) -> T:
        nonlocal asked
        try:
            return step()
        except InputError as error:
            problems.append(kinds.STEP_REFUSED(cause=error.cause))
            asked = replace(asked, **harmless)
            return step()

    if larmor is None or asked.places_larmor:
        unplaced = {"nucleus": "", "field_tesla": None, "centre": None}
        larmor = attempt(lambda: larmor_of(run, asked, source), **unplaced)
    shown = attempt(lambda: axis_for(run, larmor, asked.offset), offset="auto")
    attempt(lambda: _check_scale(asked.scale), scale="effect")
    flat, regions, centre, warning = attempt(
        lambda: _baseline(source, asked, unit), baseline=0, baseline_regions=()
    )
    proposed = not checked_regions(asked.baseline_regions)
    asked = replace(asked, baseline_regions=regions)
    symmetry = attempt(lambda: _symmetry(flat, asked.mirror, larmor, centre, unit), mirror=False)
    smoothing = attempt(lambda: _smoothing(source.axis, asked.smooth, unit), smooth=0.0)
    binning = attempt(lambda: _binning(source.axis, asked.bin), bin=1)
    attempt(lambda: _check_cursors(source.axis, asked.cursors, unit), cursors=())
    warnings = [warning] if warning and not source.doubts else []
    steps = unmirrored = flat.then(*smoothing, *binning)
    axis = flat.then(*binning).mix(source.axis.copy())
    if asked.mirror and symmetry:
        steps = flat.then(linear.mirroring(source.axis, symmetry.centre), *smoothing, *binning)
        warnings += [halves_text(symmetry, centre, source.axis, unit)] * symmetry.differ

    off_resonance = source.spectrum[inside(source.axis, asked.baseline_regions)].mean()
    percent = None if run.is_cw else source.percent(float(off_resonance))
    together = _independent_points(axis, asked, symmetry) if simultaneous else 1
    error = np.sqrt(steps.variance)
    half_band = critical_value(level, source.freedom, together) * error
    if band is not None and band.replicates:
        usual = critical_value(level, source.freedom, len(source.axis) if simultaneous else 1)
        half_band *= unmirrored.mix((band.upper - band.lower) / (2 * usual * band.standard_error))
    # The lobes of a derivative are no lines.
    peaks = () if source.doubts or run.is_cw else pick_peaks(steps, axis)
    return Finished(
        axis=axis,
        height=steps.values,
        error=error,
        half_band=half_band,
        percent=percent,
        reliable=not source.doubts,
        processing=asked,
        proposed=proposed,
        larmor=larmor,
        shown_axis=shown,
        symmetry=symmetry,
        centre=centre,
        peaks=peaks,
        splitting=splitting_between(asked.cursors, peaks, axis) if asked.cursors else None,
        warnings=tuple(warnings),
        problems=tuple(problems),
        steps=steps,
        unmirrored=unmirrored,
        axis_unit=unit,
        run=run,
        level=level,
        simultaneous=simultaneous,
    )


def _independent_points(axis: Floats, asked: Processing, symmetry: Symmetry | None) -> float:
    """For a smoothed curve, by Rice's rate of crossing a level of about 3.3 standard errors."""
    count = min(len(axis), 2.2 * np.ptp(axis) / asked.smooth) if asked.smooth else len(axis)
    return max(1.0, count * (1 - symmetry.paired / 2 if asked.mirror and symmetry else 1))


def halves_text(symmetry: Symmetry, centre: Centre | None, axis: Floats, unit: str) -> Finding:
    """What the test of the two halves found, and what to do."""
    if not symmetry.differ:
        return kinds.HALVES_AGREE()
    factor, small = (1000, "kHz") if unit == "MHz" and np.ptp(axis) <= 2 else (1, unit)
    apart = place_of(np.multiply(factor, symmetry.where), 3 * factor * linear.step_of(axis), small)
    better = ""
    if centre and abs(centre.at - symmetry.centre) > 4 * centre.error:
        better = place_of([centre.at], centre.error, unit)
    # As plain text, since a distance from the centre is no place on the axis.
    return kinds.HALVES_DIFFER(share=symmetry.share, apart=str(apart), centre=better)


def _baseline(source: Uncertainty, asked: Processing, unit: str) -> _Flattened:
    given = checked_regions(asked.baseline_regions)
    check_degree(asked.baseline)  # Before the cache, which cannot take a list.
    return _flattened(source, given, asked.baseline, unit)


@lru_cache(maxsize=2)
def _flattened(
    source: Uncertainty, regions: Sequence[Region], degree: int, unit: str
) -> _Flattened:
    regions, found = (regions, True) if regions else propose_regions(source, degree)
    steps = baseline_steps(source, regions, degree, unit)
    floor = 2 * NEGLIGIBLE * float(np.abs(steps.values).max())
    miss = linear.departure(steps, source.axis, inside(source.axis, regions), floor)
    warning = "" if found else kinds.NO_BASELINE()
    if found and miss.p_value < 0.002:
        place = place_of(miss.where, 3 * linear.step_of(source.axis), unit)
        warning = kinds.BASELINE_MISSES(where=[miss.where], place=place, score=miss.score)
    return steps, tuple(regions), centre_of(steps), warning


def _check_scale(scale: str) -> None:
    if scale not in SCALES:
        raise InputError(f"Unknown scale {scale!r}. Choose from {', '.join(SCALES)}.")


def _check_cursors(axis: Floats, cursors: Sequence[float], unit: str) -> None:
    if len(cursors) not in (0, 2) or not all(axis.min() <= at <= axis.max() for at in cursors):
        raise InputError(f"A splitting needs two cursors, both within {span_text(axis, unit)}.")


def _symmetry(
    flat: Steps, mirror: bool, larmor: Larmor, centre: Centre | None, unit: str
) -> Symmetry | None:
    about = centre.at if mirror and centre and larmor.frequency is None else larmor.frequency
    if mirror and about is None:
        raise InputError(
            "Mirroring needs a centre, and the lines are too weak to show one. Give the "
            "nucleus and the field."
        )
    symmetry = None if about is None else symmetry_about(flat, about)
    if mirror and symmetry is None:
        raise InputError(
            f"The spectrum cannot be mirrored about {f'{about:.7g} {unit}'.strip()}: the axis, "
            f"from {span_text(flat.source.axis)}, must reach to both sides of that."
        )
    return symmetry


def _smoothing(axis: Floats, width: float, unit: str) -> list[linear.Matrix]:
    widest = min(np.ptp(axis) / 4, _WIDEST_SMOOTHING * np.ptp(axis) / len(axis))
    if not 0 <= width <= widest:
        most, asked = (f"{x:.7g} {unit}".strip() for x in (float(f"{widest:.3g}"), width))
        raise InputError(f"The smoothing width must be from 0 to {most} on this axis, not {asked}.")
    return [linear.smoothing(axis, width)] if width else []


def _binning(axis: Floats, size: int) -> list[linear.Matrix]:
    most = max(len(axis) // 4, 1)
    if not (isinstance(size, int | np.integer) and 1 <= size <= most):
        raise InputError(f"A bin must hold from 1 to {most} points on this axis, not {size}.")
    return [linear.binning(axis, size)] if size > 1 else []
