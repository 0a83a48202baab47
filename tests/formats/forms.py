"""One run, saved in each form that can be opened."""

import numpy as np
from scipy.io import savemat

from endor_gui.formats import write_run
from endor_gui.formats.record import write_record
from endor_gui.run import Run
from tests.formats import writers


def _saved(name, save):
    def form(folder, signal, rf):
        save(folder / name, signal, rf)
        return folder / name

    return form


def _each_batch(extension, save):
    def form(folder, signal, rf):
        (folder / "scans").mkdir()
        for n, batch in enumerate(signal):
            save(folder / "scans" / f"scan_{n + 8}{extension}", batch, rf)
        return folder / "scans"

    return form


def _long(path, signal, rf):
    writers.table(path, "batch,RF (MHz),Re,Im", writers.long_rows(signal, rf))


def _wide(path, signal, rf):
    header = "\t".join(writers.wide_header(len(signal)))
    writers.table(path, header, writers.wide_rows(signal, rf), "\t")


def _one_batch(path, batch, rf):
    writers.table(path, "X [MHz]   Re[V] Im[V]", writers.wide_rows(batch[None], rf), " ")


FILES = {
    "bes3t": _saved("run.DSC", writers.bes3t_run),
    "our bes3t": _saved("run.DSC", lambda path, y, rf: write_run(path, Run(y, rf))),
    "specman": _saved("run.exp", writers.specman_run),
    "long": _saved("run.csv", _long),
    "wide": _saved("run.txt", _wide),
    "mat 5": _saved("run.mat", lambda path, y, rf: savemat(path, {"a": y.T, "b": rf})),
    "mat 7": _saved(
        "run.mat", lambda path, y, rf: savemat(path, {"s": {"y": y, "x": rf}}, do_compression=True)
    ),
    "mat 7.3": _saved("run.mat", lambda path, y, rf: writers.matlab_73(path, {"a": y, "b": rf})),
    "npy": _saved("run.npy", lambda path, y, rf: np.save(path, np.column_stack([rf, y.T]))),
    "npz": _saved("run.npz", lambda path, y, rf: np.savez_compressed(path, y, rf)),
    "hdf5": _saved("run.h5", lambda path, y, rf: writers.hdf5(path, {"g/a": y.T, "g/b": rf})),
    "record": _saved("run.h5", lambda path, y, rf: write_record(path, Run(y, rf))),
}
FORMS = FILES | {
    "bes3t folder": _each_batch(".DSC", writers.bes3t_run),
    "specman folder": _each_batch(".exp", writers.specman_run),
    "text folder": _each_batch(".dat", _one_batch),
}
