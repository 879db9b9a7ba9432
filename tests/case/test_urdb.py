"""Made-up records in the form of the US Utility Rate Database."""

import json

import pytest

import commgrid

EVENINGS = [[0] * 18 + [1] * 6] * 12
ALWAYS = [[0] * 24] * 12
PLAIN = {"name": "Plain", "energyratestructure": [[{"rate": 0.08, "adj": 0.02}]], "peakkwcapacitymax": 5}
PLAIN |= {"energyweekdayschedule": ALWAYS, "energyweekendschedule": ALWAYS, "energycomments": "None"}


@pytest.fixture
def solved(tmp_path):
    def solve(fields, text=None, **time):
        """For Monday 1 January 2024: 1 kW until 18:00 and then 3 kW, so 18 kWh in each."""
        (tmp_path / "rate.json").write_text(text or json.dumps({"items": [PLAIN | fields]}))
        grid = {"buy": {"kind": "urdb", "file": str(tmp_path / "rate.json")}}
        houses = [{"name": "a", "load_kw": {"daily": [1, 1, 1, 3]}}]
        data = {"currency": "USD", "time": {"days": 1, **time}, "grid": grid, "houses": houses}
        return commgrid.solve(commgrid.load(data), bills=False)

    return solve


TWO_PERIODS = {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.3}]], "energyweekdayschedule": EVENINGS}
TIERED_EVENINGS = [[{"rate": 0.1}], [{"rate": 0.3, "max": 9}, {"rate": 0.5}]]
EVENING_DEMAND = {"demandratestructure": [[{"rate": 1}], [{"rate": 2}]], "demandweekdayschedule": EVENINGS}


@pytest.mark.parametrize(
    ("fields", "cost"),
    [
        ({"demandratchetpercentage": [0] * 12, "lookbackpercent": 0}, 3.6),
        (TWO_PERIODS, 7.2),
        ({"fueladjustmentsmonthly": [0.05] + [1] * 11}, 5.4),
        ({"energyratestructure": [[{"rate": 0.1, "max": 10}, {"rate": 0.2, "max": 30}, {"rate": 0.05}]]}, 5.3),
        (TWO_PERIODS | {"energyratestructure": TIERED_EVENINGS}, 1.8 + 18 * (0.25 * 0.3 + 0.75 * 0.5)),
        ({"fixedchargefirstmeter": 2, "fixedchargeunits": "$/day"}, 5.6),
        ({"fixedmonthlycharge": 31}, 4.6),
        ({"mincharge": 5, "minchargeunits": "$/day", "fixedchargefirstmeter": 31}, 5),
        (EVENING_DEMAND | {"demandweekendschedule": ALWAYS, "flatdemandstructure": [[{"rate": 10}]]}, 3.6 + 7 + 30),
        ({"flatdemandstructure": [[{"rate": 1, "max": 2}, {"rate": 5}]], "flatdemandmonths": [0] * 12}, 3.6 + 7),
        ({"flatdemandstructure": [[{"rate": 1}]], "demandwindow": 720}, 3.6 + 2),
    ],
)
def test_a_record_is_billed(solved, fields, cost):
    assert solved(fields).cost == pytest.approx(cost)


def test_a_holiday_takes_the_weekend_schedule(solved):
    assert solved(TWO_PERIODS, holidays="US").cost == pytest.approx(3.6)


def test_net_metering_only_warns(solved):
    assert "dgrules (Net Metering) is not applied" in solved({"dgrules": "Net Metering"}).summary["warnings"][0]


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"demandratchetpercentage": [0.8] * 12}, "demandratchetpercentage"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"something_new": 1}, "something_new"),
        ({"mincharge": 100, "minchargeunits": "$/year"}, "minchargeunits"),
        ({"flatdemandstructure": [[{"rate": 1}]], "flatdemandunit": "kVA"}, "flatdemandunit"),
        ({"flatdemandstructure": [[{"rate": 2, "max": 5}, {"rate": 1}]]}, "flatdemandstructure"),
        ({"energyratestructure": [[{"rate": 1, "max": 5, "unit": "kWh daily"}, {"rate": 2}]]}, "unit: .* kWh daily"),
        ({"energyratestructure": [[{"rate": 1, "max": 5}, {"rate": 1, "max": 4}, {"rate": 2}]]}, "out of order"),
        ({"energyratestructure": [[{"rate": "a lot"}]]}, r"\[0\]\[0\].rate"),
        ({"energyratestructure": None}, "energyratestructure: is missing"),
        ({"energyweekdayschedule": EVENINGS}, "energyweekdayschedule: names period 1"),
        ({"energyweekendschedule": ALWAYS[1:]}, "energyweekendschedule: needs 12 months"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(solved, fields, field):
    with pytest.raises(commgrid.InputError, match=f"rate.json: .*{field}"):
        solved(fields)


@pytest.mark.parametrize(("text", "message"), [("{\n  rate", "json:2: this is not JSON"), ("[{}, {}]", "2 records")])
def test_a_file_must_hold_one_record(solved, text, message):
    with pytest.raises(commgrid.InputError, match=message):
        solved({}, text)
