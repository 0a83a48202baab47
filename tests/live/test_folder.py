import os
import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from endor_gui.analysis import Settings
from endor_gui.errors import AmbiguousInputError, InputError
from endor_gui.formats import ReadOptions, load_run
from endor_gui.live import Watcher
from endor_gui.simulation import simulate
from tests.live.watching import says, settle, watch_until, watcher_of
from tests.live.writer import pair, save


def fill(folder, signal, numbers):
    for number in numbers:
        save(folder / f"scan_{number}.DSC", signal[number - 1])


def test_batches_already_there_come_in_natural_order_in_one_update(folder, record, signal):
    fill(folder, signal, reversed(range(1, 13)))
    update = watch_until(watcher_of(folder, record), batches=1)
    assert_array_equal(update.saved.run.signal, signal[:12])
    assert_array_equal(load_run(record).signal, signal[:12])
    assert update.analysis.result.batches == 12


def test_a_half_written_file_is_waited_for_and_holds_up_later_ones(folder, signal, monkeypatch):
    monkeypatch.setattr("endor_gui.live.sources.reader.PATIENCE", 600)
    fill(folder, signal, [1, 2, 3, 4])
    (folder / "scan_3.DTA").write_bytes(pair(signal[2])[1][:100])
    watcher = watcher_of(folder)
    assert watch_until(watcher, batches=2).batches == 2
    assert watcher.idle_seconds == 0
    fill(folder, signal, [3])
    update = watch_until(watcher, batches=4)
    assert_array_equal(update.saved.run.signal, signal[:4])
    assert update.saved.log == ()


@pytest.mark.parametrize(("number", "cause"), [(1, "axis"), (3, "axis"), (3, "bytes"), (3, "DTA")])
def test_a_bad_file_is_skipped_with_one_notice(folder, signal, impatient, number, cause):
    fill(folder, signal, range(1, 6))
    bad = folder / f"scan_{number}.DTA"
    if cause == "axis":
        save(bad, signal[0], start=100.0)
    elif cause == "bytes":
        bad.write_bytes(b"short")
    else:
        bad.unlink()
    watcher = watcher_of(folder)
    update = watch_until(watcher, batches=4)
    assert_array_equal(update.saved.run.signal, np.delete(signal[:5], number - 1, axis=0))
    fill(folder, signal, [6])
    (notice,) = watch_until(watcher, batches=5).saved.log
    assert f"scan_{number}" in notice.text
    assert cause in notice.text


def test_a_late_file_takes_its_place_and_left_out_batches_move_with_it(folder, signal):
    fill(folder, signal, [1, 2, 4, 5])
    watcher = watcher_of(folder, settings=Settings(model="homoscedastic", excluded=(0, 2)))
    watch_until(watcher, batches=4)
    watcher.add_note("at scan 5")
    settle(watcher)
    fill(folder, signal, [3, 6])
    saved = watch_until(watcher, batches=6).saved
    assert_array_equal(saved.run.signal, signal[:6])
    assert saved.settings.excluded == (0, 3)
    assert (saved.log[0].text, saved.log[0].batch) == ("at scan 5", 4)


def test_the_newest_file_is_held_while_blank_and_replaced_when_it_changes(folder, signal):
    fill(folder, signal, [1, 2, 3])
    save(folder / "scan_4.DSC", np.where(np.arange(120) < 50, signal[3], 0))
    watcher = watcher_of(folder)
    assert settle(watcher).batches == 3
    save(folder / "scan_4.DSC", signal[3] / 2)
    watch_until(watcher, batches=4)
    fill(folder, signal, [4])
    run = settle(watcher).saved.run
    assert_array_equal(run.signal, signal[:4])
    assert len(run.sources) == 8


def test_a_folder_that_returns_with_every_file_new_doubles_nothing(folder, record, signal):
    fill(folder, signal, [1, 2, 3])
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=3)
    shutil.rmtree(folder)
    watch_until(watcher, says("cannot be reached"))
    folder.mkdir()
    fill(folder, signal, [1, 2, 3, 4])
    update = watch_until(watcher, batches=4)
    assert_array_equal(load_run(record).signal, signal[:4])
    assert update.attention == ()
    assert [entry.kind for entry in update.saved.log] == ["notice", "notice"]


def test_a_new_run_under_the_old_names_is_not_mixed_in(folder, record, signal):
    fill(folder, signal, [1, 2, 3])
    watch_until(watcher_of(folder, record), batches=3)
    fill(folder, signal[::-1], [1, 2, 3, 4])
    watcher = Watcher.resume(record)
    watch_until(watcher, says("new record"))
    watcher.close()
    assert_array_equal(load_run(record).signal, signal[:3])


