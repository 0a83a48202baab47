"""Measures the figures of docs/evidence.md: `python3 installer/dev.py evidence --help`.

A part is a function in any module of tests/validation/ or tests/benchmarks/. It is found by its
decorator, whose arguments must be literals. Its docstring is its method, in Markdown.

    @part("Bands of a made-up model", "models")
    def made_up_bands(page):
        '''Runs of 100 × 300, from a generator that shares no code with the model.'''
        runs = page.size(400, tiny=2)
        page.table(f"Per cent of {runs} runs", "Model", "Points held", "Withheld")
        for model in page.each(MODELS):
            points, withheld = page.over_seeds(runs, trial, model).T
            page.row(model, mean(100 * points, 93, 97), rate(withheld, at_most=5))
"""

from tests.evidence.cells import figure, mean, median, quantile, rate
from tests.evidence.page import UnavailableError, part

__all__ = ["UnavailableError", "figure", "mean", "median", "part", "quantile", "rate"]
