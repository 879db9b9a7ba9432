import pytest

import commgrid


def cost(holidays, days):
    """Of 1 kW from Tuesday 24 December 2024 to the Saturday, at 1 a day where the band holds."""
    buy = {"kind": "tou", "price": 0, "bands": [{"days": days, "price": 1 / 24}]}
    time = {"start": "2024-12-24", "days": 5, "holidays": holidays}
    data = {"time": time, "grid": {"buy": buy}, "houses": [{"name": "a", "load_kw": 1}]}
    return commgrid.solve(commgrid.load(data), "grid-only", bills=False).cost


@pytest.mark.parametrize(("days", "count"), [("weekdays", 2), ("weekends", 3), ("holidays", 2), ("wed", 1), ("all", 5)])
@pytest.mark.parametrize("holidays", ["GB-ENG", "de", ["2024-12-25", "2024-12-26"]])
def test_a_holiday_counts_as_a_weekend_and_keeps_its_own_name(holidays, days, count):
    assert cost(holidays, days) == pytest.approx(count)


@pytest.mark.parametrize(
    ("holidays", "message"),
    [
        ("Narnia", "time.holidays: 'Narnia' is not a known region"),
        ("GB-EGN", "did you mean 'GB-ENG'"),
        (None, "no day is a holiday yet; give time.holidays"),
        (["2024-13-01"], "'2024-13-01' is not a date"),
    ],
)
def test_unknown_holidays_are_refused(holidays, message):
    with pytest.raises(commgrid.InputError, match=message):
        cost(holidays, "holidays")
