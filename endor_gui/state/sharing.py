"""Changing a run's settings, and giving them to others."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from endor_gui.analysis import Settings
from endor_gui.finishing import Finished, Processing
from endor_gui.support.arrays import Region

_STEPS = ("baseline", "mirror", "mirror_image", "smooth", "bin")
GROUPS = {
    "model": ("Model, phasing and RF order", ("model", "phasing", "order")),
    "band": ("Band", ("band", "level", "simultaneous", "replicates", "seed")),
    "steps": ("Baseline's degree, mirror, smoothing and bins", _STEPS),
    "axes": ("Scale and axis", ("scale", "offset")),
    "places": ("Crop, baseline regions and flat regions", ()),
}
"""The words and the fields of each. Left-out batches, sign, field and τ are always a run's own."""


def changed(settings: Settings, fields: Mapping[str, Any]) -> Settings:
    """`fields` are those of `Settings`, or of its `Processing`."""
    own = {name: value for name, value in fields.items() if hasattr(settings, name)}
    settings, steps = replace(settings, **own), {x: fields[x] for x in fields.keys() - own}
    return replace(settings, processing=replace(settings.processing, **steps))


def shared(
    source: Settings, target: Settings, groups: Collection[str], shift: float = 0.0
) -> Settings:
    """`target` with these groups of `source`. Places move by `shift` along the axis."""
    values = vars(source) | vars(source.processing)
    own = {name: values[name] for group in groups for name in GROUPS[group][1]}
    if not isinstance(source.phasing, str):
        own.pop("phasing", None)  # An angle that was set by hand suits one run only.

    def moved(*regions: Region) -> tuple[Region, ...]:
        return tuple((low + shift, high + shift) for low, high in regions)

    if "places" in groups:
        own["crop"] = source.crop and moved(source.crop)[0]
        own["flat_regions"] = moved(*source.flat_regions)
        own["baseline_regions"] = moved(*source.processing.baseline_regions)
    return changed(target, own)


def for_any_run(settings: Settings) -> Settings:
    """Without all that belongs to one run: its batches, its axis and its experiment."""
    general = shared(settings, Settings(), ("model", "band"))
    steps = Processing(baseline=settings.processing.baseline, scale=settings.processing.scale)
    distance = settings.corrected(tau_us=None).distance
    return replace(
        general, phasing=settings.phasing, order=None, processing=steps, distance=distance
    )


def larmor_shift(source: Finished, target: Finished) -> float:
    """Runs at other fields have the same lines at the same offsets."""
    here, there = source.larmor.frequency, target.larmor.frequency
    return 0.0 if here is None or there is None else there - here
