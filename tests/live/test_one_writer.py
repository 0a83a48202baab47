"""One writer for a record, and default names that do not collide."""

import os
import shutil
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from endor_gui.cli.main import main
from endor_gui.errors import InputError
from endor_gui.findings.wording.live import UNFINISHED
from endor_gui.formats import ReadOptions, load_run
from endor_gui.live import RecordInUseError, Watcher, default_record
from endor_gui.live.naming import next_record
from endor_gui.storage import appending, open_saved
from endor_gui.support import locks
from tests.live.test_folder import fill
from tests.live.watching import Command, says, settle, watch_until, watcher_of


@pytest.fixture
def two_samples(tmp_path):
    folders = [tmp_path / sample / "scans" for sample in ("sampleA", "sampleB")]
    for folder in folders:
        folder.mkdir(parents=True)
    return folders


def test_a_second_watcher_is_told_of_the_first_and_erases_nothing(folder, record, signal):
    fill(folder, signal, [1, 2, 3])
    first = watcher_of(folder, record)
    first.set_notes("sample 7")
    watch_until(first, batches=3)
    before, second = record.read_bytes(), watcher_of(folder, record)
    with pytest.raises(RecordInUseError, match=f"process {os.getpid()} .* records .*run"):
        settle(second)
    assert second.close() is None
    assert record.read_bytes() == before
    with pytest.raises(RecordInUseError):
        settle(Watcher.resume(record))
    first.close()
    assert watch_until(second, batches=3).saved.notes == "sample 7"


def test_a_watcher_with_a_record_of_its_own_is_told_and_goes_on(folder, record, signal):
    fill(folder, signal, [1, 2, 3])
    first = watcher_of(folder, record)
    assert watch_until(first, batches=3).attention == ()
    update = watch_until(watcher_of(folder, record.with_name("mine.h5")), batches=3)
    assert says(str(record))(update)


def test_another_process_is_kept_out_until_it_is_killed(folder, record, signal, capsys):
    fill(folder, signal, [1, 2, 3])
    line = ["watch", str(folder), "--record", str(record), "--idle-exit", "0"]
    with Command(folder, "--record", record, "--model", "homoscedastic") as command:
        command.until(lambda update: update["batches"] == 3)
        assert main(line) == 2
        # On Windows, a venv's Python is a launcher that starts another process.
        named = "process " if os.name == "nt" else f"process {command.process.pid}"
        assert named in capsys.readouterr().err
    fill(folder, signal, [4])
    assert main(line) == 0
    assert load_run(record).batches == 4
    assert not list(record.parent.glob(".*"))


def test_where_there_are_no_locks_no_record_replaces_another(two_samples, record, signal):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(locks, "_lock", lambda _: None)
        one, other = (watcher_of(folder, record) for folder in two_samples)
        for watcher in (one, other):
            settle(watcher)
        fill(two_samples[0], signal, range(1, 9))
        watch_until(one, batches=8)
        one.close()
        fill(two_samples[1], signal[::-1], [1, 2])
        watch_until(other, says("Another record"))
        with pytest.raises(InputError, match="Another record"):
            other.close()
        assert_array_equal(load_run(record).signal, signal[:8])
        record.rename(record.with_name("A.h5"))
        other.close()
    assert_array_equal(load_run(record).signal, signal[::-1][:2])


def test_a_watcher_that_has_let_go_erases_nothing_later(folder, record, signal):
    first = watcher_of(folder, record)
    for number in (1, 2):
        fill(folder, signal, [number])
        watch_until(first, batches=number)
    first.release()
    second = watcher_of(folder, record)
    settle(second)
    second.set_notes("sample 7")
    settle(second)
    second.release()
    first.add_note("too late")
    with pytest.raises(InputError, match="Another record"):
        first.close()
    assert open_saved(record).notes == "sample 7"


def test_default_names_differ_before_the_first_batch_and_stay_so(two_samples, tmp_path, signal):
    watchers = []
    for folder in two_samples:
        watchers.append(watcher_of(folder, default_record(folder, tmp_path)))
        settle(watchers[-1])
    records = [watcher.record for watcher in watchers]
    assert [record.name for record in records] == ["scans.record.h5", "sampleB-scans.record.h5"]
    assert [default_record(folder, tmp_path) for folder in two_samples] == records
    for watcher, folder, count in zip(watchers, two_samples, (9, 3), strict=True):
        fill(folder, signal, range(1, count + 1))
        watch_until(watcher, batches=count)
        watcher.close()
    assert [load_run(default_record(x, tmp_path)).batches for x in two_samples] == [9, 3]
    records[0].unlink()
    assert default_record(two_samples[1], tmp_path) == records[1]
    assert default_record(two_samples[1], tmp_path, ReadOptions(bin=2)) == records[0]


def test_a_default_name_passes_over_a_file_that_is_no_record(folder, tmp_path):
    (tmp_path / "run.record.h5").write_text("notes")
    assert not default_record(folder, tmp_path).exists()


@pytest.mark.parametrize(
    ("there", "name"),
    [(["a.h5"], "a-2.h5"), (["a.h5", "a-2.h5"], "a-3.h5"), (["a-7.record.h5"], "a-7-2.record.h5")],
)
def test_the_next_record_is_numbered(tmp_path, there, name):
    for each in there:
        (tmp_path / each).touch()
    assert next_record(tmp_path / there[-1]).name == name


def test_a_second_file_is_announced_for_as_long_as_it_is_there(folder, record, signal):
    def held(path, mode, real=appending.FileIO):
        if Path(path) == record:
            raise PermissionError
        return real(path, mode)

    fill(folder, signal, [1, 2])
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(appending, "FileIO", held)
        fill(folder, signal, [3])
        assert says("record.h5.more")(watch_until(watcher, batches=3))
    # A copy without the second file is short, and says that it may be.
    copy = load_run(shutil.copy(record, record.with_name("copy.h5")))
    assert (copy.batches, UNFINISHED.among(copy.notices).numbers["kept"]) == (2, 2)
    assert load_run(record).notices == ()
    fill(folder, signal, [4])
    assert watch_until(watcher, batches=4).attention == ()
    watcher.close()
    assert len(open_saved(record).log) == 2


def test_a_finished_record_knows_that_it_goes_on_elsewhere(folder, record, signal, monkeypatch):
    fill(folder, signal, [1, 2])
    watch_until(first := watcher_of(folder, record), batches=2)
    first.close()
    monkeypatch.setattr(appending.Appender, "_has_room", lambda *_: False)  # to write it anew
    fill(folder, signal, [3])
    watch_until(Watcher.resume(record), batches=3)
    assert (load_run(record).batches, load_run(record).notices) == (3, ())
    copy = record.with_name("copy.h5")
    copy.write_bytes(record.read_bytes())
    assert ".more" in load_run(copy).notices[0]


def test_reading_options_are_not_ignored_when_a_record_is_resumed(record, capsys):
    assert main(["watch", "--record", str(record), "--bin", "2"]) == 2
    assert "reading options" in capsys.readouterr().err
