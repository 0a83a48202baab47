import struct
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import load_run, read_dataset
from tests.formats.writers import any_matrices, assert_holds, measured, said, specman, specman_run

SIGNAL, RF = measured()
PARTS = {"Re": SIGNAL.real, "Im": SIGNAL.imag}
SWEEPS = ["sweep0 = X,40,1,RF", "sweep1 = Y,6,1,n"]
PARAMS = ["RF = 390 MHz step 250 kHz;p"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.exp"


@given(st.sampled_from([("<f4", np.complex64), ("<f8", np.complex128)]), st.data())
def test_both_number_formats_keep_every_value(path, kind, data):
    values = data.draw(any_matrices(kind[1]))
    specman_run(path, values, RF[: values.shape[1]], number=kind[0])
    np.testing.assert_array_equal(read_dataset(path).values, values)


@pytest.mark.parametrize(
    ("rule", "mhz"),
    [
        ("500 kHz to 2 MHz", [0.5, 1, 1.5, 2]),
        ("0 Hz step 250 kHz", [0, 0.25, 0.5, 0.75]),
        ("1 MHz logto 1 GHz", [1, 10, 100, 1000]),
        ("900 kHz, 2 MHz, 3.5 MHz, 0.1 GHz", [0.9, 2, 3.5, 100]),
    ],
)
def test_the_ways_to_declare_a_sweep(path, rule, mhz):
    params = ["amp = 1 V to 2 V;p", f"RF = {rule};p;5 % to 7"]
    specman(path, {"Re": np.ones(4)}, ["sweep0 = Xr,4,1,amp,RF"], params)
    assert_holds(load_run(path), np.ones(4), mhz)


def test_dimensions_follow_the_sweeps_numbers_and_not_their_letters(path):
    sweeps = ["sweep2 = X,40,1,RF", "sweep0 = Sf,8,1,ph", "sweep1 = Y,6,1,n", "sweep3 = P,1,1,t"]
    specman(path, {name: part.T for name, part in PARTS.items()}, sweeps, PARAMS)
    assert_holds(load_run(path), SIGNAL, RF)


def test_streams_are_paired_by_name(path):
    streams = {"FieldM": np.ones(6), "Im": SIGNAL.imag, "Re": SIGNAL.real}
    specman(path, streams | {"Re2": -SIGNAL.real, "Im2": -SIGNAL.imag}, SWEEPS, PARAMS)
    assert_holds(load_run(path), SIGNAL, RF)
    assert "--channel" in said(load_run(path))
    assert_holds(load_run(path, channel=2), -SIGNAL, RF)


def test_two_streams_of_an_old_file_are_re_and_im_with_a_notice(path):
    specman(path, PARTS, SWEEPS, PARAMS)
    path.write_text(path.read_text().split("[streams]")[0])
    assert_holds(load_run(path), SIGNAL, RF)
    assert "taken as Re and Im" in said(load_run(path))


def test_transients_are_added_over_the_operators_window_or_the_users(path):
    streams = {name: part[..., None] * [1, 2, 4, 8] for name, part in PARTS.items()}
    sweeps = ["transient = T,4,1,a,b", *SWEEPS]
    specman(path, streams, sweeps, PARAMS)
    with pytest.raises(AmbiguousInputError, match="--echo-window"):
        load_run(path)
    scope = "[scope]\ndfScopeIntWindowPos = 1\ndfScopeIntWindowWidth = 2"
    specman(path, streams, sweeps, PARAMS, scope)
    np.testing.assert_allclose(load_run(path).signal, 6 * SIGNAL)
    assert_holds(load_run(path, echo_window=(4, 4)), 8 * SIGNAL, RF)


def test_a_run_stopped_in_its_slowest_sweep(path):
    specman(path, PARTS, [SWEEPS[0], "sweep1 = Y,500,1,n"], PARAMS)
    assert_holds(load_run(path), SIGNAL, RF)


def test_hints_are_read_and_free_text_is_not(path):
    extra = (
        "[general]\nstarttime = Fri Jun 26 15:43:00 2015\n[program]\nFrequency = 9 GHz\n[0,2]\n"
        "[Magnet]\nField = 33.5 kG\n[Source]\nFrequency = 94.9 GHz\n[text]\n5 µs"
    )
    run = load_run(specman(path, PARTS, SWEEPS, PARAMS, extra))
    assert (run.title, run.field_tesla, run.microwave_ghz) == ("Davies", 3.35, 94.9)
    assert run.started == datetime(2015, 6, 26, 15, 43).timestamp()


def test_a_descriptor_of_another_size_is_refused_before_anything_is_allocated(path):
    specman(path, PARTS, ["sweep0 = X,40000000,1,RF", SWEEPS[1]], PARAMS)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"declares 40000000 × 6 points.*holds 40 × 6"):
            load_run(path)
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_a_header_past_the_limit_is_refused(path):
    specman(path, PARTS, SWEEPS, PARAMS)
    header = struct.pack("<2I6i", 1, 0, 2, 40_000, 40_000, 1, 1, 40_000**2)
    path.with_suffix(".d01").write_bytes(header)
    with pytest.raises(InputError, match=r"run\.d01.*too large"):
        load_run(path)
