"""Reading any file of named arrays, once its format has listed them."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from endor_gui.findings.wording import reading as say
from endor_gui.formats import disk
from endor_gui.formats.containers import stated
from endor_gui.formats.containers.choosing import choose_signal, named_signal
from endor_gui.formats.containers.cubes import as_transients
from endor_gui.formats.containers.matrices import as_batches
from endor_gui.formats.containers.named_arrays import (
    Contents,
    Stored,
    stacked_series,
    with_parts_joined,
)
from endor_gui.formats.dataset import Dataset, Outline
from endor_gui.formats.delimited.tables import refuse_results
from endor_gui.formats.options import ReadOptions

Lister = Callable[[Path], AbstractContextManager[Contents]]


def outline(contents: Lister, path: Path) -> Outline:
    with contents(path) as found:
        arrays = [array for array in found.arrays if array.shape and all(array.shape)]
        arrays = stacked_series(arrays) + sorted(arrays, key=lambda array: -math.prod(array.shape))
    return Outline(arrays=tuple((array.name, array.describe()) for array in arrays))


def read(contents: Lister, path: Path, options: ReadOptions) -> Dataset:
    with contents(path) as (arrays, texts, notices):
        hertz = stated.bruker_number(arrays, "MWFQ")
        return replace(
            _assembled(arrays, texts, options).noting(*notices),
            field_tesla=stated.bruker_number(arrays, "B0VL"),
            microwave_ghz=hertz and hertz / 1e9,
            parameters={"EXPT": "CW"} if stated.is_continuous_wave(texts) else {},
            sources=(disk.checksum(path),),
        )


def _assembled(arrays: list[Stored], texts: dict[str, str], options: ReadOptions) -> Dataset:
    stored = [array for array in arrays if array.shape and all(array.shape)]
    joined = with_parts_joined(stored)
    joined += stacked_series(joined)
    others: list[Stored] = []
    if options.variable is not None:
        signal = named_signal(joined, stored, options)
    else:
        if not any(array.is_complex and len(array.shape) > 1 for array in joined):
            refuse_results([array.label[0] for array in joined])
        signal, others = choose_signal([a for a in joined if a.name != options.axis_variable])
    taken = {signal.name, *signal.stacked, *(options.variable or "").split(",")}
    rest = [stated.as_described(array, texts) for array in joined if array.name not in taken]
    data = as_transients(signal, rest, texts, options) or as_batches(signal, rest, texts, options)
    # The axis is no other signal, and nor is a vector with one number a batch.
    slower = {(dimension.size,) for dimension in data.dimensions[1:]}
    names = [
        a.name
        for a in others
        if not (a.is_vector and (a.shape in slower or np.array_equal(a.load(), data.axis)))
    ]
    return data.noting(say.CHOSEN_SIGNAL(name=signal.name, choices=names)) if names else data
