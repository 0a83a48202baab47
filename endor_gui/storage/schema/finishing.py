"""What is stored of the finishing steps, and of a derived spectrum.

A finished spectrum follows from its source and its steps, with no fit.
"""

from dataclasses import dataclass, replace

from endor_gui.estimators.covariance import Covariance
from endor_gui.finishing import Derivation, Finished, Larmor, Processing, Term, finish_spectrum
from endor_gui.finishing.linear import Mixture
from endor_gui.run import Source
from endor_gui.storage.schema.layout import Layout
from endor_gui.support.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class StoredSpectrum:
    """The `Finished` of a subtraction or a sum, as plain arrays."""

    axis: Floats
    effect: Floats
    lower: Floats
    upper: Floats
    """These four are for other programs to plot."""
    axis_unit: str
    processing: Processing
    proposed: bool
    problems: tuple[str, ...]
    larmor: Larmor
    level: float
    simultaneous: bool
    derivation: Derivation
    points: Floats
    spectrum: Floats
    own: Floats
    rows: Floats
    degrees_of_freedom: float
    gain: complex
    doubts: tuple[str, ...]
    """From `points` on: the `Mixture` before any step. The rest is its exact `Covariance`."""
    white_variance: Floats
    shared_rows: Floats
    mix: Floats
    mix_columns: Indices
    mix_starts: Indices
    design: Floats
    solve: Floats
    subtracted: Floats | None = None
    noise_keys: Indices | None = None

    @staticmethod
    def of(made: Finished) -> "StoredSpectrum":
        source = made.steps.source
        assert made.derivation
        assert isinstance(source, Mixture)
        noise, mix = source.exact, source.exact.mix
        assert noise.fitted
        shown = "axis effect lower upper axis_unit processing proposed problems larmor level"
        return StoredSpectrum(
            **{name: getattr(made, name) for name in shown.split()},
            **{x: getattr(source, x) for x in ("spectrum", "own", "rows", "gain", "doubts")},
            simultaneous=made.simultaneous,
            derivation=made.derivation,
            points=source.axis,
            degrees_of_freedom=source.freedom,
            white_variance=noise.own,
            shared_rows=noise.rows,
            mix=mix.data,
            mix_columns=mix.indices,
            mix_starts=mix.indptr,
            design=noise.fitted[0],
            solve=noise.fitted[1],
            subtracted=made.subtracted,
            noise_keys=source.keys,
        )

    def finished(self) -> Finished:
        from scipy.sparse import csr_array

        size, dof = (len(self.points), len(self.white_variance)), self.degrees_of_freedom
        mix = csr_array((self.mix, self.mix_columns, self.mix_starts), shape=size)
        exact = Covariance(
            self.white_variance, self.shared_rows, dof, mix, (self.design, self.solve)
        )
        values = self.points, self.spectrum, self.own, self.rows
        source = Mixture(*values, dof, self.gain, self.doubts, exact, self.noise_keys)
        run = self.derivation.as_run(self.points, self.spectrum, self.axis_unit)
        made = finish_spectrum(
            source, run, self.processing, self.level, self.simultaneous, larmor=self.larmor
        )
        return replace(
            made,
            proposed=self.proposed,
            problems=self.problems,
            derivation=self.derivation,
            subtracted=self.subtracted,
        )


LAYOUTS = {
    Processing: Layout(
        """baseline baseline_regions mirror smooth bin scale nucleus field_tesla centre offset
        cursors mirror_image"""
    ),
    Larmor: Layout("nucleus field_tesla frequency guessed corrected"),
    Source: Layout("path sha256"),
    Term: Layout("label factor shift by_echo model batches simulated sources"),
    Derivation: Layout(
        """terms subtraction matched_in k_error notices axis_name field_tesla microwave_ghz inverted
        fits"""
    ),
    StoredSpectrum: Layout(
        """axis effect lower upper axis_unit processing proposed problems larmor level simultaneous
        derivation points spectrum own rows degrees_of_freedom gain doubts white_variance
        shared_rows mix mix_columns mix_starts design solve subtracted noise_keys"""
    ),
}
