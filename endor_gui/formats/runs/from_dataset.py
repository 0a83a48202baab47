"""From a dataset as stored to batches over an ascending axis."""

from dataclasses import replace
from typing import Any

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.formats.dataset import (
    NETCDF_FILL,
    Dataset,
    Dimension,
    Values,
    cut_into_sweeps,
    details,
)
from endor_gui.formats.echoes.transients import Transients
from endor_gui.formats.echoes.weights import EchoWeights
from endor_gui.formats.options import ReadOptions, correction_of, no_effect
from endor_gui.formats.runs.batches import with_notice
from endor_gui.formats.runs.parts import with_parts_paired
from endor_gui.formats.runs.sweep_axis import ascending, sweep_axis
from endor_gui.run import Run
from endor_gui.support.arrays import Floats


@np.errstate(all="ignore")
def as_run(data: Dataset, options: ReadOptions, echo: EchoWeights | None = None) -> Run:
    """Every row of the dataset as a batch, empty ones included.

    Transients are weighted by `echo`, or else added up over the window.
    """
    stated = options.texts()
    # What the user has stated is no longer a guess.
    notices = [
        x
        for x in data.notices
        if say.NO_EFFECT.matches(x) or (correction_of(x) or ("",))[0] not in stated
    ]
    dimensions = list(data.dimensions)
    sweep = _choose_sweep(dimensions, options)
    if sweeps := stored_sweeps(data, options):
        signal = _integrate(sweeps, data, options, echo, notices)
        del dimensions[0]
        if options.echo_window and options.echo_weights == "shape":
            notices += no_effect(options, ["echo_weights"], "a plain echo window")
    elif options.echo_window:
        raise InputError("It stores no echo transients, so --echo-window does not apply.")
    else:
        notices += no_effect(options, ["echo_weights"], "a file with no echo transients")
        cube = data.unpacked().values.reshape([d.size for d in reversed(dimensions)])
        signal = np.moveaxis(cube, -1 - dimensions.index(sweep), -1).reshape(-1, sweep.size)
    if sweep is not dimensions[0] and options.rf_axis is None:
        notices.append(
            say.RF_IS_OTHER_AXIS(letter=sweep.letter.upper(), choices=[dimensions[0].letter])
        )
    others = [d for d in dimensions if d is not sweep and d.size > 1]
    for d in others:
        if d.unit.lower() not in ("", "index") and _seconds(d) is None:
            notices.append(
                say.NOT_BATCHES(letter=d.letter.upper(), axis=d.describe(), choices=[d.letter])
            )
    is_fastest = sweep is next((d for d in dimensions if d.size > 1), sweep)
    described: dict[str, Any] = details(data)
    if options.points or options.axis_range or not is_fastest:
        described["listed_at"] = None
    if options.points:
        signal = cut_into_sweeps(signal, options.points)
        sweep = replace(sweep, values=sweep.values[: options.points])
    sweep = sweep_axis(sweep, options, notices)
    if len(signal) != len(data.values) or options.rf_axis not in (None, "x"):
        described |= {"times": None, "weights": None}
    if described["times"] is None and len(others) == 1 and others[0].size == len(signal):
        described["times"] = _seconds(others[0])
    if options.mode:
        mode = "CW" if options.mode == "cw" else "PLS"
        described["parameters"] = {**data.parameters, "EXPT": mode}
    described["notices"] = tuple(notices)
    signal = _without_fill(np.ascontiguousarray(signal))
    run = ascending(Run(signal, sweep.values, sweep.unit, axis_name=sweep.name, **described))
    if run.is_cw:
        run = with_notice(run, say.CONTINUOUS_WAVE())
    if run.is_cw or not is_fastest:
        run = replace(run, order=None, listed_at=None)
    return with_parts_paired(run, options.rows)


def _without_fill(signal: Values) -> Values:
    parts = signal.view(np.float64)
    if not np.fmax.reduce(parts, axis=None) > 0.99 * NETCDF_FILL:
        return signal
    unwritten = (np.abs(np.array([signal.real, signal.imag]) / NETCDF_FILL - 1) < 1e-3).any(axis=0)
    return np.where(unwritten, np.nan, signal)


