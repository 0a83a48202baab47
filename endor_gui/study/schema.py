"""What is stored of a study's parts. A run's settings and results are as in a saved analysis."""

from dataclasses import fields

from endor_gui.formats import ReadOptions
from endor_gui.storage import saved
from endor_gui.storage.codec import Codec
from endor_gui.storage.schema import Layout
from endor_gui.study.parts import Derived, Imported, Joint, Member

_PART = "label key colour weight shown"

CODEC = Codec(
    {
        **saved.CODEC.layouts,
        Member: Layout(f"{_PART} paths options", unstored="saved"),
        Derived: Layout(f"{_PART} kind parts scale regions processing"),
        Joint: Layout(f"{_PART} parts settings summed"),
        Imported: Layout(f"{_PART} x y unit over path"),
        # Its fields are public names and flags, so they never change.
        ReadOptions: Layout(" ".join(option.name for option in fields(ReadOptions))),
    }
)

RECIPES = {"derived": Derived, "joints": Joint, "curves": Imported}
"""The parts of a study that are not runs, by their names in it and in its file."""
