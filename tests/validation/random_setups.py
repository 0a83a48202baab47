"""The default analysis on spectrometers drawn at random, against a careful lab and an oracle."""

from dataclasses import replace

import numpy as np

import endor_gui as eg
from endor_gui.models.incremental import updated
from tests.evidence import median, part, quantile, rate
from tests.numerics.setups import Setup, draw, echo_phased, error, measure

FRESH = 300_000  # With the page's own offset, seeds from 1,000,000 on. Nothing was tuned on them.
_LOOKS = 200


def judged(setup, seed):
    """The error over the rival's and over the oracle's, the points held, and whether it passed."""
    made = measure(setup, seed)
    result = eg.fit(made.run)
    band, passed = eg.confidence_band(result), eg.goodness_of_fit(result).passed
    ours, rival, oracle = (
        error(each, made.spectrum, made.run.axis)
        for each in (result.spectrum, echo_phased(made.run), made.oracle)
    )
    held = np.mean((band.lower <= made.spectrum) & (made.spectrum <= band.upper))
    return ours / rival, ours / oracle, held, passed and band.reliable


def drawn(seed):
    return judged(draw(seed), seed)


def with_one_flaw(changes, seed):
    """The lines, the size and the drift are drawn, and the only flaw is the one given."""
    whole = draw(seed)
    kept = ("batches", "points", "lines", "lorentzian", "snr", "depth", "drift", "wobble", "decay")
    setup = Setup(**{name: getattr(whole, name) for name in kept}, wave=min(whole.wave, 0.5))
    return judged(replace(setup, **changes), seed)[1:]


def weak_doublet(seed):
    """How much of a doublet with an SNR of 2 the default keeps, over what `echo-phased` keeps."""
    whole = draw(seed)
    names = ("batches", "points", "wave", "lag", "drift", "wobble", "decay", "phase_noise")
    setup = Setup(**{name: getattr(whole, name) for name in names}, snr=2, depth=whole.depth / 2)
    made = measure(setup, seed, lines=((-0.12, 0.025, 1.0), (0.12, 0.025, 1.0)))
    result, truth = eg.fit(made.run), made.spectrum
    # In the data's own units, so that neither is rescaled by its noise.
    ours = result.spectrum * np.abs(result.phi).mean()
    return ours @ truth / (echo_phased(made.run) @ truth)


def watched(late_line, batches, seed):
    """Whether the verdict of a growing run is in doubt at any look, and at the last."""
    whole = draw(seed)
    names = ("drift", "wobble", "decay", "gain_flicker", "phase_flicker", "phase_noise", "memory")
    flaws = {name: getattr(whole, name) for name in (*names, "shots", "noisy", "pickup")}
    setup = Setup(batches, 100, snr=60 * np.sqrt(batches / 1000), late_line=late_line, **flaws)
    run, result, doubts, full = measure(setup, seed).run, None, [], 0
    for count in np.unique(np.geomspace(3, batches, _LOOKS).round().astype(int)):
        grown = replace(run, signal=run.signal[:count], times=run.times[:count])
        if count > 1.05 * full or count <= 250:
            result, full = eg.fit(grown, start=result), count
        else:
            new = np.arange(result.run.batches, count)
            result = eg.rephase(updated(result, grown, new), like=result)
        doubts.append(not eg.goodness_of_fit(result).passed)
    return any(doubts), doubts[-1]


@part("The default on random spectrometers", "default")
def random_setups(page):
    """Each run's whole set-up is drawn: 16 to 250 batches, 80 to 400 points, the lines, an SNR from
    12 to 150, up to 3 rad of drift, a wave, an effect up to 0.1 rad off the echo, the RF order, and
    each of 16 flaws present or not, at a size of its own. A quarter of the runs take one shuffled
    order in every sweep. The rival turns each batch by its echo's phase and averages. Errors are
    free of scale and of a straight line. The oracle is told the echo at every moment, the noise and
    every flaw. A run is confidently wrong if it passes, with a band that holds under 70% of the
    points. The model was tuned on other draws of this generator."""
    runs = page.size(1000)
    rival, oracle, held, trusted = page.over_seeds(runs, drawn, first=FRESH).T
    page.table(f"Per cent of {runs} runs", "Outcome", "Runs")
    page.row("Over 1.5 times the error of `echo-phased`", rate(rival > 1.5, at_most=5))
    page.row("Over 3 times", rate(rival > 3, at_most=2))
    page.row("Confidently wrong", rate((held < 0.7) & (trusted > 0), at_most=3))
    page.row("Failed or withheld", rate(trusted == 0, at_most=12))
    page.table("The error over another's", "Runs", "Over", "Median", "95th percentile")
    page.row("All", "`echo-phased`", median(rival), quantile(rival, 0.95))
    page.row("All", "The oracle", median(oracle), quantile(oracle, 0.95))
    cases = {
        "A listed order and no other flaw": ({"order": "listed"}, 1.05),
        "The same order, not told": ({"order": "fixed"}, None),
        "A field that drifts by two widths, SNR 30": ({"field_drift": 2, "snr": 30}, 1.2),
        "A field that jumps by two widths, SNR 30": ({"field_jump": 2, "snr": 30}, 1.2),
        "A leak as tall as the lines": ({"leak": 1}, None),
    }
    few = page.size(60)
    for name, (changes, limit) in page.each(cases.items()):
        errors = page.over_seeds(few, with_one_flaw, changes, first=FRESH)[:, 0]
        cells = median(errors, at_most=limit), quantile(errors, 0.95)
        page.row(f"{name} ({few} runs)", "The oracle", *cells)
    doublets = page.size(400)
    kept = page.over_seeds(doublets, weak_doublet, first=FRESH)
    name = f"Of {doublets} doublets with an SNR of 2, per cent with 80% of what the rival keeps"
    page.report(name, rate(kept > 0.8, 99))
    low, middle, high = 100 - 100 * np.quantile(rival, [0.75, 0.5, 0.25]) ** 2
    page.headline(
        f"On {runs} simulated spectrometers with flaws drawn at random, the automatic model saves "
        f"{middle:.0f}% of the measuring time against echo-phased averaging at the median, and "
        f"{low:.0f} to {high:.0f}% in the middle half of the runs. It is over 1.5 times noisier in "
        f"{np.mean(rival > 1.5):.1%} of them."
    )


@part("The verdict over a live run", "default")
def random_live_runs(page):
    """Runs grow to 1,000 batches of 100 points, with drift, flicker, bad shots, noisy batches and
    pickup drawn at random. The verdict is looked at after each of the first 35 batches, and then
    whenever the run has grown by 3%: some 150 looks. A watcher looks after every batch, which by
    the theory of a scan's maximum adds about half as many doubts again. The new line is half as
    tall as the tallest, and appears in mid-run."""
    runs, batches = page.size(150), page.pick(1000, tiny=6)
    healthy = page.over_seeds(runs, watched, 0.0, batches, first=FRESH)[:, 0]
    changed = page.over_seeds(runs // 5 + 1, watched, 0.5, batches, first=FRESH)[:, 1]
    page.report(f"Per cent of {runs} healthy runs that are ever in doubt", rate(healthy, at_most=2))
    page.report(f"Per cent of {len(changed)} new lines that are found", rate(changed, 90))
