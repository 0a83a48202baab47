"""The dialog that shows how a file is read."""

import numpy as np

from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.dialogs.reading_memory import keep
from endor_gui.app.preview import preview_steps
from endor_gui.formats import ReadOptions, load_run
from endor_gui.live import Watched
from endor_gui.support.jobs import finish
from tests.formats.transients import SCOPES
from tests.formats.writers import assert_holds, measured, table, wide_rows

SIGNAL, RF = measured()
TRAIN = SCOPES["train of 12"]


def test_the_preview_shows_the_mean_transient_its_weights_and_the_gain(tmp_path):
    path = TRAIN.save(tmp_path / "train.exp", TRAIN.measure()[0])
    panel = finish(preview_steps([path], ReadOptions())).figure.panels[0]
    marks = {mark.label: mark for mark in panel.marks}
    truth = TRAIN.shape.real / TRAIN.height
    for name in ("Re", "Weights"):
        np.testing.assert_allclose(marks[name].y / marks[name].y.max(), truth, atol=0.03)
    assert marks["Operator's window"].regions == ((192, 288),)
    assert "2.0" in panel.title or "1.99" in panel.title


def test_the_operator_goes_back_to_the_plain_window(user, tmp_path):
    path = TRAIN.save(tmp_path / "train.exp", TRAIN.measure()[0])
    user.open(path)
    user.command("read_options")
    dialog = user.dialog(ReadDialog)
    user.wait()
    assert len(dialog.canvas.frames) == 2
    assert "a train of 12 echoes" in dialog.notices.text()
    dialog.editors["echo_weights"].setCurrentText("window")
    user.wait()
    assert len(dialog.canvas.frames) == 1
    user.click(dialog.ok)
    user.wait()
    boxed = load_run(path, echo_window=TRAIN.window)
    np.testing.assert_array_equal(user.document.run.signal, boxed.signal)


def awkward(path):
    """A counter, Im, a temperature, the RF in kHz, and Re, under names that tell nothing."""
    rows = [
        (n, z.imag, 80 + n % 3, 1e3 * x, z.real)
        for n, (x, z) in enumerate(zip(RF, SIGNAL[0], strict=True))
    ]
    return table(path, "n,v,w,f,u", rows)


def state_columns(user, dialog):
    user.wait()
    assert dialog.contents.horizontalHeaderItem(3).text() == "4  f"
    assert not dialog.editors["variable"].isVisible()
    for name, text in (("signal_columns", "5,2"), ("axis_column", "4"), ("axis_unit", "kHz")):
        assert dialog.editors[name].isVisible()
        dialog.editors[name].setCurrentText(text)
    user.wait()
    assert dialog.summary.text() == "1 batch of 40 points, 390 to 399.75 MHz, complex"
    assert "--signal-columns 5,2" in dialog.flags.text()
    user.click(dialog.ok)
    user.wait()


def test_a_table_is_read_as_stated_and_so_is_the_next_like_it(user, tmp_path):
    user.open(awkward(tmp_path / "a.csv"))
    user.command("read_options")
    state_columns(user, user.dialog(ReadDialog))
    assert_holds(user.document.run, SIGNAL[0], RF)
    user.restart()
    user.open(awkward(tmp_path / "b.csv"))
    assert_holds(user.document.run, SIGNAL[0], RF)
    user.remedy("as you chose", "Read it without")
    user.wait()
    assert user.document.options == ReadOptions()


def test_a_guess_is_one_click_from_being_corrected(user, tmp_path):
    user.open(table(tmp_path / "a.csv", "rf,re,im", wide_rows(SIGNAL[:1], RF)))
    user.remedy("no unit", "Axis unit: kHz")
    user.wait()
    assert_holds(user.document.run, SIGNAL[0], RF / 1e3)
    assert not user.document.run.notices


def test_so_is_one_of_a_live_run_which_keeps_its_place(user, tmp_path):
    (scans := tmp_path / "scans").mkdir()
    table(scans / "scan_1.csv", "rf,re,im", wide_rows(SIGNAL[:1], RF))
    user.app.watching.watch(Watched(scans), tmp_path / "record.h5")
    user.until(lambda: user.document and user.document.analysis)
    live = user.document
    user.edit(0, "label", "mine")
    user.remedy("no unit", "Axis unit: kHz")
    table(scans / "scan_2.csv", "rf,re,im", wide_rows(SIGNAL[1:2], RF))
    user.until(lambda: live.run.batches == 2)
    assert_holds(live.run, SIGNAL[:2], RF / 1e3)
    assert (user.column("label"), live.measuring) == (["mine"], True)
    assert_holds(load_run(tmp_path / "record.h5"), SIGNAL[0], RF)
    user.command("read_options")
    assert user.dialog(ReadDialog).options() == ReadOptions(axis_unit="kHz")


def test_a_watch_that_starts_on_an_empty_folder_uses_what_is_remembered(user, tmp_path):
    options = ReadOptions(signal_columns="5,2", axis_column=4, axis_unit="kHz")
    keep(awkward(tmp_path / "a.csv"), options)
    (tmp_path / "scans").mkdir()
    user.app.watching.watch(Watched(tmp_path / "scans"), tmp_path / "record.h5")
    user.until(lambda: user.document and user.document.live.stepped)
    awkward(tmp_path / "scans" / "scan_1.csv")
    user.until(lambda: user.document and user.document.run)
    assert_holds(user.document.run, SIGNAL[0], RF)
    assert user.document.watcher.target.options == options
