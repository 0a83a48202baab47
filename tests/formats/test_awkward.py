"""Kinds of file that public data and bug reports show, each in every format where it can occur."""

import json

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from endor_gui import fit
from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import correction_of, describe, join_runs, load_run, write_run
from endor_gui.run import Run
from tests.formats import writers
from tests.formats.forms import FORMS
from tests.formats.test_arrays import save  # noqa: F401
from tests.formats.test_experiment import DAVIES, xepr
from tests.formats.writers import assert_holds, bes3t_run, long_rows, measured, table, wide_rows

SIGNAL, RF = measured()
WIDE, ONE = wide_rows(SIGNAL, RF), wide_rows(SIGNAL[:1], RF)
FOREIGN = [name for name in FORMS if name != "record"]
LISTS_ITS_AXIS = [
    name for name in FOREIGN if "specman" not in name and not name.startswith("bes3t")
]
SHUFFLE = np.random.default_rng(1).permutation(40)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.txt"


def asked(path, **options):
    with pytest.raises(AmbiguousInputError) as doubt:
        load_run(path, **options)
    return doubt.value.option, [value for value, _ in doubt.value.choices]


@pytest.mark.parametrize(
    ("comment", "factor"),
    [
        ("# RF step (kHz): 250", 1),
        ("# Frequency increment [kHz] = 250", 1),
        ("# RF modulation depth in kHz", 1),
        ("# RF (kHz): 250", 1),
        ("% unit of the step: kHz", 1),
        ("# The RF is in kHz", 1e3),
        ("# column 1: frequency (kHz)", 1e3),
        ("# RF step (Hz): 250\n# x unit: kHz", 1e3),
    ],
)
def test_the_unit_of_a_setting_is_not_that_of_the_axis(path, comment, factor):
    run = load_run(table(path, f"{comment}\nRF,Re,Im", wide_rows(SIGNAL[:1], RF * factor)))
    assert_holds(run, SIGNAL[0], RF)
    assert "axis_unit" in dict(filter(None, map(correction_of, run.notices)))


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(
    "remark",
    [
        *("% RF resolution (kHz) 250", "RF increment (kHz),250", "# RF step: 250kHz", "# step kHz"),
        *("# RF (MHz)", "# echo vs RF", "# real and imaginary", "# sweep 390-400 MHz", "# scan 1"),
        "# RF (kHz): 250",
    ],
)
def test_a_remark_with_a_word_for_each_column_does_not_label_them(path, remark, separator):
    assert_holds(load_run(table(path, remark, ONE, separator)), SIGNAL[0], RF)
    real = [row[:2] for row in ONE]
    assert_holds(load_run(table(path, remark, real, separator)), SIGNAL[0].real, RF)


def test_a_signal_that_is_called_by_its_number_leaves_the_axis_its_unit(path):
    rows = np.c_[RF * 1e3, SIGNAL[0].real].tolist()
    assert_holds(load_run(table(path, "RF (kHz),17", rows)), SIGNAL[0].real, RF)


def test_netcdfs_conventions_hold_for_a_compound_and_for_a_mark_in_text(tmp_path):
    packed = np.round(SIGNAL.view(float) * 4 - 400).astype("i2")
    packed[-1] = -999
    with h5py.File(tmp_path / "run.nc", "w") as file:
        file["rf"], file["echo"] = RF, packed.view([("r", "i2"), ("i", "i2")])
        file["echo"].attrs.update(scale_factor=0.25, add_offset=100, missing_value="-999")
    np.testing.assert_allclose(load_run(tmp_path / "run.nc").signal, SIGNAL[:-1], atol=0.2)


@pytest.mark.parametrize("heading", ["Scan {}", "[trace {}]", "; {}"])
def test_a_scan_a_row_under_a_heading_each(path, heading):
    rows = (f"{heading.format(n)}\n{','.join(map(str, x))}\n" for n, x in enumerate(SIGNAL.real))
    path.write_text("".join(rows))
    run = load_run(path, rf_runs="across", layout="real-no-axis")
    np.testing.assert_array_equal(run.signal, SIGNAL.real)


