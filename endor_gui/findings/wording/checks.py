"""Whether a spectrum and its band can be trusted: doubts, tests, flaws and the verdict."""

from collections.abc import Callable
from typing import Any

from endor_gui.findings.finding import Kind, Severity, Words

_GOOD, _NOTE, _WARNING = Severity.GOOD, Severity.NOTE, Severity.WARNING

# The band

WEAK_FOR_A_BAND = Kind(
    "band.weak",
    _WARNING,
    lambda f: (
        "The signal is too weak for a band to mean anything. Measure longer"
        f"{', or try the auto model, which gets more from weak batches' * f.try_auto}."
    ),
)
NO_SCATTER = Kind(
    "band.no-scatter", _NOTE, "So few batches have no scatter to go by, so the band is the model's."
)
FEW_REPLICATES = Kind(
    "band.few-replicates", _WARNING, "{replicates} replicates are too few for this level. Use more."
)

# The drift

NO_DRIFT_TO_SEE = Kind("drift.one-batch", _NOTE, "One batch cannot show a drift.")
NO_PHASE_TO_SEE = Kind("drift.one-channel", _NOTE, "One real channel cannot show a phase.")
PHASE_TOO_WEAK = Kind(
    "drift.too-weak",
    _NOTE,
    "The ENDOR signal is too weak to follow its phase.",
    released="The ENDOR signal is too weak to follow",
)
PHASE_STEADY = Kind(
    "drift.steady",
    _NOTE,
    "The ENDOR phase was steady, within {degrees:.0f}°.",
    released=r"The ENDOR phase was steady, within (?P<degrees>\d+)",
)
PHASE_MOVED = Kind(
    "drift.moved",
    _NOTE,
    lambda f: (
        f"The ENDOR phase moved over {f.degrees:.0f}°, which costs a plain average "
        f"{'under 1%' if f.lost < 0.01 else format(f.lost, '.0%')} of the signal."
    ),
)

# Tests. The sentence of each quotes its p-value, and a rejection is made with another severity.


def p_text(p_value: float, at_limit: bool = False) -> str:
    """A p-value is `at_limit` if no replicate reached the statistic."""
    return "p < 0.0001" if p_value < 1e-4 else f"p {'≤' if at_limit else '='} {p_value:.2g}"


def _test(code: str, accepted: str, rejected: Callable[[Any], str]) -> Kind:
    return Kind(
        code, _GOOD, lambda f: f"{rejected(f) if f.rejected else accepted} ({p_text(f.p_value)})."
    )


NORMALITY = _test(
    "test.normality",
    "The residuals look like Gaussian noise",
    lambda f: (
        "The residuals are not Gaussian noise of the fitted size"
        + ", which the band allows for" * f.allowed_for
    ),
)
PHASE_NOISE_TEST = _test(
    "test.phase-noise",
    "There is no sign of phase noise",
    lambda f: (
        "There is phase noise, "
        + ("and the model allows for it" if f.allowed_for else "which this model ignores")
    ),
)
SECOND_COMPONENT = _test(
    "test.second-component",
    "One spectrum explains all batches",
    lambda f: (
        "The batches also vary together along the axis, as flicker or a change makes them"
        if f.allowed_for
        else "The residuals hold a second component, as if "
        f"{'the signal drifted' if f.averaged else 'the spectrum itself changed'} during the run"
    ),
)
TRUNCATION = Kind(
    "test.truncation",
    _GOOD,
    lambda f: (
        f"The phase noise is {'too large' if f.rejected else 'small enough'} to treat as linear: "
        f"the term left out is {f.ratio:.1%} of the receiver's noise."
    ),
)
NO_TRUNCATION = Kind(
    "test.no-truncation", _NOTE, "The model makes no approximation that needs checking."
)
TOO_FEW_BATCHES = Kind("test.too-few-batches", _NOTE, "There are too few batches to test this.")
TOO_LITTLE_NOISE = Kind(
    "test.too-little-noise",
    _NOTE,
    "The data hold too little noise, in one channel or both, to test this.",
)


def _scan(code: str, accepted: str, rejected: str) -> Kind:
    """`place` is None unless the test rejects."""

    def words(f: Any) -> str:
        found = accepted if f.place is None else f"{rejected}, most of all from {f.place}"
        caveat = ", but the signal is too weak or its phase too open to trust this" * f.weak
        return f"{found} ({p_text(f.p_value, f.at_limit)}){caveat}."

    return Kind(code, _NOTE, words)


FLATNESS = _scan(
    "test.flatness", "The spectrum is flat here, within its noise", "The spectrum is not flat here"
)
DIFFERENCE = _scan(
    "test.difference",
    "The two spectra agree within their noise, up to scale and offset",
    "The two spectra differ",
)

# The verdict

FITS = Kind(
    "verdict.fits",
    _GOOD,
    lambda f: (
        "The model fits: no check puts the spectrum or its band in doubt."
        if f.by_flaws
        else "The model fits: its residuals look like plain noise."
    ),
    released="The model fits",
)
MISFIT = Kind(
    "verdict.misfit",
    _WARNING,
    lambda f: f"The model does not fit fully: {f.check[:1].lower()}{f.check[1:]}",
)
FLAWED = Kind("verdict.flawed", _WARNING, "{flaw} {flaw.advice}")
TOO_WEAK_TO_CHECK = Kind(
    "verdict.too-weak", _NOTE, "The spectrum is not yet clear enough to check."
)

