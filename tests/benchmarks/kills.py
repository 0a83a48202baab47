"""Kill a watcher at random moments, and check the record after each kill."""

import os
import random
import signal
import tempfile
import time
from collections import Counter
from itertools import takewhile
from pathlib import Path

import numpy as np

from endor_gui import finish, load_run, simulate
from tests.benchmarks.live_costs import warm_up
from tests.evidence import UnavailableError, part
from tests.live.watching import watcher_of
from tests.live.writer import save

BATCHES = 160
FORMS = ("folder", "rows", "folder", "sum")


def watch(path, record, tell, finishing):
    """In the child. It says how many batches it has shown."""
    try:
        watcher = watcher_of(path, record)
        while True:
            if (update := finish(watcher.step())) and update.batches:
                os.write(tell, b"%d\n" % update.batches)
            if finishing and watcher.idle_seconds > 0:
                watcher.close()
                os.write(tell, b"done\n")
                signal.pause()
            time.sleep(0.002)
    except BaseException as error:
        os.write(tell, f"{error!r}\n".encode())
    finally:
        os._exit(1)


class Trial:
    """One run, with its spectrometer in this process."""

    def __init__(self, root, form, rng):
        self.form, self.rng, self.made, self.recorded = form, rng, 0, 0
        self.signal = simulate(batches=BATCHES, points=1024, seed=rng.randrange(1000)).run.signal
        (root / "run").mkdir()
        self.path = root / "run" if form == "folder" else root / "run" / "run.DSC"
        self.record = root / "record.h5"

    def measure(self, count):
        for _ in range(min(count, BATCHES - self.made)):
            self.made += 1
            done = self.signal[: self.made]
            if self.form == "folder":
                save(self.path / f"scan_{self.made}.DSC", done[-1])
            elif self.form == "sum":
                save(self.path, done.sum(axis=0), scans=self.made)
            else:
                save(self.path, done)

    def temporary(self):
        return set(self.record.parent.glob(".*.part"))

    def kill_once(self, *, finishing=False, to_the_end=False):
        """Returns what the watcher was doing."""
        rng, (hear, tell), stale = self.rng, os.pipe(), self.temporary()
        self.measure(1)
        if (child := os.fork()) == 0:
            watch(self.path, self.record, tell, finishing)
        os.close(tell)
        with open(hear) as lines:
            said = []
            if to_the_end:
                said += takewhile(lambda line: line != "done\n", lines)
            elif rng.random() < 0.15:
                time.sleep(rng.uniform(0, 0.2))
            else:
                said += [lines.readline()] if not finishing else []
                self.measure(rng.choice([1, 2, 3, 12]))
                aimed = finishing or rng.random() < 0.6
                deadline = time.monotonic() + (2 if finishing else rng.uniform(0, 0.6))
                while time.monotonic() < deadline and not (aimed and self.temporary() - stale):
                    time.sleep(0.001)
                time.sleep(rng.uniform(0, 0.02))
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
            said += lines.readlines()
        self.check(max([int(line) for line in said if line != "done\n"], default=0))
        if self.temporary() - stale:
            return "during the finish" if finishing else "during a compaction or a first write"
        return "at another moment"

    def check(self, shown):
        if not self.record.exists():
            assert shown == self.recorded == 0
            return
        run = load_run(self.record)
        assert run.batches >= max(shown, self.recorded), (run.batches, shown, self.recorded)
        assert not any("record" in text for text in run.notices), run.notices
        ends = np.cumsum(np.ones(run.batches) if run.weights is None else run.weights).astype(int)
        if self.form != "sum":
            np.testing.assert_array_equal(run.signal, self.signal[: run.batches])
        elif run.batches > 1:
            parts = np.split(self.signal, ends)[:-1]
            np.testing.assert_allclose(run.signal, [part.mean(axis=0) for part in parts])
        self.recorded, self.scans = run.batches, ends[-1]


@part("Kills of a watcher", "live", timed=True)
def kills(page):
    """A watcher of a folder, of a growing matrix or of a running sum is killed at random moments,
    many of them aimed at its writes, and resumed. Each time, the record must hold every batch that
    was shown, once and unchanged. A kill is not a power cut: what the system has accepted survives
    it."""
    if not hasattr(os, "fork"):
        raise UnavailableError("The watchers are forked.")
    warm_up()
    rng, counts, runs, wanted = random.Random(page.seed), Counter(), 0, page.size(100, tiny=1)
    while counts.total() < wanted:
        with tempfile.TemporaryDirectory() as scratch:
            trial = Trial(Path(scratch), FORMS[runs % len(FORMS)], rng)
            while trial.made < BATCHES and counts.total() < wanted:
                counts[trial.kill_once(finishing=rng.random() < 0.15)] += 1
            trial.kill_once(finishing=True, to_the_end=True)
            assert trial.scans == trial.made, (trial.form, trial.scans, trial.made)
        runs += 1
    page.report(f"Kills with nothing lost or doubled, in {runs} runs", counts.total())
    for moment, count in counts.most_common():
        page.report(f"… {moment}", count)
