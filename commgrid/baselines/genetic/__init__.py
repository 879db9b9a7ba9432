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


def search_genetically(scenario: Scenario, random: np.random.Generator, progress: Progress) -> Plan:
    genes, paid_kw, months = Genes(scenario), scenario.peak_paid_kw, scenario.axis.months
    import_kw = np.zeros(scenario.axis.steps)

    def decide(step: Step) -> None:
        index, exchange = step.index, Exchange(scenario, step.index)
        if genes.count:
            peak_kw = import_kw[:index].max(initial=paid_kw[index], where=months[:index] == months[index])
            hour = Hour(step, exchange, genes, peak_kw)
            hour.adopt(evolve(hour.cost, hour.size, random))
        # The search sees neither the losses between meters nor which of them may export.
        balance(step, exchange)
        import_kw[index] = step.net_kw().sum()
        progress("steps", index + 1, scenario.axis.steps)

    return operate(scenario, "genetic", decide).plan()
