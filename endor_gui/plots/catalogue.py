"""The figures that can be exported by name. Importing this needs no Qt."""

from collections.abc import Callable
from dataclasses import dataclass

from endor_gui.analysis import Analysis
from endor_gui.live.progress import outlook
from endor_gui.plots.figure import Figure
from endor_gui.plots.figures.distance import distance_figure, distance_of
from endor_gui.plots.figures.drift import drift_figure
from endor_gui.plots.figures.phase_noise import phase_noise_figure
from endor_gui.plots.figures.progress import progress_figure
from endor_gui.plots.figures.raw import raw_figure, raw_maps
from endor_gui.plots.figures.residuals import residuals_figure
from endor_gui.plots.figures.spectrum import spectrum_figure
from endor_gui.storage import Saved


@dataclass(frozen=True)
class FigureEntry:
    title: str
    make: Callable[[Analysis, Saved], Figure]


FIGURES = {
    "spectrum": FigureEntry("Spectrum", lambda a, saved: spectrum_figure(a, saved.flatness)),
    "distance": FigureEntry("Distance", lambda a, _: distance_figure(distance_of(a))),
    "drift": FigureEntry("Drift", lambda a, saved: drift_figure(a, saved.log)),
    "phase-noise": FigureEntry("Phase noise", lambda a, saved: phase_noise_figure(a, saved.log)),
    "residuals": FigureEntry("Residuals", lambda a, _: residuals_figure(a)),
    "raw": FigureEntry("Raw data", lambda a, _: raw_figure(a.result, raw_maps(a.run, True))),
    "progress": FigureEntry("Progress", lambda a, _: progress_figure(outlook(a), by_time=True)),
}
