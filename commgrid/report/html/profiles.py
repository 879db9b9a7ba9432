"""A study's day of generation, load and storage, for any variant that the sliders choose."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from commgrid.arrays import Columns
from commgrid.report.figures import Summary
from commgrid.report.fleets import levels_in
from commgrid.report.html.dispatch import SUPPLY_GUIDE, kinds_in, level_figure, supply_figure
from commgrid.report.html.parts import Chart, Section, Slider
from commgrid.report.html.periods import Periods
from commgrid.report.html.variants import Variants


def profile_section(variants: Variants, profiles: Columns) -> Section:
    summary, strategies = variants.summary, variants.strategies
    if "hour" not in profiles:
        return Section("The day", [])
    rows = defaultdict(list)
    for row, key in enumerate(zip(np.asarray(profiles["variant"]).tolist(), profiles["strategy"], strict=True)):
        rows[key].append(row)
    sliders, chosen = _choice_of_variant(variants)
    days = {}
    for setting, variant in chosen.items():
        for at, strategy in enumerate(strategies):
            if steps := rows[variant, strategy]:
                totals = {name: np.asarray(column)[steps] for name, column in profiles.items()}
                days[*setting, at] = (_periods(summary, summary["variants"][variant], totals), totals)
    kinds = kinds_in(profiles, {})
    charts = [Chart("Supply against load", SUPPLY_GUIDE, {s: supply_figure(*day, kinds) for s, day in days.items()})]
    for level, theirs in levels_in(profiles):
        if any(np.any(profiles[f"{kind}_{level.name}"]) for kind in theirs):
            figures = {setting: level_figure(*day, level, theirs) for setting, day in days.items()}
            charts.append(Chart(level.title, level.sentence, figures))
    sliders.append(Slider("Strategy", strategies, strategies.index(variants.lead)))
    return Section("The day", charts if days else [], _guide(variants), sliders)


def _choice_of_variant(variants: Variants) -> tuple[list[Slider], dict[tuple[int, ...], int]]:
    """The sliders, and the variant for each of their settings."""
    if variants.summary["one_at_a_time"]:
        every = range(len(variants.summary["variants"]))
        return [Slider("Variant", [*map(variants.label, every)], variants.cheapest)], {(at,): at for at in every}
    paths = list(variants.summary["vary"])
    return variants.sliders(paths), {setting: variants.find(values) for setting, values in variants.settings(paths)}


def _guide(variants: Variants) -> str:
    summary = variants.summary
    sentences = {
        "Move the sliders to redraw the charts. They start on the cheapest variant.": len(summary["variants"]) > 1,
        "They offer only some of the values; profiles.csv has all.": variants.is_thinned,
        "A run of more than three days is shown as its average day.": any(
            variant["profile"] == "mean day" for variant in summary["variants"]
        ),
        f"Each chart is the mean of {summary['runs']:,} runs.": summary["runs"] > 1,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _periods(summary: Summary, variant: Summary, totals: Columns) -> Periods:
    """A profile counts hours from midnight. It has dates only if it is the horizon that the summary describes."""
    hours, time = np.asarray(totals["hour"]), summary["time"]
    step_h = float(hours[1] - hours[0]) if len(hours) > 1 else time["step_h"]
    is_dated = variant["profile"] == "horizon" and all(path.split(".")[0] != "time" for path in variant["values"])
    if is_dated:
        start, zone, hours = datetime.fromisoformat(time["start"]), ZoneInfo(time["zone"]), hours - hours[0]
    else:
        start, zone = datetime(2001, 1, 1, tzinfo=UTC), ZoneInfo("UTC")
    stamps = [(start + timedelta(seconds=round(3600 * hour))).astimezone(zone).isoformat() for hour in hours]
    return Periods.fitting(stamps, step_h, time["zone"] if is_dated else None)
