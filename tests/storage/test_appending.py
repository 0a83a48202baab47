"""The growing record: entries, torn tails, compaction, a full disk and other programs."""

import errno
import io
import os
import shutil
import time
from dataclasses import asdict, replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal, assert_equal

import endor_gui as eg
from endor_gui.findings.logbook import LogEntry
from endor_gui.findings.wording.live import UNFINISHED
from endor_gui.formats import record_disk
from endor_gui.formats.record_tail import overflow_of
from endor_gui.run import Source
from endor_gui.storage import appending
from endor_gui.storage.appending import Appender
from endor_gui.storage.saved import as_only_writer, open_with_extent

SIGNAL = np.random.default_rng(0).normal(size=(400, 256, 2)) @ [1, 1j]


def state(count, **more):
    sources = tuple(Source(f"/ü/scan_{n}", f"{n:064}") for n in range(count))
    run = eg.Run(SIGNAL[:count], np.arange(256), sources=sources, times=np.arange(count))
    return eg.Saved(run, live={"files": tuple(s.path for s in sources)}, **more)


def grow(appender, counts, *, compaction=False):
    for count in counts:
        appender.write(state(count))
        while compaction and (appender.compact() or appender._compaction):
            time.sleep(0.002)


def resumed(path):
    with as_only_writer(path):
        return Appender(path, *open_with_extent(path))


def assert_holds(path, count):
    run = eg.load_run(path)
    assert_array_equal(run.signal, SIGNAL[:count])
    assert len(run.sources) == count + 1
    assert all(map(UNFINISHED.matches, run.notices))  # No watcher's lock lies beside it.


@pytest.fixture
def path(tmp_path):
    return tmp_path / "record.h5"


@st.composite
def states(draw):
    rows = draw(st.lists(st.integers(0, 2), min_size=1, max_size=5))
    words = st.text("aü\n'", max_size=2)
    per_batch = st.none() | st.just(np.array(rows) + 1.0)
    run = eg.Run(
        SIGNAL[rows, : (points := draw(st.sampled_from([3, 4])))],
        np.arange(points),
        title=draw(words),
        times=draw(per_batch),
        weights=draw(per_batch),
        field_tesla=draw(st.none() | st.just(1.2)),
        order=draw(st.sampled_from([None, "up"])),
        parameters=draw(st.dictionaries(words, words, max_size=2)),
        sources=tuple(Source(str(row), "x") for row in rows),
        notices=tuple(draw(st.lists(words, max_size=2))),
    )
    choices = [eg.Settings(), eg.Settings(phasing=0.5, excluded=(1,), flat_regions=((1.0, 2.0),))]
    log = tuple(LogEntry(1.5, row, "note", "α") for row in rows[1:])
    values = st.sampled_from([0, 2.5, "text", ("a", "b"), ("a",), SIGNAL[0], SIGNAL[:2].real])
    live = draw(st.dictionaries(st.sampled_from("xy"), values))
    return eg.Saved(run, draw(st.sampled_from(choices)), None, log, draw(words), live=live)


@settings(max_examples=20)
@given(st.lists(st.tuples(states(), st.booleans()), min_size=2, max_size=5))
def test_a_record_holds_the_last_state_whatever_came_before(path, steps):
    path.unlink(missing_ok=True)
    appender = Appender(path)
    for saved, resume in steps:
        appender.write(saved)
        appender = resumed(path) if resume else appender
    with as_only_writer(path):
        found = eg.open_saved(path)
    assert_equal(asdict(found.run), asdict(saved.run))
    assert (found.settings, found.log, found.notes) == (saved.settings, saved.log, saved.notes)
    assert_equal(*({k: np.asarray(v) for k, v in s.live.items()} for s in (found, saved)))


def test_a_batch_is_appended_and_a_copy_of_the_one_file_holds_it(path, tmp_path):
    appender = Appender(path)
    grow(appender, [50])
    before = path.read_bytes()
    grow(appender, [51])
    assert path.read_bytes().startswith(before)
    assert path.stat().st_size - len(before) < 1.15 * SIGNAL[0].nbytes
    assert_holds(shutil.copy(path, tmp_path / "copy.h5"), 51)


def test_compactions_write_a_few_times_the_data_and_a_finished_record_is_plain(path, monkeypatch):
    written, write_all = [], record_disk.write_all
    for module in (record_disk, appending):
        monkeypatch.setattr(
            module, "write_all", lambda f, x: (written.append(len(x)), write_all(f, x))
        )
    monkeypatch.setattr(os, "fsync", lambda _: None)
    appender = Appender(path)
    grow(appender, range(1, 401), compaction=True)
    assert_holds(path, 400)
    with h5py.File(path) as file:
        assert (file.attrs["format_version"], len(file["run/signal"]) >= 190) == (2, True)
    appender.finish(state(400))
    assert sum(written) < 5 * SIGNAL.nbytes
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 1
        assert_array_equal(file["run/signal"], SIGNAL)
    assert list(path.parent.iterdir()) == [path]


