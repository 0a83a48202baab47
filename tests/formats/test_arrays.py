"""MATLAB, NumPy and other people's HDF5 files."""

import pickle
import struct
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from scipy.io import savemat

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.findings.wording import reading as say
from endor_gui.formats import load_run, read_dataset
from tests.formats import writers
from tests.formats.writers import any_matrices, assert_holds, measured, said

SIGNAL, RF = measured()
SHUFFLE = np.random.default_rng(0).permutation(40)
CONTAINERS = {
    "5.mat": savemat,
    "73.mat": writers.matlab_73,
    "run.npz": lambda path, variables: np.savez(path, **variables),
    "run.h5": writers.hdf5,
}


@pytest.fixture(params=CONTAINERS)
def save(request, tmp_path):
    def saved(**variables):
        CONTAINERS[request.param](tmp_path / request.param, variables)
        return tmp_path / request.param

    return saved


@given(any_matrices())
def test_every_value_is_kept(save, values):
    data = read_dataset(save(a=values, b=RF[: values.shape[1]]))
    np.testing.assert_array_equal(data.values, values)


SAME_RUN = {
    "transposed, among others": {"a": SIGNAL.T, "b": RF, "n": np.arange(6.0), "gain": 3.0},
    "beside its mean": {"a": SIGNAL, "b": RF, "mean": SIGNAL.mean(0), "s": SIGNAL[0].real},
    "beside a matrix that fits no axis": {"a": SIGNAL, "b": RF, "mixer": 1j * np.eye(3)},
    "beside microwave readings": {"a": SIGNAL, "b": RF, "mw_freq": 94 + np.arange(6) / 1e5},
    "Re and Im": {"dataRe": SIGNAL.real, "dataIm": SIGNAL.imag, "freq": RF},
    "I and Q": {"Q": SIGNAL.imag, "I": SIGNAL.real, "rf": RF},
    "two layers": {"a": np.dstack([SIGNAL.real, SIGNAL.imag]), "b": RF},
    "an array a batch": {f"scan_{n + 7}": row for n, row in enumerate(SIGNAL)} | {"rf": RF},
    "mesh grid": {"a": SIGNAL, "rf": np.tile(RF, (6, 1))},
    "long vectors": {"y": SIGNAL.ravel(), "rf": np.tile(RF, 6), "scan": np.arange(240.0) // 40},
    "shuffled": {"a": SIGNAL[:, SHUFFLE], "b": RF[SHUFFLE]},
    "Hz": {"a": SIGNAL, "b": RF * 1e6},
    "unit in the name": {"a": SIGNAL, "rf_ghz": RF / 1e3},
    "unit as text": {"a": SIGNAL, "b": RF * 1e3, "unit": "kHz"},
    "the signal's unit": {"a": SIGNAL, "b": RF, "unit": "V"},
    "axis in the first row": {"a": np.vstack([RF, SIGNAL])},
    "wide table": {"a": np.array(writers.wide_rows(SIGNAL, RF))},
    "long table": {"a": np.array(writers.long_rows(SIGNAL, RF))},
}


@pytest.mark.parametrize("name", SAME_RUN)
def test_signal_and_axis_are_found_however_they_are_kept(save, name):
    assert_holds(load_run(save(**SAME_RUN[name])), SIGNAL, RF)


def test_a_vector_of_times(save):
    run = load_run(save(a=SIGNAL.T, b=RF, time_min=np.arange(6) * 1.5))
    np.testing.assert_array_equal(run.times, np.arange(6) * 90)


UNEVEN = np.geomspace(1, 400, 40)
QUESTIONS = {
    "signal": ({"a": 2 * SIGNAL, "b": SIGNAL, "c": RF}, "variable", "b", SIGNAL, RF),
    "axis": ({"a": SIGNAL, "b": RF + 1, "c": RF}, "axis_variable", "c", SIGNAL, RF),
    "square": ({"a": SIGNAL[:, :6].T, "b": RF[:6]}, "rf_axis", "y", SIGNAL[:, :6], RF[:6]),
    "order": (
        {"a": SIGNAL[:, SHUFFLE], "b": UNEVEN[SHUFFLE]},
        "axis_variable",
        "b",
        SIGNAL,
        UNEVEN,
    ),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_ambiguous_file_offers_the_choice_that_settles_it(save, name):
    variables, option, answer, signal, rf = QUESTIONS[name]
    path = save(**variables)
    with pytest.raises(AmbiguousInputError, match=path.name) as asked:
        load_run(path)
    assert asked.value.option == option
    assert answer in dict(asked.value.choices)
    assert_holds(load_run(path, **{option: answer}), signal, rf)


def test_a_matrix_with_no_axis_says_which_way_it_is_read(save):
    path = save(a=SIGNAL)
    assert "Each row is taken as a batch" in said(load_run(path))
    np.testing.assert_array_equal(load_run(path, rf_axis="y").signal, SIGNAL.T)


def test_an_axis_of_the_wrong_length_and_a_wrong_name_are_refused(save):
    path = save(a=SIGNAL, b=RF[1:])
    with pytest.raises(InputError, match="39 values, which fits no side"):
        load_run(path)
    with pytest.raises(InputError, match=r"called 'c'. It has a \(6 × 40, complex\)"):
        load_run(path, variable="c")


def test_matlab_cells_structs_and_small_types(tmp_path):
    cells = np.empty(6, object)
    cells[:] = list(SIGNAL.astype(np.complex64))
    axis = {"x": (RF * 1e3).astype(np.int32), "unit": "kHz"}
    savemat(tmp_path / "run.mat", {"scans": cells, "ax": axis, "good": RF > 0})
    assert_holds(load_run(tmp_path / "run.mat"), SIGNAL.astype(np.complex64), RF)


def test_hdf5_attributes_give_the_axis_or_its_unit(tmp_path):
    path = writers.hdf5(tmp_path / "run.h5", {"a": SIGNAL})
    with h5py.File(path, "r+") as file:
        file["a"].attrs["sweep_mhz"] = RF
    assert_holds(load_run(path), SIGNAL, RF)
    with h5py.File(writers.hdf5(path, {"a": SIGNAL, "b": RF / 1e3}), "r+") as file:
        file["b"].attrs["units"] = "GHz"
    assert_holds(load_run(path), SIGNAL, RF)


def test_links_to_other_files_are_not_followed(tmp_path):
    other = writers.hdf5(tmp_path / "other.h5", {"a": SIGNAL})
    path = writers.hdf5(tmp_path / "run.h5", {"a": h5py.ExternalLink(str(other), "a")})
    with pytest.raises(InputError, match="no array of numbers"):
        load_run(path)


def test_a_damaged_heap_of_text_is_refused_and_does_not_hang_the_library(tmp_path):
    path = writers.hdf5(tmp_path / "run.h5", {"a": SIGNAL, "b": RF, "unit": "MHz"})
    content = bytearray(path.read_bytes())
    free_space = content.index(b"GCOL") + 40
    content[free_space : free_space + 16] = bytes(16)
    path.write_bytes(content)
    with pytest.raises(InputError, match="store of text"):
        load_run(path)


class Marks:
    """Leaves a file behind if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    mark = tmp_path / "unpickled"
    objects = np.array([Marks(mark)])
    np.save(tmp_path / "objects.npy", objects)
    np.savez(tmp_path / "objects.npz", a=objects, b=RF)
    (tmp_path / "pickle.npy").write_bytes(pickle.dumps(Marks(mark)))
    for name, cause in (
        ("objects.npy", "pickled"),
        ("objects.npz", "pickled"),
        ("pickle.npy", "not"),
    ):
        with pytest.raises(InputError, match=cause):
            load_run(tmp_path / name)
    np.savez(tmp_path / "both.npz", a=SIGNAL, b=RF, notes=objects)
    assert_holds(load_run(tmp_path / "both.npz"), SIGNAL, RF)
    assert not mark.exists()


def test_small_files_that_announce_huge_arrays_are_refused(tmp_path):
    shape = (10**6, 10**6)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", shape, complex, chunks=(10, 10))
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<c16", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
    packed = zlib.compress(struct.pack("<2I", 14, 2**32 - 8))
    element = struct.pack("<2I", 15, len(packed)) + packed
    (tmp_path / "a.mat").write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM" + element)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="too large"):
            load_run(path)


@pytest.mark.parametrize("form", ["long", "table", "pairs"])
def test_a_unit_from_a_text_and_every_other_guess_is_shown(tmp_path, form):
    signal, rf = measured()
    arrays = {
        "long": {"y": signal.ravel(), "rf": np.tile(1e3 * rf, len(signal))},
        "table": {"y": np.column_stack([1e3 * rf, signal.T])},
        "pairs": {f"scan_{n}": np.c_[y.real, y.imag] for n, y in enumerate(signal)},
    }[form]
    np.savez(
        tmp_path / "run.npz", unit="kHz", **arrays, **{"rf": 1e3 * rf} if form == "pairs" else {}
    )
    run = load_run(tmp_path / "run.npz")
    assert_holds(run, signal, rf)
    assert say.UNIT_FROM_TEXT.among(run.notices)
    assert bool(say.STACKED_ARRAYS.among(run.notices)) == (form == "pairs")
