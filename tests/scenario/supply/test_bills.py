"""Bills that can be worked by hand."""

import pytest

import commgrid
from tests.support import battery, case, engine, house, pv

TIERS = [{"up_to_kwh": 10, "price": 0.1}, {"price": 0.3}]
FALLING = [{"up_to_kwh": 10, "price": 0.3}, {"price": 0.1}]
JANUARY_H = 744


def flat(price=0.1, **terms):
    return {"kind": "fp", "price": price, **terms}


def tiered(tiers=TIERS, **terms):
    return {"kind": "tiered", "tiers": tiers, **terms}


def solved(buy, *houses, strategy="optimal", start="2024-01-01", sell=None, **fields):
    time = {"start": start, "steps": len(houses[0]["load_kw"])}
    grid = {"buy": buy, "sell": sell} | fields.pop("grid", {})
    return commgrid.solve(commgrid.load({"time": time, "grid": grid, "houses": list(houses), **fields}), strategy)


def used(items):
    return {item: amount for item, amount in items.items() if abs(amount) > 1e-9}


@pytest.mark.parametrize(
    "strategy", ["optimal", "grid-only", "alone", "pool", "renewables-first", "genetic", "backtest"]
)
@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_every_strategy_gets_the_same_itemised_bill(strategy, metering):
    evening = {"name": "evening", "from": "01:00", "to": "02:00", "price": 2}
    terms = {"standing_charge": 12, "monthly_charge": JANUARY_H, "demand_charges": [{"price": 1}, evening]}
    buy = tiered(adders=[0.05], vat=0.2, **terms)
    solution = solved(buy, house([9, 3]), strategy=strategy, market={"metering": metering})
    lines = {"energy, tier 1": 1.5, "energy, tier 2": 0.7, "demand": 9, "evening": 6}
    lines |= {"standing charge": 1, "monthly charge": 2, "VAT": 4.04}
    assert solution.summary["supplier_bill"] == pytest.approx(lines)
    items = {"grid_purchases": 2.2, "standing_charges": 1, "monthly_charges": 2, "demand_charges": 15, "vat": 4.04}
    assert used(solution.summary["cost_items"]) == pytest.approx(items)
    bill = solution.summary["bills"]["home"]
    assert used(bill["items"]) == pytest.approx(items)
    assert bill["alone"] == pytest.approx(24.24)


def test_the_suppliers_table_multiplies_out():
    buy = tiered(vat=0.1, demand_charges=[{"price": 2}])
    table = solved(buy, house([15, 4]), start="2024-01-31 23:00").table("supplier_bills")
    assert table.month.tolist() == ["2024-01"] * 4 + ["2024-02"] * 3
    assert table.quantity.tolist() == pytest.approx([10, 5, 15, 32.5, 4, 4, 8.4])
    assert table.price.tolist() == pytest.approx([0.1, 0.3, 2, 0.1, 0.1, 2, 0.1])


def test_an_adder_may_be_a_network_tariff_with_its_own_charges():
    network = tiered(standing_charge=24, demand_charges=[{"price": 1}])
    assert solved(flat(adders=["network"]), house([12]), tariffs={"network": network}).cost == pytest.approx(15.8)


def test_exports_bear_no_vat_and_count_towards_the_minimum():
    home = house([10, 0], pv([0, 5], curtailable=False))
    assert solved(flat(vat=0.2), home, sell=0.1).cost == pytest.approx(1.2 - 0.5)
    summary = solved(flat(vat=0.2, minimum_bill=JANUARY_H), home, sell=0.1).summary
    items = {"grid_purchases": 1, "grid_sales": -0.5, "minimum_charges": 1.5, "vat": 0.5}
    assert used(summary["cost_items"]) == pytest.approx(items)


def test_a_battery_is_not_worn_for_a_saving_that_the_minimum_takes_back():
    home = house([0, 5], battery(wear_cost=0.05))
    buy = {"kind": "dynamic", "price": [0.1, 0.5]}
    assert solved(buy, home).cost == pytest.approx(0.75)
    assert solved(buy | {"minimum_bill": 0.75 * JANUARY_H}, home).cost == pytest.approx(1.5 + 2.5 * 0.05)


def test_a_battery_shaves_only_the_peak_that_counts():
    buy = flat(demand_charges=[{"from": "02:00", "to": "04:00", "price": 5}])
    solution = solved(buy, house([6, 2, 4, 2], battery(4, 1, initial_soc=0.5)))
    assert (solution.cost, solution.status) == (pytest.approx(16.4), "optimal")


