"""The rules that turn one dispatch's cost into the houses' bills."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.audit import Costs
from commgrid.case.community import Sharing
from commgrid.errors import InputError, Problem, suggest
from commgrid.progress import Progress, silent
from commgrid.scenario.draws import RandomStreams
from commgrid.scenario.money import negligible_money
from commgrid.scenario.scenario import Scenario
from commgrid.scenario.schedule import Plan
from commgrid.scenario.twins import kinds_of_house
from commgrid.settlement.accounts import Accounts
from commgrid.settlement.game import MOST_DISTINCT_HOUSES, MOST_GROUPS, Game, count_groups
from commgrid.settlement.guarantee import capped
from commgrid.settlement.items import Itemiser, Items, total
from commgrid.settlement.local_prices import PRICE_RULES, from_direction
from commgrid.settlement.stability import QUICK, Effort, Examiner
from commgrid.settlement.usage import usage_of

RULES: tuple[str, ...] = get_args(Sharing)
GAME_RULES = ("shapley", "nucleolus")


@dataclass(frozen=True, eq=False)
class Bills:
    rule: str
    accounts: Accounts
    price: Floats  # of a local kWh in each step
    notes: tuple[str, ...]

    @property
    def amounts(self) -> Floats:
        return total(self.accounts.items)


def check_rule(rule: str, kinds: Ints, field: str) -> None:
    if rule not in RULES:
        raise InputError(Problem(f"{rule!r} is not a sharing rule; {suggest(rule, RULES)}", field=field))
    if rule == "nucleolus" and kinds.any() and count_groups(kinds) > MOST_GROUPS:
        limit = f"{MOST_DISTINCT_HOUSES} distinct houses, or {MOST_GROUPS:,} different groups where some are equal"
        here = f"here {len(kinds):,} houses are of {kinds.max() + 1:,} kinds"
        raise InputError(Problem(f"nucleolus is limited to {limit}; {here}; use marginal or shapley", field=field))


class Settlement:
    """One dispatch, ready to be billed by any rule. The rules share what is costly to find."""

    def __init__(
        self, scenario: Scenario, plan: Plan, costs: Costs, progress: Progress = silent, effort: Effort = QUICK
    ) -> None:
        self.scenario, self.schedule = scenario, plan.schedule
        self.kinds = kinds_of_house(scenario)
        self.game = Game(scenario, self.kinds, costs.total, progress)
        self.tolerance = negligible_money(scenario) + 1e-9 * costs.turnover
        self._itemiser = Itemiser(scenario, plan.schedule, costs, self.kinds)
        self._usage = usage_of(scenario, plan.schedule, self.kinds)
        if plan.local_price is not None:
            self.price, self._price_notes = plan.local_price, tuple[str, ...]()
        else:
            why = "carbon is in no bill" if scenario.carbon_price else "this dispatch gives no marginal price"
            self.price = from_direction(self._itemiser.priced, plan.schedule)
            how = "by the supply" if scenario.grid.is_island else "by the grid's direction"
            self._price_notes = (f"Local energy is priced {how} in each step, as {why}.",)
        # Costs are only known to within the solver's gap, so a gain below that is no gain.
        slack = 0 if plan.objective is None or plan.bound is None else plan.objective - plan.bound
        slack = min(max(slack, 0), scenario.solver.gap * abs(costs.total))
        self.examiner = Examiner(self.game, self.price, effort, self.tolerance + slack)

    def bills(self, rule: str, streams: RandomStreams, field: str = "market.sharing") -> Bills:
        check_rule(rule, self.kinds, field)
        if rule in PRICE_RULES:
            price = PRICE_RULES[rule](self._itemiser.priced, self.schedule)
            return self._billed(rule, self._itemiser.at(price), price)
        items = self._itemiser.at(self.price, is_marginal=True)
        if rule in GAME_RULES:
            return self._by_game(rule, items, streams, field)
        amounts = capped(total(items), self.game.alone, self._itemiser.shares)
        return self._billed(rule, self._itemiser.adjusted(items, amounts), self.price, self._price_notes)

    def _billed(
        self, rule: str, items: Items, price: Floats, notes: Sequence[str] = (), standard_error: Floats | None = None
    ) -> Bills:
        accounts = Accounts(self.scenario, items, self._usage, self.game.monthly_alone, standard_error)
        return Bills(rule, accounts, price, (*notes, *self.game.doubts))

    def _by_game(self, rule: str, items: Items, streams: RandomStreams, field: str) -> Bills:
        from commgrid.settlement.nucleolus import nucleolus
        from commgrid.settlement.shapley import sampled_shapley, shapley

        game, error, notes = self.game, None, []
        if len(game.sizes) == 1:
            amounts = game.whole_cost / game.sizes
        elif not np.isfinite(game.alone).all():
            amounts = game.alone[game.firsts]
        elif game.group_count > MOST_GROUPS:
            amounts, errors, orders = sampled_shapley(game, streams.stream("shapley"))
            error = errors[self.kinds]
            notes.append(f"These are estimates from {orders:,} orders; standard errors reach {error.max():.2g}.")
        else:
            # Houses that manage alone can manage together, so every cost is finite.
            amounts = (shapley if rule == "shapley" else nucleolus)(game.groups, game.all_costs)
        if not np.isfinite(amounts).all():
            stranded = self.scenario.meters.name[game.alone.argmax()]
            why = f"{rule} needs a cost for every group, but {stranded} cannot manage alone"
            raise InputError(Problem(f"{why}; set lost_load_cost, or use marginal", field=field))
        if not game.proven and len(game.sizes) > 1:
            notes.append("Some groups' costs are the least that was found, and not proven optimal.")
        return self._billed(rule, self._itemiser.adjusted(items, amounts[self.kinds]), self.price, notes, error)
