"""Choosing columns and rows."""

from tests.series.helpers import axis, table, times

HALF_HOUR = axis(steps=1, minutes=30)


def test_choosing_a_column(values, refusal):
    text = "house 1 (kW),house 10 (kW),heat pump (kW),cost\n2,3,4,$5\n"
    assert values(text, HALF_HOUR, column="house 1") == [2]
    assert values(text, HALF_HOUR, column="heat") == [4]
    assert "fits 2 columns" in refusal(text, HALF_HOUR, column="house")
    assert "did you mean 'cost'" in refusal(text, HALF_HOUR, column="cots")
    assert "set column" in refusal(text, HALF_HOUR)
    assert values("use (kWh),cost,°C\n2,$5,7\n", HALF_HOUR) == [4]


def registers():
    kinds = (
        [("Import day", "kWh", 1), ("Export", "kWh", 7)],
        [("Import night", "kWh", 2), ("Export", "kWh", 8)],
    )
    rows = (f"{t},{name},{value},{unit}" for t in times(minutes=30) for name, unit, value in kinds[t.hour])
    return table("time,Register,Volume,Eenheid", rows)


def test_a_long_table(values, refusal):
    assert 'where: {"Register": "Import day"}' in refusal(registers(), gaps="interpolate")
    assert values(registers(), axis(steps=2), where={"Register": "Export"}) == [14, 16]
    assert values(registers(), axis(steps=2), where={"Register": "Import*"}) == [2, 4]
    assert "did you mean 'Export'" in refusal(registers(), where={"Register": "Exprot"})
