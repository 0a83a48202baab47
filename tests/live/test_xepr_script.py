"""The link as a command: what it says of trouble, `--check`, and the Pythons that it runs on."""

import ast
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from endor_gui.findings.wording.reading import NO_UNIT
from endor_gui.formats import describe, load_run
from tests.live import xepr_session
from tests.live.xepr_double import Refused
from tests.live.xepr_rig import RUN, assert_batches, bench_of, follow, link_to, run_script

SCRIPT = Path(xepr_session.SCRIPT).resolve()
OLD_PYTHON = os.environ.get("ENDOR_XEPR_PYTHON")


@pytest.mark.parametrize(("failures", "status"), [(12, 0), (1000, 2)])
def test_failed_calls_are_tried_again_for_a_while(tmp_path, capsys, failures, status):
    bench, calls = bench_of(rows=True), itertools.count()

    def fail():
        if (bench.done, bench.point) > (2, 14) and next(calls) < failures:
            raise Refused

    bench.on_call = fail
    assert run_script(bench, tmp_path, nap=lambda _: bench.advance(7)) == status
    said = capsys.readouterr().err
    assert "keeps trying" in said
    assert ("no longer answers" in said) == bool(status)
    assert_batches(tmp_path, RUN.signal[: 2 if status else 6])


def test_a_dataset_that_cannot_be_had_is_told_at_once_and_at_the_end(tmp_path, capsys):
    bench, said = bench_of(), []
    bench.shown = (None, "")

    def nap(_):
        said.append(capsys.readouterr().err)
        bench.advance(7)

    assert run_script(bench, tmp_path, nap=nap) == 1
    assert "nothing is being recorded" in "".join(said[:3])
    assert "Batches in the folder: 0" in capsys.readouterr().out


def test_no_dataset_is_freed_twice_or_left_behind(tmp_path):
    bench, copies = bench_of(rows=True), itertools.count()
    bench.primary = lambda: (None if next(copies) % 3 == 1 else bench.data, "run")
    assert run_script(bench, tmp_path, nap=lambda _: bench.advance(7)) == 0
    assert_batches(tmp_path)


@pytest.mark.parametrize(
    ("state", "pids", "words"),
    [
        ("running", (), "Enable Xepr API"),
        ("running", (11, 12), "XEPR_PID=11, XEPR_PID=12"),
        ("closed", (11,), "no experiment selected"),
    ],
)
@pytest.mark.parametrize("flags", [[], ["--check"]])
def test_what_prevents_a_connection_is_explained(tmp_path, capsys, state, pids, words, flags):
    bench = bench_of()
    bench.state = state
    assert run_script(bench, tmp_path, *flags, pids=pids) == 2
    assert words in capsys.readouterr().err


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ({"rows": True, "stochastic": True}, ["6 rows of 40 points", "random", "new\n"]),
        ({}, ["in order", "new\n"]),
        ({"stochastic": True}, ["random", "new --pause\n"]),
    ],
)
def test_check_says_how_to_follow_and_changes_nothing(tmp_path, capsys, kind, words):
    bench, reads = bench_of(**kind), []
    bench.advance(20)
    bench.primary = lambda: (reads.append(1), (bench.data, "run"))[1]
    assert run_script(bench, "--check", "--pause", tmp_path / "new") == 0
    report = capsys.readouterr().out
    for each in ["It can be followed", "3.3512 T", "94.02 GHz", "Mims ENDOR", "5100 us", *words]:
        assert each in report
    assert (len(reads), bench.commands, list(tmp_path.iterdir())) == (1, [], [])


def test_check_says_why_it_cannot_follow(tmp_path, capsys):
    bench = bench_of(rows=True)
    follow(bench, link_to(bench, tmp_path), looks=14)
    missing, single = bench_of(), bench_of()
    missing.shown, single.batches = (None, ""), RUN.signal[:1]
    for other, arguments, words in [
        (missing, [], "no primary dataset"),
        (single, [], "one scan makes only one batch"),
        (bench_of(rows=True), [tmp_path], "not those in the folder"),
        (bench_of(), [tmp_path], "another run"),
        (bench, [tmp_path / "batch_00001.DSC" / "below"], "not a folder"),
    ]:
        assert run_script(other, "--check", *arguments) == 1
        assert words in capsys.readouterr().out
    assert run_script(bench, "--check", tmp_path) == 0


