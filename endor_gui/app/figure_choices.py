"""How the user has set up a figure. It is kept in the preferences, and in the study."""

from dataclasses import dataclass, field, replace

from endor_gui.errors import InputError
from endor_gui.export.style import USUALLY_HIDDEN, FigureStyle
from endor_gui.plots.figures.spectrum import CURVES


@dataclass
class FigureChoices:
    """What is remembered from one figure to the next."""

    width_mm: float = FigureStyle.width_mm
    font_pt: float = FigureStyle.font_pt
    band: bool = True
    footer: bool = True
    suffix: str = ".png"
    curves: dict[str, bool] = field(default_factory=dict)
    """Those that the user has ticked or unticked here. The rest follow the plot."""
    subject: str | None = ""
    """The run and plot that the rest is for. None is the figure at hand."""
    height_mm: float = 0.0
    """0 follows from the width."""
    names: dict[str, str] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)
    title: str = ""
    x_range: str = ""
    y_range: str = ""

    def for_figure(self, subject: str) -> "FigureChoices":
        """Without what was chosen for another figure alone."""
        if self.subject in (subject, None):
            return replace(self, subject=subject)
        general = (self.width_mm, self.font_pt, self.band, self.footer, self.suffix, self.curves)
        return FigureChoices(*general, subject)

    def style(self) -> FigureStyle:
        """For a figure that is exported without this dialog."""
        shown = dict.fromkeys(USUALLY_HIDDEN, False) | self.curves | {CURVES["spectrum"]: True}
        hidden = tuple(label for label in CURVES.values() if not shown.get(label, True))
        try:
            return FigureStyle(
                self.width_mm, self.font_pt, "", None, None, hidden, self.band, self.footer
            )
        except InputError:
            return FigureStyle()
