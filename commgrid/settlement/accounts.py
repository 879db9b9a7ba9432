"""Each house's account, month by month, and the JSON and tables that show it."""

from dataclasses import dataclass
from math import isnan
from typing import Any

import numpy as np

from commgrid.arrays import Columns, Floats, Ints
from commgrid.scenario.months import by_month, month_names
from commgrid.scenario.scenario import Scenario
from commgrid.settlement.items import ITEMS, Items, monthly_total
from commgrid.settlement.usage import Usage


@dataclass(frozen=True, eq=False)
class Accounts:
    """Arrays have a row for each house and a column for each month."""

    scenario: Scenario
    items: Items
    usage: Usage
    alone: Floats  # infinite for a house that cannot manage
    standard_error: Floats | None = None  # of each house's bill, where the bills are estimates

    def entries(self) -> dict[str, dict[str, Any]]:
        """The JSON's `bills`. Houses with the same figures share one entry."""
        error = {} if self.standard_error is None else {"standard_error": self.standard_error[:, None]}
        groups = (self.usage.energy_kwh, self._items, self._totals | error)
        figures = np.column_stack([values.sum(axis=1) for group in groups for values in group.values()])
        _, firsts, entry_of = np.unique(
            figures.view(f"V{figures[0].nbytes}")[:, 0], return_index=True, return_inverse=True
        )
        energy_kwh, items, totals = (_by_house(group, firsts) for group in groups)
        entries = [
            {key: None if isnan(value) else value for key, value in total.items()}
            | {"items": own_items, "energy_kwh": own_kwh}
            for total, own_items, own_kwh in zip(totals, items, energy_kwh, strict=True)
        ]
        return {name: entries[at] for name, at in zip(self._names, entry_of.tolist(), strict=True)}

    def table(self) -> Columns:
        """A row for each house."""
        error = {} if self.standard_error is None else {"standard_error": self.standard_error}
        money, energy = (
            {name: values.sum(axis=1) for name, values in group.items()}
            for group in (self._items | self._totals, _in_kwh(self.usage.energy_kwh))
        )
        return {"house": self._names, **money, **error, **energy}

    def monthly_table(self) -> Columns:
        """A row for each house and month. `<item>_kwh` is what an item is charged on."""
        axis, houses = self.scenario.axis, len(self.alone)
        months = month_names(axis)
        columns = self._items | self._totals | _in_kwh(self.usage.energy_kwh) | _in_kwh(self.usage.charged_kwh)
        return {
            "house": np.repeat(np.array(self._names, object), len(months)),
            "month": months * houses,
            "days": np.tile(by_month(axis.day_shares, axis), houses),
            **{name: values.ravel() for name, values in columns.items()},
        }

    @property
    def _names(self) -> list[str]:
        return self.scenario.meters.name[: len(self.alone)].tolist()

    @property
    def _items(self) -> dict[str, Floats]:
        nothing = np.zeros(self.alone.shape)
        return {_as_key(item): self.items.get(item, nothing) for item in ITEMS}

    @property
    def _totals(self) -> dict[str, Floats]:
        cost, alone = monthly_total(self.items), np.where(np.isfinite(self.alone), self.alone, np.nan)
        return {"cost": cost, "alone": alone, "saving": alone - cost}


def _as_key(item: str) -> str:
    return item.replace(" ", "_")


def _in_kwh(group: Items) -> dict[str, Floats]:
    return {f"{_as_key(name)}_kwh": kwh for name, kwh in group.items()}


def _by_house(group: Items, houses: Ints) -> list[dict[str, float]]:
    rows = np.transpose([values[houses].sum(axis=1) for values in group.values()]).tolist()
    return [dict(zip(group, row, strict=True)) for row in rows]
