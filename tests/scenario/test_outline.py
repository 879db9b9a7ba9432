"""The houses of a `count` are those that one could list, but cost next to nothing until they are run."""

import tracemalloc

import numpy as np
import pytest

import commgrid
from commgrid.run.review import check
from commgrid.scenario.build import build_scenario, outline_of
from commgrid.scenario.footprint import affordable_processes, run_bytes
from tests.support import battery, case, house, pv, random_case


@pytest.mark.parametrize("seed", range(12))
def test_a_count_is_the_same_as_a_list(seed):
    data = random_case(seed, houses=3)
    first, second, third = data["houses"]
    counted = commgrid.load(data | {"houses": [first | {"count": 3}, second, third | {"count": 11}]})
    copies = [
        [home | {"name": f"{home['name']}-{n + 1}"} for n in range(count)] for home, count in ((first, 3), (third, 11))
    ]
    listed = commgrid.load(data | {"houses": [*copies[0], second, *copies[1]]})
    one, other = build_scenario(counted), build_scenario(listed)
    for ours, theirs in zip((one.meters, *one.fleets.values()), (other.meters, *other.fleets.values()), strict=True):
        np.testing.assert_equal(ours.columns(), theirs.columns())
    one, other = check(counted), check(listed)
    assert (one["houses"], one["assets"]) == (15, other["assets"])
    assert one["energy_kwh"] == pytest.approx(other["energy_kwh"])


@pytest.mark.parametrize(("name", "is_taken"), [("h-1", True), ("h-3", True), ("h-4", False), ("h-03", False)])
def test_the_names_of_a_count_are_taken(name, is_taken):
    both = case(grid={"buy": 1}, houses=[house(name=name), house(name="h", count=3)])
    if is_taken:
        with pytest.raises(commgrid.InputError, match=f"'{name}' is taken"):
            check(both)
    else:
        assert check(both)["houses"] == 4


def peak_mb(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("count", "steps"), [(900_000, 24), (10_000, 4_000)])
def test_a_crowd_is_checked_in_little_memory_and_refused_before_it_is_solved(monkeypatch, count, steps):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "2")
    crowd = case(steps, grid={"buy": 0.2}, houses=[house(1, pv(2), battery(), count=count), house(3, name="shop")])

    def check_and_solve():
        found = check(crowd)
        assert found["energy_kwh"] == {"load": (count + 3) * steps, "available": 2 * count * steps}
        assert "but only 2.0 GB is free" in found["warnings"][-1]
        with pytest.raises(
            commgrid.InputError, match=rf"solving {count + 1:,} houses over {steps:,} steps needs about"
        ):
            commgrid.solve(crowd)

    assert peak_mb(check_and_solve) < 60


def test_many_different_houses_are_refused_before_they_are_read(monkeypatch):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "1")
    many = case(87_600, grid={"buy": 0.2}, houses=[house(n, name=f"h{n}") for n in range(1000)])
    with pytest.raises(commgrid.InputError, match="reading 1,000 different houses over 87,600 steps needs about"):
        check(many)


def test_a_large_run_is_announced_before_it_starts(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "0.1")
    (tmp_path / "c.yaml").write_text("time: {steps: 500}\nhouses: [{name: h, count: 1000, load_kw: 1}]")
    ran = cli("solve", tmp_path / "c.yaml", "--no-bills")
    assert ran.status == 3
    assert ran.err.startswith("Warning: solving 1,000 houses over 500 steps needs about")


def test_a_study_reckons_with_its_variants_and_its_workers(monkeypatch):
    monkeypatch.setenv("COMMGRID_MEMORY_GB", "0.3")
    homes = case(1000, grid={"buy": 0.2}, houses=[house(1, count=1000), house([1, 2] * 500, name="shop")])
    with pytest.raises(commgrid.InputError, match="holding 100 variants of the case needs about"):
        commgrid.study(homes, {"market.fee": [n / 1000 for n in range(100)]})
    with pytest.raises(commgrid.InputError, match="in 4 workers, needs about"):
        commgrid.compare(homes, ["pool"], runs=4, workers=4)
    assert affordable_processes([build_scenario(homes)], 4, insists=False) == 1


def test_equal_houses_share_one_bill():
    homes = [house(1, count=3), house(2, name="shop")]
    bills = commgrid.solve(case(grid={"buy": 0.5}, houses=homes)).summary["bills"]
    assert bills["home-1"] is bills["home-3"]
    assert [bill["cost"] for bill in bills.values()] == [0.5, 0.5, 0.5, 1]


@pytest.mark.parametrize("assets", [(), (pv(2), battery())])
def test_the_estimate_is_near_what_a_solve_takes(assets):
    """If this fails, fit the figures in scenario/footprint.py again."""
    homes = [house({"daily": [1, 3]}, *assets, count=5000), house(3, name="shop")]
    crowd = case(48, grid={"buy": {"daily": [0.1, 0.3]}}, houses=homes)
    commgrid.solve(case(grid={"buy": 1}, houses=[house(1, *assets)]))  # for its imports
    assert 0.5 < peak_mb(lambda: commgrid.solve(crowd)) * 1e6 / run_bytes(outline_of(crowd)) < 1.5
