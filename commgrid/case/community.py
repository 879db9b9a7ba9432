"""The whole case: houses, the grid, the market and the solver's settings."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from commgrid import limits
from commgrid.case.allocation import Allocation
from commgrid.case.assets import PV, Diesel, Supply, Wind
from commgrid.case.flexible import EV, Appliance, Battery
from commgrid.case.heating import HeatPump
from commgrid.case.origin import Origin
from commgrid.case.sizing import Finance
from commgrid.case.tariffs import Price, Tariff
from commgrid.case.time import Time, Window
from commgrid.case.values import Amount, Name, Positive, Series, Share
from commgrid.fields import Frozen, Number, Text, Whole, described
from commgrid.series.source import FilePath

FORMAT_VERSION = 1

Asset = Annotated[PV | Supply | Wind | Battery | Diesel | EV | Appliance | HeatPump, Field(discriminator="kind")]
Sharing = Literal["marginal", "mid-market", "supply-demand", "pro-rata", "shapley", "nucleolus"]


class House(Frozen):
    """A member of the community, or several that are alike."""

    name: Name = described("-", "Unique among the houses.")
    count: Whole | None = described(
        "-", "Makes this many equal houses, `<name>-1` and so on.", None, ge=1, le=limits.HOUSES
    )
    sector: Literal["residential", "commercial", "industrial"] = described(
        "-", "Load is reported by sector.", "residential"
    )
    load_kw: Series | None = described("kW", "What it uses, apart from its assets. Give this or `net_kw`.", None)
    net_kw: Series | None = described(
        "kW", "A signed meter's reading, negative while the house feeds. That cannot be curtailed.", None
    )
    export_kw: Series | None = described("kW", "Beside `load_kw`, a meter's register of what the house feeds.", None)
    load_forecast_kw: Series | None = described("kW", "What a backtest expects. Default: yesterday's.", None)
    buy: Price | None = described("currency/kWh", "Its own supplier's price, under separate metering.", None)
    sell: Price | None = described("currency/kWh", "Its own export price, under separate metering.", None)
    import_limit_kw: Series | None = described("kW", "The most that its own meter may draw: its fuse.", None)
    export_limit_kw: Series | None = described("kW", "The most that its own meter may feed.", None)
    inverter_kw: Amount | None = described(
        "kW", "The most that its PV and batteries deliver together, net of charging.", None
    )
    assets: tuple[Asset, ...] = described("-", "What stands behind its meter.", ())

    @model_validator(mode="after")
    def _one_meter(self) -> Self:
        if self.load_kw is None and self.net_kw is None:
            raise ValueError("load_kw is empty or missing; add it (what it uses, in kW), or net_kw for a signed meter")
        if self.net_kw is not None and (self.load_kw is not None or self.export_kw is not None):
            raise ValueError("net_kw is what it draws less what it feeds; give it alone, or load_kw with export_kw")
        return self


class Grid(Frozen):
    """The connection to the utility. A case without one is an island."""

    buy: Price = described("currency/kWh", "The price of imports.")
    sell: Price | None = described("currency/kWh", "The price of exports. Absent: nothing is exported.", None)
    import_limit_kw: Series | None = described("kW", "On the net of all meters.", None)
    export_limit_kw: Series | None = described("kW", "On the net of all meters.", None)
    outages: tuple[Window, ...] = described("-", "The grid is down in every step these touch.", ())
    peak_charge: Amount = described("currency/kW", "On each calendar month's highest net import.", 0.0)
    carbon_kg_per_kwh: Series = described("kg/kWh", "CO2 of what is imported.", 0.0)


class Reserve(Frozen):
    """Spinning reserve: what running engines and batteries must have to spare, in each step with no grid."""

    load: Share = described("share", "Of the houses' load that is served.", 0.0)
    renewables: Share = described("share", "Of what PV and wind deliver.", 0.0)


class Pool(Frozen):
    """MGTrader's random pool."""

    price: Price | None = described("currency/kWh", "Default: halfway between `buy` and `sell`.", None)
    distance: bool = described("-", "Purchases are at random near, lossy or too far.", False)
    power_factor: bool = described("-", "Purchases are at random sound, lossy or refused.", False)


class Market(Frozen):
    """How meters trade, and how the cost is shared."""

    metering: Literal["shared", "separate"] = described(
        "-", "One grid connection for all, or a supplier for each meter.", "shared"
    )
    fee: Amount = described("currency/kWh", "Paid to the network by whoever draws local energy.", 0.0)
    sharing: Sharing = described("-", "The rule that turns the cost into bills.", "marginal")
    allocation: Allocation | None = described(
        "-", "Legal keys that settle trade and bills, under separate metering, in place of `sharing`.", None
    )
    pool: Pool = described("-", "The pool's price and losses.", default_factory=Pool.model_construct)


