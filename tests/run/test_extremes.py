"""Any number gives an answer or a refusal."""

from contextlib import suppress

import pytest

import commgrid
from commgrid import InfeasibleError, InputError
from commgrid.errors import AuditError
from commgrid.run import outcome
from commgrid.run.review import audit_file, check
from tests.support import battery, case, engine, house, pv

STORE = battery(wear_cost=0.01, self_discharge_per_hour=0.01, name="store")
DIESEL = engine(min_kw=1, fuel_intercept=0.01, start_cost=0.1, min_up_h=2, on_for_h=1, tariff=0.4, name="store")
COMMUNITY = {
    "time": {"steps": 3},
    "grid": {"buy": [0.1, 0.5, 0.2], "sell": 0.05, "import_limit_kw": 50, "peak_charge": 0.1},
    "market": {"fee": 0.01},
    "lost_load_cost": 5,
    "houses": [house(2, pv(3), count=2)],
}
FIELDS = [
    *((STORE, path) for path in ("grid.buy", "grid.sell", "grid.peak_charge", "market.fee", "lost_load_cost")),
    *((STORE, path) for path in ("carbon_price", "houses.home.load_kw", "houses.home.assets.pv.power_kw")),
    *((asset, f"assets.store.{key}") for asset in (STORE, DIESEL) for key in asset if key not in ("kind", "name")),
]


@pytest.mark.parametrize(("asset", "path"), FIELDS, ids=[path for _, path in FIELDS])
def test_an_extreme_gives_an_answer_or_a_refusal_that_names_it(asset, path):
    for value in (5e-324, 1e-7, 1e12):
        try:
            with suppress(InfeasibleError):
                solution = commgrid.solve(commgrid.load(COMMUNITY | {"assets": [asset]}, {path: value}))
                assert solution.bills["cost"].sum() == pytest.approx(solution.cost, rel=1e-6, abs=1e-2)
        except InputError as error:
            refusal = str(error)
        else:
            continue
        assert path.rpartition(".")[2] in refusal


def test_loads_that_add_up_past_all_reason_are_refused_even_by_check():
    with pytest.raises(InputError, match=r"load_kw adds up to 2e\+12"):
        check(case(2, grid={"buy": 0.2}, houses=[house(1e9, count=2000)]))


def test_an_efficiency_too_small_to_solve_with_is_refused():
    with pytest.raises(InputError, match="discharge_efficiency is too small"):
        case(houses=[house(1, battery(discharge_efficiency=1e-12))])


def test_an_absurd_cell_in_an_audited_schedule_is_refused(tmp_path):
    (tmp_path / "s.csv").write_text("battery\n1e308\n")
    with pytest.raises(InputError, match=r"s\.csv:2: battery: 1e308 is beyond"):
        audit_file(case(grid={"buy": 1}, houses=[house(1, battery())]), tmp_path / "s.csv")


@pytest.fixture
def failing_audit(monkeypatch):
    def fail(*_):
        raise AuditError("a bug")

    monkeypatch.setattr(outcome, "certify", fail)


@pytest.mark.parametrize("run", [commgrid.solve, commgrid.compare, commgrid.study, commgrid.bills])
def test_a_failure_is_blamed_on_an_absurd_number_only_if_there_is_one(failing_audit, run):
    rupiah = {"grid": {"buy": 1_500, "peak_charge": 4e5}, "assets": [engine(fuel_price=13_000, start_cost=2e7)]}
    with pytest.raises(AuditError):
        run(case(houses=[house(2)], **rupiah))
    with pytest.raises(InputError, match=r"^lost_load_cost: 1e\+12 is too large[^\n]*$"):
        run(case(houses=[house(2)], lost_load_cost=1e12, **rupiah))


def test_a_files_numbers_and_a_studys_values_can_be_blamed(failing_audit, tmp_path):
    (tmp_path / "load.csv").write_text("kW\n1e10\n")
    with pytest.raises(InputError, match=r"houses\[0\]\.load_kw: 1e\+10 is too large"):
        commgrid.solve(case(grid={"buy": 1}, houses=[house({"file": str(tmp_path / "load.csv")})]))
    with pytest.raises(InputError, match=r"grid\.buy: 1e\+11 is too large"):
        commgrid.study(case(grid={"buy": 1}, houses=[house(1)]), {"grid.buy": [1, 1e11]})
