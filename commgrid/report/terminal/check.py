"""What `check` prints."""

from collections.abc import Mapping
from typing import Any

from commgrid.report.figures import quantity
from commgrid.report.terminal.screen import Screen
from commgrid.report.terminal.tariffs import show_tariffs
from commgrid.wording import counted

_MOST_SERIES_SHOWN = 40


def show_check(screen: Screen, summary: Mapping[str, Any]) -> None:
    screen.heading(summary)
    assets = ", ".join(f"{count:,} {kind}" for kind, count in summary["assets"].items()) or "none"
    load_kwh, available_kwh = (quantity(summary["energy_kwh"][key]) for key in ("load", "available"))
    screen.say(f"Assets: {assets}. Load {load_kwh} kWh; generation available {available_kwh} kWh.")
    show_tariffs(screen, summary)
    series = summary["series"]
    for read in series[:_MOST_SERIES_SHOWN]:
        span = " to ".join(read["span"]) if read["span"] else "no stamps"
        gaps = f"{counted(read['gaps_filled'], 'gap')} filled" if read["gaps_filled"] else "no gaps"
        total = f"{read['total']:,.6g} {read['total_unit']}"
        screen.say(f"\n{read['field']}: {read['file']}, column {read['column']!r}", "bold")
        screen.say(f"  {read['unit']} (from {read['unit_from']}), step {read['step']}, {span}")
        screen.say(f"  in the horizon: {'; '.join([total, gaps, *read['notes']])}")
    if len(series) > _MOST_SERIES_SHOWN:
        screen.say(f"\n... and {len(series) - _MOST_SERIES_SHOWN:,} more series; --json lists them all.")
    doubts = f", with {counted(len(summary['warnings']), 'warning')}" if summary["warnings"] else ""
    screen.say(f"\nThe case is valid{doubts}.", "bold")
