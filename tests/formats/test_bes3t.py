import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import NoBatchesError, load_run, read_dataset, write_bes3t, write_run
from endor_gui.run import Run
from tests.formats.writers import any_matrices, assert_holds, bes3t, bes3t_run, measured, said

TYPES = {"C": "i1", "S": "i2", "I": "i4", "F": "f4", "D": "f8"}
SIGNAL, RF = measured()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.DSC"


@pytest.mark.parametrize("code", TYPES)
@given(st.sampled_from(["BIG", "LIT", None]), st.booleans(), st.data())
def test_every_number_format_and_byte_order(path, code, order, is_complex, data):
    parts = data.draw(any_matrices(TYPES[code]))
    parts = parts[:, : parts.shape[1] // 2 * 2]
    stored = parts.astype(("<" if order == "LIT" else ">") + TYPES[code])
    expected = parts.astype(float).view(complex) if is_complex else parts.astype(float)
    rows, points = expected.shape
    kind = "CPLX" if is_complex else "REAL"
    bes3t(path, stored.tobytes(), BSEQ=order, IKKF=kind, IRFMT=code, XPTS=points, YPTS=rows)
    np.testing.assert_array_equal(read_dataset(path).values, expected, strict=True)


def test_channels_of_different_types_are_interleaved(path):
    points = np.array([(1, 2, 0.5), (3, 4, 1.5)], [("re", ">i2"), ("im", ">i2"), ("b", ">f4")])
    bes3t(path, points.tobytes(), IKKF="CPLX,REAL", IRFMT="S,F", IRNAM="'Echo','Field'", XPTS=2)
    assert load_run(path).signal.tolist() == [[1 + 2j, 3 + 4j]]
    assert "--channel" in said(load_run(path))
    assert load_run(path, channel=2).signal.tolist() == [[0.5, 1.5]]
    with pytest.raises(InputError, match=r"no channel 3.*1: Echo, 2: Field"):
        load_run(path, channel=3)


def test_a_third_dimension_adds_batches(path):
    assert_holds(load_run(bes3t_run(path, SIGNAL, RF, YPTS=3, ZTYP="IDX", ZPTS=2)), SIGNAL, RF)


def test_the_rf_sweep_may_be_the_second_axis(path):
    keys = {"XUNI": "'index'", "XNAM": "'Scan'", "YUNI": "'MHz'", "YMIN": 390, "YWID": 9.75}
    bes3t_run(path, SIGNAL.T, np.arange(6), **keys)
    assert_holds(load_run(path), SIGNAL, RF)
    assert load_run(path, rf_axis="x").signal.shape == (40, 6)


def test_two_frequency_axes_are_asked_about(path):
    bes3t_run(path, SIGNAL, RF, YUNI="'MHz'")
    with pytest.raises(AmbiguousInputError, match=r"run\.DSC.*--rf-axis x"):
        load_run(path)
    assert_holds(load_run(path, rf_axis="x"), SIGNAL, RF)


def test_transients_need_a_window_and_the_echo_is_suggested(path):
    shape = np.array([0, 0, 1, 2, 1, 0, 0, 0])
    keys = {"XPTS": 8, "XUNI": "'ns'", "XNAM": "'Time'", "ZPTS": 6}
    keys |= {"YPTS": 40, "YUNI": "'MHz'", "YMIN": 390, "YWID": 9.75}
    bes3t(path, (SIGNAL[..., None] * shape).astype(">c16").tobytes(), **keys)
    with pytest.raises(AmbiguousInputError, match="--echo-window 3:5"):
        load_run(path)
    np.testing.assert_allclose(load_run(path, echo_window="3:5").signal, 4 * SIGNAL)
    with pytest.raises(InputError, match="a transient has 8"):
        load_run(path, echo_window=(3, 9))


def test_an_axis_file_is_used_and_its_absence_is_noticed(path):
    uneven = (RF**2 / 400).astype(">f4")
    bes3t_run(path, SIGNAL, RF, XTYP="IGD", XFMT="F")
    assert_holds(load_run(path), SIGNAL, RF)
    assert "run.XGF is missing" in said(load_run(path))
    path.with_suffix(".xgf").write_bytes(uneven.tobytes())
    assert_holds(load_run(path), SIGNAL, uneven)
    path.with_suffix(".xgf").write_bytes(uneven[1:].tobytes())
    with pytest.raises(InputError, match=r"(?i)run\.xgf.*156 bytes"):
        load_run(path)


def test_our_descriptor_is_ascii_and_keeps_the_exact_title_until_it_is_changed(path):
    write_bes3t(path, SIGNAL, RF, title="¹⁹F Probe ä 样品", comments=["τ = 2 µs"])
    text = path.read_bytes().decode("ascii")
    assert "* tau = 2 us" in text
    assert "TITL\t'19F Probe a \\u6837\\u54c1'" in text
    assert load_run(path).title == "¹⁹F Probe ä 样品"
    path.write_text(text.replace("TITL\t'19F", "TITL\t'1H"))
    assert load_run(path).title.startswith("1H Probe")


def test_either_half_opens_whatever_its_case_and_stem(tmp_path):
    path = bes3t_run(tmp_path / "g_x 1.5 [80 K].DSC", SIGNAL, RF)
    data = path.with_suffix(".DTA").rename(path.with_suffix(".dta"))
    assert_holds(load_run(path), SIGNAL, RF)
    assert_holds(load_run([data, path]), SIGNAL, RF)


def test_the_quirks_of_a_descriptor(path):
    extra = (
        "TITL\t'5 µs'\r\n#SPL\t1.2\nB0VL 9.4\nMWFQ 0\nDATE 03/04/21\nTIME 05:06:07\n"
        "#DSL\t1.0\n.DVC ftEpr, 1.0\nProgram a\\\nXPTS 3\rXMIN 0\\\nend\nXPTS 7\n[junk]\n"
        ".DVC endor, 1.0\nRF1StartFreq 1.0 MHz\n#MHL\t1.0\nSOURCE history\n"
    )
    run = load_run(bes3t_run(path, SIGNAL, RF, extra))
    assert_holds(run, SIGNAL, RF)
    assert (run.title, run.field_tesla, run.microwave_ghz) == ("5 µs", 9.4, None)
    assert run.started == datetime(2021, 3, 4, 5, 6, 7).timestamp()
    assert run.parameters["endor.RF1StartFreq"] == "1.0 MHz"
    assert not any("SOURCE" in key for key in run.parameters)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"XPTS": 80}, "3,840 bytes.*need 7,680"),
        ({"XPTS": -4}, "XPTS, is '-4'"),
        ({"XPTS": None}, "XPTS, is missing"),
        ({"BSEQ": "MID"}, "BSEQ"),
        ({"IRFMT": "A"}, "IRFMT"),
        ({"IKKF": "QUAT"}, "IKKF"),
        ({"XTYP": "NTUP"}, "XTYP"),
        ({"XPTS": 10**6, "YPTS": 10**6}, "too large.*250,000,000"),
        ({"XPTS": 10**4, "YPTS": 10**4}, "cut short"),
    ],
)
def test_a_wrong_descriptor_is_refused_before_anything_is_allocated(path, keys, cause):
    bes3t_run(path, SIGNAL, RF, **keys)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            load_run(path)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_a_run_with_no_row_yet(path):
    with pytest.raises(NoBatchesError, match="only zeros"):
        load_run(bes3t_run(path, 0 * SIGNAL, RF))


