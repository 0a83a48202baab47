"""Files that are in use, of a format that is not read, or too large for the memory."""

import subprocess
import sys
from contextlib import contextmanager

import h5py
import numpy as np
import pytest

from endor_gui.errors import InputError
from endor_gui.formats import load_run
from tests.formats import writers
from tests.formats.forms import FORMS
from tests.formats.writers import assert_holds, measured, said

SIGNAL, RF = measured()
WRITER = """
import sys, h5py, numpy as np
path, mode = sys.argv[1:]
saved = np.load(path + ".npz")
file = h5py.File(path, "w", libver="earliest" if mode in ("plain", "unflushed") else "latest")
file["rf"] = saved["rf"]
rows = file.create_dataset("y", (0, 40), complex, maxshape=(None, 40))
if mode == "swmr":
    file.swmr_mode = True
rows.resize(6, 0)
rows[:] = saved["y"]
if mode != "unflushed":
    file.flush()
print(flush=True)
sys.stdin.read()
"""


@contextmanager
def held_open(path, mode):
    np.savez(f"{path}.npz", y=SIGNAL, rf=RF)
    command = [sys.executable, "-c", WRITER, str(path), mode]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        yield path


@pytest.mark.skipif(sys.platform == "win32", reason="Windows' locks keep every reader out")
@pytest.mark.parametrize("mode", ["swmr", "plain"])
def test_an_open_hdf5_file_is_read_where_that_is_safe(tmp_path, mode):
    with held_open(tmp_path / "run.h5", mode) as path:
        run = load_run(path)
    assert_holds(run, SIGNAL, RF)
    assert "open for writing" in said(run)


@pytest.mark.parametrize("mode", ["latest", "unflushed"])
def test_otherwise_it_is_said_to_be_in_use(tmp_path, mode):
    with held_open(tmp_path / "run.h5", mode) as path, pytest.raises(InputError) as refused:
        load_run(path)
    assert "run.h5: It is in use" in str(refused.value)
    assert "open for writing" not in said(load_run(path))


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_file_that_the_calling_script_holds_open(tmp_path, mode):
    with h5py.File(writers.hdf5(tmp_path / "run.h5", {"y": SIGNAL, "rf": RF}), mode) as file:
        assert_holds(load_run(tmp_path / "run.h5"), SIGNAL, RF)
        assert file["rf"][0] == RF[0]
    held = h5py.File(tmp_path / "run.h5", mode)["rf"]
    assert_holds(load_run(tmp_path / "run.h5"), SIGNAL, RF)
    assert held[0] == RF[0]


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("run.par", b"JSS 0\rRES 1024\r", "Bruker ESP"),
        ("run.SPC", bytes(64), "Bruker ESP"),
        ("run", b"cAcqu".ljust(300, b"\0"), "JEOL"),
        ("run.dat", b"endor".ljust(300, b"\0"), "JEOL"),
    ],
)
def test_formats_with_no_batches_are_named_with_a_way_to_convert(tmp_path, name, content, called):
    (tmp_path / name).write_bytes(content)
    for path in (tmp_path / name, tmp_path):
        with pytest.raises(InputError, match=f"{called}.*eprload"):
            load_run(path)


@pytest.mark.parametrize(
    ("form", "function", "error"),
    [
        ("bes3t", "empty", MemoryError()),
        ("bes3t folder", "concatenate", MemoryError()),
        ("npz", "asarray", MemoryError()),
        ("specman", "fromfile", OSError(12, "Cannot allocate memory")),
    ],
)
def test_running_out_of_memory_is_said(tmp_path, monkeypatch, form, function, error):
    path = FORMS[form](tmp_path, SIGNAL, RF)

    def fail(*_, **__):
        raise error

    with monkeypatch.context() as patch, pytest.raises(InputError) as refused:  # noqa: PT012
        patch.setattr(np, function, fail)
        load_run(path)
    assert "not enough free memory" in str(refused.value)


@pytest.mark.skipif(sys.platform != "linux", reason="It limits the address space")
def test_hdf5_running_out_of_memory_is_not_called_damage(tmp_path):
    import resource

    with h5py.File(path := tmp_path / "run.h5", "w") as file:
        # HDF5 allocates the whole chunk, of 100 MB, to read any of it.
        chunked = {"chunks": (160_000, 40), "maxshape": (None, 40), "compression": "lzf"}
        file["rf"], _ = RF, file.create_dataset("y", data=SIGNAL, **chunked)
    before = resource.getrlimit(resource.RLIMIT_AS)
    with open("/proc/self/statm") as sizes:
        used = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 30_000_000, before[1]))
    try:
        with pytest.raises(InputError, match="not enough free memory") as refused:
            load_run(path)
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)
    assert isinstance(refused.value.__cause__, OSError)
