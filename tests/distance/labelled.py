"""Samples with a spin label, drawn at random, and their spectra by brute force.

This shares no code with `endor_gui.spin`: it adds up lines over a spiral of directions.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import constants
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import endor_gui as eg
from endor_gui.distance import Measured, distance_steps
from endor_gui.finishing import Processing
from endor_gui.inference.uncertainty import Uncertainty
from tests.distance.doublets import run_of

BOHR = constants.value("Bohr magneton")
EPR = BOHR / constants.h / 1e6  # MHz/T
FLUORINE = 40.0776  # MHz/T
G, NITROGEN = (2.00886, 2.00610, 2.00211), (15.0, 11.0, 95.8)


def spiral(count):
    z, turn = (np.arange(count) + 0.5) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]
    )


FINE = spiral(30000)


@dataclass(frozen=True)
class Sample:
    distance: float = 10.0
    direction: np.ndarray = field(default_factory=lambda: np.array([0.6, 0.48, 0.64]))
    shift: np.ndarray = field(default_factory=lambda: np.zeros((3, 3)))
    """ppm, in the g frame."""
    g: tuple = G
    nitrogen: tuple = NITROGEN
    ghz: float = 94.0
    width: float = 0.02
    excitation: float = 60.0
    sinc: bool = False
    """Whether the excitation has the side lobes of rectangular pulses."""
    field_error: float = 0.0
    wobble: float = 0.0
    """The root mean square angle, in degrees, by which the direction strays."""
    shift_wobbles: bool = True
    """Whether the shift tensor turns with the direction, or stays with the label."""
    transitions: tuple = ((-0.5, 1.0),)
    """Each one's smaller mS, and its share."""

    @property
    def coupling(self):
        return 1e-7 * np.mean(self.g) * BOHR * FLUORINE * 1e30 / self.distance**3

    def weights(self, field, directions=FINE):
        g, a = (np.linalg.norm(directions * x, axis=1) for x in (self.g, self.nitrogen))
        away = EPR * g * (field + self.field_error) - 1e3 * self.ghz + np.outer([-1, 0, 1], a)
        if np.ptp(self.g) == 0:
            return np.ones(len(directions))
        if self.sinc:
            return np.mean(np.sinc(0.886 * away / self.excitation) ** 2, axis=0)
        return np.mean(0.5 ** ((2 * away / self.excitation) ** 2), axis=0)

    def spectrum(self, offsets, field, tau):
        """Not normalised: it is larger where more labels are excited."""
        label = seen = FINE
        if self.wobble:
            rng, label = np.random.default_rng(1), np.tile(FINE, (8, 1))
            turns = rng.normal(0, np.radians(self.wobble) / np.sqrt(2), label.shape)
            seen = Rotation.from_rotvec(turns).apply(label)
        splitting = self.coupling * (3 * (seen @ self.direction) ** 2 - 1)
        frame = seen if self.shift_wobbles else label
        shift = 1e-6 * FLUORINE * field * ((frame @ self.shift) * frame).sum(axis=1)
        heights = np.resize(self.weights(field), len(label)) * np.sin(np.pi * splitting * tau) ** 2
        step = self.width / 50
        edges = np.arange(offsets.min() - 3 * self.width, offsets.max() + 3 * self.width, step)
        across = 9 * self.coupling**2 * (c := (seen @ self.direction) ** 2) * (1 - c)
        sticks = 0
        for lower, share in self.transitions:
            for m in (lower, lower + 1):
                lines = shift - m * splitting + m * m * across / (2 * FLUORINE * field)
                ends = edges[0], edges[-1]
                sticks += share * np.histogram(lines, len(edges) - 1, ends, weights=heights)[0]
        smooth = gaussian_filter1d(sticks / len(label), 50 / 2.3548, mode="constant", truncate=5)
        return np.interp(offsets, edges[:-1] + step / 2, smooth)

    def sweep(self, points=160):
        """Offsets that hold the pattern, with baseline to both sides."""
        main = max(self.transitions, key=lambda x: x[1])[0]
        ends = -np.outer([main, main + 1], [-self.coupling, 2 * self.coupling])
        margin = (
            3 * self.width + 1e-6 * self.ghz * 1.43 * np.ptp(np.linalg.eigvalsh(self.shift)) / 2
        )
        return np.linspace(
            min(1.15 * ends.min() - margin, -0.12), max(1.15 * ends.max() + margin, 0.12), points
        )


