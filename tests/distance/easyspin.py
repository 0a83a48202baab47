"""EasySpin's `saffron`, from its Python port, as the independent reference."""

import epreasy
import numpy as np


def saffron(offsets, coupling, tau, width, *, field=3.35, nucleus="19F", a_iso=0.0, grid=181):
    """At evenly spaced `offsets` from the Larmor frequency. Frequencies in MHz, the field in T."""
    larmor = float(np.ravel(epreasy.larmorfrq(nucleus, 1e3 * field))[0])
    system = {
        "S": 0.5,
        "g": 2.0023193,
        "Nucs": nucleus,
        "A": a_iso + coupling * np.array([-1.0, -1.0, 2.0]),
        "lwEndor": width,
    }
    experiment = {
        "Sequence": "MimsENDOR",
        "Field": 1e3 * field,
        "tau": tau,
        "Range": [larmor + offsets[0], larmor + offsets[-1]],
        "nPoints": len(offsets),
    }
    return np.asarray(epreasy.saffron(system, experiment, {"GridSize": grid})[1])


NITROXIDE = {"g": [2.00886, 2.00610, 2.00211], "A": [15.0, 11.0, 95.8]}


def dipolar_tensor(coupling, polar, azimuth):
    d = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    return coupling * (3 * np.outer(d, d) - np.eye(3))


def sweep(offsets, field):
    larmor = float(np.ravel(epreasy.larmorfrq("19F", 1e3 * field))[0])
    ends = [larmor + offsets[0], larmor + offsets[-1]]
    return {"Field": 1e3 * field, "Range": ends, "nPoints": len(offsets)}


def saffron_nitroxide(offsets, tensor, tau, width, field, ghz, excitation, grid=31):
    """Its weight at an offset Δ is exp(−Δ²/W²), so W is a full width over 2√ln2."""
    system = {
        "S": 0.5,
        "g": NITROXIDE["g"],
        "Nucs": "14N,19F",
        "A": np.vstack([np.diag(NITROXIDE["A"]), tensor]),
        "lwEndor": width,
    }
    experiment = sweep(offsets, field) | {"Sequence": "MimsENDOR", "tau": tau, "mwFreq": ghz}
    experiment["ExciteWidth"] = excitation / (2 * np.sqrt(np.log(2)))
    options = {"GridSize": grid, "GridSymmetry": "Ci", "Nuclei": [2], "OriThreshold": 1e-3}
    return np.real(epreasy.saffron(system, experiment, options)[1])
