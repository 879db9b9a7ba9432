"""Green Button, JSON and NEM12. The figures are made up."""

import json

import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped, table, times

START_S = axis().start_s


def feed(*streams):
    """All the reading types come last, so only the links tell which is whose."""
    blocks, types = [], []
    for n, (flow, uom, power, values) in enumerate(streams):
        readings = "".join(
            f"<e:IntervalReading><e:cost>9</e:cost><e:timePeriod><e:duration>3600</e:duration><e:start>"
            f"{START_S + 3600 * hour}</e:start></e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for hour, value in enumerate(values)
        )
        blocks += [
            f'<link rel="self" href="/MeterReading/{n}"/><link rel="up" href="/MeterReading"/>'
            f'<link rel="related" href="/ReadingType/{n}"/><content><e:MeterReading/></content>',
            f'<link rel="self" href="/MeterReading/{n}/IntervalBlock/1"/>'
            f"<content><e:IntervalBlock>{readings}</e:IntervalBlock></content>",
        ]
        types += [
            f'<link rel="self" href="/ReadingType/{n}"/><content><e:ReadingType><e:flowDirection>{flow}'
            f"</e:flowDirection><e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{uom}</e:uom>"
            "</e:ReadingType></content>"
        ]
    entries = "".join(f"<entry>{entry}</entry>" for entry in blocks + types)
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{entries}</feed>'


def test_green_button(values, refusal):
    text = feed((1, 169, 0, [7] * 4), (19, 72, 0, [0, 500, 0, 0]), (1, 72, -3, [n * 10**6 for n in (1, 2, 3, 4)]))
    assert values(text) == [1, 2, 3, 4]
    assert values(text, quantity=Quantity.EXPORT) == [0, 0.5, 0, 0]
    assert "both load_kw and export_kw" in refusal(text, quantity=Quantity.NET_LOAD)


def test_green_button_with_two_meters(values, refusal):
    text = feed((1, 72, 3, [1] * 4), (1, 72, 3, [2] * 4))
    assert "'Delivered (Wh)', 'Delivered 2 (Wh)'" in refusal(text)
    assert values(text, column="Delivered 2") == [2] * 4


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "1">]><a>&b;</a>', "DOCTYPE"),
        (feed((1, 72, 0, [1] * 4))[:-30], "cut short"),
        (feed((1, 169, 0, [1] * 4)), "no Green Button readings of electricity"),
        (feed((1, 72, 0, ["x"] * 4)), "no start, duration or value"),
        ('[{"a": 1}', "JSON is damaged"),
        ('{"a":' * 5000 + "1" + "}" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_read(refusal, text, cause):
    assert cause in refusal(text)


def records(key="kWh", size=1):
    return [{"start": t.isoformat(), key: size * (t.hour + 1)} for t in times()]


@pytest.mark.parametrize(
    "data",
    [
        records(),
        {"count": 4, "next": None, "results": records()[::-1]},
        {"energy": {"timeUnit": "HOUR", "unit": "Wh", "values": records("value", 1000)}},
        {"today": records()[:2], "tomorrow": records()[2:]},
        [{"at": row["start"], "grid": {"kWh": row["kWh"], "phases": [{"volts": 230}] * 3}} for row in records()],
    ],
)
def test_json_records(values, data):
    assert values(json.dumps(data, indent=1)) == [1, 2, 3, 4]


def test_json_with_a_list_for_each_meter(values):
    data = {"meters": [{"type": "Purchased", "values": records()}, {"type": "FeedIn", "values": records(size=2)}]}
    assert values(json.dumps(data), where={"type": "FeedIn"}) == [2, 4, 6, 8]


def nem12(*days):
    records = (
        f"200,NMI1,E1E2,1,{channel},N1,S1,{unit},{minutes},\n300,202401{day},{f'{value},' * count}A,,,20240120000000,"
        for channel, unit, minutes, day, value, count in days
    )
    return table("100,NEM12,202401200000,A,B", [*records, "900"])


MIDNIGHT = axis("2024-01-15T22:00", zone="Australia/Brisbane")


def test_nem12_channels_of_different_steps(values):
    text = nem12(("E1", "kWh", 30, 15, 1, 48), ("E2", "kWh", 5, 15, 0.25, 288))
    on = axis(steps=2, zone="Australia/Brisbane")
    assert (values(text, on, column="E1"), values(text, on, column="E*")) == ([2, 2], [5, 5])


@pytest.mark.parametrize(("unit", "value"), [("KWH", 1), ("Wh", 1000)])
def test_nem12_with_a_new_meter(values, unit, value):
    assert values(nem12(("E1", "kWh", 30, 15, 1, 48), ("E1", unit, 15, 16, value, 96)), MIDNIGHT) == [2, 2, 4, 4]


@pytest.mark.parametrize("count", [24, 96])
def test_a_nem12_day_with_the_wrong_number_of_values(read, refusal, count):
    good, bad = ("E1", "kWh", 30, 15, 1, 48), ("E1", "kWh", 30, 16, 1, count)
    assert f"data.csv:5: the day 20240116 has {count} values, where 30 minutes make 48" in refusal(
        nem12(good, bad), MIDNIGHT
    )
    assert f"has {count} values" in refusal(nem12(bad), MIDNIGHT)
    assert "line 5 is left out" in read(nem12(good, bad), axis(zone="Australia/Brisbane")).warnings[0]


def test_an_empty_volume_with_no_use_is_zero(values, refusal):
    text = stamped(["1,Read", ",No consumption", "3,Read", "4,Read"], "time,Volume,Status")
    assert values(text) == [1, 0, 3, 4]
    assert "the cell is empty" in refusal(text.replace("No consumption", "No data"))


def test_green_button_with_a_stream_for_each_billing_period(values):
    text = feed((1, 72, 3, [1, 2]), (1, 72, 3, [3, 4]))
    for hour in (0, 1):
        before, _, after = text.rpartition(str(START_S + 3600 * hour))
        text = f"{before}{START_S + 3600 * (hour + 2)}{after}"
    assert values(text) == [1, 2, 3, 4]
