"""Timing, and printing a figure beside its target."""

import time


def best_time(work, repeats=5):
    """The shortest of several runs, in seconds: the one least disturbed by other programs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(name, value, *, at_most=None, at_least=None, unit=""):
    """Print one row of a Markdown table, and return whether the target is met."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    limits = [f"{sign} {x:g}" for sign, x in (("≥", at_least), ("≤", at_most)) if x is not None]
    target = ", ".join(limits)
    print(f"| {name} | {value:.4g} {unit} | {target} | {'' if met else 'MISSED'} |", flush=True)
    return met
