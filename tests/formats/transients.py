"""Simulated echo transients with a known truth, and the score of a way to weight them."""

from dataclasses import dataclass

import numpy as np

from tests.formats import writers


@dataclass(frozen=True)
class Scope:
    """The noise is 1 in each of Re and Im, before the video filter."""

    batches: int = 8
    points: int = 64
    samples: int = 256
    height: float = 10.0
    centre: float = 100.0
    width: float = 8.0
    echoes: int = 1
    spacing: float = 60.0
    decay: float = 0.85
    form: str = "gauss"
    carrier: float = 0.0
    """Off resonance, in radians a sample."""
    offset: complex = 4 - 7j
    slope: float = 0.0
    jitter: float = 0.0
    """Of the offset, from one transient to the next."""
    pickup: float = 0.0
    """An offset in one stretch of the RF axis."""
    ringing: float = 0.0
    leak: float = 0.0
    """A pulse that leaks through before each echo."""
    video: float = 0.0
    """The correlation of neighbouring samples."""
    drift: float = 1.5
    phase_noise: float = 0.0
    real: bool = False

    @property
    def rf(self):
        return 390 + 0.25 * np.arange(self.points)

    @property
    def effect(self):
        x = np.linspace(-1, 1, self.points)
        return 0.2 * sum(np.exp(-(((x - at) / 0.1) ** 2)) for at in (-0.3, 0.3))

    @property
    def window(self):
        """The operator's, over the first echo."""
        return int(self.centre - 1.5 * self.width) + 1, int(self.centre + 1.5 * self.width) + 1

    @property
    def shape(self):
        n = np.arange(self.echoes)[:, None]
        x = (np.arange(self.samples) - self.centre - n * self.spacing) / self.width
        forms = {
            "gauss": np.exp(-(x**2) / 2),
            "lobes": np.sinc(x / 2) * np.exp(-(x**2) / 50),
            "cusp": np.exp(-abs(x)),
            "lorentz": 1 / (1 + x**2),
        }
        turning = np.exp(1j * self.carrier * x * self.width)
        shape = self.height * (self.decay**n * forms[self.form] * turning).sum(axis=0)
        return shape.real if self.real else shape

    def measure(self, seed=0):
        """The transients, the same without their random parts, and each batch's echo."""
        rng = np.random.default_rng(seed)
        size, time = (self.batches, self.points), np.arange(self.samples)
        t = np.linspace(0, 1, self.batches)
        echo = (1 - 0.15 * t) * np.exp(1j * (0 if self.real else 1 + self.drift * t))
        sizes = echo[:, None] * (1 - self.effect)
        sizes = sizes * np.exp(1j * self.phase_noise * rng.standard_normal(size))
        before = (time - self.centre + self.spacing / 2) / self.spacing
        pulses = (abs(before - before.round()) * self.spacing < 3) & (
            abs(before + 0.1) < self.echoes
        )
        fixed = (
            self.offset + self.slope * time / self.samples + self.leak * pulses * (before > -0.5)
        )
        fixed = fixed + self.ringing * np.exp(-time / 7 + 0.5j * time)
        stretch = self.pickup * np.exp(-(np.linspace(-17, 3, self.points) ** 2))
        clean = sizes[..., None] * self.shape + fixed + stretch[:, None]
        noise = rng.standard_normal((*size, 2 * self.samples)).view(complex)
        for n in range(1, self.samples if self.video else 0):
            noise[..., n] = (
                self.video * noise[..., n - 1] + (1 - self.video**2) ** 0.5 * noise[..., n]
            )
        cube = clean + noise + self.jitter * rng.standard_normal((*size, 2)).view(complex)
        return (cube.real, clean.real, sizes) if self.real else (cube, clean, sizes)

    def save(self, path, cube, number="<f8", window=True):
        first, last = self.window
        scope = f"[scope]\ndfScopeIntWindowPos = {first - 1}\n"
        scope += f"dfScopeIntWindowWidth = {last - first + 1}"
        streams = {"Re": cube} if self.real else {"Re": cube.real, "Im": cube.imag}
        sweeps = [f"transient = T,{self.samples},1,a,b", f"sweep0 = Xr,{self.points},1,RF"]
        sweeps.append(f"sweep1 = Y,{len(cube)},1,n")
        params = ["RF = 390 MHz step 250 kHz;p"]
        return writers.specman(path, streams, sweeps, params, scope * window, number)

    def covariance(self):
        apart = abs(np.subtract.outer(*[np.arange(self.samples)] * 2))
        return self.video**apart + self.jitter**2

    def snr(self, weights):
        return abs(weights @ self.shape) / np.sqrt(
            (weights @ self.covariance() @ weights.conj()).real
        )

    def ideal_weights(self):
        """Told the true shape, noise and baseline. A baseline that follows the RF is not told."""
        covariance = self.covariance() + 1e6 * bool(self.pickup)
        return np.linalg.solve(covariance, self.shape).conj()


TRAIN = {"samples": 900, "centre": 60, "echoes": 12}
SCOPES = {
    "one echo": Scope(),
    "train of 12": Scope(**TRAIN),
    "one weak echo": Scope(height=1),
    "weak train": Scope(**TRAIN, height=1),
    "strong echo": Scope(height=1e4, phase_noise=0.02),
    "dense train": Scope(samples=500, centre=40, echoes=12, spacing=36, width=7),
    "fast decay": Scope(**TRAIN, decay=0.6),
    "one batch": Scope(**TRAIN, batches=1),
    "short transient": Scope(samples=48, centre=22, width=4),
    "side lobes": Scope(form="lobes", width=4),
    "cusp": Scope(form="cusp"),
    "long tails": Scope(form="lorentz", width=4),
    "off resonance": Scope(**TRAIN, carrier=0.5),
    "real only": Scope(**TRAIN, real=True),
    "real, off resonance": Scope(real=True, carrier=0.5),
    "a whole turn of drift": Scope(drift=5.5),
    "sloping baseline": Scope(slope=8),
    "jittering offset": Scope(jitter=1),
    "slightly jittering offset": Scope(**TRAIN, jitter=0.05),
    "offset that follows the RF": Scope(pickup=0.5),
    "ringing": Scope(ringing=100),
    "leaking pulses": Scope(**TRAIN, width=5, leak=30),
    "video filter": Scope(video=0.8, width=3),
    "video filter, train": Scope(**TRAIN, video=0.6),
}
NO_BASELINE = {
    f"overlapping, height {height}": Scope(
        samples=400, centre=20, echoes=12, spacing=32, width=7, height=height
    )
    for height in (3, 10, 100)
}
"""Transients with no stretch free of echo, where ideal weights are out of reach."""


def score(scope, echo, clean, sizes):
    """The SNR over that of ideal weights, the true gain over the window, and the spectrum's bias.

    The bias is the largest error of the ENDOR effect with no noise, over the height of its lines.
    """
    from endor_gui.formats.echoes.transients import Transients

    weights = echo.weights - echo.probes @ (echo.leaks * echo.shares)
    box = np.zeros(scope.samples)
    box[scope.window[0] - 1 : scope.window[1]] = 1
    found = (
        np.array([echo.apply(Transients(batch)) for batch in clean]) / sizes * (1 - scope.effect)
    )
    effect = (1 - found / found[:, :4].mean(axis=1, keepdims=True)).real.mean(axis=0)
    bias = abs(effect - scope.effect).max() / scope.effect.max()
    return (*(scope.snr(weights) / scope.snr(x) for x in (scope.ideal_weights(), box)), bias)
