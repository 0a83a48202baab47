"""Does the band of a sample less its control hold the truth?"""

import numpy as np

import endor_gui as eg
from tests.evidence import mean, part, quantile
from tests.finishing.pairs import MATRIX, OWN, SHARED, drawn, lines_at, run_of
from tests.finishing.truths import plainly

CASES = (
    "k = 1",
    "k = 1, smoothed",
    "Matched k",
    "Matched k, smoothed",
    "Matched k: the points in its region",
    "A blank",
    "A blank, smoothed",
)
_SMOOTH = 0.8


def trial(seed):
    """The share of points held in each case, whether k was, and what the blank did to the peak."""
    rng = np.random.default_rng(seed)
    usual = drawn(rng)
    other = usual | {"points": int(rng.integers(120, 260))} if seed % 2 else usual
    (a, tall), (b, other_tall), (blank, _) = (
        run_of(SHARED + OWN, 5.0, 3 * seed, **usual),
        run_of(SHARED, rng.uniform(3, 8), 3 * seed + 1, **other),
        run_of((), 5.0, 3 * seed + 2, **other),
    )
    a, b, blank = map(eg.fit, (a, b, blank))
    whole = lines_at(a.axis, SHARED + OWN, tall)
    plain, own = whole - lines_at(a.axis, SHARED, other_tall), lines_at(a.axis, OWN, tall)
    blank = eg.rephase(blank, rng.uniform(-3, 3)) if seed % 3 == 0 else blank

    def held(shown, truth, smooth=0.0):
        truth = plainly(a.axis, truth, smooth=smooth)
        return (shown.lower <= truth) & (truth <= shown.upper)

    matched, less_blank = eg.subtract(a, b, region=MATRIX), eg.subtract(a, blank)
    made, top = matched.derivation, whole > 0.5 * whole.max()
    shares = (
        held(eg.subtract(a, b), plain),
        held(eg.subtract(a, b, smooth=_SMOOTH), plain, _SMOOTH),
        held(matched, own),
        held(eg.subtract(a, b, region=MATRIX, smooth=_SMOOTH), own, _SMOOTH),
        held(matched, own)[(MATRIX[0] <= a.axis) & (a.axis <= MATRIX[1])],
        held(less_blank, whole),
        held(eg.subtract(a, blank, smooth=_SMOOTH), whole, _SMOOTH),
    )
    change = less_blank.effect[top].sum() / eg.endor_spectrum(a).effect[top].sum() - 1
    k_held = abs(made.k - tall / other_tall) < 1.96 * made.k_error
    return (*(100 * np.mean(x) for x in shares), 100 * k_held, 100 * change, usual["batches"])


@part("A sample less its control", "finishing")
def subtraction(page):
    """Each pair is from a spectrometer drawn at random: 1 to 60 batches of 120 to 260 points, with
    or without phase noise. The sample has a matrix line of 5% and a doublet, and the control has
    the matrix line alone, of 3 to 8%. Half of the controls and blanks are on another RF grid, and
    a third of the blanks are phased at random. The peak is the mean over the points above half of
    the tallest line."""
    runs = page.size(200, tiny=2)
    *shares, k_held, change, batches = page.over_seeds(runs, trial).T
    page.table(f"Per cent of points in the 95% band, over {runs} pairs", "Case", "Held")
    for name, share in zip(CASES, shares, strict=True):
        page.row(name, mean(share, 93, 97))
    page.row("k, within 1.96 of its errors", mean(k_held))
    page.table("What a blank does to the peak, in per cent", "Batches", "Mean", "95% are within")
    for name, kept in (("All", batches > 0), ("30 or more", batches >= 30)):
        if kept.sum() > 1:
            page.row(name, mean(change[kept], -2, 2), quantile(np.abs(change[kept]), 0.95))
