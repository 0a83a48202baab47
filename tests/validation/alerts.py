"""The simulation study of alerts, of the forecast, and of the live spectrum."""

import time
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import endor_gui as eg
from endor_gui.formats.runs.batches import keep_batches
from endor_gui.inference.snr import point_noise
from endor_gui.live import Thresholds, following, outlook
from endor_gui.live.monitor import Monitor
from endor_gui.simulation import PRESETS, simulate
from tests.evidence import figure, mean, median, part, rate

SIX_PRESETS = ("davies-263", "mims-94", "davies-94", "fluorine", "in-order", "distance")
EXPECTED = {
    "retune": "phase-jump",
    "rf-dropout": "effect-gone",
    "spike": "outlier",
    "echo-loss": "echo-fallen",
    "phase-noise": "phase-noise",
}


def alerts_in(signal, thresholds=None):
    """Each alert, with the index of the batch at which it was raised."""
    monitor, thresholds = Monitor(), thresholds or Thresholds()
    found = ((b, f) for b, values in enumerate(signal) for f in monitor.feed(values, thresholds))
    return [(batch, finding) for batch, finding in found if not finding.over]


def batches_to_flag(preset, fault, seed):
    """1 if the first faulty batch itself raises the alert; infinite if nothing does."""
    at = int(np.random.default_rng(seed).integers(20, PRESETS[preset].batches))
    signal = simulate(preset, seed=seed, batches=at + 12, faults={at: fault}).run.signal
    delays = [b - at + 1 for b, f in alerts_in(signal) if f.kind == EXPECTED[fault] and b >= at]
    return min(delays, default=np.inf)


def rf_failure(preset, seed, at, **changes):
    """For a lasting failure: the batches taken to notice, those foretold, and an ideal detector's.

    That one is Page's sum with the same limit. It knows the true spectrum, φ and Σ, and it too
    wants two batches. It is given the run without flicker, pickup or bad shots.
    """
    faults = dict.fromkeys(range(at, at + 200, 10), "rf-dropout")
    scenario = replace(PRESETS[preset], batches=at + 200, decay=0, **changes)
    monitor, said, taken = Monitor(), None, 200
    for batch, values in enumerate(simulate(scenario, seed=seed, faults=faults).run.signal):
        said = monitor.rf_batches if batch == at else said
        found = [f.kind for f in monitor.feed(values, Thresholds())]
        if batch >= at and "effect-gone" in found:
            taken = batch - at + 1
            break
    plain = replace(scenario.ideal(), phase_noise_rad=scenario.phase_noise_rad)
    healthy, failed = simulate(plain, seed=seed), simulate(plain, seed=seed, faults=faults)
    evidence = 0.0
    for batch in range(at, at + 200):
        effect, seen = healthy.phi[batch] * healthy.kappa, failed.run.signal[batch]
        effect, seen = (np.array([x.real, x.imag]) for x in (effect, seen - seen.mean()))
        weighted = np.linalg.solve(healthy.noise_covariance[batch], effect)
        evidence = max(0.0, evidence + np.sum(weighted * (effect / 2 - seen)))
        if evidence >= 8.5:
            break
    return taken, said, max(batch - at + 1, 2)


