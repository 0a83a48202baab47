"""Does the finished spectrum hold its truth?"""

from dataclasses import replace

import numpy as np

import endor_gui as eg
from endor_gui.finishing import Processing, finish_spectrum
from endor_gui.inference.uncertainty import uncertainty_of
from endor_gui.simulation import PRESETS
from tests.evidence import mean, part
from tests.finishing.truths import measured, plainly

CASES = {
    "davies-263": ("davies-263", {}),
    "in-order": ("in-order", {}),
    "mims-94": ("mims-94", {}),
    "distance": ("distance", {}),
    "fluorine": ("fluorine", {"batches": 300}),
    "davies-263, 20 batches": ("davies-263", {"batches": 20}),
}


def steps_for(axis, centre):
    low, span = axis.min(), np.ptp(axis)
    ends = ((low, low + 0.2 * span), (low + 0.8 * span, low + span))
    given = Processing(baseline_regions=ends, centre=centre)
    every = replace(given, baseline=1, mirror=True, smooth=span / 60, bin=4)
    return {
        "The 95% band holds, by default": Processing(centre=centre),
        "… with a baseline of degree 1, through the outer fifths": replace(given, baseline=1),
        "… of degree 3": replace(given, baseline=3),
        "… smoothed by 1/60 of the sweep": replace(given, smooth=span / 60),
        "… binned by 4": replace(given, bin=4),
        "… mirrored": replace(given, mirror=True),
        "… after degree 1 and those three": every,
        "… the same, with proposed regions": replace(every, baseline_regions=()),
    }


def trial(preset, changes, seed):
    """The figures of one run, by name. NaN where it does not give one."""
    run, truth = measured(preset, seed, **{"batches": 100} | changes)
    source, centre, held = uncertainty_of(eg.fit(run)), PRESETS[preset].centre_mhz, {}
    for name, asked in steps_for(run.axis, centre).items():
        shown = finish_spectrum(source, run, asked)
        about = centre if asked.mirror else None
        true = plainly(run.axis, truth, mirror=about, smooth=asked.smooth, bin=asked.bin)
        held[name] = np.mean((shown.lower <= true) & (true <= shown.upper))
    shown, top = finish_spectrum(source, run, Processing(centre=centre)), truth > truth.max() / 2
    lines = np.array([centre + side * x[0] for x in PRESETS[preset].lines for side in (-1, 1)])
    peaks = shown.peaks if shown.tallest and len(lines) else ()
    places = [np.abs(peak.at - lines).min() < 1.96 * peak.error for peak in peaks]
    middle = abs(shown.centre.at - centre) < 1.96 * shown.centre.error if shown.centre else np.nan
    return held | {
        "Peak effect over the truth": shown.effect[top].sum() / truth[top].sum(),
        "±1.96 errors hold a peak's place": np.mean(places) if places else np.nan,
        "±1.96 errors hold the centre": middle,
        "Equal halves are called different": shown.symmetry.differ,
    }


@part("The finished spectrum", "finishing")
def finished(page):
    """Runs are the presets', with 100 batches (`fluorine`: 300), and the truth goes through the
    same steps written plainly. The peak effect is the mean over the points above half the tallest
    line. The highest single point is too high by its noise, so quote the table of peaks. No band
    covers lines or tails that lie in the baseline's regions."""
    runs = page.size(60, tiny=1)
    found = {name: page.trials(runs, trial, *case) for name, case in page.each(CASES.items())}
    page.table(f"Per cent, from {runs} runs of each preset", "Figure", *found)
    for name in next(iter(found.values()))[0]:
        columns = (np.array([run[name] for run in each], float) for each in found.values())
        known = (100 * column[np.isfinite(column)] for column in columns)
        page.row(name, *(mean(column) if len(column) else "" for column in known))
