"""A `Picture` as an image, at the resolution of the device that shows it."""

from functools import cache

import numpy as np
from PySide6.QtGui import QColor, QImage

from endor_gui.plots.figure import Picture
from endor_gui.plots.painter.scales import cell_edges
from endor_gui.plots.theme import Theme
from endor_gui.support.arrays import Floats, Region

# Blue against orange, and lightness that runs one way from 0, suit colour-blind readers too.
_TWO_HUES = {
    False: ("#08396b", "#4f9bcb", "#f7f7f5", "#eda13c", "#7a3300"),
    True: ("#bfe6ff", "#2f7fb8", "#1b2027", "#b9761c", "#ffe2a6"),
}
_ONE_HUE = {
    False: ("#ffffff", "#bcdcef", "#4f9bcb", "#0b5a96", "#06223f"),
    True: ("#171b21", "#1c4668", "#2f7fb8", "#7cc4ee", "#eef8ff"),
}
_LEVELS = 255
"""The index after these is for cells without a value."""


def picture_image(
    picture: Picture, x: Region, y: Region, size: tuple[int, int], theme: Theme
) -> QImage:
    """The part within `x` and `y`. A pixel that covers several cells shows their mean."""
    rows = _resampled(np.ascontiguousarray(picture.values), picture.y, y, size[1], axis=0)
    return _coloured(_resampled(rows, picture.x, x, size[0], axis=1)[::-1], picture.limits, theme)


def bar_image(picture: Picture, theme: Theme) -> QImage:
    return _coloured(np.linspace(*picture.limits, _LEVELS)[::-1, None], picture.limits, theme)


def _resampled(values: Floats, centres: Floats, span: Region, pixels: int, axis: int) -> Floats:
    edges = cell_edges(centres)
    middles = span[0] + (np.arange(pixels + 1) + 0.5) * (span[1] - span[0]) / pixels
    cells = np.clip(np.searchsorted(edges, middles) - 1, 0, len(centres))
    starts = np.minimum(cells[:-1], len(centres) - 1)
    counts = np.maximum(cells[1:] - starts, 1)
    along = (slice(None), None) if axis == 0 else (None, slice(None))
    total = values.take(starts, axis=axis)
    for offset in range(1, counts.max()):
        more = values.take(np.minimum(starts + offset, len(centres) - 1), axis=axis)
        np.add(total, more, out=total, where=(counts > offset)[along])
    inside = (middles[:-1] >= edges[0]) & (middles[:-1] <= edges[-1])
    total *= np.where(inside, 1 / counts, np.nan).astype(total.dtype)[along]
    return total


def _coloured(values: Floats, limits: Region, theme: Theme) -> QImage:
    low, high = limits
    levels = np.clip((values - low) * ((_LEVELS - 1) / (high - low)) + 0.5, 0, _LEVELS - 1)
    levels[np.isnan(levels)] = _LEVELS
    stops = (_TWO_HUES if low == -high else _ONE_HUE)[theme.dark]
    height, width = levels.shape
    data = levels.astype(np.uint8).tobytes()
    image = QImage(data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable([*_colour_table(stops), QColor(theme.background).rgb()])
    return image.convertToFormat(QImage.Format.Format_RGB32)


@cache
def _colour_table(stops: tuple[str, ...]) -> list[int]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    at = np.linspace(0, len(stops) - 1, _LEVELS)
    mixed = np.array([np.interp(at, range(len(stops)), channel) for channel in channels]).T
    return [QColor(*map(round, rgb)).rgb() for rgb in mixed]
