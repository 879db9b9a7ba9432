import pytest

import commgrid
from commgrid.results.folder import write_folder
from commgrid.results.kinds import columns_of
from commgrid.run.review import audit_file
from tests.support import random_case


@pytest.mark.parametrize("seed", range(80))
def test_any_case_is_explained_or_solved_audited_and_balanced(tmp_path_factory, seed):
    case = commgrid.load(random_case(seed))
    try:
        solution = commgrid.solve(case, bills=False)
    except commgrid.InfeasibleError as error:
        assert "2024-01-01" in str(error)  # noqa: PT017 - either outcome is right
        return
    assert solution.status == "optimal"
    ledger = solution.ledger
    balances = ledger.groupby("payee_role").amount.sum().sub(ledger.groupby("payer_role").amount.sum(), fill_value=0)
    assert balances.get("community", 0) == pytest.approx(0, abs=1e-8)
    assert balances.get("house", 0) == pytest.approx(-solution.cost, abs=1e-8)

    folder = tmp_path_factory.mktemp("result")
    write_folder(folder, solution.summary, {"schedule": columns_of(solution)["schedule"]}, {})
    again = audit_file(case, folder / "schedule.csv").summary
    assert (again["violations"], again["cost"]) == ([], pytest.approx(solution.cost, abs=1e-6))
