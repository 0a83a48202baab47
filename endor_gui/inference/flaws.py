"""What is wrong with a run, in an operator's words: the consequence, the cost and what to do.

A cost is the share of the measuring time that would be saved, for the same noise, without the flaw.
"""

from collections.abc import Iterator

import numpy as np

from endor_gui.estimators.axis_noise import cosines
from endor_gui.estimators.robust import running_mean
from endor_gui.estimators.sym import Sym, square
from endor_gui.inference.change import Change
from endor_gui.inference.results import Flaw
from endor_gui.inference.spread import Blend, Spread, kinship
from endor_gui.models.batches import weights_of
from endor_gui.models.result import FitResult
from endor_gui.support.arrays import Region

_WORTH_A_LINE = 0.1
_RUNNING = 0.6  # The correlation of neighbouring batches from which they are one measurement.
_RANDOM_ORDER = "Sweep the RF in random order."


def place_text(result: FitResult, region: Region) -> str:
    digits = int(np.clip(2 - np.floor(np.log10(np.ptp(result.axis) or 1)), 0, 9))
    return f"{region[0]:.{digits}f} to {region[1]:.{digits}f} {result.run.axis_unit}".strip()


def changed(result: FitResult, change: Change) -> Flaw:
    place, size = place_text(result, change.where), f"{abs(change.size):.2g} times the band's width"
    batch = change.halves.split + 1
    if change.gradual and change.broad:
        text = f"A baseline is {'growing' if change.size > 0 else 'sinking'} at {place}, by {size}."
        advice = (
            "RF heating? Lengthen the repetition time or lower the RF power, or crop the range."
        )
    else:
        when = "during the run" if change.gradual else f"around batch {batch}"
        text = f"The spectrum {'rose' if change.size > 0 else 'fell'} at {place} {when}, by {size}."
        advice = (
            "Compare the early and the late spectrum. Check the sample, the temperature and the "
            "RF, and leave out the batches that you doubt."
        )
    return Flaw("change", False, text, advice, where=(change.where,))


def flaws_of(result: FitResult, spread: Spread | None) -> Iterator[Flaw]:
    """Those that the `auto` model looks for. `spread` is None with too few batches."""
    yield from _of_the_sweep(result)
    yield from _of_the_weights(result)
    yield from _of_the_echo(result)
    if spread is not None:
        wave = spread.wave
        yield from _pickup(result, spread.spectrum)
        yield from _flicker(result, spread, wave)
        yield from _with_the_echo(result, spread.spectrum, wave)
        yield from _lasting(result, spread)


def _quiet(kind: str, what: str, cost: float, advice: str, where: tuple[Region, ...] = ()) -> Flaw:
    cost = float(np.clip(cost, 0, 0.99))
    price = f"; it costs {cost:.0%} in time" if cost >= 0.005 else ", at no cost in time"
    return Flaw(kind, True, f"{what}{price}.", advice if cost >= 0.02 else "", cost, where)


def _of_the_sweep(result: FitResult) -> Iterator[Flaw]:
    sweep = result.sweep
    if sweep is None:
        return
    if sweep.disputed and sweep.source == "user":
        text = (
            f"The baseline may be tilted: the RF order is set to {sweep.order}, "
            "but the batches' slopes follow the drift in a way that rules that out."
        )
        yield Flaw("wrong order", False, text, "Leave the RF order to the data.")
    elif sweep.share:
        ramp = abs(np.vdot(result.phi, result.echo * sweep.slope)) / square(result.phi).sum()
        size = ramp / np.abs(result.spectrum - np.median(result.spectrum)).max()
        if size > 0.01:
            what = f"Drift within each sweep, {size:.2g} times the tallest line: corrected"
            yield _quiet("sweep drift", what, 0.0, "")


def _of_the_weights(result: FitResult) -> Iterator[Flaw]:
    if result.weighting is None:
        return
    shots, loudness = len(result.weighting.shots.rows), result.weighting.loudness
    if shots:
        what = f"{shots:,} bad shot{'s' * (shots > 1)}: left out"
        advice = "Look for arcing, or for pulses that the amplifier misses."
        yield _quiet("bad shots", what, shots / (result.batches * result.points), advice)
    if loud := int(np.count_nonzero(loudness > 1)):
        weights = weights_of(result.run, result.used)
        what = f"{loud:,} loud batch{'es' * (loud > 1)}: given less weight"
        advice = "Look for what switches on now and then nearby, such as a pump."
        yield _quiet("loud batches", what, 1 - (weights / loudness).sum() / weights.sum(), advice)


