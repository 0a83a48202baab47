"""A measured figure with its sampling error, and whether it meets its target."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

MISSED, UNDECIDED = "**MISSED**", "†"


@dataclass(frozen=True)
class Cell:
    value: float
    text: str
    interval: tuple[float, float]
    """The 95% confidence interval of what `value` estimates."""
    at_least: float | None
    at_most: float | None

    @property
    def target(self):
        if self.at_least is None or self.at_most is None:
            limits = (("≥", self.at_least), ("≤", self.at_most))
            return "".join(f"{sign} {limit:g}" for sign, limit in limits if limit is not None)
        return f"{self.at_least:g} to {self.at_most:g}"

    @property
    def mark(self):
        """Empty if the value meets the target. A miss is one that chance does not explain."""
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        if not self.target or low <= self.value <= high:
            return ""
        return UNDECIDED if low <= self.interval[1] and self.interval[0] <= high else MISSED

    def __str__(self):
        return f"{self.text} {self.mark}".rstrip()


def figure(value, at_least=None, at_most=None, *, error=0.0, form="", unit=""):
    """One value, with its standard error if it has one. The default form has three digits."""
    value = float(value)
    form = form or (",.0f" if abs(value) >= 100 else ".3g")
    text = f"{value:{form}}"
    if 0 < error < math.inf and float(f"{error:{form}}".replace(",", "")):
        text += f" ± {error:{form}}"
    interval = (value - 1.96 * error, value + 1.96 * error)
    return Cell(value, f"{text} {unit}".rstrip(), interval, at_least, at_most)


def mean(values, at_least=None, at_most=None, *, form=".1f", unit=""):
    """Of independent values, such as one for each run."""
    error = stats.sem(values) if len(values) > 1 else math.inf
    value = np.mean(values) if len(values) else math.nan
    cell = figure(value, at_least, at_most, error=error, form=form, unit=unit)
    half = error * stats.t.ppf(0.975, max(len(values) - 1, 1))
    return replace(cell, interval=(cell.value - half, cell.value + half))


def quantile(values, share, at_least=None, at_most=None, *, form=".2f", unit=""):
    """Its interval is between two order statistics, so the values may have any distribution."""
    ordered = np.concatenate([[-math.inf], np.sort(values), [math.inf]])

    def interval(level):
        low, high = stats.binom.interval(level, len(values), share)
        return float(ordered[int(low)]), float(ordered[int(high) + 1])

    rank, (low, high) = share * len(values), interval(0.68)
    value = (ordered[math.ceil(rank)] + ordered[math.floor(rank) + 1]) / 2  # NumPy fails on inf.
    text = figure(value, error=(high - low) / 2, form=form, unit=unit).text
    return Cell(float(value), text, interval(0.95), at_least, at_most)


def median(values, at_least=None, at_most=None, *, form=".2f", unit=""):
    return quantile(values, 0.5, at_least, at_most, form=form, unit=unit)


def rate(happened, at_least=None, at_most=None):
    """The per cent of independent trials in which something happened. Targets are in per cent.

    The error is half of Wilson's interval of one sigma, which is not 0 where nothing happened.
    """
    count, trials = int(np.count_nonzero(happened)), len(happened)
    if not trials:
        return figure(math.nan, at_least, at_most)
    error = 100 * math.sqrt(count * (trials - count) / trials + 0.25) / (trials + 1)
    shown = figure(100 * count / trials, error=error, form=".0f" if error >= 3 else ".1f")
    low, high = stats.binomtest(count, trials).proportion_ci()
    return Cell(shown.value, shown.text, (100 * low, 100 * high), at_least, at_most)