def test_demand_is_averaged_over_intervals_of_the_clock():
    buy = flat(0, demand_charges=[{"price": 1, "interval": "2h"}])
    assert solved(buy, house([0, 6, 4, 0])).cost == pytest.approx(3)
    assert solved(buy, house([0, 6, 4, 0]), start="2024-01-01 01:00").cost == pytest.approx(5)


def test_the_least_demand_is_billed_only_in_months_of_its_window():
    buy = flat(0, demand_charges=[{"price": 1, "min_kw": 5, "months": "feb"}])
    assert solved(buy, house([9, 1]), start="2024-01-31 23:00").cost == pytest.approx(5)


def test_a_battery_keeps_a_month_out_of_its_dear_tier():
    home = house([15, 0], battery(initial_soc=1))
    assert solved(tiered(), home, start="2024-01-31 23:00").cost == pytest.approx(1.5)


def test_a_cheap_tier_comes_only_after_the_dear_one():
    solution = solved(tiered(FALLING), house([8, 8], battery(initial_soc=0.5)), start="2024-01-31 23:00")
    assert (solution.cost, solution.status) == (pytest.approx(3 + 0.3 + 0.9), "optimal")


def test_tiers_that_differ_by_the_hour_are_billed_exactly_and_not_called_optimal():
    tiers = [{"up_to_kwh": 10, "price": 0.1}, {"price": [0.2, 0.6]}]
    solution = solved(tiered(tiers), house([15, 5]))
    assert (solution.cost, solution.status) == (pytest.approx(1 + 7.5 * 0.2 + 2.5 * 0.6), "feasible")


def test_each_house_pays_for_its_own_peak_under_separate_metering():
    buy, houses = flat(demand_charges=[{"price": 5, "min_kw": 2.5}]), (house([4, 0], name="a"), house([0, 1], name="b"))
    bills = solved(buy, *houses, market={"metering": "separate"}).summary["bills"]
    assert (bills["a"]["cost"], bills["b"]["cost"]) == pytest.approx((20.4, 12.6))
    assert solved(buy, *houses).cost == pytest.approx(20.5)


def test_local_energy_goes_where_it_spares_a_dear_tier_and_is_not_counted():
    houses = (house([14, 0], name="a"), house([4, 0], name="b"), house([0, 0], pv([4, 0]), name="c"))
    assert solved(tiered(), *houses, market={"metering": "separate"}).cost == pytest.approx(1.4)


def test_under_virtual_sharing_suppliers_count_all_that_is_drawn():
    market = {"metering": "separate", "allocation": {"keys": "need", "virtual": True}}
    houses = (house([14, 0], battery(), name="a"), house([0, 0], pv([4, 0]), name="c"))
    solution = solved(tiered(), *houses, market=market, sell=0)
    assert (solution.cost, solution.status) == (pytest.approx(2.2), "optimal")


def test_a_rule_takes_the_months_mean_price_for_buy():
    houses = (house([24], name="a"), house([0], pv([4]), name="b"))
    bills = solved(tiered(), *houses, sell=0, market={"sharing": "mid-market"}).summary["bills"]
    assert (bills["a"]["cost"], bills["b"]["cost"]) == pytest.approx((4 + 4 * 0.1, -4 * 0.1))


@pytest.mark.parametrize("rule", ["marginal", "mid-market", "shapley"])
def test_a_demand_charge_is_shared_as_the_peak_charge_is(rule):
    houses, market = (house([4, 0], name="a"), house([1, 3], battery(kw=0.5), name="b")), {"sharing": rule}
    demand = solved(flat(demand_charges=[{"price": 2}]), *houses, market=market).summary["bills"]
    peak = solved(flat(), *houses, grid={"peak_charge": 2}, market=market).summary["bills"]
    for name in "ab":
        assert demand[name]["cost"] == pytest.approx(peak[name]["cost"])
        assert demand[name]["items"]["demand_charges"] == pytest.approx(peak[name]["items"]["peak_charges"])


