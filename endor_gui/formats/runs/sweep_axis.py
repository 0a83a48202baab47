"""From the axis that a file stores, or that the user states, to an ascending RF in MHz."""

from dataclasses import replace

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import axes, units
from endor_gui.formats.dataset import Dimension
from endor_gui.formats.options import ReadOptions
from endor_gui.run import Run

# The top of an ENDOR sweep lies between 1 MHz and a few GHz, and its half width below 100 MHz.
_LEAST_IN_MHZ, _MOST_IN_MHZ, _MOST_IN_KHZ, _MOST_OFFSET_IN_MHZ = 1.0, 1e4, 1e6, 100.0


def sweep_axis(sweep: Dimension, options: ReadOptions, notices: list[str]) -> Dimension:
    """In the order in which it is stored. Adds to `notices`."""
    if options.axis_range:
        sweep = Dimension(np.linspace(*options.axis_range, sweep.size), "MHz", "RF", sweep.letter)
    if not np.isfinite(sweep.values).all():
        raise InputError("The axis holds values that are not finite numbers.")
    if sweep.size > 1 and not np.ptp(sweep.values):
        notices.append(say.PLACEHOLDER_AXIS(value=sweep.values[0]))
        sweep = Dimension.counting(sweep.size, sweep.letter, "Point")
    if digit := axes.rounding_of(sweep.values):
        sweep = replace(sweep, values=axes.straightened(sweep.values))
        notices.append(say.ROUNDED_AXIS(digit=digit, first=sweep.values[0], last=sweep.values[-1]))
    sweep = _in_mhz(sweep, options, notices)
    if options.axis_centre is not None:
        if sweep.unit != "MHz":
            raise InputError(f"Its axis ({sweep.describe()}) is no RF, so it has no --axis-centre.")
        return replace(sweep, values=sweep.values + options.axis_centre)
    if sweep.unit == "MHz" and sweep.values.min() < 0:
        notices.append(say.OFFSET_AXIS(low=sweep.values.min(), high=sweep.values.max()))
    return sweep


def ascending(run: Run) -> Run:
    """Sorted by its axis. An axis that was listed in no order gives the order of the sweep."""
    axis = run.axis
    if not (np.diff(axis) > 0).all():
        order = np.argsort(axis, kind="stable")
        notices = run.notices
        if count := int((np.diff(axis[order]) == 0).sum()):
            notices += (say.AXIS_REPEATS(low=axis.min(), high=axis.max(), count=count),)
        turned = {"up": "down", "down": "up"}.get(run.order or "", run.order)
        run = replace(
            run,
            signal=np.ascontiguousarray(run.signal[:, order]),
            axis=axis[order],
            listed_at=order.astype(float) if run.listed_at is None else run.listed_at[order],
            order=turned if axis[0] > axis[-1] else run.order,
            notices=notices,
        )
    if axes.is_shuffled(run.axis[run.listing]):
        return replace(run, order="listed")
    return replace(run, listed_at=None) if (np.diff(run.listing) > 0).all() else run


def _in_mhz(sweep: Dimension, options: ReadOptions, notices: list[str]) -> Dimension:
    unit = options.axis_unit or sweep.unit
    if not unit and sweep.name == "Point":
        notices.append(say.COUNTED_POINTS())
        return sweep
    if not unit and units.names_rf(sweep.name):
        unit = _likely_unit(sweep)
        notices.append(say.NO_UNIT(unit=unit, choices=[x for x in ("kHz", "MHz") if x != unit]))
        if axes.counts(sweep.values):
            notices.append(say.AXIS_MAY_COUNT())
    exponent = units.mhz_exponent(unit)
    too_high = units.is_above_rf(unit, sweep.values)
    if exponent is not None and (too_high or units.names_microwave(sweep.name)):
        name = sweep.name if units.names_microwave(sweep.name) else "Frequency"
        # In GHz, so that nothing takes it for the RF.
        values = sweep.values if exponent == 3 else sweep.values / 10 ** (3 - exponent)
        sweep = replace(sweep, values=values, unit="GHz", name=name)
        kind = say.AXIS_ABOVE_RF if name == "Frequency" else say.MICROWAVE_AXIS
        notices.append(kind(axis=sweep.describe()))
        return sweep
    if exponent is None:
        name = "X" if sweep.name in ("", "RF") else sweep.name
        sweep = replace(sweep, unit=unit, name=name)
        notices.append(say.NOT_RF(axis=sweep.describe()))
        return sweep
    # Dividing by an exact power of ten rounds once; multiplying by 1e-6 would round twice.
    values = sweep.values * 10**exponent if exponent >= 0 else sweep.values / 10**-exponent
    return replace(sweep, values=values, unit="MHz", name="RF")


def _likely_unit(sweep: Dimension) -> str:
    largest = np.abs(sweep.values).max()
    if largest >= _MOST_IN_KHZ:
        return "Hz"
    if largest >= (_MOST_OFFSET_IN_MHZ if sweep.values.min() < 0 else _MOST_IN_MHZ):
        in_mhz = {"kHz": 1e-3, "Hz": 1e-6, "MHz": 1.0}
    elif largest < _LEAST_IN_MHZ and sweep.values.min() > 0:  # Not an offset from a centre.
        in_mhz = {"GHz": 1e3, "MHz": 1.0}
    else:
        return "MHz"
    choices = [(unit, f"up to {largest * factor:g} MHz") for unit, factor in in_mhz.items()]
    question = f"The axis ({sweep.describe()}) has no unit, and does not look like MHz."
    raise AmbiguousInputError(question, None, "axis_unit", choices)
