"""The fuzzer's harness, on its seeds and on a few mutations, and inputs that were once slow."""

import numpy as np
import pytest

from endor_gui.errors import InputError
from endor_gui.formats import load_run
from endor_gui.run import Run
from tests.formats.fuzzing import OPTIONS, SPLIT, SUFFIXES, seeds, try_input


@pytest.mark.parametrize("parser", SUFFIXES)
def test_changed_bytes_end_in_a_run_or_an_input_error(tmp_path, parser):
    rng, whole = np.random.default_rng(0), list(seeds(parser, tmp_path))
    assert any(isinstance(try_input(parser, seed, tmp_path), Run) for seed in whole)
    for _ in range(100):
        content = bytearray(whole[rng.integers(len(whole))])
        content[0] = rng.integers(len(OPTIONS))
        for at in rng.integers(1, len(content), 3):
            content[at] = rng.choice(list(b"0123456789.,-e \n\xff\x7f"))
        assert isinstance(try_input(parser, bytes(content), tmp_path), Run | InputError)


TABLE = b"".join(b"%d,1%d,2%d\n" % (n, n, n) for n in range(10, 20))
# Each took minutes, by a pattern or a search that was quadratic in its length.
LONG = {
    "number": ("text", TABLE + b"1,2," + b"1" * 200_000 + b"x\n" + TABLE),
    "row": ("text", b"1," * 30_000),
    "spaces": ("text", b"rf,re,a" + b" " * 200_000 + b"x\n" + TABLE),
    "dashes": ("text", b"rf,re,a" + b"-" * 200_000 + b"x\n" + TABLE),
    "axis name": ("bes3t", b"XPTS 1\nIRFMT C\nXNAM a" + b"_" * 200_000 + b"x" + SPLIT + b"1"),
}


@pytest.mark.parametrize("name", LONG)
def test_very_long_lines_end_in_a_run_or_an_input_error(tmp_path, name):
    parser, content = LONG[name]
    assert isinstance(try_input(parser, b"\0" + content, tmp_path), Run | InputError)


@pytest.mark.parametrize("seed", range(3))
def test_any_arrays_with_any_options_end_in_a_run_or_an_input_error(tmp_path, seed):
    rng = np.random.default_rng(seed)
    names = ["rf", "x", "y", "re", "im", "scan1", "scan2", "time_ns", "batch", "ch1", "ch2"]
    more = [{"variable": "re,im"}, {"variable": "scan#"}, {"axis_variable": "x"}, {"rf_axis": "z"}]
    every = [*OPTIONS, *more, {"axis_variable": "none"}, {"rf_axis": "x"}]
    for _ in range(150):
        arrays = {}
        for name in rng.choice(names, rng.integers(1, 5), replace=False):
            shape = rng.choice([1, 2, 3, 9, 9, 18], rng.choice([1, 1, 2, 2, 3]))
            ramp = np.arange(shape.prod()).reshape(shape)
            noise = rng.normal(size=shape)
            kinds = [ramp / 4, ramp // 2, ramp % 9, noise, noise + 9j, 0 * ramp, noise * np.nan]
            arrays[name] = kinds[rng.integers(len(kinds))]
        np.savez(tmp_path / "a.npz", **arrays)
        options = every[rng.integers(len(every))] | every[rng.integers(len(every))]
        try:
            assert load_run(tmp_path / "a.npz", **options).batches
        except InputError as error:
            # A slip of ours inside a library's parser would pass for damage.
            assert error.__cause__ is None, (options, error)  # noqa: PT017
