"""What the operator of an island is told."""

import re
from pathlib import Path

import pytest

import commgrid
from tests.support import case, engine, house

MINI_GRID = Path(__file__).parents[2] / "cases" / "mini-grid.yaml"


def test_the_operator_sees_each_engine_and_no_utility(cli, tmp_path):
    printed = cli("solve", MINI_GRID, "--out", tmp_path).out
    page = re.sub(r"<(script|style).*?</\1>", "", (tmp_path / "report.html").read_text("utf-8"), flags=re.DOTALL)
    engines = commgrid.load_result(tmp_path).summary["engines"]
    assert list(engines) == ["big", "small"]
    for text in (printed, re.sub(r"<[^>]+>", " ", page)):
        assert not re.search(r"(?i)utility|alone|leav|the grid", text)
        for name, own in engines.items():
            assert re.search(rf"{name}\s+\S+\s+{own['starts']}\s+{own['stops']}\s+{own['fuel_litres']:.1f}", text)


def test_starts_and_stops_count_from_how_the_engine_was_left():
    day = case(5, houses=[house([0, 4, 0, 4, 4])], assets=[engine(min_kw=1, on_for_h=1)])
    figures = commgrid.solve(day).summary["engines"]["diesel"]
    assert (figures["starts"], figures["stops"], figures["fuel_litres"]) == (2, 2, pytest.approx(3))
