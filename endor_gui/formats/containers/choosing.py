"""Which of a file's named arrays is the signal, and which is the axis."""

import math
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import axes, units
from endor_gui.formats.containers.named_arrays import Stored, as_parts, is_swept, together
from endor_gui.formats.containers.stated import axis_label
from endor_gui.formats.dataset import Dimension, NoBatchesError
from endor_gui.formats.options import NO_AXIS, ReadOptions

_AXIS_WORDS = {"x", "f", "axis", "xaxis", "abscissa"}
_FEWEST_POINTS = 8
"""An array with no side this long is a tensor or a list of settings, if there is any other."""
_MOST_POINTS, _MOST_OFFERED = 100_000, 12


class AxisLikeness(IntEnum):
    """How much a vector looks like the swept axis."""

    NONE = 0
    UNORDERED = 1
    COUNTER = 2
    MICROWAVE = 3
    OTHER_QUANTITY = 4
    ORDERED = 5
    CALLED_AXIS = 6
    CALLED_RF = 7


def _named(arrays: list[Stored], name: str, kind: str = "array of numbers") -> Stored:
    by_name: dict[str, Stored] = {}
    for array in arrays:
        by_name.setdefault(array.name, array)
    if found := by_name.get(name.lstrip("/")):
        return found
    there = ", ".join(f"{a.name} ({a.describe()})" for a in list(by_name.values())[:20])
    raise InputError(f"It has no {kind} called '{name}'. It has {there or 'none'}.")


def named_signal(joined: list[Stored], stored: list[Stored], options: ReadOptions) -> Stored:
    """`joined` has Re and Im as one array, under the name of Re."""
    wanted = options.variable or ""
    # A channel that is asked for by name is read alone.
    arrays = [array for array in joined if not array.paired] + stored
    if "," not in wanted or any(array.name == wanted for array in arrays):
        return _named(arrays, wanted)
    listed = [_named(stored, name.strip()) for name in wanted.split(",")]
    if len({array.shape for array in listed}) > 1:
        raise InputError(f"The arrays {wanted} are not of one shape.")
    real = not any(array.is_complex for array in listed)
    if real and len(listed) == 2 and options.layout != "real":
        return as_parts(*listed)
    return together(wanted, listed)


def choose_signal(arrays: list[Stored]) -> tuple[Stored, list[Stored]]:
    """The likeliest, and the others that are large enough to be a signal, in that order."""
    if not arrays:
        raise NoBatchesError("It holds no array of numbers.")
    vectors = {array for array in arrays if array.is_vector}
    lengths = {a.shape[0] for a in vectors}
    swept = {a.shape[0] for a in vectors if called_axis(a) >= AxisLikeness.CALLED_AXIS}

    def rank(array: Stored) -> tuple[bool, ...]:
        is_complex = array.is_complex or array.shape[2:] == (2,)
        is_axis = not is_complex and called_axis(array) >= AxisLikeness.CALLED_AXIS
        if array in vectors and _FEWEST_POINTS <= array.shape[0] <= _MOST_POINTS:
            is_axis = is_axis or is_swept(array.load())
        fits = [not sizes.isdisjoint(array.shape) for sizes in (swept, lengths)]
        large = max(array.shape) >= _FEWEST_POINTS
        return large, not is_axis, fits[0], is_complex, len(array.shape) > 1, fits[1]

    ranks = {array: rank(array) for array in arrays}
    best, *rest = sorted(arrays, key=lambda a: (ranks[a], math.prod(a.shape)), reverse=True)
    rest = [a for a in rest if a.name not in best.stacked]
    others = [a for a in rest if ranks[a] == ranks[best] or all(ranks[a][:2])]
    if others and ranks[others[0]] == ranks[best]:
        choices = [(array.name, array.describe()) for array in [best, *others][:_MOST_OFFERED]]
        raise AmbiguousInputError("Several arrays could be the signal.", None, "variable", choices)
    return best, others[:_MOST_OFFERED]


