"""Weighting echo transients by their shape."""

import tracemalloc
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import learn_echo, load_run, read_batches, read_dataset
from endor_gui.formats.echoes.noise import estimate_noise
from endor_gui.formats.echoes.transients import Transients
from tests.formats import writers
from tests.formats.transients import NO_BASELINE, SCOPES, TRAIN, Scope, score
from tests.formats.writers import said

ONE = Scope()
CUBE, _, SIZES = ONE.measure()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.exp"


def snr(signal, sizes):
    """From the scatter about the truth, with nothing fitted but one scale."""
    scale = np.vdot(sizes, signal) / np.vdot(sizes, sizes)
    return abs(scale) / np.std(signal - scale * sizes)


def bes3t_cube(path, scope, cube, code="D"):
    keys = {"XPTS": scope.samples, "XMIN": 0, "XWID": 2 * scope.samples - 2, "XUNI": "ns"}
    keys |= {"XNAM": "Time", "YPTS": scope.points, "YMIN": 390, "YWID": np.ptp(scope.rf)}
    parts = cube.view(float).astype({"D": ">f8", "F": ">f4", "S": ">i2"}[code])
    return writers.bes3t(path, parts.tobytes(), IRFMT=code, YUNI="MHz", ZPTS=len(cube), **keys)


@pytest.mark.parametrize("name", SCOPES)
def test_the_weights_are_within_3_percent_of_ideal_ones_and_leave_no_bias(path, name):
    scope = SCOPES[name]
    cube, clean, sizes = scope.measure(seed=100)
    echo = learn_echo(scope.save(path, cube))
    share, gain, bias = score(scope, echo, clean, sizes)
    assert share > 0.97
    assert bias < 0.02
    assert echo.gain == pytest.approx(gain, rel=0.15)


@pytest.mark.parametrize("name", NO_BASELINE)
def test_echoes_that_overlap_still_beat_the_window_and_keep_the_scale(path, name):
    scope = NO_BASELINE[name]
    cube, clean, sizes = scope.measure(seed=100)
    _, gain, bias = score(scope, learn_echo(scope.save(path, cube)), clean, sizes)
    assert gain > 1
    assert bias < 0.05


@pytest.mark.parametrize("name", ["one echo", "train of 12"])
def test_the_run_itself_has_that_snr_with_or_without_a_window(path, name):
    scope = SCOPES[name]
    cube, _, sizes = scope.measure(seed=101)
    ideal = snr((cube - scope.offset) @ scope.shape.conj(), sizes)
    for window in (True, False):
        run = load_run(scope.save(path, cube, window=window))
        assert snr(run.signal, sizes) > 0.97 * ideal
        assert ("a train of 12 echoes" in said(run)) == (scope.echoes == 12)


def test_with_no_window_ringing_and_leaks_are_still_told_from_echoes(path):
    scope = Scope(**TRAIN, width=5, leak=30, ringing=200)
    cube, clean, sizes = scope.measure()
    share, _, bias = score(scope, learn_echo(scope.save(path, cube, window=False)), clean, sizes)
    assert share > 0.97
    assert bias < 0.02


def test_the_result_is_on_the_scale_of_the_window_less_the_baseline(path):
    first, last = ONE.window
    boxed = (CUBE - ONE.offset)[..., first - 1 : last].sum(axis=-1)
    signal = load_run(ONE.save(path, CUBE)).signal
    np.testing.assert_allclose(signal.mean(axis=1), boxed.mean(axis=1), rtol=0.01)


def test_the_plain_window_and_the_stored_values_stay_as_they_were(path):
    ONE.save(path, CUBE, "<f4")
    stored = CUBE.astype(np.complex64).astype(complex)
    values = read_dataset(path).values
    assert values.dtype == complex
    np.testing.assert_array_equal(values, stored.reshape(-1, ONE.samples))
    first, last = ONE.window
    boxed = stored[..., first - 1 : last].sum(axis=-1)
    runs = (load_run(path, echo_window=ONE.window), load_run(path, echo_weights="window"))
    for run in (*runs, read_batches(path)):
        np.testing.assert_array_equal(run.signal, boxed)


def test_every_format_gives_the_same_batches(tmp_path):
    expected = load_run(ONE.save(tmp_path / "a.exp", CUBE, window=False)).signal
    time = 2.0 * np.arange(ONE.samples)
    np.savez(tmp_path / "a.npz", y=CUBE, rf=ONE.rf)
    savemat(tmp_path / "a.mat", {"y": CUBE.T, "rf": ONE.rf, "t_ns": time})
    writers.hdf5(tmp_path / "a.h5", {"re": CUBE.real, "im": CUBE.imag, "rf": ONE.rf})
    bes3t_cube(tmp_path / "a.DSC", ONE, CUBE)
    for name in ("a.npz", "a.mat", "a.h5", "a.DSC"):
        np.testing.assert_allclose(load_run(tmp_path / name).signal, expected, rtol=1e-9)
    np.savez(tmp_path / "a.npz", y=CUBE[0], rf=ONE.rf, time_ns=time)
    np.testing.assert_allclose(load_run(tmp_path / "a.npz").signal, expected[:1], rtol=0.01)


