import io
import json
import socket
import sys
import zipfile

import psutil
import pytest

import commgrid
from commgrid.case import yaml12
from commgrid.web.case_text import case_text
from commgrid.web.draft import Drafts
from commgrid.web.folder import Folder
from tests.web.serving import ROOT

OWN_CASE = """\
# Agreed at the meeting.
time: {steps: 2}
grid: {buy: 0.2}  # from the bill
houses:
  - {name: a, load_kw: 1}
"""


def downloaded(server, what, to):
    reply = server.send(f"api/download/{what}")
    assert reply.status == 200, reply.body
    zipfile.ZipFile(io.BytesIO(reply.body)).extractall(to)
    return to


def test_the_downloaded_case_gives_the_downloaded_results_on_the_command_line(server, cli, tmp_path):
    server.ask("open", {"source": "example", "name": "street"})
    server.change(["assets", 0, "capacity_kwh"], 12.5)
    server.upload("unused.csv", b"1")
    assert server.run()["answer"]["is_current"]
    case = downloaded(server, "case", tmp_path / "case")
    assert sorted(path.name for path in case.rglob("*.*")) == ["street-houses.csv", "street.csv", "street.yaml"]
    assert "# A house for each row" in (case / "street.yaml").read_text()
    on_the_page = commgrid.load_result(downloaded(server, "results", tmp_path / "results")).summary
    assert cli("solve", case / "street.yaml", "--out", tmp_path / "again").status == 0
    assert commgrid.load_result(tmp_path / "again").summary["cost"] == on_the_page["cost"]
    assert (tmp_path / "again/bills.csv").read_text() == (tmp_path / "results/bills.csv").read_text()
    assert len(list(downloaded(server, "statements", tmp_path / "statements").iterdir())) == 12


def test_a_users_case_is_replaced_only_when_they_say_so_and_keeps_its_comments(server):
    (path := server.folder / "own.yaml").write_text(OWN_CASE)
    server.ask("open", {"source": "folder", "name": "own.yaml"})
    server.change(["grid", "buy"], 0.3)
    assert server.send("api/save", {"name": "own"}).status == 409
    assert path.read_text() == OWN_CASE
    server.ask("save", {"name": "own", "overwrite": True})
    assert path.read_text() == OWN_CASE.replace("0.2", "0.3")


def test_an_example_leaves_the_users_data_alone(server):
    (server.folder / "data").mkdir()
    (path := server.folder / "data/street.csv").write_text("mine")
    assert b"differs from the example" in server.send("api/open", {"source": "example", "name": "street"}).body
    assert [*path.parent.iterdir(), path.read_text()] == [path, "mine"]


def test_the_draft_outlasts_the_server_and_a_stale_tab_cannot_change_it(server):
    first = server.change([], yaml12.parse(OWN_CASE, "").data)
    for price in (0.3, 0.4):
        server.change(["grid", "buy"], price)
    assert server.send("api/change", {"revision": first["revision"], "edits": [{"path": ["grid"]}]}).status == 409
    assert Drafts(Folder(server.folder)).current.data["grid"] == {"buy": 0.4}
    assert server.ask("undo", {})["data"] == first["data"]


def test_long_work_shows_progress_leaves_the_forms_working_and_really_ends(server):
    server.ask("open", {"source": "example", "name": "street"})
    server.change(["variation"], {"load": 0.1})
    status = server.ask("run", {"command": "compare"})
    while not status["running"]["progress"]:
        status = server.ask("status")
    assert server.ask("review")["faults"] == []
    assert server.ask("status")["running"]["progress"]["total"] > 1
    before = psutil.Process(server.process.pid).children()
    status = server.ask("cancel", {})
    while status["running"]:
        status = server.ask("status")
    assert status["cancelled"]
    assert [worker.is_running() for worker in before].count(False) == 1
    server.change([], yaml12.parse(OWN_CASE, "").data)
    assert server.run()["answer"]["is_current"]


def test_chosen_sizes_can_be_taken_into_the_case(server):
    file = server.upload("sun.csv", b"sun\n" + b"0.5\n" * 24)
    panels = {"kind": "pv", "rated_kw": {"max": 9}, "output_per_kw": {"file": file}, "capital": {"per_kw": 900}}
    server.change([], yaml12.parse(OWN_CASE, "").data | {"time": {"days": 1}, "assets": [panels]})
    assert [problem["field"] for problem in server.run()["problems"]] == ["assets[0].rated_kw"]
    assert server.run("size")["answer"]["command"] == "size"
    [sized] = server.ask("adopt_sizes", {})["data"]["assets"]
    assert (sized["rated_kw"], sized["output_per_kw"]) == (pytest.approx(2), {"file": file})


def test_files_are_read_while_the_rest_of_the_case_is_at_fault(server):
    files = [server.upload(path.name, path.read_bytes()) for path in sorted((ROOT / "data/meters").iterdir())]
    houses = [{"name": file, "load_kw": {"file": file}} for file in files]
    server.change(
        [], {"time": {"start": "2024-06-21", "days": 1, "zone": "Europe/London"}, "grid": {}, "houses": houses}
    )
    found = server.ask("review")
    assert [fault["field"] for fault in found["faults"]] == ["grid.buy", "houses[2].load_kw"]
    assert found["covered"] == {"start": "2024-06-21", "days": 1, "step": "30min"}
    assert sum(found["files"][0]["chart"]) == pytest.approx(found["files"][0]["total"], rel=1e-3)
    assert [question["option"] for question in found["files"][2]["questions"]] == ["gaps"]


@pytest.mark.parametrize(
    "data",
    [
        {"a": {"x": 2}, "b": {"x": 1}, "c": [1, 2, 3]},
        {"a": {"x": 1}, "b": {"x": 1}, "c": [1, 3]},
        {"c": ["007", "1e3", "16:00", "2024-06-21", "null", "*", "{a}", "1_0", "a: b #c", 1e-07, 1e21]},
    ],
)
def test_changed_text_reads_back_as_the_data(data):
    for original in ("", "a: &same {x: 1}\nb: *same\nc: [1, 2, 3] # three\n"):
        assert json.dumps(yaml12.parse(case_text(data, original), "").data) == json.dumps(data)


def test_serve_names_what_stands_in_its_way(cli, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "give another" in cli("serve", tmp_path, "--port", taken.getsockname()[1]).err
    (tmp_path / ".commgrid-draft.json").write_text("{")
    assert "move it away" in cli("serve", tmp_path).err
    assert "cannot be used as a folder" in cli("serve", tmp_path / ".commgrid-draft.json").err
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "commgrid[web]" in cli("serve", tmp_path).err