@pytest.mark.parametrize("extension", ["txt", "npy"])
@pytest.mark.parametrize("columns", ["nxri", "xfnri"])
def test_constant_columns_may_stand_anywhere_before_the_signal(tmp_path, columns, extension):
    for number, row in enumerate(SIGNAL):
        held = {"n": 0 * RF + number, "f": 0 * RF + 3350, "x": RF, "r": row.real, "i": row.imag}
        write = np.savetxt if extension == "txt" else np.save
        write(tmp_path / f"scan_{number}.{extension}", np.transpose([held[x] for x in columns]))
    assert_holds(load_run(tmp_path), SIGNAL, RF)


def test_of_two_bare_keys_the_one_that_changes_less_often_is_the_batch(path):
    rows = [(x, 61.3 * batch, re, im) for batch, x, re, im in long_rows(SIGNAL, RF)]
    assert_holds(load_run(table(path, "", rows)), SIGNAL, RF)


def test_rows_of_zeros_after_a_stopped_sweep_make_no_long_table(path):
    rows = WIDE[:18] + [[0] * len(WIDE[0])] * 22
    assert_holds(load_run(table(path, "", rows)), SIGNAL[:, :18], RF[:18])


def test_nor_is_the_unit_of_a_setting_in_a_container(tmp_path):
    savemat(tmp_path / "a.mat", {"y": SIGNAL, "rf": RF, "step": {"size": 250, "unit": "kHz"}})
    with h5py.File(writers.hdf5(tmp_path / "a.h5", {"y": SIGNAL, "rf": RF}), "r+") as file:
        file["rf"].attrs["step_unit"] = file.create_group("modulation").attrs["units"] = "kHz"
    for name in ("a.mat", "a.h5"):
        assert_holds(load_run(tmp_path / name), SIGNAL, RF)


def netcdf(path, parts, **attributes):
    with h5py.File(writers.hdf5(path, {"re": parts[0], "im": parts[1]}), "r+") as file:
        file["rf"] = np.arange(40, dtype="i2")
        file["rf"].attrs.update(scale_factor=[0.25], add_offset=[390.0], units="MHz")
        for name in ("re", "im"):
            file[name].attrs.update(attributes)
    return path


@pytest.mark.parametrize(
    ("kind", "mark", "attributes"),
    [
        ("i2", -32767, {}),
        ("i4", -1, {"_FillValue": -1}),
        ("i2", 7, {"missing_value": [6, 7]}),
        ("f4", 9.969209968386869e36, {}),
        ("f4", -999.9, {"missing_value": -999.9}),
    ],
)
def test_netcdf_is_unpacked_and_what_was_not_written_is_missing(tmp_path, kind, mark, attributes):
    whole = np.round(SIGNAL)
    parts = np.full((2, 9, 40), mark, kind)
    parts[:, :6] = 2 * (np.array([whole.real, whole.imag]) + 50)
    parts[:, 2, 5] = parts[:, 5, 30:] = mark
    path = netcdf(tmp_path / "a.nc", parts, scale_factor=0.5, add_offset=-50.0, **attributes)
    run = load_run(path)
    whole[2, 5] = np.nan
    assert_holds(run, whole[:5], RF)
    assert say.EMPTY_ROWS.among(run.notices).numbers["empty"] == 3


@pytest.mark.parametrize("form", ["wide", "npz", "mat 5", "bes3t"])
def test_netcdfs_fill_is_missing_after_a_conversion_too(tmp_path, form):
    signal = SIGNAL.copy()
    signal[2, 5] = 9.96921e36 * (1 + 1j)
    run = load_run(FORMS[form](tmp_path, signal, RF))
    assert np.argwhere(np.isnan(run.signal)).tolist() == [[2, 5]]