def forecast_ratios(preset, seed, batches, **changes):
    """Forecast over true time left, a quarter of the way through, and whether the range held it.

    That is for two targets: the true spectrum's tallest line over the noise at the run's end, and
    the SNR that is on show there. Last comes the true SNR at the time of the forecast.
    """
    whole = simulate(preset, seed=seed, batches=batches, **changes)
    early = eg.analyse(keep_batches(whole.run, np.arange(batches // 4)))
    late, truth = eg.analyse(whole.run), whole.spectrum - np.median(whole.spectrum)

    def true_snr(analysis):
        scale = np.polyfit(truth, analysis.result.spectrum, 1)[0]
        return np.abs(scale * truth / point_noise(analysis.result)).max()

    left, found = batches - batches // 4, []
    for target in (true_snr(late), late.snr):
        forecast = outlook(early, target).forecast
        least, most = forecast.batches_range if forecast else (0, 0)
        found += [forecast.batches / left if forecast else np.inf, least <= left <= most]
    return (*found, true_snr(early))


def _alarmed(preset, batches, seed):
    return bool(alerts_in(simulate(preset, seed=seed, batches=batches, decay=0).run.signal))


def _rf_failure(preset, seed):
    return rf_failure(preset, seed, PRESETS[preset].batches // 4)


def _alerts_of(page, preset, runs):
    faults = [fault for fault in EXPECTED if fault != "rf-dropout"]
    delays = [
        page.over_seeds(max(runs // 4, 1), batches_to_flag, preset, fault, first=1000 * index)
        for index, fault in page.each(enumerate(faults))
    ]
    taken, said, ideal = page.over_seeds(runs, _rf_failure, preset).T
    return (
        rate(page.over_seeds(runs, _alarmed, preset, page.pick(500, tiny=20)), at_most=5),
        rate(np.concatenate(delays) <= 3, 100),
        mean(taken),
        median(said, form=".1f"),
        mean(taken / ideal.mean(), at_most=2),
    )


@part("Alerts", "live")
def alerts(page):
    """Runs are the presets', with their own flaws. Healthy runs have 500 batches and no decay,
    since a long decay is a true fall. The sudden faults are a retune, a spike, a lost echo and
    risen phase noise, at a random batch. The RF fails a quarter of the way through.

    The ideal detector has the same limit on its evidence, and also waits for two batches. It knows
    the true spectrum, drift and noise, and its run has no flaws. Ours must first learn the
    spectrum, so early in a weak run it takes longer, and can miss the failure altogether."""
    runs = page.size(40, tiny=1)
    page.table(
        f"{runs} runs a cell",
        "Preset",
        "Healthy runs with any alert, %",
        "Sudden faults flagged within 3 batches, %",
        "Batches to notice an RF failure",
        "Batches that the window foretold",
        "Batches taken, over the ideal's",
    )
    for preset in page.each(SIX_PRESETS):
        page.row(f"`{preset}`", *_alerts_of(page, preset, runs))


def _forecast(preset, strength, seed):
    return forecast_ratios(preset, seed, PRESETS[preset].batches, strength=strength)


@part("The forecast", "live")
def forecast(page):
    """The time left is forecast a quarter of the way through each run. The target is the true
    spectrum's SNR at the end of the run, or the SNR on show there. Each preset is tried as it is,
    and scaled so that the SNR at the forecast is about 8. The error's target holds from there on.
    A run that gets no forecast counts as a miss."""
    runs, figures = page.size(30, tiny=1), ("Median error", "Truth inside the 90% range")
    columns = (f"{name}, {target} SNR" for target in ("true", "shown") for name in figures)
    page.table(f"Per cent, from {runs} runs a row", "Preset", "SNR at the forecast", *columns)
    why = "With a cancelled echo and so weak a signal, the fit's own SNR scatters from run to run."
    for preset in page.each(SIX_PRESETS):
        strength = PRESETS[preset].strength
        for scaled in page.each((False, True)):
            *found, snr = page.over_seeds(runs, _forecast, preset, strength).T
            snr, cells = np.median(snr), []
            for ratios, held in (found[:2], found[2:]):
                most = 25 if scaled or snr >= 8 else None
                cells += median(100 * abs(ratios - 1), at_most=most, form=".0f"), rate(held, 85)
            name = f"`{preset}`{', scaled' * scaled}"
            page.row(name, f"{snr:.0f}", *cells, why=why * (scaled and not PRESETS[preset].echo))
            strength *= 8 / snr


def _live_errors(preset, fault, first, updates, seed):
    """Of each incremental update from a fit from scratch, at each point, in standard errors."""
    faults = {first + 10: fault} if fault else None
    run = simulate(preset, batches=first + updates, seed=seed, faults=faults).run
    follower, found = following.Following(), []
    for count in range(first, run.batches + 1):
        if fault not in (None, "spike") and count == first + 13:
            follower.fault_at = first + 10  # As the alert would.
        live = eg.finish(follower.follow(keep_batches(run, slice(count)), eg.Settings()))
        if live.folded:
            full = eg.analyse(live.run)
            ours, theirs = live.result.spectrum, full.result.spectrum
            found.append(abs(np.sign(ours @ theirs) * ours - theirs) / full.band.standard_error)
        while follower.busy:
            time.sleep(0.01)
            eg.finish(follower.follow(live.run, eg.Settings()))
    return np.array(found)


@part("The live spectrum against a full fit", "live")
def live_accuracy(page):
    """A long run takes in a batch by an incremental update, and is refitted now and then. Each
    such update is compared with a fit from scratch, from batch 400 on, where they are least exact.
    A fault comes at the tenth update. Where the full fit itself hops between two values of the
    drift's smoothness, the worst point is a little further off."""
    updates = page.size(25, tiny=1)
    caption = f"In standard errors, over {updates} batches of one run a row"
    page.table(caption, "Run", "Incremental updates", "Worst point", "Root mean square")
    cases = [(preset, None) for preset in SIX_PRESETS] + [("davies-263", x) for x in EXPECTED]
    # The refits that a slow run gets by the clock would make it look better.
    with patch.object(following, "_REST", (np.inf, 0)):
        for index, (preset, fault) in page.each(enumerate(cases)):
            errors = _live_errors(preset, fault, 400, updates, page.seed + index)
            worst = figure(errors.max(initial=0), at_most=0.1, form=".3f")
            rms = f"{np.mean(errors**2) ** 0.5:.3f}" if errors.size else ""
            page.row(f"`{preset}`{f', {fault}' * bool(fault)}", len(errors), worst, rms)
