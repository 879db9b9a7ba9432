"""The houses' bills."""

from collections.abc import Mapping
from typing import Any

from commgrid.arrays import Columns
from commgrid.report.terminal.screen import Screen


def show_bills(screen: Screen, summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> None:
    pass
