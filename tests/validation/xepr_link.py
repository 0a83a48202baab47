"""How many scans the Xepr link puts into a batch, and whether a batch is ever wrong."""

import numpy as np

from tests.evidence import figure, part
from tests.live.xepr_double import Bench
from tests.live.xepr_session import load_script

xepr_link = load_script()

from link_parts.sweeps import OrderFinder  # noqa: E402


def follow(rng, points, scans, looks_per_scan, stochastic, skew=0.0, start=0):
    """Gives the weights, and how many batches are not the mean of whole scans.

    `skew` is the lead of the counter over the data, in looks.
    """
    signal = 1 + 0.1 * rng.normal(size=(scans, points)) + 0.1j * rng.normal(size=(scans, points))
    axis, stride = np.arange(points), points / looks_per_scan
    bench = Bench(signal, axis, stochastic=stochastic, seed=rng.integers(2**31))
    bench.counter_skew = int(skew * stride)
    bench.advance(start)
    folder = xepr_link.Folder("not written", create=False)
    batching, finder = xepr_link.Scans(folder, holds_mean=False), OrderFinder()
    while bench.state == "running":
        count = int(bench.parameters()["recorder.NbScansDone"])
        look = xepr_link.Snapshot(bench.data.copy(), axis, "", count, False)
        finder.take(look)
        batching.take(look, finder.order)
        bench.advance(max(1, round(stride * rng.uniform(1, 1.2))))
    weights = [weight for _, weight in folder.batches]
    wrong = sum(
        end > scans or not np.allclose(values, signal[end - weight : end].mean(axis=0))
        for (values, weight), end in zip(folder.batches, np.cumsum(weights), strict=True)
    )
    return weights, wrong


def out_of_step(low, high, seed):
    """The batches of a run whose count is so many looks off, and how many of them are wrong."""
    rng = np.random.default_rng(seed)
    points, skew = int(rng.integers(16, 200)), rng.uniform(low, high) * rng.choice([-1, 1])
    looks, start = np.exp(rng.uniform(0, 3.5)), int(rng.integers(2) * rng.integers(3 * points))
    weights, wrong = follow(rng, points, 12, looks, rng.random() < 0.5, skew, start)
    return len(weights), wrong


@part("The Xepr link", "live")
def link(page):
    """The link reads a simulated 1-D dataset, without pausing it. The looks go straight to its
    batching, with no XeprAPI module in between. A batch is wrong if it is not the mean of whole
    scans. That is ruled out only while Xepr's count of scans is within one look of its data."""
    rng, scans = np.random.default_rng(page.seed), page.pick(300, tiny=5)
    looks = page.each((5, 10, 20, 60))
    caption = f"Mean scans in a batch, in one run of {scans} scans in random order"
    page.table(caption, "A scan lasts", *(f"{count} looks" for count in looks))
    for points in page.each((250, 1000)):
        found = [follow(rng, points, scans, count, stochastic=True) for count in looks]
        assert not any(wrong for _, wrong in found)
        page.row(
            f"{points:,} points", *(f"{np.mean(x):.1f}" if x else "No batch" for x, _ in found)
        )
    runs = page.size(500)
    page.table(f"{runs} runs of 12 scans a row", "The count is off by", "Batches", "Wrong")
    for name, low, high, most in (("Up to one look", 0, 1, 0), ("One to three looks", 1, 3, None)):
        batches, wrong = page.over_seeds(runs, out_of_step, low, high).sum(axis=0)
        page.row(name, figure(batches), figure(wrong, at_most=most))
