"""The parametric bootstrap: simulate from the corrected fit, and refit from a warm start."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from endor_gui.errors import InputError
from endor_gui.estimators.sym import Sym, moment_of, normalised
from endor_gui.inference.corrected import Corrected, noise_of
from endor_gui.inference.delta import DeltaMethod, reshaped
from endor_gui.inference.empirical import standard_errors
from endor_gui.models.batches import Batches, gaps_of
from endor_gui.models.corrections import fitted_weights
from endor_gui.models.parts.noise import BatchNoise
from endor_gui.models.phasing import guide_of, turn_to_real
from endor_gui.models.result import FitResult
from endor_gui.models.solving.block_ascent import Iterate, advance, evaluate, moved
from endor_gui.models.solving.kappa_noise import accuracy, signal_moment
from endor_gui.models.table import DRIFTS
from endor_gui.support.arrays import Complexes, Floats
from endor_gui.support.jobs import Job, Progress

T = TypeVar("T")

METHODS = ("auto", "empirical", "asymptotic", "bootstrap")
LEAST_REPLICATES, MOST_REPLICATES = 19, 100_000
_CHUNK_POINTS = 500_000
_CLOSE = 2e-3  # Mean squared move of κ, in standard errors, at which a refit stops.


def check_request(method: str, level: float, replicates: int, seed: int | None) -> None:
    if method not in METHODS:
        raise InputError(f"Unknown method {method!r}. Choose from {', '.join(METHODS)}.")
    if not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, so it cannot be {level}.")
    if seed is not None and seed < 0:
        raise InputError(f"The seed must be 0 or more, so it cannot be {seed}.")
    if method == "bootstrap" and not LEAST_REPLICATES <= replicates <= MOST_REPLICATES:
        raise InputError(
            f"A bootstrap takes {LEAST_REPLICATES} to {MOST_REPLICATES:,} replicates, "
            f"not {replicates}."
        )


def settled_seed(seed: int | None) -> int:
    """The seed given, or a fresh one that can be reported."""
    return int(np.random.default_rng().integers(2**31)) if seed is None else int(seed)


class Replicator:
    """Makes and refits replicates, several at once. Each has its own seed, by its index."""

    def __init__(
        self,
        result: FitResult,
        fit: Corrected,
        seed: int,
        stream: int = 0,
        noise: BatchNoise | None = None,
    ) -> None:
        self._fit, self._seed, self._stream = fit, seed, stream
        self._noise = noise_of(result) if noise is None else noise
        self._weights, self._gaps = fitted_weights(result), gaps_of(result.run, result.used)
        self._echo = result.echo
        part = DRIFTS[fit.drift]
        if (frame := part.frame(self._echo)) is not None:
            self._fit = fit = replace(fit, phi=fit.phi / frame)
        self.correction = part.correction(result.batches, result.points)
        covariance = self._noise.total * (1 / self._weights)
        self.kappa, phi = _truth(fit, covariance.inverse())
        self._signal = np.outer(phi, self.kappa)
        self._mix = np.ascontiguousarray(covariance.root().matrix)
        self._part = part.for_replicates(fit.phi, self._echo, self._gaps, fit.smoothing)
        self.chunk = int(np.clip(_CHUNK_POINTS // self._signal.size, 1, 50))

    def refit(self, indices: range) -> tuple[Batches, Iterate]:
        batches = self._simulate(indices)
        kappa, noise = np.tile(self.kappa, (len(indices), 1)), self._noise
        state = evaluate(batches, self._part, kappa, noise)
        for _ in range(60):
            kappa, noise = advance(batches, state, rescale=True)
            close = moved(state, kappa) < _CLOSE * 2 * batches.points
            state = evaluate(batches, self._part, kappa, noise)
            if close:
                break
        return batches, state

    def pivots(self, indices: range) -> tuple[Floats, Floats]:
        """Each replicate's error over its own standard error, for the spectrum and the wave."""
        state = self.refit(indices)[1]
        kappa, noise = state.kappa, accuracy(state, self._fit.drift, self.correction).kappa_noise
        if self._fit.basis is None:
            phi = state.drift.phi
            turn = np.exp(1j * np.angle(np.vecdot(self._fit.phi, phi)))[:, None]
        else:
            turn = turn_to_real(guide_of(kappa, noise, self._fit.basis)[1])
            turn *= np.where((turn * kappa).real @ self.kappa.real < 0, -1, 1)[:, None]
        delta = DeltaMethod.of(kappa * turn, noise.turned(turn), self._fit.basis)
        error, (of_spectrum, of_wave) = delta.centre - self.kappa, standard_errors(delta)
        return error.real / of_spectrum, error.imag / of_wave

    def _simulate(self, indices: range) -> Batches:
        count, points = self._signal.shape
        centred, normal = (
            np.empty((len(indices), count, points), complex),
            np.empty((count, points, 2)),
        )
        for index, block in zip(indices, centred, strict=True):
            seed = np.random.SeedSequence(self._seed, spawn_key=(self._stream, index))
            np.random.Generator(np.random.SFC64(seed)).standard_normal(out=normal)
            np.matmul(normal, self._mix, out=block.view(float).reshape(normal.shape))
            block -= block.mean(axis=1, keepdims=True)
            block += self._signal
        return Batches(centred, self._echo, Sym.scatter(centred), self._weights, self._gaps)


def _truth(fit: Corrected, precision: Sym) -> tuple[Complexes, Complexes]:
    """κ with the scatter of its signal, and φ as large as it must be to give κ̂ its noise."""
    free, moment = len(fit.kappa) - 1, moment_of(fit.kappa)
    signal = signal_moment(moment, fit.kappa_noise, free + 1)[0]
    signal = signal.at_least(1e-3 * moment.minor + 1e-12)
    kappa = normalised(reshaped(fit.kappa, signal))
    if fit.basis is not None:
        kappa = kappa * turn_to_real(moment_of(kappa - fit.basis @ (fit.basis.T @ kappa)))
        kappa = kappa if kappa.real @ fit.kappa.real >= 0 else -kappa
    meat = precision.through(Sym.outer(fit.phi)).sum()
    # K·C·K = G gives the bread K, whose energy is the true φ's and 2 for each point.
    root = fit.kappa_noise.root()
    bread = root.inverse().around(root.around(meat).root())
    energy = np.maximum(bread.inner(moment) - 2 * free, 0.01 * free)
    return kappa, fit.phi * np.sqrt(energy / meat.inner(moment_of(kappa)))


def in_chunks(
    work: Callable[[range], T],
    take: Callable[[T], object],
    replicates: int,
    chunk: int,
    threads: int | None,
) -> Job[None]:
    """Hand `take` the work on each chunk, in order, so that the threads change nothing."""
    cores = os.cpu_count() or 1
    threads = max(1, threads or min(cores if cores <= 2 else cores - 1, 8))
    starts, waiting = deque(range(0, replicates, chunk)), deque[Future[T]]()
    yield Progress("Bootstrap", 0, replicates)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads, "bootstrap") as pool:
        try:
            for done in range(chunk, replicates + chunk, chunk):
                # Large replicates are not queued ahead, so that a pause or a cancel acts soon.
                while starts and len(waiting) < threads + (chunk > 1):
                    start = starts.popleft()
                    waiting.append(pool.submit(work, range(start, min(start + chunk, replicates))))
                take(waiting.popleft().result())
                yield Progress("Bootstrap", min(done, replicates), replicates)
        finally:
            pool.shutdown(cancel_futures=True)
