"""What is left until a target. The SNR has one, and so has the precision of the distance."""

from dataclasses import dataclass

from endor_gui.findings import Finding
from endor_gui.findings.wording import forecast as say


@dataclass(frozen=True)
class Remaining:
    """With a 90% range. Seconds are None where times are unknown."""

    target: float
    reached: bool
    verdict: str
    headline: str = ""
    batches: float | None = None
    """None once it is reached, and while there is no forecast."""
    batches_range: tuple[float, float] | None = None
    seconds: float | None = None
    seconds_range: tuple[float, float] | None = None


@dataclass(frozen=True)
class Goal:
    """A target, with the unit of a precision or none for an SNR, and the run's pace."""

    target: float
    unit: str
    batch_seconds: float | None

    def reached(self) -> Remaining:
        verdict = say.REACHED(target=self.target, unit=self.unit)
        return Remaining(self.target, True, verdict, verdict.heading)

    def unknown(self, why: Finding | None) -> Remaining:
        verdict, headline = ("", "") if why is None else (why, why.heading)
        return Remaining(self.target, False, verdict, headline)

    def ahead(self, likely: float, least: float, most: float) -> Remaining:
        """So many more batches."""
        verdict = say.TIME_LEFT(likely=likely, least=least, most=most, **vars(self))
        each = self.batch_seconds
        seconds = (likely * each, (least * each, most * each)) if each else (None, None)
        return Remaining(
            self.target, False, verdict, verdict.heading, likely, (least, most), *seconds
        )
