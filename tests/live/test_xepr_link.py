import ast
import importlib.util
import itertools
import os
import signal
import sys
from types import SimpleNamespace

import eprpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.formats import load_run
from endor_gui.paths import RESOURCES
from endor_gui.simulation import simulate
from tests.live.watching import watch_until, watcher_of
from tests.live.xepr_double import Bench

SCRIPT = RESOURCES / "xepr" / "xepr_link.py"
_spec = importlib.util.spec_from_file_location("xepr_link", SCRIPT)
xepr_link = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(xepr_link)

RUN = simulate(batches=6, points=40).run


def bench_of(**kind):
    return Bench(RUN.signal, RUN.axis, **kind)


def link_to(bench, folder, **options):
    return xepr_link.Link(bench.module(), xepr_link.Folder(str(folder)), **options)


def follow(bench, link, stride=7, looks=1000):
    for _ in range(looks):
        if not link.step():
            return
        bench.advance(stride)
    assert looks < 1000, "the link did not end"


def assert_batches(folder, expected=RUN.signal):
    run = load_run(folder)
    # Xepr hands over single precision, in which a sum of several echoes has this resolution.
    np.testing.assert_allclose(run.signal, expected, rtol=0, atol=0.02)
    np.testing.assert_allclose(run.axis, RUN.axis)


@pytest.mark.parametrize("stochastic", [False, True])
def test_rows_are_written_only_when_finished(tmp_path, stochastic):
    bench = bench_of(rows=True, stochastic=stochastic)
    link = link_to(bench, tmp_path)
    while link.step():
        assert len(list(tmp_path.glob("*.DSC"))) <= bench.done
        bench.advance(13)
    assert_batches(tmp_path)
    assert bench.commands == []


def test_the_unfinished_row_of_a_stopped_run_is_not_written(tmp_path):
    bench = bench_of(rows=True)
    link = link_to(bench, tmp_path)
    follow(bench, link, stride=35, looks=4)
    bench.state = "active"
    assert not link.step()
    assert_batches(tmp_path, RUN.signal[:3])


@given(stride=st.integers(1, 25), mean=st.booleans())
def test_scans_are_pieced_together_without_a_pause(tmp_path_factory, stride, mean):
    folder, bench = tmp_path_factory.mktemp("scans"), bench_of(mean=mean)
    follow(bench, link_to(bench, folder, holds_mean=mean), stride)
    assert_batches(folder)
    assert bench.commands == []


def test_time_passing_between_calls_mixes_no_scans(tmp_path):
    bench = bench_of()
    bench.on_call = lambda: bench.advance(1)
    follow(bench, link_to(bench, tmp_path), stride=1)
    assert_batches(tmp_path)


def test_stochastic_scans_are_never_mixed_and_need_the_pause(tmp_path, capsys):
    bench = bench_of(stochastic=True)
    follow(bench, link_to(bench, tmp_path / "read"))
    assert "--pause" in capsys.readouterr().err
    assert_batches(tmp_path / "read", RUN.signal.mean(axis=0, keepdims=True))

    bench = bench_of(stochastic=True)
    follow(bench, link_to(bench, tmp_path / "paused", pause=True))
    assert_batches(tmp_path / "paused")
    assert bench.commands == ["pause", "run"] * 5


def test_the_operators_own_pause_is_left_alone(tmp_path):
    bench = bench_of()
    link = link_to(bench, tmp_path)
    follow(bench, link, looks=2)
    bench.command("pause")
    follow(bench, link, looks=10)
    follow(bench, link_to(bench, tmp_path, pause=True), looks=3)
    assert (bench.state, bench.commands) == ("paused", ["pause"])
    assert_batches(tmp_path, RUN.signal[:1])


@pytest.fixture
def main(monkeypatch, tmp_path):
    """Run the script against a bench. `nap` is called between looks, with the signal handlers."""

    def run(module, *flags, nap=lambda handlers: None):
        handlers = {}
        monkeypatch.setitem(sys.modules, "XeprAPI", module)
        monkeypatch.setattr(xepr_link, "time", SimpleNamespace(sleep=lambda _: nap(handlers)))
        monkeypatch.setattr(xepr_link.signal, "signal", handlers.__setitem__)
        return xepr_link.main([str(tmp_path), *flags])

    return run


def test_an_interrupted_link_lets_the_experiment_go_on(main):
    bench = bench_of()

    def nap(handlers):
        bench.advance(10)
        handlers[signal.SIGINT](signal.SIGINT, None)

    assert main(bench.module(), "--pause", nap=nap) == 0
    assert (bench.state, bench.commands) == ("running", ["pause", "run"])


@pytest.mark.parametrize(("failures", "status"), [(5, 0), (1000, 2)])
def test_failed_calls_are_tried_again_for_a_while(main, tmp_path, capsys, failures, status):
    bench, calls = bench_of(rows=True), itertools.count()

    def fail():
        if 100 < next(calls) <= 100 + failures:
            raise ValueError("Xepr API: Error processing function call")

    bench.on_call = fail
    assert main(bench.module(), nap=lambda _: bench.advance(7)) == status
    assert ("no longer answers" in capsys.readouterr().err) == bool(status)
    assert_batches(tmp_path, RUN.signal[: 2 if status else 6])


