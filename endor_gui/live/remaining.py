"""What is left until a target. The SNR has one, and so has the precision of the distance."""

import math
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
    decay: float = 0.0
    """Under a falling echo, each batch gains e^(−decay) times what the last one did."""

    def reached(self) -> Remaining:
        verdict = say.REACHED(target=self.target, unit=self.unit)
        return Remaining(self.target, True, verdict, verdict.heading)

    def unknown(self, why: Finding | None) -> Remaining:
        verdict, headline = ("", "") if why is None else (why, why.heading)
        return Remaining(self.target, False, verdict, headline)

    def batches_for(self, worth: float) -> float:
        """How many batches are worth so many as good as the present one. May be infinite."""
        if not self.decay:
            return worth
        return -math.log1p(-self.decay * worth) / self.decay if self.decay * worth < 1 else math.inf

    def out_of_reach(self, ceiling: float, *, sure: bool) -> Remaining:
        return self.unknown(say.OUT_OF_REACH(ceiling=ceiling, sure=sure, **vars(self)))

    def ahead(self, likely: float, least: float, most: float) -> Remaining:
        """It takes so many more batches as good as the present one. At best a fall stops now."""
        likely, most = self.batches_for(likely), self.batches_for(most)
        if likely == math.inf:
            return self.out_of_reach(0, sure=self.batches_for(least) == math.inf)
        if most == math.inf:  # By then there is next to nothing left to gain.
            most = max(3 / self.decay, 1.5 * likely)
        verdict = say.TIME_LEFT(likely=likely, least=least, most=most, **vars(self))
        each = self.batch_seconds
        seconds = (likely * each, (least * each, most * each)) if each else (None, None)
        return Remaining(
            self.target, False, verdict, verdict.heading, likely, (least, most), *seconds
        )
