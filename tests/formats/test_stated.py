"""The way out: a file is read as the user says, and no option is passed over in silence."""

import json
import shlex
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import endor_gui as eg
from endor_gui.cli.main import build_parser
from endor_gui.cli.options import read_options_from
from endor_gui.errors import InputError
from endor_gui.findings import Finding
from endor_gui.findings.wording import reading as say
from endor_gui.formats import ReadOptions, correction_of, load_run, outline_of
from endor_gui.formats.remembered import recall, remember
from tests.formats import test_layouts, test_text
from tests.formats.forms import FORMS
from tests.formats.test_arrays import save  # noqa: F401
from tests.formats.writers import assert_holds, long_rows, measured, table, wide_rows

SIGNAL, RF = measured()
RANGE = (390, 399.75)


@settings(max_examples=150, derandomize=True)
@given(
    seed=st.integers(0, 2**32),
    layout=st.sampled_from(["long", "wide", "blocks", "real"]),
    form=st.sampled_from(["text", "labelled text", "npy"]),
    across=st.booleans(),
    has_axis=st.booleans(),
    skip=st.integers(0, 2),
)
def test_any_table_is_read_as_stated(tmp_path, seed, layout, form, across, has_axis, skip):
    """Its columns come in any order, among others that look like an axis, a counter or a signal."""
    rng = np.random.default_rng(seed)
    signal, rf = measured(rng.integers(1, 6), rng.integers(8, 30), seed)
    signal = signal.real if layout == "real" else signal
    if layout == "long":
        batch, axis, *parts = np.array(long_rows(signal, rf)).T
    else:
        batch, (axis, *parts) = None, np.array(wide_rows(signal + 0j, rf)).T
        parts = {"wide": parts, "blocks": parts[::2] + parts[1::2], "real": parts[::2]}[layout]
    count = np.arange(len(axis), dtype=float)
    decoys = [count, 5 + count / 8, 1200 + rng.normal(size=len(axis))]
    columns = [*parts, axis * 1e3, decoys[0] if batch is None else batch, *decoys]
    places = rng.permutation(len(columns))
    cells = np.array(columns)[np.argsort(places)].T
    cells = np.vstack([rng.normal(size=(skip, len(columns))), cells])
    cells = cells.T if across else cells
    if form == "npy":
        np.save(path := tmp_path / "run.npy", cells)
    else:
        labels = [f"c{n}" for n in range(cells.shape[1])] * (form != "text")
        path = table(tmp_path / "run.csv", ",".join(labels), cells.tolist())
    options = ReadOptions(
        signal_columns=",".join(map(str, places[: len(parts)] + 1)),
        axis_column=places[len(parts)] + 1 if has_axis else 0,
        batch_column=None if batch is None else places[len(parts) + 1] + 1,
        axis_range=None if has_axis else (rf[0] * 1e3, rf[-1] * 1e3),
        axis_unit="kHz",
        rf_runs="across" if across else "down",
        layout=layout,
        skip=skip,
        rows="batches",
    )
    assert_holds(load_run(path, options), signal, rf)


def test_what_is_not_stated_is_still_found(tmp_path):
    rows = [
        (n, re, "ok", x, im, "?" if n == 9 else n % 7)
        for n, (x, re, im) in enumerate(wide_rows(SIGNAL[:1], RF))
    ]
    run = load_run(table(tmp_path / "a.csv", "", rows), signal_columns="2,5")
    assert_holds(run, SIGNAL[0], RF)
    assert correction_of(say.AXIS_COLUMN.among(run.notices)) == ("axis_column", (1, 0))
    rows = [(re, f"day {b}", x, im) for b, x, re, im in long_rows(SIGNAL, RF)]
    assert_holds(load_run(table(tmp_path / "a.csv", "", rows), batch_column=2), SIGNAL, RF)
    rows = [(re, im, x, b) for b, x, re, im in long_rows(SIGNAL, RF)]
    assert_holds(load_run(table(tmp_path / "a.csv", "", rows), axis_column=3), SIGNAL, RF)


@pytest.mark.parametrize("layout", [None, "no-axis"])
def test_a_complex_table_with_no_axis_runs_either_way(tmp_path, layout):
    path = table(tmp_path / "a.csv", "", test_layouts.cells(SIGNAL))
    for way, signal in (("across", SIGNAL), ("down", SIGNAL.T)):
        run = load_run(path, rf_runs=way, layout=layout, rows="batches")
        np.testing.assert_array_equal(run.signal, signal)


