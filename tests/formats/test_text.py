import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import NoBatchesError, disk, load_run, read_columns
from tests.formats.writers import (
    assert_holds,
    long_rows,
    measured,
    measurements,
    said,
    table,
    wide_header,
    wide_rows,
)

SIGNAL, RF = measured()
LONG, WIDE = long_rows(SIGNAL, RF), wide_rows(SIGNAL, RF)
LONG_HEADER, WIDE_HEADER = "batch,RF (MHz),Re,Im", ",".join(wide_header(6))
PER_MHZ = {"Hz": 1e6, "kHz": 1e3, "MHz": 1, "GHz": 1e-3}
MARKS = [(",", "."), (", ", "."), *((s, d) for s in (";", "\t", "   ", "|") for d in ".,")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


@settings(max_examples=150)
@given(
    measurement=measurements(),
    is_long=st.booleans(),
    marks=st.sampled_from(MARKS),
    unit=st.sampled_from(list(PER_MHZ)),
    case=st.sampled_from([str, str.upper, str.lower]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "# 5 µs", "Probe 3, 80 K; 25 °C", "Temperature\t80", "=1+1"]),
    order=st.sampled_from(["as measured", "reversed", "shuffled"]),
)
def test_a_table_as_people_save_it(
    path, measurement, is_long, marks, unit, case, encoding, newline, title, order
):
    signal, rf = measurement
    separator, decimal = marks
    header = ["batch", f"RF ({unit})", "Re", "Im"] if is_long else wide_header(len(signal), unit)
    rows = (long_rows if is_long else wide_rows)(signal, rf * PER_MHZ[unit])
    if order != "as measured":
        rows = rows[::-1]
    if order == "shuffled":
        np.random.default_rng(0).shuffle(rows)
    lines = [separator.join(str(x).replace(".", decimal) for x in row) for row in rows]
    path.write_bytes(newline.join([title, case(separator.join(header)), *lines]).encode(encoding))
    assert_holds(load_run(path), signal, rf)


@given(measurements(), st.sampled_from([long_rows, wide_rows]), st.booleans())
def test_a_table_with_no_header(path, measurement, rows_of, shuffled):
    rows = rows_of(*measurement)
    if shuffled:
        np.random.default_rng(0).shuffle(rows)
    run = load_run(table(path, "", rows, " "))
    assert_holds(run, *measurement)
    assert "taken as RF in MHz" in said(run)
    assert "not labelled Re and Im" in said(run)


def columns(rows, *order):
    return [[row[n] for n in order] for row in rows]


BLOCKS = columns(WIDE, 0, *range(1, 13, 2), *range(2, 13, 2))
SAME_RUN = {
    "other order": ("im,re,scan,freq_mhz", columns(LONG, 3, 2, 0, 1)),
    "Q before I": ("batch,rf,Q,I", columns(LONG, 0, 1, 3, 2)),
    "German": ("Durchlauf,Frequenz (MHz),Realteil,Imaginärteil", LONG),
    "row numbers": ("Unnamed: 0," + LONG_HEADER, [(n, *row) for n, row in enumerate(LONG)]),
    "point numbers": ("index," + LONG_HEADER, [(n % 40, *row) for n, row in enumerate(LONG)]),
    "microwave": ("MW freq (GHz)," + LONG_HEADER, [(94.1, *row) for row in LONG]),
    "named batches": (LONG_HEADER, [(f"scan_{b + 6}", *rest) for b, *rest in LONG[::-1]]),
    "complex cells": ("batch,rf,signal", [(b, x, complex(re, im)) for b, x, re, im in LONG]),
    "quoted cells": (LONG_HEADER, [[f'"{cell}"' for cell in row] for row in LONG]),
    "sweeps one below the other": ("rf,re,im", columns(LONG, 1, 2, 3)),
    "unit row": ("batch,RF,Re,Im\n,kHz,V,V", [(b, x * 1e3, re, im) for b, x, re, im in LONG]),
    "numbers above": ("2024-05-01,12:00\n80,5\n" + LONG_HEADER, LONG),
    "totals below": (LONG_HEADER, [*LONG, ("Total", "", 1234.5, 23.4)]),
    "header repeated": (LONG_HEADER, [*LONG[:40], [LONG_HEADER], *LONG[40:]]),
    "padded": ("Davies,,,,\n,,,,\n" + LONG_HEADER + ",", [(*row, "") for row in LONG]),
    "labelled blocks": (",".join(["rf", *["Re"] * 6, *["Im"] * 6]), BLOCKS),
    "columns reversed": (",".join(wide_header(6)[::-1]), [row[::-1] for row in WIDE]),
    "batch numbers as header": ("RF,1,1,2,2,3,3,4,4,5,5,6,6", WIDE),
    "column numbers as header": (",".join(map(str, range(13))), WIDE),
    "merged header cells": (
        "RF (kHz)" + ",Scan," * 6 + "\n" + ",Re,Im" * 6,
        wide_rows(SIGNAL, RF * 1e3),
    ),
}


