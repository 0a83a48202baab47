"""One distance with its interval at 300 points, against a least-squares fit that calls `saffron`.

python -m tests.benchmarks.distance
"""

import time
from statistics import median

import epreasy
import numpy as np
from scipy.optimize import least_squares
from threadpoolctl import threadpool_limits

import endor_gui as eg
from endor_gui.distance import fit_distance
from endor_gui.spin.mims import dipolar_constant
from tests.distance.doublets import LARMOR, doublet
from tests.distance.easyspin import saffron

RUNS = 5
GRID = 61
"""Enough for `saffron` to be right to 0.5% of the peak at these distances."""


def pattern(result, distance, width, centre):
    offsets, coupling = result.axis - LARMOR - centre, dipolar_constant() / distance**3
    curve = saffron(offsets, coupling, 2.0, width, field=1.212, grid=GRID)
    return curve / curve.max()


def plain_fit(result, truth):
    """Distance, width, centre, scale and offset by SciPy's defaults, from a start 5% off. Like
    `lean_fit`, it gives no interval and tries no other form."""
    y = result.spectrum
    start = [1.05 * truth, 0.025, 0.008, np.ptp(y), np.median(y)]
    return least_squares(lambda p: y - p[3] * pattern(result, *p[:3]) - p[4], start).x[0]


def lean_fit(result, truth):
    """With as few calls as will do: scale and offset are solved for, and the tolerance is wide."""
    y = result.spectrum

    def residuals(values):
        design = np.column_stack([pattern(result, *values), np.ones(len(y))])
        return y - design @ np.linalg.lstsq(design, y)[0]

    start = [1.05 * truth, 0.025, 0.008]
    return least_squares(residuals, start, x_scale=[1, 0.01, 0.01], xtol=1e-5, ftol=1e-5).x[0]


def seconds(work, *arguments, **options):
    began = time.process_time()
    value = work(*arguments, **options)
    return time.process_time() - began, value


def main():
    print(
        f"easyspyn {epreasy.__version__}. Medians of {RUNS} runs at an SNR of 12, in CPU seconds."
    )
    print("Distance  fit_distance  slowest  plain saffron fit  lean saffron fit")
    fit_distance(eg.fit(doublet()), "19F", 2.0)  # Loads SciPy, and fills the pattern's table.
    for index, truth in enumerate((8.0, 10.4, 14.0)):
        rows = []
        for seed in range(index * RUNS, (index + 1) * RUNS):
            result = eg.fit(doublet(truth, 12, seed))
            ours, found = seconds(fit_distance, result, "19F", 2.0)
            theirs = [seconds(fit, result, truth) for fit in (plain_fit, lean_fit)]
            assert all(abs(distance - found.distance) < 0.3 for _, distance in theirs)
            rows.append((ours, *(time for time, _ in theirs)))
        ours, plain, lean = map(median, zip(*rows, strict=True))
        print(
            f"{truth:6.1f} Å  {ours:12.3f}  {max(rows)[0]:7.3f}  "
            f"{plain:9.2f} ({plain / ours:3.0f} ×)  {lean:8.2f} ({lean / ours:3.0f} ×)"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
