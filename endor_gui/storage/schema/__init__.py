"""What files hold, name by name.

Only what is listed here is stored, and under these names. So a field can be renamed in the code,
with `name=attribute`, or dropped. One that is redefined needs an `upgrade` for the older files.
"""

from typing import Any

from endor_gui.analysis import Analysis, Corrections, Settings
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.stored import recognised
from endor_gui.storage.schema import distance, finishing, fit
from endor_gui.storage.schema.layout import Layout


def _with_meaning(entry: dict[str, Any]) -> dict[str, Any]:
    """An operator's note is text, even if it reads like one of our sentences."""
    said = () if entry["kind"] == "note" else ("text", "advice")
    return entry | {name: recognised(entry[name]) for name in said if name in entry}


LAYOUTS: dict[type, Layout] = {
    **fit.LAYOUTS,
    **finishing.LAYOUTS,
    **distance.LAYOUTS,
    Settings: Layout(
        """model phasing flip excluded crop noise_floor band level simultaneous replicates seed
        flat_regions order processing distance corrections"""
    ),
    Corrections: Layout("microwave_ghz sequence tau_us pulses_ns rf_pulse_us"),
    Analysis: Layout(
        """settings result average band drift scatter residuals goodness snr average_snr
        uncertainty distance folded"""
    ),
    LogEntry: Layout("time batch kind text advice", upgrade=_with_meaning),
}
"""A saved analysis and a study add the layouts of their own parts."""

__all__ = ["LAYOUTS", "Layout"]
