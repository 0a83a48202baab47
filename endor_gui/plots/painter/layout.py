"""Where each panel of a figure goes, and how its values map to pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF

from endor_gui.plots.figure import Dots, Figure, Mark, Panel, Picture, Rule
from endor_gui.plots.painter.scales import Ticks, Zoom, ranges, ticks
from endor_gui.support.arrays import Floats, Region

Values = TypeVar("Values", float, Floats)

SWATCH = 1.25
"""The width of a legend's sample, in lines of text, like all lengths here."""
COLOUR_BAR = 0.55
_MOST_LEGEND_LINES = 3


@dataclass(frozen=True, eq=False)
class Frame:
    """A panel in its place."""

    panel: Panel
    rect: QRectF
    """The area within the axes."""
    x_range: Region
    y_range: Region
    x_ticks: Ticks
    y_ticks: Ticks
    labels_x: bool
    """False when the panel below has the same axis."""
    left: float
    """Where the label of the y axis begins."""
    header: tuple[tuple[Mark | None, QRectF], ...]
    """The title, as None, and the legend's entries, from the top left corner of `rect`."""

    def px(self, x: Values) -> Values:
        low, high = self.x_range
        return self.rect.left() + (x - low) * (self.rect.width() / (high - low))

    def py(self, y: Values) -> Values:
        low, high = self.y_range
        return self.rect.bottom() - (y - low) * (self.rect.height() / (high - low))

    def value_at(self, px: float, py: float) -> tuple[float, float]:
        rect = self.rect
        return (
            float(np.interp(px, (rect.left(), rect.right()), self.x_range)),
            float(np.interp(py, (rect.top(), rect.bottom()), self.y_range[::-1])),
        )


def lay_out(figure: Figure, area: QRectF, metrics: QFontMetricsF, zoom: Zoom) -> list[Frame]:
    """The frames of `figure.panels`, in that order."""
    shares = np.array(figure.widths or [1.0] * len(figure.columns))
    edges = area.left() + area.width() * np.cumsum([0, *shares]) / shares.sum()
    boxes = (QRectF(a, area.top(), b - a, area.height()) for a, b in pairwise(edges))
    placed = zip(figure.columns, boxes, strict=False)
    columns = [_Column(figure, panels, box, metrics, zoom) for panels, box in placed]
    frames = []
    for column in columns:
        # Neighbours get equally tall headers, so that their frames line up.
        heads = np.max([c.heads for c in columns if len(c.panels) == len(column.panels)], axis=0)
        heads[0] = max(other.heads[0] for other in columns)
        frames += column.frames(heads)
    return frames


def colour_ticks(picture: Picture) -> Ticks:
    return ticks(picture.limits, 5)


def _in_legend(mark: Mark) -> bool:
    """One that carries its own text needs no entry."""
    written = (isinstance(mark, Rule) and mark.text) or (isinstance(mark, Dots) and mark.texts)
    return bool(mark.label) and not (written or isinstance(mark, Picture))


class _Column:
    def __init__(
        self, figure: Figure, panels: Sequence[Panel], area: QRectF, font: QFontMetricsF, zoom: Zoom
    ) -> None:
        self.panels, self._area, self._metrics = panels, area, font
        self._line = line = font.height()
        self._ranges = [ranges(figure, panel, zoom) for panel in panels]
        self._shares = np.array([panel.height for panel in panels]) / sum(p.height for p in panels)
        self._y_ticks = [
            ticks(y, min(share * area.height() / (2.6 * line) - 0.6, 8), panel.whole_y)
            for panel, (_, y), share in zip(panels, self._ranges, self._shares, strict=True)
        ]
        # No narrower than a usual label, so that the frame stays still while the data change.
        texts = ["−0.0", *(text for found in self._y_ticks for text in found.texts)]
        self._left = area.left() + 1.9 * line + self._widest(texts)
        self._width = max(area.right() - self._left - max(map(self._right_margin, panels)), line)
        self._headers = [self._header(panel) for panel in panels]
        self.heads = [max([0.55 * line, *(-box.top() for _, box in h)]) for h in self._headers]

    def frames(self, heads: Floats) -> list[Frame]:
        below = [panel.x_label for panel in self.panels[1:]] + [None]
        labelled = [panel.x_label != label for panel, label in zip(self.panels, below, strict=True)]
        feet = np.where(labelled, 2.7, 0.35) * self._line
        heights = self._shares * max(self._area.height() - heads.sum() - feet.sum(), self._line)
        tops = self._area.top() + np.cumsum(heads + heights + feet) - heights - feet
        frames = []
        for n, (panel, (x, y)) in enumerate(zip(self.panels, self._ranges, strict=True)):
            size = [min(self._width, heights[n])] * 2 if panel.square else [self._width, heights[n]]
            width, height = (max(round(side), 1) for side in size)
            rect = QRectF(round(self._left), round(tops[n]), width, height)
            label = self._widest(ticks(x, 10).texts) + 1.6 * self._line
            both = ticks(x, min(size[0] / label, 10), panel.whole_x), self._y_ticks[n]
            left, header = self._area.left(), self._headers[n]
            frames.append(Frame(panel, rect, x, y, *both, labelled[n], left, header))
        return frames

    def _widest(self, texts: Sequence[str]) -> float:
        return max(map(self._metrics.horizontalAdvance, texts), default=0.0)

    def _right_margin(self, panel: Panel) -> float:
        if panel.picture is None:
            return self._line
        bar = colour_ticks(panel.picture)
        return (COLOUR_BAR + 1.5) * self._line + self._widest((*bar.texts, bar.factor))

    def _header(self, panel: Panel) -> tuple[tuple[Mark | None, QRectF], ...]:
        """Flow the title and the legend above the plot, where they can hide no data."""
        line, advance = self._line, self._metrics.horizontalAdvance
        entries: list[tuple[Mark | None, float]] = []
        if panel.title:
            entries.append((None, 1.15 * advance(panel.title)))
        if panel.legend:
            named = [m for m in reversed(panel.marks) if _in_legend(m)]
            entries += [(mark, (SWATCH + 0.4) * line + advance(mark.label)) for mark in named]
        placed: list[tuple[Mark | None, QRectF]] = []
        x, row = 0.0, 0
        for mark, width in entries:
            if x and x + width > self._width + 0.8 * line:
                if row + 1 == _MOST_LEGEND_LINES:
                    break
                x, row = 0.0, row + 1
            placed.append((mark, QRectF(x, row * 1.1 * line, min(width, self._width), 1.3 * line)))
            x += width + 0.9 * line
        return tuple((mark, box.translated(0, -(1.1 * row + 1.45) * line)) for mark, box in placed)
