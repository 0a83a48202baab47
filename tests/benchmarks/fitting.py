"""What fits and bands cost: against the paper's algorithms, the last release, and a run's size."""

import io
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import endor_gui as eg
from endor_gui.formats import write_run
from endor_gui.simulation import PRESETS
from tests.benchmarks.measure import best_time, peak_bytes
from tests.evidence import UnavailableError, figure, mean, part
from tests.evidence.document import ROOT
from tests.numerics import paper

SUITED = {"heteroscedastic": "mims-94", "homoscedastic": "davies-263"}
FLAWED = ("davies-263", "mims-94", "davies-94", "fluorine", "in-order")
LAST_RELEASE = "edbaa01"


def _ideal_run(model, batches, points):
    preset = PRESETS[SUITED.get(model, "davies-263")].ideal()
    return eg.simulate(preset, batches=batches, points=points).run


def _against_the_paper(page, model, size, at_least, threads, clock, phasings=("auto",)):
    run, times = _ideal_run(model, *size), []
    for limit in threads:
        with threadpool_limits(limit):
            start = clock()
            plain = getattr(paper, model)(run.signal)
            times.append(clock() - start)
    page.say(f"`{model}` at {_name(size)}. The plain algorithm took {plain.iterations} iterations.")
    for phasing in phasings:
        ours = best_time(partial(eg.fit, run, model, phasing), 10, clock)
        page.report(f"With `{phasing}` phasing", 1000 * ours, unit="ms")
        page.report("… speed over the plain algorithm's", min(times) / ours, at_least, unit="×")
    gain = eg.fit(run, model).log_likelihood - plain.log_likelihood
    page.report("Log-likelihood less the plain algorithm's", gain, -0.5)


def _name(size):
    return "{:,} × {:,}".format(*size)


@part("Speed of the fits", "speed", timed=True)
def fit_speed(page):
    """Each time is the best of several. The paper's algorithm is written plainly in NumPy, and is
    given the better of one BLAS thread and two. `maximum` is its phasing, and `auto` our default.
    Peak memory includes the data."""
    size, small = page.pick((500, 500), tiny=(20, 40)), page.pick((1000, 1000), tiny=(10, 40))
    phasings = ("maximum", "auto")
    _against_the_paper(page, "homoscedastic", size, 25, (1, 2, 1, 2), time.perf_counter, phasings)
    page.say("The other fits:")
    large = (10 * small[0], small[1])
    for model in page.each(SUITED):
        runs = [_ideal_run(model, *each) for each in (small, large)]
        short, long = (best_time(partial(eg.fit, run, model), 2) for run in runs)
        name = f"`{model}` at {_name(large)}"
        page.report(f"{name}: time over that at {_name(small)}", long / short, at_most=12, unit="×")
        peak = 1 + peak_bytes(partial(eg.fit, runs[1], model)) / runs[1].signal.nbytes
        page.report(f"{name}: peak memory over the data", peak, at_most=4, unit="×")
    for size, most in page.pick((((200, 300), 0.5), (small, 3)), tiny=((small, 3),)):
        runs = (eg.simulate(x, batches=size[0], points=size[1]).run for x in page.each(FLAWED))
        worst = max(best_time(partial(eg.fit, run), 2) for run in runs)
        page.report(f"Cold `auto`, {_name(size)}, slowest preset", worst, at_most=most, unit="s")
    simulated = partial(eg.simulate, "in-order", points=small[1])
    runs = simulated(batches=small[0]).run, simulated(batches=large[0], drift_batches=2000).run
    short, long = (best_time(partial(eg.analyse, run), 2) for run in runs)
    name = f"The whole default analysis at {_name(large)}, over that at {_name(small)}"
    page.report(name, long / short, at_most=12, unit="×")


@part("Speed of the heteroscedastic fit", "speed")
def heteroscedastic_speed(page):
    """In processor time on one thread, against the paper's algorithm written plainly in NumPy."""
    size = page.pick((100, 300), tiny=(3, 10))
    _against_the_paper(page, "heteroscedastic", size, 500, (1,), time.process_time)


_TIMES_OF_ANALYSES = """
import sys, time, timeit, endor_gui as eg
for run in map(eg.load_run, sys.argv[2:]):
    work, repeats = lambda: eg.analyse(run), int(sys.argv[1])
    print(min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeats)))
"""


@part("Speed against the last release", "speed")
def release_speed(page):
    """The whole default analysis, in processor time on one thread, against the code of commit
    edbaa01 on the same files. The two take turns, and each time is the better of two."""
    archive = subprocess.run(
        ["git", "archive", "--format=zip", LAST_RELEASE, "endor_gui"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        raise UnavailableError("It needs the project's history in git.")
    turns = page.size(4, tiny=1)
    page.table(
        f"Means of {turns} turns", "Run", "Preset", "Now, at best, s", "Over the last release"
    )
    with tempfile.TemporaryDirectory() as folder:
        zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
        sizes = page.pick(((100, 300), (1000, 1000)), tiny=((10, 40),))
        files = {(s, x): Path(folder, f"{x}{s[0]}.DSC") for s in sizes for x in page.each(FLAWED)}
        for (size, preset), file in files.items():
            write_run(file, eg.simulate(preset, batches=size[0], points=size[1]).run)
        command = [
            sys.executable,
            "-c",
            _TIMES_OF_ANALYSES,
            page.pick("2", tiny="1"),
            *files.values(),
        ]
        rounds = [
            [subprocess.check_output(command, cwd=tree).split() for tree in (folder, ROOT)]
            for _ in range(turns)
        ]
    for (size, preset), (then, now) in zip(files, np.array(rounds, float).T, strict=True):
        ratio = mean(now / then, at_most=1, form=".2f")
        page.row(_name(size), f"`{preset}`", f"{now.min():.3f}", ratio)


@part("Speed of the bands", "speed", timed=True)
def band_speed(page):
    """At 200 × 300. A bootstrap runs on two threads, and is held against one core drawing the
    normal numbers of a replicate. Its memory should not grow with the replicates."""
    size, many = page.pick((200, 300), tiny=(10, 40)), page.size(1000, tiny=19)
    rng = np.random.default_rng(0)
    drawing = best_time(lambda: rng.standard_normal((*size, 2)), 200)
    columns = ("A replicate, ms", "Over drawing its numbers", "The asymptotic band over the fit")
    page.table(f"{many} replicates", "Model", *columns)
    for model, most in page.each((("auto", None), ("heteroscedastic", 10), ("homoscedastic", 1.5))):
        fit = partial(eg.fit, _ideal_run(model, *size), model)
        band = partial(eg.confidence_band, fit())
        replicate = best_time(partial(band, "bootstrap", replicates=many, threads=2), 2) / many
        fresh = [fit() for _ in range(5)]  # A result keeps what its first band worked out.
        first = min(best_time(partial(eg.confidence_band, result), 1) for result in fresh)
        share = figure(first / best_time(fit), at_most=1)
        cells = figure(1000 * replicate), figure(replicate / drawing, at_most=most), share
        page.row(f"`{model}`", *cells)
    for replicates in (many, 10 * many):
        peak = peak_bytes(partial(band, "bootstrap", replicates=replicates, threads=2))
        page.report(f"Peak memory of {replicates:,} replicates", peak / 1e6, unit="MB")
