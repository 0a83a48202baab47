"""The forecast under an echo that keeps falling, on set-ups drawn at random."""

import numpy as np

import endor_gui as eg
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.live import outlook
from endor_gui.simulation import PRESETS, simulate
from tests.evidence import median, part, rate


def _trial(presets, seed):
    rng = np.random.default_rng(seed)
    scenario = PRESETS[rng.choice(presets)]
    fall, left = np.exp(rng.uniform(np.log(0.004), np.log(0.02))), rng.uniform(0.5, 0.7)
    changes = {
        "batches": round(2 / fall),
        "decay": 1 - (1 - fall) ** scenario.drift_batches,
        "strength": scenario.strength * rng.uniform(1, 3),
    }
    run = simulate(scenario, seed=seed, **changes).run
    early, last = eg.analyse(keep_batches(run, slice(round(-np.log(left) / fall)))), eg.analyse(run)
    far, near = (
        outlook(early, x) for x in (1.25 * last.snr, early.snr + (last.snr - early.snr) / 3)
    )
    ceiling = far.obstacle.numbers["ceiling"] if far.obstacle else np.inf
    steady = simulate(scenario, seed=seed, **changes | {"decay": 0, "batches": early.run.batches})
    false = outlook(eg.analyse(steady.run)).decay > 0
    return far.obstacle is not None, near.obstacle is not None, abs(ceiling / last.snr - 1), false


@part("A falling echo", "live")
def falling_echo(page):
    """The echo falls by 0.4 to 2% a batch, and the forecast is made when 50 to 70% of it is left.
    The run goes on until the SNR has levelled off. A far target is a quarter above that level, and
    a near one a third of the way to it. The preset and the size of the effect are drawn too."""
    runs = page.size(40, tiny=1)
    columns = (
        "Far target called out of reach",
        "Near target called so",
        "Median error of the level",
    )
    page.table(f"Per cent, from {runs} runs a row", "Echo", *columns, "Steady echo taken to fall")
    cases = {"Present": ["davies-263", "mims-94", "in-order"], "Cancelled": ["davies-94"]}
    for name in page.each(list(cases)):
        far, near, error, false = page.over_seeds(runs, _trial, cases[name]).T
        page.row(name, rate(far), rate(near), median(100 * error, form=".0f"), rate(false))
