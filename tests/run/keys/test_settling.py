"""Bills under allocation keys, worked by hand, and what must hold of them in any case."""

import numpy as np
import pytest

import commgrid
from commgrid.run.review import audit_file
from commgrid.run.strategies import STRATEGIES
from tests.support import battery, case, house, keyed, pv, random_case

FARM = house(0, pv(10), name="farm")
TRIO = [FARM, house(1.6, name="a"), house(3, name="b"), house(3.5, name="c")]
KEYS = {"a": 0.3, "b": 0.5, "c": 0.2}


def test_fixed_keys_strand_what_a_holder_does_not_use():
    solution = commgrid.solve(case(houses=TRIO, **keyed(KEYS, price=0.15)))
    assert solution.bills.cost.to_dict() == pytest.approx({"farm": -1.16, "a": 0.24, "b": 0.45, "c": 0.75})
    found = solution.summary["allocation"]
    assert found.pop("keys") == {"farm": 0, **KEYS}
    assert found == pytest.approx({"shared_kwh": 6.6, "stranded_kwh": 1.5, "cost_above_free_trade": 0.375})
    assert (solution.status, solution.summary["sharing"]["rule"]) == ("optimal", "keys")


def test_keys_may_change_from_step_to_step():
    houses = [FARM, house(10, name="a"), house(10, name="b")]
    solution = commgrid.solve(case(2, houses=houses, **keyed({"a": [0.9, 0.2], "b": [0.1, 0.3]})))
    assert solution.bills.local_in_kwh.tolist() == pytest.approx([0, 11, 4])
    assert solution.summary["allocation"]["keys"] is None


def test_holders_buy_their_whole_part_and_sell_the_rest_at_their_own_price():
    houses = [FARM, house(2, name="a", sell=0.07), house(8, name="b")]
    data = keyed({"a": 0.5, "b": 0.3}, price=0.1, leftover="holders")
    data["market"]["fee"] = 0.01
    bills = commgrid.solve(case(houses=houses, **data)).bills
    assert bills.cost.tolist() == pytest.approx([-0.8 - 0.1, 0.5 + 0.02 - 0.21, 0.3 + 0.03 + 1.5])
    assert bills.local_in_kwh.tolist() == pytest.approx([0, 5, 3])
    assert bills.grid_export_kwh.tolist() == pytest.approx([2, 3, 0])


def test_a_virtual_scheme_bills_every_kwh_and_adds_the_premium():
    houses = [house(0, pv(6), name="farm"), house(4, name="a")]
    solution = commgrid.solve(case(houses=houses, **keyed("need", virtual=True, premium=0.1, premium_to_drawers=0.75)))
    assert solution.bills.cost.tolist() == pytest.approx([-0.3 - 0.1, 1.2 - 0.3])
    assert solution.table("monthly_bills").grid_purchases_kwh.tolist() == pytest.approx([0, 4])
    assert solution.ledger.query("payer == 'premium'").amount.tolist() == pytest.approx([0.4])


def test_a_shared_asset_has_no_key_and_its_income_goes_by_consumption():
    store = battery(2, 2, final_soc=1)
    data = case(houses=[house(1, name="a"), house(3, name="b")], assets=[pv(10), store], **keyed("need", price=0.2))
    solution = commgrid.solve(data)
    assert solution.summary["allocation"]["stranded_kwh"] == pytest.approx(2)
    income = 4 * 0.2 + 6 * 0.05 - 2 * 0.3
    assert solution.bills.shared_assets.tolist() == pytest.approx([-income / 4, -income * 3 / 4])


def test_in_an_outage_all_share_by_need():
    data = keyed({"a": 1}, price=0.1)
    data["grid"]["outages"] = [{"from": "01:00", "to": "02:00"}]
    solution = commgrid.solve(case(2, houses=[FARM, house(1, name="a"), house(2, name="b")], **data))
    assert solution.schedule["b:local_in_kw"].tolist() == pytest.approx([0, 2])
    assert solution.status == "optimal"


