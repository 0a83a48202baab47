"""A study, of format version 3, opens in every later release. Never write it anew.

It holds three simulated fields of a nitroxide, and one of every other kind of part.
"""

from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_array

import endor_gui as eg
from tests.storage.test_version_1 import datasets

FILE = Path(__file__).parent / "version-3" / "study.h5"


def test_it_opens_with_every_result_as_it_was():
    study = eg.open_study(FILE)
    labels = [part.label for part in study.parts]
    assert labels == ["gx", "gy", "gyz", "Sum", "gx − gy", "Distance", "model"]
    assert (study.title, study.figures) == ("Compound 1", {"stack": {"width_cm": 8.5}})
    gy, found = study["gy"], study.result("Distance")
    assert (gy.colour, gy.weight, gy.saved.notes) == ("#aa3300", 2.0, "Probe α")
    assert gy.analysis.result.spectrum[30] == -0.024486315187092204
    assert study.analyses[2].experiment.rf_pulse_us == 80
    assert (found.lower, found.upper) == (10.240154969018658, 10.49555471449413)
    assert (found.adequate, found.mobility, found.label.name) == (True, "rigid", "nitroxide")
    assert study.result("gx − gy").upper[30] == pytest.approx(0.413013420545547)
    assert study.result("Sum").effect[30] == pytest.approx(0.141087251738785)
    assert (study["model"].over, study["model"].y) == (study["Distance"].key, (0, 1, 0))
    assert study.analyses[0].goodness.verdict.code == "verdict.fits"


def test_nothing_is_lost_by_opening_and_saving(tmp_path):
    eg.save_study(tmp_path / "again.h5", eg.open_study(FILE))
    again, before = datasets(tmp_path / "again.h5"), datasets(FILE)
    for held in (again, before):
        # The entries in a row of a sparse matrix may come in any order.
        for key in [key for key in held if key.endswith("/mix")]:
            held[key] = csr_array((held[key], held.pop(f"{key}_columns"), held[f"{key}_starts"]))
            held[key] = held[key].toarray()
    for key, value in before.items():
        if getattr(value, "dtype", np.dtype("S")).kind == "f" and value.shape is not None:
            np.testing.assert_allclose(again[key], value, atol=1e-9, err_msg=key)
        else:
            np.testing.assert_array_equal(again[key], value, key)
