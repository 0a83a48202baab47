"""Memory over 5,000 live updates.

`python -m tests.benchmarks.live_memory [UPDATES]`. Files go to the temporary folder.
"""

import gc
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from endor_gui.formats import write_run
from endor_gui.jobs import finish
from endor_gui.live import Watched, Watcher
from endor_gui.simulation import simulate
from tests.benchmarks.measure import report

# Besides its values, a batch has its line in the drift table, its place on the SNR curves, and
# the names and checksums of its files.
_BYTES_BESIDE_A_BATCH = 2000


class Bench:
    """A folder that gains files, and a watcher of it with the default settings."""

    def __init__(self, root, batches, points):
        self.run = simulate(batches=batches, points=points).run
        self.folder, self.written = Path(root) / "run", 0
        self.folder.mkdir()
        self.watcher = Watcher(Watched(self.folder), Path(root) / "record.h5")

    def add(self, count=1):
        """Returns once they are read, recorded and fitted."""
        for index in range(self.written, self.written + count):
            batch = replace(self.run, signal=self.run.signal[index], times=None)
            write_run(self.folder / f"scan_{index}.DSC", replace(batch, started=1e9 + 60 * index))
        self.written += count
        while True:
            update = finish(self.watcher.step())
            if update and update.batches == self.written:
                return
            time.sleep(0.031)


def held_bytes():
    gc.collect()
    return tracemalloc.get_traced_memory()[0]


def memory(updates, points=64):
    with tempfile.TemporaryDirectory() as root:
        bench = Bench(root, updates + 20, points)
        for _ in range(20):
            bench.add()
        tracemalloc.start()
        before = held_bytes()
        for _ in range(updates):
            bench.add()
        each = (held_bytes() - before) / updates
        tracemalloc.stop()
    name = f"memory gained an update over {updates:,}, beyond the batch's {16 * points} bytes"
    return report(name, each - 16 * points, at_most=_BYTES_BESIDE_A_BATCH, unit="bytes")


def main(updates=5000):
    with threadpool_limits(1):
        return int(not memory(int(updates)))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
