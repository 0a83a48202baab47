"""Finds the parts, and puts their sections together as docs/evidence.md."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from tests.evidence.cells import MISSED, UNDECIDED
from tests.evidence.page import HEADLINE

ROOT = Path(__file__).resolve().parents[2]
CHAPTERS = {
    "default": "The default analysis",
    "models": "The named models",
    "finishing": "Finished spectra and studies",
    "distance": "Distances",
    "reading": "Reading files",
    "live": "Live runs",
    "speed": "Speed and memory",
}
_INTRODUCTION = f"""# Evidence

All that has been measured of ENDOR Drift. **The runs are simulated,** except where a real file is
named. `python3 installer/dev.py evidence` writes this page, so do not edit it. With a part's name
it replaces that section alone, and `--scale 5` makes the samples five times as large.

A figure is followed by its standard error, where that shows in its digits, and by its target in
brackets. {MISSED} marks one whose whole 95% confidence interval misses the target. {UNDECIDED}
marks one that misses it by less, which chance may explain: a larger sample decides. Times vary by
a third from run to run, and have not been measured on Windows."""
_SECTION = re.compile(r"^<!-- part ([\w-]+) -->\n(.*?)\s*(?=^<!-- part |^## |\Z)", re.M | re.S)
_IN_README = re.compile(r"(?<=<!-- evidence -->\n).*?(?=<!-- end -->)", re.S)


@dataclass(frozen=True)
class Part:
    module: str
    function: str
    method: str
    title: str
    chapter: str
    timed: bool = False

    @property
    def name(self):
        return self.function.replace("_", "-")

    @property
    def anchor(self):
        return re.sub(r"[^\w -]", "", self.title.lower()).replace(" ", "-")

    def section(self, results, stamp):
        headline, _, rest = results.partition("\n\n")
        headline, rest = (headline, rest) if headline.startswith(HEADLINE) else ("", results)
        footer = f"`dev.py evidence {self.name}`: {stamp}"
        return "\n\n".join(filter(None, (f"### {self.title}", headline, self.method, rest, footer)))


def find_parts(root=ROOT):
    """By reading the source, so that no part pays for another's imports or breaks with them."""
    files = [f for x in ("validation", "benchmarks") for f in sorted(root.glob(f"tests/{x}/*.py"))]
    parts = [
        Part(
            f"tests.{file.parent.name}.{file.stem}",
            node.name,
            ast.get_docstring(node) or "",
            *map(ast.literal_eval, call.args),
            **{word.arg: ast.literal_eval(word.value) for word in call.keywords},
        )
        for file in files
        for node in ast.parse(file.read_text("utf-8")).body
        for call in getattr(node, "decorator_list", ())
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "part"
    ]
    return sorted(parts, key=lambda part: list(CHAPTERS).index(part.chapter))


def sections_in(text):
    return dict(_SECTION.findall(text))


def assembled(parts, sections):
    """The whole page. A section whose part is gone is dropped."""
    contents, body, chapter = ["| Part | Missed | Undecided |", "|---|---|---|"], [], None
    for part in parts:
        section = sections.get(part.name, _NOT_YET)
        counts = (section.count(mark) or "" for mark in (MISSED, UNDECIDED))
        if section.endswith(_NOT_YET):
            section, counts = part.section("", _NOT_YET), ("Not measured", "")
        contents.append(f"| [{part.title}](#{part.anchor}) | {' | '.join(map(str, counts))} |")
        if part.chapter != chapter:
            body.append(f"## {CHAPTERS[chapter := part.chapter]}")
        body.append(f"<!-- part {part.name} -->\n{section}")
    return "\n\n".join([_INTRODUCTION, "\n".join(contents), *body]) + "\n"


_NOT_YET = "not measured yet."


def with_headlines(readme, parts, sections):
    lines = (
        f"- {line.removeprefix(HEADLINE)} ([How](docs/evidence.md#{part.anchor}))\n"
        for part in parts
        for line in sections.get(part.name, "").splitlines()
        if line.startswith(HEADLINE)
    )
    return _IN_README.sub(lambda _: "".join(lines), readme)
