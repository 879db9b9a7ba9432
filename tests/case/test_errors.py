import pytest

import commgrid
from commgrid import InputError, limits

GOOD = """\
time: {steps: 2}
grid: {buy: 0.2}
houses:
  - name: home
    load_kw: 1
    assets:
      - {kind: battery, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5}
"""


def problems(tmp_path, text):
    path = tmp_path / "case.yaml"
    path.write_text(text, "utf-8")
    with pytest.raises(InputError) as caught:
        commgrid.solve(commgrid.load(path))
    return caught.value.problems


def test_every_fault_comes_at_once_with_its_place_and_cure(tmp_path):
    found = problems(
        tmp_path,
        """\
time: {steps: 2}
grid: {buy: nite, sell: 0.1, sell: 0.2}
tariffs: {night: {kind: fp, price: 0.1}}
houses:
  - name: home
    load_kw: [1, 2, 3]
    assets:
      - kind: battery
        capacity_kw: 10
        charge_kw: -5
        discharge_kw: 5
        initial_soc: 50
  - {name: shed, load_kw: {file: shed.csv}}
""",
    )
    assert {(problem.line, problem.field, problem.message.rpartition("; ")[2]) for problem in found} == {
        (2, "sell", "keep one"),
        (2, "grid.buy", "did you mean 'night'?"),
        (6, "houses[0].load_kw", "give one value a step, or {daily: [...]} to repeat a day"),
        (9, "houses[0].assets[0].capacity_kw", "did you mean 'capacity_kwh'?"),
        (10, "houses[0].assets[0].charge_kw", "give a value that is 0 or more"),
        (12, "houses[0].assets[0].initial_soc", "write 0.5"),
        (13, "houses[1].load_kw", "give its path from the case file's folder"),
    }
    assert {problem.file for problem in found} == {str(tmp_path / "case.yaml")}


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("kind: battery", "kind: batery", 7, "did you mean 'battery'"),
        ("kind: battery, ", "", 7, "kind: is missing"),
        ("charge_kw: 5,", "", 7, "both charge_kw and discharge_kw"),
        ("capacity_kwh: 10", "capacity_kwh: 10 kWh", 7, "without its unit"),
        ("capacity_kwh: 10", "capacity_kwh: 9,5", 7, "decimals with a point"),
        ("capacity_kwh: 10", "capacity_kwh: true", 7, "true is not a number"),
        ("capacity_kwh: 10", "capacity_kwh: .nan", 7, "give a number"),
        ("capacity_kwh: 10", "capacity_kwh: 1e999", 7, "finite"),
        ("discharge_kw: 5", "discharge_kw: 5, min_soc: 20%", 7, "write 0.2"),
        ("discharge_kw: 5", "discharge_kw: 5, min_soc: 0.9, max_soc: 0.5", 7, "above max_soc"),
        ("discharge_kw: 5", "discharge_kw: 5, owner: Co", 7, "for shared assets"),
        ("load_kw: 1", "load_kw: [1, -2]", 5, "negative (-2) at 2024-01-01 01:00"),
        ("load_kw: 1", "load_kw: meter.csv", 5, "{file: meter.csv}"),
        ("load_kw: 1", "load_kw: {file: m.csv, column: *}", 5, "put quotes round"),
        ("name: home", "name: {id}", 4, "put quotes round"),
        ("buy: 0.2", "buy: 5p", 2, "bare number"),
        ("buy: 0.2", "buy: agile.csv", 2, "{file: agile.csv}"),
        ("steps: 2", "steps: 2, zone: BST", 1, "Europe/London"),
        ("load_kw: 1", "load_kw:", 4, "load_kw is empty"),
        ("load_kw: 1", "load_kw: {dayly: [1]}", 5, "did you mean 'daily'"),
        ("load_kw: 1", "load_kw: 1\n    buy: 0.3", 6, "metering: separate"),
        ("    load_kw: 1", "\tload_kw: 1", 5, "tabs"),
        ("steps: 2", "steps: 2, days: 1", 1, "one of `steps` and `days`"),
        ("steps: 2", "days: 1, step: 7min", 1, "does not divide"),
        ("steps: 2", "steps: 2, step: 30", 1, "with its unit"),
        ("steps: 2", "steps: 2, zone: London", 1, "Europe/London"),
        ("steps: 2", "steps: 2, start: 21/06/2024", 1, "2024-06-21"),
        ("steps: 2", "steps: 2, start: 2024-03-31 01:30, zone: Europe/London", 1, "clocks skip"),
        ("buy: 0.2", "buy: {kind: fit, price: 0.2}", 2, "generators and exports"),
        ("buy: 0.2", "buy: {kind: tou, price: 1, bands: [{from: 25:00, to: 6, price: 1}]}", 2, "not a time"),
        ("grid:", "market: {sharing: shaply}\ngrid:", 2, "did you mean 'shapley'"),
        ("grid:", "market: {pool: {distance: true}}\ngrid:", 2, "metering: separate"),
        ("grid:", "version: 2\ngrid:", 2, "newer"),
        ("houses:", "houses:\n  - {name: home, load_kw: 2}", 5, "is taken"),
        ("houses:", "---\nhouses:", 4, "second document"),
    ],
)
def test_a_fault_is_named_with_its_line_and_cure(tmp_path, old, new, line, words):
    found = problems(tmp_path, GOOD.replace(old, new))
    assert any(problem.line == line and words in str(problem) for problem in found), found


@pytest.mark.parametrize("text", ["", "- 1\n- 2\n", "just words"])
def test_other_yaml_is_not_a_case(tmp_path, text):
    assert "not a case" in problems(tmp_path, text)[0].message


def test_runaway_aliases_are_refused_before_they_are_expanded(tmp_path):
    levels = [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]" for n in range(1, 30)]
    assert "aliases" in problems(tmp_path, "\n".join(["a0: &a0 [1]", *levels]))[0].message


def test_deep_nesting_is_refused(tmp_path):
    assert f"{limits.YAML_DEPTH} levels" in problems(tmp_path, "a: " + "[" * 5000 + "]" * 5000)[0].message


def test_too_many_house_steps_are_refused(tmp_path):
    text = GOOD.replace("steps: 2", "days: 365, step: 1min").replace("load_kw: 1", "load_kw: 1\n    count: 900000")
    assert "house-steps" in problems(tmp_path, text)[0].message
