"""A spectrometer's program as a process of its own. It saves in place, and in pieces.

    python writer.py FORM PATH BATCHES.npy SECONDS

It knows nothing of the package, so that the package's writer cannot hide a reader's mistake.
"""

import os
import random
import sys
import time
from pathlib import Path

import numpy as np

START, WIDTH = 380.0, 40.0


def pair(values, scans=None, start=START):
    """The bytes of a descriptor and of a data file."""
    values = np.asarray(values)
    lines = ["#DESC\t1.2", "BSEQ\tBIG", "IKKF\tCPLX", "IRFMT\tD", "XTYP\tIDX"]
    lines += [f"XPTS\t{values.shape[-1]}", f"XMIN\t{start}", f"XWID\t{WIDTH}", "XUNI\t'MHz'"]
    if values.ndim == 2:
        lines += ["YTYP\tIDX", f"YPTS\t{len(values)}", "YMIN\t1", f"YWID\t{len(values) - 1}"]
    if scans:
        lines += ["#DSL\t1.0", ".DVC     recorder, 1.0", f"NbScansDone        {scans}"]
    return "\n".join([*lines, ""]).encode(), values.astype(">c16").tobytes()


def save(path, values, scans=None, start=START, stall=0.0):
    for suffix, content in zip((".DSC", ".DTA"), pair(values, scans, start), strict=True):
        cut = random.randrange(len(content))
        with open(Path(path).with_suffix(suffix), "wb") as file:
            file.write(content[:cut])
            file.flush()
            time.sleep(stall * random.random())
            file.write(content[cut:])


def main(form, path, batches, seconds):
    path, signal, seconds = Path(path), np.load(batches), float(seconds)
    stall = seconds / 3
    for count in range(1, len(signal) + 1):
        if form == "folder":
            save(path / f"scan_{count}.DSC", signal[count - 1], stall=stall)
        elif form == "rows":
            rows = np.where(np.arange(len(signal))[:, None] < count, signal, 0)
            begun = rows.copy()
            begun[count - 1, signal.shape[1] // 2 :] = 0
            save(path, begun, stall=stall)
            time.sleep(seconds / 2)
            save(path, rows, stall=stall)
        elif form == "sum":
            save(path, signal[:count].sum(axis=0), stall=stall)
        else:
            save(path, signal[:count].mean(axis=0), scans=count, stall=stall)
        time.sleep(seconds)


if __name__ == "__main__":
    random.seed(os.path.basename(sys.argv[2]))
    main(*sys.argv[1:])
