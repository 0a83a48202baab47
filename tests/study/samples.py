from dataclasses import replace
from functools import cache

import endor_gui as eg
from endor_gui.study import Imported, Study, analyse_study

LABELS = ["gx", "gy", "blank"]


@cache
def runs():
    sizes = {"batches": 16, "points": 64}
    made = [eg.simulate("distance", seed=n, strength=30.0, **sizes).run for n in (1, 2)]
    return (*made, eg.simulate("distance", seed=3, strength=0.0, **sizes).run)


@cache
def _full():
    study = Study.of(runs(), LABELS).apply(["gx"], excluded=(2,), smooth=0.01).apply(tau_us=2.0)
    study = study.edit("gy", colour="#aa3300", weight=2.0, notes="Probe α,\n=SUM(A1)")
    study = study.sum(["gx", "gy"]).subtract("gx", "blank").fit_together(["gx", "gy"], form="one")
    curve = Imported("simulation", (48.4, 48.6, 48.8), (0.0, 1.0, 0.0), "MHz", study["gx"].key)
    return analyse_study(study.add(curve))


def full_study():
    """With every kind of part, and all results. It has met no file."""
    figures = {"stack": {"width_cm": 8.5, "order": [1, 0]}}
    return Study(**vars(_full()) | {"seen": {}, "figures": figures, "title": "Compound 1"})


def described(study):
    """All but the runs and the results."""
    members = [
        (replace(x, saved=None), x.saved.settings, x.saved.notes, x.saved.log)
        for x in study.members
    ]
    return members, study.derived, study.joints, study.curves, study.figures, study.title
