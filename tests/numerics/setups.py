"""Whole set-ups drawn at random, and their runs, made point by point in time.

This shares no code with the product. Sizes are over the receiver's noise, and times in batches.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import lfilter

import endor_gui as eg


@dataclass(frozen=True)
class Setup:
    """The defaults are a flawless spectrometer."""

    batches: int = 60
    points: int = 200
    lines: tuple = ((-0.12, 0.012, 1.0), (0.12, 0.012, 1.0))
    """Centre and width as shares of the axis, from its middle, and height."""
    lorentzian: bool = False
    snr: float = 30.0
    """The tallest line over the error that the receiver alone leaves in a point."""
    depth: float = 0.02
    """The tallest line over the echo."""
    wave: float = 0.2
    lag: float = 0.0
    drift: float = 1.5
    wobble: float = 0.1
    wander: float = 0.0
    """The spread that a random walk gives the phase over the whole run, in rad."""
    decay: float = 0.15
    retuning: float = 0.0
    order: str = "random"
    """`random`, `up`, `down`, `fixed`, or `listed`: fixed, with the columns in that order."""
    pause: float = 0.1
    gain_flicker: float = 0.0
    phase_flicker: float = 0.0
    memory: float = 30.0
    phase_noise: float = 0.0
    pickup: float = 1.0
    shots: float = 0.0
    shot_loss: float = 0.1
    noisy: float = 0.0
    tails: float = 0.0
    """Student's degrees of freedom, or 0 for normal noise."""
    hum: float = 0.0
    leak: float = 0.0
    """Its height over the tallest line's."""
    fading: float = 0.0
    field_drift: float = 0.0
    field_jump: float = 0.0
    """Both in full widths of the narrowest line."""
    late_line: float = 0.0
    overloads: int = 0
    clipped: float = 0.0
    step: float = 0.0
    cancelled: bool = False


FLAWLESS = Setup()


@dataclass(frozen=True)
class Measured:
    run: eg.Run
    spectrum: np.ndarray
    """At the mean field, on the band's scale: with the wave it has mean 0 and norm 1."""
    oracle: np.ndarray
    """By one who is told the echo at every moment, the noise, the field and every flaw."""
    shift: np.ndarray
    """Of the lines in each batch, in MHz."""


def draw(seed):
    rng = np.random.default_rng([seed, 0])

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def maybe(chance, size, otherwise=0.0):
        return size if rng.uniform() < chance else otherwise

    def signed(size):
        return size * float(rng.choice([-1, 1]))

    points, snr = round(between(80, 400)), between(12, 150)
    width, apart = max(between(0.004, 0.03), 1.2 / points), rng.uniform(0.03, 0.3)
    several = tuple(
        (rng.uniform(-0.35, 0.35), width * between(1, 3), rng.uniform(0.2, 1))
        for _ in range(rng.integers(2, 7))
    )
    shapes = [
        ((-apart, width, 1.0), (apart, width, 1.0)),
        several,
        ((rng.uniform(-0.2, 0.2), between(0.04, 0.1), 1.0),),
        ((several[0][0], width, 1.0), *((c, w, signed(0.6 * h)) for c, w, h in several[1:])),
    ]
    orders = ["random", "fixed", "listed", "up", "down"]
    return Setup(
        batches=round(between(16, 250)),
        points=points,
        lines=shapes[rng.choice(4, p=[0.4, 0.4, 0.1, 0.1])],
        lorentzian=bool(rng.uniform() < 0.25),
        snr=snr,
        depth=between(0.004, 0.1),
        wave=maybe(0.1, rng.uniform(0.5, 2), rng.uniform(0, 0.5)),
        lag=rng.uniform(-0.1, 0.1),
        drift=signed(rng.uniform(0, 3)),
        wobble=maybe(0.7, rng.uniform(0, 0.15)),
        wander=maybe(0.3, between(0.02, 0.3)),
        decay=rng.uniform(0, 0.4),
        retuning=maybe(0.1, rng.uniform(-2, 2)),
        order=str(rng.choice(orders, p=[0.4, 0.25, 0.07, 0.23, 0.05])),
        pause=rng.uniform(0, 0.3),
        gain_flicker=maybe(0.3, between(0.3, 1.5)),
        phase_flicker=maybe(0.3, between(0.5, 5)),
        memory=between(5, 100),
        phase_noise=maybe(0.25, between(1, 7)),
        pickup=maybe(0.2, between(1.5, 5), 1.0),
        shots=maybe(0.25, between(2e-4, 5e-3)),
        shot_loss=between(0.02, 1),
        noisy=maybe(0.2, rng.uniform(0.02, 0.2)),
        tails=maybe(0.1, rng.uniform(3, 8)),
        hum=maybe(0.12, between(0.3, 3)),
        leak=maybe(0.12, between(0.1, 2)),
        fading=maybe(0.15, rng.uniform(0.1, 0.6)),
        field_drift=maybe(0.08, signed(between(0.5, 4))),
        field_jump=maybe(0.06, signed(between(0.5, 4))),
        overloads=int(maybe(0.04, 1)),
        clipped=maybe(0.015, rng.uniform(0.1, 0.7)),
    )


def _lines(setup, x):
    def shape(u):
        return 1 / (1 + u**2 / 1.386) if setup.lorentzian else np.exp(-(u**2) / 2)

    return sum(height * shape((x - centre) / width) for centre, width, height in setup.lines)


def _flicker(rng, count, memory):
    keep = np.exp(-1 / memory)
    start = [keep * rng.standard_normal()]
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(count), zi=start)[0]


