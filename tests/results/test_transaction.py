"""A folder holds one whole result, however its writers meet or end."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import commgrid
from commgrid.results import Solution
from commgrid.results.folder import write_folder
from commgrid.results.kinds import columns_of
from tests.support import case, house

needs_locks = pytest.mark.skipif(os.name != "posix", reason="folders are locked on POSIX only")


@pytest.fixture(scope="module")
def results():
    """Costs of 1 and 2. Only the second has bills."""
    return [commgrid.solve(case(grid={"buy": 1}, houses=[house(kw)]), bills=kw == 2) for kw in (1, 2)]


def write(result, folder, texts=None):
    documents = {name: text.encode() for name, text in (texts or {}).items()}
    write_folder(folder, result.summary, columns_of(result), documents)


def names_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*")}


def listed_in(folder):
    return {"summary.json", *json.loads((folder / "summary.json").read_text())["files"]}


@needs_locks
def test_writers_and_readers_at_once_meet_only_whole_results(results, tmp_path):
    def write_and_read(turn):
        write(results[turn % 2], tmp_path / "out")
        loaded = commgrid.load_result(tmp_path / "out")
        return loaded.cost == loaded.schedule["load_kw"].sum()

    with ThreadPoolExecutor(4) as threads:
        assert all(threads.map(write_and_read, range(24)))
    assert names_in(tmp_path / "out") == listed_in(tmp_path / "out")


@pytest.mark.parametrize("moves", [0, 3, 7])
@pytest.mark.parametrize("then", ["read", "write"])
def test_a_write_broken_off_among_its_moves_is_finished_later(results, tmp_path, monkeypatch, moves, then):
    write(results[0], tmp_path, {"old.txt": ""})
    replace, left = Path.replace, iter(range(moves))

    def breaking(path, target):
        if next(left, None) is None:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", breaking)
        with pytest.raises(KeyboardInterrupt):
            write(results[1], tmp_path)
    if then == "write":
        write(results[1], tmp_path)
    assert commgrid.load_result(tmp_path).cost == 2
    assert names_in(tmp_path) == listed_in(tmp_path)


@needs_locks
def test_the_scratch_of_a_killed_write_goes_with_the_next(results, tmp_path):
    killed = "import os, sys, pathlib; from commgrid.results.transaction import replacing\n"
    killed += "with replacing(pathlib.Path(sys.argv[1]), lambda _: set()) as aside: (aside / 'a').touch(); os._exit(9)"
    subprocess.run([sys.executable, "-c", killed, tmp_path / "out"], check=False)
    assert len(names_in(tmp_path / "out")) == 2
    (tmp_path / ".commgrid-0123456789ab").mkdir()
    os.utime(tmp_path / ".commgrid-0123456789ab", (0, 0))
    (tmp_path / ".commgrid-notes").mkdir()
    write(results[0], tmp_path / "out")
    assert names_in(tmp_path / "out") == listed_in(tmp_path / "out")
    assert {path.name for path in tmp_path.iterdir()} == {"out", ".commgrid-notes"}


def test_texts_in_a_subfolder_come_and_go_with_their_result(results, tmp_path):
    texts = {"statements/ash.html": "Ash", "statements/birch.html": "Birch", "case.yaml": "name: é\n"}
    tables = {name: lambda name=name: columns_of(results[0])[name] for name in results[0].table_names}
    Solution(results[0].summary, tables, texts=texts).save(tmp_path / "a")
    commgrid.load_result(tmp_path / "a").save(tmp_path / "b")
    assert {name: (tmp_path / "b" / name).read_text("utf-8") for name in texts} == texts

    (tmp_path / "b/statements/mine.txt").write_text("mine")
    for folder in ("a", "b"):
        write(results[1], tmp_path / folder)
    assert names_in(tmp_path / "a") == listed_in(tmp_path / "a")
    assert names_in(tmp_path / "b") - listed_in(tmp_path / "b") == {"statements", "statements/mine.txt"}


@pytest.mark.parametrize("mine", ["statements", "statements/ash.html"])
def test_a_users_file_in_the_way_of_a_subfolder_is_kept(results, tmp_path, mine):
    (tmp_path / mine).parent.mkdir(exist_ok=True)
    (tmp_path / mine).write_text("mine")
    with pytest.raises(commgrid.InputError, match=f"holds a {mine} "):
        write(results[0], tmp_path, {"statements/ash.html": ""})
    assert (tmp_path / mine).read_text() == "mine"


def test_a_summary_cannot_have_files_elsewhere_removed(results, tmp_path):
    write(results[0], tmp_path / "out")
    (tmp_path / "mine.txt").touch()
    (tmp_path / "out/link").symlink_to(tmp_path)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    summary["files"] += ["../mine.txt", str(tmp_path / "mine.txt"), "link/mine.txt"]
    (tmp_path / "out/summary.json").write_text(json.dumps(summary))
    write(results[1], tmp_path / "out")
    assert (tmp_path / "mine.txt").exists()