def test_records_and_other_files_in_the_folder_are_no_batches(folder, signal):
    fill(folder, signal, [1, 2])
    watch_until(watcher_of(folder, folder / "earlier.h5"), batches=2)
    (folder / "notes.txt").write_text("sample 7\n")
    watcher = watcher_of(folder, folder / "scan_0.h5")
    watch_until(watcher, batches=2)
    fill(folder, signal, [3])
    saved = watch_until(watcher, batches=3).saved
    assert_array_equal(saved.run.signal, signal[:3])
    assert ["notes.txt" in entry.text for entry in saved.log] == [True]


def test_a_notice_of_a_skipped_file_goes_when_the_file_is_mended(folder, signal, impatient):
    fill(folder, signal, [1, 2, 3, 4])
    (folder / "scan_4.DTA").write_bytes(b"short")
    watcher = watcher_of(folder)
    watch_until(watcher, says("scan_4"))
    fill(folder, signal, [4])
    assert watch_until(watcher, batches=4).attention == ()


def test_a_field_sweep_that_was_saved_first_gives_way_to_the_run(folder, record, signal, impatient):
    save(folder / "echo.DSC", signal[13])
    (folder / "echo.DSC").write_bytes(pair(signal[13])[0].replace(b"MHz", b"G"))
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=1)
    fill(folder, signal, [1, 2, 3])
    watch_until(watcher, lambda update: update.batches == 3 and says("echo.DSC is skipped")(update))
    run = load_run(record)
    assert_array_equal(run.signal, signal[:3])
    assert (run.is_rf, run.notices) == (True, ())


def test_a_2d_file_in_a_folder_is_followed_without_its_unfinished_row(folder, signal):
    watcher = watcher_of(folder)
    for count in (4, 9):
        filled = np.arange(signal.size).reshape(signal.shape) < 120 * count + 50
        save(folder / "run.DSC", signal * filled)
        assert_array_equal(watch_until(watcher, batches=count).saved.run.signal, signal[:count])


def test_a_folder_is_not_taken_for_running_sums(folder):
    with pytest.raises(InputError, match="watch the file"):
        settle(watcher_of(folder, holds="sum"))


def test_watched_text_files_give_what_loading_the_folder_gives(folder, signal):
    for number, batch in enumerate(signal[:5]):
        path = folder / f"batch {number}.csv"
        table = np.c_[np.linspace(380, 420, 120), batch.real, batch.imag][::-1]
        np.savetxt(path, table, delimiter=",", header="RF (MHz),Re,Im", comments="")
        os.utime(path, (1e9, 1e9 + 90 * number))
    update = watch_until(watcher_of(folder), batches=5)
    run, loaded = update.saved.run, load_run(folder)
    assert_array_equal(run.signal, loaded.signal)
    assert_array_equal(run.times, loaded.times)
    assert update.outlook.batch_seconds == 90


def test_files_that_leave_a_choice_ask_for_it(folder, signal, impatient):
    np.savez(folder / "scan_1.npz", a=signal[0], b=signal[1], rf=np.linspace(380, 420, 120))
    with pytest.raises(AmbiguousInputError, match="--variable"):
        watch_until(watcher_of(folder), batches=1)
    update = watch_until(watcher_of(folder, options=ReadOptions(variable="b")), batches=1)
    assert_array_equal(update.saved.run.signal, signal[1:2])


def test_binned_batches_survive_a_resume_in_mid_bin(folder, record, signal):
    fill(folder, signal, range(1, 8))
    watch_until(watcher_of(folder, record, options=ReadOptions(bin=3)), batches=3)
    fill(folder, signal, range(8, 13))
    run = watch_until(Watcher.resume(record), batches=4).saved.run
    np.testing.assert_allclose(run.signal, signal[:12].reshape(4, 3, -1).mean(axis=1))


def test_a_path_that_is_not_there_yet_is_waited_for(tmp_path, signal):
    watcher = watcher_of(tmp_path / "soon")
    assert watch_until(watcher, says("not there yet")).saved is None
    (tmp_path / "soon").mkdir()
    fill(tmp_path / "soon", signal, [1, 2, 3])
    assert watch_until(watcher, batches=3).attention == ()
    with pytest.raises(InputError, match="no such file"):
        settle(watcher_of(tmp_path / "not" / "here"))


@pytest.mark.parametrize("scale", [1, 1e160])
def test_unmeasured_points_and_huge_values_are_dealt_with_as_on_opening(folder, record, scale):
    signal = simulate(batches=44, points=60).run.signal * scale
    signal[:, -4:] = 0
    for numbers in (range(1, 4), range(4, 43), (43, 44)):
        fill(folder, signal, numbers)
        run = watch_until(watcher_of(folder, record), batches=numbers[-1]).saved.run
    loaded = load_run(folder)
    assert (run.points, set(run.notices)) == (56, set(loaded.notices))
    assert_array_equal(run.signal, loaded.signal)
