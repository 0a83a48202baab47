"""The dialog that shows how a file is read."""

import numpy as np

from endor_gui.app.dialogs.reading import ReadDialog
from endor_gui.app.preview import preview_steps
from endor_gui.formats import ReadOptions, load_run
from endor_gui.support.jobs import finish
from tests.formats.transients import SCOPES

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
