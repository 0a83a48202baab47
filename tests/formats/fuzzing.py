"""Fuzzing the parsers with atheris. Any input must end, quickly, in a run or an `InputError`.

    pip install atheris
    python -m tests.formats.fuzzing bes3t|specman|text|ciqtek FOLDER -max_total_time=600

FOLDER keeps the corpus, and any input that fails. Further flags go to libFuzzer. An input is a byte
that picks the reading options and then the file, or a descriptor, `SPLIT`, and its data file.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

SPLIT = b"\n~~~~\n"
SUFFIXES = {"bes3t": (".DSC", ".DTA", ".XGF"), "specman": (".exp", ".d01"), "text": (".csv",)}
SUFFIXES["ciqtek"] = (".epr",)
OPTIONS = (
    *({},) * 8,
    *({"rows": kind} for kind in ("sums", "means", "re-im")),
    *({"layout": name} for name in ("long", "wide", "blocks", "real", "no-axis")),
    *({"rf_runs": way} for way in ("across", "down")),
    *({"channel": 2}, {"rf_axis": "y"}, {"echo_window": (2, 3)}, {"decimal": "comma"}),
    *({"axis_unit": "kHz"}, {"bin": 2}),
    *({"signal_columns": "2-"}, {"signal_columns": "3,2", "axis_column": 1}, {"axis_column": 0}),
    *({"batch_column": 1}, {"axis_column": 2}, {"skip": 1}, {"points": 3}, {"axis_centre": 5}),
    *({"axis_range": (9, 1)}, {"axis_column": 2, "rf_runs": "across"}, {"layout": "real-no-axis"}),
)
MOST_CPU_SECONDS = 2.0


def try_input(parser, content, folder):
    """The run, or the `InputError`. Anything else, a warning too, is raised."""
    from endor_gui.errors import InputError
    from endor_gui.formats import describe, load_run, outline_of

    suffixes = SUFFIXES[parser]
    parts = content[1:].split(SPLIT, len(suffixes) - 1)
    for suffix, part in zip(suffixes, [*parts, b"", b""], strict=False):
        (folder / f"run{suffix}").write_bytes(part)
    options = OPTIONS[content[0] % len(OPTIONS)] if content else {}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            outline_of(folder / f"run{suffixes[0]}")
            run = load_run(folder / f"run{suffixes[0]}", **options)
        except InputError as error:
            return error
        describe(run).rows()
        return run


def seeds(parser, folder):
    """Small files of each shape that the parser knows."""
    import numpy as np

    from tests.formats import test_awkward, test_experiment, test_layouts, test_text, writers

    signal, rf = writers.measured(4, 8)
    cube = signal[:2, :, None] * np.exp(-(np.linspace(-6, 6, 20) ** 2)) + 0.1 * np.arange(20) % 1
    path = folder / f"seed{SUFFIXES[parser][0]}"

    def saved(_):
        files = [path.with_suffix(suffix) for suffix in SUFFIXES[parser]]
        return b"\0" + SPLIT.join(file.read_bytes() for file in files if file.exists())

    if parser == "bes3t":
        program = test_experiment.xepr("a", a=test_experiment.MIMS)
        yield saved(writers.bes3t_run(path, signal, rf, program, DATE="1/2/21", TIME="1:2:3"))
        yield saved(writers.bes3t_run(path, signal.cumsum(0), rf, B0VL=3.3, MWFQ=9e10))
        yield saved(writers.bes3t_run(path, signal, rf, IKKF="REAL,REAL", IRNAM="'Re','Im'"))
        own = ".DVC endorDrift\nOrder up\nSweeps 2\nTimes 1,2,3,4\nWeights 1,1,2,1\nTau 2 us\n"
        yield saved(writers.bes3t_run(path, signal, rf, own, XTYP="IGD")) + SPLIT + bytes(range(64))
        keys = {"XPTS": 20, "XNAM": "t", "XUNI": "ns", "YPTS": 8, "YMIN": 1, "YWID": 7, "ZPTS": 2}
        data = cube.astype(">c8").tobytes()
        yield saved(writers.bes3t(path, data, IRFMT="F", YUNI="MHz", **keys))
    elif parser == "specman":
        program = "[program]\nmwpulse a\nwait tau\nmwpulse a\nrfpulse b\nmwpulse a\ndetect"
        yield saved(writers.specman_run(path, signal, rf, extra=f"scans = 2\n{program}"))
        scope = "[scope]\ndfScopeIntWindowPos = 8\ndfScopeIntWindowWidth = 4"
        scope += "\ndfScopeBaselinePos1 = 15\ndfScopeBaselineWidth1 = 4"
        params = ["RF = 1 MHz logto 9 MHz;p", "f = 1 GHz step 1 MHz", "tau = 2 us", "n = 1, 2"]
        streams = {"Re": cube.real, "Im": cube.imag}
        for first, triggers in (("T,20", 1), ("T,10", 2), ("I,50", 20)):
            sweeps = [f"transient = {first},1,a,b", "sweep0 = Xr,8,1,f,RF", "sweep1 = Y,2,1,n"]
            extra = f"triggers = {triggers}\n{scope}"
            yield saved(writers.specman(path, streams, sweeps, params, extra, "<f4"))
    elif parser == "ciqtek":
        yield saved(
            test_awkward.ciqtek(path, signal, type="CW", setting={"pushButton_Temp_OnOff": 1})
        )
    else:
        yield saved(
            writers.table(path, "", [x for y in signal.real for x in (["# scan"], *y[:, None])])
        )
        yield saved(writers.table(path, "", [(n // 2 / 100, f"{n}.5 - 2im") for n in range(12)]))
        tables = [("", rows) for rows in (test_layouts.SHAPES | test_layouts.TIMED).values()]
        for n, (header, rows) in enumerate([*tables, *test_text.SAME_RUN.values()]):
            small = [[str(x)[:9] for x in row[:7]] for row in (*rows[:9], *rows[41:50])]
            header = ",".join(header.split(",")[:7])
            yield saved(writers.table(path, header, small, "," if header else ",\t; "[n % 4]))


def main(parser, kept, *flags):
    import atheris

    with atheris.instrument_imports(include=["endor_gui"]):
        import endor_gui.formats  # noqa: F401

    corpus = Path(kept) / parser
    corpus.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for n, seed in enumerate(seeds(parser, Path(scratch))):
            (corpus / f"seed-{n}").write_bytes(seed)

        def one(content):
            start = time.process_time()
            try_input(parser, content, Path(scratch))
            if time.process_time() - start > MOST_CPU_SECONDS:
                raise TimeoutError("This input is slow.")

        limits = ["-max_len=8192", "-len_control=0", "-timeout=60", "-rss_limit_mb=1500"]
        atheris.Setup(
            [sys.argv[0], str(corpus), f"-artifact_prefix={corpus}-", *limits, *flags], one
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
