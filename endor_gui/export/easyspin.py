"""A MATLAB script that draws the fitted pattern with EasySpin's `saffron`."""

import math
import textwrap
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from endor_gui.distance import Curve, Distance
from endor_gui.distance.pattern import ANGLES
from endor_gui.errors import InputError
from endor_gui.export.distance import g_of
from endor_gui.export.origin import one_line
from endor_gui.finishing.larmor import NUCLEI, plain_name
from endor_gui.spin.directions import unit_vector
from endor_gui.spin.mims import dipolar_constant
from endor_gui.spin.shape import gaussian_nodes
from endor_gui.support.arrays import Floats
from endor_gui.support.files import replacing

_SIGNS = {"±": "+/-", "≥": ">=", "≤": "<=", "−": "-", "°": " deg", "Å": "Angstrom", "µ": "u"}
_GREEK = {"τ": "tau", "θ": "theta", "φ": "phi", "Δ": "delta ", "χ": "chi"}
_ASCII = str.maketrans(_SIGNS | _GREEK)
_USUAL_FIELD = 3.35  # T, for an axis that is an offset and a run that has no field.

_OPENING = "% The fitted Mims ENDOR pattern, for EasySpin 6. Start a full spin simulation from it."
_NO_SHIFT = "% saffron has no shift tensor, so its curve differs from the fit where that matters."
_TENSOR = """[nitrogen; ...
    aiso * eye(3) + C / r(k)^3 * (3 * d(min(k, end), :).' * d(min(k, end), :) - eye(3))]"""
_ONE_TRANSITION = """\
  [x, y] = saffron(Sys, Exp, Opt);
  pattern = pattern + share(k) * real(y(:));
"""
_TRANSITIONS = """\
  for j = find(transitions > 0.001)
    Opt.Transitions = [j, j + 1];
    [x, y] = saffron(Sys, Exp, Opt);
    m = j - 1 - Sys.S;  % saffron weighs a transition by its matrix element.
    element = sqrt(Sys.S * (Sys.S + 1) - m * (m + 1));
    pattern = pattern + share(k) * transitions(j) / element * real(y(:));
  end
"""
_PSEUDO_VOIGT = """\
% saffron's lines are Gaussian, so the Lorentzian share is added here.
away = x(:) - x(:).';
wings = (x(2) - x(1)) * (width / (2*pi)) ./ (away.^2 + (width/2)^2);
core = (x(2) - x(1)) * sqrt(4*log(2)/pi) / width * exp(-4*log(2) * (away/width).^2);
pattern = (lorentzian * wings + (1 - lorentzian) * core) * pattern;
"""


def write_script(path: Path, found: Distance, origin: Mapping[str, str]) -> None:
    if not found.components:
        cause = f"There is no fitted pattern to write a script for. {found.sentence}"
        raise InputError(cause, path)
    with replacing(path) as temporary:
        temporary.write_text(easyspin_script(found, origin), encoding="ascii")


def easyspin_script(found: Distance, origin: Mapping[str, str]) -> str:
    lines = [_OPENING]
    if found.shift_ppm is not None:
        lines += [_NO_SHIFT, f"% As fitted, in ppm: {_matrix(found.shift_ppm, 4)}"]
    if found.mobility == "spread":
        lines += ["% saffron's label is rigid, whereas the fit spreads its direction."]
    lines.append("%")
    for label, text in origin.items():
        fact = _plain(f"{label}: {text}")
        lines += textwrap.wrap(fact, 100, initial_indent="% ", subsequent_indent="%   ")
    constant = dipolar_constant(NUCLEI[found.nucleus], g_of(found))
    distances, shares = _distances(found, constant)
    a_iso = found.a_iso_khz.value / 1e3 if found.a_iso_khz else 0.0
    head = f"""
clear Sys Exp Opt
{_system(found)}Exp.Sequence = 'MimsENDOR';
C = {constant:.8g};  % MHz Angstrom^3, for this g and nucleus
r = {_vector(distances)};  % Angstrom
share = {_vector(shares)};
aiso = {a_iso:.8g};  % MHz
lorentzian = {found.lorentzian.value if found.lorentzian else 0:.8g};
"""
    widest = constant / distances[shares > 1e-3 * shares.max()].min() ** 3 + abs(a_iso) / 2
    sections = (_section(found, curve, number, widest) for number, curve in enumerate(found.curves))
    return "\n".join(lines) + "\n" + head + "".join(sections)


def _selective(found: Distance) -> bool:
    return found.mobility not in ("", "unrelated")