@pytest.mark.parametrize("step", [0.005, 0.003, -0.0072])
@pytest.mark.parametrize("batches", [1, 6])
@pytest.mark.parametrize("form", LISTS_ITS_AXIS)
def test_an_axis_with_too_few_digits(tmp_path, form, batches, step):
    rf = 134.1 + step * np.arange(40)
    run = load_run(FORMS[form](tmp_path, SIGNAL[:batches], np.round(rf + 1e-6, 2)))
    np.testing.assert_array_equal(run.signal, SIGNAL[:batches, :: int(np.sign(step))])
    np.testing.assert_allclose(run.axis, np.sort(rf), atol=0.003)
    assert say.ROUNDED_AXIS.among(run.notices).numbers["digit"] == pytest.approx(0.01)


def test_rounded_sweeps_one_below_the_other(path):
    rf = 134.1 + 0.004 * np.arange(40)
    run = load_run(table(path, "rf,re,im", [row[1:] for row in long_rows(SIGNAL, rf.round(2))]))
    np.testing.assert_array_equal(run.signal, SIGNAL)
    np.testing.assert_allclose(run.axis, rf, atol=0.001)


@pytest.mark.parametrize("step", [0.25, 0.1])
def test_points_that_are_each_measured_several_times_are_no_rounding(path, step):
    rf = np.round(390 + step * np.arange(40), 2)
    rows = sorted((row[1:] for row in long_rows(SIGNAL, rf)), key=lambda row: row[0])
    run = load_run(table(path, "rf,re,im", rows))
    assert_holds(run, SIGNAL, rf)
    assert say.POINT_BY_POINT.among(run.notices)


@pytest.mark.parametrize("names", [("rf", "spc"), ("x", "y")])
def test_a_workspace_with_small_matrices(save, names):  # noqa: F811
    others = {"A": np.ones((2, 3)), "g": np.array([2.008, 2.006, 2.002]), "H": 1j * np.eye(12)}
    run = load_run(save(**others, **dict(zip(names, (RF, SIGNAL[0].real), strict=True))))
    assert_holds(run, SIGNAL[0].real, RF)
    assert correction_of(say.CHOSEN_SIGNAL.among(run.notices)) == ("variable", ("H",))


def test_the_larger_array_comes_first_in_a_question(save):  # noqa: F811
    assert asked(save(a=SIGNAL[:2], b=SIGNAL, rf=RF)) == ("variable", ["b", "a"])


def test_an_axis_on_both_sides_is_a_question(save):  # noqa: F811
    path = save(x_axis=60.0 * np.arange(6), y_axis=RF, z=SIGNAL.T)
    assert asked(path) == ("axis_variable", ["y_axis", "x_axis"])
    assert_holds(load_run(path, axis_variable="y_axis"), SIGNAL, RF)


@pytest.mark.parametrize("between", ["# scan: {}", "% 12:0{}:00", "", "Scan {}", "--- {} ---"])
@pytest.mark.parametrize("signal", [SIGNAL, SIGNAL.real, SIGNAL.real.round(-1)])
def test_scans_appended_with_no_axis(path, between, signal):
    parts = [(z.real, z.imag)[: 1 + np.iscomplexobj(signal)] for z in signal.ravel()]
    rows = [x for n in range(6) for x in ([between.format(n)], *parts[40 * n : 40 * n + 40])]
    run = load_run(table(path, "", rows))
    np.testing.assert_array_equal(run.signal, signal)
    assert say.COUNTED_POINTS.among(run.notices)
    assert_holds(load_run(path, axis_range=(390, 399.75)), signal, RF)


def test_a_stray_empty_line_among_appended_scans(path):
    rows = [x for batch in SIGNAL.real for x in (["# scan"], *batch[:, None])]
    run = load_run(table(path, "", [*rows[:10], [], *rows[10:]]))
    np.testing.assert_array_equal(run.signal, SIGNAL.real)
    assert load_run(table(path, "", [*rows[:30], [], *rows[30:41]])).signal.shape == (1, 40)
    assert say.UNEVEN_GAPS.among(load_run(table(path, "", rows[:50] + rows[60:])).notices)


