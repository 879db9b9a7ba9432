from dataclasses import replace

import pytest

import commgrid
from commgrid.scenario.appliances import Appliances
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.kinds import Kind
from commgrid.scenario.stores import Stores
from tests.support import case, house, scenario_of

WASHER = {"kind": "appliance", "power_kw": 1, "duration_h": 1, "from": "00:00", "to": "02:00"}


def washing(steps):
    return case(steps, grid={"buy": 0.25}, houses=[house(0, WASHER)])


def faulty(fleet, headroom):
    raise ValueError("a slip")


@pytest.fixture(params=[Fleet.unscheduled, faulty])
def _unschedulable(request, monkeypatch):
    """As a new fleet may be: left alone it fails its audit, or its code is at fault."""
    monkeypatch.setattr(Appliances, "unscheduled", request.param)
    monkeypatch.setattr(Appliances, "misses", Fleet.misses)


@pytest.mark.usefixtures("_unschedulable")
@pytest.mark.parametrize("days", [1, 8])
def test_a_reference_that_fails_never_blocks_a_solve(days, caplog):
    solution = commgrid.solve(washing(24 * days))
    assert (solution.cost, solution.summary["grid_only_cost"]) == (pytest.approx(0.25 * days), None)
    assert "The cost with the grid alone is left out" in caplog.text
    assert ("rule is not set against the search" in caplog.text) == (days > 7)


def test_a_reference_that_fails_its_audit_is_a_null_row_of_a_comparison(monkeypatch):
    monkeypatch.setattr(Appliances, "unscheduled", Fleet.unscheduled)
    monkeypatch.setattr(Appliances, "misses", Fleet.misses)
    rows = commgrid.compare(washing(2), strategies=["grid-only", "optimal"]).summary["strategies"]
    assert (rows["grid-only"]["cost"], rows["optimal"]["cost"]) == (None, pytest.approx(0.25))
    assert "failed its audit" in rows["grid-only"]["message"]


def test_any_store_that_comes_and_goes_is_a_load_of_the_references(monkeypatch):
    monkeypatch.setitem(Stores.kinds, "van", Kind("Vans", "Vans", comes_and_goes=True))
    store = {"kind": "battery", "capacity_kwh": 1, "power_kw": 1}
    stores = scenario_of(case(grid={"buy": 0.3}, houses=[house(0, store, store)])).stores
    kinds = stores.kind.copy()
    kinds[1] = "van"
    assert replace(stores, kind=kinds).is_load.tolist() == [False, True]