ARRAYS = {
    "two arrays": ({"u": SIGNAL.real, "v": SIGNAL.imag, "w": RF}, {"variable": "u,v"}),
    "an array a batch": (
        dict(zip("fedcba", SIGNAL, strict=True)) | {"w": RF},
        {"variable": "f,e,d,c,b,a"},
    ),
    "columns in turn": ({"y": np.array(wide_rows(SIGNAL, RF))[:, 1:], "w": RF}, {"layout": "wide"}),
    "some columns": ({"y": np.array(wide_rows(SIGNAL, RF)), "w": RF}, {"signal_columns": "2-"}),
    "a wrong axis": ({"y": SIGNAL, "rf": RF[1:]}, {"axis_range": RANGE}),
    "a wrong axis that fits": (
        {"y": SIGNAL.T, "rf": RF[:6]},
        {"axis_variable": "none", "rf_runs": "down", "axis_range": RANGE},
    ),
    "end to end": ({"y": SIGNAL.ravel()}, {"points": 40, "axis_range": RANGE}),
    "rows end to end": ({"y": SIGNAL.reshape(2, 120)}, {"points": 40, "axis_range": RANGE}),
    "transients with no axis": (
        {"y": SIGNAL[..., None] * np.ones(9)},
        {"rf_axis": "y", "axis_range": RANGE, "echo_window": (2, 2)},
    ),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_any_container_is_read_as_stated(save, name):  # noqa: F811
    variables, options = ARRAYS[name]
    assert_holds(load_run(save(**variables), **options), SIGNAL, RF)


UNLIKE_THE_FILE = {
    **{"channel": 2, "rf_axis": "z", "echo_window": (1, 2), "axis_unit": "Hz", "variable": "q"},
    **{"axis_variable": "q", "layout": "real-no-axis", "decimal": "comma", "last_row": "drop"},
    **{"bin": 2, "rows": "sums", "series": "q", "rf_runs": "across", "echo_weights": "window"},
    **{"signal_columns": "3", "axis_column": 4, "batch_column": 3, "skip": 1, "points": 20},
    **{"axis_range": (1, 2), "axis_centre": 1, "mode": "cw"},
}


@pytest.mark.parametrize("form", FORMS)
def test_no_option_is_ignored(tmp_path, form):
    """It changes the run, is refused, or is said to have no effect."""
    path = FORMS[form](tmp_path, SIGNAL, RF)
    usual = load_run(path)
    for name in (field.name for field in fields(ReadOptions)):
        is_across = name == "rf_runs" and form in ("npz", "mat 7", "mat 7.3")
        try:
            run = load_run(path, **{name: "down" if is_across else UNLIKE_THE_FILE[name]})
        except InputError:
            continue
        same = np.array_equal(run.signal, usual.signal) and np.array_equal(run.axis, usual.axis)
        told = say.NO_EFFECT.among(run.notices)
        if same and run.is_cw == usual.is_cw:
            assert told, name
            assert correction_of(told) == (name, (None,))


def test_every_notice_is_a_finding_and_every_correction_is_an_option(tmp_path):
    shapes = [("", rows) for rows in (test_layouts.SHAPES | test_layouts.TIMED).values()]
    for header, rows in (*shapes, *test_text.SAME_RUN.values()):
        for notice in load_run(table(tmp_path / "a.csv", header, rows)).notices:
            assert isinstance(notice, Finding)
            option, choices = correction_of(notice) or ("", ())
            for value in choices:
                assert getattr(ReadOptions(**{option: value}), option) == value


def test_the_options_come_back_from_their_flags_and_from_json():
    options = ReadOptions(**UNLIKE_THE_FILE | {"axis_range": (-3e3, 1e-7), "variable": "a b{1}"})
    args = build_parser().parse_args(["info", "run.csv", *shlex.split(options.flags())])
    assert read_options_from(args) == options
    assert ReadOptions(**json.loads(json.dumps(vars(options)))) == options


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"signal_columns": "2-20"}, "Column 20 holds no numbers. They are in columns 1 to 13"),
        ({"signal_columns": "1-3", "axis_column": 1}, "cannot be two"),
        ({"signal_columns": "2,2"}, "twice"),
        ({"layout": "no-axis", "axis_column": 1}, "contradict"),
        ({"skip": 40}, "no row"),
        ({"points": 41}, "only 40"),
        ({"axis_unit": "mT", "axis_centre": 3}, "no RF"),
    ],
)
def test_what_cannot_be_done_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=rf"a\.csv.*{cause}"):
        load_run(table(tmp_path / "a.csv", "", wide_rows(SIGNAL, RF)), **options)


def test_options_are_remembered_for_files_like_this_one(tmp_path):
    def saved(name, header, batches):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        labels = ",".join([header, *(f"{x}{n}" for n in range(batches) for x in "uv")])
        return table(tmp_path / name, labels, wide_rows(SIGNAL[:batches], RF))

    chosen = ReadOptions(signal_columns="2-", axis_range=RANGE, bin=2, rows="sums")
    memory = json.loads(json.dumps(remember([7], outline_of(saved("a/1.csv", "n", 6)), chosen)))
    layout = ReadOptions(signal_columns="2-")
    assert recall(memory, saved("a/2.csv", "n", 3)) == ReadOptions(
        signal_columns="2-", axis_range=RANGE
    )
    assert recall(memory, saved("b/1.csv", "n", 3).parent) == layout
    assert recall(memory, saved("a/3.csv", "rf", 6)) is None
    assert recall(memory, tmp_path / "gone.csv") is None
    memory = remember(memory, outline_of(tmp_path / "a/1.csv"), ReadOptions(signal_columns="2-13"))
    assert recall(memory, tmp_path / "a/2.csv") is None
    assert remember(memory, outline_of(tmp_path / "b/1.csv"), ReadOptions()) == []


def test_a_layout_or_rows_that_cannot_apply_are_not_passed_over(tmp_path):
    signal, rf = measured()
    np.savetxt(tmp_path / "run.txt", signal.T)
    with pytest.raises(InputError, match="not a long table"):
        load_run(tmp_path / "run.txt", layout="long")
    eg.save(tmp_path / "run.h5", eg.analyse(eg.Run(signal.real, rf)))
    paired = load_run(tmp_path / "run.h5", rows="re-im").signal
    np.testing.assert_array_equal(paired, signal.real[::2] + 1j * signal.real[1::2])
