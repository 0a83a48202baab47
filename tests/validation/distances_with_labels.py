"""Distances with a spin label, against generators that share no code with the engine."""

from dataclasses import replace

import numpy as np

from tests.distance import labelled, shapes
from tests.distance.labelled import EPR, FLUORINE, fit, five_fields, measure, nitroxide
from tests.evidence import UnavailableError, mean, median, part, rate
from tests.numerics.bench_top import Bench
from tests.validation.distances import held

BANDS = (34, 94, 263)
FAULTS = {
    "g_x off by 0.0003": lambda sign: {"g": (labelled.G[0] + 3e-4 * sign, *labelled.G[1:])},
    "A_z off by 4 MHz": lambda sign: {"nitrogen": (15, 11, 95.8 + 4 * sign)},
    "The field off by 0.5 mT": lambda sign: {"field_error": 5e-4 * sign},
    "The direction spread by 20°": lambda sign: {"wobble": 20, "shift_wobbles": sign > 0},
}
FLAWED = Bench(batches=30, order="random", gain_flicker=0.5, shots=1e-3, wave=1.0, lag=0.15)


def judged(found, truth):
    holds = held(found, truth)
    return (
        holds,
        found.precision or np.inf,
        found.form == "two",
        found.adequate,
        found.adequate and not holds,
    )


def at_five_fields(ghz, snr, fault, seed):
    rng = np.random.default_rng(seed)
    ghz = ghz or BANDS[seed % 3]
    sample = nitroxide(rng, ghz, **(FAULTS[fault](rng.choice([-1, 1])) if fault in FAULTS else {}))
    spectra = measure(sample, five_fields(ghz), snr, rng, bench=FLAWED if fault == "runs" else None)
    return judged(fit(spectra), sample.distance)


@part("A nitroxide at five fields", "distance")
def nitroxide_distances(page):
    """One distance of 7.5 to 13 Å in a random direction, a random shift tensor of span 140 ppm,
    lines of 16 to 26 kHz, an excitation of 40 to 80 MHz, and τ = 2 µs. The five spectra of 160
    points have the same white noise, and the SNR is that of the strongest."""
    runs, every = page.size(40, tiny=1), []
    columns = "Held", "Median half width (Å)", "False second distance", "Fit to quote"
    page.table(f"Per cent of {runs} samples in each row", "Case", *columns)
    cases = [(ghz, snr) for snr in (15, 30) for ghz in BANDS[::-1]]
    for index, (ghz, snr) in enumerate(page.each(cases)):
        every.append(
            found := page.over_seeds(runs, at_five_fields, ghz, snr, "", first=1000 * index)
        )
        holds, half, two, adequate, _ = found.T
        width = median(half, at_most=0.05 if snr == 30 else None, form=".3f")
        page.row(
            f"{ghz} GHz, SNR {snr}",
            rate(holds, 90, 98),
            width,
            rate(two, at_most=5),
            rate(adequate),
        )
    holds, half, two, adequate, _ = np.vstack(every).T
    page.row(
        "All", rate(holds, 90, 98), median(half, form=".3f"), rate(two, at_most=5), rate(adequate)
    )
    page.headline(
        f"For a simulated nitroxide at five fields, at 34 to 263 GHz, the 95% interval held the "
        f"true distance in {holds.mean():.0%} of {len(holds)} samples, with a median half width of "
        f"{np.median(half):.2f} Å."
    )


@part("A nitroxide that is not as assumed", "distance")
def nitroxide_faults(page):
    """As above, at an SNR of 30, and at 34, 94 and 263 GHz in turn. The shift tensor follows a
    spread direction in half of the samples. The last row takes whole runs through the drift model:
    30 batches in random order, with flicker, bad shots and a wave as large as the spectrum."""
    runs = page.size(24, tiny=1)
    page.table(
        f"Per cent of {runs} samples in each row",
        "Case",
        "Held",
        "False second distance",
        "Fit to quote",
    )
    for index, fault in enumerate(page.each([*FAULTS, "runs"]), 10):
        holds, _, two, adequate, _ = page.over_seeds(
            runs, at_five_fields, None, 30, fault, first=1000 * index
        ).T
        name = "Whole runs with flaws" if fault == "runs" else fault
        page.row(name, rate(holds, at_least=85), rate(two, at_most=5), rate(adequate))


def with_less(case, seed):
    rng = np.random.default_rng(seed)
    sample = nitroxide(rng, ghz := BANDS[seed % 3])
    fields = five_fields(ghz) if case == "Five fields, no label" else [rng.choice(five_fields(ghz))]
    label = "nitroxide" if case == "One field, nitroxide" else None
    return judged(fit(measure(sample, fields, 30, rng), label), sample.distance)


@part("One field, or no label", "distance")
def too_little(page):
    """The same samples, with less given to the fit. Such results are put in doubt by rule."""
    runs = page.size(21, tiny=1)
    page.table(f"Per cent of {runs} samples in each row", "Case", "Held", "Wrong and fit to quote")
    cases = "One field, nitroxide", "Five fields, no label", "One field, no label"
    for index, case in enumerate(page.each(cases), 20):
        holds, *_, wrong = page.over_seeds(runs, with_less, case, first=1000 * index).T
        page.row(case, rate(holds), rate(wrong, at_most=5))


