"""The page of `study`."""

from typing import NamedTuple

import numpy as np

from commgrid.arrays import Columns, Floats
from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, percent, quantity, self_sufficiency
from commgrid.report.html import palette
from commgrid.report.html.comparison import cost_in_words, proof_of_runs
from commgrid.report.html.parts import Answer, Chart, Section, Table, Tables, Tile
from commgrid.report.html.plots import trends
from commgrid.report.html.profiles import profile_section
from commgrid.report.html.variants import Variants, as_label
from commgrid.report.studies import margin, savings_by_variant
from commgrid.wording import counted


class Measure(NamedTuple):
    title: str
    unit: str
    meaning: str


# By their columns in the table of means.
_MEASURES = {
    "cost": Measure("Cost", "", "What all the houses pay together."),
    "annual_cost": Measure("Cost a year, with capital", "", "Operation, and the purchases spread over their lives."),
    "grid_import_kwh": Measure("From the grid", "kWh", "Energy that was bought from outside."),
    "grid_export_kwh": Measure("To the grid", "kWh", "Energy that was sold outside."),
    "local_kwh": Measure("Passed between meters", "kWh", "Energy counts twice if it goes through a shared store."),
    "discarded_kwh": Measure("Discarded", "kWh", "Generation that was not used, stored or sold."),
    "unserved_kwh": Measure("Unserved", "kWh", "Load that was not met."),
    "peak_import_kw": Measure("Peak import", "kW", "The most that was drawn from the grid at once."),
    "carbon_total_kg": Measure("CO₂", "kg", "From engines, and from the grid if the case says how much."),
    "pool_wasted_percent": Measure("Wasted in the pool", "%", "As a share of what was put in."),
    "pool_import_percent": Measure("Imports under the pool", "%", "As a share of all purchases."),
}
_LISTED = ("grid_import_kwh", "grid_export_kwh", "discarded_kwh", "unserved_kwh")


def study_answer(summary: Summary, tables: Tables) -> Answer:
    variants, currency = Variants(summary), currency_of(summary)
    if not (costs := variants.costs(variants.lead)):
        return Answer("No variant has a schedule.", ())
    ends = {"Cheapest": variants.cheapest, "Dearest": max(costs, key=costs.__getitem__)}
    low, high = (currency.said(costs[variant]) for variant in ends.values())
    count, sentences = len(summary["variants"]), []
    over = (
        f"Over {counted(len(costs), 'variant')}{' with a schedule' * (len(costs) < count)}, the" if count > 1 else "The"
    )
    headline = f"{over} {variants.lead} strategy costs {low if low == high else f'from {low} to {high}'}"
    headline += " a year, with capital." if variants.counts_capital else "."
    if low != high:
        sentences = [f"The {end.lower()} is {variants.label(variant)}." for end, variant in ends.items()]
        if not variants.counts_capital:
            sentences.append(
                "These are costs of operation. To count the price of equipment, state its “capital” in the case."
            )
    method = list(proof_of_runs(summary, [variant["strategies"] for variant in summary["variants"]]))
    intervals = [
        summary["variants"][variant]["strategies"][variants.lead][f"{variants.measure}_ci"] for variant in ends.values()
    ]
    tiles = [
        Tile(end, currency.said(costs[variant]), remark=margin(interval, currency))
        for (end, variant), interval in zip(ends.items(), intervals, strict=True)
    ]
    least, most = (currency.rounded(costs[variant]) for variant in ends.values())
    tiles.append(Tile("Difference", currency.said(most - least)))
    return Answer(headline, sentences, tiles if low != high else (), method)


def study_sections(summary: Summary, tables: Tables) -> list[Section]:
    variants, means = Variants(summary), tables["means"]
    measures = {
        name: measure._replace(unit=measure.unit or currency_of(summary).unit)
        for name, measure in _MEASURES.items()
        if name in means and (np.abs(np.asarray(means[name], float)) > 1e-6).any()
    }
    swept = [path for path, values in summary["vary"].items() if len(values) > 1]
    return [
        Section("Every variant", [_variant_table(variants, means, measures)]),
        *(_against(path, variants, means, measures) for path in swept),
        profile_section(variants, tables["profiles"]),
    ]