def _of_the_echo(result: FitResult) -> Iterator[Flaw]:
    if result.batches < 8 or not result.has_echo:
        return
    power = running_mean(square(result.echo), 2)
    if (cost := 1 - power.mean() / np.quantile(power, 0.95)) > _WORTH_A_LINE:
        what = f"The echo was at times only {np.sqrt(power.min() / power.max()):.0%} of its best"
        yield _quiet("echo loss", f"{what}: allowed for", cost, "Retune more often.")


def _pickup(result: FitResult, noise: Blend) -> Iterator[Flaw]:
    profile = noise.white / np.median(noise.white)
    order = np.argsort(result.axis, kind="stable")
    found = np.flatnonzero(np.diff(np.pad(profile[order] > 2, 1))).reshape(-1, 2)
    if not len(found):
        return
    edges = sorted(found, key=lambda pair: -profile[order[pair[0] : pair[1]]].sum())[:8]
    where = tuple(
        (float(result.axis[order[a]]), float(result.axis[order[b - 1]])) for a, b in edges
    )
    size = np.sqrt(np.median(profile[order[edges[0][0] : edges[0][1]]]))
    what = f"Noise is {size:.2g} times larger at {place_text(result, where[0])}: allowed for"
    advice = "RF pickup? Check the filters and the shielding, or wait longer after the RF pulse."
    yield _quiet("pickup", what, 1 - 1 / profile.mean(), advice, where)


def _flicker(result: FitResult, spread: Spread, wave: Blend) -> Iterator[Flaw]:
    """Noise that neighbouring points share."""
    noise = spread.spectrum
    if result.weighting is None or not result.weighting.texture.coloured:
        return
    along, across = (max(part.power.mean() - 1, 0) * part.white.mean() for part in (noise, wave))
    cost = 1 - 1 / noise.power.mean()
    leaked = across * np.tan(result.angle) ** 2 > along / 2
    if cost > _WORTH_A_LINE and not leaked:
        advice = "Let the amplifiers and the cryostat settle, and damp vibrations."
        yield _quiet("gain flicker", "Gain flicker: allowed for", cost, advice)
    if wave.power.mean() > 1.3:
        advice = "Damp vibrations, and check the source's phase lock."
        yield _quiet("phase flicker", "Phase flicker: allowed for", cost * leaked, advice)
    # The same noise, made white, would blur the lines this much less.
    lines = np.maximum(cosines(spread.centre.real) ** 2 - noise.power * noise.white.mean(), 0)
    cost = 1 - noise.power.mean() * lines.sum() / (lines @ noise.power + 1e-300)
    if cost > 2 * _WORTH_A_LINE and lines.any():
        what = "Flicker is slow along the axis, as the lines are: allowed for"
        yield _quiet("order", what, cost, _RANDOM_ORDER)


def _with_the_echo(result: FitResult, noise: Blend, wave: Blend) -> Iterator[Flaw]:
    """White noise that is longer in one direction than a receiver makes it."""
    model, along, across = Sym.of(result.kappa_noise), noise.white.mean(), wave.white.mean()
    if result.noise == "constant" or min(along, across) < 1e-6 * max(along, across):
        return
    if across > 2 * along:
        advice = "Damp vibrations, and check the source's phase lock."
        yield _quiet("phase noise", "Phase noise: allowed for", 1 - model.minor / model.xx, advice)
    elif along > 1.5 * across:
        advice = "Let the amplifiers and the cryostat settle, and damp vibrations."
        what = "Gain flicker from point to point: allowed for"
        yield _quiet("gain noise", what, 1 - across / along, advice)


def _lasting(result: FitResult, spread: Spread) -> Iterator[Flaw]:
    groups = result.contributions
    if groups is None or len(groups.shares) == len(spread.groups.shares):
        return
    if kinship(groups)[0] > _RUNNING:
        text = "The band is too narrow: each batch holds much the same noise as the one before."
        advice = "Are the rows running sums or means? Open them as such, or save each scan alone."
        yield Flaw("dependent batches", False, text, advice)
        return
    apart, together = ((part.unbiased.real**2).sum() for part in (groups, spread.groups))
    scale = square(spread.centre).sum()
    what = "Noise that lasts for several batches: allowed for"
    yield _quiet("lasting noise", what, 1 - apart * scale / together, _RANDOM_ORDER)
