"""Which stop rules are met."""

import time

from endor_gui.findings import Finding
from endor_gui.findings.wording import live as say
from endor_gui.live.progress import Outlook
from endor_gui.live.rules import StopRules


def rules_met(rules: StopRules, outlook: Outlook | None, now: float) -> dict[str, Finding]:
    """By the name of each rule's field."""
    met = {}
    if outlook and outlook.reached:
        met["target_snr"] = say.SNR_REACHED(target=rules.target_snr)
    if outlook and outlook.precision and outlook.precision.reached:
        met["target_precision"] = say.PRECISION_REACHED(target=rules.target_precision)
    if 0 < rules.deadline <= now:
        when = time.strftime("%Y-%m-%d %H:%M", time.localtime(rules.deadline))
        met["deadline"] = say.DEADLINE_COME(when=when)
    gain = outlook.hourly_gain if outlook else None
    if gain is not None and 100 * gain < rules.least_gain:
        met["least_gain"] = say.LITTLE_GAIN(percent=rules.least_gain)
    return met