def _choose_sweep(dimensions: list[Dimension], options: ReadOptions) -> Dimension:
    swept = [d for d in dimensions if d.letter != "t"]
    if options.rf_axis is not None:
        for dimension in swept:
            if dimension.letter == options.rf_axis:
                return dimension
        raise InputError(f"It has no {options.rf_axis.upper()} axis to take as the RF sweep.")
    candidates = [d for d in swept if d.size > 1] or swept
    ranks = [units.rf_rank(d.name, d.unit, d.values) for d in candidates]
    # Between two that may be the RF, a name alone does not decide.
    least = max(min(max(ranks), units.PLAUSIBLE_RF), 1)
    frequencies = [d for d, rank in zip(candidates, ranks, strict=True) if rank >= least]
    if len(frequencies) > 1:
        choices = [(d.letter, d.describe()) for d in frequencies]
        question = "Several axes are frequencies. Which is the RF sweep?"
        raise AmbiguousInputError(question, None, "rf_axis", choices)
    return (frequencies or candidates)[0]


def stored_sweeps(data: Dataset, options: ReadOptions) -> list[Transients] | None:
    """The transients of each batch, in the file's order of points. None if it stores none."""
    dimensions = list(data.dimensions)
    sweep = _choose_sweep(dimensions, options)
    # SpecMan marks a transient. In BES3T it is a fast time axis under the RF sweep.
    first, is_rf = dimensions[0], units.is_rf(sweep.name, sweep.unit)
    under_rf = is_rf and first.unit in units.TRANSIENT_UNITS and first.size > 1
    if first is sweep or not (first.letter == "t" or under_rf or options.echo_window):
        return None
    shape = [d.size for d in reversed(dimensions)]
    parts = [data.values] if data.imaginary is None else [data.values, data.imaginary]
    cubes = [np.moveaxis(x.reshape(shape), -1 - dimensions.index(sweep), -2) for x in parts]
    return [Transients(*(cube[at] for cube in cubes)) for at in np.ndindex(cubes[0].shape[:-2])]


def _integrate(
    sweeps: list[Transients],
    data: Dataset,
    options: ReadOptions,
    echo: EchoWeights | None,
    notices: list[str],
) -> Values:
    length = data.dimensions[0].size
    if echo is not None:
        if len(echo.weights) != length:
            raise InputError(
                f"Its transients have {length} points, but the run's have {len(echo.weights)}."
            )
        notices.append(echo.notice)
        return np.array([echo.apply(sweep) for sweep in sweeps])
    window = options.echo_window or data.echo_window
    if window is None:
        choices = [(_echo_span(sweeps), "around the echo"), (f"1:{length}", "the whole transient")]
        question = "It stores echo transients, but no window to add them up over."
        raise AmbiguousInputError(question, None, "echo_window", choices)
    first, last = window
    if last > length:
        raise InputError(f"The echo window ends at point {last}, but a transient has {length}.")
    if options.echo_window is None:
        notices.append(say.OPERATORS_WINDOW(first=first, last=last, length=length))
    return np.array([sweep.window_sum(first, last) for sweep in sweeps])


def _echo_span(sweeps: list[Transients]) -> str:
    """The points above half the echo's height."""
    blocks = (block for sweep in sweeps for _, block, _ in sweep.measured_blocks())
    size = np.nan_to_num(sum(np.abs(block).sum(axis=0) for block in blocks))
    high = np.flatnonzero(size >= size.min() / 2 + size.max() / 2)
    return f"{high[0] + 1}:{high[-1] + 1}"


def _seconds(dimension: Dimension) -> Floats | None:
    """The times of the batches, if this axis is a clock."""
    if not units.is_clock(dimension.name, dimension.unit):
        return None
    seconds = dimension.values * units.SECONDS[dimension.unit]
    return seconds if np.isfinite(seconds).all() and (np.diff(seconds) > 0).all() else None
