"""A real writer, the real command, and real kills."""

import os
import random
import signal as signals
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from endor_gui.formats import load_run
from endor_gui.simulation import simulate
from endor_gui.storage import open_saved
from tests.live import writer
from tests.live.watching import Command, watch_until, watcher_of

QUICK = ("--model", "homoscedastic")


@pytest.fixture
def start_writer(tmp_path):
    started = []

    def start(form, path, signal, seconds):
        np.save(tmp_path / "batches.npy", signal)
        arguments = [writer.__file__, form, path, tmp_path / "batches.npy", seconds]
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)]))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


def scans(run):
    return np.ones(run.batches, int) if run.weights is None else run.weights.astype(int)


def telling(words):
    return lambda update: any(words in entry["text"] for entry in update["attention"])


@pytest.mark.parametrize("form", ["folder", "rows", "sum", "mean"])
def test_kills_at_random_moments_lose_and_double_nothing(form, folder, record, start_writer):
    signal = simulate(batches=24, seed=8, drift_rad=0.2).run.signal
    path = folder if form == "folder" else folder / "run.DSC"
    rng, writing = random.Random(form), None
    # Saves that are missed while the watcher is down can only be counted from a known start.
    if form == "sum":
        first = watcher_of(path, record)
        for count in (1, 2):
            writer.save(path, signal[:count].sum(axis=0))
            watch_until(first, batches=count)
        first.close()
    for _ in range(3):
        with Command(path, "--record", record, *QUICK) as command:
            writing = writing or start_writer(form, path, signal, 0.09)
            command.until(lambda update: update["batches"] > 0)
            time.sleep(rng.uniform(0, 0.4))
        assert load_run(record).batches >= command.updates[-1]["batches"]
    writing.wait()
    with Command(path, "--record", record, "--idle-exit", 0.2, *QUICK) as command:
        assert command.process.wait(90) == 0
    run = load_run(record)
    ends = np.cumsum(scans(run))
    assert ends[-1] == 24
    assert run.batches == 24 or form in ("sum", "mean")
    assert_allclose(run.signal, [part.mean(axis=0) for part in np.split(signal, ends[:-1])])
    assert not list(record.parent.glob(".*"))


def test_a_kill_in_mid_write_leaves_the_record_whole(record):
    """The demo at this speed is writing its record for much of the time."""
    rng, made = random.Random(1), 0
    for _ in range(3):
        with Command("--demo", "--speed", 9000, "--record", record, *QUICK) as command:
            command.until(lambda update, made=made: update["batches"] > made)
            time.sleep(rng.uniform(0, 0.05))
            deadline = time.monotonic() + 1
            while not any(record.parent.glob(".*.part")) and time.monotonic() < deadline:
                pass
        run = load_run(record)
        made = run.batches
        assert made >= command.updates[-1]["batches"]
        assert_array_equal(run.signal, simulate(batches=made).run.signal)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a symbolic link and SIGINT")
def test_faults_of_files_and_folders_while_a_writer_runs(tmp_path, record, signal, start_writer):
    real, share = tmp_path / "real", tmp_path / "share"
    real.mkdir()
    share.symlink_to(real)
    with Command(share, "--record", record, *QUICK) as command:
        writing = start_writer("folder", real, signal, 0.05)
        command.until(lambda update: update["batches"] >= 2)
        share.unlink()
        command.until(telling("cannot be reached"))
        writer.save(real / "scan_5b.DSC", signal[0], start=100.0)
        (real / "scan_7b.DSC").write_text("damaged")
        writing.wait()
        for file in real.iterdir():
            os.utime(file)
        share.symlink_to(real)
        command.until(lambda update: update["batches"] == 14 and telling("is skipped")(update))
        command.process.send_signal(signals.SIGINT)
        assert command.process.wait(90) == 0
    saved = open_saved(record)
    assert_array_equal(saved.run.signal, signal)
    assert saved.analysis.result.batches == 14
    log = " ".join(entry.text for entry in saved.log)
    assert (log.count("scan_5b"), log.count("scan_7b.DSC is skipped")) == (1, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on file size")
def test_a_full_disk_holds_reports_back_until_there_is_room(folder, record, signal, start_writer):
    import resource

    for number in (1, 2, 3):
        writer.save(folder / f"a_{number}.DSC", signal[number - 1])
    with Command(folder, "--record", record, *QUICK) as command:
        command.until(lambda update: update["batches"] == 3)
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(command.process.pid, resource.RLIMIT_FSIZE, (4096, limits[1]))
        start_writer("folder", folder, signal[3:], 0.01).wait()
        assert command.until(telling("record cannot be written"))["batches"] == 3
        assert load_run(record).batches == 3
        resource.prlimit(command.process.pid, resource.RLIMIT_FSIZE, limits)
        assert command.until(lambda update: update["batches"] == 14)["attention"] == []
    assert_array_equal(load_run(record).signal, signal)


def test_a_record_that_another_program_has_open_is_resumed(folder, record, signal, start_writer):
    writer.save(folder / "a.DSC", signal[0])
    watch_until(watcher_of(folder, record), batches=1)
    script = "import h5py, sys; file = h5py.File(sys.argv[1]); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, Path(record)], **pipes) as holder:
        holder.stdout.readline()
        start_writer("folder", folder, signal[1:], 0.01)
        watch_until(watcher_of(folder, record), batches=14)
        holder.communicate(b"\n")
    assert_array_equal(load_run(record).signal, signal)
