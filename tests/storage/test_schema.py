import pickle
from dataclasses import asdict, dataclass, fields, is_dataclass, replace
from typing import Literal, get_args, get_type_hints

import h5py
import numpy as np
import pytest

import endor_gui as eg
from endor_gui.analysis import BandStage, FitStage, PhaseStage
from endor_gui.findings import Finding, Severity, identity_of
from endor_gui.findings.logbook import LogEntry
from endor_gui.storage.appending import Appender
from endor_gui.storage.codec import Codec
from endor_gui.storage.groups import read_tree, write_tree
from endor_gui.storage.saved import CODEC
from endor_gui.storage.schema import Layout
from endor_gui.support.arrays import Floats, Region
from tests.export.samples import small_run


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
class Lines:
    lines: tuple[Line, ...] = ()
    best: Line | None = None


LAYOUTS = {
    Interval: Layout("lower upper"),
    Line: Layout("name width height shape regions parts"),
    Lines: Layout("lines best"),
}
ONE, OPEN = Interval(1.0, 2.0), Interval(3.0, None)
LINES = (
    Line("left", ONE, ONE, np.arange(3.0), ((1.0, 2.0),), (ONE, OPEN)),
    Line("right", OPEN, None, np.arange(5.0), (), ()),
)
INNER = Finding("Inner.", "inner", numbers={"share": float("inf")})
FOUND = Finding(
    "Echo down.", "down", Severity.FAULT, (3, 9), [(1.0, 2.0)], "a.DSC", {"of": [INNER, 2]}, "Tune."
)


def through_a_file(value, kind, layouts):
    with h5py.File("tree", "w", driver="core", backing_store=False) as file:
        write_tree(file, Codec(LAYOUTS).tree(value))
        return Codec(layouts).build(read_tree(file, file), kind)


@pytest.mark.parametrize("lines", [(), LINES[:1], LINES[1:], LINES, LINES[::-1]])
def test_dataclasses_nest_in_any_way(lines):
    written = Lines(lines, LINES[0])
    read = through_a_file(written, Lines, LAYOUTS)
    np.testing.assert_equal(asdict(read), asdict(written))
    assert [line.width for line in read.lines] == [line.width for line in lines]


def test_a_field_can_be_renamed_dropped_added_or_redefined():
    @dataclass
    class Later:
        start: float
        width: float
        unit: str = "Å"

    layout = Layout(
        "lower=start width unit", upgrade=lambda old: {"width": old["upper"] - old["lower"], **old}
    )
    assert through_a_file(ONE, Later, {Later: layout}) == Later(1.0, 1.0)


def test_the_schema_decides_about_every_field_that_a_saved_analysis_reaches():
    def check(hint):
        if isinstance(hint, type) and is_dataclass(hint) and hint is not eg.Run:
            layout, hints = CODEC.layouts[hint], get_type_hints(hint)
            decided = {*layout.attributes.values(), *layout.unstored.split()}
            assert decided == {x.name for x in fields(hint) if hints[x.name] is not eg.Run}, hint
            for name in layout.attributes.values():
                check(hints[name])
        for part in get_args(hint):
            check(part)

    check(eg.Saved)


def test_every_setting_belongs_to_one_stage():
    staged = [*FitStage._fields, *PhaseStage._fields, *BandStage._fields]
    whole = ["processing", "distance", "corrections", "flat_regions"]
    assert sorted(staged + whole) == sorted(x.name for x in fields(eg.Settings))


@pytest.mark.parametrize("way", ["saved", "appended", "pickled"])
def test_findings_come_back_as_values_and_other_text_as_text(way, tmp_path):
    path, run = tmp_path / "kept.h5", replace(small_run(), notices=("Mine.", FOUND))
    log = (LogEntry(1.0, 3, "note", str(FOUND)), LogEntry(2.0, 3, "notice", FOUND))
    saved = eg.Saved(run, log=log, live={"told": (FOUND, "Mine.")})
    if way == "saved":
        eg.save(path, saved)
    elif way == "appended":
        record = Appender(path)
        record.write(eg.Saved(small_run()))
        record.write(saved)
        record.stop()
    back = pickle.loads(pickle.dumps(saved)) if way == "pickled" else eg.open_saved(path)
    for plain, found in (back.run.notices[:2], [x.text for x in back.log], back.live["told"][::-1]):
        assert type(plain) is str
        assert (found, vars(found), identity_of(found)) == (FOUND, vars(FOUND), identity_of(FOUND))
