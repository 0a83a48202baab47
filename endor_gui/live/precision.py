"""How long it will take until the distance is known well enough, and whether it is."""

import math
from dataclasses import replace

from endor_gui.analysis import Analysis, Settings
from endor_gui.distance import DistanceSettings
from endor_gui.estimators.covariance import critical_value
from endor_gui.findings.wording import forecast as say
from endor_gui.live.progress import Outlook
from endor_gui.live.remaining import Goal, Remaining
from endor_gui.live.rules import StopRules

_Z_90 = 1.645
_LEAST_BATCHES = 8
_WANDER = 0.12  # Allowance for the relative change of the rate of gain, and of the line's shape.
_NO_FORECAST = {"none": say.NEEDS_SIGNAL, "limit": say.NEEDS_DOUBLET, "no-tau": say.NEEDS_TAU}


def settings_for(settings: Settings, rules: StopRules) -> Settings:
    """A target precision asks for a distance."""
    if rules.target_precision and settings.distance is None:
        return replace(settings, distance=DistanceSettings())
    return settings


def precision_of(analysis: Analysis, outlook: Outlook, target: float) -> Remaining | None:
    found = analysis.distance
    if found is None or not target:
        return None
    now, goal = found.precision, Goal(target, "Å", outlook.batch_seconds)
    if found.state != "distance" or now is None:
        why = _NO_FORECAST.get(found.state)
        return goal.unknown(why() if why else None)
    if not found.adequate:
        return goal.unknown(say.NOT_ADEQUATE(target=target, unit=goal.unit))
    if now <= target and analysis.result.batches >= _LEAST_BATCHES:
        return goal.reached()
    dof = analysis.uncertainty.covariance.dof if analysis.uncertainty else math.inf
    level, growth = found.settings.level, (now / target) ** 2
    # Student's t falls as batches come, so the interval narrows a little faster than 1/√t.
    growth *= (critical_value(level, dof * max(growth, 1)) / critical_value(level, dof)) ** 2
    doubt = math.exp(_Z_90 * math.sqrt(2 / dof + _WANDER**2))
    so_far, soonest = _worth(outlook), max(_LEAST_BATCHES - analysis.result.batches, 1)
    return goal.ahead(*(max(so_far * (growth * x - 1), soonest) for x in (1, 1 / doubt, doubt)))


def with_precision(outlook: Outlook, analysis: Analysis, target: float) -> Outlook:
    """The outlook with the distance in its words. Its headline is that of the nearer target."""
    if analysis.distance is None:
        return outlook
    own, ahead = outlook.snr_target, precision_of(analysis, outlook, target)
    nearer = min((x for x in (own, ahead) if x and x.headline), key=_batches_left, default=own)
    # With a precision to aim at, the time to double the SNR would be a second forecast.
    first = own.verdict if own.target or not ahead else ""
    parts = (first, analysis.distance.sentence, ahead.verdict if ahead else "")
    verdict = say.SUMMARY(snr=analysis.snr, count=analysis.result.batches, parts=parts)
    return replace(outlook, precision=ahead, headline=nearer.headline, verdict=verdict)


def _batches_left(left: Remaining) -> float:
    return 0.0 if left.reached else left.batches or math.inf


def _worth(outlook: Outlook) -> float:
    """The run so far, in batches as good as those of its last third: a fallen echo must count."""
    snr, count = outlook.snr, len(outlook.snr)
    back = max(count // 3, 20)
    gained = snr[-1] ** 2 - snr[-1 - back] ** 2 if back < count else 0
    batches = float(back * snr[-1] ** 2 / gained) if gained > 0 else float(count)
    if outlook.time is None or not outlook.batch_seconds or count < 2:
        return batches
    # `batch_seconds` is for a batch of weight 1, and these may be heavier.
    steps = sorted(outlook.time[-21:][1:] - outlook.time[-21:][:-1])
    return batches * max(float(steps[len(steps) // 2]) / outlook.batch_seconds, 1e-3)
