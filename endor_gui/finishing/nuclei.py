"""The nuclei that ENDOR is done on, and which of them a spectrum seems to be of."""

import re
import unicodedata

import numpy as np

from endor_gui.errors import InputError
from endor_gui.estimators.robust import running_mean
from endor_gui.finishing.baseline import baseline_steps, propose_regions
from endor_gui.inference.uncertainty import Uncertainty
from endor_gui.run import Run
from endor_gui.support.arrays import Floats

_USUAL = {
    "¹H": 42.577478,
    "²H": 6.535903,
    "⁷Li": 16.54828,
    "¹³C": 10.70840,
    "¹⁴N": 3.077706,
    "¹⁵N": 4.317267,
    "¹⁷O": 5.774236,
    "¹⁹F": 40.07758,
    "²³Na": 11.26885,
    "²⁷Al": 11.10309,
    "³¹P": 17.25145,
}
_ALSO = """¹¹B 13.6630  ²⁹Si 8.4655  ³³S 3.27172  ⁵¹V 11.2133  ⁵⁵Mn 10.5291  ⁵⁷Fe 1.37893
    ⁵⁹Co 10.0771  ⁶³Cu 11.2997"""
_SELDOM = """⁶Li 6.26613  ¹⁰B 4.57519  ²⁵Mg 2.6083  ³⁵Cl 4.17654  ³⁷Cl 3.47653  ³⁹K 1.98934
    ⁴³Ca 2.86892  ⁴⁵Sc 10.3590  ⁴⁷Ti 2.40409  ⁴⁹Ti 2.40475  ⁵³Cr 2.41148  ⁶¹Ni 3.81137
    ⁶⁵Cu 12.1032  ⁶⁷Zn 2.66937  ⁶⁹Ga 10.2477  ⁷¹Ga 13.0208  ⁷⁵As 7.31502  ⁷⁷Se 8.15678
    ⁷⁹Br 10.7042  ⁸¹Br 11.5384  ⁸⁵Rb 4.12529  ⁸⁷Rb 13.9814  ⁸⁹Y 2.09492  ⁹⁵Mo 2.78758
    ⁹⁷Mo 2.84628  ¹⁰³Rh 1.34767  ¹⁰⁷Ag 1.7314  ¹⁰⁹Ag 1.99041  ¹¹¹Cd 9.06913  ¹¹³Cd 9.48709
    ¹¹⁵In 9.3857  ¹¹⁹Sn 15.966  ¹¹⁷Sn 15.261  ¹²⁷I 8.57778  ¹²⁹Xe 11.8604  ¹³³Cs 5.62335
    ¹³⁹La 6.06115  ¹⁵⁷Gd 1.72652  ¹⁵⁵Gd 1.30727  ¹⁸³W 1.79565  ¹⁹⁵Pt 9.29194  ¹⁹⁹Hg 7.71232
    ²⁰⁵Tl 24.9749  ²⁰³Tl 24.7316  ²⁰⁷Pb 9.03369"""


def _table(text: str) -> dict[str, float]:
    return dict(zip(text.split()[::2], map(float, text.split()[1::2]), strict=True))


NUCLEI = _USUAL | _table(_ALSO) | _table(_SELDOM)
"""|γ|/2π of the bare nucleus, in MHz/T. Of an element, the more abundant isotope comes first."""

_RARITY = (
    dict.fromkeys(NUCLEI, 1.2)
    | dict.fromkeys(_USUAL | _table(_ALSO), 0.6)
    | {"¹H": 0.0, "¹⁹F": 0.15, "²H": 0.15, "¹⁴N": 0.3, "³¹P": 0.3, "¹³C": 0.35}
)
"""How much nearer the middle of the sweep than ¹H a nucleus must be, in half sweeps."""
_STRONGLY_COUPLED = ("¹H", "¹⁹F", "¹⁴N", "¹⁵N", "³¹P", "¹³C", "⁵⁷Fe")
"""Those that show as a pair of lines, 2ν apart, where the coupling exceeds that."""
PROBE_ERROR = 0.005
_GHZ_PER_TESLA = 28.025
_GRID = 1024


def plain_name(nucleus: str) -> str:
    """`19F` for `¹⁹F`."""
    return unicodedata.normalize("NFKC", nucleus)


