import json
from dataclasses import dataclass

import pytest

from endor_gui.cli.main import main
from tests.export.samples import stored_run


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def objects(self):
        return [
            json.loads(line, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))
            for line in self.out.splitlines()
        ]

    @property
    def only(self):
        assert self.status == 0, self.err
        (found,) = self.objects
        return found


@pytest.fixture
def endor_cli(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds the runs a.DSC and b.DSC."""
    monkeypatch.chdir(tmp_path)
    stored_run(tmp_path / "a.DSC", 0)
    stored_run(tmp_path / "b.DSC", 1)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