class Population(Frozen):
    """Made-up neighbours: varied copies of the listed houses, drawn from the seed."""

    size: Whole = described("-", "Houses in all, the listed ones included.", ge=1, le=limits.HOUSES)
    variability: Literal["low", "medium", "high"] = described("-", "How much the copies differ.", "medium")
    failures: bool = described("-", "A copy's supply fails one hour in 32.", False)
    intermittence: bool = described("-", "Weather cuts a copy's supply by up to 30%.", False)
    demand_management: bool = described("-", "A copy cuts its demand one hour in 8.", False)
    style: Literal["mgtrader", "mget-sim"] = described("-", "Whose way of scaling copies.", "mgtrader")


class Variation(Frozen):
    """Day-to-day variation: each day of each run is scaled by a log-normal factor whose mean is 1."""

    load: Share = described("share", "Standard deviation of the factor on all loads.", 0.0)
    sun: Share = described("share", "The same for PV output, which stays within its rating.", 0.0)
    wind: Share = described("share", "The same for wind output, which stays within its rating.", 0.0)


class Location(Frozen):
    """Where the community is, for tilted panels. A weather file's own location is the default."""

    latitude: Number = described("degree", "North is positive.", ge=-90, le=90)
    longitude: Number = described("degree", "East is positive.", ge=-180, le=180)


class Rolling(Frozen):
    """Solve a window, keep its beginning, and move on."""

    window_h: Positive = described("h", "How far each solve looks ahead.", 48.0)
    commit_h: Positive = described("h", "How much of each solve is kept.", 24.0)

    @model_validator(mode="after")
    def _commit_fits(self) -> Self:
        if self.commit_h > self.window_h:
            raise ValueError(f"commit_h ({self.commit_h:g}) is above window_h ({self.window_h:g}); lower it")
        return self


class Solver(Frozen):
    """When the search stops."""

    time_limit_s: Positive | None = described(
        "s", "For the whole solve, which may use it all. Default: stop when more time no longer pays.", None
    )
    gap: Share = described("share", "A schedule proven this close to the best is `optimal`.", 0.0001)
    rolling: Rolling | None = described(
        "-", "Default: 48 and 24 h past a week. A window as long as the horizon is one solve.", None
    )


class Published(Frozen):
    """Results from elsewhere, to print beside commgrid's own."""

    figures: dict[Text, Number] = described(
        "-", "By their path in the JSON of `solve`, such as `revenue.utility`.", default_factory=dict
    )
    schedule: FilePath | None = described("-", "A table that `commgrid audit` can read.", None)


class Case(Frozen):
    """A community over a stretch of time."""

    version: Literal[1] = described("-", "The version of this format.", FORMAT_VERSION)
    name: Name | None = described("-", "Default: the file's stem.", None)
    note: Text | None = described("-", "Shown with every result: say here what is assumed or made up.", None)
    currency: Name = described("-", "The unit of money.", "GBP")
    time: Time = described("-", "The horizon.")
    location: Location | None = described("-", "For tilted panels.", None)
    tariffs: dict[Text, Tariff] = described("-", "Tariffs by name.", default_factory=dict)
    grid: Grid | None = described("-", "Absent: an island.", None)
    market: Market = described("-", "Metering, the fee and the sharing rule.", default_factory=Market.model_construct)
    houses: tuple[House, ...] = described("-", "The members.", min_length=1)
    assets: tuple[Asset, ...] = described("-", "Shared by the community, each on its own meter.", ())
    population: Population | None = described("-", "Made-up neighbours.", None)
    variation: Variation | None = described("-", "Random day-to-day variation.", None)
    lost_load_cost: Amount | None = described(
        "currency/kWh", "Lets load go unserved at this cost. Absent: all load must be met.", None
    )
    reserve: Reserve | None = described("-", "Spinning reserve, for an island or for outages.", None)
    carbon_price: Amount = described("currency/kg", "Steers the optimiser; nobody is billed for it.", 0.0)
    start_from: FilePath | None = described(
        "-", "A result folder, relative to the case file, whose end state this case starts from.", None
    )
    finance: Finance = described("-", "How `size` and `study` count capital.", default_factory=Finance.model_construct)
    solver: Solver = described("-", "When the search stops.", default_factory=Solver.model_construct)
    published: Published | None = described("-", "Results to print beside these.", None)

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def as_written(self) -> dict[str, Any]:
        """The case as plain data, without its defaults."""
        return self.model_dump(by_alias=True, exclude_unset=True, warnings=False)


def origin_of(case: Case) -> Origin:
    return case._origin