def test_a_file_of_several_chunks(path):
    signal, rf = measured(300, 1001)
    assert_holds(load_run(bes3t_run(path, signal, rf)), signal, rf)


@given(any_matrices() | any_matrices(np.float64), st.booleans())
def test_our_writer_keeps_every_value(path, values, even):
    axis = np.linspace(-3.3, 7.1, values.shape[1]) ** (1 if even else 3)
    write_bes3t(path, values, axis)
    data = read_dataset(path)
    np.testing.assert_array_equal(data.values, values, strict=True)
    np.testing.assert_allclose(data.axis, axis, atol=1e-14)


@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1))
def test_our_writer_keeps_what_is_known_of_a_run(path, title):
    known = {"title": title, "started": 1.7e9 + 0.25, "field_tesla": 9.39, "simulated": True}
    run = Run(SIGNAL, RF, times=np.arange(6) * 61.5, weights=[1, 2, 1, 1, 3, 1], **known)
    write_run(path, run, comments=["ends in \\", "XPTS 3\nXPTS 4"])
    again = load_run(path)
    assert_holds(again, SIGNAL, RF)
    assert {name: getattr(again, name) for name in known} == known
    np.testing.assert_array_equal([again.times, again.weights], [run.times, run.weights])


@pytest.mark.parametrize("values", [SIGNAL, SIGNAL[0], SIGNAL[0].real])
@pytest.mark.parametrize("axis", [RF, RF**2 / 400])
def test_an_independent_reader_agrees_with_our_writer(path, values, axis):
    eprpy = pytest.importorskip("eprpy")
    write_bes3t(path, values, axis, title="Davies", comments=["From a test"])
    theirs = eprpy.load(str(path))
    np.testing.assert_array_equal(theirs.data, values)
    np.testing.assert_allclose(theirs.x, axis, rtol=1e-13)


def test_plain_parameters_come_back_but_not_those_of_another_file(path):
    given = {"SpinLabel": "gd", "Tau": "2 us", "Order": "down", "YPTS": "9", "recorder.Scans": "3"}
    for _ in range(2):
        write_run(path, Run(SIGNAL, RF, parameters=given))
        given = (run := load_run(path)).parameters
    own = {key.partition(".")[2]: text for key, text in given.items() if "." in key}
    assert (own, run.order) == ({"Tau": "2.0 us", "SpinLabel": "gd"}, None)
