import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from endor_gui.finishing.larmor import NUCLEI
from endor_gui.spin.mims import dipolar_constant, mims_pattern
from endor_gui.spin.shape import Grid, broadening, gaussian_nodes, powder_signal
from tests.distance.easyspin import saffron


def closed_form(offsets, coupling, tau, width, a_iso=0.0, larmor=np.inf, lorentzian=0.0):
    grid = Grid(offsets, 2 * np.ptp(offsets))
    times = grid.times(width, lorentzian)
    signal = powder_signal(times, np.array([coupling]), tau, a_iso, larmor)
    return grid.draw(signal * broadening(times, width, lorentzian)[0] * grid.shift(times, 0))[0]


def apart(curve, reference):
    return np.abs(curve / curve.sum() - reference / reference.sum()).max() * (
        reference.sum() / reference.max()
    )


def test_the_dipolar_constants_are_the_published_ones():
    constants = [dipolar_constant(NUCLEI[name]) for name in ("¹⁹F", "¹H", "²H")]
    assert constants == pytest.approx([74.42, 79.06, 12.14], abs=0.005)


@pytest.mark.parametrize("field", [1.212, 3.35])
@pytest.mark.parametrize("distance", [7, 9, 12, 15, 18])
def test_the_line_shape_is_saffrons(distance, field):
    coupling, larmor = dipolar_constant() / distance**3, field * NUCLEI["¹⁹F"]
    for tau, width in ((0.5, 0.02), (2, 0.03), (4, 0.01)):
        offsets = np.linspace(-1, 1, 300) * (1.2 * coupling + 3 * width)
        reference = saffron(offsets, coupling, tau, width, field=field, grid=121)
        assert apart(closed_form(offsets, coupling, tau, width, larmor=larmor), reference) < 0.001
        assert apart(mims_pattern(offsets, distance, tau, width, larmor=larmor), reference) < 0.001


@pytest.mark.parametrize("nucleus", ["1H", "2H", "13C", "31P"])
def test_other_nuclei_with_an_isotropic_coupling_are_saffrons(nucleus):
    offsets, reference = np.linspace(-0.3, 0.3, 200), {"a_iso": -0.04, "nucleus": nucleus}
    expected = saffron(offsets, 0.15, 1.5, 0.02, **reference)
    assert apart(closed_form(offsets, 0.15, 1.5, 0.02, -0.04), expected) < 0.005


@given(
    st.floats(6, 30),
    st.floats(0.2, 6),
    st.floats(0.005, 0.08),
    st.floats(-0.05, 0.05),
    st.booleans(),
)
def test_the_closed_form_is_the_sum_over_orientations(distance, tau, width, a_iso, even):
    offsets = np.linspace(-0.4, 0.45, 250)
    if not even:
        offsets = np.sort(np.random.default_rng(0).uniform(-0.4, 0.45, 250))
    plain = mims_pattern(offsets, distance, tau, width, a_iso=a_iso)
    closed = closed_form(offsets, dipolar_constant() / distance**3, tau, width, a_iso)
    assert np.abs(closed - plain).max() < 0.003 * plain.max()


def test_a_lorentzian_line_has_its_width_and_its_wings():
    offsets, width = np.linspace(-0.5, 0.5, 501), 0.02
    line = closed_form(offsets, 1e-4, 2.0, width, lorentzian=1.0)
    assert line / line.max() == pytest.approx(1 / (1 + (2 * offsets / width) ** 2), abs=0.003)


@pytest.mark.parametrize(("mean", "sd"), [(8, 0.3), (11, 1), (14, 2.5)])
def test_a_spread_needs_no_more_nodes_than_it_gets(mean, sd):
    offsets, z = np.linspace(-0.3, 0.3, 120), np.linspace(-4, 4, 161)
    factors, weights = gaussian_nodes(sd / mean, dipolar_constant() / mean**3 * (2 / 0.02 + 8))

    def mixed(distances, shares):
        pairs = zip(distances, shares, strict=True)
        return sum(share * mims_pattern(offsets, r, 2, 0.02) for r, share in pairs if r > 5)

    assert apart(mixed(mean * factors, weights), mixed(mean + sd * z, np.exp(-z * z / 2))) < 0.005
