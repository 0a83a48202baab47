"""The examples of the README and the manual work, and their links lead somewhere.

Each page runs from top to bottom in a folder of its own, which starts with two simulated runs,
`run.DSC` and `other.DSC`. Python blocks are executed, and so are the `endor-cli` lines of shell
blocks. A block below `<!-- not run -->`, or a command that would not end soon, is only parsed.
"""

import re
import shlex
from pathlib import Path

import pytest

import endor_gui
from endor_gui.cli.main import build_parser, main
from tests.evidence.document import find_parts

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("endor-cli "):
            yield shlex.split(re.split(r" [|>&]", line)[0], comments=True)[1:]


def ends_soon(words):
    return "--every" not in words and (words[0] != "watch" or "--idle-exit" in words)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch, qapp):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("run.DSC", "other.DSC")):
        assert main(["simulate", name, "--batches=40", "--points=120", f"--seed={seed}"]) == 0
    names = {}
    for not_run, language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            code = compile(block, page.name, "exec")
            if not not_run:
                exec(code, names)
            continue
        for words in commands(block):
            if not_run or not ends_soon(words):
                build_parser().parse_args(words)
            else:
                assert main(words) == 0, f"endor-cli {shlex.join(words)}"


@each_page
def test_the_scripts_that_are_named_exist(page):
    text = page.read_text("utf-8")
    for script in re.findall(r"installer/[\w/]+\.py", text):
        assert (ROOT / script).is_file()
    known = {"statistical", "timed", *(part.name for part in find_parts())}
    assert set(re.findall(r"dev\.py evidence ([a-z][\w-]+)", text)) <= known
    for module in re.findall(r"-m (tests(?:\.\w+)+)(?![\w.<])", text):
        path = ROOT.joinpath(*module.split("."))
        assert path.with_suffix(".py").is_file() or (path / "__main__.py").is_file(), module


@each_page
def test_links_and_pictures_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_every_public_name_is_in_the_manual():
    text = (ROOT / "docs" / "scripting.md").read_text("utf-8")
    assert [name for name in endor_gui.__all__ if f"eg.{name}" not in text] == []
