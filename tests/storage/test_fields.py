from dataclasses import asdict, dataclass, field
from typing import Literal

import h5py
import numpy as np
import pytest

from endor_gui.storage.fields import read_fields, write_fields
from endor_gui.support.arrays import Floats, Region


@dataclass(frozen=True)
class Interval:
    lower: float
    upper: float | None


@dataclass(frozen=True)
class Line:
    name: Literal["left", "right"]
    width: Interval
    height: Interval | None
    shape: Floats
    regions: tuple[Region, ...]
    parts: tuple[Interval, ...]


@dataclass(frozen=True)
class Before:
    lines: tuple[Line, ...] = ()
    best: Line | None = None


@dataclass(frozen=True)
class After(Before):
    scale: str = field(default="per cent", metadata={"absent": "normalised"})
    smooth: float = 0.0
    sums: object = field(default=None, metadata={"stored": False})


ONE, OPEN = Interval(1.0, 2.0), Interval(3.0, None)
LINES = (
    Line("left", ONE, ONE, np.arange(3.0), ((1.0, 2.0),), (ONE, OPEN)),
    Line("right", OPEN, None, np.arange(5.0), (), ()),
)


@pytest.fixture
def group():
    with h5py.File("fields", "w", driver="core", backing_store=False) as file:
        yield file


@pytest.mark.parametrize("lines", [(), LINES[:1], LINES[1:], LINES, LINES[::-1]])
def test_dataclasses_nest_in_any_way(group, lines):
    written = After(lines, LINES[0])
    write_fields(group, written)
    read = read_fields(group, After, None)
    np.testing.assert_equal(asdict(read), asdict(written))
    assert [line.width for line in read.lines] == [line.width for line in lines]


def test_a_field_that_an_old_file_lacks_means_what_was_done_then(group):
    write_fields(group, Before())
    assert read_fields(group, After, None) == After(scale="normalised")


def test_working_state_stays_out_of_the_file(group):
    write_fields(group, After(sums=object()))
    assert read_fields(group, After, None) == After()
