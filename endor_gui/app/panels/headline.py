"""The strip of large figures that can be read from across the room."""

from PySide6.QtGui import QFont, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy

from endor_gui.app.controls import (
    ShortLabel,
    ShrinkingLabel,
    column,
    explained,
    holder,
    label,
    restyle,
    row,
)
from endor_gui.state.headline import Summary
from endor_gui.state.notices import tone_of
from endor_gui.state.tiles import MINOR, NO_VALUE, TILE_NAMES


class Headline(QFrame):
    def __init__(self, *, large: bool = False) -> None:
        super().__init__()
        self.setObjectName("card")
        self._share = 26 if large else 44
        self._summary: Summary | None = None
        self.figures = {name: label(NO_VALUE) for name in TILE_NAMES}
        self._captions = {name: label(name, "muted") for name in TILE_NAMES}
        self.name, self.message = ShortLabel("muted", right=True), ShortLabel("muted", spare=True)
        self.state = ShrinkingLabel(right=True)
        self.badge = explained(label("SIMULATED", "badge"), "These data were not measured")
        self.badge.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self._tiles = {
            name: holder(column(self._captions[name], figure, spacing=0))
            for name, figure in self.figures.items()
        }
        above = row(self.message, self.name, self.badge, spacing=8, wide=self.message)
        status = column(above, self.state, spacing=0, tall=self.state)
        self._strip = row(*self._tiles.values(), status, margin=(14, 3, 14, 1), wide=status)
        self.setLayout(self._strip)
        # The type follows the width, so the width must not follow the type.
        self.setMinimumWidth(420)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._draw()

    def display(self, summary: Summary | None) -> None:
        self._summary = summary
        self.setVisible(summary is not None)
        self._draw()

    def _draw(self) -> None:
        if (summary := self._summary) is None:
            return
        tiles = summary.tiles
        crowded = self._share < 30 or self.width() < (760 + 240 * ("Distance" in tiles))
        for name, tile in self._tiles.items():
            tile.setVisible(name in tiles and not (crowded and name in MINOR))
            if shown := tiles.get(name):
                self.figures[name].setText(shown.value)
                restyle(self.figures[name], "tone", shown.tone)
                self._captions[name].setText(shown.caption or name)
                explained(tile, shown.tip)
        state = summary.state
        self.name.setText(" · ".join(filter(None, (summary.subject, summary.time_left))))
        self.badge.setVisible(summary.simulated)
        explained(self.state, state).setText(state.heading)
        restyle(self.state, "tone", tone_of(state.severity, "muted"))
        self._set_type()

    def _set_type(self) -> None:
        """The type grows with the window, so a larger screen can be read from further away."""
        pixels = max(self.width() // self._share, 16)
        set_type(self.state, pixels * 7 // 8)
        self._strip.setSpacing(pixels)
        for name, figure in self.figures.items():
            set_type(figure, pixels * 6 // 10 if figure.property("tone") == "muted" else pixels)
            figure.setMinimumHeight(pixels * 6 // 5)
            if self._share < 30:
                set_type(self._captions[name], pixels // 3, QFont.Weight.Normal)


def set_type(words: QLabel, pixels: int, weight: QFont.Weight = QFont.Weight.DemiBold) -> None:
    font = words.font()
    if font.pixelSize() != pixels:
        font.setPixelSize(pixels)
        font.setWeight(weight)
        words.setFont(font)
