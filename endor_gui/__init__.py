"""ENDOR Drift: drift models for pulse ENDOR runs.

The public names load on first use, so that importing the package costs nothing and the window
can appear before SciPy and h5py are read.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from endor_gui.support.moved import forward_old_paths
from endor_gui.version import __version__

if TYPE_CHECKING:  # What an editor sees. A test holds it to `_HOMES`.
    from endor_gui.analysis import Analysis as Analysis
    from endor_gui.analysis import Corrections as Corrections
    from endor_gui.analysis import Settings as Settings
    from endor_gui.analysis import analyse as analyse
    from endor_gui.distance import Distance as Distance
    from endor_gui.distance import DistanceSettings as DistanceSettings
    from endor_gui.distance import SpinLabel as SpinLabel
    from endor_gui.distance import fit_distance as fit_distance
    from endor_gui.errors import AmbiguousInputError as AmbiguousInputError
    from endor_gui.errors import FileChangedError as FileChangedError
    from endor_gui.errors import InputError as InputError
    from endor_gui.export import export_file as export_file
    from endor_gui.finishing import Finished as Finished
    from endor_gui.finishing import Processing as Processing
    from endor_gui.finishing import ScaleNeededError as ScaleNeededError
    from endor_gui.finishing import add_up as add_up
    from endor_gui.finishing import endor_spectrum as endor_spectrum
    from endor_gui.finishing import overlay as overlay
    from endor_gui.finishing import subtract as subtract
    from endor_gui.formats import Dataset as Dataset
    from endor_gui.formats import ReadOptions as ReadOptions
    from endor_gui.formats import load_run as load_run
    from endor_gui.formats import read_dataset as read_dataset
    from endor_gui.inference import Band as Band
    from endor_gui.inference import confidence_band as confidence_band
    from endor_gui.inference import difference_test as difference_test
    from endor_gui.inference import drift_table as drift_table
    from endor_gui.inference import flatness_test as flatness_test
    from endor_gui.inference import goodness_of_fit as goodness_of_fit
    from endor_gui.inference import model_table as model_table
    from endor_gui.inference import phasing_singular_values as phasing_singular_values
    from endor_gui.inference import signal_to_noise as signal_to_noise
    from endor_gui.inference import spectrum_covariance as spectrum_covariance
    from endor_gui.inference.difference import shape_test as shape_test
    from endor_gui.models import FitResult as FitResult
    from endor_gui.models import fit as fit
    from endor_gui.models import fit_steps as fit_steps
    from endor_gui.models import rephase as rephase
    from endor_gui.run import Run as Run
    from endor_gui.simulation import simulate as simulate
    from endor_gui.storage import Saved as Saved
    from endor_gui.storage import open_saved as open_saved
    from endor_gui.storage import save as save
    from endor_gui.study import Study as Study
    from endor_gui.study import analyse_study as analyse_study
    from endor_gui.study import open_study as open_study
    from endor_gui.study import save_study as save_study
    from endor_gui.support.jobs import finish as finish

forward_old_paths()

_HOMES = {
    "errors": ("InputError", "AmbiguousInputError", "FileChangedError"),
    "support.jobs": ("finish",),
    "run": ("Run",),
    "formats": ("Dataset", "ReadOptions", "load_run", "read_dataset"),
    "simulation": ("simulate",),
    "models": ("FitResult", "fit", "fit_steps", "rephase"),
    "inference": (
        "Band",
        "confidence_band",
        "difference_test",
        "drift_table",
        "flatness_test",
        "goodness_of_fit",
        "model_table",
        "phasing_singular_values",
        "signal_to_noise",
        "spectrum_covariance",
    ),
    "inference.difference": ("shape_test",),
    "finishing": (
        "Finished",
        "Processing",
        "ScaleNeededError",
        "add_up",
        "endor_spectrum",
        "overlay",
        "subtract",
    ),
    "distance": ("Distance", "DistanceSettings", "SpinLabel", "fit_distance"),
    "analysis": ("Analysis", "Corrections", "Settings", "analyse"),
    "storage": ("Saved", "open_saved", "save"),
    "study": ("Study", "analyse_study", "open_study", "save_study"),
    "export": ("export_file",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