def test_batches_that_come_during_a_compaction_are_carried_over(path):
    appender = Appender(path)
    grow(appender, [1, 100])
    appender.compact()
    grow(appender, [101, 102])
    grow(appender, [103], compaction=True)
    grow(appender, [104])
    assert open_with_extent(path)[1].entries == 3
    assert_holds(path, 104)


@pytest.mark.parametrize("filling", [b"", b"\0", b"\xa5"])
def test_a_torn_tail_loses_only_its_last_entry_and_is_written_over(path, filling):
    appender = Appender(path)
    grow(appender, [2, 3])
    whole = path.stat().st_size
    grow(appender, [4])
    content = path.read_bytes()
    for cut in (whole + 1, whole + 39, whole + 60, whole + 2000, len(content) - 1):
        path.write_bytes(content[:cut] + filling * (len(content) - cut))
        assert_holds(path, 3)
        grow(resumed(path), [4, 5])
        assert_holds(path, 5)


def test_damage_within_the_tail_is_told_and_not_written_over(path):
    appender = Appender(path)
    grow(appender, [2, 3])
    place = path.stat().st_size + 1000
    appender.write(state(4))
    appender.write(replace(state(5), live={"target": "x"}))
    content = bytearray(path.read_bytes())
    content[place] ^= 1
    path.write_bytes(content)
    run = eg.load_run(path)
    assert (run.batches, "after number 3 are missing" in run.notices[0]) == (3, True)


def test_a_tail_that_hdf5_has_dropped_is_told_and_a_watcher_puts_it_back(path):
    appender = Appender(path)
    grow(appender, [2, 3])
    with h5py.File(path, "r+") as file:
        file.attrs["comment"] = 1
    assert "changed by another program" in eg.load_run(path).notices[0]
    grow(appender, [4])
    assert_holds(path, 4)
    path.unlink()
    assert appender.is_lost()
    grow(appender, [4])
    assert_holds(path, 4)


@pytest.mark.parametrize("room", [0, 30, 3000, 100_000])
def test_a_full_disk_leaves_the_record_whole_in_an_entry_a_compaction_or_the_finish(path, room):
    appender, left, write_all = Appender(path), [room], record_disk.write_all

    def filling(file, data):
        write_all(file, bytes(data)[: max(left[0], 0)])
        left[0] -= len(data)
        if left[0] < 0:
            left[0] = room
            raise OSError(errno.ENOSPC, "No space left on device")

    grow(appender, [1, 100])
    with pytest.MonkeyPatch.context() as patch:
        for module in (record_disk, appending):
            patch.setattr(module, "write_all", filling)
        for write in (appender.write, appender.finish):
            with pytest.raises(OSError, match="No space"):
                write(state(200))
        grow(appender, [100], compaction=True)
    assert_holds(path, 100)
    assert list(path.parent.iterdir()) == [path]
    grow(appender, [200])
    assert_holds(path, 200)


@pytest.fixture
def hold(monkeypatch, path):
    """As on Windows while another program has the record open: no writing, and no renaming."""
    held, real_open, real_replace = [False], io.FileIO, os.replace

    def guarded(real, index):
        def call(*arguments):
            if held[0] and Path(arguments[index]) == path:
                raise PermissionError(errno.EACCES, "It is in use")
            return real(*arguments)

        return call

    monkeypatch.setattr(appending, "FileIO", guarded(real_open, 0))
    monkeypatch.setattr(os, "replace", guarded(real_replace, 1))
    monkeypatch.setattr(appending, "_RETRY_SECONDS", 0)
    monkeypatch.setattr("endor_gui.support.files._RENAME_TRIES", 1)
    return lambda on: held.__setitem__(0, on)


@pytest.mark.parametrize("finished", [False, True])
def test_a_record_that_is_held_goes_on_beside_it_and_comes_together_later(path, hold, finished):
    appender = Appender(path)
    (appender.finish if finished else appender.write)(state(2))
    hold(True)
    grow(appender, [3, 100])
    appender = resumed(path)
    for count in range(101, 110):
        grow(appender, [count])
        appender.compact()
        time.sleep(0.01)
    assert_holds(path, 109)
    stale = overflow_of(path).read_bytes()
    hold(False)
    grow(appender, [110], compaction=True)
    assert list(path.parent.iterdir()) == [path]
    overflow_of(path).write_bytes(stale)
    assert_holds(path, 110)


def test_entries_that_a_kill_left_in_both_files_count_once(path, hold):
    appender = Appender(path)
    grow(appender, [2])
    hold(True)
    grow(appender, [3, 4])
    waiting = overflow_of(path).read_bytes()
    hold(False)
    with path.open("ab") as file:
        file.write(waiting[:-100])
    assert_holds(path, 4)
    grow(resumed(path), [5])
    assert_holds(path, 5)
    assert not overflow_of(path).exists()