def _system(found: Distance) -> str:
    label, nucleus = found.label, plain_name(found.nucleus)
    if not (label and _selective(found)):
        spin = round(2 * label.spin) if label else 1
        return f"Sys.S = {spin}/2;\nSys.g = {g_of(found):.8g};\nSys.Nucs = '{nucleus}';\n"
    known = {each.name: each.estimate.value for each in found.quantities}
    angles = [[known[name] for name in pair] for pair in ANGLES.values() if pair[0] in known]
    nitrogen = any(label.a_mhz)
    return f"""\
Sys.S = 1/2;
Sys.g = {_vector(np.array(label.g), 8)};
Sys.Nucs = '{"14N," * nitrogen}{nucleus}';
nitrogen = {_matrix(np.diag(label.a_mhz)) if nitrogen else "[]"};  % MHz
Opt.Nuclei = {1 + nitrogen};  % With both, saffron would change its method, and widen its lines.
Opt.GridSymmetry = 'Ci';
% saffron's weight is exp(-(offset/ExciteWidth)^2), so this is a full width over 1.665.
Exp.ExciteWidth = {known["excitation"] / (2 * math.sqrt(math.log(2))):.6g};
d = {_matrix(unit_vector(*np.radians(angles).T).T)};  % towards the nucleus, in the g frame
"""


def _distances(found: Distance, constant: float) -> tuple[Floats, Floats]:
    if found.form == "distribution" and (shape := found.distribution):
        return shape.r[shape.density > 0], shape.density[shape.density > 0] * np.diff(shape.r)[0]
    values = np.array([part.distance.value for part in found.components])
    if not found.spread:
        return values, np.array([part.share.value for part in found.components])
    times = max(2e3 / curve.width_khz + 4 * curve.tau_us for curve in found.curves)
    sharpness = constant / values[0] ** 3 * times
    factors, shares = gaussian_nodes(found.spread.value / values[0], sharpness)
    return values[0] * factors, shares


def _section(found: Distance, curve: Curve, index: int, widest: float) -> str:
    ratio, width = NUCLEI[found.nucleus], curve.width_khz / 1e3
    is_offset = curve.axis[0] <= np.ptp(curve.axis)
    field = (curve.field_tesla or _USUAL_FIELD) if is_offset else curve.centre_mhz / ratio
    coupling, setting = "aiso + C / r(k)^3 * [-1 -1 2]", ""
    remark = "" if is_offset else ", which puts the Larmor frequency at the centre"
    if _selective(found):
        # Here the field selects orientations, so the Larmor frequency cannot move it.
        error = found.quantity("field_error")
        field = (curve.field_tesla or 0) + (1e-3 * error.value if error else 0)
        coupling, remark = _TENSOR, ""
        setting = f"Exp.mwFreq = {curve.microwave_ghz:.10g};  % GHz\n"
    if curve.shares:
        widest *= 2 * abs(curve.transition + 0.5) + 3
        shares = _vector(np.array(curve.shares))
        setting = f"transitions = {shares};  % shares, from mS = -S upwards\n"
    half = max(widest + 3 * width, 1.01 * np.abs(curve.axis - curve.centre_mhz).max())
    voigt = bool(found.lorentzian and found.lorentzian.value)
    finest = width / 12 if voigt else width
    pattern = curve.fitted - curve.baseline
    return f"""
%% Spectrum {index + 1}: {_plain(curve.title)}
rf = {_vector(curve.axis, 12)}.';  % MHz
data = {_vector(curve.spectrum)}.';
baseline = {_vector(curve.baseline)}.';
fitted = {_vector(curve.fitted)}.';  % as this program has it
centre = {curve.centre_mhz:.12g};  % MHz
width = {width:.8g};  % MHz, full width at half height
height = {pattern[np.abs(pattern).argmax()]:.8g};
Exp.tau = {curve.tau_us:.8g};  % us
Exp.Field = {1e3 * field:.10g};  % mT{remark}
{setting}larmor = larmorfrq('{plain_name(found.nucleus)}', Exp.Field);
Exp.Range = larmor + {half:.6g} * [-1 1];
Exp.nPoints = {min(2 * math.ceil(half / width * (18 if voigt else 12)) + 1, 4001)};
Sys.lwEndor = width{" / 12" if voigt else ""};
Opt.GridSize = {min(max(61, math.ceil(8 * widest / finest)), 91 if _selective(found) else 1501)};
pattern = 0;
for k = 1:numel(r)
  Sys.A = {coupling};
{_TRANSITIONS if curve.shares else _ONE_TRANSITION}end
{_PSEUDO_VOIGT if voigt else ""}\
pattern = interp1(x(:) - larmor + centre, pattern, rf, 'spline');
simulated = baseline + height * abs(pattern) / max(abs(pattern));
figure; plot(rf, data, rf, simulated, rf, fitted, '--');
xlabel('RF (MHz)'); ylabel('Spectrum'); legend('Data', 'saffron', 'Fit');
"""


def _vector(values: Floats, digits: int = 7) -> str:
    text = " ".join(f"{value:.{digits}g}" for value in values)
    lines = textwrap.wrap(text, 92, break_on_hyphens=False)
    return "[" + " ...\n  ".join(lines) + "]"


def _matrix(rows: Floats, digits: int = 7) -> str:
    return "[" + "; ".join(" ".join(f"{x:.{digits}g}" for x in row) for row in rows) + "]"


def _plain(text: str) -> str:
    """One line of ASCII, which any MATLAB reads whatever its encoding."""
    decomposed = unicodedata.normalize("NFKD", one_line(text).translate(_ASCII))
    return decomposed.encode("ascii", "ignore").decode()
