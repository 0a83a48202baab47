"""Tables for MATLAB, and spectra for Xepr and EasySpin."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from endor_gui import formats
from endor_gui.analysis import Analysis
from endor_gui.export.origin import SOFTWARE, identifier, provenance
from endor_gui.export.tables import Table
from endor_gui.files import replacing

_MAT_HEADER_BYTES = 116


def write_mat(path: Path, table: Table, origin: Mapping[str, str]) -> None:
    from scipy.io import savemat

    variables: dict[str, Any] = {name: _for_matlab(values) for name, values in table.items()}
    variables["provenance"] = {identifier(label): value for label, value in origin.items()}
    with replacing(path) as temporary, temporary.open("wb") as file:
        savemat(file, variables, oned_as="column")
        # The format begins with free text.
        file.seek(0)
        file.write(f"MATLAB 5.0 MAT-file, Software: {SOFTWARE}".ljust(_MAT_HEADER_BYTES).encode())


def _for_matlab(values: Any) -> np.ndarray:
    """Text becomes a cell array, and whole numbers doubles, as MATLAB's users expect."""
    array = np.asarray(values)
    return array.astype(object if array.dtype.kind == "U" else float, copy=False)


def write_spectrum_bes3t(path: Path, analysis: Analysis) -> None:
    """One complex curve: the spectrum as its real part and the wave as its imaginary part."""
    run, result = analysis.run, analysis.result
    origin = [f"{label}: {value}" for label, value in provenance(analysis).items()]
    formats.write_bes3t(
        path,
        result.kappa,
        result.axis,
        axis_name=run.axis_name,
        axis_unit=run.axis_unit,
        title=run.title,
        field_tesla=run.field_tesla,
        microwave_ghz=run.microwave_ghz,
        simulated=run.simulated,
        comments=["Re is the spectrum, and Im the wave.", *origin],
    )
