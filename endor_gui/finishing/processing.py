"""What the user asks to be done to a fitted spectrum. None of it needs a refit."""

from collections.abc import Sequence
from dataclasses import dataclass

from endor_gui.errors import InputError
from endor_gui.inference.scanning import checked_regions
from endor_gui.support.arrays import Region

SCALES = ("effect", "normalised", "unit")
OFFSETS = ("auto", "off", "kHz", "MHz")
HIGHEST_DEGREE = 9


@dataclass(frozen=True)
class Processing:
    """Steps are taken in this order: baseline, mirror, smooth, bin.

    Places and widths are on the run's own axis and in its unit, however that axis is shown.
    """

    baseline: int = 0
    """Degree of the polynomial that is taken off. 0 only puts the baseline at 0."""
    baseline_regions: tuple[Region, ...] = ()
    """Where there is no line. Without any, they are proposed from the data."""
    mirror: bool = False
    """Average the spectrum with its image about `centre`, or else the Larmor frequency."""
    smooth: float = 0.0
    """Full width at half height of a Gaussian."""
    bin: int = 1
    """How many neighbouring points are averaged into one."""
    scale: str = "effect"
    """`effect` (per cent of the echo, where there is one), `normalised` or `unit` (0 to 1)."""
    nucleus: str = ""
    """Such as `19F`. Empty to guess it from the field and the range, and `none` for none."""
    field_tesla: float | None = None
    """The corrected field. None takes the file's."""
    centre: float | None = None
    """Stands in for the Larmor frequency, as where nucleus or field are unknown."""
    offset: str = "auto"
    """The axis as an offset in `kHz` or `MHz`, `auto` to pick the unit, or `off` for the RF."""
    cursors: tuple[float, ...] = ()
    """None or two, between which a splitting is read."""
    mirror_image: bool = False
    """Draw the image over the spectrum, to judge the two halves by eye."""

    @property
    def alters(self) -> bool:
        """Whether it does more than put the baseline's level at 0."""
        return bool(self.baseline or self.baseline_regions or self.mixes)

    @property
    def mixes(self) -> bool:
        """Whether it averages points, and so lowers the noise."""
        return bool(self.mirror or self.smooth or self.bin > 1)

    @property
    def places_larmor(self) -> bool:
        """Whether it says anything of the Larmor frequency."""
        return bool(self.nucleus or self.field_tesla is not None or self.centre is not None)


def processing_of(
    baseline_regions: Sequence[Region] | None = None,
    baseline: int | None = 0,
    smooth: float = 0.0,
    mirror: float | bool | None = None,
    bin: int = 1,
    nucleus: str = "",
    field_tesla: float | None = None,
    cursors: Sequence[float] = (),
) -> Processing:
    """From the steps as `endor_spectrum` takes them."""
    regions = () if baseline_regions is None else checked_regions(baseline_regions)
    if baseline_regions is not None and not regions:
        raise InputError("The list of baseline regions is empty. Give None to have them proposed.")
    about = None if mirror is None or isinstance(mirror, bool) else float(mirror)
    return Processing(
        baseline=baseline or 0,
        baseline_regions=regions,
        mirror=about is not None or bool(mirror),
        smooth=smooth or 0.0,
        bin=bin,
        nucleus=nucleus,
        field_tesla=field_tesla,
        centre=about,
        cursors=tuple(cursors),
    )
