"""The bills as users see them."""

import json
import re
from decimal import Decimal

import pytest

from tests.support import house, pv


@pytest.fixture
def written(tmp_path):
    def write(buyers):
        houses = [house(0, pv(1.07), name="[red]sun"), house(0.337, count=buyers)]
        data = {"time": {"steps": 1}, "grid": {"buy": 0.31, "sell": 0.07}, "market": {"fee": 0.013}, "houses": houses}
        (path := tmp_path / "case.yaml").write_text(json.dumps(data))
        return path

    return write


def figures(text):
    """The rows of the table of bills down to its total, each as often as it counts."""
    lines = re.search(r"Each house's bill.*?─\n(.*?\nTotal[^\n]*)", text, re.DOTALL)[1].splitlines()
    counts = [int(count[1]) if (count := re.search(r"  (\d+) ", line)) else 1 for line in lines[:-1]]
    rows = [[Decimal(cell) for cell in re.findall(r"-?\d+\.\d\d", line)] for line in lines]
    return [row for row, count in zip(rows, [*counts, 1], strict=True) for _ in range(count)]


@pytest.mark.parametrize("buyers", [7, 41])
def test_printed_bills_and_their_items_add_up_to_the_penny(cli, written, buyers):
    printed = cli("solve", written(buyers)).out
    *rows, totals = figures(printed)
    assert [sum(column) for column in zip(*rows, strict=True)] == totals
    assert f"The community pays £{totals[0]}" in printed
    for bill, alone, saving, *items in rows:
        assert (sum(items), alone - bill) == (bill, saving)
    assert "[red]sun" in printed
    assert re.findall(r"\S+-1 to \S+ +(\d+) ", printed) == [str(buyers)]


def test_rules_side_by_side(cli, written, tmp_path):
    printed = cli("bills", written(7), "--out", tmp_path / "out").out
    *rows, totals = figures(printed)
    assert [sum(column) for column in zip(*rows, strict=True)] == totals
    assert totals[1:] == [Decimal("0.41")] * 6
    assert "Paying more than alone: [red]sun by £0.07." in printed
    assert printed.count("No house pays more than alone.") == 1
    assert len((tmp_path / "out" / "bills.csv").read_text().splitlines()) == 1 + 6 * 8


def test_a_loss_under_a_rule_is_not_blamed_on_joining(cli, tmp_path):
    cli("init", "home", "--out", tmp_path)
    printed = " ".join(cli("solve", tmp_path / "home.yaml", "--strategy", "renewables-first").out.split())
    assert re.search(r"Paying more than alone: home by \S+ The cost alone is the least possible", printed)


def test_no_saving_is_not_told_as_one(cli, written):
    assert "Optimal costs the same as the pool." in cli("compare", written(1), "--runs", "2").out


def test_rules_can_be_chosen(cli, written):
    assert list(cli("bills", written(2), "--rules", "shapley,marginal", "--json").json["rules"]) == [
        "shapley",
        "marginal",
    ]
    ran = cli("bills", written(2), "--rules", "shapely")
    assert (ran.status, "did you mean 'shapley'" in ran.err) == (2, True)