@pytest.mark.parametrize("between", ["", "# scan {}", "Scan {}"])
def test_appended_scans_whose_axis_is_their_last_column(path, between):
    scans = [zip(y.real, y.imag, RF, strict=True) for y in SIGNAL]
    rows = [x for n, scan in enumerate(scans) for x in (*scan, [between.format(n)])]
    assert_holds(load_run(table(path, "re,im,rf", rows[:-1])), SIGNAL, RF)


def test_empty_lines_within_one_sweep_part_nothing(path):
    rows = [x for n in range(4) for x in (*WIDE[10 * n : 10 * n + 10], [])]
    assert_holds(load_run(table(path, "", rows)), SIGNAL, RF)


def test_a_scan_a_row_with_no_axis_is_a_question_though_the_echo_falls(path):
    signal = SIGNAL.real * np.linspace(1, 0.9, 6)[:, None]
    table(path, "# scans", signal.tolist())
    assert asked(path) == ("rf_runs", ["across", "down"])
    assert asked(path, rf_runs="across")[1][0] == "real-no-axis"
    run = load_run(path, rf_runs="across", layout="real-no-axis", axis_range="390:399.75")
    assert_holds(run, signal, RF)


def test_scans_end_to_end_in_one_array(save):  # noqa: F811
    assert_holds(load_run(save(y=SIGNAL.ravel(), rf=RF)), SIGNAL, RF)


@pytest.mark.parametrize("form", ["npy", "npz", "mat 5", "hdf5"])
def test_offsets_with_no_unit_are_not_taken_for_mhz(tmp_path, form):
    path = FORMS[form](tmp_path, SIGNAL, (RF - 395) * 1e3)
    assert asked(path) == ("axis_unit", ["kHz", "Hz", "MHz"])
    assert say.OFFSET_AXIS.among(load_run(path, axis_unit="kHz").notices)
    assert_holds(load_run(path, axis_unit="kHz", axis_centre=395), SIGNAL, RF)


@pytest.mark.parametrize(("name", "count"), [("scan{}", 6), ("scan{}", 2), ("y_{:02}", 6)])
def test_numbered_real_scans(save, name, count):  # noqa: F811
    scans = {name.format(n + 8): row for n, row in enumerate(SIGNAL[:count].real)}
    assert_holds(load_run(save(rf=RF, **scans)), SIGNAL[:count].real, RF)


@pytest.mark.parametrize("with_axis", [True, False])
def test_a_small_table_for_each_scan(save, with_axis):  # noqa: F811
    tables = [np.array(wide_rows(batch[None], RF))[:, 1 - with_axis :] for batch in SIGNAL]
    scans = {f"scan{n}": x for n, x in enumerate(tables)} | ({} if with_axis else {"rf": RF})
    assert_holds(load_run(save(**scans)), SIGNAL, RF)


def test_arrays_that_numpy_numbered_are_no_scans(tmp_path):
    np.savez(tmp_path / "a.npz", RF, SIGNAL[0].real, SIGNAL[0].imag)
    assert asked(tmp_path / "a.npz")[0] == "variable"
    assert_holds(load_run(tmp_path / "a.npz", variable="arr_1,arr_2"), SIGNAL[0], RF)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("extension", ["txt", "npy"])
def test_a_column_with_the_number_of_the_slice(tmp_path, first, extension):
    for n, batch in enumerate(SIGNAL, first):
        columns = np.column_stack([RF, np.full(40, n), batch.real, batch.imag])
        (np.savetxt if extension == "txt" else np.save)(tmp_path / f"run_{n}.{extension}", columns)
    assert_holds(load_run(tmp_path), SIGNAL, RF)


