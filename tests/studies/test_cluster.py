"""Against a real scheduler and two worker processes, on loopback."""

import socket
import subprocess
import sys
from concurrent.futures import Future
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass

import distributed
import pytest

import commgrid
from commgrid.studies import cluster as cluster_module
from commgrid.studies import runner
from tests.studies.cases import changeable, written

OPTIONS = {"vary": {"market.fee": [0, 0.01]}, "strategies": ["pool", "optimal"], "runs": 8}


@dataclass
class Cluster:
    address: str
    workers: list


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", "scheduler.json"]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "2", "--local-directory", ".") for _ in range(2)]
        with distributed.Client(
            scheduler_file=str(folder / "scheduler.json"), timeout=120, set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield Cluster(address, workers)


def assert_same(one, other):
    assert one.summary == other.summary
    assert all(one.table(name).equals(other.table(name)) for name in one.table_names)


def test_a_cluster_gives_the_local_results_without_the_users_files(cluster, tmp_path, performed):
    data = tmp_path / "load.csv"
    data.write_text("kW\n1\n2\n3\n")
    case = commgrid.load(changeable(), {"houses.a.load_kw": {"file": str(data)}})
    local = commgrid.study(case, **OPTIONS, workers=1)
    performed.clear()

    def remove_the_file(what, done, total):
        if what == "runs":
            data.unlink(missing_ok=True)

    assert_same(commgrid.study(case, **OPTIONS, scheduler=cluster.address, progress=remove_the_file), local)
    assert not performed


def test_another_version_on_the_workers_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "__version__", "0.0.0")
    with pytest.raises(commgrid.InputError, match=r"install commgrid 0\.0\.0 there"):
        commgrid.study(commgrid.load(changeable()), scheduler=cluster.address)


def test_a_worker_killed_midway_changes_nothing(cluster):
    case, killed_at = commgrid.load(changeable()), []

    def kill_one(what, done, total):
        if what == "runs" and done and not killed_at:
            cluster.workers[0].kill()
            killed_at.append(done / total)

    result = commgrid.study(case, **OPTIONS, scheduler=cluster.address, progress=kill_one)
    assert killed_at[0] < 1
    assert_same(result, commgrid.study(case, **OPTIONS, workers=1))


@pytest.mark.parametrize("is_made_again", [True, False])
def test_a_result_that_is_lost_with_its_worker_is_not_awaited_for_ever(is_made_again, monkeypatch):
    fetches = []

    class Lost(Future):
        """As Dask's is when a worker dies between finishing a batch and handing it over."""

        def result(self, timeout=None):
            assert timeout
            fetches.append(timeout)
            if len(fetches) < 3 or not is_made_again:
                raise TimeoutError
            return super().result()

    class Client:
        def nthreads(self):
            return {"worker": 1} if is_made_again or not fetches else {}

        def submit(self, perform, parcel, pure):
            (future := Lost()).set_result(perform(parcel))
            return future

    monkeypatch.setattr(cluster_module, "_RECOUNT_S", 0)
    monkeypatch.setattr(cluster_module, "_NO_WORKER_S", 0)
    monkeypatch.setattr(runner, "dask_cluster", lambda address: nullcontext(cluster_module.Cluster(Client(), address)))
    case = commgrid.load(changeable())
    if is_made_again:
        assert_same(commgrid.study(case, **OPTIONS, scheduler="mock:1"), commgrid.study(case, **OPTIONS, workers=1))
    else:
        with pytest.raises(commgrid.InputError, match="had no workers"):
            commgrid.study(case, **OPTIONS, scheduler="mock:1")


def test_with_every_worker_gone_a_study_says_so_and_then_gives_up(cluster, monkeypatch, caplog):
    def kill_all(what, done, total):
        if what == "runs" and done:
            monkeypatch.setattr(cluster_module, "_NO_WORKER_S", 0)
            for worker in cluster.workers:
                worker.kill()

    monkeypatch.setattr(cluster_module, "_RECOUNT_S", 0)
    with pytest.raises(commgrid.InputError, match=r"had no workers for 0 s; start one with `dask worker tcp"):
        commgrid.study(commgrid.load(changeable()), **OPTIONS, scheduler=cluster.address, progress=kill_all)
    assert any("has no workers; waiting" in message for message in caplog.messages)


def test_an_unreachable_scheduler_gives_a_short_message(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "_CONNECT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        ran = cli("study", written(tmp_path, changeable()), "--scheduler", address)
    assert ran.status == 2
    assert ran.err.splitlines()[-1].startswith(f"--scheduler: nothing answers at {address};")
    assert "Traceback" not in ran.err


def test_the_extra_is_named_where_dask_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(commgrid.InputError, match=r"commgrid\[cluster\]"):
        commgrid.study(commgrid.load(changeable()), scheduler="unused")
