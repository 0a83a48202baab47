"""Small fitted runs, and plain readers, for the tests of storage, exports and commands."""

import csv
from dataclasses import fields, is_dataclass, replace
from functools import cache

import numpy as np

import endor_gui as eg
from endor_gui.findings.logbook import LogEntry
from endor_gui.formats import write_run

SETTINGS = eg.Settings(
    model="homoscedastic", excluded=(2, 3, 4, 9), seed=5, flat_regions=((413.0, 419.5),)
)
LOG = (
    LogEntry(1.8e9, 2, "outlier", "Batch 3 is an outlier.", "Leave it out."),
    LogEntry(1.8e9 + 60, -1, "note", "Topped up the helium, 5 K → 4,2 K"),
)


@cache
def small_run(seed=0, preset="davies-263", batches=24, points=60):
    return eg.simulate(preset, seed=seed, batches=batches, points=points, strength=30.0).run


@cache
def full_saved():
    """Every part that a file can hold."""
    analysis = eg.analyse(small_run(), SETTINGS)
    result, regions = analysis.result, SETTINGS.flat_regions
    tests = eg.flatness_test(result, regions), tuple(eg.model_table(result, regions))
    return eg.Saved(analysis.run, SETTINGS, analysis, LOG, "Probe α,\nsecond line", *tests)


def analysed(**changes):
    return eg.analyse(replace(small_run(), **changes), SETTINGS)


def stored_run(path, seed=0, **changes):
    write_run(path, replace(small_run(seed), **changes))
    return path


def read_csv(path, separator=","):
    """The `#` lines by label, and the cells by column."""
    lines = path.read_text("utf-8").splitlines()
    origin = dict(line[2:].split(": ", 1) for line in lines if line.startswith("#"))
    header, *rows = csv.reader(lines[len(origin) :], delimiter=separator)
    return origin, dict(zip(header, zip(*rows, strict=True), strict=True))


def numbers(cells):
    return np.array([float(cell) for cell in cells])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def assert_same(found, wanted, where="saved"):
    """Equal to the last bit, through dataclasses, mappings and tuples."""
    if is_dataclass(wanted):
        assert type(found) is type(wanted), where
        for field in fields(wanted):
            name = field.name
            assert_same(getattr(found, name), getattr(wanted, name), f"{where}.{name}")
    elif isinstance(wanted, dict):
        assert found.keys() == wanted.keys(), where
        for key in wanted:
            assert_same(found[key], wanted[key], f"{where}[{key}]")
    elif isinstance(wanted, tuple):
        assert isinstance(found, tuple), where
        for one, other in zip(found, wanted, strict=True):
            assert_same(one, other, where)
    elif wanted is None or isinstance(wanted, str):
        assert found == wanted, where
    else:
        np.testing.assert_array_equal(found, wanted, where)
        assert np.shape(found) == np.shape(wanted), where
