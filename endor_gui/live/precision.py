"""How long it will take until the distance is known well enough, and whether it is."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from endor_gui.analysis import Analysis, Settings
from endor_gui.distance import Distance, DistanceSettings
from endor_gui.estimators.covariance import critical_value
from endor_gui.findings.wording import forecast as say
from endor_gui.live.progress import Outlook
from endor_gui.live.remaining import Goal, Remaining
from endor_gui.live.rules import StopRules

_Z_90 = 1.645
_LEAST_BATCHES = 8
_WANDER = 0.12  # Allowance for the relative change of the rate of gain, and of the line's shape.
_JOINT_WANDER = 0.25  # Its other parameters move too. From 8 simulated series of five fields.
_NO_FORECAST = {"none": say.NEEDS_SIGNAL, "limit": say.NEEDS_DOUBLET, "no-tau": say.NEEDS_TAU}
_GROWTH = np.geomspace(1, 1000, 61)  # of a run, at which a joint fit is asked for its precision


class JointDistance(NamedTuple):
    """A distance from several runs, of which the live one is one."""

    found: Distance
    place: int
    """Of the live run among the spectra that were fitted."""
    batches: int
    """How many the live run had then."""


def settings_for(settings: Settings, rules: StopRules) -> Settings:
    """A target precision asks for a distance."""
    if rules.target_precision and settings.distance is None:
        return replace(settings, distance=DistanceSettings())
    return settings


def precision_of(
    analysis: Analysis, outlook: Outlook, target: float, joint: JointDistance | None = None
) -> Remaining | None:
    found = joint.found if joint else analysis.distance
    if found is None or not target:
        return None
    now, goal = found.precision, Goal(target, "Å", outlook.batch_seconds, outlook.decay)
    if found.state != "distance" or now is None:
        why = _NO_FORECAST.get(found.state)
        return goal.unknown(why() if why else None)
    if not found.adequate:
        return goal.unknown(say.NOT_ADEQUATE(target=target, unit=goal.unit))
    if now <= target and analysis.result.batches >= _LEAST_BATCHES:
        return goal.reached()
    dof = analysis.uncertainty.covariance.dof if analysis.uncertainty else math.inf
    doubt = math.exp(_Z_90 * math.sqrt(2 / dof + (_JOINT_WANDER if joint else _WANDER) ** 2))
    if joint is None:
        level, growth = found.settings.level, (now / target) ** 2
        # Student's t falls as batches come, so the interval narrows a little faster than 1/√t.
        growth *= (critical_value(level, dof * max(growth, 1)) / critical_value(level, dof)) ** 2
        growths = [growth, growth / doubt, growth * doubt]
    else:
        variances = np.array([found.precision_after(joint.place, x) or now for x in _GROWTH]) ** 2
        if variances[-1] > target**2:
            floor = math.sqrt(variances[-1])
            return goal.unknown(say.HELD_BACK(target=target, unit=goal.unit, floor=floor))
        then = max(int(np.searchsorted(outlook.batch, joint.batches)) - 1, 0)
        share = (outlook.snr[then] / outlook.snr[-1]) ** 2
        wanted = target**2 * np.array([1, doubt, 1 / doubt])
        growths = list(share / np.interp(wanted, variances[::-1], 1 / _GROWTH[::-1]))
    soonest = max(_LEAST_BATCHES - analysis.result.batches, 1)
    return goal.ahead(*(max(float(outlook.worth * (x - 1)), soonest) for x in growths))


def with_precision(
    outlook: Outlook, analysis: Analysis, target: float, joint: JointDistance | None = None
) -> Outlook:
    """The outlook with the distance in its words. Its headline is that of the nearer target."""
    if (found := joint.found if joint else analysis.distance) is None:
        return outlook
    own, ahead = outlook.snr_target, precision_of(analysis, outlook, target, joint)
    # With a precision to aim at, the time to double the SNR would be a second forecast.
    aims = [x for x in (own if own.target or not ahead else None, ahead) if x]
    nearer = min((x for x in aims if x.headline), key=_batches_left, default=aims[0])
    parts = (own.verdict if own in aims else "", found.sentence, ahead.verdict if ahead else "")
    verdict = say.SUMMARY(snr=analysis.snr, count=analysis.result.batches, parts=parts)
    return replace(outlook, precision=ahead, headline=nearer.headline, verdict=verdict)


def _batches_left(left: Remaining) -> float:
    return 0.0 if left.reached else left.batches or math.inf
