import pytest

import commgrid
from commgrid.studies.journal import JOURNAL_FILE
from tests.studies.cases import changeable, written

OPTIONS = {"vary": {"market.fee": [0, 0.01]}, "strategies": ["pool"], "runs": 4, "workers": 1}


def interrupted(case, folder):
    """Returns how many runs were finished."""

    def stop(what, done, total):
        if what == "runs" and done >= 2:
            raise KeyboardInterrupt(done)

    with pytest.raises(KeyboardInterrupt) as stopped:
        commgrid.study(case, **OPTIONS, checkpoint=folder, progress=stop)
    return stopped.value.args[0]


@pytest.mark.parametrize("torn", [False, True])
def test_a_study_resumes_without_redoing_or_losing_runs(tmp_path, performed, torn):
    case, journal = commgrid.load(changeable()), tmp_path / JOURNAL_FILE
    assert interrupted(case, tmp_path) < 8
    if torn:
        journal.write_bytes(journal.read_bytes()[:-30])
    resumed = commgrid.study(case, **OPTIONS, checkpoint=tmp_path)
    commgrid.study(case, **OPTIONS, checkpoint=tmp_path)
    assert len(performed) == 8 + torn
    whole = commgrid.study(case, **OPTIONS)
    assert resumed.summary == whole.summary
    assert all(resumed.table(name).equals(whole.table(name)) for name in whole.table_names)


def test_more_runs_and_values_cost_only_the_new_ones(cli, tmp_path, performed):
    words = ("study", written(tmp_path, changeable()), "--strategies", "pool", "--out", tmp_path / "out")
    cli(*words, "--workers", 1, "--runs", 2, "--vary", "market.fee=0.01")
    ran = cli(*words, "--workers", 1, "--runs", 3, "--vary", "market.fee=0,0.01")
    assert (ran.status, len(performed)) == (0, 6)
    assert "Resuming: 2 of 6 runs" in ran.err


@pytest.mark.parametrize("change", ["data", "seed", "variation.load", "solver.gap"])
def test_runs_of_another_case_are_not_reused(tmp_path, performed, change):
    data = tmp_path / "load.csv"
    data.write_text("kW\n1\n2\n3\n")
    changes, seed = {"houses.a.load_kw": {"file": str(data)}}, 0
    commgrid.study(commgrid.load(changeable(), changes), **OPTIONS, checkpoint=tmp_path)
    if change == "data":
        data.write_text("kW\n1\n2\n4\n")
    elif change == "seed":
        seed = 1
    else:
        changes[change] = 0.1
    commgrid.study(commgrid.load(changeable(), changes), **OPTIONS, seed=seed, checkpoint=tmp_path)
    assert len(performed) == 16


@pytest.mark.parametrize("name", [JOURNAL_FILE, "runs.csv"])
def test_a_file_of_the_users_is_left_alone_and_no_work_is_wasted(cli, tmp_path, performed, name):
    (tmp_path / name).write_text("mine")
    ran = cli("study", written(tmp_path, changeable()), "--runs", 2, "--out", tmp_path)
    assert (ran.status, performed, (tmp_path / name).read_text()) == (2, [], "mine")
    assert name in ran.err
