"""What an individual means in one step, and what it costs."""

import numpy as np

from commgrid.arrays import Bools, Floats
from commgrid.baselines.rules import Step
from commgrid.baselines.rules.exchange import Exchange
from commgrid.baselines.rules.outlook import Care
from commgrid.baselines.rules.units import Units, part_of
from commgrid.scenario.money import comparable, price_scale
from commgrid.scenario.scenario import Scenario
from commgrid.series.axis import DAY_S

_PENALTY = 1e7  # for each kWh out of balance, in multiples of the price scale
_TOKEN_PRICE = 0.01  # likewise


class Genes:
    """A switch and a power for each shared generator, battery and engine, and for each kind of the houses' own."""

    def __init__(self, scenario: Scenario) -> None:
        units = self.units = Units(scenario)
        self.is_searched = units.is_generator | units.is_battery | units.is_engine
        kind = units.is_battery + 2 * units.is_engine
        labels = np.where(units.is_shared, 3 + units.meter, kind)[self.is_searched]
        distinct, self._gene = np.unique(labels, return_inverse=True)
        self.count = len(distinct)
        self.is_battery, self.is_engine, self.is_shared = (
            self.total(marked) > 0 for marked in (units.is_battery, units.is_engine, units.is_shared)
        )
        self.price_scale = price_scale(scenario)
        self.stored_value = _stored_value(scenario, _TOKEN_PRICE * self.price_scale)

    def total(self, by_unit: Floats | Bools) -> Floats:
        return np.bincount(self._gene, by_unit[self.is_searched], self.count).astype(float)

    def mean(self, by_unit: Floats, weights: Floats) -> Floats:
        return self.total(by_unit * weights) / np.maximum(self.total(weights), 1e-12)

    def by_unit(self, by_gene: Floats | Bools) -> Floats:
        values = np.zeros(len(self.is_searched))
        values[self.is_searched] = by_gene[self._gene]
        return values


