"""What a program can rely on: public names, their arguments and fields, commands and flags.

`surface.txt` lists that for the releases ea69cc2 and edbaa01, and is never edited by hand. To add a
release, run this in its checkout:

    PYTHONPATH=. python tests/released/surface.py
"""

import argparse
import contextlib
import inspect
import pkgutil
import re
import typing
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import endor_gui

LISTING = Path(__file__).with_name("surface.txt")
_MOST_REQUIRED = 3
"""A class that needs more arguments is a result, which programs read and do not make."""


def members(owner):
    """The public attributes of a class's instances."""
    ours = [each for each in owner.__mro__ if each.__module__.startswith("endor_gui")]
    names = {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}
    with contextlib.suppress(OSError, TypeError):
        names |= set(re.findall(r"\bself\.(\w+)(?=[^\n(]* = )", inspect.getsource(owner.__init__)))
    return sorted(name for name in names if not name.startswith("_"))


def yielded(thing, name="return"):
    """The project's classes in what a function returns, or in an attribute of a class."""
    if inspect.isclass(thing) and name != "return":
        member = inspect.getattr_static(thing, name, None)
        if getter := getattr(member, "fget", None) or getattr(member, "func", None):
            return yielded(getter)
        if inspect.isfunction(member):
            return yielded(member)
    try:
        hint = typing.get_type_hints(thing).get(name)
    except (NameError, TypeError):
        return []
    return _classes_in(hint)


def _classes_in(hint):
    ours = inspect.isclass(hint) and hint.__module__.startswith("endor_gui")
    return [hint] * ours + [found for part in typing.get_args(hint) for found in _classes_in(part)]


def arguments(function):
    """Its signature without annotations. A default that is no plain value is written as `...`."""

    def plain(parameter):
        default = parameter.default
        if default is not parameter.empty and type(default) not in _PLAIN:
            default = () if isinstance(default, tuple) and not default else ...
        return parameter.replace(annotation=parameter.empty, default=default)

    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([plain(each) for each in parameters if each.name != "self"])


_PLAIN = (type(None), bool, int, float, str)


def parsers():
    """By command, such as `endor-cli fit`."""
    found = []

    def caught(parser, *_):
        found.append(parser)
        raise SystemExit

    for module in ("app", "cli"):
        with (
            patch.object(argparse.ArgumentParser, "parse_known_args", caught),
            contextlib.suppress(SystemExit),
        ):
            import_module(f"endor_gui.{module}.main").main([])
    commands = next(x.choices for x in found[1]._actions if isinstance(x.choices, dict))
    return {parser.prog: parser for parser in (*found, *commands.values())}


def flags(parser):
    """For each flag, and each place of an argument: how many values it takes, and which."""
    places = iter(range(1, 100))
    return {
        flag: (action.nargs, sorted(map(str, action.choices or ())))
        for action in parser._actions
        for flag in action.option_strings or [f"#{next(places)}"]
    }


def _lines(text):
    manual = set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", text))))
    packages = [x.name for x in pkgutil.walk_packages(endor_gui.__path__, "endor_gui.") if x.ispkg]
    modules = [endor_gui, *map(import_module, packages)]
    public = {
        f"{m.__name__}.{x}": getattr(m, x) for m in modules for x in vars(m).get("__all__", ())
    }
    for module, names in re.findall(r"^from (endor_gui\S*) import (.+)", text, re.MULTILINE):
        public |= {f"{module}.{x}": getattr(import_module(module), x) for x in names.split(", ")}
    classes = {thing for thing in public.values() if inspect.isclass(thing)}
    seen = set()

    def inside(path, owner, depth):
        """Deeper in a result, only what the manual names is public. So it is in the window."""
        if owner in seen or (depth and owner in classes) or path.startswith("endor_gui.app."):
            return
        seen.add(owner)
        for name in members(owner):
            if depth < 2 or name in manual:
                member = getattr(owner, name, None)
                called = inspect.isfunction(member) or inspect.ismethod(member)
                yield f"{path}.{name}{arguments(member) if called else ''}"
                for each in yielded(owner, name) if name in manual else ():
                    yield from inside(f"{path}.{name}", each, 2)

    for path, thing in public.items():
        yield path + _called_with(thing)
        for owner in yielded(thing) if inspect.isfunction(thing) else ():
            yield from inside(path, owner, 1)
    for path, thing in public.items():
        if inspect.isclass(thing):
            yield from inside(path, thing, 0)
    for command, parser in parsers().items():
        for flag, (count, choices) in flags(parser).items():
            yield f"{command}\t{flag}\t{count}\t{' '.join(choices)}".rstrip()


def _called_with(thing):
    if not (inspect.isfunction(thing) or inspect.isclass(thing)):
        return ""
    try:
        signature = arguments(thing)
    except ValueError:  # An exception with no constructor of its own.
        return ""
    required = [x for x in signature.parameters.values() if x.default is x.empty]
    return "" if inspect.isclass(thing) and len(required) > _MOST_REQUIRED else str(signature)


if __name__ == "__main__":
    text = "".join(page.read_text("utf-8") for page in Path("docs").glob("*.md"))
    earlier = LISTING.read_text("utf-8").splitlines() if LISTING.exists() else []
    lines = {x.partition("(")[0]: x.replace("Ellipsis", "...") for x in (*earlier, *_lines(text))}
    LISTING.write_text("\n".join(sorted(lines.values())) + "\n", "utf-8", newline="\n")
