import pytest

import commgrid
from experiments import discarded_energy, hybrid_data, pool_thesis
from experiments.shared import CASES


def test_the_shipped_data_is_what_the_script_writes():
    assert hybrid_data.FILE.read_text("utf-8") == hybrid_data.hybrid_csv()


@pytest.mark.parametrize("experiment", pool_thesis.EXPERIMENTS, ids=lambda experiment: experiment.name)
def test_each_of_the_thesis_experiments_is_a_case_that_the_pool_can_run(experiment):
    case = commgrid.load(CASES / f"{experiment.case}.yaml", experiment.changes)
    assert commgrid.compare(case, ["pool"], runs=1).summary["strategies"]["pool"]["solved_runs"] == 1


def test_the_findings_hold_on_the_synthetic_weeks_and_fail_with_the_types_swapped():
    changes, days = {"time.days": 14, "variation": None}, {}
    for plant, name in discarded_energy.PLANTS.items():
        study = commgrid.study(commgrid.load(CASES / f"{name}.yaml", changes), strategies="renewables-first", runs=1)
        assert not study.summary["warnings"]
        days[plant] = study.table("profiles")
    assert all(finding.verdict(days).endswith("holds") for finding in discarded_energy.FINDINGS)
    assert discarded_energy.FINDINGS[0].verdict({"I": days["II"]}).endswith("FAILS")
