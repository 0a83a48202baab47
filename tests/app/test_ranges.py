import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.app.ranges import parse_excluded, parse_floor, parse_region
from endor_gui.export.origin import batch_ranges, region_text


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("390 to 410", (390, 410)),
        ("410-390", (390, 410)),
        ("390,5 – 410,25", (390.5, 410.25)),
        ("390, 410", (390, 410)),
        ("-2 -1", (-2, -1)),
        ("-2 to -1", (-2, -1)),
        ("-2 - 1", (-2, 1)),
        ("  ", None),
    ],
)
def test_a_region_as_people_type_it(text, region):
    assert parse_region(text) == region


@pytest.mark.parametrize("text", ["390", "3 to 3", "a to b", "1 to 1e999", "1 2 3"])
def test_what_is_no_region_is_refused(text):
    with pytest.raises(ValueError, match="not a range"):
        parse_region(text)


@given(st.lists(st.integers(-(10**6), 10**6), min_size=2, max_size=2, unique=True))
def test_a_region_that_is_shown_reads_back(ends):
    region = tuple(sorted(end / 1000 for end in ends))
    assert parse_region(region_text([region], "")) == region


@given(st.sets(st.integers(0, 40)))
def test_batches_that_are_shown_read_back(batches):
    assert parse_excluded(batch_ranges(sorted(batches)), 41) == tuple(sorted(batches))


def test_a_batch_past_the_end_is_refused():
    with pytest.raises(ValueError, match="no batch 25"):
        parse_excluded("3, 20-25", 24)


def test_the_floor_is_a_variance():
    assert [parse_floor(text) for text in ("", "1,5", "2e-3")] == [0, 1.5, 0.002]
    for text in ("-1", "nan", "1e999"):
        with pytest.raises(ValueError, match="not a variance"):
            parse_floor(text)
