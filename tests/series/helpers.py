"""Small files, written on the spot, and the axes to read them on."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from commgrid.series import TimeAxis


def axis(start="2024-01-15", steps=4, minutes=60, zone="UTC"):
    moment = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone))
    return TimeAxis(int(moment.timestamp()), 60 * minutes, steps, zone)


def times(start="2024-01-15", count=4, minutes=60):
    return [datetime.fromisoformat(start) + timedelta(minutes=minutes * n) for n in range(count)]


def table(header, rows):
    return "\n".join([header, *rows]) + "\n"


def stamped(values, header="time,load", start="2024-01-15", minutes=60):
    moments = times(start, len(values), minutes)
    return table(header, (f"{moment:%Y-%m-%d %H:%M},{v}" for moment, v in zip(moments, values, strict=True)))
