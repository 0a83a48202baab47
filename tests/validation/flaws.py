"""The default analysis under a real spectrometer's flaws, as Markdown tables.

python -m tests.validation.flaws [honest] [few] [many] [weak] [cancelled] [rivals] [changes]
                                 [power] [survival] [real] [--runs N] [--only TEXT] [--seed N]
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import endor_gui as eg
from tests.numerics.bench_top import FLAWS, MIXTURES, Bench
from tests.validation import flaw_trials as trials
from tests.validation.study import Study, header, row

DATA_2D = Path(__file__).parents[3] / "shared/data/bes3t/data_2d.DSC"
WEAK = {"batches": 600, "strength": 2.0}


class FlawStudy(Study):
    def __init__(self, pool, runs, only, seed):
        super().__init__(pool, seed)
        self.runs = runs
        self.rows = {name: pair for name, pair in (FLAWS | MIXTURES).items() if only in name}

    def honest(self, share=1.0, judged=True, **changes):
        header(
            "Flaw",
            "Error",
            "Points",
            "Whole",
            "False line",
            "False difference",
            "Not passed",
            "Withheld",
        )
        every = []
        for index, (name, (bench, limit)) in enumerate(self.rows.items()):
            pairs, bench = int(self.runs * share) // 2, replace(bench, **changes)
            found = self.over_seeds(pairs, trials.honesty, bench, first=1000 * index)
            every.append(found.reshape(-1, found.shape[-1]))
            self._honest_row(name, every[-1], limit if judged else np.inf)
        self._honest_row("All of them", np.concatenate(every), np.inf)

    def _honest_row(self, name, found, limit):
        """A band that is withheld does not count as one that holds."""
        line, differ, failed, withheld = 100 * found[:, 3:].mean(axis=0)
        points, whole = 100 * found[found[:, -1] == 0, 1:3].mean(axis=0)
        row(
            name,
            self.checked(np.median(found[:, 0]), high=limit, form=".2f"),
            self.checked(points, 93, 97),
            self.checked(whole, 92),
            *(self.checked(rate, high=8) for rate in (line, differ)),
            self.checked(failed, high=5),
            f"{withheld:.1f}",
        )

    def few(self):
        self.honest(judged=False, batches=12)

    def many(self):
        self.honest(0.25, batches=1000)

    def weak(self):
        self.honest(0.25, judged=False, **WEAK)

    def cancelled(self):
        self.honest(0.25, judged=False, cancelled=True)

    def rivals(self):
        names = ("Against 1.0", "The same, weak", "The same, cancelled echo")
        header("Flaw", *names, "Time saved on `echo-phased`", "On `averaging`")
        rows = [(name, bench, None) for name, (bench, _) in self.rows.items()]
        rows += [("Broad Davies lines", Bench(), trials.broad_lines(0.3))]
        rows += [("Broad lines, a wave twice their size", Bench(wave=2), trials.broad_lines(2))]
        for name, bench, kappa in rows:
            found = [
                np.median(
                    self.over_seeds(self.runs // 40, trials.rivals, replace(bench, **x), kappa),
                    axis=0,
                )
                for x in ({}, WEAK, {"cancelled": True})
            ]
            saved = np.minimum(np.round(100 - 100 * (found[0][0] / found[0][2:]) ** 2), 99)
            ratios = (self.checked(each[0] / each[1], high=1.03, form=".2f") for each in found)
            row(name, *ratios, *(f"{int(share)}%" for share in saved))

    def changes(self):
        header("Flaw", "A line appears", "A baseline grows")
        for name, (bench, _) in self.rows.items():
            found = 100 * self.over_seeds(self.runs // 10, trials.changed, bench).mean(axis=0)
            row(name, *(self.checked(rate, 90, form=".0f") for rate in found))

    def power(self):
        header("Batches", "Line's width", "Flatness", "By the model", "Difference", "By the model")
        for batches, width in ((100, 8), (12, 8)):
            found = 100 * self.over_seeds(self.runs, trials.power, batches, width).mean(axis=0)
            cells = [
                (self.checked(ours, theirs - 5), f"{theirs:.1f}")
                for ours, theirs in found.reshape(2, 2)
            ]
            row(str(batches), f"{width} points", *cells[0], *cells[1])

    def survival(self):
        header("Batches", "Error", "Points")
        for how in trials.SURVIVALS:
            errors, points = self.over_seeds(self.runs // 10, trials.survival, how).T
            error = self.checked(np.median(errors), high=1.08, form=".2f")
            row(how, error, self.checked(100 * points.mean(), 93, 97))

    def real(self):
        header("Run", "Random halves called different, of 200")
        rate = 100 * self.over_seeds(200, trials.split_differs, eg.load_run(DATA_2D)).mean()
        row("`data_2d`", self.checked(rate, high=8))


PARTS = [name for name in vars(FlawStudy) if not name.startswith("_")]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--only", default="", help="rows whose name holds this")
    parser.add_argument("--seed", type=int, default=0, help="added to every seed")
    parser.add_argument("--cores", type=int)
    args = parser.parse_args()
    with ProcessPoolExecutor(args.cores, initializer=threadpool_limits, initargs=(1,)) as pool:
        study = FlawStudy(pool, args.runs, args.only, args.seed)
        for part in args.parts:
            getattr(study, part)()
    return 0 if study.met else 1


if __name__ == "__main__":
    sys.exit(main())
