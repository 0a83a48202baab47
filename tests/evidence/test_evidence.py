"""The evidence's own arithmetic, and its page. `.ci/run` also runs every part at a tiny size."""

import numpy as np
import pytest

from tests.evidence import figure, mean, median, rate
from tests.evidence.__main__ import main
from tests.evidence.cells import MISSED, UNDECIDED
from tests.evidence.document import ROOT, assembled, find_parts, sections_in, with_headlines
from tests.evidence.page import Page


def happened(count, trials):
    return np.arange(trials) < count


@pytest.mark.parametrize(
    ("cell", "mark"),
    [
        (rate(happened(16, 200), at_most=8), ""),
        (rate(happened(20, 200), at_most=8), UNDECIDED),
        (rate(happened(200, 2000), at_most=8), MISSED),
        (rate(happened(39, 40), 100), MISSED),
        (rate([], 90), MISSED),
        (figure(3.01, at_most=3), MISSED),
        (figure(np.nan, at_most=3), MISSED),
        (mean([90, 94], 93, 97), UNDECIDED),
        (median([np.inf] * 30, at_most=25), MISSED),
    ],
)
def test_a_miss_is_one_that_chance_does_not_explain(cell, mark):
    assert cell.mark == mark


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [(mean, 1), (median, np.log(2)), (lambda values: rate(values > 3), 100 * np.exp(-3))],
)
def test_intervals_hold_the_truth(estimate, truth):
    samples = np.random.default_rng(0).exponential(size=(200, 100))
    low, high = np.array([estimate(sample).interval for sample in samples]).T
    assert np.mean((low <= truth) & (truth <= high)) > 0.88


def test_a_table_shows_targets_and_gives_reasons_only_for_misses():
    page = Page()
    page.table("Two runs", "|φ|", "Error", "Time")
    page.row("a", figure(1, at_most=2), figure(5, at_most=4), why="It is slow.")
    page.row("b", figure(2, at_most=2), figure(5), why="No longer so.")
    assert str(page).splitlines()[2:] == [
        r"| \|φ\| | Error (≤ 2) | Time |",
        "|---|---|---|",
        f"| a | 1 | 5 {MISSED} (≤ 4) |",
        "| b | 2 | 5 |",
        "",
        "- *a.* It is slow.",
    ]


def test_a_part_replaces_its_own_section_and_no_other(tmp_path):
    parts, page = find_parts(), tmp_path / "evidence.md"
    old = {part.name: part.section(f"| Old | 1 {MISSED} |", "long ago.") for part in parts}
    page.write_text(assembled(parts, old), "utf-8")
    assert main(["averages", "--tiny", f"--page={page}"]) == 0
    assert sections_in(page.read_text("utf-8")) == old
    assert main(["uneven-batches", "--scale=0.01", "--cores=1", f"--page={page}"]) in (0, 1)
    new = sections_in(page.read_text("utf-8"))
    assert [name for name in old if new[name] != old[name]] == ["uneven-batches"]
    assert "Binned in fours" in new["uneven-batches"]


def test_names_and_titles_are_each_used_once():
    parts = find_parts()
    assert len({part.name for part in parts}) == len({part.anchor for part in parts}) == len(parts)
    assert all(part.method for part in parts)


def test_the_readme_quotes_the_page():
    readme, page = ((ROOT / x).read_text("utf-8") for x in ("README.md", "docs/evidence.md"))
    parts = find_parts()
    assert with_headlines(readme, parts, sections_in(page)) == readme
    other = {parts[0].name: parts[0].section("**In short.** It is new.", "")}
    assert "- It is new. " in with_headlines(readme, parts, other)
