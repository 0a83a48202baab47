"""The settings in the PulseSPEL program and variables that Xepr saves in a descriptor."""

import re

from endor_gui.formats.experiment import sequence_named
from endor_gui.formats.pulses import Step, sequence_keys

PREFIX = "PulseSPEL."

_LONGEST_LINE = 300
_ASSIGNMENT = re.compile(r"([a-z]\w*)\s*=(.*)")
_TIME = re.compile(r"([0-9]+(?:\.[0-9]*)?)\s*([num]?s)?")
_STEP = re.compile(r"([pd][0-9]+)\s*(?:\[([^\]]*)\])?")
_CALLED_TAU = re.compile(r"(?:mims |delay )?(?:tau|τ)(?: value| delay)?\s*(?:[,(\[].*|in ns)?")


def settings(variables: str, program: str, selected: str) -> dict[str, str]:
    """The variables that the selected experiment uses, and what its steps show it to be."""
    defined, comments = {}, {}
    for code, comment in _lines(variables):
        if match := _ASSIGNMENT.fullmatch(code):
            defined[match[1]], comments[match[1]] = match[2].strip(), comment
    body = _experiment([code for code, _ in _lines(program)], selected)
    changed = {match[1] for code in body if (match := _ASSIGNMENT.fullmatch(code))}
    if body:
        used = set(re.findall(r"[a-z]\w*", " ".join(body)))
        defined = {name: text for name, text in defined.items() if name in used}
    times = {
        name: f"{match[1]} {match[2] or 'ns'}"
        for name, text in defined.items()
        if re.fullmatch(r"[pd][0-9]+", name) and (match := _TIME.fullmatch(text))
    }
    fixed = {name: text for name, text in times.items() if name not in changed}
    keys = sequence_keys(_steps(body), fixed, sequence_named(selected))
    called = [name for name in times if name[0] == "d" and _CALLED_TAU.fullmatch(comments[name])]
    if not keys and len(called) == 1 and called[0] in fixed:
        keys["Tau"] = fixed[called[0]]
    shown = defined | times | keys
    return {PREFIX + name: text for name, text in shown.items() if text and text.isprintable()}


def may_shuffle(program: str) -> bool:
    return any(word in program.lower() for word in ("rand", "rnd", "stoch", "shuffl"))


def _lines(text: str) -> list[tuple[str, str]]:
    """Each line's code and comment, in lower case."""
    parts = (line[:_LONGEST_LINE].lower().partition(";") for line in re.split(r"\\n|\r", text))
    return [(code.strip(), comment.strip()) for code, _, comment in parts]


def _experiment(lines: list[str], selected: str) -> list[str]:
    """The lines of the experiment of this name, or of the only one."""
    bodies: dict[str, list[str]] = {}
    body: list[str] = []
    for line in lines:
        if begun := re.match(r'begin\s+exp[0-9]*\s*(?:"([^"]*)")?', line):
            body = bodies.setdefault((begun[1] or "").strip(), [])
        elif re.match(r"end\s+exp", line):
            body = []
        else:
            body.append(line)
    only = next(iter(bodies.values())) if len(bodies) == 1 else []
    return bodies.get(selected.strip().lower(), only)


def _steps(body: list[str]) -> list[Step]:
    steps = []
    for line in body:
        if re.match(r"(acq|dig)\b", line):
            break
        if match := _STEP.fullmatch(line):
            channel = (match[2] or "").strip("\"' \t")
            if match[1][0] == "d":
                steps.append(Step("wait", match[1]))
            elif channel.startswith("rf"):
                steps.append(Step("rf", match[1]))
            else:  # A pulse on a user's channel, or on none, only takes time.
                steps.append(Step("mw" if re.match(r"ph|[-+]|awg", channel) else "wait", match[1]))
    return steps
