"""Where batches come from: a folder, a file that is saved again and again, or a simulation."""

from endor_gui.live.sources.base import BatchSource
from endor_gui.live.sources.path import PathSource
from endor_gui.live.sources.simulated import SimulatedSource
from endor_gui.live.targets import Simulated, Watched
from endor_gui.storage import Saved

__all__ = ["BatchSource", "SimulatedSource", "Source", "make_source"]

Source = BatchSource
"""Its released name."""


def make_source(
    target: Watched | Simulated, earlier: Saved | None, foreign: tuple[str, ...] = ()
) -> BatchSource:
    """`earlier` is the record to go on from. `foreign` are the files of earlier runs."""
    run, state = (earlier.run, earlier.live) if earlier else (None, {"foreign": foreign})
    if isinstance(target, Simulated):
        return SimulatedSource(target, run, state)
    return PathSource(target, run, state)
