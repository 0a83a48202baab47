import csv
import hashlib
import io
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

import endor_gui as eg
from endor_gui.export import provenance, table_text
from endor_gui.export.delimited import write_table
from endor_gui.export.origin import batch_ranges, parse_batches
from endor_gui.run import Source
from tests.export.samples import (
    SETTINGS,
    analysed,
    full_saved,
    numbers,
    read_csv,
    small_run,
    stored_run,
)


def exported(saved, path, **details):
    eg.export_file(saved, path, **details)
    if path.suffix == ".mat":
        return loadmat(path, simplify_cells=True)
    return {name: numbers(cells) for name, cells in read_csv(path)[1].items()}


@pytest.mark.parametrize("name", ["table.csv", "table.mat"])
def test_the_spectrum_comes_back_exactly(name, tmp_path):
    analysis = full_saved().analysis
    table = exported(analysis, tmp_path / name)
    for column, values in {
        "rf_mhz": small_run().axis,
        "spectrum": analysis.result.kappa.real,
        "wave": analysis.result.kappa.imag,
        "lower": analysis.band.lower,
        "upper": analysis.band.upper,
        "centre": analysis.band.centre.real,
        "average": analysis.average.spectrum,
    }.items():
        np.testing.assert_array_equal(table[column], values)


@pytest.mark.parametrize("name", ["table.csv", "table.mat"])
def test_the_drift_table_counts_from_one_and_follows_the_true_phase(name, tmp_path):
    table = exported(full_saved(), tmp_path / name, what="drift")
    used = np.delete(np.arange(24), SETTINGS.excluded)
    np.testing.assert_array_equal(table["batch"], used + 1)
    np.testing.assert_array_equal(table["time_s"], small_run().times[used])
    phi = eg.simulate(seed=0, batches=24, points=60, strength=30.0).phi[used]
    miss = table["phase_deg"] - np.degrees(np.unwrap(np.angle(phi)))
    assert 0.5 < np.std(miss) / np.mean(table["phase_error_deg"]) < 1.6


def test_the_covariance_is_a_matrix_with_the_bands_errors_on_its_diagonal(tmp_path):
    matrix = exported(full_saved(), tmp_path / "c.mat", what="covariance")["covariance"]
    table = exported(full_saved(), tmp_path / "c.csv", what="covariance")
    np.testing.assert_array_equal([table[f"covariance_{n}"] for n in range(1, 61)], matrix.T)
    np.testing.assert_array_equal(table["centre"], full_saved().analysis.band.centre.real)
    errors = full_saved().analysis.band.standard_error
    np.testing.assert_allclose(np.sqrt(np.diag(matrix)), errors, rtol=0.02)


def test_the_singular_values_can_be_exported(tmp_path):
    table = exported(full_saved(), tmp_path / "s.csv", what="singular-values")
    expected = eg.phasing_singular_values(full_saved().analysis.result)
    np.testing.assert_array_equal(table["singular_value"], expected)


def test_the_table_of_models_has_a_row_a_model(tmp_path):
    models = [row.model for row in full_saved().model_table]
    eg.export_file(full_saved().analysis, tmp_path / "m.csv", what="models")
    assert list(read_csv(tmp_path / "m.csv")[1]["model"]) == models
    assert list(exported(full_saved(), tmp_path / "m.mat", what="models")["model"]) == models


def test_a_band_that_is_absent_or_means_nothing_gives_no_numbers(tmp_path):
    noise = np.random.default_rng(0).normal(size=(24, 60, 2)) @ [1, 1j]
    for number, analysis in enumerate(
        (eg.analyse(small_run(), replace(SETTINGS, band="none")), analysed(signal=100 + noise))
    ):
        table = exported(analysis, tmp_path / f"{number}.csv")
        assert np.isnan([table["lower"], table["upper"]]).all()
        assert np.isfinite(table["spectrum"]).all()


@pytest.mark.parametrize(
    ("name", "unit", "column"),
    [("Time", "µs", "time_us"), ("2θ", "°", "axis_2_deg"), ("Wave", "", "axis_wave")],
)
def test_another_axis_has_its_own_name(name, unit, column, tmp_path):
    table = exported(analysed(axis_name=name, axis_unit=unit), tmp_path / "t.mat")
    np.testing.assert_array_equal(table[column], small_run().axis)
    assert "rf_mhz" not in table


