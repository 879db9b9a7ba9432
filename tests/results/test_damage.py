"""A damaged folder is refused by name, with or without checksums."""

import json
import shutil
from pathlib import Path

import pytest

import commgrid
from commgrid.results.folder import write_folder
from commgrid.results.kinds import columns_of

STORED = Path(__file__).parent / "format-1"
RELEASED = {"schedule", "community", "assets", "months", "ledger", "bills", "local_prices", "pool", "trades", "rules"}
RELEASED |= {"strategies", "runs", "means", "profiles"}


def edit_summary(folder, change):
    summary = json.loads((folder / "summary.json").read_text())
    change(summary)
    (folder / "summary.json").write_text(json.dumps(summary))


@pytest.fixture(scope="module")
def results():
    case = commgrid.load(STORED / "case.yaml")
    return {
        "solve": commgrid.solve(case),
        "pool": commgrid.solve(case, "pool"),
        "bills": commgrid.bills(case, ["marginal", "pro-rata"]),
        "compare": commgrid.compare(case, ["pool", "grid-only"], runs=2),
        "study": commgrid.study(case, {"market.fee": [0, 0.01]}, strategies="pool", runs=2),
    }


@pytest.fixture(params=["with checksums", "as released"])
def folder(request, results, tmp_path):
    if request.param == "as released":
        return shutil.copytree(STORED / "result", tmp_path / "out")
    results["solve"].save(tmp_path / "out")
    return tmp_path / "out"


@pytest.mark.parametrize("has_checksums", [True, False])
@pytest.mark.parametrize("command", ["solve", "pool", "bills", "compare", "study"])
def test_every_table_is_missed_if_cut_short(results, tmp_path, command, has_checksums):
    tables = {name: table for name, table in columns_of(results[command]).items() if has_checksums or name in RELEASED}
    write_folder(tmp_path, results[command].summary, tables, {})
    if not has_checksums:
        edit_summary(tmp_path, lambda summary: summary.pop("checksums"))
    assert commgrid.load_result(tmp_path).summary == results[command].summary
    for path in tmp_path.glob("*.csv"):
        whole = path.read_bytes()
        lines = whole.splitlines(keepends=True)
        rows_lost = len(lines) // 2 if path.name == "trades.csv" else 1
        for cut in (b"".join(lines[:-rows_lost]), whole[:-3], lines[0], b""):
            path.write_bytes(cut)
            with pytest.raises(commgrid.InputError, match=path.name):
                commgrid.load_result(tmp_path)
        path.write_bytes(whole)


def test_a_changed_figure_is_noticed(results, tmp_path):
    results["solve"].save(tmp_path)
    for name in ("bills.csv", "state.json", "summary.json"):
        whole = (tmp_path / name).read_bytes()
        (tmp_path / name).write_bytes(whole.replace(b"2.", b"3.", 1))
        with pytest.raises(commgrid.InputError, match=name):
            commgrid.load_result(tmp_path)
        (tmp_path / name).write_bytes(whole)


def test_other_line_endings_are_no_damage(folder):
    for path in folder.glob("*.csv"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\r\n", b"\n"))
    edit_summary(folder, lambda summary: None)
    assert len(commgrid.load_result(folder).schedule) == 4


def test_any_key_lost_from_the_summary_or_of_another_kind_is_noticed(folder):
    whole = (folder / "summary.json").read_text()
    keys = [key for key in json.loads((STORED / "result/summary.json").read_text()) if key not in ("bills", "sharing")]
    changes = [lambda summary, key=key: summary.pop(key) for key in (*keys, "bills", "sharing")]
    changes += [lambda summary, key=key: summary.update({key: [7]}) for key in keys]
    changes += [lambda summary: summary["time"].pop("zone"), lambda summary: summary["time"].update(zone="Mars")]
    changes += [lambda summary: summary["column_types"].pop("bills")]
    for change in changes:
        edit_summary(folder, change)
        with pytest.raises(commgrid.InputError, match="damaged"):
            commgrid.load_result(folder)
        (folder / "summary.json").write_text(whole)


def test_a_lost_state_is_noticed(folder):
    (folder / "state.json").unlink()
    with pytest.raises(commgrid.InputError, match=r"state\.json: is missing"):
        commgrid.load_result(folder)


def test_tables_that_never_had_rows_are_whole(tmp_path):
    idle = commgrid.solve({"time": {"steps": 1}, "grid": {"buy": 1}, "houses": [{"name": "a", "load_kw": 0}]}, "pool")
    write_folder(tmp_path, idle.summary, columns_of(idle), {})
    edit_summary(tmp_path, lambda summary: summary.pop("checksums"))
    assert commgrid.load_result(tmp_path).ledger.empty
