"""Results for the report's tests, each made once."""

from functools import cache

import commgrid
from tests.support import battery, case, engine, house, pv

# Each would be read as markup by one of HTML, a script element, Plotly or Jinja.
HOUSE = "<img src=x onerror=alert(1)>"
OTHER_HOUSE = "<!--<script>"
ASSET = "<b>%{y}&amp;$x$"
OWNER = "<a href=x>{{7*7}}"
TITLE = "</title></script><script>alert(1)</script>"
CURRENCY = "<i>%{x}"


def street(**fields):
    houses = [house([1, 2, 1, 3], pv([0, 9, 6, 0]), name="sunny"), house([2, 1, 1, 4], name="shady")]
    assets = [battery(4, 2, name="store", owner="StoreCo", tariff=0.02), engine(2, name="genset")]
    return case(4, **{"houses": houses, "assets": assets, "grid": {"buy": [0.2, 0.2, 0.2, 0.5]}} | fields)


def scramble(**fields):
    """The pool's cost depends on who comes up first, as the houses' suppliers charge differently."""
    houses = [house(0, pv(2), name="seller"), house(2, name="cheap", buy=0.2), house(2, name="dear", buy=0.6)]
    return case(3, houses=houses, grid={"buy": 0.3}, market={"metering": "separate", "pool": {"price": 0.1}}, **fields)


def days(count, start, **fields):
    time = {"start": start, "days": count, "step": "30min", "zone": "Europe/London"}
    houses = [house({"daily": [1, 2, 3, 2]}, pv({"daily": [0, 5, 4, 0]}), battery(4, 2))]
    return commgrid.load({"time": time, "houses": houses, "grid": {"buy": 0.2}} | fields)


def with_hostile_names():
    houses = [house([1, 2], pv([5, 0]), name=HOUSE), house([2, 2], name=OTHER_HOUSE)]
    assets = [battery(name=ASSET, owner=OWNER, tariff=0.02)]
    return case(2, name=TITLE, note=TITLE, currency=CURRENCY, houses=houses, assets=assets, grid={"buy": 0.3})


@cache
def solution():
    return commgrid.solve(street())


@cache
def comparison():
    return commgrid.compare(scramble(), runs=20, workers=1)


@cache
def study():
    vary = {"assets.store.capacity_kwh": [0.5, 4], "grid.buy": [0.1, 0.25]}
    return commgrid.study(street(), vary, strategies=["renewables-first", "optimal"], workers=1)


@cache
def autumn():
    """Three weeks, in which the clocks go back."""
    return commgrid.solve(days(21, "2024-10-14"), "renewables-first", bills=False)


@cache
def town():
    houses = [house(1 + n % 7 + n / 100, *([pv(12)] if n % 5 == 0 else []), name=f"no-{n}") for n in range(200)]
    return commgrid.solve(case(2, houses=houses, grid={"buy": 0.3, "sell": 0.05}, market={"sharing": "mid-market"}))
