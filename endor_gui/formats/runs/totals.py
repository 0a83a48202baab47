"""The names under which `live` knows the undoing of totals."""

from endor_gui.formats.totals.detection import unreached
from endor_gui.formats.totals.undoing import _undo_means as undo_means
from endor_gui.formats.totals.undoing import _undo_sums as undo_sums

__all__ = ["undo_means", "undo_sums", "unreached"]
