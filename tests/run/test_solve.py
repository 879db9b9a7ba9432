import pytest

import commgrid
from tests.support import battery, case, engine, house, pv


def test_owners_are_paid_their_tariffs_and_the_community_pays_for_charging():
    assets = [pv([4, 2], owner="SunCo", tariff=0.04), battery(5, 5, owner="StoreCo", tariff=0.13, wear_cost=0.2)]
    summary = commgrid.solve(case(2, grid={"buy": [0.1, 0.3]}, houses=[house([1, 5], count=2)], assets=assets)).summary
    assert summary["revenue"] == pytest.approx({"utility": 1.2, "network": 0, "SunCo": 0.24, "StoreCo": 0.65})
    assert (summary["cost"], summary["grid_only_cost"], summary["saving"]) == pytest.approx((2.09, 3.2, 1.11))
    assert summary["owners"]["StoreCo"] == pytest.approx({"revenue": 0.65, "running_cost": 1, "profit": -0.35})
    assert any("StoreCo loses 0.35" in warning for warning in summary["warnings"])


def test_an_island_has_no_grid_only_cost():
    summary = commgrid.solve(case(houses=[house(1, engine())])).summary
    assert (summary["cost"], summary["grid_only_cost"], summary["saving"]) == (0.3, None, None)


def test_discarded_energy_and_load_are_broken_down():
    houses = [house(1, pv(3)), house(1, {"kind": "supply", "power_kw": 1}, name="shop", sector="commercial")]
    summary = commgrid.solve(case(grid={"buy": 1}, houses=houses)).summary
    assert summary["discarded"] == {
        "share": 0.5,
        "by_source": {"pv": {"kwh": 2, "share": pytest.approx(2 / 3)}, "supply": {"kwh": 0, "share": 0}},
    }
    assert summary["load_kwh_by_sector"] == {"residential": 1, "commercial": 1}


def test_the_schedule_has_each_assets_state_in_each_step():
    sun = pv([2, 2, 0, 0, 0], maintenance=[{"from": "04:00", "to": "05:00"}])
    home = house([0, 0, 1, 1, 0], sun, battery(2, 2, wear_cost=0.01, self_discharge_per_hour=0))
    schedule = commgrid.solve(case(5, grid={"buy": 1, "sell": [0, 0.1, 0, 0, 0]}, houses=[home])).schedule
    assert schedule["home/battery:state"].tolist() == ["charging", "full", "discharging", "discharging", "depleted"]
    assert schedule["home/pv:state"].tolist() == ["generating"] * 4 + ["shut down"]


def day(start, buy, **fields):
    stay = {"from": "00:00", "to": "04:00", "arrival_soc": 0, "departure_soc": 0.3}
    assets = [
        battery(initial_soc=0, final_soc=0.2),
        engine(min_kw=1, min_up_h=3, on_for_h=0),
        {"kind": "ev", "capacity_kwh": 10, "charge_kw": 1, "charge_efficiency": 1, "stays": [stay]},
        {"kind": "appliance", "power_kw": 1, "duration_h": 3, "from": "00:00", "to": "04:00"},
    ]
    grid = {"buy": buy, "peak_charge": 0.01}
    return commgrid.load({"time": {"start": start, "steps": 2}, "grid": grid, "houses": [house(1, *assets)], **fields})


def test_the_next_case_starts_where_a_result_ended(tmp_path):
    first = commgrid.solve(day("2024-01-01", 0.1))
    first.save(tmp_path / "today")
    second = commgrid.solve(day("2024-01-01 02:00", 0.1, start_from=tmp_path / "today"))
    both = [solution.schedule for solution in (first, second)]
    assert sum(part["home/ev:power_kw"].sum() for part in both) == pytest.approx(-3)
    assert sum(part["home/appliance:power_kw"].sum() for part in both) == pytest.approx(-3)
    assert second.schedule["home/battery:power_kw"].sum() == pytest.approx(0)
    assert second.schedule["home/diesel:running"].tolist() == [1, 0]
    rise_kw = max(second.summary["peak_import_kw"] - first.summary["peak_import_kw"], 0)
    assert second.summary["cost_items"]["peak_charges"] == pytest.approx(0.01 * rise_kw)


def test_a_start_that_does_not_join_up_is_refused(tmp_path):
    commgrid.solve(day("2024-01-01", 0.1)).save(tmp_path / "today")
    with pytest.raises(commgrid.InputError, match="ends at 2024-01-01T02:00"):
        commgrid.solve(day("2024-01-02", 0.1, start_from=tmp_path / "today"))
    with pytest.raises(commgrid.InputError, match="--out"):
        commgrid.solve(day("2024-01-02", 0.1, start_from=tmp_path))


def test_a_houses_own_peak_is_handed_on_for_its_cost_alone(tmp_path):
    def hour(start, load_kw, **fields):
        grid = {"buy": 0.1, "peak_charge": 10}
        return commgrid.solve(
            {"time": {"start": start, "steps": 1}, "grid": grid, "houses": [house(load_kw)], **fields}
        )

    hour("2024-01-01", 3).save(tmp_path / "today")
    bill = hour("2024-01-01 01:00", 4, start_from=tmp_path / "today").summary["bills"]["home"]
    assert (bill["cost"], bill["alone"]) == pytest.approx((10.4, 10.4))


def test_behind_one_connection_houses_share_shedding_and_curtailment():
    twins = [house(2, battery(1), name=name) for name in "ab"]
    short = commgrid.solve(case(grid={"buy": 0.1, "import_limit_kw": 3}, houses=twins, lost_load_cost=1))
    assert [short.schedule[f"{name}:unserved_kw"].sum() for name in "ab"] == pytest.approx([0.5, 0.5])
    twins = [house(0, pv(2), battery(0), name=name) for name in "ab"]
    spare = commgrid.solve(case(grid={"buy": 0.2, "sell": 0.1, "export_limit_kw": 2}, houses=twins))
    assert [spare.schedule[f"{name}/pv:power_kw"].sum() for name in "ab"] == pytest.approx([1, 1])
