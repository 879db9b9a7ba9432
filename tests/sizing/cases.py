"""Small cases with answers that can be worked by hand. With no discounting, a year's capital is price / years."""

from tests.support import battery, house

FLAT = {"discount_rate": 0, "years": 20}


def panels(rated_kw=None, per_kw=10_000, **fields):
    """At 0.30, under a load of 2 kW, the first two kW save 985.50 a year each, and the next two 328.50."""
    capital = {"per_kw": per_kw, **fields.pop("capital", {})}
    size = {"max": 10} if rated_kw is None else rated_kw
    sun = {"daily": [0, 1, 0.5, 0]}
    return {"kind": "pv", "name": "roof", "rated_kw": size, "output_per_kw": sun, "capital": capital, **fields}


def store(capacity_kwh, per_kwh=1240, **fields):
    plain = {key: value for key, value in battery().items() if not key.endswith("_kw")}
    rating = {} if "power_kw" in fields else {"c_rate": 1}
    return plain | {"name": "store", "capacity_kwh": capacity_kwh, "capital": {"per_kwh": per_kwh}} | rating | fields


def day(*assets, **fields):
    usual = {"time": {"days": 1}, "finance": FLAT, "grid": {"buy": 0.3}, "houses": [house(2)]}
    return usual | {"assets": list(assets)} | fields
