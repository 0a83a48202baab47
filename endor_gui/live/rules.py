"""What the operator can set: when to raise an alert, and when to say that the run can stop.

Controls and flags are made from the fields. Each has `label`, `unit`, `help` and a `kind`:
`number` (with a `range`), `switch`, or `time` (seconds since 1970). A value of 0 turns it off.
"""

from dataclasses import dataclass, field, fields
from typing import Any

from endor_gui.errors import InputError
from endor_gui.findings.wording.live import ALERTS

__all__ = ["ALERTS", "StopRules", "Thresholds"]


def _setting(
    default: float,
    label: str,
    unit: str,
    help: str,
    most: float = 1,
    kind: str = "number",
    decimals: int = 1,
) -> Any:
    metadata = {"label": label, "unit": unit, "help": help, "kind": kind, "range": (0, most)}
    return field(default=default, metadata=metadata | {"decimals": decimals})


class _Rules:
    def __post_init__(self: Any) -> None:
        for setting in fields(self):
            value, about = getattr(self, setting.name), setting.metadata
            least, most = about["range"]
            if not least <= value <= most:
                raise InputError(
                    f"“{about['label']}” must be from {least:g} to {most:g}, not {value:g}."
                )


@dataclass(frozen=True)
class Thresholds(_Rules):
    """An alert needs its threshold to be passed, and by more than noise can explain."""

    phase_jump: float = _setting(
        30.0, "Phase jump", "°", "Alert when the phase steps by more than this.", 180
    )
    phase_drift: float = _setting(
        45.0,
        "Fast drift",
        "° in 10 batches",
        "Alert when the phase moves by more than this in 10 batches.",
        1800,
    )
    echo_fall: float = _setting(
        30.0, "Echo fall", "%", "Alert when the echo is this far below its best.", 99
    )
    effect_fall: float = _setting(
        50.0,
        "ENDOR effect fall",
        "%",
        "Alert when the ENDOR effect is this far below its usual share of the echo.",
        99,
    )
    noise_rise: float = _setting(
        50.0, "Phase noise rise", "%", "Alert when the noise is this far above its lowest.", 10000
    )
    outlier: float = _setting(
        8.0,
        "Outlier",
        "sd",
        "Alert when a point is this many standard deviations from where it should be.",
        1000,
    )
    no_data: float = _setting(
        5.0,
        "No data",
        "batch times",
        "Alert when nothing has come for this many times the usual wait.",
        1000,
    )
    leave_out_outliers: bool = _setting(
        False,
        "Leave outliers out",
        "",
        "Leave an outlier out of the fit at once. It stays in the record and can be put back.",
        kind="switch",
    )


@dataclass(frozen=True)
class StopRules(_Rules):
    """Any one of them tells the operator that the run can stop. None touches the spectrometer."""

    target_snr: float = _setting(
        0.0, "Target SNR", "", "Say when the signal-to-noise ratio has reached this.", 1e6
    )
    deadline: float = _setting(
        0.0, "Deadline", "", "Say when this time has come.", 3e10, kind="time"
    )
    least_gain: float = _setting(
        0.0,
        "Least gain",
        "% an hour",
        "Say when one more hour would raise the SNR by less than this.",
        100,
    )
    target_precision: float = _setting(
        0.0,
        "Target precision",
        "Å",
        "Fit a distance, and say when its interval is no wider than plus or minus this.",
        10,
        decimals=3,
    )
