"""The stretch of time that files cover, before any horizon has been chosen."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from commgrid.errors import InputError
from commgrid.series.axis import HOUR_S, TimeAxis
from commgrid.series.formats.detection import read_table
from commgrid.series.sheet import Sheet
from commgrid.series.source import FileSeries
from commgrid.series.time.timeline import duration_text

_USUAL_STEPS_S = (900, 1800, HOUR_S)


def covered_horizon(sources: Iterable[FileSeries], folder: Path, axis: TimeAxis) -> dict[str, str | int] | None:
    """What all the dated files share, as a case's `time`: in whole days, if there is one. `axis` gives the zone."""
    spans = []
    for source in sources:
        with suppress(InputError):  # reading the series reports it
            placement = Sheet(read_table(folder / source.file, source), axis, "").placement(source)
            if placement.stamps and placement.stamps.repeats == "never" and not source.as_year:
                # A running total's last reading begins no interval.
                first_s, last_s = placement.timeline.edges_s[[0, -2 if source.cumulative else -1]].tolist()
                spans.append((first_s, last_s, placement.step_s or HOUR_S))
    if not spans:
        return None
    firsts_s, lasts_s, steps_s = zip(*spans, strict=True)
    step_s = next((usual_s for usual_s in _USUAL_STEPS_S if usual_s >= min(steps_s)), HOUR_S)
    first_s, last_s = -(-max(firsts_s) // step_s) * step_s, min(lasts_s)
    first, last = (datetime.fromtimestamp(at_s, ZoneInfo(axis.zone)) for at_s in (max(firsts_s), last_s))
    first_day = first.date() + timedelta(days=first.time() != time())
    if (days := (last.date() - first_day).days) > 0:
        return {"start": first_day.isoformat(), "days": days, "step": duration_text(step_s)}
    if (steps := (last_s - first_s) // step_s) > 0:
        start = datetime.fromtimestamp(first_s, first.tzinfo).strftime("%Y-%m-%d %H:%M")
        return {"start": start, "steps": steps, "step": duration_text(step_s)}
    return None
