import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF, QImage, QPainter

from endor_gui.finishing import NUCLEI
from endor_gui.plots.figure import Curve, Dots, Figure, Panel
from endor_gui.plots.figures.heat import block_means
from endor_gui.plots.painter.layout import lay_out
from endor_gui.plots.painter.marks import paint_mark
from endor_gui.plots.painter.scales import number, ranges, ticks, x_key
from endor_gui.plots.theme import DARK, LIGHT

_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


@given(st.floats(-1e3, 1e3), st.floats(1e-4, 1e3), st.integers(-12, 12), st.floats(0.5, 10))
def test_each_tick_says_the_value_at_which_it_stands(low, width, power, most):
    span = (low * 10.0**power, (low + width) * 10.0**power)
    found = ticks(span, most)
    factor = 10.0 ** int(found.factor[3:].translate(_LOWERED) or 0)
    said = [float(text.replace("−", "-")) * factor for text in found.texts]
    slack = 1e-6 * (span[1] - span[0])
    assert said == pytest.approx(found.values, abs=slack, rel=1e-12)
    assert len(set(said)) == len(said) >= 2
    assert span[0] - slack <= said[0] < said[-1] <= span[1] + slack


def test_batches_have_no_fractional_ticks():
    assert ticks((0.8, 3.2), 10, whole=True).texts == ("1", "2", "3")


def test_the_read_out_has_the_digits_that_the_zoom_needs():
    assert number(399.81234, 0.04) == "399.81"
    assert number(399.81234, 0.0004) == "399.8123"
    assert number(float("nan"), 1) == "–"


def test_the_height_fits_what_is_in_view():
    panel = Panel("x", "y", (Curve(np.arange(5.0), np.array([0, 1, 2, np.nan, 100])),))
    figure = Figure(((panel,),))
    assert ranges(figure, panel, {})[1][1] > 100
    assert 2 < ranges(figure, panel, {x_key(panel): (0, 3)})[1][1] < 3


def test_one_huge_error_bar_does_not_flatten_the_plot():
    panel = Panel("x", "y", (Dots(np.arange(3.0), np.zeros(3), np.array([1, 1, 1e6])),))
    assert ranges(Figure(((panel,),)), panel, {})[1][1] < 2


def test_blocks_are_means():
    values = np.arange(12.0).reshape(6, 2)
    assert block_means(values, 3).tolist() == [[1, 2], [5, 6], [9, 10]]
    assert block_means(values.T, 3, axis=1).T.tolist() == [[1, 2], [5, 6], [9, 10]]


def test_larmor_frequencies_agree_with_the_physical_constants():
    from scipy.constants import value

    assert NUCLEI["¹H"] == pytest.approx(value("proton gyromag. ratio in MHz/T"), rel=1e-7)
    deuteron = value("deuteron g factor") * value("nuclear magneton in MHz/T")
    assert NUCLEI["²H"] == pytest.approx(deuteron, rel=1e-6)


def _luminance(colour):
    rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722)


@pytest.mark.parametrize("theme", [LIGHT, DARK], ids=lambda theme: theme.name)
@pytest.mark.parametrize("ink", ["text", "muted", "accent", "good", "warning", "bad"])
def test_text_has_the_contrast_that_accessibility_guidelines_ask(theme, ink):
    dim, bright = sorted(map(_luminance, (theme.colour(ink), theme.background)))
    assert (bright + 0.05) / (dim + 0.05) >= 4.5


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("broad", [0, 1])  # It lifts the curve far above the dots, as a band does.
def test_the_label_of_a_peak_is_clear_of_a_taller_line_beside_it(qapp, sign, broad):
    written = []

    class Recorder(QPainter):
        def drawText(self, box, _, text):
            written.append((box, text))

    x, at = np.linspace(0, 100, 2001), np.array([50.0, 53.0])
    y = sign * (np.exp(-((x - 50) ** 2)) + 0.3 * np.exp(-((x - 53) ** 2)))
    dots = Dots(at, np.interp(at, x, y), texts=("+50.000", "+53.000"))
    y += sign * broad * np.exp(-(((x - 50) / 30) ** 2))
    figure = Figure(((Panel("x", "y", (Curve(x, y), dots)),),))
    image = QImage(600, 300, QImage.Format.Format_RGB32)
    with Recorder(image) as painter:
        (frame,) = lay_out(figure, QRectF(image.rect()), QFontMetricsF(painter.font()), {})
        paint_mark(painter, frame, dots, LIGHT)
    assert [text for _, text in written] == list(dots.texts)
    for box, _ in written:
        assert not any(map(box.contains, frame.px(x), frame.py(y)))