def test_the_files_of_a_folder_share_their_weights(tmp_path):
    whole = load_run(ONE.save(tmp_path / "whole.exp", CUBE))
    (folder := tmp_path / "scans").mkdir()
    files = [ONE.save(folder / f"scan_{n}.exp", batch[None]) for n, batch in enumerate(CUBE)]
    run = load_run(folder)
    np.testing.assert_allclose(run.signal, whole.signal, rtol=1e-9)
    assert said(run).count("weighted") == 1
    echo = learn_echo(folder)
    np.testing.assert_allclose(read_batches(files[3], echo=echo).signal, run.signal[3:4])
    with pytest.raises(InputError, match="have 200 points"):
        read_batches(replace(ONE, samples=200).save(files[0], CUBE[..., :200]), echo=echo)


def test_blank_and_broken_transients(path):
    cube = CUBE.copy()
    cube[6:], cube[5, 20:], cube[2, 7, 3] = 0, 0, np.nan
    run = load_run(ONE.save(path, cube))
    assert (run.batches, np.argwhere(np.isnan(run.signal)).tolist()) == (5, [[2, 7]])
    whole = load_run(ONE.save(path, CUBE)).signal
    np.testing.assert_allclose(run.signal[:2], whole[:2], rtol=0.01)


@pytest.mark.parametrize("scope", [Scope(height=0), Scope(height=0.05), Scope(width=200)])
def test_with_no_clear_echo_the_window_is_used_or_asked_for(path, scope):
    cube = scope.measure()[0]
    assert "operator's window" in said(load_run(ONE.save(path, cube)))
    assert learn_echo(path) is None
    with pytest.raises(AmbiguousInputError, match="--echo-window"):
        load_run(ONE.save(path, cube, window=False))


def test_triggers_that_are_integrated_echoes_are_weighted_by_strength(path):
    strengths = 20 * 0.8 ** np.arange(12)
    noise = CUBE[..., -12:] - ONE.offset
    cube = SIZES[..., None] * strengths + noise
    cube[..., 5] = 15 * SIZES[:, :1] + noise[..., 5]  # A reference echo, with no RF.
    sweeps = ["transient = I,200,1,a,b", "sweep0 = X,64,1,RF", "sweep1 = Y,8,1,n"]
    streams, params = {"Re": cube.real, "Im": cube.imag}, ["RF = 390 MHz step 250 kHz"]
    run = load_run(writers.specman(path, streams, sweeps, params, "triggers = 12"))
    strengths[5] = 0
    assert snr(run.signal, SIZES) > 0.97 * snr(cube @ strengths, SIZES)
    assert "11 echoes" in said(run)


def test_the_noise_of_a_video_filter_is_recovered():
    scope = Scope(video=0.7, phase_noise=0.3)
    cube = scope.measure()[0]
    noise = estimate_noise([Transients(batch) for batch in cube], cube[0].mean(axis=0))
    for weights in (scope.shape, np.eye(scope.samples)[5] + 0j):
        true = 2 * (weights @ scope.covariance() @ weights.conj()).real
        assert noise.variance(weights) == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("form", ["specman", "bes3t"])
def test_no_second_copy_of_the_file_is_made(path, form):
    scope = Scope(**TRAIN, batches=1, points=128)
    cube = np.tile(scope.measure()[0], (24, 1, 1))
    path = scope.save(path, cube, "<f4") if form == "specman" else path.with_suffix(".DSC")
    if form == "bes3t":
        bes3t_cube(path, scope, cube, "F")
    tracemalloc.start()
    try:
        assert "train of 12" in said(load_run(path))
        assert tracemalloc.get_traced_memory()[1] < 1.3 * 8 * cube.size
    finally:
        tracemalloc.stop()


@settings(max_examples=60, derandomize=True)
@given(
    scope=st.builds(
        Scope,
        batches=st.integers(1, 3),
        points=st.integers(2, 12),
        samples=st.integers(2, 70),
        height=st.sampled_from([0, 1, 100, 1e9]),
        centre=st.floats(0, 40),
        width=st.floats(0.3, 9),
        echoes=st.integers(1, 5),
        spacing=st.floats(2, 20),
        ringing=st.sampled_from([0, 1000]),
        real=st.booleans(),
    ),
    scale=st.sampled_from([1, 1, 1, 1e-200, 1e-90, 1e90, 1e200]),
    noisy=st.booleans(),
    holes=st.sampled_from([None, 0, np.nan, np.inf]),
    window=st.booleans(),
)
@pytest.mark.filterwarnings("error")
def test_any_transients_end_in_a_run_or_an_input_error(path, scope, scale, noisy, holes, window):
    cube = scale * scope.measure()[0 if noisy else 1]
    if holes is not None:
        cube[0, ::2] = holes
    with suppress(InputError):
        run = load_run(scope.save(path, cube, window=window), last_row="keep")
        assert np.isfinite(run.signal[:, 1::2]).all()
