"""Any file as a `Saved`, and bringing its results up to date with new settings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from endor_gui.analysis import Settings, analyse_steps
from endor_gui.findings.wording.reading import NO_EFFECT
from endor_gui.formats import ReadOptions, load_steps
from endor_gui.formats.record import is_record
from endor_gui.storage.saved import Saved, open_saved, same_batches
from endor_gui.support.jobs import Job


def open_steps(paths: Sequence[Path], options: ReadOptions | None = None) -> Job[Saved]:
    """Read one run from these files. A saved analysis comes with all that was saved in it."""
    # The extension is looked at first, so that other files are opened without importing h5py.
    hdf5 = len(paths) == 1 and paths[0].suffix.lower() in (".h5", ".hdf5")
    saved = open_saved(paths[0]) if hdf5 and is_record(paths[0]) else None
    if saved is not None and options in (None, ReadOptions()):
        return saved
    run = yield from load_steps(paths, options)
    if saved is None:
        return Saved(run)
    if same_batches(run, saved.run):
        # A fit carries its run's notices, such as that an option has no effect.
        unfitted = replace(saved, run=run, analysis=None, flatness=None, model_table=())
        return unfitted if NO_EFFECT.among(run.notices) else saved
    # Binning renumbers the batches, so nothing that names one carries over.
    return Saved(run, replace(saved.settings, excluded=()), notes=saved.notes)


def update_steps(saved: Saved, settings: Settings) -> Job[Saved]:
    """Compute what these settings need. Saved results that they do not change are kept."""
    if saved.analysis is not None and saved.analysis.settings == settings:
        return replace(saved, settings=settings)
    analysis = yield from analyse_steps(saved.run, settings, saved.analysis)
    before = saved.analysis
    same_regions = before is not None and settings.flat_regions == before.settings.flat_regions
    if before is not None and analysis.result is before.result and same_regions:
        return replace(saved, settings=settings, analysis=analysis)
    return replace(saved, settings=settings, analysis=analysis, flatness=None, model_table=())