def measure(setup=FLAWLESS, seed=0, **changes):
    s, rng = replace(setup, **changes), np.random.default_rng([seed, 1])
    size = count, points = s.batches, s.points
    x, span = np.linspace(-0.5, 0.5, points), 1.0

    # When each point is measured, as a shot's number and as a share of the run.
    period, shuffled = round(points / (1 - s.pause)), rng.permutation(points)
    place = np.tile(np.arange(points), (count, 1))
    place = {"up": place, "down": place[:, ::-1], "random": rng.permuted(place, axis=1)}.get(
        s.order, shuffled[place]
    )
    shot = np.arange(count)[:, None] * period + place
    t = shot / (count * period)

    walk = np.cumsum(rng.standard_normal(count * period))[shot] / np.sqrt(count * period)
    turn = s.drift * (t + s.wobble * np.sin(2 * np.pi * (rng.uniform(0.5, 2) * t + rng.uniform())))
    turn += s.wander * walk + 2 * np.pi * rng.uniform()
    turn += s.retuning * (np.arange(count)[:, None] >= count * rng.uniform(0.2, 0.8))
    gain = np.exp(1j * turn) * (1 - s.decay) ** t

    lines = _lines(s, x)
    tallest = np.abs(lines).max()
    ripple = np.sin(2 * np.pi * (rng.uniform(0.7, 4) * x + rng.uniform())) + rng.normal() * x
    ripple = (ripple - ripple.mean()) * (s.wave * lines.std() / ripple.std())
    full_width = 2.355 * min(width for _, width, _ in s.lines)
    shift = full_width * (s.field_drift * t + s.field_jump * (t > rng.uniform(0.2, 0.8)))
    shift = np.clip(shift - shift.mean(), -0.1, 0.1)
    shift -= shift.mean()
    moved = _lines(s, x - shift) if shift.any() else lines
    late = s.late_line * tallest * (t > 0.5) * np.exp(-(((x - 0.42) * 2.355 / full_width) ** 2) / 2)
    height = (s.snr or 30) / np.sqrt(count)
    strength = -np.exp(1j * s.lag) * (height / tallest) * (1 - s.fading * t)
    effect = strength * (moved + late + 1j * ripple) * (s.snr > 0)

    echo = height / s.depth
    louder, ahead = (_flicker(rng, count * period, s.memory)[shot] for _ in range(2))
    ahead = s.phase_flicker * ahead + s.phase_noise * rng.standard_normal(size)
    hum = s.hum * np.sin(2 * np.pi * (shot / rng.uniform(4, 40) + rng.uniform()))
    in_receiver = rng.uniform() < 0.5
    wobbling = np.exp((s.gain_flicker * louder + hum * (not in_receiver) + 1j * ahead) / echo)
    bad = rng.uniform(size=size) < s.shots
    signal = gain * (echo * (wobbling * (1 - s.shot_loss * bad) - s.cancelled) + effect)

    bumps = [np.exp(-(((x - rng.uniform(-0.4, 0.4)) / w) ** 2) / 2) for w in (0.015, 0.05, 0.15)]
    leak = s.leak * height * np.exp(2j * np.pi * rng.uniform()) * bumps[rng.integers(3)]
    sd = np.where(np.abs(x - rng.uniform(-0.45, 0.45)) < 0.05, s.pickup, 1.0)
    sd = sd * np.where(rng.uniform(size=(count, 1)) < s.noisy, rng.uniform(2, 5), 1.0)
    noise = rng.standard_normal((*size, 2)) @ [1, 1j]
    if s.tails:
        noise *= np.sqrt((s.tails - 2) / rng.chisquare(s.tails, size))
    signal += leak + hum * in_receiver + sd * noise

    # Weighted least squares at each point, along the effect. The field's shift is taken away.
    lever = gain * strength
    rest = signal - leak - gain * (echo * (1 - s.cancelled) + effect)
    across = np.sin(s.lag) ** 2 * (s.phase_flicker**2 + s.phase_noise**2)
    weight = ~bad / (sd**2 + (s.gain_flicker**2 + across) * np.abs(gain) ** 2)
    pull, total = (weight * (rest * lever.conj()).real).sum(0), (weight * np.abs(lever) ** 2).sum(0)
    norm = np.hypot(lines.std(), ripple.std()) * np.sqrt(points)
    truth = (lines - lines.mean()) / norm

    if s.clipped:
        parts = signal.view(float)
        rail = np.quantile(np.maximum(np.abs(signal.real), np.abs(signal.imag)), 1 - s.clipped)
        np.clip(parts, -rail, rail, out=parts)
    signal = (np.round(signal / s.step) if s.step else signal) * 70
    signal.flat[rng.choice(signal.size, s.overloads)] = 2**31 - 1
    columns = np.argsort(shuffled) if s.order == "listed" else np.arange(points)
    run = eg.Run(signal[:, columns], 140 + span * x[columns], times=60.0 * np.arange(count))
    oracle = truth + pull / total / norm
    return Measured(run, truth[columns], oracle[columns], span * shift.mean(axis=1))


def echo_phased(run):
    """What a careful lab does: each batch turned by its echo's phase, and the dip upright."""
    echo = run.signal.mean(axis=1, keepdims=True)
    return -(run.signal * np.abs(echo) / echo).real.mean(axis=0)


def error(spectrum, truth, axis):
    """On the truth's scale, free of the spectrum's own scale and of a straight line."""
    line = np.linalg.qr(np.stack([np.ones(len(axis)), axis - axis.mean()], axis=1))[0]
    spectrum, truth = (each - line @ (each @ line) for each in (spectrum, truth))
    scale = spectrum @ truth / (truth @ truth)
    return float(np.linalg.norm(spectrum - scale * truth) / max(abs(scale), 1e-300))
