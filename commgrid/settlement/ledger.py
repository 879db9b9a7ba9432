"""Each payment, from one party to another."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum
from typing import NamedTuple

from commgrid.audit import Costs
from commgrid.errors import AuditError
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.supply.invoice import CHARGE_ITEMS


class Party(NamedTuple):
    """The role keeps a house apart from an owner, or the utility, of the same name."""

    role: str
    name: str


COMMUNITY = Party("community", "community")  # collects the bills and pays everyone else
ALL_HOUSES = Party("house", "all houses")
POOL = Party("pool", "pool")
UTILITY = Party("utility", "utility")
NETWORK = Party("network", "network")
UPKEEP = Party("outside", "fuel and upkeep")
LOST_LOAD = Party("outside", "lost load")
SUBSIDY = Party("outside", "premium")


class Payment(NamedTuple):
    payer: Party
    payee: Party
    item: str
    amount: float  # negative only where a price is


@dataclass(frozen=True)
class Ledger:
    payments: tuple[Payment, ...]
    owners: tuple[str, ...]

    def balance(self, party: Party) -> float:
        """What a party receives, less what it pays."""
        return fsum(p.amount * ((p.payee == party) - (p.payer == party)) for p in self.payments)

    def revenue(self) -> dict[str, float]:
        """What the community pays the utility, net of sales, the network and each owner."""
        revenue = {UTILITY.name: self.balance(UTILITY), NETWORK.name: self.balance(NETWORK)}
        for name, account in self.owner_accounts().items():
            revenue[name] = revenue.get(name, 0.0) + account["revenue"]
        return revenue

    def owner_accounts(self) -> dict[str, dict[str, float]]:
        accounts = {name: {"revenue": 0.0, "running_cost": 0.0, "profit": 0.0} for name in self.owners}
        for payer, payee, _, amount in self.payments:
            for party, heading, sign in ((payee, "revenue", 1), (payer, "running_cost", -1)):
                if party.role == "owner":
                    accounts[party.name][heading] += amount
                    accounts[party.name]["profit"] += sign * amount
        return accounts


def book(scenario: Scenario, costs: Costs, bills: Mapping[Party, float] | None = None) -> Ledger:
    """Without bills, the houses pay as one. Raises `AuditError` unless the community's books balance."""
    total = {item: float(amounts.sum()) for item, amounts in costs.items.items()}
    payments = [
        Payment(COMMUNITY, UTILITY, "grid purchases", total["grid purchases"]),
        Payment(UTILITY, COMMUNITY, "grid sales", -total["grid sales"]),
        *(Payment(COMMUNITY, UTILITY, item, total[item]) for item in CHARGE_ITEMS),
        Payment(COMMUNITY, NETWORK, "local fees", total["local fees"]),
        Payment(SUBSIDY, COMMUNITY, "premium", -total["premium"]),
        Payment(COMMUNITY, LOST_LOAD, "lost load", total["lost load"]),
        *_asset_payments(scenario, costs),
    ]
    for party, amount in (bills or {ALL_HOUSES: costs.total}).items():
        payer, payee = (party, COMMUNITY) if amount >= 0 else (COMMUNITY, party)
        payments.append(Payment(payer, payee, "bill", abs(amount)))
    owners = [owner for fleet in scenario.fleets.values() for owner in fleet.owner if owner]
    ledger = Ledger(tuple(payment for payment in payments if payment.amount), tuple(dict.fromkeys(owners)))
    if not abs(left := ledger.balance(COMMUNITY)) <= negligible_money(scenario) + 1e-7 * costs.turnover:
        raise AuditError(f"The books are out by {left:.6f}. This is a bug in commgrid; please report it.")
    return ledger


def _asset_payments(scenario: Scenario, costs: Costs) -> Iterator[Payment]:
    for key, fleet in scenario.fleets.items():
        tariffs, running = costs.tariffs[key].tolist(), costs.running[key].tolist()
        for row in ((fleet.has_tariff) | (costs.running[key] != 0)).nonzero()[0]:
            item = f"running costs of {fleet.name[row]}"
            if not fleet.owner[row]:
                yield Payment(COMMUNITY, UPKEEP, item, running[row])
                continue
            owner = Party("owner", fleet.owner[row])
            if fleet.has_tariff[row]:
                yield Payment(COMMUNITY, owner, f"tariff of {fleet.name[row]}", tariffs[row])
            else:
                yield Payment(COMMUNITY, owner, item, running[row])
            yield Payment(owner, UPKEEP, item, running[row])
