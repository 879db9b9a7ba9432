"""The method of Meena, Yang and Zacharis (2019): a genetic algorithm searches each step by itself."""

import numpy as np

from commgrid.baselines.genetic.evolution import evolve
from commgrid.baselines.genetic.hour import Genes, Hour
from commgrid.baselines.rules import Step, operate
from commgrid.baselines.rules.balance import balance
from commgrid.baselines.rules.exchange import Exchange
from commgrid.progress import Progress
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.supply.accounts import connection_payer
from commgrid.scenario.supply.terms import Demand


def search_genetically(scenario: Scenario, random: np.random.Generator, progress: Progress) -> Plan:
    genes, payer, months = Genes(scenario), connection_payer(scenario), scenario.axis.months
    import_kw = np.zeros(scenario.axis.steps)

    def peak_so_far_kw(demand: Demand, index: int) -> float:
        paid_kw = max(payer.paid_kw(demand)[0, months[index] - months[0]], demand.min_kw)
        return import_kw[:index].max(initial=paid_kw, where=(demand.counts & (months == months[index]))[:index])

    def decide(step: Step) -> None:
        index, exchange = step.index, Exchange(scenario, step.index)
        if genes.count:
            peaks = [(one.price, peak_so_far_kw(one, index)) for one in payer.terms.demands if one.counts[index]]
            hour = Hour(step, exchange, genes, peaks)
            hour.adopt(evolve(hour.cost, hour.size, random))
        # The search sees neither the losses between meters nor which of them may export.
        balance(step, exchange)
        import_kw[index] = step.net_kw().sum()
        progress("steps", index + 1, scenario.axis.steps)

    return operate(scenario, "genetic", decide).plan()
