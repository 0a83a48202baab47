import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from endor_gui.plots.figure import Curve, Dots, Figure, Panel, Picture, Ribbon
from endor_gui.plots.screen import easel
from endor_gui.plots.screen.canvas import Canvas
from endor_gui.plots.screen.regions import merged
from endor_gui.plots.theme import DARK, LIGHT
from tests.plots.bench import LEFT, drag, hover, painted_in, pixels, place, turn_wheel

X = np.arange(101.0)


def single(*marks, label="Time (min)", **more):
    return Figure(((Panel(label, "Height (m)", marks, **more),),))


def parabola(scale=1.0):
    return single(Curve(X, scale * X**2, 2, label="Square"))


@pytest.fixture
def canvas(qtbot):
    made = Canvas()
    qtbot.addWidget(made)
    made.resize(700, 400)
    made.show()
    made.show_figure(parabola(), "run")
    return made


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=lambda theme: theme.name)
def test_a_curve_puts_pixels_where_its_values_are(canvas, theme):
    canvas.set_theme(theme)
    inked = painted_in(canvas.grab().toImage(), theme.colour(0))
    for x in (10, 50, 90):
        on, off = place(canvas, x, x**2), place(canvas, x, x**2 + 1500)
        assert inked[on.y() - 2 : on.y() + 3, on.x()].any()
        assert not inked[off.y() - 2 : off.y() + 3, off.x()].any()


def test_a_picture_painted_over_many_turns_is_the_same_and_never_seen_in_part(
    canvas, qtbot, monkeypatch
):
    figure = single(Ribbon(X, X, 2 * X), Curve(X, X), Dots(X, 3 * X), note="A note")
    canvas.show_figure(figure, "run")
    at_once = canvas.grab().toImage()
    canvas.show_figure(parabola(), "run")
    before = canvas.grab().toImage()
    monkeypatch.setattr(easel, "_SECONDS_A_TURN", 0)
    canvas.gradual, seen = True, []
    canvas.show_figure(figure, "run")
    qtbot.waitUntil(lambda: seen.append(canvas.grab().toImage()) or not canvas.busy)
    assert (seen[0], seen[-1]) == (before, at_once)
    assert all(image in (before, at_once) for image in seen)


def test_the_picture_of_another_run_is_not_shown_meanwhile(canvas, qtbot):
    def inked():
        return painted_in(canvas.grab().toImage(), LIGHT.colour(0)).any()

    assert inked()
    canvas.gradual = True
    canvas.show_figure(parabola(2), "other run")
    assert not inked()
    qtbot.waitUntil(inked)


def test_one_spike_among_many_points_is_not_thinned_away(canvas):
    y = np.zeros(100_000)
    y[61_234] = 1
    canvas.show_figure(single(Curve(np.arange(y.size, dtype=float), y)))
    top = place(canvas, 61_234, 0.9)
    near = pixels(canvas.grab().toImage())[top.y(), top.x() - 2 : top.x() + 3]
    assert near[:, 0].min() < 150


def test_a_map_has_its_first_row_at_the_bottom(canvas):
    values = np.array([[1.0, 0, 0], [0, 0, -1]])
    canvas.show_figure(single(Picture(np.arange(3.0), np.arange(2.0), values, (-1, 1), label="v")))
    image = pixels(canvas.grab().toImage())
    warm, cold = (image[at.y(), at.x()] for at in (place(canvas, 0, 0), place(canvas, 2, 1)))
    assert warm[0] > warm[2]
    assert cold[0] < cold[2]
    hover(canvas, place(canvas, 2, 1))
    assert "v: −1" in canvas.reading.text


def test_the_cursor_reads_the_nearest_point(canvas):
    hover(canvas, place(canvas, 30.2))
    assert canvas.reading.text == "Time (min): 30\nSquare: 900"


def test_the_keyboard_walks_the_points_zooms_and_resets(canvas):
    QTest.keyClick(canvas, Qt.Key.Key_Right)
    QTest.keyClick(canvas, Qt.Key.Key_Right, Qt.KeyboardModifier.ShiftModifier)
    assert canvas.reading.x == 61
    QTest.keyClick(canvas, Qt.Key.Key_Plus)
    assert np.ptp(canvas.frames[0].x_range) < 70
    QTest.keyClick(canvas, Qt.Key.Key_Home)
    assert np.ptp(canvas.frames[0].x_range) > 100


def test_zoom_survives_an_update_and_belongs_to_its_run(canvas):
    turn_wheel(canvas, place(canvas, 20), 4)
    zoomed = canvas.frames[0].x_range
    assert zoomed[0] < 20 < zoomed[1] < 60
    canvas.show_figure(parabola(2), "run")
    assert canvas.frames[0].x_range == zoomed
    canvas.show_figure(parabola(), "other run")
    assert canvas.frames[0].x_range[1] > 100
    canvas.show_figure(parabola(), "run")
    assert canvas.frames[0].x_range == zoomed
    QTest.mouseDClick(canvas.viewport(), LEFT, pos=place(canvas, 20))
    QTest.mouseRelease(canvas.viewport(), LEFT, pos=place(canvas, 20))
    assert not canvas.zoom


def test_zoom_survives_the_change_from_minutes_to_hours(canvas):
    canvas.show_figure(single(Curve(X, X), x_seconds=60), "run")
    turn_wheel(canvas, place(canvas, 20), 4)
    minutes = np.array(canvas.frames[0].x_range)
    canvas.show_figure(single(Curve(X / 60, X), label="Time (h)", x_seconds=3600), "run")
    assert canvas.frames[0].x_range == pytest.approx(minutes / 60)


def test_dragging_pans(canvas):
    before = canvas.frames[0].x_range
    drag(canvas, place(canvas, 60), place(canvas, 40))
    assert canvas.frames[0].x_range == pytest.approx(np.add(before, 20), abs=1)


def test_zoom_has_an_end(canvas):
    for _ in range(150):
        turn_wheel(canvas, canvas.frames[0].rect.center().toPoint(), 3)
    low, high = canvas.frames[0].x_range
    assert 0 < high - low < 1e-3
    assert not canvas.grab().isNull()


@pytest.mark.parametrize("values", [[], [3.0], [2.0, 2.0], [np.nan, np.nan], [1, np.inf, 1e-300]])
@pytest.mark.parametrize("size", [(700, 400), (30, 20)])
def test_odd_values_and_sizes_leave_a_usable_plot(canvas, values, size):
    y = np.array(values, dtype=float)
    x = np.arange(float(len(y)))
    canvas.resize(*size)
    canvas.show_figure(single(Ribbon(x, y, y), Curve(x, y, label="a"), Dots(x, y, np.ones_like(y))))
    QTest.keyClick(canvas, Qt.Key.Key_Right)
    canvas.grab()
    frame = canvas.frames[0]
    assert np.isfinite(frame.x_range + frame.y_range).all()
    assert canvas.reading.text.startswith("Time (min)")


def test_regions_are_ordered_joined_and_kept_within_the_axis():
    assert merged([(8, 12), (3, 1), (2, 4), (20, 30)], (0, 10)) == ((1, 4), (8, 10))
