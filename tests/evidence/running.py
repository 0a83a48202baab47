"""Runs one part, and says when, on what and for how long."""

import multiprocessing
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module, metadata
from pathlib import Path

from threadpoolctl import threadpool_limits

from endor_gui.app.system import platform_plugin, share_the_processor
from endor_gui.version import __version__
from tests.evidence.document import ROOT
from tests.evidence.page import Page


def measure(part, *, scale=1.0, seed=0, tiny=False, cores=1):
    """The part's section of the page."""
    stamp = f"{time.strftime('%Y-%m-%d')}, version {__version__}, {_commit()}"
    began, page = (time.monotonic(), sum(os.times()[:4])), partial(Page, scale, seed, tiny=tiny)
    if part.timed:
        share_the_processor()  # For the child's BLAS, which reads the environment as it loads.
        results = apart(_as_the_app_runs, part, page())
        cost = f"{time.monotonic() - began[0]:.0f} s"
    else:
        pool = ProcessPoolExecutor(cores, initializer=threadpool_limits, initargs=(1,))
        with pool, threadpool_limits(1):
            results = _written(part, page(spread=pool.map if cores > 1 else map))
        cost = f"{sum(os.times()[:4]) - began[1]:.0f} s of processor time"
    options = f"scale {scale:g}, seeds from {seed}"
    return part.section(results, f"{stamp}, {options}; {cost} on {_machine()}.")


def apart(work, *arguments):
    """In a new process, whose peak of memory is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _written(part, page):
    getattr(import_module(part.module), part.function)(page)
    return str(page)


def _as_the_app_runs(part, page):
    share_the_processor()
    if sys.platform == "linux" and platform_plugin() is None:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["ENDOR_DRIFT_HOME"] = tempfile.tempdir = home
        return _written(part, page)


def _commit():
    git = partial(subprocess.check_output, cwd=ROOT, text=True, stderr=subprocess.DEVNULL)
    try:
        commit = git(["git", "rev-parse", "--short", "HEAD"]).strip()
        changed = git(["git", "status", "--porcelain", "endor_gui", "resources", "tests"])
    except (OSError, subprocess.CalledProcessError):
        return "commit unknown"
    return f"commit {commit}{' with changes' if changed else ''}"


def _machine():
    processor, system = platform.processor() or platform.machine(), platform.platform(terse=True)
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[0]
    with suppress(OSError):
        system = platform.freedesktop_os_release()["PRETTY_NAME"]
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in ("NumPy", "SciPy"))
    python = f"Python {platform.python_version()}"
    return f"{processor} ({os.cpu_count()} cores), {system}, {python}, {libraries}"
