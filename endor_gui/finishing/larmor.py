"""A run's nucleus and Larmor frequency, and its axis as an offset from that."""

import math
from dataclasses import dataclass, replace
from typing import Any

from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording.places import as_finding, with_offsets
from endor_gui.finishing.nuclei import NUCLEI as NUCLEI
from endor_gui.finishing.nuclei import PROBE_ERROR, guess_nucleus, nucleus_named
from endor_gui.finishing.nuclei import plain_name as plain_name
from endor_gui.finishing.processing import OFFSETS, Processing
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.run import Run
from endor_gui.support.arrays import Region


@dataclass(frozen=True)
class Larmor:
    nucleus: str = ""
    """A key of `NUCLEI`, or empty."""
    field_tesla: float | None = None
    frequency: float | None = None
    """In MHz. None unless nucleus and field are known, or a centre was given."""
    guessed: bool = False
    """The nucleus was not given."""
    corrected: bool = False
    """The field is not the file's."""

    @property
    def name(self) -> str:
        return f"{self.nucleus} Larmor frequency" if self.nucleus else "centre"


def larmor_of(
    run: Run, processing: Processing | None = None, spectrum: Uncertainty | None = None
) -> Larmor:
    """With a `spectrum`, a guess of the nucleus goes by its lines too. The field is a magnitude."""
    asked = processing or Processing()
    for value, name in ((asked.field_tesla, "field"), (asked.centre, "centre")):
        if value is not None and not (math.isfinite(value) and (value > 0 or name == "centre")):
            raise InputError(f"The {name} cannot be {value}.")
    stated = run.field_tesla and abs(run.field_tesla)
    field = asked.field_tesla or stated
    nucleus = ""
    if asked.nucleus.lower() != "none":
        nucleus = (
            nucleus_named(asked.nucleus) if asked.nucleus else guess_nucleus(run, field, spectrum)
        )
    if not run.is_rf:
        return Larmor(field_tesla=field, frequency=asked.centre)
    frequency = NUCLEI[nucleus] * field if nucleus and field else None
    if asked.centre is not None:
        # A guess must not lend its name to a centre that is somewhere else.
        if not asked.nucleus and frequency and abs(asked.centre / frequency - 1) > PROBE_ERROR:
            nucleus = ""
        frequency = asked.centre
        field = frequency / NUCLEI[nucleus] if nucleus else field
    return Larmor(nucleus, field, frequency, not asked.nucleus, field != stated)


def centred_on(frequency: float, processing: Processing, larmor: Larmor) -> Processing:
    """With the field corrected so that this is the Larmor frequency, or else with it as the centre.

    A centre that is farther off than a probe can be is no Larmor frequency.
    """
    near = larmor.frequency is None or abs(frequency / larmor.frequency - 1) < 4 * PROBE_ERROR
    if not (larmor.nucleus and near and frequency > 0):
        return replace(processing, centre=frequency)
    field = frequency / NUCLEI[larmor.nucleus]
    return replace(processing, nucleus=plain_name(larmor.nucleus), field_tesla=field, centre=None)


@dataclass(frozen=True)
class SpectrumAxis:
    """How the axis is shown."""

    label: str
    origin: float = 0.0
    """What is taken off the run's own axis."""
    factor: float = 1.0
    """Shown units to one of the run's."""
    unit: str = "MHz"

    def shown(self, measured: Any) -> Any:
        return (measured - self.origin) * self.factor

    def measured(self, shown: Any) -> Any:
        return shown / self.factor + self.origin

    def shown_regions(self, regions: Any) -> tuple[Region, ...]:
        return tuple((self.shown(low), self.shown(high)) for low, high in regions)

    def measured_regions(self, regions: Any) -> tuple[Region, ...]:
        return tuple((self.measured(low), self.measured(high)) for low, high in regions)

    def reword(self, text: str) -> str:
        """Add the offset to each place in a finding: `412 to 416 MHz (offset +12 to +16 MHz)`."""
        if not self.origin:
            return text
        found = text if isinstance(text, Finding) else as_finding(text, self.origin)
        return with_offsets(found, self.origin, self.factor, self.unit)


def axis_for(run: Run, larmor: Larmor, offset: str = "auto") -> SpectrumAxis:
    """`auto` keeps the run's own axis where the Larmor frequency is unknown or a poor guess."""
    if offset not in OFFSETS:
        raise InputError(f"Unknown offset {offset!r}. Choose from {', '.join(OFFSETS)}.")
    own = SpectrumAxis(run.axis_label, unit=run.axis_unit)
    if offset == "off" or not larmor.frequency or not run.is_rf:
        return own
    low, high = run.axis.min() - larmor.frequency, run.axis.max() - larmor.frequency
    if offset == "auto":
        if larmor.guessed and not larmor.corrected and abs(low + high) > 0.5 * (high - low):
            return own
        offset = "kHz" if max(-low, high) < 1.0001 else "MHz"
    label = f"RF offset from the {larmor.name} ({offset})"
    return SpectrumAxis(label, larmor.frequency, 1000.0 if offset == "kHz" else 1.0, offset)