def test_a_counter_that_is_ahead_of_the_data_mixes_no_scans(tmp_path):
    bench = bench_of()
    link = link_to(bench, tmp_path)
    follow(bench, link, looks=5)
    for bench.counter_lead in (0, 1):
        link.step()
    bench.counter_lead = 0
    bench.advance(7)
    follow(bench, link)
    assert_batches(tmp_path)


@pytest.mark.parametrize("rows", [False, True])
def test_an_old_dataset_that_is_primary_at_the_start_is_not_written(tmp_path, capsys, rows):
    bench = bench_of(rows=rows)
    bench.shown = (2 * RUN.signal if rows else 2 * RUN.signal[0], "yesterday")
    link = link_to(bench, tmp_path)
    follow(bench, link, looks=3)
    assert "Waiting for the primary dataset" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
    bench.shown = None
    follow(bench, link)
    assert_batches(tmp_path)


def test_the_link_outlasts_the_experiment_until_it_has_the_last_rows(tmp_path):
    bench = bench_of(rows=True)
    link = link_to(bench, tmp_path)
    follow(bench, link, looks=8)
    bench.shown = (RUN.signal[::-1], "another")
    bench.advance(1000)
    assert link.step()
    bench.shown = None
    assert not link.step()
    assert_batches(tmp_path)


@pytest.mark.parametrize("rows", [False, True])
def test_a_restarted_link_doubles_nothing(tmp_path, rows):
    bench = bench_of(rows=rows)
    follow(bench, link_to(bench, tmp_path), looks=14)
    follow(bench, link_to(bench, tmp_path))
    assert_batches(tmp_path)


def test_scans_from_before_the_link_began_make_one_heavy_batch(tmp_path):
    bench = bench_of()
    bench.advance(100)
    follow(bench, link_to(bench, tmp_path))
    run = watch_until(watcher_of(tmp_path), batches=4).saved.run
    assert run.weights.tolist() == [3, 1, 1, 1]
    np.testing.assert_allclose(run.signal[0], RUN.signal[:3].mean(axis=0), atol=0.02)


@pytest.mark.parametrize("shown", [(RUN.signal[::-1], "another"), (None, "")])
def test_another_primary_dataset_is_not_written(tmp_path, shown):
    bench = bench_of(rows=True)
    link = link_to(bench, tmp_path)
    follow(bench, link, looks=8)
    bench.shown = shown
    follow(bench, link, looks=12)
    assert len(list(tmp_path.glob("*.DSC"))) == 1
    bench.shown = None
    follow(bench, link)
    assert_batches(tmp_path)


def test_a_folder_of_another_run_is_not_added_to(tmp_path, capsys):
    bench = bench_of(rows=True)
    follow(bench, link_to(bench, tmp_path), looks=14)
    other = Bench(2 * RUN.signal, RUN.axis, rows=True)
    follow(other, link_to(other, tmp_path))
    assert "empty folder" in capsys.readouterr().err
    assert_batches(tmp_path, RUN.signal[:2])


def test_batches_are_kept_while_the_share_is_away(tmp_path):
    bench, folder = bench_of(), tmp_path / "share"
    link = link_to(bench, folder)
    folder.rename(tmp_path / "away")
    follow(bench, link, looks=50)
    (tmp_path / "away").rename(folder)
    follow(bench, link)
    assert_batches(folder)


def test_files_appear_by_rename_with_the_descriptor_last(tmp_path, monkeypatch):
    renamed, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda a, b: (renamed.append(b[-4:]), replace(a, b)))
    bench = bench_of(rows=True)
    follow(bench, link_to(bench, tmp_path))
    assert renamed == [".DTA", ".DSC"] * 6
    independent = eprpy.load(str(tmp_path / "batch_00002.DSC"))
    np.testing.assert_allclose(independent.data, RUN.signal[1], atol=0.02)


def test_an_uneven_axis_is_kept(tmp_path):
    axis = np.geomspace(10, 20, 40)
    bench = Bench(RUN.signal, axis, rows=True)
    follow(bench, link_to(bench, tmp_path))
    np.testing.assert_allclose(load_run(tmp_path).axis, axis)


def test_xepr_without_its_api_enabled_is_explained(main, capsys):
    def refuse():
        raise OSError("Could not connect to any Xepr instance.")

    module = bench_of().module()
    module.Xepr = refuse
    assert main(module) == 2
    assert "Enable Xepr API" in capsys.readouterr().err


def test_the_script_stands_alone_on_python_3_6():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text(), feature_version=(3, 6))))
    imported = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
    imported |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert imported - sys.stdlib_module_names == {"numpy", "XeprAPI"}
