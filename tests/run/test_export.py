from pathlib import Path

import pytest

import commgrid

HUNDRED_HOUSES = Path(__file__).parents[2] / "cases" / "100-houses.yaml"


def optimum_in_plain_highs(path):
    import highspy

    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def test_the_100_houses_export_to_their_known_optimum(cli, tmp_path):
    assert cli("export", HUNDRED_HOUSES, "--out", tmp_path / "houses.mps").status == 0
    assert optimum_in_plain_highs(tmp_path / "houses.mps") == pytest.approx(1416.59, abs=0.005)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_an_export_keeps_the_constant_cost_and_awkward_names_apart(cli, tmp_path, suffix):
    names = ["a-b", "a b", "дом", "сад", "x" * 90 + "1" + "x" * 90, "x" * 181]
    houses = ", ".join(f"{{name: {name}, load_kw: 1, assets: [*b]}}" for name in names)
    houses = houses.replace("*b", "&b {kind: battery, capacity_kwh: 2, power_kw: 1}", 1)
    grid = "{buy: {kind: dynamic, price: [0.1, 0.4], standing_charge: 12}}"
    (path := tmp_path / "c.yaml").write_text(f"time: {{steps: 2, step: 1h}}\ngrid: {grid}\nhouses: [{houses}]", "utf-8")
    ran = cli("export", path, "--out", tmp_path / f"new/model.{suffix}", "--json")
    assert ran.json["binaries"] == 12
    assert optimum_in_plain_highs(ran.json["file"]) == pytest.approx(commgrid.solve(path, bills=False).cost)
    assert "ends in .lp or .mps" in cli("export", path, "--out", path).err


@pytest.mark.parametrize(("terms", "warnings"), [("rounds: 1", 0), ("rounds: 2", 1), ("unit_kwh: 2", 1)])
def test_an_export_says_when_its_objective_is_not_the_bill(cli, tmp_path, terms, warnings):
    (path := tmp_path / "c.yaml").write_text(f"""
time: {{steps: 1}}
grid: {{buy: 0.3, sell: 0}}
market: {{metering: separate, allocation: {{keys: equal, {terms}}}}}
houses: [{{name: farm, net_kw: -10}}, {{name: a, load_kw: 2}}, {{name: b, load_kw: 8}}]
""")
    written = cli("export", path, "--out", tmp_path / "model.lp", "--json").json
    assert len(written["warnings"]) == warnings
    assert (optimum_in_plain_highs(written["file"]) != pytest.approx(commgrid.solve(path).cost)) == bool(warnings)


def test_an_export_says_that_a_carbon_price_is_in_its_objective(cli, tmp_path):
    grid = "{buy: 0.3, carbon_kg_per_kwh: 0.5}"
    (path := tmp_path / "c.yaml").write_text(
        f"time: {{steps: 1}}\ngrid: {grid}\ncarbon_price: 0.2\nhouses: [{{name: a, load_kw: 1}}]"
    )
    written = cli("export", path, "--out", tmp_path / "model.lp", "--json").json
    assert "carbon price" in written["warnings"][0]
    assert (optimum_in_plain_highs(written["file"]), commgrid.solve(path).cost) == pytest.approx((0.4, 0.3))