def test_a_constant_field_is_not_re(path):
    rows = [(x, 33500, re) for x, re, _ in ONE]
    assert_holds(load_run(table(path, "RF [MHz],B [G],Intensity", rows)), SIGNAL[0].real, RF)


SPELLINGS = {
    "Julia": lambda z: f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}im",
    "Julia, single": lambda z: f"{z.real}f0 {'+-'[z.imag < 0]} {abs(z.imag)}f0im",
    "Mathematica": lambda z: f"{z.real} {'+-'[z.imag < 0]} {abs(z.imag)}*I",
    "old NumPy": lambda z: f" ({z.real:.18e}+{z.imag:.18e}j)",
    "Fortran": lambda z: f"({z.real},{z.imag})",
}


@pytest.mark.parametrize("separator", ["\t", ",", " "])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_complex_cells(path, spelling, separator):
    signal = SIGNAL - 350j
    rows = [(x, *map(SPELLINGS[spelling], z.tolist())) for x, z in zip(RF, signal.T, strict=True)]
    assert_holds(load_run(table(path, "", rows, separator)), signal, RF)


def ciqtek(path, rows, axis="RF[MHz]", **keys):
    lines = [
        {
            key: list(zip(RF, part, strict=False))
            for key, part in (("ReData", y.real), ("ImData", y.imag))
        }
        | {"freq": 94.1, "createTime": f"2025-02-03 17:0{n}:00.500"}
        for n, y in enumerate(rows)
    ]
    path.write_text(json.dumps({"dataStore": {"lineDataList": lines, "xAxisName": axis}, **keys}))
    return path


def test_ciqtek(tmp_path):
    run = load_run(ciqtek(tmp_path / "a.epr", [*SIGNAL[:5], SIGNAL[5, :10]], name="Mims 1"))
    assert_holds(run, SIGNAL[:5], RF)
    assert (run.microwave_ghz, run.title, run.times[-1], run.is_cw) == (94.1, "Mims 1", 240, False)


@pytest.mark.parametrize(
    "text",
    [
        "[1]",
        "{",
        '{"dataStore": 3}',
        '{"dataStore": {"lineDataList": [{"ReData": [1]}]}}',
        "[" * 10**5,
    ],
    ids=range(5),
)
def test_a_damaged_ciqtek_file(tmp_path, text):
    (tmp_path / "a.epr").write_text(text)
    with pytest.raises(InputError, match=r"a\.epr.*CIQTEK"):
        load_run(tmp_path / "a.epr")


def test_a_real_ciqtek_file(shared_data):
    run = load_run(shared_data / "ciqtek" / "CIQTEK_1D.epr")
    assert (run.points, run.axis[0], run.axis_label) == (1024, 3440.6, "Field (G)")
    assert (run.axis[-1], run.signal[0, -1].real) == pytest.approx((3540.6, -0.053452))
    assert (run.is_cw, run.order, describe(run).temperature_k) == (True, None, None)


@pytest.mark.parametrize("pulse", ['p5 ["RF 1", df1]', 'p5 [ "RF 2" , df2 ] ; p5 [+x]'])
def test_an_rf_channel_in_quotes(tmp_path, pulse):
    program = [pulse if "RF" in line else line for line in DAVIES]
    found = describe(load_run(bes3t_run(tmp_path / "a.DSC", SIGNAL, RF, xepr("a", a=program))))
    assert (found.sequence, found.tau_us, found.rf_pulse_us) == ("Davies", 0.128, 50)


@pytest.mark.parametrize(
    ("stored", "monitor", "kelvin"), [(48.2, "", 48.2), (None, "48.2 K", 48.2), (0, "0.00 K", 80)]
)
def test_a_measured_temperature_goes_before_the_set_point(tmp_path, stored, monitor, kelvin):
    devices = f".DVC tempCtrl\nTemperature 80.00 K\n.DVC tempMonit\nTemperatureMon {monitor}\n"
    run = load_run(bes3t_run(tmp_path / "a.DSC", SIGNAL, RF, devices, STMP=stored))
    assert describe(run).temperature_k == kelvin


