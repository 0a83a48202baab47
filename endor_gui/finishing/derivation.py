"""What a subtraction or a sum was made of: enough to name, draw and export it without its runs."""

from dataclasses import dataclass

from endor_gui.finishing.digits import with_error
from endor_gui.run import Run, Source
from endor_gui.support.arrays import Floats, Region


@dataclass(frozen=True)
class Term:
    """One run's part in a derived spectrum."""

    label: str
    factor: float
    """1 for the sample, −k for the control, or the run's share of a sum."""
    shift: float = 0.0
    """What was added to its axis, so that the Larmor frequencies meet."""
    by_echo: bool = False
    """It showed no clear line, so its phase and sign are the echo's."""
    model: str = ""
    batches: int = 0
    simulated: bool = False
    sources: tuple[Source, ...] = ()

    @property
    def bracketed(self) -> str:
        """Its label, as it stands in a formula."""
        return f"({self.label})" if " − " in self.label or " + " in self.label else self.label


@dataclass(frozen=True)
class Derivation:
    terms: tuple[Term, ...]
    subtraction: bool
    """Otherwise it is a weighted sum."""
    matched_in: tuple[Region, ...] = ()
    """The regions that k came from. Empty if it was given."""
    k_error: float = 0.0
    """One standard deviation."""
    notices: tuple[str, ...] = ()
    axis_name: str = "RF"
    field_tesla: float | None = None
    microwave_ghz: float | None = None
    """These three are the first run's."""
    inverted: bool = False
    """A weaker echo points down, as it did in the first run with lines."""
    fits: tuple[str, ...] = ()
    """Each fit in it as words: the number that its noise is known by, and each batch's checksum."""

    @property
    def k(self) -> float:
        """What the control of a subtraction was multiplied by."""
        return -self.terms[-1].factor

    @property
    def k_text(self) -> str:
        return with_error(self.k, self.k_error) if self.k_error else f"{self.k:.6g}"

    @property
    def title(self) -> str:
        """Such as `sample − 0.8 × control`."""
        if not self.subtraction:
            return " + ".join(f"{term.factor:.3g} × {term.bracketed}" for term in self.terms)
        first, second = (term.bracketed for term in self.terms)
        return f"{first} − {f'{self.k:.3g} × ' * (self.k != 1)}{second}"

    def as_run(self, axis: Floats, values: Floats, unit: str) -> Run:
        """One batch, for all that asks a run for its axis, its field or its files."""
        return Run(
            values.astype(complex),
            axis,
            unit,
            axis_name=self.axis_name,
            title=self.title,
            field_tesla=self.field_tesla,
            microwave_ghz=self.microwave_ghz,
            simulated=any(term.simulated for term in self.terms),
            sources=tuple(source for term in self.terms for source in term.sources),
        )
