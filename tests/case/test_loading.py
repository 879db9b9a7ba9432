import json
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest

import commgrid
from commgrid.case import yaml12
from commgrid.case.changes import parse_settings
from commgrid.case.loading import with_changes
from commgrid.case.reference import all_models, json_schema, reference_page
from commgrid.report.figures import printable
from tests.support import battery, case, house, pv, scenario_of

ROOT = Path(__file__).parents[2]


def test_yaml_is_version_1_2():
    data = yaml12.parse("{a: 22:00, b: NO, c: 1e-1, d: 007, e: '1', f: 2024-06-21, g: ~}", "x").data
    assert data == {"a": "22:00", "b": "NO", "c": 0.1, "d": "007", "e": "1", "f": "2024-06-21", "g": None}


def test_anchors_and_merges_share_an_entry():
    data = yaml12.parse("a: &base {x: 1, y: 2}\nb: {y: 3, <<: *base}", "x").data
    assert data["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_case_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "name: Müller Straße\r\ntime: {steps: 1}\r\ngrid: {buy: 0.2}\r\nhouses: [{name: a, load_kw: 2}]\r\n"
    (tmp_path / "case.yaml").write_bytes(text.encode(encoding))
    summary = commgrid.solve(commgrid.load(tmp_path / "case.yaml")).summary
    assert (summary["name"], summary["cost"]) == ("Müller Straße", 0.4)


def test_changes_reach_list_items_by_name_kind_position_and_star():
    base = case(grid={"buy": 1, "sell": 0}, houses=[house(1, pv(1), battery(), name="St. John"), house(2, name="b")])
    settings = ["houses.St. John.assets.battery.charge_kw=3", "houses.1.load_kw=[7]", "houses.*.sector=commercial"]
    changed = with_changes(base, parse_settings([*settings, "market.fee=0.5", "grid.sell=null"]))
    assert changed.houses[0].assets[1].charge_kw == 3
    assert changed.houses[1].load_kw == (7,)
    assert {entry.sector for entry in changed.houses} == {"commercial"}
    assert (changed.market.fee, changed.grid.sell, base.market.fee) == (0.5, None, 0)


@pytest.mark.parametrize(
    ("setting", "words"),
    [("houses.hom.load_kw=1", "did you mean 'home'"), ("market.fe=1", "did you mean 'fee'"), ("market", "PATH=VALUE")],
)
def test_a_bad_change_is_explained(setting, words):
    with pytest.raises(commgrid.InputError, match=words):
        with_changes(case(houses=[house()]), parse_settings([setting]))


def test_a_case_built_in_python_takes_arrays_and_pandas_series():
    quarters = pd.Series([1.0] * 4 + [3.0] * 4, pd.date_range("2024-01-01", periods=8, freq="15min", tz="UTC"))
    built = commgrid.Case(
        time={"steps": 2},
        grid={"buy": np.array([0.1, 0.2])},
        houses=[{"name": "a", "load_kw": quarters}, {"name": "b", "load_kw": pd.Series([10, 0])}],
    )
    assert commgrid.solve(built).cost == pytest.approx(1.7)
    assert commgrid.solve(with_changes(built, {"grid.buy": 1})).cost == pytest.approx(14)


def test_a_pandas_series_keeps_the_unit_in_its_name_and_needs_times_or_numbers_as_its_index():
    def cost_of(load):
        return commgrid.solve(
            {"time": {"steps": 1}, "grid": {"buy": 1}, "houses": [{"name": "a", "load_kw": load}]}
        ).cost

    halves = pd.date_range("2024-01-01", periods=2, freq="30min", tz="UTC")
    assert cost_of(pd.Series([1.0, 2.0], halves, name="use (kWh)")) == pytest.approx(3)
    assert cost_of(pd.Series([1.0, 2.0], halves, name="use")) == pytest.approx(1.5)
    with pytest.raises(commgrid.InputError, match="DatetimeIndex"):
        cost_of(pd.Series([1.0], ["2025-05-05 00:00"]))


def test_setting_days_replaces_steps():
    data = {"time": {"steps": 2}, "grid": {"buy": 1}, "houses": [{"name": "a", "load_kw": 1}]}
    assert commgrid.solve(commgrid.load(data, {"time.days": 1})).cost == pytest.approx(24)


@pytest.fixture
def table_case(tmp_path):
    (tmp_path / "case.yaml").write_text("""\
time: {steps: 1}
tariffs: {cheap: {kind: fp, price: 0.1}}
grid: {buy: 0.3}
market: {metering: separate}
houses:
  - table: homes.csv
    name: "{id}"
    load_kw: "{Load (kW)}"
    buy: "{tariff}"
    assets: [{kind: pv, rated_kw: "{pv}", irradiance_w_m2: 500}]
""")
    return tmp_path / "case.yaml"


def test_a_table_gives_each_house_its_own_figures(table_case):
    table_case.with_name("homes.csv").write_text("id;Load (kW);tariff;pv\n007;1,5;cheap;\nb;2;;3\nc;1;0,2;0\n")
    scenario = scenario_of(commgrid.load(table_case))
    assert scenario.meters.name.tolist() == ["007", "b", "c"]
    assert scenario.meters.load_kw.ravel().tolist() == [1.5, 2, 1]
    assert scenario.meters.buy.ravel().tolist() == [0.1, 0.3, 0.2]
    assert dict(zip(scenario.generators.name, scenario.generators.available_kw.ravel(), strict=True)) == {"b/pv": 1.5}


def test_a_header_is_found_in_any_case_unless_two_fit(table_case):
    table_case.with_name("homes.csv").write_text("ID,LOAD_(KW),Tariff,PV\na,1.5,cheap\n")
    (home,) = commgrid.load(table_case).houses
    assert (home.name, home.load_kw) == ("a", 1.5)
    table_case.with_name("homes.csv").write_text("ID,Id,Load (kW),tariff,pv\na,b,1,,\n")
    with pytest.raises(commgrid.InputError, match="has no column 'id'"):
        commgrid.load(table_case)


@pytest.mark.parametrize("name", ["\u062e\u0627\u0646\u0647\u200c\u0647\u0627", "\u5c71\u7530\u3000\u592a\u90ce"])
def test_a_name_keeps_the_joiners_and_spaces_of_its_script(name):
    assert (
        commgrid.load({"time": {"steps": 1}, "houses": [house(1, name=name)]}).houses[0].name == printable(name) == name
    )


@pytest.mark.parametrize("name", ["\u200d", "a\u202eb", "a\x1b[32m", "a\u2028b", "Zo\ufffd"])
def test_a_name_that_is_unseen_steers_text_or_is_broken_is_refused(name):
    with pytest.raises(commgrid.InputError, match=r"houses\[0\]\.name: .*(visible text|broken character)"):
        commgrid.load({"time": {"steps": 1}, "houses": [house(1, name=name)]})


def test_a_bad_cell_is_traced_to_its_row(table_case):
    table_case.with_name("homes.csv").write_text("id,Load (kW),tariff,pv\na,1,,1\nb,1,,-4\n")
    with pytest.raises(commgrid.InputError, match=r"case.yaml:10: .*rated_kw: .*homes.csv:3"):
        commgrid.load(table_case)


@pytest.mark.parametrize("row", ["a,1,,4000 W", "a,1,28p,4"])
def test_a_unit_in_a_cell_is_not_dropped(table_case, row):
    table_case.with_name("homes.csv").write_text(f"id,Load (kW),tariff,pv\n{row}\n")
    with pytest.raises(commgrid.InputError, match=r"homes\.csv:2"):
        commgrid.load(table_case)


def test_every_field_has_a_unit_and_a_description():
    for model in all_models():
        for name, field in model.model_fields.items():
            assert field.description, (model, name)
            assert field.json_schema_extra["unit"], (model, name)


def test_the_reference_page_is_current():
    assert (ROOT / "docs/case-reference.md").read_text("utf-8") == reference_page(), "run: make docs"


def test_the_schema_accepts_the_shipped_cases_and_refuses_a_misspelling():
    validator = jsonschema.Draft202012Validator(json.loads(json.dumps(json_schema())))
    for path in (ROOT / "cases").glob("*.yaml"):
        validator.validate(yaml12.parse(path.read_text("utf-8"), path.name).data)
    assert not validator.is_valid({"time": {"steps": 1}, "houses": [{"name": "a", "load": 1}]})


def test_an_empty_limit_of_an_open_size_leaves_the_asset_out(tmp_path):
    (tmp_path / "roofs.csv").write_text("name,roof\na,4\nb,\n")
    panels = {"kind": "pv", "rated_kw": {"max": "{roof}"}, "output_per_kw": 0.1, "capital": {"per_kw": 1}}
    entry = {"table": str(tmp_path / "roofs.csv"), "name": "{name}", "load_kw": 1, "assets": [panels]}
    assert [len(house.assets) for house in commgrid.load({"time": {"steps": 1}, "houses": [entry]}).houses] == [1, 0]