@pytest.mark.parametrize("name", SAME_RUN)
def test_other_arrangements_of_the_same_run(path, name):
    assert_holds(load_run(table(path, *SAME_RUN[name])), SIGNAL, RF)


def test_xeprs_export(path):
    rows = [f"{n + 1:8d} {x:16.6f} {SIGNAL[0, n].real:20.6f}" for n, x in enumerate(RF)]
    path.write_text("\n".join(["index   RF [MHz]   Intensity []", "", *rows]))
    assert_holds(load_run(path), SIGNAL[0].real, RF)


def test_a_column_of_errors_is_not_taken_for_im(path):
    run = load_run(table(path, "RF (MHz),signal,error", [row[:3] for row in WIDE]))
    assert_holds(run, SIGNAL[0].real, RF)
    assert "not used: error" in said(run)


def test_a_time_column_gives_the_batches_their_times(path):
    table(path, "time (min)," + LONG_HEADER, [(2.5 * row[0], *row) for row in LONG])
    np.testing.assert_allclose(load_run(path).times, 150 * np.arange(1, 7))


def test_an_axis_that_is_not_rf_is_kept_with_a_notice(path):
    run = load_run(table(path, "batch,Field (mT),Re,Im", LONG))
    assert run.axis_label == "Field (mT)"
    assert "not a radio frequency" in said(run)


def test_a_missing_value_is_nan_and_an_empty_column_is_noticed(path):
    rows = [list(row) for row in LONG]
    rows[45][2] = "#N/A"
    signal = load_run(table(path, LONG_HEADER, rows)).signal
    assert np.argwhere(np.isnan(signal)).tolist() == [[1, 5]]
    run = load_run(table(path, LONG_HEADER, [(*row[:3], "") for row in LONG]))
    assert "Column 4, Im, is empty" in said(run)


def test_a_long_table_that_stops_in_a_batch(path):
    run = load_run(table(path, LONG_HEADER, LONG[:-13]))
    assert_holds(run, SIGNAL[:-1], RF)
    assert "13 of its 40 points are blank" in said(run)


