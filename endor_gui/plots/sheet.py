"""A figure that is ready to be written to a file."""

from dataclasses import dataclass, field

from endor_gui.analysis import Analysis
from endor_gui.finishing import Finished
from endor_gui.plots.figure import Figure
from endor_gui.plots.painter.scales import Zoom


@dataclass(frozen=True, eq=False)
class Sheet:
    """A figure and the runs that it shows. Their provenance goes into the file's metadata."""

    title: str
    figure: Figure
    analyses: tuple[Analysis | Finished, ...] = ()
    zoom: Zoom = field(default_factory=dict)
