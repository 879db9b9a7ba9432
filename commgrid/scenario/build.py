"""From a case to a scenario: read every series once, and lay out the houses."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from commgrid import limits
from commgrid.arrays import Floats
from commgrid.case.assets import Plant
from commgrid.case.community import Asset, Case, Grid, House, Reserve, origin_of
from commgrid.case.naming import asset_names
from commgrid.case.origin import FieldPath
from commgrid.case.values import LARGEST
from commgrid.errors import InputError
from commgrid.scenario import footprint
from commgrid.scenario.calendar import steps_touched
from commgrid.scenario.fleet import SHUT_DOWN, WORKING, Fleet
from commgrid.scenario.generators import MEASURED_EXPORT
from commgrid.scenario.keys import with_scheme
from commgrid.scenario.metered import MEASURED_SUPPLY, metered
from commgrid.scenario.meters import Connection, Meters
from commgrid.scenario.outline import Outline, names_taken
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.scenario import FLEET_OF, FLEETS, Scenario
from commgrid.scenario.sizes import (
    Placed,
    RememberingReader,
    Sizer,
    reader_for_sizes_by_house,
    refuse_open,
    with_own_sizes,
)
from commgrid.scenario.supply.accounts import Account
from commgrid.scenario.supply.rates import PLAIN
from commgrid.scenario.supply.running import tally_from
from commgrid.scenario.supply.terms import Terms
from commgrid.series import Quantity

if TYPE_CHECKING:
    from commgrid.scenario.chain.start import Start

_HOUSE_LIMITS = ("import_limit_kw", "export_limit_kw", "inverter_kw")
Row = dict[str, Any]


def build_scenario(case: Case, *, bills: bool = False, optimises: bool = True) -> Scenario:
    """The scenario before any random draw, provided that there is the memory for such a run of it."""
    outline = outline_of(case)
    footprint.require_for_run(outline, bills=bills, optimises=optimises)
    return outline.in_full()


def outline_of(
    case: Case, sizer: Sizer = refuse_open, reader: RememberingReader | None = None, resolver: Resolver | None = None
) -> Outline:
    """Raises `InputError` with every fault in the case's files. With a `reader`, each house has a row of its own."""
    builder = _Builder(case, sizer, reader, resolver)
    outline = Outline(builder.build(), np.array(builder.counts), tuple(builder.purchases))
    if (peak_kw := np.einsum("m,mt->t", outline.counts, outline.firsts.meters.load_kw).max()) > LARGEST:
        message = f"their load_kw adds up to {peak_kw:g}, which is beyond any community; check its unit and `count`"
        raise InputError(origin_of(case).problem(("houses",), message))
    return outline


