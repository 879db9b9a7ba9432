"""Files in the shape that suppliers and weather services give them. The figures are made up."""

import numpy as np
import pytest

from commgrid.errors import InputError
from commgrid.series import FileSeries, Quantity, SeriesReader
from tests.series.helpers import axis, table, times

SUN = Quantity.IRRADIANCE
JUNE = axis("2023-06-21", 24)


def light(hour):
    return max(0, 800 - 130 * abs(hour - 11.5))


def epw(days=("2011-06-21",), missing=None):
    def row(t):
        ghi = 9999 if t.hour == missing else light(t.hour)
        sun = f"{ghi},{0.7 * ghi},{ghi / 2}"
        return f"{t.year},{t.month},{t.day},{t.hour + 1},60,?9?9,{'0,' * 7}{sun},{'0,' * 5}3.5"

    header = "LOCATION,Town,-,GBR,made up,0,51.5,0.0,0.0,10\nDESIGN CONDITIONS,0\nDATA PERIODS,1,1,Data,Sunday"
    return table(header, (row(t) for day in days for t in times(day, 24)))


def test_epw(values, refusal):
    assert values(epw(), JUNE, SUN) == [light(hour) for hour in range(24)]
    assert values(epw(), JUNE, Quantity.WIND_SPEED) == [3.5] * 24
    assert "no value" in refusal(epw(missing=12), JUNE, SUN)


def test_a_typical_year_across_new_year(values):
    text = epw(["2005-01-01", "1998-12-31"])
    assert values(text, axis("2023-12-31T12:00", 24), SUN) == [light((12 + n) % 24) for n in range(24)]


def test_tmy3_ends_its_hours_in_standard_time(values):
    header = "1,TOWN,TX,-6.0,30.0,-97.0,200\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source"
    text = table(header, (f"06/21/1988,{hour:02}:00,1,{hour},1" for hour in range(1, 25)))
    assert values(text, axis("2023-06-21T12:00", 2, zone="America/Chicago"), SUN) == [12, 13]


def pvgis(columns="P,G(i)"):
    rows = (f"{t:%Y%m%d:%H}11,{100 * t.hour},{t.hour}" for t in times("2023-06-21", 24))
    notes = "\nP: PV system power (W)\nG(i): Irradiance on the plane (W/m2)\nG(h): Irradiance (W/m2)\n"
    return table(f"Latitude (decimal degrees):\t51.5\nSlope: 35 deg.\ntime,{columns}", rows) + notes


def test_pvgis_has_units_below_and_stamps_within_utc_hours(values):
    noon = axis("2023-06-21T12:00", 2, zone="Europe/London")
    assert values(pvgis(), noon, Quantity.PV_POWER) == [1.1, 1.2]
    assert values(pvgis(), noon, SUN) == [11, 12]


def test_months_from_assorted_years_are_a_typical_year(read):
    days = (day.replace(year=2005 + day.month * 5 % 7) for day in times("2023-01-01", 365, 1440))
    text = table("month,year\n1,2010\n2,2008\ntime(UTC),T2m,G(h)", (f"{d:%Y%m%d}:0000,5.0,{d.month}.0" for d in days))
    reading = read(text, axis("2024-05-31T22:00"), SUN)
    assert reading.values.tolist() == [5, 5, 6, 6]
    assert "a typical year" in reading.understood.notes


def test_a_zone_in_the_notes(values):
    notes = "Source,Latitude,Longitude,Time Zone\nNSRDB,40,-105,-7\nYear,Month,Day,Hour,Minute,Clearsky GHI,GHI"
    text = table(notes, (f"2023,6,21,{hour},30,999,{hour}" for hour in range(24)))
    assert values(text, axis("2023-06-21T19:00", 2), SUN) == [12, 13]


def test_open_meteo_gives_the_hour_just_past(values):
    notes = "latitude,longitude,utc_offset_seconds,timezone\n52.5,13.4,7200,Europe/Berlin\n\n"
    rows = (f"{t:%Y-%m-%dT%H:%M},20.5,{t.hour}" for t in times("2023-06-21", 24))
    text = table(f"{notes}time,temperature_2m (°C),shortwave_radiation (W/m²)", rows)
    assert values(text, axis("2023-06-21T10:00", 2), SUN) == [13, 14]


def test_units_and_zone_in_a_comment(values):
    rows = (f"{t},{t.replace(hour=t.hour + 2)},{t.hour}" for t in times("2023-06-21", 8))
    text = table("# Units: time in UTC, local_time in Europe/Rome, electricity in W\ntime,local_time,electricity", rows)
    assert values(text, axis("2023-06-21T04:00", 2, zone="Europe/Rome"), Quantity.PV_POWER) == [0.002, 0.003]


def test_a_unit_beneath_its_label(values):
    rows = (f"{t:%Y-%m-%dT%H:%M:%S}+01:00;{1000 * n}" for n, t in enumerate(times("2024-01-15T01:30", 4, 30)))
    text = table("Identifiant;Date de debut;Grandeur;Unite\n123;15/01/2024;Puissance;W\nHorodate;Valeur", rows)
    assert values(text, axis(steps=2), stamps="end") == [0.5, 2.5]


def test_a_unit_within_the_kind_of_reading(values):
    kinds = {"Active Import Interval (kWh)": 1.5, "Active Export Interval (kWh)": 0.25}
    moments = times("2024-01-15T00:30", 4, 30)[::-1]
    rows = (f"10001234567,2400,{v * t.hour},{kind},{t:%d-%m-%Y %H:%M}" for t in moments for kind, v in kinds.items())
    text = table("MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time", rows)
    assert values(text, axis(steps=2), where={"Read Type": "Active Import*"}) == [1.5, 4.5]