def nucleus_named(name: str) -> str:
    """The key of `NUCLEI` for `19F`, `F19`, `f-19`, `¹⁹F` or `F`."""
    text = re.sub(r"[\s_-]", "", plain_name(name)).lower()
    text = {"d": "2h"}.get(text, text)
    for nucleus in NUCLEI:
        plain = plain_name(nucleus).lower()
        symbol = plain.lstrip("0123456789")
        if text in (plain, symbol + plain.removesuffix(symbol), symbol):
            return nucleus
    raise InputError(f"Unknown nucleus {name!r}. Choose from {', '.join(map(plain_name, NUCLEI))}.")


def guess_nucleus(
    run: Run, field_tesla: float | None = None, spectrum: Uncertainty | None = None
) -> str:
    """The nucleus that the sweep seems meant for, unless the lines of `spectrum` point to another.

    Empty if there is none. Without a field, g is taken as 2, which is too rough to judge lines by.
    """
    field = abs(field_tesla or run.field_tesla or (run.microwave_ghz or 0) / _GHZ_PER_TESLA)
    if not (field and run.is_rf):
        return ""
    middle, half = (run.axis.min() + run.axis.max()) / 2, np.ptp(run.axis) / 2
    away = {
        x: abs(g * field - middle) / (half + PROBE_ERROR * g * field) for x, g in NUCLEI.items()
    }
    # Some nucleus of the long list lies in almost any sweep, so one of those must be its middle.
    meant = [x for x in NUCLEI if away[x] <= (1 if x in _USUAL else 0.1)]
    guess = min(meant, key=lambda x: away[x] + _RARITY[x], default="")
    settled = guess and away[guess] < 0.1 and sum(x <= 1 for x in away.values()) == 1
    if settled or not (field_tesla or run.field_tesla):
        return guess
    if spectrum is None or (support := _support(spectrum, field, away)) is None:
        return guess
    best = max(support, key=lambda x: support[x] - 0.3 * _RARITY[x], default=guess)
    # These margins were set on simulated doublets of 18 nuclei, at 0.35 to 3.35 T.
    lead = 0.1 * (_RARITY.get(guess, 1) < 0.5)
    return best if support.get(best, 0) > max(0.6, support.get(guess, 0) + lead) else guess


def _support(
    spectrum: Uncertainty, field: float, away: dict[str, float]
) -> dict[str, float] | None:
    """The share of the lines' power that each nucleus pairs up. None without lines.

    Weakly coupled, its lines are images of each other about ν. Strongly coupled, they are 2ν apart.
    """
    x, y = _lines(spectrum)
    if not y.any():
        return None
    mirrored = np.convolve(y, y) / (y @ y)
    centres = np.linspace(x[0], x[-1], len(mirrored))
    shifted = np.correlate(y, y, "full")[len(y) - 1 :] / (y @ y)
    shifted[np.minimum.accumulate(shifted) > 0.1] = 0  # A line overlaps itself as well.
    # One line is its own image, and says little: almost any place is some rare nucleus's ν.
    power = np.cumsum(y**2) / (y @ y)
    single = y[np.searchsorted(power, 0.25) : np.searchsorted(power, 0.75) + 1].min() > y.max() / 2
    support = {}
    for nucleus, ratio in NUCLEI.items():
        larmor, found = ratio * field, 0.0
        if away[nucleus] <= (0.25 if single and _RARITY[nucleus] > 0.5 else 1):
            off = (centres / larmor - 1) / PROBE_ERROR
            found = (mirrored - 0.15 * off**2).max()
        if nucleus in _STRONGLY_COUPLED and not single and x[y > 0][0] > larmor / 2:
            found = max(found, 1.6 * np.interp(2 * larmor, x - x[0], shifted, right=0))
        support[nucleus] = float(found)
    return support


def _lines(spectrum: Uncertainty) -> tuple[Floats, Floats]:
    """An even axis, and the spectrum on it, which is 0 except where it stands out of the noise."""
    order, half = np.argsort(spectrum.axis), len(spectrum.axis) // 200
    x = np.linspace(spectrum.axis.min(), spectrum.axis.max(), _GRID)
    if spectrum.doubts or len(np.unique(spectrum.axis)) < 16:
        return x, np.zeros(_GRID)
    flat = baseline_steps(spectrum, propose_regions(spectrum)[0], 0, "")
    y = running_mean(flat.values[order], half)
    y *= np.sign(y[np.argmax(np.abs(y))])
    floor = np.maximum(4 * np.sqrt(spectrum.variance[order] / (2 * half + 1)), 0.1 * y.max())
    return x, np.interp(x, spectrum.axis[order], np.maximum(y - floor, 0))
