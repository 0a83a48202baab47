"""Files that are measured again, and a second experiment in a watched place."""

import json
import os

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from endor_gui.cli.main import main
from endor_gui.findings.wording.live import FOLDER_EMPTIED, choices_of
from endor_gui.findings.wording.reading import STRAYS
from endor_gui.formats import ReadOptions, load_run
from endor_gui.live import Watcher
from endor_gui.live.sources import restarts
from endor_gui.live.sources.reader import is_measured_again
from endor_gui.simulation import simulate
from tests.live.watching import settle, watch_until, watcher_of
from tests.live.writer import save


@pytest.fixture(scope="module")
def other():
    return simulate(batches=14, points=120, seed=4).run.signal


def fill(folder, signal, numbers, name="scan_{}.DSC", **more):
    for number in numbers:
        save(folder / name.format(number), signal[number - 1], **more)


def empty(folder):
    for file in folder.iterdir():
        file.unlink()


def asked(watcher):
    return watch_until(watcher, lambda update: update.question is not None)


@pytest.fixture(params=["live", "resumed"])
def eight(request, folder, record, signal):
    """A watcher of eight files. It sees what happens next as it happens, or on resuming."""
    fill(folder, signal, range(1, 9))
    watcher = watcher_of(folder, record)
    watch_until(watcher, batches=8)
    if request.param == "live":
        return watcher
    watcher.close(refit=False)
    return Watcher.resume(record)


@pytest.mark.parametrize("numbers", [[1], [4], [8], [5, 6, 7, 8]], ids=str)
def test_any_file_that_is_measured_again_stops_the_run(eight, folder, signal, other, numbers):
    fill(folder, other, [*numbers, 9])
    update = asked(eight)
    assert (update.question.file, update.attention[0].text) == (
        f"scan_{numbers[0]}.DSC",
        update.question,
    )
    assert update.question.numbers["count"] == len(numbers)
    assert update.outlook.forecast is None
    eight.close()
    assert_array_equal(load_run(eight.record).signal, signal[:8])


@pytest.mark.parametrize("gain", [0.1, 0.4, 2.5, 10])
def test_the_newest_file_is_not_lost_to_a_measurement_with_another_gain(gain):
    signal = simulate("mims-94", batches=51, seed=1).run.signal
    assert np.mean([is_measured_again(signal[n], gain * signal[n + 1]) for n in range(50)]) > 0.9


def test_the_newest_file_is_kept_when_it_changes_with_those_before_it(eight, folder, signal, other):
    # By itself, the last would pass for the same batch with one more scan.
    again = [*other[:7], signal[7] + other[7]]
    fill(folder, again, [6, 7, 8])
    asked(eight)
    while (update := settle(eight)) is None or update.question is not None:
        eight.answer("replace")
    assert_array_equal(load_run(eight.record).signal, [*signal[:8], *again[5:]])


@pytest.mark.parametrize(("answer", "left_out"), [("add", ()), ("replace", (4, 5, 6, 7))])
def test_one_answer_serves_a_stretch_and_keeps_both_versions(
    eight, folder, signal, other, answer, left_out
):
    fill(folder, other, [5])
    asked(eight)
    eight.answer(answer)
    watch_until(eight, batches=9)
    eight.close(refit=False)
    watcher = Watcher.resume(eight.record)
    for number in range(6, 11):
        fill(folder, other, [number])
        update = watch_until(watcher, batches=number + 4)
    assert (update.question, update.saved.settings.excluded) == (None, left_out)
    assert_array_equal(load_run(watcher.record).signal, [*signal[:8], *other[4:10]])
    # A third time is another matter.
    fill(folder, other[::-1], [2])
    assert asked(watcher).question.file == "scan_2.DSC"


def test_a_new_run_gets_a_new_record_without_the_old_files(eight, folder, signal, other):
    fill(folder, other, [1, 2, 3])
    asked(eight)
    eight.close()
    os.utime(folder / "scan_6.DTA")
    watcher = eight.successor()
    assert watch_until(watcher, batches=3).batches == 3
    fill(folder, other, [4])
    assert watch_until(watcher, batches=4).saved.log == ()
    watcher.close()
    fill(folder, other, [5])
    update = watch_until(Watcher.resume(watcher.record), batches=5)
    assert_array_equal(update.saved.run.signal, other[:5])
    assert_array_equal(load_run(eight.record).signal, signal[:8])