def test_nem12(values, refusal):
    def channel(name, value, quality="A"):
        return f"200,NMI1,E1B1,1,{name},N1,S1,Wh,30,\n300,20240115,{f'{value},' * 48}{quality},,,20240116000000,"

    text = table("100,NEM12,202401160000,A,B", [channel("E1", 500), channel("B1", 0, "N"), "900"])
    morning = axis("2024-01-15T01:00", zone="Australia/Sydney")
    assert values(text, morning, column="E1") == [1] * 4
    assert "no value" in refusal(text, morning, column="B1")
    assert "set column" in refusal(text.replace(",N,", ",A,"), morning)
    assert "data.csv:2: this NEM12 record is damaged" in refusal(text.replace("Wh,30", "Wh,x"), morning)


@pytest.fixture
def reader(tmp_path):
    (tmp_path / "town.epw").write_text(epw())
    (tmp_path / "pvgis.csv").write_text(pvgis())
    return SeriesReader(JUNE, tmp_path, "GBP")


def test_a_roof_gets_most_while_it_faces_the_sun(reader):
    east, west = (reader.read_tilted(FileSeries(file="town.epw"), 40, facing, None, None) for facing in (90, 270))
    assert east.values[8] > light(8) > west.values[8]
    assert east.understood.total == pytest.approx(west.understood.total, rel=0.02)
    assert "the file's direct and diffuse" in east.understood.notes[-1]


def test_tilting_bare_values(reader):
    level = reader.read(FileSeries(file="town.epw"), SUN).values
    assert reader.read_tilted(level, 0, 180, 51.5, 0).values == pytest.approx(level)
    assert "sun is down" in reader.read_tilted(level, 30, 180, 0, 120).warnings[0]
    with pytest.raises(InputError, match="latitude and longitude"):
        reader.read_tilted(level, 30, 180, None, None)


def test_what_is_tilted_already_is_refused(reader):
    with pytest.raises(InputError, match="already on a tilted plane"):
        reader.read_tilted(FileSeries(file="pvgis.csv"), 30, 180, 51.5, 0)


def noon_h(values):
    """The mean time of a day's light, from its quarter hours."""
    return np.average(np.arange(96) / 4 + 1 / 8, weights=values)


QUARTERS = axis("2023-06-21", 96, 15)


def test_pvgis_writes_epw_in_utc_with_an_offset_from_the_hours_end(read):
    text = epw().replace(",0.0,10", ",1,10").replace("DATA", "COMMENTS 2,Irradiance Time Offset (h):-0.75\nDATA")
    assert noon_h(read(text, QUARTERS, SUN).values) == pytest.approx(11.75)


def test_pvgis_typical_year_is_centred_on_its_irradiance_offset(read):
    rows = (f"{t:%Y%m%d:%H%M},{t.hour},{light(t.hour)}" for t in times("2023-06-21", 24))
    text = table("Irradiance Time Offset (h): 0.25\nmonth,year\n6,2023\ntime(UTC),T2m,G(h)", rows)
    assert noon_h(read(text, QUARTERS, SUN).values) == pytest.approx(11.75)
    assert read(text, JUNE, Quantity.TEMPERATURE).values.tolist() == list(range(24))


@pytest.mark.parametrize(("start", "minutes"), [("00:00", 30), ("00:30", 60)])
def test_nsrdb_gives_the_light_of_an_instant(read, start, minutes):
    notes = "Source,Latitude,Longitude,Time Zone,GHI Units,Temperature Units,Wind Speed Units\nNSRDB,51,0,0,w/m2,c,m/s"
    moments = times(f"2023-06-21T{start}", 1440 // minutes, minutes)
    rows = (f"{t:%Y,%m,%d,%H,%M},{light(t.hour + t.minute / 60)},-3,2" for t in moments)
    text = table(f"{notes}\nYear,Month,Day,Hour,Minute,GHI,Temperature,Wind Speed", rows)
    assert noon_h(read(text, QUARTERS, SUN).values) == pytest.approx(11.5)
    assert read(text, JUNE, Quantity.TEMPERATURE).values.tolist() == [-3] * 24
    assert read(text, JUNE, Quantity.WIND_SPEED).values.tolist() == [2] * 24


def test_the_temperature_in_an_epw_file(values):
    assert values(epw().replace("?9?9,0,", "?9?9,-4.5,"), JUNE, Quantity.TEMPERATURE) == [-4.5] * 24


@pytest.mark.parametrize(("zone", "hour"), [("America/Chicago", 8), ("America/Phoenix", 9), ("Australia/Sydney", 9)])
def test_pvwatts_keeps_standard_time(values, zone, hour):
    text = table(
        "PVWatts: Hourly PV Performance Data\nMonth,Day,Hour,AC (kW)", (f"6,10,{h},{h % 10}" for h in range(24))
    )
    assert values(text, axis("2024-06-10T09:00", 1, zone=zone), Quantity.PV_POWER) == [hour]


def test_enedis_stamps_the_end(values):
    notes = "Identifiant PRM;Type de donnees;Unite\n00000000000000;Courbe de charge;W\nHorodate;Valeur"
    text = table(notes, (f"2024-01-15T0{hour}:00:00+00:00;{hour}000" for hour in range(6)))
    assert values(text) == [1, 2, 3, 4]
