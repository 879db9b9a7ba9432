"""The shipped countries, against their schemes worked straight from the files."""

import numpy as np
import pandas as pd
import pytest

import commgrid
from experiments.keys_data import DATA, files


def solved(country):
    solution = commgrid.solve(DATA.parent / f"cases/{country}.yaml")
    assert (solution.status, solution.summary["warnings"]) == ("optimal", [])
    return solution.bills.cost


def test_the_shipped_data_is_what_the_script_writes():
    assert all(path.read_text("utf-8") == text for path, text in files().items())


def test_austria():
    farm, huber = (
        pd.read_csv(DATA / f"austria/{name}.csv", sep=";", decimal=",") for name in ("farm", "members/Huber")
    )
    shared_kwh = np.minimum(huber["Bezug (kWh)"], 0.15 * farm["Einspeisung (kWh)"]).sum()
    assert solved("austria")["member-Huber"] == pytest.approx(0.27 * huber["Bezug (kWh)"].sum() - 0.11 * shared_kwh)


def test_spain():
    kwh = pd.read_csv(DATA / "spain.csv")
    net_kwh = kwh["flat-1 (kWh)"] - 0.2 * kwh["roof (kWh)"]
    assert solved("spain")["flat-1"] == pytest.approx(net_kwh @ np.where(net_kwh > 0, 0.17 * 1.21, 0.06))


def test_italy():
    table = pd.read_csv(DATA / "italy.csv")
    drawn_kwh, fed_kwh = ((sign * table.filter(like="(kWh)")).clip(lower=0).sum(axis=1) for sign in (1, -1))
    income = fed_kwh @ table["zonal (EUR/MWh)"] + np.minimum(drawn_kwh, fed_kwh) @ table["premium (EUR/MWh)"]
    assert solved("italy").sum() == pytest.approx(0.28 * drawn_kwh.sum() - income / 1000)
