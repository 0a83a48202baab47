"""How a figure is set for a paper: its size, its title, its range and what it leaves out."""

import math
import re
from dataclasses import dataclass, replace

from endor_gui.errors import InputError
from endor_gui.plots.figure import Curve, Dots, Figure, Mark, Panel, Picture, Ribbon, Tag
from endor_gui.plots.figures.spectrum import CURVES
from endor_gui.plots.painter.scales import x_key, y_key
from endor_gui.plots.sheet import Sheet
from endor_gui.support.arrays import Region

COLUMN_MM = {1: 85.0, 2: 170.0}
WIDTHS_MM, HEIGHTS_MM, FONTS_PT = (50.0, 400.0), (30.0, 400.0), (5.0, 16.0)
USUALLY_HIDDEN = (CURVES["peaks"], CURVES["baseline"], CURVES["polynomial"])


@dataclass(frozen=True)
class FigureStyle:
    width_mm: float = COLUMN_MM[2]
    font_pt: float = 7.5
    title: str = ""
    x_range: Region | None = None
    y_range: Region | None = None
    """Both are of the first panel, in the units that its axes show."""
    hidden: tuple[str, ...] = USUALLY_HIDDEN
    """Labels of the curves and marks to leave out."""
    band: bool = True
    footer: bool = True
    """The line that says where the figure came from. The file's metadata always do."""
    height_mm: float | None = None
    """Of the whole figure. None follows from the width, and from the number of stacked spectra."""
    names: tuple[tuple[str, str], ...] = ()
    colours: tuple[tuple[str, str], ...] = ()
    """Pairs of a trace's own label and its new name, or its `#rrggbb`. A dict will do."""

    def __post_init__(self) -> None:
        for pairs in ("names", "colours"):
            object.__setattr__(self, pairs, tuple(dict(getattr(self, pairs)).items()))
        for _, colour in self.colours:
            checked_colour(colour)
        for name, value, (low, high), unit in (
            ("width", self.width_mm, WIDTHS_MM, "mm"),
            ("height", self.height_mm, HEIGHTS_MM, "mm"),
            ("font size", self.font_pt, FONTS_PT, "pt"),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"A figure's {name} must be from {low:g} to {high:g} {unit}.")
        for low, high in filter(None, (self.x_range, self.y_range)):
            if not (math.isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high))):
                raise InputError(f"A figure's range cannot run from {low:g} to {high:g}.")


def checked_colour(colour: str) -> str:
    if not re.fullmatch("#[0-9a-fA-F]{6}", colour):
        raise InputError(f"A colour is written as #rrggbb, such as #0072b2, and not as {colour!r}.")
    return colour


def hiding_all_but(names: tuple[str, ...]) -> tuple[str, ...]:
    """`FigureStyle.hidden` for a spectrum that shows these of `CURVES`, and itself."""
    if unknown := [name for name in names if name not in CURVES]:
        raise InputError(f"There is no curve {unknown[0]!r}. Choose from {', '.join(CURVES)}.")
    return tuple(label for name, label in CURVES.items() if name not in (*names, "spectrum"))


def optional_labels(figure: Figure) -> list[str]:
    """Of what can be left out, in the legend's order. Bands have a switch of their own."""
    marks = (mark for panel in figure.panels for mark in reversed(panel.marks))
    labels = (mark.label for mark in marks if not isinstance(mark, Ribbon | Picture))
    return list(dict.fromkeys(filter(None, labels)))


def styled(sheet: Sheet, style: FigureStyle) -> Sheet:
    """A panel goes with its last curve."""
    names, colours = dict(style.names), dict(style.colours)

    def shown(mark: Mark) -> bool:
        if isinstance(mark, Ribbon):
            return style.band and mark.of not in style.hidden
        return (mark.of or mark.label) not in style.hidden

    def dressed(mark: Mark) -> Mark:
        if isinstance(mark, Tag):
            return replace(mark, text=names.get(mark.of, mark.text))
        own = mark.of or mark.label
        return replace(
            mark, label=names.get(mark.label, mark.label), ink=colours.get(own, mark.ink)
        )

    def kept(panel: Panel) -> Panel | None:
        marks = tuple(map(dressed, filter(shown, panel.marks)))
        had, has = (
            any(isinstance(mark, Curve | Dots | Picture) for mark in each)
            for each in (panel.marks, marks)
        )
        return replace(panel, marks=marks) if has or not had else None

    figure, zoom = sheet.figure, dict(sheet.zoom)
    columns = [tuple(filter(None, map(kept, column))) for column in figure.columns]
    if not any(columns):
        raise InputError("The figure would be empty. Show at least one curve.")
    widths = tuple(width for width, column in zip(figure.widths, columns, strict=False) if column)
    figure = replace(figure, columns=tuple(filter(None, columns)), widths=widths)
    first = figure.panels[0]
    if style.x_range:
        _check_range(first, style.x_range)
        zoom[x_key(first)] = style.x_range
    if style.y_range:
        zoom[y_key(first)] = style.y_range
    return replace(sheet, figure=figure, zoom=zoom)


def _check_range(panel: Panel, span: Region) -> None:
    xs = [
        mark.x for mark in panel.marks if isinstance(mark, Curve | Dots | Picture) and mark.x.size
    ]
    if xs and not any(x.min() < span[1] and x.max() > span[0] for x in xs):
        low, high = min(x.min() for x in xs), max(x.max() for x in xs)
        raise InputError(
            f"The range {span[0]:g} to {span[1]:g} misses the figure, whose axis is "
            f"“{panel.x_label}” and runs from {low:.6g} to {high:.6g}."
        )
