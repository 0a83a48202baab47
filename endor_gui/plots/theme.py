"""Colours for the window and for paper, as `#rrggbb`.

The series follow Okabe and Ito's palette, whose hues stay apart in each kind of colour blindness.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Theme:
    name: str
    dark: bool
    background: str
    """Behind plots, lists and text fields."""
    window: str
    """Behind panels and bars."""
    text: str
    muted: str
    """Text of second rank."""
    border: str
    grid: str
    accent: str
    good: str
    warning: str
    bad: str
    reference: str
    """What a result is held against: the plain average, a law, a line of zero."""
    series: tuple[str, ...]
    """The first is for the ENDOR signal and the second for the echo."""

    def colour(self, ink: str | int) -> str:
        """The colour of a field by its name, or of a series by its number, or `#rrggbb` itself."""
        if isinstance(ink, int):
            return self.series[ink % len(self.series)]
        return ink if ink.startswith("#") else getattr(self, ink)


LIGHT = Theme(
    name="light",
    dark=False,
    background="#ffffff",
    window="#f3f5f7",
    text="#1c2430",
    muted="#5a6675",
    border="#c9d0d9",
    grid="#edf0f3",
    accent="#0072b2",
    good="#007a5a",
    warning="#9a6200",
    bad="#c62828",
    reference="#8792a0",
    series=("#0072b2", "#d98a00", "#009e73", "#c4679e", "#3fa3dc", "#d55e00", "#39424e"),
)

DARK = Theme(
    name="dark",
    dark=True,
    background="#171b21",
    window="#20252d",
    text="#e4e8ee",
    muted="#9ba6b4",
    border="#3c4552",
    grid="#232932",
    accent="#56b4e9",
    good="#3fcaa0",
    warning="#f0b43c",
    bad="#ff7070",
    reference="#7d8897",
    series=("#56b4e9", "#f0a92e", "#2fc49a", "#e08fbe", "#f0e442", "#ff8752", "#d5dae1"),
)

PAPER = replace(
    LIGHT, name="paper", window="#ffffff", text="#000000", muted="#222222", border="#444444"
)