def test_continuous_wave_data_say_so_in_every_format(tmp_path):
    savemat(tmp_path / "a.mat", {"x": RF, "y": SIGNAL, "params": {"EXPT": "CW"}})
    runs = [
        load_run(
            bes3t_run(tmp_path / "a.DSC", SIGNAL, RF, ".DVC ftEpr\nStochMode False\n", EXPT="CW")
        ),
        load_run(tmp_path / "a.mat"),
        load_run(ciqtek(tmp_path / "a.epr", SIGNAL, type="CW ENDOR")),
        load_run(table(tmp_path / "a.csv", "", WIDE), mode="cw"),
    ]
    runs.append(load_run(write_run(tmp_path / "b.DSC", runs[1])[0]))
    for run in runs:
        assert (describe(run).continuous_wave, run.stated_order) == (True, None)
        assert say.CONTINUOUS_WAVE.among(run.notices)
    assert not load_run(tmp_path / "a.DSC", mode="pulse").is_cw


@pytest.mark.parametrize("signal", [SIGNAL, SIGNAL[:1], SIGNAL - SIGNAL.mean(axis=1)[:, None]])
@pytest.mark.parametrize("form", FOREIGN)
def test_points_that_were_never_measured(tmp_path, form, signal):
    measured_at = np.isin(np.arange(40), [7, 36, 37, 38, 39], invert=True)
    run = load_run(FORMS[form](tmp_path, signal * measured_at, RF))
    assert_holds(run, signal[:, measured_at], RF[measured_at])
    assert say.UNMEASURED_POINTS.among(run.notices).numbers["count"] == 5


def test_a_fit_leaves_them_out_of_an_array_too():
    result = fit(Run(SIGNAL * (np.arange(40) < 36), RF))
    assert len(result.spectrum) == 36
    assert say.UNMEASURED_POINTS.among(result.notices)


def test_zeros_in_whole_numbers_near_zero_are_data(tmp_path):
    signal = np.round(np.random.default_rng(0).normal(size=(2, 400)))
    assert not signal.any(axis=0).all()
    assert load_run(bes3t_run(tmp_path / "a.DSC", signal, np.arange(1.0, 401))).points == 400


@pytest.mark.parametrize("factor", [1e160, 1e-160, 1e300, 1e-300])
@pytest.mark.parametrize("form", ["bes3t", "wide", "npz", "text folder"])
def test_values_of_any_size_are_brought_into_range(tmp_path, form, factor):
    run = load_run(FORMS[form](tmp_path, SIGNAL * factor, RF))
    power = say.RESCALED.among(run.notices).numbers["power"]
    np.testing.assert_allclose(run.signal, SIGNAL * (factor * 10.0**power))
    assert 1e-3 < np.abs(run.signal).max() < 1e4


@pytest.mark.parametrize("title", ["¹⁹F, τ = 2 µs ½", " it's\ta 'b'\\", "a\xa0b\nc", "x" * 300])
def test_the_title_comes_back_exactly(tmp_path, title):
    assert load_run(write_run(tmp_path / "a", Run(SIGNAL, RF, title=title))[0]).title == title


@pytest.mark.parametrize("form", [name for name in LISTS_ITS_AXIS if name != "npy"])
def test_an_axis_that_is_not_sorted_gives_the_order(tmp_path, form):
    run = load_run(FORMS[form](tmp_path, SIGNAL[:, SHUFFLE], RF[SHUFFLE]))
    for each in (run, load_run(write_run(tmp_path / "again", run)[0])):
        assert_holds(each, SIGNAL, RF)
        assert (each.order, each.listing.tolist()) == ("listed", SHUFFLE.tolist())