def _against(path: str, variants: Variants, means: Columns, measures: dict[str, Measure]) -> Section:
    """Each measure against one path's values. In a crossed study, sliders hold the other paths."""
    summary, values = variants.summary, variants.summary["vary"][path]
    others = [] if summary["one_at_a_time"] else [other for other in summary["vary"] if other != path]
    is_scale = all(type(value) in (int, float) for value in values)
    values = sorted(values) if is_scale else values
    along = {
        setting: [variants.find(held | {path: value}) for value in values]
        for setting, held in variants.settings(others)
    }
    places = values if is_scale else [as_label(value) for value in values]

    charts, unmoved = [], []
    for name, measure in measures.items():
        estimates = {palette.strategy_key(s, as_line=True): _estimates(means, s, name) for s in variants.strategies}
        lines = {setting: {key: e[:, rows] for key, e in estimates.items()} for setting, rows in along.items()}
        if name == "cost" or any(_moves(line[0]) for frame in lines.values() for line in frame.values()):
            figures = {at: trends(places, frame, variants.title(path), measure.unit) for at, frame in lines.items()}
            charts.append(Chart(measure.title, measure.meaning, figures, is_small=True))
        else:
            unmoved.append(measure.title)
    sentences = {
        "Each chart shows one measure as this value changes.": True,
        "Whiskers span the 95% interval of the mean.": summary["runs"] > 1,
        "The sliders set what else was varied.": others,
        "They offer only some of the values; the table below has all.": others and variants.is_thinned,
        f"Left out, as this value does not change them: {'; '.join(unmoved)}.": unmoved,
    }
    guide = " ".join(sentence for sentence, applies in sentences.items() if applies)
    return Section(f"Varying {variants.title(path)}", charts, guide, variants.sliders(others))


def _moves(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool(np.ptp(known) > 1e-4)


def _estimates(means: Columns, strategy: str, measure: str) -> Floats:
    """Three rows, of the mean and the ends of its interval, with a column for each variant."""
    columns = [means.get(f"{measure}{end}", means[measure]) for end in ("", "_ci_low", "_ci_high")]
    return np.array(columns, float)[:, np.equal(means["strategy"], strategy)]


def _variant_table(variants: Variants, means: Columns, measures: dict[str, Measure]) -> Table:
    summary, currency = variants.summary, currency_of(variants.summary)
    rows = [(at, summary["variants"][at], name) for at, name in zip(means["variant"], means["strategy"], strict=True)]
    entries = [variant["strategies"][name] for _, variant, name in rows]
    columns = {"Variant": [variants.label(at) for at, _, _ in rows]}
    if summary["vary"] and not summary["one_at_a_time"]:
        columns = {variants.title(path): [as_label(v["values"][path]) for _, v, _ in rows] for path in summary["vary"]}
    if len(variants.strategies) > 1:
        columns["Strategy"] = [name for _, _, name in rows]
    labels, sentence = len(columns), "means.csv has every measure."
    columns[f"Cost ({currency.unit})"] = [cost_in_words(entry, currency) for entry in entries]
    if variants.counts_capital:
        columns[f"A year, with capital ({currency.unit})"] = [currency.figure(e.get("annual_cost")) for e in entries]
    if len(summary["variants"]) > 1:
        saved = {name: savings_by_variant(summary, name) for name in variants.strategies}
        columns[f"Saving ({currency.unit})"] = [currency.figure(saved[name][at]) for at, _, name in rows]
        first = variants.label(next(iter(variants.costs(variants.lead)), 0))
        sentence = f"“Saving” is against the same strategy in the first variant with a schedule: {first}. {sentence}"
    if any(variant["saving"] for variant in summary["variants"]):
        columns[f"Saving over the pool ({currency.unit})"] = [
            currency.figure(v["saving"]["cost"]) if v["saving"] and name == "optimal" else "" for _, v, name in rows
        ]
    columns["Met itself"] = [percent(self_sufficiency(e["energy_kwh"]) if e["solved_runs"] else None) for e in entries]
    for name in (name for name in _LISTED if name in measures):
        columns[f"{measures[name].title} (kWh)"] = [quantity(kwh if np.isfinite(kwh) else None) for kwh in means[name]]
    return Table("", list(columns), list(zip(*columns.values(), strict=True)), sentence, labels)