@dataclass(frozen=True)
class WithForbiddenLines(Sample):
    """With the ¹⁴N Zeeman term, which gives nine EPR lines in place of three."""

    power: int = 2
    """Of a line's matrix element in its weight. `saffron` takes 1."""

    def weights(self, field, directions=FINE):
        up, down = (
            directions * (side * np.array(self.nitrogen) - 3.0777 * field) for side in (0.5, -0.5)
        )
        a, b = (np.linalg.norm(x, axis=1) for x in (up, down))
        c = (up * down).sum(axis=1) / (a * b)
        s = np.sqrt(np.maximum(1 - c * c, 0) / 2)
        overlaps = np.abs([[(1 + c) / 2, s, (1 - c) / 2], [s, c, s], [(1 - c) / 2, s, (1 + c) / 2]])
        m = np.array([-1, 0, 1])[:, None]
        away = EPR * np.linalg.norm(directions * self.g, axis=1) * field - 1e3 * self.ghz
        away = away + (m * a)[:, None] - m * b
        return (overlaps**self.power * 0.5 ** ((2 * away / self.excitation) ** 2)).sum(axis=(0, 1))


def five_fields(ghz):
    """At g_x, g_y and the outer line of g_z, and half way between."""
    x, y, z = 1e3 * ghz / (EPR * np.array(G))
    z += 0.8 * NITROGEN[2] / (2 * EPR)
    return np.array([x, (x + y) / 2, y, (y + z) / 2, z])


def random_shift(rng, span=140.0):
    values = np.array([0, rng.uniform(), 1]) * span
    turn = Rotation.random(random_state=rng).as_matrix()
    return turn @ np.diag(values - values.mean()) @ turn.T


def nitroxide(rng, ghz, **changes):
    direction = rng.normal(size=3)
    drawn = Sample(
        rng.uniform(7.5, 13),
        direction / np.linalg.norm(direction),
        random_shift(rng),
        ghz=ghz,
        width=rng.uniform(0.016, 0.026),
        excitation=rng.uniform(40, 80),
    )
    return replace(drawn, **changes)


def gadolinium(rng, transition, ghz, shift=True):
    """The neighbours give up to 40% of the signal, and the next ones a fifth of that."""
    shares = {
        m: 0.2 ** (abs(m - transition) - 1) * rng.uniform(0, 0.33) for m in np.arange(-3.5, 3)
    }
    shares = {m: x for m, x in shares.items() if abs(m - transition) < 3} | {transition: 1.0}
    drawn = nitroxide(
        rng, ghz, g=(1.992,) * 3, nitrogen=(0, 0, 0), transitions=tuple(shares.items())
    )
    return replace(drawn, distance=rng.uniform(10, 20), shift=drawn.shift * shift)


def as_measured(axis, curve, sd, rng, **experiment):
    """With white noise of a known size, and no drift model between."""
    noisy, own = curve + sd * rng.standard_normal(len(axis)), np.full(len(axis), sd**2)
    data = Uncertainty(axis, noisy, own, np.zeros((0, len(axis))), np.inf, 0j, ())
    return Measured(eg.Run(np.ones((1, len(axis))), axis, **experiment), data, Processing())


def measure(sample, fields, snr, rng, tau=2.0, bench=None):
    """`snr` is that of the strongest field. With a `bench`, whole runs are made and fitted."""
    offsets, moved = sample.sweep(), rng.uniform(-0.01, 0.01)
    curves = [sample.spectrum(offsets - moved, field, tau) for field in fields]
    sd, spectra = max(map(np.ptp, curves)) / snr, []
    for field, curve in zip(fields, curves, strict=True):  # noqa: F402
        axis, known = (
            offsets + FLUORINE * field,
            {"field_tesla": field, "microwave_ghz": sample.ghz},
        )
        if bench is None:
            made = as_measured(axis, curve / sd, 1.0, rng, **known)
        else:
            run = run_of(curve, axis, np.ptp(curve) / sd, rng.integers(2**31), bench)
            made = Measured.of(eg.fit(replace(run, **known)))
        spectra.append(replace(made, tau_us=tau))
    return spectra


def fit(spectra, spin_label="nitroxide", weights=None, **settings):
    asked = eg.DistanceSettings("19F", spin_label=spin_label, **settings)
    return eg.finish(distance_steps(spectra, asked, weights))
