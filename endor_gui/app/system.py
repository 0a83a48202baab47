"""What is settled before Qt and NumPy load: whether a window can open, and the share of the CPU.

Left to itself, Qt aborts over a missing library and blames the wrong one.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

_M_ARENA_MAX = -8
# Library: (Debian and Ubuntu package, RHEL and Fedora package).
_PACKAGES = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL"),
    "libGL.so.1": ("libgl1", "mesa-libGL"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libX11.so.6": ("libx11-6", "libX11"),
}
_X11_PACKAGES = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}


def share_the_processor() -> None:
    """Call before NumPy is imported."""
    # A worker making many small NumPy calls otherwise keeps the interpreter for 5 ms at a time.
    # Windows rounds a wait under 1 ms down to none, so that waiting threads would spin.
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0001)
    if sys.platform == "linux":
        # With glibc's heap for each thread, what one worker frees is of no use to the next.
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    # One core is left to the spectrometer's program. The variables reach SciPy's own BLAS too,
    # which is not loaded yet.
    threads = str(max(1, min(4, (os.cpu_count() or 1) - 1)))
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, threads)


def step_back() -> None:
    """Let the window and other programs go before this thread. Windows sees to that itself."""
    if sys.platform == "linux":  # Only there is the priority a thread's own.
        with suppress(OSError):
            os.nice(4)


def platform_plugin() -> str | None:
    """The Qt platform that will be used on Linux, or None where there is no display."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen.split(";")[0].split(":")[0]
    if os.environ.get("WAYLAND_DISPLAY"):
        return "wayland"
    return "xcb" if os.environ.get("DISPLAY") else None


def obstacle(load: Callable[[str], object] = ctypes.CDLL) -> str | None:
    """Why no window can open, and what to do about it. None if nothing is known to be wrong."""
    if sys.platform != "linux":
        return None
    plugin = platform_plugin()
    if plugin is None:
        return "There is no display to open a window on. Without one, use endor-cli."
    cause = _load_error(load, _plugin_file("xcb" if plugin == "xcb" else "offscreen"))
    if cause is None:
        return None
    wanted = _PACKAGES | _X11_PACKAGES if plugin == "xcb" else _PACKAGES
    missing = {name: packages for name, packages in wanted.items() if _load_error(load, name)}
    if not missing:
        return f"Qt cannot be loaded: {cause}"
    debian, red_hat = (" ".join(dict.fromkeys(p)) for p in zip(*missing.values(), strict=True))
    return (
        f"These system libraries are missing: {', '.join(missing)}.\n"
        f"  Debian, Ubuntu: sudo apt install {debian}\n"
        f"  RHEL, Fedora:   sudo dnf install {red_hat}"
    )


def _plugin_file(plugin: str) -> str | None:
    """None for a Qt that is not laid out as the PySide6 wheels are."""
    spec = find_spec("PySide6")
    for folder in (spec and spec.submodule_search_locations) or ():
        file = Path(folder, "Qt", "plugins", "platforms", f"libq{plugin}.so")
        if file.is_file():
            return str(file)
    return None


def _load_error(load: Callable[[str], object], library: str | None) -> str | None:
    try:
        if library is not None:
            load(library)
    except OSError as error:
        return str(error)
    return None
