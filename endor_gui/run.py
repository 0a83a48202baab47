"""A run: the batches, their axis, and what is known about them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from endor_gui.errors import InputError
from endor_gui.findings.wording.fitting import SWEPT as SWEPT
from endor_gui.support.arrays import Complexes, Floats, Indices

ORDERS = ("up", "down", "random", "listed")
"""The RF orders that a user or a file can state."""


def check_order(order: str | None) -> None:
    if order is not None and order not in ORDERS:
        raise InputError(f"Unknown RF order {order!r}. Choose from {', '.join(ORDERS)}.")


@dataclass(frozen=True)
class Source:
    """A file that a run was read from, and its SHA-256 at that time."""

    path: str
    sha256: str


@dataclass(frozen=True, eq=False)
class Run:
    """Repeated sweeps over one axis. Any array-like is accepted; one sweep is one batch."""

    signal: Complexes
    """(batches, points). May hold NaN, which a fit leaves out with a notice."""
    axis: Floats
    """(points,)"""
    axis_unit: str = "MHz"
    _: KW_ONLY
    axis_name: str = "RF"
    title: str = ""
    times: Floats | None = None
    """(batches,) seconds since `started`, where the files tell."""
    started: float | None = None
    """Seconds since 1970, UTC."""
    weights: Floats | None = None
    """(batches,). A batch of weight 2 is the mean of two ordinary ones: half the variance."""
    field_tesla: float | None = None
    microwave_ghz: float | None = None
    simulated: bool = False
    parameters: Mapping[str, str] = field(default_factory=dict)
    """The spectrometer's settings, as text to show."""
    sources: tuple[Source, ...] = ()
    notices: tuple[str, ...] = ()
    order: str | None = None
    """In which order a sweep visits the axis: one of `ORDERS`, or None to find out.

    `listed` is the order of the columns, or of `listed_at` if they have been sorted since.
    """
    sweeps: float | None = None
    """How many sweeps a batch of weight 1 holds, where that is known."""
    listed_at: Floats | None = None
    """(points,), where each column stood in the file, if a reader moved it. Only ranks count."""

    def __post_init__(self) -> None:
        check_order(self.order)
        if self.sweeps is not None and not 0 < self.sweeps < np.inf:
            raise InputError(f"A batch cannot hold {self.sweeps} sweeps.")
        try:
            signal = np.atleast_2d(np.asarray(self.signal, dtype=np.complex128))
        except (TypeError, ValueError) as error:
            raise InputError(f"The signal is not a matrix of numbers ({error}).") from error
        if signal.ndim != 2 or signal.size == 0:
            raise InputError(f"The signal must be batches × points, not of shape {signal.shape}.")
        object.__setattr__(self, "signal", signal)
        self._coerce("axis", self.points, "points")
        if self.listed_at is not None:
            self._coerce("listed_at", self.points, "points")
        for name in ("times", "weights"):
            if getattr(self, name) is not None:
                self._coerce(name, self.batches, "batches")
        if self.weights is not None and np.any(self.weights <= 0):
            raise InputError("The weights of the batches must be positive.")

    def _coerce(self, name: str, length: int, counted: str) -> None:
        try:
            values = np.asarray(getattr(self, name), dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"The {name} must be real numbers ({error}).") from error
        if values.shape != (length,):
            raise InputError(
                f"The signal has {length} {counted}, but the shape of the {name} is {values.shape}."
            )
        if not np.isfinite(values).all():
            raise InputError(f"The {name} must be finite, with no NaN.")
        object.__setattr__(self, name, values)

    @property
    def batches(self) -> int:
        return self.signal.shape[0]

    @property
    def points(self) -> int:
        return self.signal.shape[1]

    @property
    def listing(self) -> Indices:
        """The columns in the order in which they were listed."""
        if self.listed_at is None:
            return np.arange(self.points)
        return np.argsort(self.listed_at, kind="stable")

    @property
    def stated_order(self) -> str | None:
        """`order`, or else `listed` if the axis was listed neither rising nor falling."""
        steps = np.diff(self.axis[self.listing])
        shuffled = (steps > 0).any() and (steps < 0).any()
        return self.order or ("listed" if shuffled else None)

    @property
    def is_rf(self) -> bool:
        return self.axis_unit == "MHz"

    @property
    def is_cw(self) -> bool:
        """Continuous-wave data: usually a derivative, and with no echo."""
        return self.parameters.get("EXPT") == "CW"

    @property
    def axis_label(self) -> str:
        return f"{self.axis_name} ({self.axis_unit})" if self.axis_unit else self.axis_name

    @property
    def origin(self) -> str | None:
        """The file or title to name in an error message."""
        return self.sources[0].path if self.sources else self.title or None
