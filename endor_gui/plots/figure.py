"""A figure as plain data. It knows no Qt and no colour, only the names of a theme's inks."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from endor_gui.support.arrays import Floats, Region

Ink = str | int
"""A field of `Theme` by name, the number of a series, or a user's own `#rrggbb`."""


@dataclass(frozen=True, eq=False)
class _Mark:
    _: KW_ONLY
    ink: Ink = 0
    label: str = ""
    """Its name in the legend and the read-out. A mark without one is in neither."""
    of: str = ""
    """For a band or a tag: the label of the curve whose colour and fate it shares."""
    opacity: float = 1.0
    start: float | None = None
    """For values that are changes: what they are counted from. The read-out adds it back."""


@dataclass(frozen=True, eq=False)
class Curve(_Mark):
    """A line through points, broken where one is not finite."""

    x: Floats
    y: Floats
    width: float = 1.4
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Ribbon(_Mark):
    x: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Dots(_Mark):
    x: Floats
    y: Floats
    error: Floats | None = None
    """Half the length of each error bar."""
    texts: tuple[str, ...] = ()
    """Written above the dots, where there is room."""


@dataclass(frozen=True, eq=False)
class Picture(_Mark):
    """A map of `values[row, column]`, whose cells are centred on ascending `x` and `y`."""

    x: Floats
    y: Floats
    values: Floats
    limits: Region
    """The values at the ends of the colour bar. A scale symmetric about 0 gets two hues."""


@dataclass(frozen=True, eq=False)
class Spans(_Mark):
    """Shaded stretches of one axis."""

    regions: tuple[Region, ...]
    of_y: bool = False


@dataclass(frozen=True, eq=False)
class Rule(_Mark):
    """A dashed line across the panel, at a value of one axis."""

    at: float
    of_y: bool = False
    text: str = ""
    """Written beside the line."""
    also: tuple[float, ...] = ()
    """More lines of the same meaning."""


@dataclass(frozen=True, eq=False)
class Flags(_Mark):
    """Events along the x axis, each with a text for the read-out."""

    x: Floats
    texts: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Tag(_Mark):
    """A name at the left edge of the panel, just above the height `at`."""

    at: float
    text: str


Mark = Curve | Ribbon | Dots | Picture | Spans | Rule | Flags | Tag


def ascending(marks: Iterable[Mark]) -> tuple[Mark, ...]:
    """With the points of each line and ribbon in the order of x: an RF sweep may be shuffled."""
    return tuple(map(_ascending, marks))


def _ascending(mark: Mark) -> Mark:
    if not isinstance(mark, Curve | Ribbon):
        return mark
    order = np.argsort(mark.x, kind="stable")
    if isinstance(mark, Curve):
        return replace(mark, x=mark.x[order], y=mark.y[order])
    return replace(mark, x=mark.x[order], lower=mark.lower[order], upper=mark.upper[order])


@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. Panels of a figure with the same `x_label` zoom together."""

    x_label: str
    y_label: str
    marks: tuple[Mark, ...]
    """Painted in this order."""
    _: KW_ONLY
    title: str = ""
    note: str = ""
    """A warning that is written across the top of the plot."""
    legend: bool = True
    square: bool = False
    """Both axes have the same scale."""
    x_seconds: float = 0.0
    """The length of the unit of x, if x is a time."""
    whole_x: bool = False
    whole_y: bool = False
    """The axis counts something, so its ticks are whole numbers."""
    height: float = 1.0
    """Relative to the others in its column."""

    @property
    def picture(self) -> Picture | None:
        return next((mark for mark in self.marks if isinstance(mark, Picture)), None)

    @property
    def planar(self) -> bool:
        """Whether it shows a plane, rather than y as a function of x."""
        return self.square or self.picture is not None


@dataclass(frozen=True, eq=False)
class Figure:
    """Columns of panels, side by side."""

    columns: tuple[tuple[Panel, ...], ...]
    widths: tuple[float, ...] = ()
    """Relative. Equal when not given."""

    @property
    def panels(self) -> tuple[Panel, ...]:
        return tuple(panel for column in self.columns for panel in column)
