"""Following a measurement while it runs: sources, the record, alerts and the forecast."""

from endor_gui.findings.wording.live import ANSWERS
from endor_gui.live.naming import default_record
from endor_gui.live.progress import Forecast, Outlook, duration_text, outlook
from endor_gui.live.recorder import RecordInUseError
from endor_gui.live.rules import ALERTS, StopRules, Thresholds
from endor_gui.live.targets import HOLDS, Simulated, Watched
from endor_gui.live.update import LiveUpdate
from endor_gui.live.watcher import Watcher

__all__ = [
    "ALERTS",
    "ANSWERS",
    "HOLDS",
    "Forecast",
    "LiveUpdate",
    "Outlook",
    "RecordInUseError",
    "Simulated",
    "StopRules",
    "Thresholds",
    "Watched",
    "Watcher",
    "default_record",
    "duration_text",
    "outlook",
]
