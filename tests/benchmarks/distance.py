"""How fast the distance fits are, and how well the spin physics agrees with EasySpin's."""

import time

import numpy as np
from scipy.optimize import least_squares

import endor_gui as eg
from endor_gui.spin.directions import unit_vector
from endor_gui.spin.labels import LABELS
from endor_gui.spin.oriented import labelled_pattern
from tests.distance import labelled, shapes
from tests.distance.doublets import LARMOR, doublet
from tests.distance.easyspin import dipolar_tensor, saffron, saffron_nitroxide
from tests.distance.test_shape import apart
from tests.evidence import figure, part

CONSTANT = labelled.Sample(distance=1).coupling


def seconds(work, *arguments, **options):
    began = time.process_time()
    value = work(*arguments, **options)
    return time.process_time() - began, value


def left_over(y, curve):
    design = np.column_stack([curve / curve.max(), np.ones(len(y))])
    return y - design @ np.linalg.lstsq(design, y)[0]


def powder_through_saffron(result, truth):
    """Distance, width and centre from a start 5% off. Scale and offset are solved for."""

    def residuals(values):
        distance, width, centre = values
        offsets = result.axis - LARMOR - centre
        curve = saffron(offsets, 74.42 / distance**3, 2.0, width, field=1.212, grid=61)
        return left_over(result.spectrum, curve)

    start = [1.05 * truth, 0.025, 0.008]
    return least_squares(residuals, start, x_scale=[1, 0.01, 0.01], xtol=1e-5, ftol=1e-5).x[0]


def fields_through_saffron(spectra, sample, grid, steps):
    """Distance, two angles, width and centre, from a start 2% and 5° off. It is told the
    excitation's width, and gives no interval."""

    def residuals(values):
        tensor, parts = dipolar_tensor(CONSTANT / values[0] ** 3, *values[1:3]), []
        for each in spectra:
            offsets = each.data.axis - labelled.FLUORINE * each.field_tesla - values[4]
            experiment = each.field_tesla, sample.ghz, sample.excitation, grid
            curve = saffron_nitroxide(offsets, tensor, 2.0, values[3], *experiment)
            parts.append(left_over(each.data.spectrum, curve))
        return np.concatenate(parts)

    x, y, z = np.abs(sample.direction)
    start = [
        1.02 * sample.distance,
        np.arccos(z) + 0.09,
        np.arctan2(y, x) + 0.09,
        sample.width,
        1e-3,
    ]
    # saffron bins its lines, so a derivative needs a step that is not too small.
    scale, step = [0.2, 0.1, 0.1, 0.003, 0.003], [1e-3, 1e-2, 1e-2, 1e-2, 0.3]
    return least_squares(
        residuals, start, x_scale=scale, diff_step=step, ftol=1e-3, max_nfev=steps
    ).x[0]


@part("The speed of distance fits", "distance")
def distance_speed(page):
    """Processor time, within one process. Ours includes the search, the tests of other forms, the
    intervals and the advice. The fits through `saffron` start next to the truth, and give no
    interval. That of five fields has no shift tensor, and a coarse grid."""
    page.table("Seconds", "Fit", "Ours", "Theirs", "Times as fast")

    def row(name, pairs, at_least=None):
        ours, theirs = np.median(pairs, axis=0)
        page.row(name, figure(ours), figure(theirs), figure(theirs / ours, at_least))

    eg.fit_distance(eg.fit(doublet()), "19F", 2.0)  # Loads SciPy, and fills the pattern's table.
    pairs = []
    for seed, truth in enumerate(page.each((8.0, 14.0, 10.4)), page.seed):
        result = eg.fit(doublet(truth, 12, seed))
        pairs.append(
            (
                seconds(eg.fit_distance, result, "19F", 2.0)[0],
                seconds(powder_through_saffron, result, truth)[0],
            )
        )
    row("The powder pattern, against `saffron`", pairs)
    if page.tiny:
        return
    rng = np.random.default_rng(page.seed)
    sample = labelled.nitroxide(rng, 94, shift=np.zeros((3, 3)), distance=10.4)
    spectra = labelled.measure(sample, labelled.five_fields(94), 30, rng)
    ours = min(seconds(labelled.fit, spectra)[0] for _ in range(2))
    theirs, distance = seconds(fields_through_saffron, spectra, sample, 19, 30)
    assert abs(distance - sample.distance) < 0.2
    row("Five fields at 94 GHz, against `saffron`", [(ours, theirs)], 30)
    if shapes.has_deerlab():
        pairs = []
        for kind in 2 * shapes.KINDS:
            spectra = shapes.spectra_of(shapes.density(kind, rng), 30, rng)
            ours = seconds(labelled.fit, spectra, "isotropic", form="distribution")[0]
            pairs.append((ours, seconds(shapes.deerlab_fit(spectra))[0]))
        row("P(r) with its band from two τ, against DeerLab", pairs, 1)


@part("Spectra against EasySpin", "distance")
def against_saffron(page):
    """A nitroxide and ¹⁹F at 9.5 Å in a random direction, at five fields. `saffron` is that of
    `easyspyn` 0.2.0. It has the forbidden ¹⁴N lines, and weighs each EPR line by its matrix element
    where the transition probability is the square of that. Two plain sums with those lines show
    what this does. The last columns are of our fit to `saffron`'s five spectra."""
    rng, offsets = np.random.default_rng(page.seed), np.linspace(-0.2, 0.2, 200)
    columns = (
        "Ours and `saffron`",
        "`saffron` and a sum with its weights",
        "Ours and a sum with squares",
    )
    caption = "The largest difference at any field, in per cent of the peak"
    page.table(caption, "GHz", *columns, "Our fit and `saffron`", "Error of the fit (Å)")
    for ghz in page.each((34, 94)):
        angles, rows, spectra = (np.arccos(rng.uniform()), rng.uniform(0, np.pi / 2)), [], []
        tensor, direction = dipolar_tensor(CONSTANT / 9.5**3, *angles), unit_vector(*angles)
        for field in labelled.five_fields(ghz)[page.pick(slice(5), tiny=slice(4, 5))]:
            known = {"field_tesla": field, "microwave_ghz": ghz}
            theirs = saffron_nitroxide(
                offsets, tensor, 2, 0.02, field, ghz, 60, page.pick(31, tiny=19)
            )
            ours = labelled_pattern(
                offsets,
                LABELS["nitroxide"],
                9.5,
                2,
                0.02,
                field_tesla=field,
                ghz=ghz,
                angles=angles,
            )
            plain, squared = (
                labelled.WithForbiddenLines(9.5, direction, ghz=ghz, power=x).spectrum(
                    offsets, field, 2
                )
                for x in (1, 2)
            )
            rows.append([apart(ours, theirs), apart(plain, theirs), apart(ours, squared)])
            axis = offsets + labelled.FLUORINE * field
            spectra.append(labelled.as_measured(axis, theirs / theirs.max(), 0, rng, **known))
        found = labelled.fit(spectra, tau_us=2, form="one")
        left = 100 * max(np.abs(curve.fitted - curve.spectrum).max() for curve in found.curves)
        direct, explained, exact = 100 * np.max(rows, axis=0)
        page.row(
            ghz,
            figure(direct, at_most=2),
            figure(explained),
            figure(exact, at_most=2),
            figure(left, at_most=2),
            figure(found.components[0].distance.value - 9.5, form="+.3f"),
            why="`saffron` gives the forbidden lines too much weight, which we do not copy.",
        )
