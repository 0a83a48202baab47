"""From a fitted spectrum to the one that is published, with its band. Nothing here refits."""

from endor_gui.finishing.derivation import Derivation, Term
from endor_gui.finishing.derived import ScaleNeededError, add_up, subtract
from endor_gui.finishing.finished import Finished, endor_spectrum, finish_spectrum
from endor_gui.finishing.larmor import Larmor, SpectrumAxis, larmor_of
from endor_gui.finishing.nuclei import NUCLEI, nucleus_named
from endor_gui.finishing.overlays import Overlay, overlay
from endor_gui.finishing.processing import Processing
from endor_gui.finishing.summing import Together, together, weighted_sum

__all__ = [
    "NUCLEI",
    "Derivation",
    "Finished",
    "Larmor",
    "Overlay",
    "Processing",
    "ScaleNeededError",
    "SpectrumAxis",
    "Term",
    "Together",
    "add_up",
    "endor_spectrum",
    "finish_spectrum",
    "larmor_of",
    "nucleus_named",
    "overlay",
    "subtract",
    "together",
    "weighted_sum",
]
