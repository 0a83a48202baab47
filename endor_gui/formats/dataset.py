"""A file's contents as they are stored, before they are made into a run."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from endor_gui.errors import InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import units
from endor_gui.run import Run, Source
from endor_gui.support.arrays import Floats

Values = NDArray[Any]
"""float64 for real data, complex128 for complex data."""

TRIGGER = "Trigger"
"""The name of a transient's axis where each point is the integral of an echo of its own."""
NETCDF_FILL = 9.969209968386869e36
"""What netCDF holds where nothing was written. It survives a conversion to any other format."""


class NoBatchesError(InputError):
    """A file that is not damaged but holds no measurement: notes, or a run with no row yet."""


@dataclass(frozen=True, eq=False)
class Dimension:
    """One axis of a file."""

    values: Floats
    unit: str = ""
    name: str = ""
    letter: str = "x"
    """`x`, `y` or `z`, or `t` for an echo transient."""

    @classmethod
    def counting(cls, size: int, letter: str, name: str = "") -> "Dimension":
        return cls(np.arange(1.0, size + 1), "", name, letter)

    @classmethod
    def swept(cls, values: Floats, name: str, unit: str) -> "Dimension":
        """RF, unless its label tells of something else."""
        other = unit or units.names_other_axis(name) or units.names_microwave(name)
        return cls(values, unit, name if other else "RF")

    @property
    def size(self) -> int:
        return len(self.values)

    def describe(self) -> str:
        span = f"{self.values[0]:g} to {self.values[-1]:g} {self.unit}".strip()
        return f"{self.name or self.letter.upper()}, {span}"


@dataclass(frozen=True, eq=False)
class Dataset:
    """One channel of a file. The fields from `title` on mean what they do in a `Run`."""

    values: Values
    """(rows, points). A row runs along the first dimension; the others are flattened."""
    dimensions: tuple[Dimension, ...]
    """The fastest first."""
    _: KW_ONLY
    channels: tuple[str, ...] = ()
    """The names of all channels, where the format has any."""
    echo_window: tuple[int, int] | None = None
    """The operator's window over a stored transient, counted from 1, both ends included."""
    title: str = ""
    times: Floats | None = None
    started: float | None = None
    weights: Floats | None = None
    field_tesla: float | None = None
    microwave_ghz: float | None = None
    simulated: bool = False
    parameters: Mapping[str, str] = field(default_factory=dict)
    sources: tuple[Source, ...] = ()
    notices: tuple[str, ...] = ()
    order: str | None = None
    """As the file stores the axis: `up` is from its first value to its last."""
    sweeps: float | None = None
    baseline_windows: tuple[tuple[int, int], ...] = ()
    """Where the operator saw no echo in a stored transient, counted as `echo_window` is."""
    imaginary: Values | None = None
    """For readers only. Transients stay in the file's own type, and may keep Im apart here."""
    listed_at: Floats | None = None

    def noting(self, *notices: str) -> "Dataset":
        return replace(self, notices=(*self.notices, *notices))

    def unpacked(self) -> "Dataset":
        """With all of the signal in `values`, as float64 or complex128."""
        if self.imaginary is not None:
            return replace(self, values=combine_parts(self.values, self.imaginary), imaginary=None)
        kind = np.complex128 if np.iscomplexobj(self.values) else np.float64
        return self if self.values.dtype == kind else replace(self, values=self.values.astype(kind))

    @property
    def axis(self) -> Floats:
        return self.dimensions[0].values

    @property
    def axis_unit(self) -> str:
        return self.dimensions[0].unit

    @property
    def axis_name(self) -> str:
        return self.dimensions[0].name


@dataclass(frozen=True)
class Outline:
    """What a user can choose from in a file: the corner of its table, or its arrays."""

    labels: tuple[str, ...] = ()
    """Of every column, with text or numbers."""
    rows: tuple[tuple[str, ...], ...] = ()
    arrays: tuple[tuple[str, str], ...] = ()
    """Names, with shapes in words."""
    file: Path = Path()
    inapplicable: tuple[str, ...] = ()
    """The fields of `ReadOptions` that mean nothing for its format."""


def details(holder: Dataset | Run) -> dict[str, Any]:
    """The fields that a dataset and a run have in common, as keyword arguments for either."""
    names = "title times started weights field_tesla microwave_ghz simulated parameters"
    names += " sources notices order sweeps listed_at"
    return {name: getattr(holder, name) for name in names.split()}


def pick_channel(names: tuple[str, ...], wanted: int | None) -> int:
    """The index of the channel to read."""
    if wanted is not None and wanted > len(names):
        raise InputError(f"There is no channel {wanted}. The file has {say.channel_list(names)}.")
    return (wanted or 1) - 1


def channel_notices(names: tuple[str, ...], wanted: int | None) -> tuple[str, ...]:
    if wanted is not None or len(names) < 2:
        return ()
    return (say.FIRST_CHANNEL(names=names, choices=range(2, len(names) + 1)),)


def combine_parts(real: Values, imaginary: Values) -> Values:
    """Re + i Im, without the arithmetic that would spread a NaN or an infinity to both parts."""
    values = np.empty(real.shape, np.complex128)
    values.real, values.imag = real, imaginary
    return values


def cut_into_sweeps(rows: Values, points: int) -> Values:
    """Rows of sweeps that lie end to end, as a sweep a row. A short last one is filled with NaN."""
    if points > rows.shape[-1]:
        raise InputError(f"--points is {points}, but its sweep has only {rows.shape[-1]}.")
    lacking = [(0, 0)] * (rows.ndim - 1) + [(0, -rows.shape[-1] % points)]
    return np.pad(rows, lacking, constant_values=np.nan).reshape(-1, points)