@pytest.mark.parametrize("seed", range(14))
def test_energy_and_money_balance_in_every_step_under_every_strategy(seed):
    strategy = list(STRATEGIES)[seed % len(STRATEGIES)]
    data = random_case(seed, steps=4, tame=True, keyed=True)
    data["grid"].pop("peak_charge", None)
    solution = commgrid.solve(commgrid.load(data), strategy)
    totals, bills = solution.table("community"), solution.bills
    assets_kw = sum(solution.schedule[name] for name in solution.schedule if name.endswith(":power_kw"))
    assert np.allclose(totals.load_kw - totals.unserved_kw - assets_kw, totals.grid_import_kw - totals.grid_export_kw)
    into_kw, out_kw = (solution.schedule.filter(like=f":local_{way}_kw").sum(axis=1) for way in ("in", "out"))
    assert np.allclose(into_kw, out_kw)
    assert bills.cost.sum() == pytest.approx(solution.cost) == pytest.approx(totals.cost.sum())
    assert bills.adjustment.abs().max() < 1e-9  # nothing was left to spread
    assert solution.summary["allocation"]["shared_kwh"] == pytest.approx(solution.summary["energy_kwh"]["local"])


@pytest.mark.parametrize("seed", range(12))
def test_the_houses_own_books_balance_in_every_step(seed):
    data = random_case(seed, steps=2, houses=4, tame=True, keyed=True)
    data |= {"time": {"start": "2024-01-31 23:00", "steps": 2}, "assets": []}  # so that each step is a month
    for home in data["houses"]:
        home["assets"] = [pv(asset["power_kw"]) for asset in home["assets"] if asset["kind"] == "pv"][:1]
    solution = commgrid.solve(commgrid.load(data))
    rows = solution.table("monthly_bills")
    steps = rows.groupby("month").sum()
    assert np.allclose(steps.cost, solution.table("community").cost)
    assert np.allclose(steps.local_purchases, -steps.local_sales)
    assert np.allclose(steps.local_in_kwh, steps.local_out_kwh)
    assert np.allclose(rows.adjustment, 0)
    made_kwh = np.ravel([solution.schedule.get(f"h{n}/pv:power_kw", [0, 0]) for n in range(4)])
    traded_kwh = rows.grid_import_kwh + rows.local_in_kwh - rows.grid_export_kwh - rows.local_out_kwh
    assert np.allclose(traded_kwh, rows.load_kwh - made_kwh)


def sunny_street(**terms):
    houses = [
        house([0, 0, 0], pv([6, 2, 0]), battery(4, 4), name="farm"),
        house([1, 2, 3], name="a"),
        house(2, name="b"),
    ]
    return case(3, houses=houses, **keyed(**terms))


@pytest.mark.parametrize("keys", [{"a": 0.7, "b": 0.3}, "best"])
def test_audit_bills_a_schedule_as_solve_does(tmp_path, keys):
    street = sunny_street(keys=keys, price=0.12, unit_kwh=0.01, rounds=2)
    solution = commgrid.solve(street)
    solution.save(tmp_path)
    solution.schedule[["farm/battery:power_kw"]].to_csv(tmp_path / "measured.csv")
    for name in ("schedule.csv", "measured.csv"):
        audited = audit_file(street, tmp_path / name)
        assert audited.summary["passed"]
        assert audited.table("bills").cost.tolist() == pytest.approx(solution.bills.cost.tolist())


def test_the_audit_refuses_trades_that_the_keys_would_not_make(tmp_path):
    commgrid.solve(case(houses=TRIO, **keyed("need"))).save(tmp_path)
    violations = audit_file(case(houses=TRIO, **keyed(KEYS)), tmp_path / "schedule.csv").summary["violations"]
    assert [(found["rule"], found["subject"]) for found in violations] == [("allocation", "c")]


def test_bills_gives_the_keys_and_refuses_another_rule():
    street = case(houses=TRIO, **keyed(KEYS, price=0.15))
    rules = commgrid.bills(street).summary["rules"]
    assert (list(rules), rules["keys"]["bills"]["c"]["cost"]) == (["keys"], pytest.approx(0.75))
    with pytest.raises(commgrid.InputError, match="shapley cannot bill this case, as the keys settle"):
        commgrid.bills(street, ["shapley"])


def test_compare_and_study_settle_by_the_keys(tmp_path):
    street = case(houses=TRIO, **keyed(KEYS))
    compared = commgrid.compare(street, ["alone", "pool", "optimal"], runs=2)
    assert compared.strategies.cost.tolist() == pytest.approx([1.93, 0.28, 0.28])
    assert compared.summary["strategies"]["pool"]["allocation"]["stranded_kwh"] == pytest.approx(1.5)
    compared.save(tmp_path)
    studied = commgrid.study(street, {"market.allocation.rounds": [1, "all"]}, strategies=["optimal"])
    assert studied.means.cost.tolist() == pytest.approx([0.28, -0.095])