def test_specmans_list_gives_the_order(tmp_path):
    listed = "RF = " + ", ".join(f"{x} MHz" for x in RF[SHUFFLE])
    streams = {"Re": SIGNAL.real[:, SHUFFLE], "Im": SIGNAL.imag[:, SHUFFLE]}
    sweeps = ["sweep0 = X,40,1,RF", "sweep1 = Y,6,1,n"]
    run = load_run(writers.specman(tmp_path / "a.exp", streams, sweeps, [listed]))
    assert (run.order, run.listing.tolist()) == ("listed", SHUFFLE.tolist())


def test_sweeps_that_are_each_listed_in_their_own_order_are_random(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for n in range(6):
        own = [long_rows(SIGNAL, RF)[40 * n + at] for at in rng.permutation(40)]
        table(tmp_path / f"scan_{n}.csv", "rf,re,im", [row[1:] for row in own])
        rows += own
    runs = [load_run(tmp_path), load_run(table(tmp_path / "a.txt", "scan,rf,re,im", rows))]
    for run in (*runs, join_runs([runs[0], load_run(tmp_path / "scan_0.csv")])):
        assert (run.order, run.listed_at) == ("random", None)


@pytest.fixture
def shared(shared_data):
    """A function from a folder's name to its file, and the run that they all hold."""
    inputs = shared_data.parent / "inputs"
    if not (inputs / "ciqtek").is_dir():
        pytest.skip("The awkward inputs are not in ../shared/inputs.")
    _, rf, re, im = np.loadtxt(inputs / "expected.csv", delimiter=",", skiprows=1).T
    return inputs, (re + 1j * im).reshape(6, 24), rf[:24]


SHARED = {
    "unit-of-a-setting": (lambda y: y[:1], {}),
    "netcdf-packed": (lambda y: y, {}),
    "netcdf-unwritten": (lambda y: y[:5], {}),
    "rounded-axis": (lambda y: y[:1], {"axis_range": (10, 15.75)}),
    "saved-workspace": (lambda y: y[:1].real, {}),
    "axis-on-both-sides": (lambda y: y, {"axis_variable": "y_axis"}),
    "appended-scans": (lambda y: y.real, {"axis_range": (10, 15.75)}),
    "offset-without-unit": (lambda y: y, {"axis_unit": "kHz", "axis_centre": 13}),
    "numbered-real-scans": (lambda y: y.real, {}),
    "slice-number-column": (lambda y: y, {}),
    "julia-cells": (lambda y: y, {}),
    "ciqtek": (lambda y: y, {}),
    "quoted-rf-channel": (lambda y: y, {}),
    "temperature-set-and-measured": (lambda y: y, {}),
    "points-never-measured": (lambda y: y[:, :20], {}),
}


@pytest.mark.parametrize("name", SHARED)
def test_the_shared_inputs_hold_the_run(shared, name):
    (inputs, signal, rf), (part, options) = shared, SHARED[name]
    assert_holds(load_run(inputs / name, **options), part(signal), rf[: part(signal).shape[1]])


def test_what_else_the_shared_inputs_say(shared):
    inputs = shared[0]
    assert asked(inputs / "axis-on-both-sides")[1][0] == "y_axis"
    assert asked(inputs / "offset-without-unit")[1][0] == "kHz"
    assert load_run(inputs / "appended-scans").signal.shape == (6, 24)
    rounded = load_run(inputs / "rounded-axis")
    np.testing.assert_allclose(rounded.axis, 134.1 + 0.005 * np.arange(24), atol=0.003)
    assert say.ROUNDED_AXIS.among(rounded.notices)
    davies = describe(load_run(inputs / "quoted-rf-channel"))
    assert (davies.sequence, davies.tau_us, davies.rf_pulse_us) == ("Davies", 0.4, 14)
    assert describe(load_run(inputs / "temperature-set-and-measured")).temperature_k == 48.2
    assert say.CONTINUOUS_WAVE.among(load_run(inputs / "continuous-wave").notices)
