"""How often running totals are found, and how often independent batches are taken for them."""

import numpy as np

from endor_gui.findings.wording.reading import RUNNING_TOTALS
from endor_gui.formats.runs.independence import independent_batches
from endor_gui.run import Run
from tests.evidence import part, rate
from tests.formats.sweeps import KINDS, batches_of, running


def trial(batches, points, seed):
    """For each kind: independent batches changed, warned of, and sums and means undone."""
    found = []
    for index, kind in enumerate(KINDS):
        signal, axis = batches_of(kind, batches, points, [seed, index]), np.arange(points)
        run = independent_batches(Run(signal, axis))
        changed = not np.array_equal(run.signal, signal)
        found.append([changed, not changed and bool(run.notices)])
        for held in ("sums", "means"):
            said = RUNNING_TOTALS.among(
                independent_batches(Run(running(signal, held), axis)).notices
            )
            found[-1].append(said is not None and said.numbers["kind"] == held)
    return found


@part("Running totals", "reading")
def totals(page):
    """Simulated runs, from pure noise to lines that move, are read as they are, as running sums
    and as running means. From 6 batches on, most missed sums are those whose phase jumps at random
    from scan to scan."""
    runs = page.size(20, tiny=1)
    columns = ("Independent batches changed", "Warned of", "Sums found", "Means found")
    caption = f"Per cent of {runs * len(KINDS)} runs, of {len(KINDS)} kinds"
    page.table(caption, "Batches", "Points", *columns)
    for size in page.each((b, points) for b in (2, 3, 6, 12, 60) for points in (24, 100)):
        page.row(*size, *map(rate, np.concatenate(page.over_seeds(runs, trial, *size)).T))
