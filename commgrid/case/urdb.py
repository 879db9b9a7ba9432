"""A record of the US Utility Rate Database, as its API gives it. What cannot be honoured is refused by name."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from commgrid.case.values import LARGEST
from commgrid.errors import InputError, Problem
from commgrid.series.files.text import read_text

_MOST_BYTES = 20_000_000
_HONOURED = """
    energyratestructure energyweekdayschedule energyweekendschedule fueladjustmentsmonthly
    demandratestructure demandweekdayschedule demandweekendschedule demandrateunit demandwindow
    flatdemandstructure flatdemandmonths flatdemandunit
    fixedchargefirstmeter fixedchargeunits fixedmonthlycharge mincharge minchargeunits minmonthlycharge
    dgrules usenetmetering
"""
# Who may have the tariff and where it comes from; units of charges that are refused; and further meters, as each
# payer has one.
_NO_BEARING = """
    label uri revisions approved is_default utility utility_info eiaid name country description source sourceparent
    startdate enddate latest_update supersedes supercedes sector servicetype phasewiring demandunits
    voltagecategory voltageminimum voltagemaximum coincidentrateunit coincidentrateschedule lookbackrange
    lookbackmonths fixedchargeeaaddl
"""
_NO_BEARING_STARTS, _NO_BEARING_ENDS = ("peakkwcapacity", "peakkwhusage"), ("comments", "attrs")
_TIER_FIELDS = {"rate", "adj", "max", "unit", "sell"}


class Tier(NamedTuple):
    price: float
    limit: float  # in kWh a month or kW, counted from zero


@dataclass(frozen=True)
class Schedule:
    """Periods, each with its tiers, and the period of each month and hour."""

    name: str
    periods: list[list[Tier]]
    weekdays: list[list[int]]
    weekends: list[list[int]]

    def demand_steps(self, period: int) -> Iterator[tuple[str, float, float]]:
        """A period's tiers as charges on what passes each threshold: the name, the price and that threshold."""
        for number, (below, tier) in enumerate(pairwise([Tier(0, 0), *self.periods[period]])):
            above = f", above {below.limit:g} kW" if number else ""
            if tier.price > below.price:
                yield f"{self.name}, period {period}{above}", tier.price - below.price, below.limit


@dataclass(frozen=True)
class Record:
    energy: Schedule
    fuel_adjustments: list[float]  # for each month, on a kWh
    demands: list[Schedule]
    demand_window_s: int
    fixed: tuple[float, float]  # so much a month, plus so much a day
    minimum: tuple[float, float] | None
    export_rules: str | None

    def doubts(self, currency: str) -> Iterator[str]:
        if self.export_rules:
            yield f"the record's {self.export_rules} is not applied; exports earn the case's `sell`"
        if currency != "USD":
            yield f"the record is in USD, but the case is in {currency}; set currency: USD"


def read_record(folder: Path, file: str) -> Record:
    """Raises `InputError` with every field that is at fault."""
    try:
        fields = json.loads(read_text(folder / file, _MOST_BYTES), object_pairs_hook=_once_each)
    except json.JSONDecodeError as error:
        cure = "save the record as the database's API gives it"
        raise InputError(Problem(f"this is not JSON ({error.msg}); {cure}", file, error.lineno)) from None
    except (ValueError, RecursionError) as error:
        raise InputError(Problem(str(error), file)) from None
    records = fields.get("items", [fields]) if isinstance(fields, dict) else fields
    if not (isinstance(records, list) and len(records) == 1 and isinstance(records[0], dict)):
        found = len(records) if isinstance(records, list) and all(isinstance(r, dict) for r in records) else "no"
        raise InputError(Problem(f"it holds {found} records; give a file with one", file))
    return _Reader(records[0], file).record()


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key.lower() in fields and fields[key.lower()] != value:
            raise ValueError(f"{key} is given twice; keep one")
        fields[key.lower()] = value
    return fields


def _says_nothing(value: Any) -> bool:
    if isinstance(value, list | dict):
        return all(map(_says_nothing, value.values() if isinstance(value, dict) else value))
    return not value


