"""What the simulation studies share: trials over seeds, and Markdown tables."""

from functools import partial

import numpy as np


class Study:
    def __init__(self, pool, seed=0):
        self.pool, self.seed, self.met = pool, seed, True

    def over_seeds(self, runs, trial, *arguments, first=0):
        work, first = partial(trial, *arguments), self.seed + first
        return np.array(list(self.pool.map(work, range(first, first + runs), chunksize=5)), float)

    def checked(self, value, low=-np.inf, high=np.inf, form=".1f"):
        met = low <= value <= high
        self.met &= bool(met)
        return f"{value:{form}}{'' if met else ' MISSED'}"


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
