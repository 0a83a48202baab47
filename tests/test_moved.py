import ast
from importlib import import_module
from pathlib import Path

import pytest

import endor_gui
from endor_gui.support.moved import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_a_released_import_path_gives_the_module_that_moved(old):
    assert import_module(f"endor_gui.{old}") is import_module(f"endor_gui.{MOVED[old]}")


def test_a_path_that_never_existed_is_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("endor_gui.formats.nothing")


def test_an_editor_sees_every_public_name_where_it_lives():
    tree = ast.parse(Path(endor_gui.__file__).read_text(encoding="utf-8"))
    block = next(node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.name: line.module for line in block.body for alias in line.names}
    assert seen == {name: f"endor_gui.{home}" for name, home in endor_gui._HOME_OF.items()}
