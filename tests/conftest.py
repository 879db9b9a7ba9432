import gc
import sys

import pytest
from hypothesis import settings

from commgrid.cli import main
from tests.support import Ran

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """Parallel workers inherit one, and it changes how tables are laid out."""
    monkeypatch.delenv("COLUMNS", raising=False)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["commgrid", *map(str, words)])
        thresholds = gc.get_threshold()
        with pytest.raises(SystemExit) as stop:
            main()
        gc.set_threshold(*thresholds)
        return Ran(stop.value.code or 0, *capsys.readouterr())

    return run
