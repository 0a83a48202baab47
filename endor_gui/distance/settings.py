"""What to ask of a distance fit."""

import math
from dataclasses import dataclass

from endor_gui.errors import InputError
from endor_gui.finishing.nuclei import nucleus_named, plain_name
from endor_gui.spin.labels import LABELS, TRANSITIONS, SpinLabel, label_named
from endor_gui.spin.mims import FREE_ELECTRON_G

NUCLEI = (
    *("¹⁹F", "¹H", "²H", "¹³C", "³¹P", "¹⁵N", "²⁹Si", "⁵⁷Fe", "⁷⁷Se", "⁸⁹Y", "¹⁰³Rh", "¹⁰⁷Ag"),
    *("¹⁰⁹Ag", "¹¹¹Cd", "¹¹³Cd", "¹¹⁷Sn", "¹¹⁹Sn", "¹²⁹Xe", "¹⁸³W", "¹⁹⁵Pt", "¹⁹⁹Hg", "²⁰³Tl"),
    *("²⁰⁵Tl", "²⁰⁷Pb"),
)
"""Those of spin ½, and ²H, whose quadrupole coupling is small."""

MOST_DEGREE = 5

FORMS = {
    "auto": "The simplest that fits",
    "one": "One distance",
    "spread": "A Gaussian spread",
    "two": "Two distances",
    "distribution": "A free distribution",
}

RANGES = {
    "tau_us": ("τ in µs", 0.01, 100.0),
    "g": ("g", 0.5, 20.0),
    "level": ("The level", 0.5, 0.9999),
    "distance": ("The distance in Å", 2.0, 100.0),
    "second": ("The second distance in Å", 2.0, 100.0),
    "spread": ("The spread in Å", 0.0, 20.0),
    "share": ("The second distance's share", 0.001, 0.999),
    "width_khz": ("The line width in kHz", 0.01, 1e5),
    "centre_mhz": ("The centre in MHz", -1e5, 1e5),
    "scale": ("The scale", -1e12, 1e12),
    "offset": ("The baseline's offset", -1e12, 1e12),
    "a_iso_khz": ("a_iso in kHz", -1e5, 1e5),
    "lorentzian": ("The Lorentzian share", 0.0, 1.0),
    "phase_memory_us": ("The phase memory time in µs", 0.05, 1e4),
    "order": ("The order parameter", 0.0, 1.0),
    "rf_pulse_us": ("The RF pulse's length in µs", 0.1, 1e5),
    "shift_span_ppm": ("The shift tensor's span in ppm", 0.0, 2000.0),
}


def parse_nucleus(text: str) -> str:
    """One of `NUCLEI`, from a spelling such as `19F`, `¹⁹F`, `F19` or `f`."""
    try:
        nucleus = nucleus_named(str(text))
    except InputError:
        nucleus = ""
    if nucleus not in NUCLEI:
        names = ", ".join(map(plain_name, NUCLEI[:5])) + " or another of spin ½"
        why = ": the pattern leaves out its quadrupole coupling" if nucleus else ""
        cause = f"No distance can be fitted for the nucleus {text}{why}."
        raise InputError(f"{cause} Choose from {names}.")
    return nucleus


def parse_transition(given: object) -> float:
    """A key of `TRANSITIONS`, from −2.5 or `-5/2`."""
    above, _, below = str(given).replace("−", "-").partition("/")
    try:
        m_s = float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        m_s = math.nan
    if m_s not in TRANSITIONS:
        raise InputError(
            f"A transition is named by its smaller mS, from -7/2 to 5/2, not {given}. "
            "The central line is -1/2."
        )
    return m_s


@dataclass(frozen=True)
class DistanceSettings:
    """From `distance` to `lorentzian`, None has the quantity fitted and a number fixes it."""

    nucleus: str | None = None
    """None takes the run's, as given or as its field and sweep suggest, and else ¹⁹F."""
    tau_us: float | None = None
    """None takes it from the file."""
    form: str = "auto"
    g: float = FREE_ELECTRON_G
    level: float = 0.95
    """In an analysis, the level of its band stands in for this."""
    baseline: int = 1
    """The degree of the baseline's polynomial."""
    distance: float | None = None
    spread: float | None = None
    """The standard deviation of the distance, in Å."""
    second: float | None = None
    share: float | None = None
    """The share of the nuclei that are at the `second` distance."""
    width_khz: float | None = None
    """Full width at half height."""
    centre_mhz: float | None = None
    scale: float | None = None
    """The factor on `mims_pattern`, in the spectrum's unit times MHz."""
    offset: float | None = None
    """A number makes the baseline that constant, in the spectrum's unit."""
    a_iso_khz: float | None = 0.0
    lorentzian: float | None = 0.0
    """The Lorentzian's share of a line's area."""
    phase_memory_us: float | None = None
    """T_m, for the advice on the next run. It does not enter the fit."""
    spin_label: SpinLabel | None = None
    """Or its name. None takes the label that the files state, and else the powder pattern."""
    transition: float = -0.5
    """The smaller m_S of the EPR transition, for Gd(III)."""
    transitions: tuple[float, ...] = ()
    """One for each run, in place of `transition`."""
    order: float | None = None
    """Of the label's direction: 1 is rigid, and 0 unrelated to the nucleus's. None fits it."""
    rf_pulse_us: float | None = None
    """It sets the least line width. None takes it from the file."""
    shift_span_ppm: float | None = None
    """The span to expect of the nucleus's shift tensor, which a fit with a label takes as a weak
    prior. None is the nucleus's usual one, and 0 leaves the tensor out."""

    def __post_init__(self) -> None:
        if self.nucleus is not None:
            object.__setattr__(self, "nucleus", parse_nucleus(self.nucleus))
        if self.spin_label is not None:
            object.__setattr__(self, "spin_label", label_named(self.spin_label))
        object.__setattr__(self, "transition", self._checked(self.transition))
        object.__setattr__(self, "transitions", tuple(map(self._checked, self.transitions)))
        if self.form not in FORMS:
            raise InputError(f"Unknown form {self.form!r}. Choose from {', '.join(FORMS)}.")
        if self.baseline not in range(MOST_DEGREE + 1):
            raise InputError(
                f"The baseline's degree must be 0 to {MOST_DEGREE}, not {self.baseline}."
            )
        for name, (label, least, most) in RANGES.items():
            if (value := getattr(self, name)) is None:
                continue
            try:
                number = float(value)
            except (TypeError, ValueError):
                number = math.nan
            if not least <= number <= most:
                raise InputError(f"{label} must be from {least:g} to {most:g}, not {value}.")
            object.__setattr__(self, name, number)
        if self.scale == 0:
            raise InputError("A scale of 0 leaves nothing to fit.")
        of_two = self.second is not None or self.share is not None
        if of_two and (self.spread is not None or self.form in ("one", "spread", "distribution")):
            raise InputError("A second distance and its share belong to the form “two”.")
        if self.spread is not None and self.form in ("one", "two", "distribution"):
            raise InputError("A spread belongs to the form “spread”.")
        if self.distance is not None and self.form == "distribution":
            raise InputError("A free distribution has no distance to fix.")

    def _checked(self, transition: object) -> float:
        m_s = parse_transition(transition)
        if m_s not in (self.spin_label or LABELS["isotropic"]).transitions:
            raise InputError(
                f"The transition {TRANSITIONS[m_s]} needs a spin label that has it, such as gd."
            )
        return m_s

    @property
    def asked_form(self) -> str:
        """`form`, or the one that a fixed value implies."""
        if self.second is not None or self.share is not None:
            return "two"
        return "spread" if self.spread is not None else self.form