class _Reader:
    def __init__(self, fields: Mapping[str, Any], file: str) -> None:
        self.fields, self.file = {key: value for key, value in fields.items() if value is not None}, file
        self.problems: list[Problem] = []

    def record(self) -> Record:
        fields, known = self.fields, (_HONOURED + _NO_BEARING).split()
        for key, value in fields.items():
            is_known = key in known or key.startswith(_NO_BEARING_STARTS) or key.endswith(_NO_BEARING_ENDS)
            if not (is_known or _says_nothing(value)):
                self._fault(key, "commgrid cannot bill this; remove it from the file to go on without it")
        minimum = self._periodic("mincharge", "minchargeunits", "minmonthlycharge")
        record = Record(
            energy=self._schedule("energy", "energyratestructure", "kWh"),
            fuel_adjustments=[
                self._number(x, "fueladjustmentsmonthly") for x in self._twelve("fueladjustmentsmonthly")
            ],
            demands=list(self._demands()),
            demand_window_s=round(60 * self._amount("demandwindow")),
            fixed=self._periodic("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"),
            minimum=minimum if any(minimum) else None,
            export_rules=self._export_rules(),
        )
        if self.problems:
            raise InputError(*self.problems)
        return record

    def _fault(self, field: str, message: str) -> None:
        self.problems.append(Problem(message, self.file, field=field))

    def _number(self, value: Any, field: str) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) <= LARGEST:
            return float(value)
        self._fault(field, f"found {str(value)[:40]!r}; give a number")
        return 0.0

    def _amount(self, field: str) -> float:
        if (amount := self._number(self.fields.get(field, 0), field)) < 0:
            self._fault(field, "is negative; give zero or more")
        return amount

    def _twelve(self, field: str) -> list[Any]:
        values = self.fields.get(field) or [0] * 12
        if isinstance(values, list) and len(values) == 12:
            return values
        self._fault(field, "needs one value for each of the 12 months")
        return [0] * 12

    def _periodic(self, field: str, unit_field: str, older_field: str) -> tuple[float, float]:
        """A charge, as so much a month and so much a day."""
        if not (amount := self._amount(field)):
            return self._amount(older_field), 0.0
        unit = self.fields.get(unit_field, "$/month")
        if unit == "$/year" and field == "fixedchargefirstmeter":
            return amount / 12, 0.0
        if unit not in ("$/month", "$/day"):
            self._fault(unit_field, f"commgrid cannot bill {unit}; restate {field} in $/month or $/day")
        return (amount, 0.0) if unit == "$/month" else (0.0, amount)

    def _export_rules(self) -> str | None:
        if rules := [field for field in ("dgrules", "usenetmetering") if self.fields.get(field)]:
            return f"{rules[0]} ({self.fields[rules[0]]})"
        tiers = [tier for period in self._listed("energyratestructure") for tier in period]
        return "`sell` rate" if any(tier.get("sell") for tier in tiers) else None

    def _demands(self) -> Iterator[Schedule]:
        for name, field, unit_field in (
            ("demand", "demandratestructure", "demandrateunit"),
            ("flat demand", "flatdemandstructure", "flatdemandunit"),
        ):
            if _says_nothing(self.fields.get(field)):
                continue
            if (unit := self.fields.get(unit_field, self.fields.get("demandunits", "kW"))) != "kW":
                named = unit_field if unit_field in self.fields else "demandunits"
                self._fault(named, f"commgrid cannot bill demand in {unit}; restate the charges for each kW")
            schedule = self._schedule(name, field, "kW")
            if any(b.price < a.price for tiers in schedule.periods for a, b in pairwise([Tier(0, 0), *tiers])):
                self._fault(field, "commgrid cannot bill a demand price that is negative or falls by tier; give one")
            yield schedule

    def _schedule(self, name: str, field: str, unit: str) -> Schedule:
        periods = [self._tiers(tiers, f"{field}[{at}]", unit) for at, tiers in enumerate(self._listed(field))]
        if not periods:
            self._fault(field, "is missing, or is not a list of periods that each list their tiers")
        if name == "flat demand":
            if "flatdemandmonths" not in self.fields and len(periods) > 1:
                self._fault("flatdemandmonths", "is missing; give the period of each month")
            months = self._table(
                [[month] * 24 for month in self._twelve("flatdemandmonths")], "flatdemandmonths", periods
            )
            return Schedule(name, periods, months, months)
        weekdays, weekends = (f"{name}{days}schedule" for days in ("weekday", "weekend"))
        return Schedule(name, periods, *(self._table(self.fields.get(f), f, periods) for f in (weekdays, weekends)))

    def _listed(self, field: str) -> list[list[dict[str, Any]]]:
        periods = self.fields.get(field)
        is_sound = isinstance(periods, list) and all(
            isinstance(tiers, list) and tiers and all(isinstance(tier, dict) for tier in tiers) for tiers in periods
        )
        return self.fields[field] if is_sound else []

    def _tiers(self, listed: list[dict[str, Any]], field: str, unit: str) -> list[Tier]:
        tiers = []
        for at, given in enumerate(listed):
            tier, place = {key: value for key, value in given.items() if value is not None}, f"{field}[{at}]"
            for key in tier.keys() - _TIER_FIELDS:
                if not _says_nothing(tier[key]):
                    self._fault(f"{place}.{key}", "commgrid cannot bill this; remove it to go on without it")
            is_last = at == len(listed) - 1
            if tier.get("unit", unit) != unit and len(listed) > 1:
                self._fault(f"{place}.unit", f"commgrid cannot bill tiers in {tier['unit']}; restate them in {unit}")
            if not is_last and "max" not in tier:
                self._fault(f"{place}.max", "is missing; every tier but the last needs one")
            price = sum(self._number(tier.get(key, 0), f"{place}.{key}") for key in ("rate", "adj"))
            tiers.append(
                Tier(price, inf if is_last or "max" not in tier else self._number(tier["max"], f"{place}.max"))
            )
        if any(a.limit >= b.limit and a.limit < inf for a, b in pairwise([Tier(0, 0), *tiers])):
            self._fault(field, "its tiers are out of order; each `max` must be above the last")
        return tiers

    def _table(self, rows: Any, field: str, periods: list[list[Tier]]) -> list[list[int]]:
        if rows is None and len(periods) <= 1:
            return [[0] * 24] * 12
        if not (isinstance(rows, list) and len(rows) == 12 and all(isinstance(r, list) and len(r) == 24 for r in rows)):
            self._fault(field, "needs 12 months of 24 hours")
        elif periods and (unknown := [cell for row in rows for cell in row if cell not in range(len(periods))]):
            self._fault(field, f"names period {unknown[0]!r}; the periods run from 0 to {len(periods) - 1}")
        elif periods:
            return [[int(cell) for cell in row] for row in rows]
        return []