THOUSANDS = [[f'"{x:.3f}"'.replace(".", ",") for x in (rf, 100 + rf / 8)] for rf in RF]
QUESTIONS = {
    "blocks": ("", BLOCKS, "layout", "blocks", SIGNAL),
    "real columns": ("", [row[:7] for row in BLOCKS], "layout", "real", SIGNAL.real),
    "odd columns": ("", [row[:4] for row in BLOCKS], "layout", "real", SIGNAL[:3].real),
    "two scans": ("rf,scan 1,scan 2", [r[:3] for r in BLOCKS], "layout", "real", SIGNAL[:2].real),
    "kHz": ("", long_rows(SIGNAL, RF * 1e3), "axis_unit", "kHz", SIGNAL),
    "GHz": ("", long_rows(SIGNAL, RF / 1e3), "axis_unit", "GHz", SIGNAL),
    "1,234": (
        "rf,signal",
        THOUSANDS,
        "decimal",
        "comma",
        [float(f"{100 + x / 8:.3f}") for x in RF],
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_ambiguous_table_names_the_flag_that_settles_it(path, name):
    header, rows, option, answer, signal = QUESTIONS[name]
    with pytest.raises(AmbiguousInputError) as asked:
        load_run(table(path, header, rows))
    assert asked.value.option == option
    assert answer in dict(asked.value.choices)
    assert str(path) in str(asked.value)
    assert f"--{option.replace('_', '-')} {answer}" in str(asked.value)
    assert_holds(load_run(path, **{option: answer}), signal, RF)


def test_a_table_with_no_axis(path):
    table(path, "", [row[1:] for row in WIDE])
    with pytest.raises(AmbiguousInputError, match="--layout no-axis"):
        load_run(path)
    np.testing.assert_array_equal(load_run(path, layout="no-axis").signal, SIGNAL)


REFUSED = {
    "Line 11, column 3: '#DIV/0!'": (LONG_HEADER, [*LONG[:9], (1, 2, "#DIV/0!", 4), *LONG[10:]]),
    "Line 2, column 1: 'about 390'": (WIDE_HEADER, [("about 390", *WIDE[0][1:]), *WIDE[1:]]),
    "Line 2, column 1: '#REF!'": (WIDE_HEADER, [("#REF!", *WIDE[0][1:]), *WIDE[1:]]),
    "row 1 of the table, column RF is blank": (WIDE_HEADER, [("", *WIDE[0][1:]), *WIDE[1:]]),
    "Line 2, column 2: '390.0 MHz'": (LONG_HEADER, [(b, f"{x} MHz", *z) for b, x, *z in LONG]),
    "Line 41 has 4 cells": (WIDE_HEADER, [*WIDE[:-1], WIDE[-1][:4]]),
    "Batch 1 has more than one row at 390": (LONG_HEADER, LONG + LONG[:1]),
    "do not share one axis": (LONG_HEADER, [(b, x + b / 100, *z) for b, x, *z in LONG]),
    "6 Re columns but 5 for Im": (WIDE_HEADER.removesuffix(",Im 6"), [r[:-1] for r in WIDE]),
    "magnitude and phase": ("batch,rf,magnitude,phase", LONG),
    "semicolons": (LONG_HEADER, [[str(x).replace(".", ",") for x in row] for row in LONG]),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_damaged_table_is_refused_with_the_place_and_the_cause(path, cause):
    with pytest.raises(InputError, match=cause):
        load_run(table(path, *REFUSED[cause]))


@pytest.mark.parametrize(
    "text", ["Retuned at noon.", LONG_HEADER, "rf_mhz,spectrum,wave\n1,0.1,0.2\n2,0.3,0.1"]
)
def test_notes_and_exported_spectra_hold_no_batches(path, text):
    path.write_text(text)
    with pytest.raises(NoBatchesError):
        load_run(path)


def test_text_past_the_limit_is_refused(path):
    with path.open("wb") as file:
        file.truncate(disk.MAX_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        load_run(path)


def test_a_real_number_in_brackets_is_refused_since_it_may_be_negative(tmp_path):
    path = tmp_path / "accounts.csv"
    path.write_text("RF (MHz),Re,Im\n" + "".join(f"{x},1.5,({x}.5)\n" for x in range(1, 9)))
    with pytest.raises(InputError, match=r"\(1\.5\)"):
        load_run(path)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("1.5 2\n2.5 4\n3.5 6", ""),
        ("# simulated\nr (nm);P;lower\n1,5;2;0\n2,5;4;0\n3;NaN;0\n3,5;6;0", "nm"),
        ("rf_khz,spectrum,wave\n1.5,2,0\n2.5,4,0\n3.5,6,0", "khz"),
    ],
)
def test_a_plain_curve(path, text, unit):
    path.write_text(text)
    x, y, stated = read_columns(path)
    assert (x.tolist(), y.tolist(), stated) == ([1.5, 2.5, 3.5], [2, 4, 6], unit)
    path.write_text("1\n2\n3")
    with pytest.raises(InputError, match=r"run\.csv.*two columns"):
        read_columns(path)