def with_gadolinium(transitions, seed):
    rng, ghz = np.random.default_rng(seed), (34, 94)[seed % 2]
    sample = labelled.gadolinium(rng, m_s := rng.choice(transitions), ghz)
    spectra = measure(sample, [1e3 * ghz / EPR / 1.992], 30, rng, tau=rng.uniform(2, 4))
    return judged(fit(spectra, "gd", transition=m_s), sample.distance)


@part("Gd(III)", "distance")
def gadolinium_distances(page):
    """One spectrum at 34 or 94 GHz and an SNR of 30, of 10 to 20 Å, with the shift tensor, and τ of
    2 to 4 µs. Each neighbouring transition gives up to a third as much as the one aimed at."""
    runs = page.size(60, tiny=1)
    page.table(
        f"Per cent of {runs} samples in each row",
        "Transition",
        "Held",
        "Median half width (Å)",
        "False second distance",
    )
    cases = {"Central": (-0.5,), "From −3/2, −5/2 or −7/2": (-1.5, -2.5, -3.5)}
    for index, name in enumerate(page.each(cases), 30):
        holds, half, two, *_ = page.over_seeds(
            runs, with_gadolinium, cases[name], first=1000 * index
        ).T
        page.row(name, rate(holds, at_least=90), median(half), rate(two, at_most=5))


def free_shape(kind, against, seed):
    rng = np.random.default_rng(seed)
    spectra = shapes.spectra_of(truth := shapes.density(kind, rng), 30, rng)
    found = fit(spectra, "isotropic", form="distribution")
    shape, gaussian = found.distribution, fit(spectra, "isotropic", form="spread")
    seen = truth * (shape.seen[0] <= shapes.R) * (shape.seen[1] >= shapes.R)
    ours = shapes.overlap(shape.r, shape.density, truth)
    theirs = shapes.overlap(*shapes.deerlab_fit(spectra)()[:2], truth) if against else ours
    holds = held(found, seen @ shapes.R / seen.sum())
    return ours, ours - theirs, shapes.band_holds(shape, truth), holds, gaussian.adequate


@part("Free distributions", "distance")
def free_distributions(page):
    """Two τ at an SNR of 30, with shapes drawn at random about 10 to 12.5 Å. The overlap with the
    truth is below 15 Å. DeerLab's `snlls` gets the same kernel and fits the width, but is given the
    true centre and baseline. This part needs `pip install deerlab`."""
    if not (page.tiny or shapes.has_deerlab()):
        raise UnavailableError("DeerLab is not installed.")
    runs, every = page.size(15, tiny=1), []
    columns = (
        "Overlap",
        "Less DeerLab's",
        "Points in the band (%)",
        "Mean held (%)",
        "Gaussian fit to quote (%)",
    )
    page.table(f"{runs} samples in each row", "Shape", *columns)

    def row(name, found):
        ours, lead, band, holds, gaussian = found.T
        overlaps = mean(ours, form=".3f"), mean(lead, at_least=-0.02, form="+.3f")
        why = "The penalty is heavier where little has been found, which shortens a faint tail."
        page.row(
            name, *overlaps, mean(100 * band, at_least=85), rate(holds), rate(gaussian), why=why
        )

    for index, kind in enumerate(page.each(shapes.KINDS), 40):
        every.append(page.over_seeds(runs, free_shape, kind, not page.tiny, first=1000 * index))
        row(kind, every[-1])
    row("All", np.vstack(every))


def time_with_advice(steps, seed):
    """The time that the advice takes, over that of equal shares for the same precision."""
    rng, memory = np.random.default_rng(seed), 4.0
    sample = nitroxide(rng, ghz := BANDS[seed % 2])
    offsets, fields = sample.sweep(), five_fields(ghz)
    sd = max(np.ptp(sample.spectrum(offsets, field, 2.0)) for field in fields) / 20

    def run(field, tau, axis, time):
        curve = sample.spectrum(axis - FLUORINE * field, field, tau) * np.exp(
            -2 * (tau - 2) / memory
        )
        known = {"field_tesla": field, "microwave_ghz": ghz}
        return replace(labelled.as_measured(axis, curve / sd, time**-0.5, rng, **known), tau_us=tau)

    spectra = [run(field, 2.0, offsets + FLUORINE * field, 1) for field in fields]
    total = len(fields) + steps
    equal = fit(
        [run(x, 2.0, offsets + FLUORINE * x, total / len(fields)) for x in fields], form="one"
    )
    found = fit(spectra, phase_memory_us=memory, form="one")
    for _ in range(steps):
        if found.advice is None:
            return np.inf
        axis = np.linspace(*found.advice.rf_range, len(offsets))
        spectra.append(run(found.advice.field_tesla, found.advice.tau_us, axis, 1))
        found = fit(spectra, phase_memory_us=memory, form="one")
    return (found.precision / equal.precision) ** 2


@part("Measure next", "distance")
def measure_next(page):
    """A nitroxide at 34 or 94 GHz with T_m = 4 µs. Five fields are measured for one unit of time
    each, and then four more units go where the advice says. Equal shares at the five fields would
    reach that precision after a time that follows from their interval by the square-root law."""
    runs = page.size(8, tiny=1)
    ratios = page.over_seeds(runs, time_with_advice, page.pick(4, tiny=0), first=50_000)
    name = f"Whole time over that of equal shares, median of {runs} samples"
    page.report(name, median(ratios, at_most=0.7))
    page.report("The same, in the worst sample", ratios.max())
