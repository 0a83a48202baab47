"""Learnt echo weights against ideal ones, on simulated transients."""

import tempfile
from pathlib import Path

import numpy as np

from endor_gui.formats import learn_echo
from tests.evidence import mean, part
from tests.formats.transients import NO_BASELINE, SCOPES, score


def weighted(scope, seed):
    """The SNR over the ideal's, the gain over a window, and the bias. NaN with no weights."""
    cube, clean, sizes = scope.measure(seed)
    with tempfile.TemporaryDirectory() as folder:
        echo = learn_echo(scope.save(Path(folder) / "run.exp", cube))
    return [np.nan] * 3 if echo is None else score(scope, echo, clean, sizes)


@part("Echo weights", "reading")
def echoes(page):
    """Runs have 8 batches of 64 transients, 1.5 rad of drift and an offset. Ideal weights are told
    the true shape, noise and baseline. The gain is over a window of ±1.5 σ. Bias is the largest
    error of the ENDOR effect with the noise taken away, over the height of the lines."""
    runs = page.size(10)
    columns = ("SNR over ideal, worst run", "Gain", "Bias, worst run", "Runs with no weights")
    page.table(f"{runs} runs a row", "Transients", *columns)
    for name, scope in page.each((SCOPES | NO_BASELINE).items()):
        found = page.over_seeds(runs, weighted, scope)
        share, gain, bias = found[np.isfinite(found[:, 0])].T
        cells = ("", "", "")
        if len(share):
            cells = f"{share.min():.3f}", mean(gain, form=".2f"), f"{bias.max():.1%}"
        page.row(name, *cells, runs - len(share))