@pytest.mark.parametrize("python", [sys.executable, OLD_PYTHON], ids=["this", "3.6"])
@pytest.mark.parametrize("session", ["rows", "up", "random --pause"])
def test_whole_sessions_in_a_bare_python(tmp_path, python, session):
    """With a terminal that knows only ASCII, and without tkinter, as on CentOS 7."""
    if python is None:
        pytest.skip("ENDOR_XEPR_PYTHON does not name a Python 3.6; see docs/architecture.md")
    (tmp_path / "tkinter.py").write_text("raise ImportError('not installed')")
    np.savez(tmp_path / "run.npz", signal=RUN.signal, axis=RUN.axis)
    variables = os.environ | {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "ascii"}
    folder = tmp_path / "Müller's run"
    command = [python, xepr_session.__file__, tmp_path / "run.npz", *session.split(), folder]
    for flags, words in (["--check"], "It can be followed"), (["--poll=1e-4"], "in the folder: 6"):
        done = subprocess.run([*command, *flags], env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert words in done.stdout
    assert_batches(folder)


@pytest.mark.parametrize(("unit", "factor"), [("kHz", 1e3), ("GHz", 1e-3), ("", 1)])
@pytest.mark.parametrize("source", ["tempMonit.TemperatureMon", "tempCtrl.TemperatureMon", "STMP"])
def test_the_unit_and_the_measured_temperature_are_xeprs(tmp_path, capsys, unit, factor, source):
    bench = bench_of(rows=True)
    bench.axis, bench.units["recorder.Abs1Data"] = RUN.axis * factor, unit
    (bench.stored if source == "STMP" else bench.settings)[source] = 48.2
    assert run_script(bench, "--check") == 0
    assert "48.2 K" in capsys.readouterr().out
    assert run_script(bench, tmp_path, nap=lambda _: bench.advance(20)) == 0
    assert_batches(tmp_path)
    run = load_run(tmp_path)
    assert (describe(run).temperature_k, bool(NO_UNIT.among(run.notices))) == (48.2, not unit)


@pytest.mark.parametrize(("pause", "naps"), [(False, [8]), (True, [1, 1, 1])])
def test_a_slow_look_at_a_1d_dataset_is_followed_by_a_rest(tmp_path, monkeypatch, pause, naps):
    bench, slept = bench_of(stochastic=True), []
    link = link_to(bench, tmp_path, pause=pause)
    clock = SimpleNamespace(monotonic=itertools.count(0, 2).__next__)
    monkeypatch.setattr(sys.modules[type(link).__module__], "time", clock)
    link.step()
    link.wait(1, lambda seconds: (slept.append(seconds), bench.advance(15 * seconds)))
    assert slept == naps


@pytest.mark.skipif(sys.platform == "win32", reason="Xepr runs on Linux")
@pytest.mark.parametrize(
    ("module", "installed", "is_own"),
    [("class Xepr: pass", False, True), ("print 'Python 2'", False, False), ("1 / 0", True, False)],
)
def test_brukers_own_module_is_looked_for_first(tmp_path, module, installed, is_own):
    (tmp_path / "XeprAPI.py").write_text(module)
    (tmp_path / "Xepr").write_text(f'#!/bin/sh\n[ "$1" = --apipath ] && echo "{tmp_path}"\n')
    (tmp_path / "Xepr").chmod(0o755)
    code = f"import xepr_link; print(xepr_link.load_module({installed}).__file__)"
    variables = os.environ | {"PATH": str(tmp_path), "PYTHONPATH": str(SCRIPT.parent)}
    done = subprocess.run(
        [sys.executable, "-c", code], env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path)) == is_own
    assert ("does not load" in done.stderr) == (not is_own and not installed)


def test_the_script_without_its_parts_says_so(tmp_path):
    command = [sys.executable, shutil.copy(SCRIPT, tmp_path), "--check"]
    assert "link_parts beside" in subprocess.run(command, capture_output=True, text=True).stderr


def test_the_link_needs_nothing_of_the_app_or_of_a_newer_python():
    for path in SCRIPT.parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"), feature_version=(3, 6))))
        imported = {a.name for node in nodes if isinstance(node, ast.Import) for a in node.names}
        imported |= {n.module for n in nodes if isinstance(n, ast.ImportFrom) and not n.level}
        packages = {name.partition(".")[0] for name in imported}
        assert packages - sys.stdlib_module_names <= {"numpy", "link_parts"}
        assert not packages & {"__future__", "dataclasses"}
