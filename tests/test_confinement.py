"""Each way in which a case names a file, by each way of leading out of the folder."""

import json
import shutil
import zipfile

import pytest

import commgrid
from commgrid import confinement
from commgrid.series.files.wildcards import matching_files

PLAIN = {
    "currency": "USD",
    "time": {"start": "2024-06-21", "steps": 2},
    "grid": {"buy": 0.2, "sell": 0.05},
    "houses": [{"name": "a", "load_kw": 1}],
}
RECORD = {
    "energyratestructure": [[{"rate": 0.1}]],
    **{f"energy{days}schedule": [[0] * 24] * 12 for days in ("weekday", "weekend")},
}


def load(file):
    return {"houses": [{"name": "a", "load_kw": {"file": file}}]}


def pv(**fields):
    return {"assets": [{"kind": "pv", "rated_kw": 1, "losses": 0, **fields}]}


WAYS = {
    "series": lambda at: load(f"{at}/load.csv"),
    "price": lambda at: {"grid": {"buy": {"kind": "dynamic", "price": {"file": f"{at}/price.csv"}}}},
    "wildcard": lambda at: load(f"{at}/lo*.csv"),
    "deep wildcard": lambda at: load(f"{at}/**/load.csv"),
    "every column": lambda at: {"houses": [{"name": "a", "load_kw": {"file": f"{at}/load.csv", "column": "*"}}]},
    "archive": lambda at: load(f"{at}/load.zip"),
    "house table": lambda at: {"houses": [{"table": f"{at}/houses.csv", "name": "{house}", "load_kw": 1}]},
    "a table's cell": lambda _: {"houses": [{"table": "cells.csv", "name": "{house}", "load_kw": {"file": "{file}"}}]},
    "start_from": lambda at: {"start_from": f"{at}/result"},
    "published": lambda at: {"published": {"schedule": f"{at}/result/schedule.csv"}},
    "tariff record": lambda at: {"grid": {"buy": {"kind": "urdb", "file": f"{at}/record.json"}}},
    "irradiance": lambda at: pv(irradiance_w_m2={"file": f"{at}/weather.csv"}),
    "weather": lambda at: pv(weather={"file": f"{at}/weather.csv"}) | {"location": {"latitude": 0, "longitude": 180}},
    "keys": lambda at: {"market": {"metering": "separate", "allocation": {"keys": {"file": f"{at}/keys.csv"}}}},
}


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    """`served/own` and `served-too` hold the same files."""
    root = tmp_path_factory.mktemp("machine")
    (own := root / "served/own").mkdir(parents=True)
    files = {
        "load.csv": "kW\n1\n2\n",
        "price.csv": "price\n0.1\n0.2\n",
        "houses.csv": "house,size\na,1\n",
        "keys.csv": "house,key\na,1\n",
        "weather.csv": "time,GHI (W/m2),temperature (°C)\n2024-06-21 00:00,500,20\n2024-06-21 01:00,500,20\n",
        "record.json": json.dumps(RECORD),
    }
    for name, text in files.items():
        (own / name).write_text(text, "utf-8")
    with zipfile.ZipFile(own / "load.zip", "w") as archive:
        archive.write(own / "load.csv", "load.csv")
    commgrid.solve(PLAIN).save(own / "result")
    outside = shutil.copytree(own, root / "served-too")
    (root / "served/linked").symlink_to(outside)
    shutil.copytree(
        outside, root / "served/links", copy_function=lambda file, link: root.joinpath(link).symlink_to(file)
    )
    return root


@pytest.fixture
def solve(machine, monkeypatch):
    monkeypatch.chdir(machine / "served")
    monkeypatch.setenv(confinement.FOLDER_VARIABLE, str(machine / "served"))

    def solve(way, at):
        (machine / "served/cells.csv").write_text(f"house,file\na,{at}/load.csv\n")
        return commgrid.solve(PLAIN | WAYS[way](at), bills=False)

    return solve


@pytest.mark.parametrize("way", WAYS)
def test_a_file_is_read_inside_the_folder_and_by_no_path_outside_it(solve, machine, way):
    assert solve(way, "own").status == "optimal"
    for at in ("../served-too", "own/../../served-too", machine / "served-too", "linked", "links"):
        with pytest.raises(commgrid.InputError, match="outside the folder"):
            solve(way, at)


@pytest.mark.parametrize("at", ["../absent", "../served-to", "../served-too/../served/own", "..//*", "*", "**"])
def test_a_refusal_tells_nothing_of_what_is_outside(solve, at):
    with pytest.raises(commgrid.InputError, match="outside the folder") as refusal:
        solve("series", at)
    assert "did you mean" not in str(refusal.value)


def test_a_results_table_may_not_be_a_link_outside(solve, machine):
    result = shutil.copytree(machine / "served/own/result", machine / "served/mixed/result")
    (result / "carried.csv").unlink(missing_ok=True)
    (result / "carried.csv").symlink_to(machine / "served-too/load.csv")
    with pytest.raises(commgrid.InputError, match="start_from: this lies outside the folder"):
        solve("start_from", "mixed")


def test_unconfined_a_case_reads_from_anywhere(solve, monkeypatch):
    monkeypatch.delenv(confinement.FOLDER_VARIABLE)
    assert solve("wildcard", "../served-too").cost == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("**", "[a].csv b/c.csv b/d/e.csv"), ("**/*.csv", "[a].csv b/c.csv b/d/e.csv"), ("?/c.csv", "b/c.csv")],
)
def test_wildcards_pass_over_hidden_and_lock_files(tmp_path, pattern, names):
    (tmp_path / "b/d").mkdir(parents=True)
    for name in ("[a].csv", "b/c.csv", "b/d/e.csv", ".f.csv", "~$g.csv"):
        (tmp_path / name).touch()
    assert sorted(path.as_posix() for path in matching_files(tmp_path, pattern)) == names.split()