# Flaws that put the result in doubt

_BY = "by {:.2g} times the band's width"

GROWING_BASELINE = Kind(
    "flaw.growing-baseline",
    _WARNING,
    lambda f: (
        f"A baseline is {'growing' if f.size > 0 else 'sinking'} at {f.place}, "
        f"{_BY.format(abs(f.size))}."
    ),
    advice="RF heating? Lengthen the repetition time or lower the RF power, or crop the range.",
)
SPECTRUM_CHANGED = Kind(
    "flaw.changed",
    _WARNING,
    lambda f: (
        f"The spectrum {'rose' if f.size > 0 else 'fell'} at {f.place} "
        f"{f'around batch {f.batches[0] + 1}' if f.batches else 'during the run'}, "
        f"{_BY.format(abs(f.size))}."
    ),
    advice="Compare the early and the late spectrum. Check the sample, the temperature and the "
    "RF, and leave out the batches that you doubt.",
)
WRONG_ORDER = Kind(
    "flaw.wrong-order",
    _WARNING,
    "The baseline may be tilted: the RF order is set to {order}, "
    "but the batches' slopes follow the drift in a way that rules that out.",
    advice="Leave the RF order to the data.",
)
CLIPPED = Kind(
    "flaw.clipped",
    _WARNING,
    "The lines are too small and distorted: the digitiser clips {share:.0%} of the samples.",
    advice="Lower the video gain, and measure again.",
)
COARSE = Kind(
    "flaw.coarse",
    _WARNING,
    "Weak lines are lost or distorted: one count of the digitiser is at least 3 times the noise.",
    advice="Raise the video gain, and measure again.",
)
DEPENDENT_BATCHES = Kind(
    "flaw.dependent-batches",
    _WARNING,
    "The band is too narrow: each batch holds much the same noise as the one before.",
    advice="Are the rows running sums or means? Open them as such, or save each scan alone.",
)

# Flaws that are dealt with

DEALT_WITH = Kind(
    "flaw.dealt-with",
    _NOTE,
    lambda f: (
        f"{f.what}; it costs {f.cost:.0%} in time."
        if f.cost >= 0.005
        else f"{f.what}, at no cost in time."
    ),
    advice=lambda f: f.what.advice * (f.cost >= 0.02),
    title="{name}",
    released=r"(?P<what>(?P<name>[^:]+): [a-z ]+)(; it costs \d+%|, at no cost) in time\.$",
)
"""`what` is one of the findings below, and `name` its title."""


def _dealt(code: str, title: Words, advice: str = "", how: str = "allowed for") -> Kind:
    def words(f: Any) -> str:
        return f"{title.format(**vars(f)) if isinstance(title, str) else title(f)}: {how}"

    return Kind(f"flaw.{code}", _NOTE, words, advice=advice, title=title)


_RANDOM_ORDER = "Sweep the RF in random order."
_LET_SETTLE = "Let the amplifiers and the cryostat settle, and damp vibrations."
_PHASE_LOCK = "Damp vibrations, and check the source's phase lock."

SWEEP_DRIFT = _dealt(
    "sweep-drift", "Drift within each sweep, {size:.2g} times the tallest line", how="corrected"
)
FIXED_ORDER = _dealt(
    "fixed-order",
    "Every sweep takes the same shuffled order",
    "Shuffle the order anew for each sweep, or save the frequencies in the order of the list.",
    "corrected",
)
LEAK = _dealt(
    "leak",
    "A leak that does not turn with the echo, {size:.2g} times the tallest line",
    "RF in the receiver? Check the filters and the phase cycle.",
    "taken out",
)
FIELD_MOVED = _dealt("field", "The field moved the lines over {khz:.3g} kHz", how="aligned")
BAD_SHOTS = _dealt(
    "bad-shots",
    lambda f: f"{f.count:,} bad shot{'s' * (f.count > 1)}",
    "Look for arcing, or for pulses that the amplifier misses.",
    "left out",
)
NOISY_BATCHES = _dealt(
    "noisy-batches",
    lambda f: f"{f.count:,} noisy batch{'es' * (f.count > 1)}",
    "Look for what switches on now and then nearby, such as a pump.",
    "given less weight",
)
ECHO_LOSS = _dealt(
    "echo-loss", "The echo was at times only {share:.0%} of its best", "Retune more often."
)
PICKUP = _dealt(
    "pickup",
    "Noise is {size:.2g} times larger at {place}",
    "RF pickup? Check the filters and the shielding, or wait longer after the RF pulse.",
)
GAIN_FLICKER = _dealt("gain-flicker", "Gain flicker", _LET_SETTLE)
PHASE_FLICKER = _dealt("phase-flicker", "Phase flicker", _PHASE_LOCK)
SLOW_FLICKER = _dealt(
    "slow-flicker", "Flicker is slow along the axis, as the lines are", _RANDOM_ORDER
)
PHASE_NOISE = _dealt("phase-noise", "Phase noise", _PHASE_LOCK)
GAIN_NOISE = _dealt("gain-noise", "Gain flicker from point to point", _LET_SETTLE)
LASTING_NOISE = _dealt("lasting-noise", "Noise that lasts for several batches", _RANDOM_ORDER)
