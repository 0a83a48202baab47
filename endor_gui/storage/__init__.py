"""Saved analyses: a run with its settings, results, log and notes, in one HDF5 file."""

from endor_gui.storage.saved import Saved, as_saved, open_saved, save

__all__ = ["Saved", "as_saved", "open_saved", "save"]
