"""What a part is given: the size of its samples, its seeds, and a page to write on."""

from functools import partial

import numpy as np

from tests.evidence.cells import Cell, figure

HEADLINE = "**In short.** "


class UnavailableError(Exception):
    """A part cannot run on this machine. What it measured earlier stays."""


def part(title, chapter, *, timed=False):
    """Marks a function as a part. `chapter` is a key of `document.CHAPTERS`.

    A `timed` part reads the clock, so it needs a quiet machine. It gets a process of its own.
    """
    return lambda function: function


class Page:
    def __init__(self, scale=1.0, seed=0, *, tiny=False, spread=map):
        self.scale, self.seed, self.tiny, self._spread = scale, seed, tiny, spread
        self._blocks = []

    def size(self, usual, *, tiny=2):
        """The size of a sample, which follows `--scale`."""
        return tiny if self.tiny else max(tiny, round(usual * self.scale))

    def pick(self, usual, *, tiny):
        """A setting that does not follow `--scale`."""
        return tiny if self.tiny else usual

    def each(self, cases):
        """All of them, but only the last in a tiny run."""
        return list(cases)[-1:] if self.tiny else list(cases)

    def trials(self, runs, trial, *arguments, first=0):
        """The list of `trial(*arguments, seed)`. It may run in other processes."""
        seeds = range(self.seed + first, self.seed + first + runs)
        return list(self._spread(partial(trial, *arguments), seeds))

    def over_seeds(self, runs, trial, *arguments, first=0):
        """The same, as an array of floats with a row for each seed."""
        return np.array(self.trials(runs, trial, *arguments, first=first), float)

    def say(self, paragraph):
        self._blocks.append(paragraph)

    def headline(self, sentence):
        """A main result, which opens the section and is copied to the README."""
        self._blocks.insert(0, HEADLINE + sentence)

    def table(self, caption, *columns):
        """Begin a table. The caption gives the sample size and the unit."""
        self._blocks.append(_Table(caption, columns))

    def row(self, *cells, why=""):
        """`why` explains a miss, and is shown only as long as the row has one."""
        table = self._blocks[-1]
        table.rows.append(cells)
        if why and any(isinstance(cell, Cell) and cell.mark for cell in cells):
            table.reasons.setdefault(why, []).append(str(cells[0]))

    def report(self, name, value, at_least=None, at_most=None, *, unit="", why=""):
        """A row in a table of single figures. `value` is a number or a cell."""
        if not self._blocks or getattr(self._blocks[-1], "columns", ()) != _SINGLE:
            self.table("", *_SINGLE)
        cell = value if isinstance(value, Cell) else figure(value, at_least, at_most, unit=unit)
        self.row(name, cell, why=why)

    def __str__(self):
        return "\n\n".join(map(str, self._blocks))


_SINGLE = ("Figure", "Measured")


class _Table:
    def __init__(self, caption, columns):
        self.caption, self.columns, self.rows, self.reasons = caption, columns, [], {}

    def __str__(self):
        columns = [_column(*each) for each in zip(self.columns, *self.rows, strict=True)]
        head, *rows = (f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
        grid = "\n".join([head, "|---" * len(columns) + "|", *rows])
        reasons = "\n".join(f"- *{'; '.join(rows)}.* {why}" for why, rows in self.reasons.items())
        return "\n\n".join(filter(None, (self.caption and f"{self.caption}:", grid, reasons)))


def _column(name, *cells):
    """A target that the whole column shares stands in its head, and others beside their cells."""
    targets = [getattr(cell, "target", "") for cell in cells]
    targets = ["", *targets] if len(set(targets)) != 1 else [targets[0]] + [""] * len(cells)
    return [
        f"{text} ({target})" if target else text
        for text, target in zip(map(_escaped, (name, *cells)), targets, strict=True)
    ]


def _escaped(cell):
    return str(cell).replace("|", r"\|")
