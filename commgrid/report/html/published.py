"""A result beside the figures and the schedule that were published for its case."""

from collections.abc import Iterator

from commgrid.report.currency import currency_of
from commgrid.report.figures import Summary, quantity
from commgrid.report.html import palette
from commgrid.report.html.dispatch import kinds_in, periods_of
from commgrid.report.html.parts import Chart, Key, Section, Table, Tables
from commgrid.report.html.plots import over_time

_AMOUNTS = {
    "cost": "The community pays",
    "grid_only_cost": "With the grid alone",
    "saving": "Saving over the grid alone",
}


def published_section(summary: Summary, tables: Tables) -> Section:
    return Section("Published figures", [*_figures(summary), *_schedules(summary, tables)])


def _figures(summary: Summary) -> Iterator[Table]:
    currency, rows = currency_of(summary), []
    for path, pair in summary.get("published", {}).items():
        difference = None if pair["ours"] is None else pair["ours"] - pair["published"]
        figures = (quantity(figure, 2) for figure in (pair["ours"], pair["published"], difference))
        rows.append((_label(path, currency.unit), *figures))
    if rows:
        sentence = "Read these with the note at the top of the page." if summary["note"] else ""
        yield Table("This result beside the published one", ("", "Here", "Published", "Difference"), rows, sentence)


def _label(path: str, currency: str) -> str:
    group, _, name = path.partition(".")
    if group == "revenue":
        return f"Revenue of {name} ({currency})"
    return f"{_AMOUNTS[path]} ({currency})" if path in _AMOUNTS else path


def _schedules(summary: Summary, tables: Tables) -> Iterator[Chart]:
    published, totals = tables.get("published", {}), tables["community"]
    for kind in kinds_in(published, tables):
        periods, key = periods_of(summary, totals), palette.kind_key(kind)
        flows = {
            key._replace(label="Here"): periods.flow(totals[f"{kind}_kw"]),
            Key("Published", palette.INK, "line"): periods.flow(published[f"{kind}_kw"]),
        }
        sentence = "Delivery is above zero. Schedules that differ can cost the same."
        yield Chart(f"{key.label}: the two schedules", sentence, over_time(periods, flows, periods.flow_unit, 200))