@pytest.mark.parametrize("metering", ["shared", "separate"])
def test_equal_houses_each_have_their_own_month(metering):
    buy = tiered(monthly_charge=JANUARY_H)
    cost = solved(buy, house([5], battery(), count=20), market={"metering": metering}).cost
    assert cost == pytest.approx({"shared": 1 + 27 + 1, "separate": 20 * 1.5}[metering])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"buy": tiered([TIERS[0], {"up_to_kwh": 5, "price": 1}, TIERS[1]])}, "grid.buy.tiers: are out of order"),
        ({"buy": tiered(TIERS[::-1])}, "tier 1 has no up_to_kwh"),
        ({"buy": tiered(TIERS[:1])}, "nothing has a price past 10 kWh"),
        ({"buy": flat(vat=20)}, "looks like a percentage"),
        ({"buy": flat(adders=[flat(vat=0.1)])}, r"adders\[0\]: an adder cannot have its own `vat`"),
        ({"buy": "loop"}, "'loop' would be added to itself"),
        ({"buy": 0.1, "sell": tiered()}, "grid.sell: `tiers` is only for a tariff to buy on"),
        ({"buy": flat(demand_charges=[{"price": 1, "interval": "90min"}])}, "a whole number of steps"),
    ],
)
def test_what_cannot_be_billed_is_refused_by_name(fields, message):
    with pytest.raises(commgrid.InputError, match=message):
        commgrid.solve(case(grid=fields, houses=[house(1)], tariffs={"loop": flat(adders=["loop"])}))


def test_check_shows_each_tariff_as_it_was_understood(cli, tmp_path):
    buy = "{kind: dynamic, price: [0.1, 0.3], adders: [0.1], vat: 0.5, demand_charges: [{days: weekends, price: 4}]}"
    (path := tmp_path / "case.yaml").write_text(
        f"time: {{steps: 2}}\ngrid: {{buy: {buy}}}\nhouses: [{{name: a, load_kw: 1}}]"
    )
    price = cli("check", path, "--json").json["tariffs"]["grid.buy"]["price"]
    assert price == pytest.approx({"lowest": 0.3, "highest": 0.6, "mean": 0.45})
    assert "demand, weekends: 4 a kW, before 50% VAT, on each month's highest 60 min; 0 h" in cli("check", path).out


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize("first_steps", [2, 6], ids=["from its end", "from inside it"])
def test_a_chain_adds_up_to_one_bill(metering, first_steps, tmp_path):
    demand_charges = [{"price": 1, "min_kw": 2}, {"price": 0.5, "from": "22:00", "to": "23:00"}]
    buy = tiered(vat=0.1, standing_charge=2, minimum_bill=4 * JANUARY_H, demand_charges=demand_charges)
    loads_kw = {"a": [3, 1, 9, 5, 1, 2], "b": [0, 1, 1, 12, 0, 0]}

    def part(first, stop, **fields):
        houses = (house(load_kw[first:stop], name=name) for name, load_kw in loads_kw.items())
        return solved(buy, *houses, start=f"2024-01-31 {20 + first}:00", market={"metering": metering}, **fields)

    part(0, first_steps).save(tmp_path / "first")
    parts, whole = (part(0, 2), part(2, 6, start_from=tmp_path / "first")), part(0, 6)
    assert sum(each.cost for each in parts) == pytest.approx(whole.cost)
    assert sum(each.bills.alone for each in parts).tolist() == pytest.approx(whole.bills.alone.tolist())


def test_a_peak_is_remembered_through_a_run_that_its_window_misses(tmp_path):
    buy, costs = flat(0, demand_charges=[{"price": 1, "days": "monday, wednesday"}]), []
    for day, load_kw in enumerate([3, 9, 4], 1):
        after = {"start_from": tmp_path / str(day - 1)} if day > 1 else {}
        solution = solved(buy, house([load_kw] * 24), start=f"2024-01-0{day}", **after)
        solution.save(tmp_path / str(day))
        costs.append(solution.cost)
    assert costs == pytest.approx([3, 0, 1])


def test_houses_that_leave_take_their_months_kwh_with_them(tmp_path):
    houses = [house([12 + n], name=name) for n, name in enumerate("abc")]
    solved(tiered(), *houses).save(tmp_path / "first")
    later = solved(tiered(), *houses, start="2024-01-01 01:00", start_from=tmp_path / "first")
    assert later.summary["sharing"]["stability"]["stable"]


def test_the_genetic_search_sees_a_demand_charge():
    home = house([4, 4], engine(fuel_price=2))
    assert solved(flat(), home, strategy="genetic").cost == pytest.approx(0.8, abs=0.01)
    buy = flat(demand_charges=[{"from": "01:00", "to": "02:00", "price": 5}])
    assert solved(buy, home, strategy="genetic").cost == pytest.approx(0.4 + 2, abs=0.05)


def test_under_the_minimum_a_shared_generator_is_not_paid_for_what_the_grid_would_give():
    roof = pv([5], tariff=0.01)
    assert solved(flat(minimum_bill=JANUARY_H), house([5]), sell=0.05, assets=[roof]).cost == pytest.approx(1)