def test_a_run_is_read_again_with_other_options_into_a_new_record(eight, folder, signal, other):
    fill(folder, other, [1, 2, 3, 4])
    asked(eight)
    eight.close()
    first = eight.successor()
    first.set_notes("sample 7")
    watch_until(first, batches=4)
    first.close()
    again = first.successor(options=ReadOptions(bin=2))
    saved = watch_until(again, batches=2).saved
    assert_array_equal(saved.run.signal, other[:4].reshape(2, 2, -1).mean(axis=1))
    assert (saved.notes, load_run(again.record).batches) == ("sample 7", 2)
    assert_array_equal(load_run(first.record).signal, other[:4])


@pytest.mark.parametrize(
    ("name", "emptied", "start"),
    [
        ("scan_{:03}.DSC", True, 380.0),
        ("scan_{:03}.DSC", False, 380.0),
        ("sampleB_{}.DSC", True, 380.0),
        ("a{}.DSC", True, 100.0),
    ],
)
def test_names_that_start_again_are_not_mixed_in(eight, folder, other, name, emptied, start):
    if emptied:
        empty(folder)
    fill(folder, other, [1, 2, 3], name, start=start)
    update = asked(eight)
    assert (update.batches, choices_of(update.question)) == (8, ("new", "add"))
    eight.close()
    assert_array_equal(watch_until(eight.successor(), batches=3).saved.run.signal, other[:3])


@pytest.mark.parametrize("name", ["scan_{} (2).DSC", "scan_{}_1.DSC"])
def test_names_that_start_again_with_a_suffix_are_asked_about(eight, folder, signal, other, name):
    fill(folder, signal, [5], name)  # A copy is no news.
    fill(folder, other, [1, 2], name)
    assert asked(eight).question.numbers["count"] == 2
    eight.answer("add")
    watch_until(eight, batches=10)
    fill(folder, other, [3], name)
    assert_array_equal(watch_until(eight, batches=11).saved.run.signal, [*signal[:8], *other[:3]])


def test_a_single_file_with_another_name_is_not_mixed_in_silently(eight, folder, other):
    fill(folder, other, [1], "without_rf_{}.DSC")
    update = watch_until(eight, batches=9)
    assert STRAYS.among([entry.text for entry in update.attention]).numbers["names"] == (
        "without_rf_1.DSC",
    )


def test_names_that_start_again_can_be_the_same_run(eight, folder, signal, other):
    empty(folder)
    fill(folder, other, [1, 2], "scan_{:03}.DSC")
    asked(eight)
    eight.answer("add")
    watch_until(eight, batches=10)
    fill(folder, other, [3], "scan_{:03}.DSC")
    assert_array_equal(watch_until(eight, batches=11).saved.run.signal, [*signal[:8], *other[:3]])


def test_what_the_old_run_gained_unwatched_stays_out_of_the_new(eight, folder, signal, other):
    fill(folder, signal, [9, 10])
    for file in (*folder.glob("scan_9.*"), *folder.glob("scan_10.*")):
        os.utime(file, (1e9, 1e9))
    fill(folder, other, [1, 2])
    asked(eight)
    eight.close()
    assert_array_equal(load_run(eight.record).signal, signal[:10])
    assert_array_equal(watch_until(eight.successor(), batches=2).saved.run.signal, other[:2])


def test_two_series_that_are_there_at_the_start_are_not_interleaved(folder, signal, other):
    fill(folder, signal, [1, 2, 3, 4])
    for file in folder.iterdir():
        os.utime(file, (1e9, 1e9))
    fill(folder, other, [1, 2], "scan_{:03}.DSC")
    assert_array_equal(asked(watcher_of(folder)).saved.run.signal, signal[:4])


def test_the_newest_file_with_another_axis_is_asked_about(eight, folder, other):
    fill(folder, other, [8], start=100.0)
    assert asked(eight).question.file == "scan_8.DSC"


def test_touched_renamed_and_moved_files_ask_nothing(eight, folder, signal):
    fill(folder, signal, [1, 3, 8])
    for suffix in (".DSC", ".DTA"):
        (folder / f"scan_2{suffix}").rename(folder / f"scan_002{suffix}")
    fill(folder, signal, [9])
    assert watch_until(eight, batches=9).saved.log == ()
    empty(folder)
    fill(folder, signal, [10])
    update = watch_until(eight, batches=10)
    assert FOLDER_EMPTIED.matches(update.attention[0].text)
    assert_array_equal(update.saved.run.signal, signal[:10])


