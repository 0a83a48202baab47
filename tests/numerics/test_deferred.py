import pickle

import numpy as np
import pytest

import endor_gui as eg
from endor_gui.models import assembly


@pytest.mark.parametrize("model", ["homoscedastic", "echo-phased", "averaging"])
def test_the_scatter_is_worked_out_when_a_band_asks_and_is_the_same(model, monkeypatch):
    run = eg.simulate("mims-94", batches=20, points=60).run
    at_once = eg.rephase(eg.fit(run, model), "maximum")
    with monkeypatch.context() as patch:
        patch.delattr(assembly, "contributions_of")
        later = eg.rephase(eg.fit(run, model, 0.3), "maximum")
    for fit in (pickle.loads(pickle.dumps(later)), later):
        np.testing.assert_allclose(
            eg.confidence_band(fit, "empirical").standard_error,
            eg.confidence_band(at_once, "empirical").standard_error,
            rtol=1e-4,
        )
