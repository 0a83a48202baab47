"""The tabs of the window. A new tab is one module here and one line in `TABS`."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING

from endor_gui.state.answers import Answer, Request, saved_answers
from endor_gui.state.spectra import StudySpectrum as OpenRun
from endor_gui.state.view import View

if TYPE_CHECKING:  # It loads pyqtgraph, which the empty window does not wait for.
    from endor_gui.app.tabs.base import Tab

__all__ = ["TABS", "Answer", "OpenRun", "Request", "TabEntry", "View", "saved_answers"]


@dataclass(frozen=True)
class TabEntry:
    title: str
    tooltip: str
    module: str
    class_name: str
    about: str = "run"
    """What it shows, and so what the headline is about: a `run`, the `study` or a `distance`."""
    finishes: bool = False
    """Whether the finishing panel goes with it."""

    def create(self) -> "Tab":
        """Make the tab. This is instant: it builds its contents when it is first shown."""
        return getattr(import_module(f"{__name__}.{self.module}"), self.class_name)(self.title)


TABS = (
    TabEntry("Spectrum", "The spectrum with its band", "spectrum", "SpectrumTab", finishes=True),
    TabEntry("Distance", "What a Mims doublet gives", "distance", "DistanceTab", "distance"),
    TabEntry("Drift", "How phase and size moved from batch to batch", "drift", "DriftTab"),
    TabEntry("Phase noise", "Whether the echo's phase jitters", "phase_noise", "PhaseNoiseTab"),
    TabEntry("Residuals", "Whether the model fits, and which is best", "residuals", "ResidualsTab"),
    TabEntry("Raw data", "The batches as they were measured", "raw", "RawTab"),
    TabEntry("Progress", "How the SNR grows, and the time left", "progress", "ProgressTab"),
    TabEntry("Compare", "The ticked spectra together", "compare", "CompareTab", "study", True),
)