def test_a_question_goes_when_the_file_is_put_back(eight, folder, signal, other):
    fill(folder, other, [4, 9])
    asked(eight)
    fill(folder, signal, [4])
    assert watch_until(eight, batches=9).attention == ()


def test_a_long_run_is_looked_through_bit_by_bit(eight, folder, other, monkeypatch):
    for name in ("_IN_TURN", "_AT_FIRST", "_LATEST"):
        monkeypatch.setattr(restarts, name, 1)
    fill(folder, other, [4])
    assert asked(eight).question.file == "scan_4.DSC"


@pytest.mark.parametrize("seed", range(3))
def test_whatever_happens_to_the_files_each_batch_is_kept_once(folder, record, seed):
    rng = np.random.default_rng(seed)
    fresh = iter(simulate(batches=200, points=120, seed=seed, drift_rad=0).run.signal)
    watcher, files, measured, width = watcher_of(folder, record), {}, [], 1

    def measure(number):
        measured.append(next(fresh))
        files[number] = measured[-1]
        save(folder / f"scan_{number:0{width}}.DSC", files[number])

    for action in ["more", *rng.choice(["more", "again", "touch", "empty", "resume"], 14)]:
        first = int(rng.integers(1, len(files) + 1)) if files else 1
        if action == "again":
            for number in range(first, first + rng.integers(1, 4)):
                measure(number)
        elif action == "touch":
            save(folder / f"scan_{first:0{width}}.DSC", files[first])
        elif action == "resume":
            watcher = Watcher.resume(record)
        else:
            if action == "empty":
                empty(folder)
                files, width = {}, int(rng.integers(1, 4))
            for _ in range(rng.integers(1, 4)):
                measure(len(files) + 1)
        while (update := settle(watcher)) and update.question is not None:
            watcher.answer(rng.choice(choices_of(update.question)[1:]))
        assert_array_equal(load_run(record).signal, measured)


def test_a_bin_cannot_be_replaced(folder, signal, other):
    fill(folder, signal, range(1, 9))
    watcher = watcher_of(folder, options=ReadOptions(bin=2))
    watch_until(watcher, batches=4)
    fill(folder, other, [3])
    assert choices_of(asked(watcher).question) == ("new", "add")


@pytest.mark.parametrize("holds", ["rows", "sum"])
def test_one_file_that_starts_again_gets_a_new_record(
    folder, record, signal, other, impatient, holds
):
    path = folder / "run.DSC"
    watcher = watcher_of(path, record, holds)
    for rows in (signal[:13], signal, other[:2]):
        save(path, rows if holds == "rows" else rows.sum(axis=0), scans=len(rows))
        update = settle(watcher)
    assert choices_of(update.question) == ("new",)
    watcher.close()
    run = watch_until(watcher.successor(), batches=1).saved.run
    np.testing.assert_allclose(run.signal.mean(axis=0), other[:2].mean(axis=0))


@pytest.mark.parametrize("preset", ["davies-263", "davies-94", "fluorine"])
def test_more_scans_in_a_file_are_told_from_a_new_measurement(preset):
    signal = simulate(preset, batches=60, seed=1).run.signal
    assert np.mean([is_measured_again(*signal[n : n + 2]) for n in range(50)]) > 0.95
    for reduce in (np.sum, np.mean):
        saves = [reduce(signal[:n], axis=0) for n in (1, 2, 3, 4, 8, 9, 30, 60)]
        assert not any(is_measured_again(a, b) for n, a in enumerate(saves) for b in saves[n + 1 :])


def test_the_command_names_its_flag_and_follows_it(folder, signal, other, capsys, monkeypatch):
    monkeypatch.chdir(folder.parent)
    line = ["watch", "run", "--idle-exit", "0", "--json", "--model", "homoscedastic"]

    def watch(*more):
        assert main([*line, *more]) == 0
        out, err = capsys.readouterr()
        return json.loads(out.splitlines()[-1]), err

    fill(folder, signal, range(1, 7))
    watch()
    fill(folder, other, [1, 2, 3])
    last, err = watch()
    assert (last["batches"], last["choices"]) == (6, ["new", "replace", "add"])
    assert "--if-changed new" in err
    assert watch("--if-changed", "new")[0]["batches"] == 3
    fill(folder, signal[::-1], [3])
    last, err = watch("--if-changed", "replace")
    assert (last["batches"], last["excluded"]) == (4, [3])
    assert "run-2.record.h5" in err
    assert_array_equal(load_run("run.record.h5").signal, signal[:6])
