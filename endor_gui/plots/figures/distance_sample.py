"""What a distance fit says of the sample: P(r), and where the fields lie on the EPR line."""

import math

import numpy as np

from endor_gui.distance import Distance
from endor_gui.plots.figure import Curve, Dots, Mark, Panel, Ribbon, Rule, Spans
from endor_gui.spin.oriented import epr_line
from endor_gui.support.arrays import Floats

Predicted = tuple[Floats, Floats, str]
"""A distribution from elsewhere: the distances in Å, the density on any scale, and its name."""

FIT_INK = 5


def density_panel(found: Distance, predicted: Predicted | None = None) -> Panel:
    """A distance without a spread is a stick, as tall as its share, on its interval."""
    shape, level = found.distribution, f"{100 * found.settings.level:g}%"
    ends = [x for part in found.components for x in (part.distance.lower, part.distance.upper)]
    ends = [x for x in ends if 0 < x < math.inf] or [10.0]
    margin = max(3.5 * found.spread.value if found.spread else 0, 0.15 * min(ends))
    low, high = min(ends) - margin, max(ends) + margin
    marks: list[Mark] = []
    if shape:
        low, high = shape.r[0], min(shape.r[-1], 1.12 * shape.seen[1])
        kept, free = shape.r <= high, found.form == "distribution"
        r, ink = shape.r[kept], FIT_INK if free else 0
        # Beyond the range seen, the band may dwarf all else.
        upper = np.minimum(shape.upper, 1.15 * shape.upper[shape.r <= shape.seen[1]].max())[kept]
        marks += [
            Spans((shape.seen,), ink="reference", opacity=0.12, label="Seen by the data"),
            Ribbon(r, shape.lower[kept], upper, ink=ink, opacity=0.24, label=f"{level} band"),
            Curve(r, shape.density[kept], 2.2 if free else 1.2, ink=ink, label="Free P(r)"),
        ]
    r, sticks = np.linspace(max(low, 0), high, 400), not (found.spread and found.spread.value)
    if found.form == "spread" and found.spread and not sticks:
        bell = np.exp(-0.5 * ((r - found.components[0].distance.value) / found.spread.value) ** 2)
        marks.append(Curve(r, _of_unit_area(found, r, bell), 2.2, ink=FIT_INK, label="Gaussian"))
    elif sticks and found.form != "distribution":
        marks += _sticks(found, low, high, level)
    if predicted:
        order = np.argsort(predicted[0])
        x, y = predicted[0][order], predicted[1][order]
        tallest = max(part.share.value for part in found.components) / (np.abs(y).max() or 1)
        y = tallest * y if sticks and not shape else _of_unit_area(found, x, y)
        shown = (x <= high) | (np.abs(y) > 0.02 * np.abs(y).max())
        marks.append(Curve(x[shown], y[shown], 1.6, True, ink="text", label=predicted[2]))
    name = "Share of the nuclei" if sticks and not shape else "P(r) (1/Å)"
    return Panel("Distance (Å)", name, tuple(marks), legend=bool(shape or predicted))


def _of_unit_area(found: Distance, r: Floats, density: Floats) -> Floats:
    """Over the range seen, where it has some there, as the free P(r) is."""
    whole = float(np.trapezoid(density, r)) or 1.0
    low, high = found.distribution.seen if found.distribution else (0, math.inf)
    seen = float(np.trapezoid(density * ((low <= r) & (r <= high)), r))
    return density / (seen if seen / whole > 0.05 else whole)


def _sticks(found: Distance, low: float, high: float, level: str) -> list[Mark]:
    parts = [(part.distance, part.share.value) for part in found.components]
    intervals = tuple((max(x.lower, low), min(x.upper, high)) for x, _ in parts)
    corners = [(x.value, y) for x, share in parts if x.bounded for y in (0, share, 0)]
    x, y = np.array([(low, 0), *sorted(corners, key=lambda corner: corner[0]), (high, 0)]).T
    return [
        Spans(intervals, ink="good", opacity=0.25, label=f"{level} interval"),
        Curve(x, y, 2.2, ink=FIT_INK, label="Fit"),
    ]


def fields_panel(found: Distance) -> Panel | None:
    """On the axis of the fields as they were set, at the first run's frequency."""
    ghz, width = found.curves[0].microwave_ghz, found.quantity("excitation")
    if not (found.mobility and found.label and ghz and width):
        return None
    error = 1e-3 * x.value if (x := found.quantity("field_error")) else 0.0
    fields = np.array([(x.field_tesla or 0) * ghz / (x.microwave_ghz or ghz) for x in found.curves])
    low, high = np.array(found.label.field_range(ghz)) - error
    axis = np.linspace(min(low, *fields) - 2.5e-3, max(high, *fields) + 2.5e-3, 300)
    line = epr_line(found.label, axis + error, ghz, width.value)
    line, names = line / line.max(), tuple(curve.title for curve in found.curves)
    short = names if max(map(len, names)) <= 10 else ()
    marks: list[Mark] = [
        Ribbon(1e3 * axis, 0 * line, line, ink="reference", opacity=0.2),
        Curve(1e3 * axis, line, 1.3, ink="text", label="EPR line, as fitted"),
        Curve(1e3 * axis[:2], np.full(2, 1.15), opacity=0),  # Room for the topmost name.
        Dots(1e3 * fields, np.interp(fields, axis, line), texts=short, label="Runs"),
    ]
    if found.advice and found.advice.field_tesla:
        marks.append(Rule(1e3 * found.advice.field_tesla, text="Next", ink="good"))
    return Panel("Field (mT)", "Echo (relative)", tuple(marks), legend=False, height=0.8)
