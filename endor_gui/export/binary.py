"""Spectra and batches in Bruker's BES3T, for Xepr and EasySpin."""

from pathlib import Path
from unicodedata import normalize

import numpy as np

from endor_gui import formats
from endor_gui.analysis import Analysis
from endor_gui.export.origin import SOFTWARE, one_line, provenance, source_facts
from endor_gui.finishing import Finished
from endor_gui.finishing.wording import SCALE_LABELS
from endor_gui.plots.figures.spectrum import as_shown, shown_kappa
from endor_gui.run import Run
from endor_gui.storage import Saved
from endor_gui.support.arrays import Floats


def write_spectrum_bes3t(path: Path, analysis: Analysis | Finished, finished: bool = False) -> None:
    """One complex curve: the spectrum as its real part and the wave as its imaginary part.

    It is κ, unless a step of processing was asked for or `finished` is set. A derived spectrum has
    no wave.
    """
    run, shown = analysis.run, as_shown(analysis)
    values, axis = shown.on_scale(shown.height) + 0j, shown.axis
    intensity = ("ENDOR effect", "%") if shown.scale == "effect" else ("Intensity", "")
    meaning = f"Re is the finished spectrum, {SCALE_LABELS[shown.scale]}, and Im "
    if isinstance(analysis, Finished):
        meaning += "is 0."
    elif finished or analysis.settings.processing.alters:
        values += 1j * shown.factor * shown.steps(shown_kappa(analysis).imag)
        meaning += "the wave."
    else:
        values, axis, intensity = analysis.result.kappa, analysis.result.axis, ("Intensity", "")
        meaning = "Re is the spectrum, and Im the wave, with no baseline taken off."
    curve = Run(
        values,
        _evened(axis),
        run.axis_unit,
        axis_name=run.axis_name,
        title=normalize("NFKC", run.title),
        field_tesla=shown.larmor.field_tesla,
        microwave_ghz=run.microwave_ghz,
        simulated=run.simulated,
        parameters=formats.describe(run).as_parameters(),
    )
    origin = (f"{label}: {value}" for label, value in provenance(analysis).items())
    comments = [next(origin), meaning, *origin]
    formats.write_run(path, curve, comments=comments, scans=_scans(run), intensity=intensity)


def write_batches_bes3t(path: Path, saved: Saved) -> None:
    """Every batch as it was read, one a row. It is a run, and is guarded as raw data is."""
    run = saved.run
    comments = [f"Batches as read by {SOFTWARE}, with none left out and nothing corrected."]
    comments += [one_line(f"{label}: {value}") for label, value in source_facts(run).items()]
    formats.write_run(path, run, comments=comments, scans=_scans(run))


def _scans(run: Run) -> int:
    return formats.describe(run).scans or run.batches


def _evened(axis: Floats) -> Floats:
    """An axis that only rounding makes uneven is made even: DNPLab reads no other."""
    even, step = np.linspace(axis[0], axis[-1], len(axis), retstep=True)
    return even if np.abs(axis - even).max() <= 1e-3 * abs(step) else axis
