"""The named models, and `auto` on runs that obey them."""

import numpy as np

from tests.evidence import mean, median, part, rate
from tests.numerics.kinds import AWKWARD, DESIGNED
from tests.validation import trials

KINDS = {
    "Ordinary": trials.ORDINARY,
    "Steady": trials.STEADY,
    "12 batches": trials.FEW,
    "Weak batches": trials.WEAK,
    "Phase noise": trials.PHASE_NOISE,
    "Phase noise, 12 batches": trials.FEW_NOISY,
    "Cancelled echo": trials.CANCELLED,
}
MAIN_CASES = [
    ("Weak batches", "homoscedastic"),
    ("Phase noise", "heteroscedastic"),
    ("12 batches", "homoscedastic"),
]
CASES = [
    *MAIN_CASES,
    ("Phase noise, 12 batches", "heteroscedastic"),
    ("Cancelled echo", "free-noise"),
    ("Ordinary", "smooth"),
    ("Steady", "averaging"),
]
NAMED = ("averaging", "echo-phased", "homoscedastic", "heteroscedastic", "free-noise", "smooth")


def time_saved(error, other):
    """In per cent. Measuring time goes with the square of the error."""
    return min(round(100 - 100 * (error / other) ** 2), 99)


@part("The models against each other", "models")
def models(page):
    """The spectrum's error, free of scale and offset, over that of an estimator that is told the
    true φ_b and Σ_b. Runs are 200 × 300 unless stated, with `auto` phasing, from a generator that
    shares no code with the app's simulator. In brackets is |φ| over the noise. Rows with no target
    are there to embarrass `auto`. The last column is the time that it saves against `averaging`.

    The paper's models lose to averaging when batches are weak and steady, and a spike that is not
    left out ruins them. A value below 1 is possible where φ is not in phase with the echo: the fit
    then reads the spectrum nearer to the noise's narrow axis, and takes in a little of the wave."""
    runs, fitted = page.size(10, tiny=1), (*NAMED, "auto")
    page.table(f"Medians of {runs} runs", "Run", *(f"`{x}`" for x in fitted), "Time saved")
    for name, (kind, limit) in page.each(
        (DESIGNED | {name: (kind, None) for name, kind in AWKWARD.items()}).items()
    ):
        *named, auto = page.over_seeds(runs, trials.errors, kind, fitted, "auto").T
        errors, ours = np.median(named, axis=1), median(auto, at_most=limit)
        others = (f"{error:.2f}" if error < 10 else ">10" for error in errors)
        page.row(name, *others, ours, f"{time_saved(ours.value, errors[0])}%")


@part("Bands of the named models", "models")
def bands(page):
    """How often the asymptotic 95% band holds the truth, at each point and at the tallest line,
    and how often the simultaneous band holds the whole spectrum. "Withheld" counts bands that were
    marked unreliable. The phasing is `noise-corrected` unless stated."""
    page.table("The kinds of run", "Run", "Batches of 300 points", *_SIZES)
    for name, kind in KINDS.items():
        page.row(name, kind.batches, kind.strength, kind.phase_noise or "")
    cases = CASES + [("Ordinary", "homoscedastic", phasing) for phasing in ("maximum", "minimum")]
    _coverage(page, cases, "asymptotic", page.size(400))


_SIZES = ("|φ| over the receiver's noise", "Phase noise over the receiver's variance")
_ROUGH_NOISE = "The band does not allow for the error in so rough an estimate of the noise."


def _coverage(page, cases, method, runs):
    columns = ("Points", "Tallest line", "Whole spectrum", "Wave", "Withheld")
    page.table(f"Per cent of {runs} runs", "Run", "Model", *columns)
    for name, *fit in page.each(cases):
        model, phasing = (*fit, "noise-corrected")[:2]
        found = page.over_seeds(runs, trials.coverage, KINDS[name], model, phasing, method)
        points, tallest, whole, wave, withheld = found.T
        page.row(
            name,
            ", ".join(f"`{word}`" for word in fit),
            *(mean(100 * points, 93, 97), rate(tallest, 91), rate(whole, 92)),
            *(mean(100 * wave), rate(withheld)),
            why=_ROUGH_NOISE * (KINDS[name] is trials.FEW_NOISY),
        )


@part("Tests of the named models", "models")
def tests(page):
    """How often a test rejects at the 5% level, on [the runs above](#bands-of-the-named-models).
    A line is 1.8 standard errors high, and 14 or 8 points wide at half height. Flatness is tested
    on 120 points. In the difference test, the second run is half as long again, has weaker batches
    and has another grid."""
    _rejections(page, MAIN_CASES, "asymptotic", page.size(400), page.size(60), (14, 8))
    runs, wrong = page.size(100), [("Phase noise", "homoscedastic"), ("Ordinary", "averaging")]
    page.table(f"The four checks together, in per cent of {runs} runs", "Run", "Model", "No fit")
    for name, model in page.each(CASES + wrong):
        failed = rate(page.over_seeds(runs, trials.misfit, KINDS[name], model))
        page.row(name, f"`{model}`" + ", which is wrong" * ((name, model) in wrong), failed)


def _rejections(page, cases, method, nulls, lines, widths):
    limits = {0: (3, 7), 14: (85,), 8: ()}
    tried = [
        (test, width) for test in (trials.flatness, trials.difference) for width in (0, *widths)
    ]
    page.table(
        f"Per cent of {nulls} runs with no line, and of {lines} with each line",
        "Run",
        "Model",
        *(f"{t.__name__.title()}, {f'{w} points' if w else 'no line'}" for t, w in tried),
    )
    for name, model in page.each(cases):
        cells = (
            rate(
                page.over_seeds(lines if w else nulls, t, KINDS[name], model, method, w), *limits[w]
            )
            for t, w in tried
        )
        page.row(name, f"`{model}`", *cells)


@part("The bootstrap", "models")
def bootstrap(page):
    """The bands and tests of the last two sections, calibrated by 199 replicates. A test's level
    does not depend on their number, so runs with no line take 39. The samples are small, because
    a replicate costs a fit."""
    _coverage(page, MAIN_CASES[1:], "bootstrap", page.size(80, tiny=1))
    sizes = page.size(200, tiny=1), page.size(40, tiny=1)
    _rejections(page, MAIN_CASES[2:], "bootstrap", *sizes, (14,))


@part("The theory", "models")
def theory(page):
    """The distance from the homoscedastic [κ̂] to the truth should fall as 1/√B. Over the true Σ,
    the raw Σ̂ should stay at (n − 2)/n however long the run, as the paper shows, which is 0.9 for
    these 20 points. The corrected one should be 1, and that of `smooth` should tend to 1.

    The test suite checks the rest against something independent: both of the paper's algorithms
    written plainly, its sandwich formula by finite differences, the gradient, the phasing's
    Jacobian, and the banded Gaussian process against a dense one."""
    runs, noises = page.size(50), ("Raw Σ̂", "Corrected Σ̂", "`smooth` Σ̂")
    page.table(f"Means of {runs} runs", "Batches", "Distance × √B", *noises)
    for batches in page.pick((10, 100, 1000, 10_000), tiny=(10,)):
        distance, *noise = page.over_seeds(runs, trials.consistency, batches).T
        page.row(f"{batches:,}", *(mean(x, form=".3f") for x in (distance * batches**0.5, *noise)))
