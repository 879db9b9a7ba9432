import json
import os
import pickle
import signal
import subprocess
import sys
import time

import psutil
import pytest

import commgrid
from commgrid.studies import runner
from commgrid.studies.journal import JOURNAL_FILE
from tests.studies.cases import changeable, written

OPTIONS = {"vary": {"market.fee": [0, 0.01]}, "strategies": ["pool", "optimal"], "runs": 6}


def test_results_are_those_of_one_process_even_if_a_worker_is_killed(performed):
    case, before, killed = commgrid.load(changeable()), set(psutil.Process().children()), []

    def kill_one(what, done, total):
        if what == "runs" and done and not killed:
            killed.append((set(psutil.Process().children()) - before).pop())
            killed[0].kill()

    spread = commgrid.study(case, **OPTIONS, workers=2, progress=kill_one)
    assert killed
    assert not performed
    assert set(psutil.Process().children()) <= before
    here = commgrid.study(case, **OPTIONS, workers=1)
    assert spread.summary == here.summary
    assert all(spread.table(name).equals(here.table(name)) for name in here.table_names)


def test_long_work_moves_to_the_cores_by_itself(monkeypatch, performed):
    monkeypatch.setattr(runner, "_WORKER_START_S", 0)
    monkeypatch.setattr(runner, "usable_cores", lambda: 2)
    result = commgrid.compare(commgrid.load(changeable()), ["pool"], runs=6)
    assert (len(performed), result.summary["strategies"]["pool"]["solved_runs"]) == (1, 6)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    call = f"commgrid.study(commgrid.load({changeable()}), strategies='pool', runs=4, workers=2)"
    script.write_text(f"import commgrid\nprint('once')\nprint({call}.summary['runs'])")
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120, check=False)
    assert (ran.stdout.split(), ran.stderr) == (["once", "4"], "")


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGTERM", 143)])
def test_a_signal_ends_the_workers_and_keeps_the_finished_runs(tmp_path, name, status):
    words = ["study", written(tmp_path, changeable()), "--strategies", "pool", "--runs", "900000", "--workers", "2"]
    command, journal = [sys.executable, "-m", "commgrid", *words, "--out", tmp_path], tmp_path / JOURNAL_FILE
    # A test runner in the background ignores SIGINT, and its children would inherit that.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, handler)
        try:
            while process.poll() is None and not (journal.exists() and journal.stat().st_size):
                time.sleep(0.05)
            workers = psutil.Process(process.pid).children()
            process.send_signal(getattr(signal, name))
            _, messages = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, len(workers)) == (status, 2)
    assert "Traceback" not in messages
    assert not any(worker.is_running() for worker in workers)
    assert json.loads(journal.read_text().splitlines()[1])[2]["status"] == "feasible"


def test_a_worker_whose_parent_is_killed_ends_in_mid_run():
    busy = "from commgrid.studies import cores; import threading\n"
    busy += "cores.perform = lambda _: (print('at work', flush=True), threading.Event().wait()); cores._serve()"
    with subprocess.Popen([sys.executable, "-c", busy], stdin=subprocess.PIPE, stderr=subprocess.PIPE) as worker:
        try:
            worker.stdin.write(pickle.dumps(b"a long run"))
            worker.stdin.flush()
            assert worker.stderr.readline().strip() == b"at work"
            worker.stdin.close()
            assert worker.wait(timeout=60) == 0
        finally:
            worker.kill()