class _Builder:
    def __init__(self, case: Case, sizer: Sizer, reader: RememberingReader | None, resolver: Resolver | None) -> None:
        self.case, self.sizer, self.purchases = case, sizer, list[Placed]()
        reader = reader or reader_for_sizes_by_house(case)
        self.resolver = resolver or Resolver(case, reader)
        self.axis = self.resolver.axis
        self._check_size(sum(house.count or 1 for house in case.houses), ("houses",))
        self._check_size(case.population.size if case.population else 0, ("population", "size"))
        footprint.require_for_reading(len(case.houses), sum(len(h.assets) for h in case.houses), self.axis.steps)
        self.start = self._read_start()
        self.grid = self._connection()
        self.meters: list[Row] = []
        self.counts: list[int] = []  # how many equal houses each meter stands for
        self.houses = 0
        # By name, so that those of a `count` may differ.
        self.tells_houses_apart = reader is not None or self.start is not None or case.market.allocation is not None
        self.assets: dict[str, list[Row]] = {key: [] for key in FLEETS}
        self.paths: dict[str, FieldPath] = {}

    def _read_start(self) -> "Start | None":
        if self.case.start_from is None:
            return None
        from commgrid.scenario.chain.start import Start

        try:
            return Start(self.resolver, self.case.start_from)
        except (ValueError, InputError) as error:
            self.resolver.fault(("start_from",), str(error))
            return None

    def build(self) -> Scenario:
        case = self.case
        for index, house in enumerate(case.houses):
            self._add_houses(house, ("houses", index))
        self._check_market(houses=self.houses)
        self.resolver.series(case.market.fee, Quantity.PRICE, ("market", "fee"))  # for its doubts
        for index, (name, asset) in enumerate(_named(case.assets)):
            self._add_shared(name, asset, ("assets", index))
        pool_price = (self.grid.buy + self.grid.sell) / 2
        if case.market.pool.price is not None:
            pool_price = self.resolver.price(case.market.pool.price, ("market", "pool", "price"))
        for name in names_taken([meter["name"] for meter in self.meters], self.counts):
            self.resolver.fault((*self.paths[name], "name"), f"the name {name!r} is taken; give each its own")
        if self.start:
            self.start.check_is_used(row["name"] for rows in self.assets.values() for row in rows)
        self.resolver.finish()
        fleets: dict[str, Any] = {key: self._fleet(key) for key in FLEETS}
        scenario = Scenario(
            name=case.name or Path(origin_of(case).file or "case").stem,
            note=case.note,
            currency=case.currency,
            axis=self.axis,
            meters=Meters.from_rows(self.meters, self.axis.steps),
            grid=self.grid,
            market=case.market,
            pool_price=pool_price,
            lost_load_cost=case.lost_load_cost,
            carbon_price=case.carbon_price,
            solver=case.solver,
            population=case.population,
            variation=case.variation,
            reserve=self._reserve(),
            published=case.published,
            rates=tuple(self.resolver.rates.read.items()),
            **fleets,
        )
        scenario = with_scheme(scenario, self.resolver)
        self.resolver.finish()
        return replace(
            scenario, warnings=tuple(dict.fromkeys(self.resolver.warnings)), sources=tuple(self.resolver.sources)
        )

    def _check_size(self, houses: int, path: FieldPath) -> None:
        if houses > limits.HOUSES or houses * self.axis.steps > limits.HOUSE_STEPS:
            size = f"{houses:,} houses over {self.axis.steps:,} steps"
            limit = f"{limits.HOUSES:,} houses and {limits.HOUSE_STEPS:,} house-steps"
            self.resolver.fault(path, f"{size} pass the limit of {limit}; use fewer, or a shorter horizon")
            self.resolver.finish()

    def _check_market(self, houses: int) -> None:
        market, population = self.case.market, self.case.population
        for option in ("distance", "power_factor"):
            if getattr(market.pool, option) and market.metering != "separate":
                self.resolver.fault(("market", "pool", option), "needs `metering: separate`; set that too")
        if population and population.size < houses:
            self.resolver.fault(("population", "size"), f"counts the {houses} listed houses too; raise it")

    def _connection(self) -> Connection:
        grid, resolver, nothing = self.case.grid, self.resolver, np.zeros(self.axis.steps)
        rate = resolver.rates.supplier(grid.buy, ("grid", "buy")) if grid else None
        may_sell = grid is not None and grid.sell is not None
        carbon = grid.carbon_kg_per_kwh if grid else 0.0
        for index, outage in enumerate(grid.outages if grid and not self.start else ()):
            if not outage.repeats and not steps_touched((outage,), self.axis).any():
                resolver.warn(("grid", "outages", index), "it lies outside the horizon, so it has no effect")
        return Connection(
            connected=~steps_touched(grid.outages, self.axis) if grid else nothing > 0,
            is_island=grid is None,
            buy=rate.price if rate else nothing,
            sell=resolver.price(grid.sell, ("grid", "sell")) if grid and may_sell else nothing,
            may_sell=may_sell,
            outages=grid.outages if grid else (),
            import_limit_kw=nothing + self._limit_kw(grid, "import_limit_kw", ("grid",)),
            export_limit_kw=nothing + self._limit_kw(grid, "export_limit_kw", ("grid",)),
            standing_per_day=rate.standing_per_day if rate else 0.0,
            peak_charge=grid.peak_charge if grid else 0.0,
            account=self._account(rate.terms if rate else PLAIN),
            carbon_kg_per_kwh=resolver.series(carbon, Quantity.CARBON, ("grid", "carbon_kg_per_kwh")),
        )

    def _limit_kw(self, holder: Grid | House | None, field: str, path: FieldPath) -> Floats | float:
        limit_kw = getattr(holder, field, None)
        if limit_kw is None or isinstance(limit_kw, float):
            if limit_kw is not None and limit_kw < 0:
                self.resolver.fault((*path, field), f"is negative ({limit_kw:g}); give zero or more")
            return np.inf if limit_kw is None else limit_kw
        return self.resolver.series(limit_kw, Quantity.POWER, (*path, field))

    def _reserve(self) -> Reserve | None:
        reserve, grid = self.case.reserve, self.case.grid
        if reserve and grid and not grid.outages:
            self.resolver.warn(("reserve",), "it holds only in steps with no grid, and there are none")
        return reserve if reserve and (reserve.load or reserve.renewables) and not self.grid.connected.all() else None

    def _add_meter(self, name: str, path: FieldPath, count: int, **own: Any) -> None:
        self.counts.append(count)
        if self.paths.setdefault(name, path) is not path:
            self.resolver.fault((*path, "name"), f"the name {name!r} is taken; give each its own")
        grid = self.grid
        usual = {"is_house": False, "sector": None, "load_kw": 0.0, "forecast_kw": np.nan, "draw_factor": 1.0}
        prices = {"buy": grid.buy, "sell": grid.sell, "may_sell": grid.may_sell, "standing_per_day": 0.0}
        account = self._account(own.pop("terms", None) or grid.account.terms.usage_only(), name)
        self.meters.append({"name": name, "account": account} | usual | prices | own)

    def _account(self, terms: Terms, house: str | None = None) -> Account:
        """The connection's, or a house's own."""
        if self.start is None or (start := self.start.state).month != self.axis.months[0]:
            return Account(terms)
        if house is None:
            return Account(terms, {start.month: tally_from(start.month_so_far, "", terms, start.month_peak_kw)})
        peak_kw = start.house_peaks_kw.get(house, 0.0)
        if terms.spans_month and not start.meters_so_far:
            self.resolver.warn(("start_from",), "it was billed on another tariff, so tiers and demand start from zero")
        return Account(terms, {start.month: tally_from(start.meters_so_far, f"{house}/", terms, peak_kw)})

    def _add_houses(self, house: House, path: FieldPath) -> None:
        loads = metered(house, self.resolver, path)
        self.houses += len(loads) * (house.count or 1)
        self._check_size(self.houses, path)
        rows, count = (house.count or 1, 1) if self.tells_houses_apart else (1, house.count or 1)
        if (made := len(loads) * rows) > 1:
            footprint.require_for_reading(made, made * len(house.assets), self.axis.steps)
        own = {"is_house": True, "sector": house.sector} | self._supplier(house, path)
        own |= {field: self._limit_kw(house, field, path) for field in _HOUSE_LIMITS}
        assets = self._own_assets(house, path)
        for meter in loads:
            stem = house.name if meter.label is None else f"{house.name}-{meter.label}"
            export = meter.export and self._row(MEASURED_SUPPLY, path) | meter.export
            fed = [(MEASURED_EXPORT, MEASURED_SUPPLY, path, export)] if export else []
            for name in [f"{stem}-{n + 1}" for n in range(rows)] if house.count else [stem]:
                self._add_meter(name, path, count, load_kw=meter.load_kw, forecast_kw=meter.forecast_kw, **own)
                for asset_name, asset, asset_path, row in (*fed, *assets):
                    self._add_asset(f"{name}/{asset_name}", asset, asset_path, row)

    def _supplier(self, house: House, path: FieldPath) -> Row:
        own: Row = {"standing_per_day": self.grid.standing_per_day, "terms": self.grid.account.terms}
        for field in ("buy", "sell"):
            if getattr(house, field) is not None and (self.grid.is_island or self.case.market.metering == "shared"):
                self.resolver.fault((*path, field), "needs a `grid`, and `metering: separate` under `market`")
        if house.buy is not None:
            rate = self.resolver.rates.supplier(house.buy, (*path, "buy"))
            own = {"buy": rate.price, "standing_per_day": rate.standing_per_day, "terms": rate.terms}
        if house.sell is not None:
            own |= {"sell": self.resolver.price(house.sell, (*path, "sell")), "may_sell": True}
        return own

    def _own_assets(self, house: House, path: FieldPath) -> list[tuple[str, Asset, FieldPath, Row]]:
        assets, seen = [], Counter[str]()
        for index, (name, asset) in enumerate(_named(house.assets)):
            asset_path = (*path, "assets", index)
            if asset.owner is not None or asset.tariff is not None:
                field = "tariff" if asset.owner is None else "owner"
                self.resolver.fault((*asset_path, field), "is for shared assets; move it to the top `assets`")
            if seen[name]:
                self.resolver.fault((*asset_path, "name"), f"the name {name!r} is taken; give each its own")
            seen[name] += 1
            assets.append((name, asset, asset_path, self._row(asset, asset_path)))
        return assets

    def _add_shared(self, name: str, asset: Asset, path: FieldPath) -> None:
        row = self._row(asset, path)
        row["owner"] = asset.owner or (None if asset.tariff is None else f"{name} owner")
        self._add_meter(name, path, 1, **({} if row["may_export"] else {"may_sell": False, "sell": 0.0}))
        self._add_asset(name, asset, path, row)

    def _add_asset(self, name: str, asset: Asset, path: FieldPath, row: Row) -> None:
        key = FLEET_OF[asset.kind]
        if isinstance(asset, Plant) and (asset.capital or not asset.is_settled):
            house = self.meters[-1]["name"] if path[0] == "houses" else None
            placed = with_own_sizes(Placed(name, house, asset, path, self.counts[-1]), self.resolver)
            self.purchases += [placed] if asset.capital else []
            if not asset.is_settled:
                asset = asset.with_sizes(placed.asset.sizes | self.sizer(placed, self.resolver))
                row = row | FLEETS[key].row(asset, self.resolver, path)
        if self.start:
            row = row | self.start.row(FLEETS[key], name, asset, path)
        self.assets[key].append(row | {"name": name, "meter": len(self.meters) - 1})

    def _row(self, asset: Asset, path: FieldPath) -> Row:
        if isinstance(asset, Plant) and not asset.is_settled:
            asset = asset.with_sizes(dict.fromkeys(asset.sizes, 1.0))  # until its house is known
        shut_down = steps_touched(asset.maintenance, self.axis) * SHUT_DOWN if asset.maintenance else WORKING
        return {
            "kind": asset.kind,
            "owner": None,
            "has_tariff": asset.tariff is not None,
            "tariff": 0.0 if asset.tariff is None else self.resolver.price(asset.tariff, (*path, "tariff")),
            "may_export": True,
            "units": 1,
            "mtbf_h": asset.failures.mtbf_h if asset.failures else np.inf,
            "repair_h": asset.failures.repair_h if asset.failures else 0.0,
            "downtime": shut_down,
        } | FLEETS[FLEET_OF[asset.kind]].row(asset, self.resolver, path)

    def _fleet(self, key: str) -> Fleet:
        fleet = FLEETS[key].from_rows(self.assets[key], self.axis.steps, step_h=self.axis.step_h)
        return fleet.with_downtime(fleet.working.astype(float), SHUT_DOWN)


def _named(assets: tuple[Asset, ...]) -> list[tuple[str, Asset]]:
    return list(zip(asset_names([(asset.name, asset.kind) for asset in assets]), assets, strict=True))