def _stored_value(scenario: Scenario, token_price: float) -> Floats:
    """In each step, the day's mean price. On an island the dearest fuel stands in for it, or else a token price."""
    engines = scenario.engines
    if scenario.grid.is_island:
        return np.full(scenario.axis.steps, (engines.fuel_price * engines.litres_per_kwh).max(initial=token_price))
    _, day = np.unique(scenario.axis.wall_s // DAY_S, return_inverse=True)
    return (np.bincount(day, scenario.grid.buy) / np.bincount(day))[day]


class Hour:
    """An individual is the grid's switch, the local supply's switch, the genes' switches, and then their powers.

    Switched off, a gene does only what it must. The grid's power is what is left of the balance.
    """

    def __init__(self, step: Step, exchange: Exchange, genes: Genes, peaks: list[tuple[float, float]]) -> None:
        """`peaks` has the price and the month's peak so far of each demand charge on this step."""
        self.step, self.exchange, self.genes, self.peaks = step, exchange, genes, peaks
        self.size = 2 + 2 * genes.count
        units, engines = genes.units, step.scenario.engines
        self.off_kw = np.where(units.is_generator, step.lowest_kw, step.power_kw)
        self.least_kw = step.lowest_kw.copy()
        self.most_kw = step.power_kw + step.room_up_kw(genes.is_searched & (step.may_discharge | ~units.is_battery))
        # After a dead end, an engine with a minimum output is left as the last resort.
        self.may_run = step.may_run & ((engines.min_kw == 0) | (step.outlook.care == Care.TARGETS))
        rest_kw = step.power_kw[units.engines]
        self.least_kw[units.engines] = np.where(self.may_run, engines.min_kw, rest_kw)
        self.most_kw[units.engines] = np.where(self.may_run, engines.rated_kw, rest_kw)
        self.ranges_kw = [genes.total(kw) for kw in (self.off_kw, self.least_kw, self.most_kw)]
        self.demand_kw = step.load_kw.sum() - step.power_kw @ ~genes.is_searched
        self.export_limit_kw = exchange.export_limit_kw if exchange.connected and step.scenario.grid.may_sell else 0.0
        self._price_genes()

    def _price_genes(self) -> None:
        """For each: the cost of a kWh delivered, the worth of a kWh taken in, and the cost of being on."""
        step, genes, scenario = self.step, self.genes, self.step.scenario
        units, stores, engines = genes.units, scenario.stores, scenario.engines
        delivery, intake, being_on = np.zeros((3, len(units.meter)))
        value, own_fuel = genes.stored_value[step.index], engines.fuel_price * ~engines.has_tariff
        fuel = own_fuel + scenario.carbon_price * engines.carbon_kg_per_litre
        delivery[units.generators] = scenario.generators.tariff[:, step.index]
        delivery[units.stores] = stores.tariff[:, step.index] + stores.wear_cost * ~stores.has_tariff
        delivery[units.stores] += value / stores.discharge_efficiency
        delivery[units.engines] = engines.tariff[:, step.index] + fuel * engines.litres_per_kwh
        intake[units.stores] = value * stores.charge_efficiency
        start = engines.start_cost * ~(engines.has_tariff | step.before.running) / scenario.axis.step_h
        being_on[units.engines] = (fuel * engines.running_litres_per_h + start) * (self.may_run & ~step.running)
        self.delivery_price = genes.mean(delivery, np.maximum(self.most_kw, 0))
        self.intake_price = genes.mean(intake, np.maximum(-self.least_kw, 0))
        self.on_cost_per_h = genes.total(being_on)

    def _decode(self, population: Floats) -> tuple[Bools, Floats]:
        """For each individual and gene, whether it is on and its power. Those that are on make up any imbalance."""
        (off_kw, least_kw, most_kw), count = self.ranges_kw, self.genes.count
        switches = population[:, : 2 + count] > 0.5
        grid_on, on = switches[:, :1], switches[:, 2:] & switches[:, 1:2]
        least_kw, most_kw = np.where(on, least_kw, off_kw), np.where(on, most_kw, off_kw)
        power_kw = least_kw + population[:, 2 + count :] * (most_kw - least_kw)
        import_kw = self.demand_kw - power_kw.sum(axis=1, keepdims=True)
        over_kw = import_kw - import_kw.clip(-self.export_limit_kw, self.exchange.import_limit_kw) * grid_on
        room_kw = np.where(over_kw > 0, most_kw, least_kw) - power_kw
        return on, power_kw + room_kw * part_of(abs(over_kw), abs(room_kw.sum(axis=1, keepdims=True)))

    def cost(self, population: Floats) -> Floats:
        """Each individual's, by the hour and in the price scale, with the houses as one meter on the grid's prices."""
        scenario, index, shared = self.step.scenario, self.step.index, self.genes.is_shared
        grid, (on, power_kw) = scenario.grid, self._decode(population)
        delivered_kw, net_kw = np.maximum(power_kw, 0), self.demand_kw - power_kw.sum(axis=1)
        taken_kw = delivered_kw - power_kw
        import_kw = net_kw.clip(-self.export_limit_kw, self.exchange.import_limit_kw)
        bought_kw, short_kw = np.maximum(import_kw, 0), np.maximum(net_kw - import_kw, 0)
        drawn_kw = np.maximum(self.demand_kw - power_kw @ ~shared, 0) + taken_kw @ shared
        penalty = _PENALTY * self.genes.price_scale
        lost_load = penalty if scenario.lost_load_cost is None else scenario.lost_load_cost
        cost = (
            delivered_kw @ self.delivery_price
            - taken_kw @ self.intake_price
            + on @ self.on_cost_per_h
            + bought_kw * (grid.buy[index] + scenario.carbon_price * grid.carbon_kg_per_kwh[index])
            + (import_kw - bought_kw) * grid.sell[index]
            + (drawn_kw - bought_kw - short_kw) * scenario.market.fee
            + sum(np.maximum(bought_kw - kw, 0) * (price / scenario.axis.step_h) for price, kw in self.peaks)
            + short_kw * lost_load
            + np.round(short_kw + import_kw - net_kw, 9) * penalty
        )
        return comparable(cost, self.genes.price_scale)

    def adopt(self, individual: Floats) -> None:
        """Set the step's powers to an individual's. The units of one gene move together."""
        step, genes, (off_kw, least_kw, most_kw) = self.step, self.genes, self.ranges_kw
        (on,), (power_kw,) = self._decode(individual[None])
        on &= ~genes.is_engine | (power_kw > off_kw)
        step.start((genes.by_unit(on) > 0)[genes.units.engines] & self.may_run)
        # Batteries move from rest, so that one does not charge from another.
        rest_kw = np.where(genes.is_battery, off_kw, least_kw)
        from_kw = np.where(genes.units.is_battery, self.off_kw, self.least_kw)
        up, down = (
            part_of(power_kw - rest_kw, np.maximum(most_kw - rest_kw, 0)),
            part_of(rest_kw - power_kw, rest_kw - least_kw),
        )
        chosen_kw = (
            from_kw + genes.by_unit(up) * (self.most_kw - from_kw) - genes.by_unit(down) * (from_kw - self.least_kw)
        )
        chosen_kw = np.where(genes.by_unit(on) > 0, chosen_kw, self.off_kw)
        step.power_kw = np.where(genes.is_searched, chosen_kw, step.power_kw)
