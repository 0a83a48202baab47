"""A program that was written against a release keeps working."""

import inspect
from importlib import import_module
from importlib.util import find_spec

import pytest

from tests.released.surface import LISTING, arguments, flags, members, parsers, yielded

LINES = LISTING.read_text("utf-8").splitlines()


def found_at(path):
    """What a path may stand for. After a function, it goes on in what that returns."""
    module, *names = path.split(".")
    while len(names) > 1 and _is_module(module, names[0]):
        module += f".{names.pop(0)}"
    thing = getattr(import_module(module), names[0])
    things, owners = [thing], [thing] if inspect.isclass(thing) else yielded(thing)
    for name in names[1:]:
        owners = [owner for owner in owners if name in members(owner)]
        if not owners:
            raise AttributeError(f"{name} is gone")
        things = [getattr(owner, name, None) for owner in owners]
        owners = [each for owner in owners for each in yielded(owner, name)]
    return things[0]


def _is_module(package, name):
    parent = import_module(package)
    inside = hasattr(parent, "__path__") and name not in getattr(parent, "__all__", ())
    return inside and find_spec(f"{package}.{name}") is not None


def check_call(released, function):
    """Each way to call the released function gives the same arguments to this one."""
    names = {}
    exec(f"def function{released}: ...", names)
    old, new = inspect.signature(names["function"]).parameters.values(), arguments(function)
    named = [x for x in old if x.kind in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY)]
    places = [x.name for x in named if x.kind is x.POSITIONAL_OR_KEYWORD]
    assert list(new.parameters)[: len(places)] == places, "the order has changed"
    new.bind(*places, **{x.name: 0 for x in named if x.name not in places})
    new.bind(**{x.name: 0 for x in named if x.default is x.empty})
    for each in old:
        now = new.parameters.get(each.name, each)
        assert each.default in (each.empty, ..., now.default), f"{each.name} has another default"
        assert each in named or each.kind in [x.kind for x in new.parameters.values()], each


def test_released_names_arguments_and_fields_are_there():
    broken = []
    for line in (line for line in LINES if line.startswith("endor_gui")):
        path, bracket, released = line.partition("(")
        try:
            thing = found_at(path)
            if bracket:
                check_call(bracket + released, thing)
        except (AssertionError, AttributeError, ImportError, TypeError) as error:
            broken.append(f"{path}: {str(error).splitlines()[0]}")
    assert not broken, "\n".join(broken)


def test_released_commands_and_flags_are_there():
    today, broken = {command: flags(parser) for command, parser in parsers().items()}, []
    wider = {"None": ("?", "+", "*"), "+": ("*",), "?": ("*",), "0": ("?", "*")}
    for line in (line for line in LINES if line.startswith("endor-")):
        command, flag, count, *choices = line.split("\t")
        now, offered = today.get(command, {}).get(flag, ("gone", ()))
        lost = set(" ".join(choices).split()) - set(offered) if offered else ()
        if lost or str(now) not in (count, *wider.get(count, ())):
            broken.append(f"{command} {flag}: {lost or now}")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=1: 0,
        lambda a, b=1, *, c: 0,
        lambda a, b=1, *, c=3: 0,
        lambda a, b=1, *, c=2, d: 0,
    ],
)
def test_a_break_would_be_seen(changed):
    check_call("(a, b=1, *, c=2)", lambda a, b=1, d=0, c=2: 0)
    with pytest.raises((AssertionError, TypeError)):
        check_call("(a, b=1, *, c=2)", changed)