def choose_axis(
    vectors: list[Stored], shape: tuple[int, ...], options: ReadOptions, notices: list[str]
) -> Stored | None:
    if options.axis_variable == NO_AXIS and all(v.name != NO_AXIS for v in vectors):
        return None
    if options.axis_variable is not None:
        axis = _named(vectors, options.axis_variable, "real vector")
        if axis.shape[0] not in shape and not (shape[0] == 1 and shape[1] > axis.shape[0]):
            raise InputError(
                f"The length of {axis.name}, {axis.shape[0]}, fits no side of {shape}."
            )
        return axis
    lengths = {"x": shape[1:], "y": shape[:1]}.get(options.rf_axis or "", shape)
    ranks = {vector: _likeness(vector) for vector in vectors if vector.shape[0] in lengths}
    top = max(ranks.values(), default=AxisLikeness.NONE)
    best = [vector for vector, rank in ranks.items() if rank == top]
    if top == AxisLikeness.MICROWAVE and all(v.shape[0] < max(shape) for v in best):
        return None  # Readings of the frequency, one a batch.
    if top == AxisLikeness.NONE or (top == AxisLikeness.UNORDERED and options.rf_axis):
        return None
    if top == AxisLikeness.CALLED_RF:
        best = [v for v in best if not units.is_above_rf(v.label[1], v.load())] or best
    rivals = [vector for vector, rank in ranks.items() if rank > AxisLikeness.COUNTER]
    if top == AxisLikeness.CALLED_AXIS and len(shape) == 2:
        # `x` may be either side of a matrix.
        best += [v for v in rivals if ranks[v] == AxisLikeness.ORDERED and v.shape != best[0].shape]
    if top == AxisLikeness.UNORDERED:
        question = "No array looks like an axis. To do without one, give --rf-axis x or y."
    elif any(not np.array_equal(vector.load(), best[0].load()) for vector in best[1:]):
        question = "Several arrays could be the axis."
    else:
        if top != AxisLikeness.CALLED_RF and (others := [v.name for v in rivals if v not in best]):
            notices.append(say.CHOSEN_AXIS(name=best[0].name, choices=others[:_MOST_OFFERED]))
        return best[0]
    if options.axis_range:
        return None
    best.sort(key=lambda vector: -vector.shape[0])
    choices = [(v.name, f"{v.shape[0]} values from {v.load()[0]:g}") for v in best[:_MOST_OFFERED]]
    raise AmbiguousInputError(question, None, "axis_variable", choices)


def called_axis(array: Stored) -> AxisLikeness:
    """By its label alone."""
    name, unit = array.label
    if units.is_rf(name, unit) or units.names_rf(name):
        return AxisLikeness.CALLED_RF
    found = set(units.words(name))
    return AxisLikeness.CALLED_AXIS if found and found <= _AXIS_WORDS else AxisLikeness.NONE


def _likeness(vector: Stored) -> AxisLikeness:
    name, values, called = vector.label[0], vector.load(), called_axis(vector)
    if (values == values[0]).all():  # A placeholder, as netCDF keeps for a bare dimension.
        return AxisLikeness.NONE
    if called == AxisLikeness.CALLED_RF:
        return called
    if units.names_microwave(name):
        return AxisLikeness.MICROWAVE if axes.is_grid(values) else AxisLikeness.NONE
    # `sweep` may number the sweeps, or be the axis that is swept.
    is_swept = units.words(name)[:1] == ["sweep"] and not (np.diff(values) == 1).all()
    if (units.names_batches(name) and not is_swept) or units.is_clock(*vector.label):
        return AxisLikeness.NONE
    if axes.counts(values):
        return AxisLikeness.COUNTER
    if called or not axes.is_axis(values):
        return called or AxisLikeness.UNORDERED
    return AxisLikeness.OTHER_QUANTITY if units.names_other_axis(name) else AxisLikeness.ORDERED


def dimension_of(axis: Stored, texts: Mapping[str, str], notices: list[str]) -> Dimension:
    (name, unit), values = axis.label, axis.load()
    stated_name, stated_unit = axis_label(axis, texts)
    if stated_unit and not unit:
        name, unit = stated_name or name, stated_unit
        if units.mhz_exponent(unit) and not stated_name:
            notices.append(say.UNIT_FROM_TEXT(unit=unit))
    if not unit and _likeness(axis) == AxisLikeness.COUNTER:
        return Dimension(values, "", "Point")
    return Dimension.swept(values, name, unit)
