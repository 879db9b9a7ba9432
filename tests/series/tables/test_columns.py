"""Choosing columns and rows."""

import pytest

from commgrid.series import Quantity
from tests.series.helpers import axis, stamped, table, times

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
    assert 'where: {"Register": "Import*"}' in refusal(registers(), gaps="interpolate")
    assert values(registers(), axis(steps=2), where={"Register": "Export"}) == [14, 16]
    assert values(registers(), axis(steps=2), where={"Register": "Import*"}) == [2, 4]
    assert "did you mean 'Export'" in refusal(registers(), where={"Register": "Exprot"})


TARIFFS = "time,Import T1 (kWh),Import T2 (Wh),Export T1 (kWh)"


def test_a_wildcard_sums_columns(read, values, refusal):
    text = stamped(["1,0,9", "2,500,9", "0,3000,9", "0,4000,9"], TARIFFS)
    total = read(text, column="import*")
    assert total.values.tolist() == [1, 2.5, 3, 4]
    assert (total.understood.column, total.understood.total) == ("Import T1 (kWh) + Import T2 (Wh)", 10.5)
    assert "one register of several" in read(text.replace("(Wh)", "(kWh)"), column="Import T1").warnings[0]
    assert "adds what the house feeds" in refusal(text, column="*T1")
    assert "no column of numbers matches" in refusal(text, column="Use*")
    assert values(stamped(["1,,9", "2,,9", ",3000,9", ",4000,9"], TARIFFS), column="Import*") == [1, 2, 3, 4]


def test_a_total_is_not_added_to_its_parts(refusal):
    text = stamped(["3,1,2", "5,1,4", "2,2,0", "1,0,1"], "time,use all,use a,use b")
    assert "'use all' is the total" in refusal(text, column="use*")


def test_registers_that_count_at_once_are_summed(values):
    rows = [f"{t},{name},{n * size}" for n, t in enumerate(times(count=5)) for name, size in [("T1", 1), ("T2", 10)]]
    text = table("time,register,kWh", rows)
    assert values(text, where={"register": "T*"}) == [0, 11, 22, 33]
    assert values(text, where={"register": "T*"}, cumulative=True) == [11] * 4


def test_a_column_by_its_place(values, refusal):
    text = stamped(["1,2"] * 4, "time,Usage,Usage")
    assert values(text, column="column 3") == [2] * 4
    assert "count from 1 to 3" in refusal(text, column="column 4")


def test_a_column_with_a_longer_step_than_its_table(values):
    text = stamped([f"{'-' if n % 2 else 3},1" for n in range(16)], "time,hourly kWh,half-hourly kWh", minutes=30)
    assert values(text, column="hourly") == [3] * 4


def test_each_column_has_the_unit_beside_it(values):
    text = stamped(["1,kWh,500,Wh"] * 4, "time,a,Units,b,Units")
    assert (values(text, column="a"), values(text, column="b")) == ([1] * 4, [0.5] * 4)


def test_names_above_a_row_of_units(values):
    header = ",SN 12,SN 12\n,INV,INV\n,Total,Power\n,Analog,Analog\nYYYY-MM-DD hh:mm,[Wh],[W]"
    assert values(stamped(["7,3600"] * 4, header), column="Power") == [3.6] * 4


@pytest.mark.parametrize("days_first", [False, True])
def test_tables_side_by_side(values, days_first):
    hours = [f"{t};{n % 4 + 1}" for n, t in enumerate(times(count=144))]
    days = [f"{t};240" for t in times(count=60, minutes=1440)] + [";"] * 84
    pairs = zip(days, hours, strict=True) if days_first else zip(hours, days, strict=True)
    text = table("kWh;;kWh;\nFROM;VALUE;FROM;VALUE", map(";".join, pairs))
    last_hours = axis("2024-01-20T20:00")
    assert values(text, last_hours, column=f"column {4 if days_first else 2}") == [1, 2, 3, 4]
    assert values(text, last_hours, column=f"column {2 if days_first else 4}") == [10] * 4


def test_stacked_tables(values, refusal):
    drawn, fed = stamped([1, 2, 3, 4], "time,Delivered (kWh)"), stamped([0, 500, 0, 0], "time,Received (Wh)")
    assert "one of 'Delivered (kWh)', 'Received (Wh)'" in refusal(f"{drawn}\n{fed}")
    assert values(f"{drawn}\n{fed}", column="Delivered") == [1, 2, 3, 4]
    assert values(f"{drawn}\n{fed}", column="Received") == [0, 0.5, 0, 0]
    titled = f"Use\n{stamped([1, 2, 3, 4])}Solar\n{stamped([5, 6, 7, 8])}"
    assert values(titled, column="Solar") == [5, 6, 7, 8]
    pages = f"Morning\n{stamped([1, 2])}Later\n{stamped([3, 4], start='2024-01-15T02:00')}"
    assert values(pages) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("day", "labels", "hours"),
    [
        ("03/05/2024", range(1, 25), 24),
        ("31/03/2024", range(1, 24), 23),
        ("26/10/2025", [f"H{hour}Q{quarter}" for hour in range(1, 26) for quarter in range(1, 5)], 25),
    ],
)
def test_hours_across_the_page(values, day, labels, hours):
    prices = [f"{n * hours // len(labels)},00" for n in range(len(labels))]
    header = f"OMIE - Mercado;Fecha Emisión :01/01/2024 - 13:10;;{day};Precio\n\n;{';'.join(map(str, labels))};"
    text = table(header, [f"{name} (EUR/MWh);{';'.join(prices)};" for name in ("Spain", "Portugal")])
    on = axis("-".join(day.split("/")[::-1]), hours, zone="Europe/Madrid")
    assert values(text, on, Quantity.PRICE, "EUR", column="Spain") == [hour / 1000 for hour in range(hours)]


@pytest.mark.parametrize(
    ("header", "form"),
    [("date,meter,time", "{t:%Y-%m-%d},7,{t:%H:%M:%S}"), ("begin,meter,finish", "{t},7,{t:%Y-%m-%d %H}:59:59")],
)
def test_a_number_between_two_times_makes_no_second_table(values, header, form):
    text = table(f"{header},kW", (f"{form.format(t=t)},{t.day}" for t in times("2024-01-14", 48)))
    assert values(text, column="kW") == [15] * 4


def test_a_header_of_two_rows_on_each_page(values):
    pages = (stamped([1000, 2000], "time,load\nhh:mm,W", start) for start in ("2024-01-15", "2024-01-15T02:00"))
    assert values("".join(pages)) == [1, 2, 1, 2]


@pytest.mark.parametrize("row", ["{n},0,{n}", "1,2,3"])
def test_a_total_is_not_summed_with_idle_or_steady_registers(refusal, row):
    text = stamped([row.format(n=n) for n in range(4)], "time,Import T1,Import T2,Import total")
    assert "'Import total' is the total" in refusal(text, column="Import*")
