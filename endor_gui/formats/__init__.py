"""Reading what labs have, and writing BES3T. `record` is our own HDF5 file."""

from endor_gui.formats.bruker.writer import write_bes3t, write_run
from endor_gui.formats.dataset import Dataset, NoBatchesError
from endor_gui.formats.delimited.text import read_columns
from endor_gui.formats.echoes.weights import EchoWeights
from endor_gui.formats.experiment import Experiment, describe
from endor_gui.formats.options import ReadOptions, correction_of
from endor_gui.formats.registry import EXTENSIONS, FORMATS, companions, data_files
from endor_gui.formats.runs.batches import bin_batches, join_runs, same_axis
from endor_gui.formats.runs.loading import (
    learn_echo,
    load_run,
    load_steps,
    outline_of,
    read_batches,
    read_dataset,
)
from endor_gui.formats.runs.unfinished import why_unfinished

__all__ = [
    "EXTENSIONS",
    "FORMATS",
    "Dataset",
    "EchoWeights",
    "Experiment",
    "NoBatchesError",
    "ReadOptions",
    "bin_batches",
    "companions",
    "correction_of",
    "data_files",
    "describe",
    "join_runs",
    "learn_echo",
    "load_run",
    "load_steps",
    "outline_of",
    "read_batches",
    "read_columns",
    "read_dataset",
    "same_axis",
    "why_unfinished",
    "write_bes3t",
    "write_run",
]
