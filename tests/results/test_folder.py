import csv
import json
import pickle
from pathlib import Path

import pandas as pd
import pytest

import commgrid
from commgrid.results import folder
from tests.support import battery, case, house

NAMES = ["=1+1", "007", "NA", "'quoted", 'a,"b"']


@pytest.fixture(scope="module")
def solution():
    houses = [house([1, 2], battery(), name=name) for name in NAMES]
    return commgrid.solve(case(2, grid={"buy": [0.1, 0.3]}, houses=houses))


def test_a_folder_loads_again_whole(solution, tmp_path):
    solution.save(tmp_path / "out")
    loaded = commgrid.load_result(tmp_path / "out")
    assert (type(loaded), loaded.summary, loaded.table_names) == (
        type(solution),
        solution.summary,
        solution.table_names,
    )
    for name in solution.table_names:
        pd.testing.assert_frame_equal(loaded.table(name), solution.table(name), atol=1e-9)
    assert loaded.bills.index.tolist() == NAMES
    assert json.loads((tmp_path / "out/summary.json").read_text())["format_version"] == 1


def test_a_result_can_be_pickled(solution):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(solution)).schedule, solution.schedule)


def test_no_cell_is_a_formula(solution, tmp_path):
    solution.save(tmp_path)
    cells = [
        cell for path in tmp_path.glob("*.csv") for row in csv.reader(path.read_text().splitlines()) for cell in row
    ]
    assert "'=1+1" in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_a_failed_write_leaves_the_earlier_result_as_it_was(solution, tmp_path, monkeypatch):
    solution.save(tmp_path / "out")
    before = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(folder, "write_json", disk_full)
    other = commgrid.solve(case(grid={"buy": 1}, houses=[house(1)]))
    for target in ("out", "new"):
        with pytest.raises(commgrid.InputError, match="No space left"):
            other.save(tmp_path / target)
    assert {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()} == before
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_new_result_replaces_the_old_one_and_nothing_else(solution, tmp_path):
    solution.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    commgrid.solve(case(grid={"buy": 1}, houses=[house(1)]), bills=False).save(tmp_path)
    assert not (tmp_path / "bills.csv").exists()
    assert ((tmp_path / "notes.txt").read_text(), commgrid.load_result(tmp_path).cost) == ("mine", 1)


def test_a_users_own_file_is_never_overwritten(solution, tmp_path):
    (tmp_path / "schedule.csv").write_text("mine")
    with pytest.raises(commgrid.InputError, match=r"schedule\.csv"):
        solution.save(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("damaged", ["summary.json", "ledger.csv", "state.json"])
def test_a_damaged_folder_is_refused_plainly(solution, tmp_path, damaged):
    solution.save(tmp_path)
    (tmp_path / damaged).write_text("{,\n")
    with pytest.raises(commgrid.InputError, match=r"damaged|changed"):
        commgrid.load_result(tmp_path)


def test_what_format_1_stored_still_opens():
    stored = Path(__file__).parent / "format-1"
    result = commgrid.load_result(stored / "result")
    assert result.cost == pytest.approx(commgrid.solve(commgrid.load(stored / "case.yaml")).cost)
    assert result.bills["cost"].sum() == pytest.approx(result.cost)
    tomorrow = commgrid.load(stored / "case.yaml", {"time.start": "2024-01-01 04:00", "start_from": "result"})
    assert commgrid.solve(tomorrow).status == "optimal"
