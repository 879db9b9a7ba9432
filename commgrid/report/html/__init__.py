"""The HTML report, and results in a notebook."""

from collections.abc import Mapping
from typing import Any

from commgrid.arrays import Columns


def render_report(summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> str:
    return ""


def render_notebook(summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> str:
    return ""
