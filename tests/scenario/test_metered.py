"""Houses that have panels already, and only a meter to show for them."""

import pytest

import commgrid
from commgrid.errors import InfeasibleError, InputError
from tests.series.helpers import stamped
from tests.support import battery, case, house, scenario_of

GRID = {"buy": 0.3, "sell": 0.1}
ROOF = {"name": "roof", "net_kw": [2, -3]}
NEIGHBOUR = house([1, 1], name="next")


@pytest.mark.parametrize("meter", [ROOF, {"name": "roof", "load_kw": [2.5, 1], "export_kw": [0.5, 4]}])
def test_a_house_by_itself(meter):
    summary = commgrid.solve(case(2, grid=GRID, houses=[meter])).summary
    assert summary["cost"] == pytest.approx(0.3)
    assert (summary["energy_kwh"]["load"], summary["energy_kwh"]["grid_export"]) == pytest.approx((2, 3))


def test_what_it_feeds_cannot_be_curtailed():
    assert commgrid.solve(case(2, grid={"buy": 0.3, "sell": -1}, houses=[ROOF])).cost == pytest.approx(3.6)
    assert "set sell: 0" in scenario_of(case(2, grid={"buy": 0.3}, houses=[ROOF])).warnings[0]
    with pytest.raises(InfeasibleError, match="export at; add a store or a load, or set sell: 0"):
        commgrid.solve(case(2, grid={"buy": 0.3}, houses=[ROOF]))


def test_a_new_battery_stores_what_it_fed():
    roof = {"name": "roof", "net_kw": [-3, 2], "assets": [battery(grid_charging=False)]}
    assert commgrid.solve(case(2, grid=GRID, houses=[roof])).cost == pytest.approx(-0.1)


@pytest.mark.parametrize("metering", ["shared", "separate"])
@pytest.mark.parametrize(
    ("strategy", "cost"),
    [("optimal", 0.7), ("renewables-first", 0.7), ("genetic", 0.7), ("pool", 0.7), ("alone", 0.9), ("grid-only", 0.9)],
)
def test_every_strategy(metering, strategy, cost):
    street = case(2, grid=GRID, market={"metering": metering}, houses=[ROOF, NEIGHBOUR])
    solution = commgrid.solve(street, strategy=strategy)
    assert solution.cost == pytest.approx(cost)
    assert solution.bills["cost"].sum() == pytest.approx(cost)
    assert solution.bills["alone"].tolist() == pytest.approx([0.3, 0.6])


def test_the_grid_alone_takes_what_it_can():
    street = case(2, grid={"buy": 0.3}, houses=[ROOF, house([1, 5], name="next")])
    assert commgrid.solve(street, strategy="grid-only").cost == pytest.approx(2.4)


@pytest.mark.parametrize("forecast", [{}, {"load_forecast_kw": {"daily": [2, -3]}}])
def test_a_backtest_of_days_that_are_alike(forecast):
    roof = {"name": "roof", "net_kw": {"daily": [2, -3]}, **forecast}
    days = case(36, "2h", grid=GRID, houses=[roof])
    assert commgrid.solve(days, strategy="backtest").cost == pytest.approx(3 * 12 * 0.3)


def test_variation_and_copies():
    drawn = scenario_of(case(2, grid=GRID, houses=[ROOF], variation={"load": 0.2, "sun": 0.2}, population={"size": 3}))
    assert drawn.generators.available_kw[0].tolist() == [0, 3]
    assert (drawn.generators.available_kw[:, 1] > 0).tolist() == [True] * 3
    assert not drawn.generators.curtailable.any()


def test_wildcards_and_tables(tmp_path):
    for name, rows in {"a": ["2,0", "0,3"], "b": ["1,0", "1,0"]}.items():
        (tmp_path / f"{name}.csv").write_text(stamped(rows, "time,in,out", "2024-01-01"))
    (tmp_path / "houses.txt").write_text("id,fed\na,out\nb,\n")
    every, own = str(tmp_path / "*.csv"), str(tmp_path / "{id}.csv")
    entries = [
        {"name": "no", "load_kw": {"file": every, "column": "in"}, "export_kw": {"file": every, "column": "out"}},
        {"table": str(tmp_path / "houses.txt"), "name": "no-{id}"}
        | {"load_kw": {"file": own, "column": "in"}, "export_kw": {"file": own, "column": "{fed}"}},
    ]
    for entry in entries:
        scenario = scenario_of(case(2, grid=GRID, houses=[entry]))
        assert scenario.meters.load_kw.tolist() == [[2, 0], [1, 1]]
        assert scenario.generators.name.tolist() == ["no-a/measured_export"]
    signed = scenario_of(
        case(2, grid=GRID, houses=[{"name": "no", "net_kw": {"file": every, "column": "out", "scale": -1}}])
    )
    assert signed.generators.available_kw.tolist() == [[0, 3]]
    with pytest.raises(InputError, match="has a, which is no house"):
        scenario_of(case(2, grid=GRID, houses=[entries[0] | {"load_kw": 1}]))


@pytest.mark.parametrize(
    ("fields", "cure"),
    [
        ({}, "load_kw is empty or missing"),
        ({"net_kw": 1, "load_kw": 1}, "give it alone"),
        ({"net_kw": 1, "export_kw": 1}, "give it alone"),
        ({"load_kw": [1, -1]}, "give net_kw instead"),
        ({"load_kw": 1, "export_kw": -1}, "give zero or more"),
    ],
)
def test_a_meter_is_stated_in_one_way(fields, cure):
    with pytest.raises(InputError, match=cure):
        scenario_of(case(2, grid=GRID, houses=[{"name": "a", **fields}]))


def test_it_starts_from_an_earlier_result(tmp_path):
    roof = {"name": "roof", "net_kw": -3, "assets": [battery()]}
    commgrid.solve(case(grid={"buy": 0.3, "sell": -1}, houses=[roof])).save(tmp_path / "before")
    later = {"time": {"start": "2024-01-01 01:00", "steps": 1}, "start_from": tmp_path / "before"}
    assert commgrid.solve(later | {"grid": GRID, "houses": [roof]}).cost == pytest.approx(-0.6)