@pytest.mark.parametrize("name", ["out.csv", "out.mat", "out.DSC"])
def test_a_table_says_where_it_came_from(name, tmp_path):
    raw = stored_run(tmp_path / "raw.DSC")
    eg.export_file(eg.analyse(eg.load_run(raw), SETTINGS), tmp_path / name)
    if name == "out.mat":
        text = str(loadmat(tmp_path / name, simplify_cells=True)["provenance"])
    else:
        text = (tmp_path / name).read_text("utf-8")
    checksum = hashlib.sha256(raw.with_suffix(".DTA").read_bytes()).hexdigest()
    for fact in ("raw.DSC", checksum, "homoscedastic", "auto", "3-5, 10", "SIMULATED"):
        assert fact in text
    assert eg.__version__ in text
    assert re.search(r"seed\W+5\b", text, re.IGNORECASE)


def test_many_sources_have_one_checksum_that_depends_on_each():
    sources = tuple(Source(f"scan_{n}.DSC", f"{n:064}") for n in range(9))
    origin = provenance(analysed(sources=sources))
    listing = "".join(f"{n:064}\n" for n in range(9)).encode()
    assert origin["SHA-256"].startswith(hashlib.sha256(listing).hexdigest())
    assert origin["Source"] == "9 files, from scan_0.DSC to scan_8.DSC"


@pytest.mark.parametrize("even", [True, False])
def test_an_independent_reader_opens_the_bes3t_export(even, tmp_path):
    eprpy = pytest.importorskip("eprpy")
    axis = small_run().axis + (0 if even else 0.1 * np.sin(np.arange(60)))
    analysis = analysed(axis=axis, title="Probe 'α' =1+1\nXPTS 3\\")
    eg.export_file(analysis, tmp_path / "out.DSC")
    theirs = eprpy.load(str(tmp_path / "out.DSC"))
    np.testing.assert_array_equal(theirs.data, analysis.result.kappa)
    np.testing.assert_allclose(theirs.x, axis, rtol=1e-12)


@given(st.lists(st.floats(), min_size=1, max_size=20), st.booleans())
def test_any_number_survives_a_csv_file(tmp_path, values, comma):
    write_table(tmp_path / "t.csv", {"n": range(len(values)), "x": np.array(values)}, {}, comma)
    cells = read_csv(tmp_path / "t.csv", ";" if comma else ",")[1]["x"]
    assert not any(("." if comma else ",") in cell for cell in cells)
    np.testing.assert_array_equal(numbers(cell.replace(",", ".") for cell in cells), values)


@given(st.lists(st.sampled_from([*"=+-@\",;\t\r\n '", "1+1"])).map("".join), st.booleans())
def test_no_text_becomes_a_formula_whichever_separator_is_assumed(tmp_path, text, comma):
    write_table(tmp_path / "t.csv", {"n": [1], "title": [text]}, {"Title": text}, comma)
    written = (tmp_path / "t.csv").read_text("utf-8")
    for separator in ",;\t":
        rows = list(csv.reader(io.StringIO(written), delimiter=separator))
        assert len(rows) == 3
        assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_the_clipboards_table_has_tabs_and_one_line_on_its_origin():
    header, *rows, origin = table_text(full_saved(), decimal_comma=True).splitlines()
    assert header.split("\t")[:5] == ["rf_mhz", "spectrum", "lower", "upper", "wave"]
    assert len(rows) == 60
    assert rows[0].startswith("379,8\t")
    assert origin.startswith("# Software")


@given(st.sets(st.integers(0, 30)))
def test_ranges_of_batches_read_back(batches):
    assert parse_batches(batch_ranges(sorted(batches))) == tuple(sorted(batches))


@pytest.mark.parametrize("text", ["0", "5-3", "a", "1,,2", "-2", "1-99999999999"])
def test_a_wrong_range_of_batches_is_refused(text):
    with pytest.raises(ValueError, match="Count from 1"):
        parse_batches(text)
