"""The invoices of a whole community, and what follows from them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from commgrid.arrays import Floats
from commgrid.scenario.months import month_starts
from commgrid.scenario.schedule import Trades
from commgrid.scenario.supply.accounts import Tally, all_payers, by_terms, connection_payer, meter_payers
from commgrid.scenario.supply.invoice import SUPPLIER_ITEMS, Invoice

if TYPE_CHECKING:
    from commgrid.scenario.scenario import Scenario


def invoices(scenario: "Scenario", bought_kw: Floats, sold_kw: Floats) -> list[Invoice]:
    """The connection's, then those of the meters that have a supplier. The flows have a row for each meter."""
    connection = connection_payer(scenario)
    import_kw, export_kw = connection.theirs(bought_kw), connection.theirs(sold_kw)
    return [
        Invoice(connection, import_kw, export_kw, np.maximum(import_kw - export_kw, 0)),
        *(Invoice(payers, payers.theirs(bought_kw), payers.theirs(sold_kw)) for payers in meter_payers(scenario)),
    ]


def own_invoices(scenario: "Scenario", bought_kw: Floats, sold_kw: Floats) -> list[Invoice]:
    """What each meter would be billed for these flows, with a connection of its own."""
    groups = meter_payers(scenario, as_if_alone=True)
    return [Invoice(payers, payers.theirs(bought_kw), payers.theirs(sold_kw)) for payers in groups]


def metered(scenario: "Scenario", trades: Trades) -> tuple[Floats, Floats]:
    """What counts as each meter's purchases and sales, for its month's tally."""
    is_virtual = scenario.scheme and scenario.scheme.virtual
    return (trades.drawn_kw, trades.fed_kw) if is_virtual else (trades.bought_kw, trades.sold_kw)


def own_fixed_charges(scenario: "Scenario") -> Floats:
    """The standing and monthly charges that each meter pays to a supplier of its own, over the horizon."""
    charges = np.zeros(len(scenario.meters))
    for payers in meter_payers(scenario):
        charges[payers.meters] = payers.fixed_charges
    return charges


def items_by_step(scenario: "Scenario", billed: Iterable[Invoice]) -> dict[str, Floats]:
    items = {item: np.zeros(scenario.axis.steps) for item in SUPPLIER_ITEMS}
    for line in (line for invoice in billed for line in invoice.lines):
        items[line.item] += line.by_step
    return items


def items_by_meter(scenario: "Scenario", billed: Iterable[Invoice]) -> dict[str, Floats]:
    """For each meter and month, from meters' invoices."""
    items = {item: np.zeros((len(scenario.meters), len(month_starts(scenario.axis)))) for item in SUPPLIER_ITEMS}
    for invoice in billed:
        for line in invoice.lines:
            items[line.item][invoice.payers.meters] += line.amount
    return items


def spans_month(scenario: "Scenario") -> bool:
    """Whether what anyone pays for a kWh depends on the rest of its month."""
    return any(payers.terms.spans_month for payers in all_payers(scenario))


def with_tallies(scenario: "Scenario", billed: Iterable[Invoice]) -> "Scenario":
    """With what these invoices ran up counted as already there. They are for other steps of the same meters."""
    grid, accounts = scenario.grid, scenario.meters.account.copy()
    for invoice in billed:
        if not invoice.terms.spans_month:
            continue
        if invoice.payers.meters is None:
            grid = replace(grid, account=invoice.closing_accounts()[0])
        else:
            accounts[invoice.payers.meters] = invoice.closing_accounts()
    return replace(scenario, grid=grid, meters=replace(scenario.meters, account=accounts))


def with_members_month(group: "Scenario") -> "Scenario":
    """For houses that take a connection together partway through a month: with their kWh and their highest demand."""
    month, account = int(group.axis.months[0]), group.grid.account
    theirs = [own.tally(month) for own in group.meters.account]
    peaks_kw = {demand.name: max(t.peaks_kw.get(demand.name, 0.0) for t in theirs) for demand in account.terms.demands}
    tally = Tally(kwh=sum(tally.kwh for tally in theirs), peaks_kw=peaks_kw)
    return replace(group, grid=replace(group.grid, account=replace(account, tallies={month: tally})))


def at_mean_prices(scenario: "Scenario", trades: Trades | None = None) -> "Scenario":
    """For a rule that needs one price a step: in place of tiers, each month's mean price over these purchases.

    With none given, they are the load that the generators leave.
    """
    grid, meters, generators = scenario.grid, scenario.meters, scenario.generators
    if not any(terms.tier_limits_kwh for terms, _ in by_terms([grid.account, *meters.account])):
        return scenario
    if trades is None:
        net_kw = meters.load_kw - scenario.per_meter(generators, generators.available_kw)
        bought_kw = np.maximum(net_kw if scenario.separate else net_kw.sum(axis=0)[None], 0)
    else:
        bought_kw = trades.bought_kw
    connection, *theirs = invoices(scenario, bought_kw, np.broadcast_to(0.0, bought_kw.shape))
    grid_buy = grid.buy if scenario.separate else connection.mean_price[0]
    buy, accounts = np.broadcast_to(grid_buy, meters.buy.shape), meters.account.copy()
    for invoice in theirs:
        buy = np.require(buy, requirements="W")
        buy[invoice.payers.meters] = invoice.mean_price
        if invoice.payers.accounts[0].terms is grid.account.terms:
            weights = np.maximum(invoice.kwh, 1e-9)[:, scenario.axis.months - scenario.axis.months[0]]
            grid_buy = np.average(invoice.mean_price, axis=0, weights=weights)
    for terms, rows in by_terms(accounts):
        untiered = terms.untiered()
        accounts[rows] = [replace(account, terms=untiered) for account in accounts[rows]]
    return replace(
        scenario,
        grid=replace(grid, buy=grid_buy, account=replace(grid.account, terms=grid.account.terms.untiered())),
        meters=replace(meters, buy=buy, account=accounts),
        pool_price=(grid_buy + grid.sell) / 2 if scenario.market.pool.price is None else scenario.pool_price,
    )


def is_approximated(scenario: "Scenario") -> bool:
    """Whether the optimiser sees a tariff only roughly.

    It takes the mean of a surcharge that changes within a month, and credits exports to feeders, not to holders.
    """
    in_force, same_month = [payers.terms for payers in all_payers(scenario)], np.diff(scenario.axis.months) == 0
    if scenario.scheme and scenario.scheme.holders_sell and any(terms.minimum for terms in in_force):
        return True
    tiered = [terms.surcharges for terms in in_force if terms.tier_limits_kwh]
    return any((np.abs(np.diff(surcharges)) * same_month > 1e-12 * surcharges.max()).any() for surcharges in tiered)
