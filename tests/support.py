"""Small cases for tests, written or drawn at random."""

import json
from dataclasses import dataclass

import numpy as np

import commgrid
from commgrid.scenario.build import build_scenario
from commgrid.scenario.draws import RandomStreams, draw


def case(steps=1, step="1h", **fields):
    return commgrid.load({"time": {"steps": steps, "step": step}, **fields})


def house(load_kw=0, *assets, name="home", **fields):
    return {"name": name, "load_kw": load_kw, "assets": list(assets), **fields}


def battery(capacity_kwh=10, kw=10, **fields):
    """Lossless and empty, unless told otherwise."""
    plain = {"charge_efficiency": 1, "discharge_efficiency": 1, "initial_soc": 0}
    return {"kind": "battery", "capacity_kwh": capacity_kwh, "charge_kw": kw, "discharge_kw": kw} | plain | fields


def engine(rated_kw=5, **fields):
    """Its fuel costs 0.30 a kWh."""
    return {"kind": "diesel", "rated_kw": rated_kw, "fuel_price": 1.2, "fuel_slope": 0.25, **fields}


def heat_pump(power_kw=10, **fields):
    """It takes 2 kW to hold 20 degrees."""
    building = {"outdoor_c": 0, "loss_kw_per_k": 0.3, "capacity_kwh_per_k": 5, "min_c": 20, "max_c": 22}
    return {"kind": "heat_pump", "power_kw": power_kw, "cop": 3} | building | fields


def pv(power_kw, **fields):
    return {"kind": "pv", "power_kw": power_kw, **fields}


def keyed(keys, **terms):
    """The fields of a case that is settled by these keys, on a grid that sells at 0.30 and buys at 0.05."""
    market = {"metering": "separate", "allocation": {"keys": keys, **terms}}
    return {"grid": {"buy": 0.3, "sell": 0.05}, "market": market}


def scenario_of(a_case, seed=0):
    return draw(build_scenario(a_case), RandomStreams(seed))


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def random_case(seed, steps=None, houses=None, tame=False, keyed=False):
    """A mapping for `commgrid.load` that may use any feature, and may be infeasible.

    A tame one has positive prices, `sell` at most `buy` less the fee, and a grid with no limit or outage.
    A keyed one is settled by allocation keys, and so its optimum may not be proven.
    """
    dice = _Dice(np.random.default_rng(seed), steps, tame)
    separate = dice.one_in(3) or keyed
    data = {
        "time": {"steps": dice.steps, "step": f"{dice.step_min}min"},
        "grid": dice.grid(),
        "market": {"metering": "separate" if separate else "shared", "fee": dice.pick(0, 0.02)},
        "houses": [dice.house(f"h{n}", separate) for n in range(houses or dice.pick(1, 2, 3, 4))],
        "assets": [dice.asset() | dice.contract(f"s{n}") for n in range(dice.pick(0, 1, 2))],
    }
    if keyed:
        data["market"]["allocation"] = dice.allocation([home["name"] for home in data["houses"]])
        data["grid"].setdefault("sell", 0.05)
    elif separate:
        data["market"]["pool"] = {"distance": dice.one_in(3), "power_factor": dice.one_in(3)}
    if not tame and dice.one_in(3):
        data["lost_load_cost"] = dice.pick(0.25, 3)
    if not tame and dice.one_in(2):
        for buyer in (buyer for buyer in (data["grid"], *data["houses"]) if "buy" in buyer):
            buyer["buy"] = dice.tariff(buyer["buy"])
    if dice.one_in(2):
        dice.equip(data)
    return data


class _Dice:
    def __init__(self, random, steps, tame):
        self.random, self.tame = random, tame
        self.steps, self.step_min = steps or self.pick(3, 4, 6, 8), self.pick(30, 60, 120)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def one_in(self, n):
        return bool(self.random.integers(n) == 0)

    def number(self, low, high):
        return round(float(self.random.uniform(low, high)), 2)

    def series(self, low, high):
        return self.random.uniform(low, high, self.steps).round(2).tolist()

    def window(self, least_steps=1):
        first = int(self.random.integers(self.steps - least_steps + 1))
        stop = int(self.random.integers(first + least_steps, self.steps + 2))
        start = np.datetime64("2024-01-01T00:00")
        return {key: str(start + np.timedelta64(n * self.step_min, "m")) for key, n in (("from", first), ("to", stop))}

    def buy(self):
        return self.series(0.12 if self.tame or not self.one_in(4) else -0.2, 0.5)

    def grid(self):
        grid = {"buy": {"kind": "dynamic", "price": self.buy(), "standing_charge": self.pick(0, 0.5)}}
        if not self.one_in(3):
            grid["sell"] = self.series(0, 0.1 if self.tame or not self.one_in(4) else 0.3)
        if self.one_in(4):
            grid["peak_charge"] = self.number(0.1, 1)
        if not self.tame:
            options = {"import_limit_kw": self.number(3, 12), "export_limit_kw": 1.5, "outages": [self.window()]}
            grid |= {key: value for key, value in options.items() if self.one_in(5)}
        return grid

    def tariff(self, plain):
        """The same prices, with more on the bill."""
        tariff = plain if isinstance(plain, dict) else {"kind": "dynamic", "price": plain}
        if self.one_in(2):
            ends_kwh = np.cumsum([self.number(0.5, 6) for _ in range(self.pick(1, 2))]).tolist()
            tiers = [{"up_to_kwh": kwh, "price": self.number(0, 0.3)} for kwh in (*ends_kwh, None)]
            tariff = {"kind": "tiered", "tiers": tiers, "adders": [tariff]}
        options = {
            "vat": 0.2,
            "monthly_charge": self.number(5, 50),
            "minimum_bill": round(self.number(0.5, 3) * 744 / (self.step_min / 60)),
            "demand_charges": [self.demand_charge() for _ in range(self.pick(1, 2))],
        }
        return tariff | {key: value for key, value in options.items() if self.one_in(2)}

    def demand_charge(self):
        terms = self.pick({}, {"min_kw": 2}, {"interval": f"{2 * self.step_min}min"})
        return {"price": self.number(0.1, 1), **terms, **self.pick({}, self.window())}

    def equip(self, data):
        """Limits on the equipment. In a tame case none of them binds the load."""
        grid = data["grid"]
        for home in data["houses"]:
            limits = {
                "import_limit_kw": 12 if self.tame else self.pick(self.number(2.5, 6), self.series(2, 7)),
                "export_limit_kw": self.pick(self.number(1.5, 3), self.series(0 if not self.tame else 1.5, 3)),
                "inverter_kw": self.number(1, 4),
            }
            home.update({key: value for key, value in limits.items() if self.one_in(3)})
            home["assets"] += [self.heat_pump()] if self.one_in(3) else []
        for asset in (asset for owner in (data, *data["houses"]) for asset in owner["assets"]):
            if asset["kind"] == "battery" and self.one_in(3):
                asset["grid_charging"] = False
            if asset["kind"] == "ev":
                asset.update(min_charge_kw=self.pick(0, 1.4), min_soc=self.pick(0, 0, 0.4))
        if not self.tame and self.one_in(4):
            grid["import_limit_kw"] = self.series(3, 12)
        if not self.tame and self.one_in(4):
            grid.setdefault("outages", [self.window()])
            data["reserve"] = {"load": self.pick(0.1, 0.3), "renewables": self.pick(0, 0.25)}
            data["assets"].append(self.engine() | {"name": "standby"})

    def house(self, name, separate):
        own = {"buy": self.buy()} if separate and self.one_in(3) else {}
        own["sector"] = ("residential", "commercial", "industrial")[int(name[1:]) % 3]
        return house(self.series(0, 3), *(self.asset() for _ in range(self.pick(0, 1, 1, 2))), name=name, **own)

    def allocation(self, names):
        shares = self.random.dirichlet(np.ones(len(names)), self.steps).T * self.pick(1, 1, 0.8)
        fixed, changing = (
            {name: key.tolist() for name, key in zip(names, keys, strict=True)} for keys in (shares[:, 0], shares)
        )
        terms = self.pick({}, {}, {"rounds": 2}, {"rounds": "all"}, {"leftover": "holders"}, {"virtual": True})
        terms |= {"unit_kwh": 0.1} if self.one_in(4) else {}
        terms |= {"price": self.number(0, 0.2), "premium": self.pick(0, 0, 0.1, self.series(0, 0.3))}
        return {"keys": self.pick("need", "need", "equal", "best", fixed, changing), **terms}

    def contract(self, name):
        return {"name": name} | self.pick({}, {"owner": "Co"}, {"owner": "Co", "tariff": self.number(0.02, 0.2)})

    def asset(self):
        kind = self.pick(self.pv, self.pv, self.battery, self.battery, self.engine, self.car, self.appliance)
        may_stop = kind in (self.pv, self.battery, self.engine) and self.one_in(5)
        return kind() | ({"maintenance": [self.window()]} if may_stop else {})

    def pv(self):
        return pv([max(kw, 0) for kw in self.series(-2, 5)], curtailable=self.tame or not self.one_in(6))

    def battery(self):
        return battery(
            self.number(2, 8),
            self.number(1, 4),
            charge_efficiency=self.pick(1, 0.9),
            discharge_efficiency=self.pick(1, 0.85),
            initial_soc=self.number(0, 1),
            min_soc=self.pick(0, 0.2),
            max_soc=self.pick(1, 0.9),
            self_discharge_per_hour=self.pick(0, 0, 0.02),
            wear_cost=self.pick(0, 0.02),
            export=not self.one_in(6),
        )

    def engine(self):
        return engine(
            self.number(3, 6),
            min_kw=self.pick(0, 1.5),
            fuel_price=self.number(0.5, 1.5),
            fuel_intercept=self.pick(0, 0.03),
            start_cost=self.pick(0, 0.2),
            min_up_h=self.pick(0, 2),
            min_down_h=self.pick(0, 2),
            **self.pick({}, {"off_for_h": 1}, {"on_for_h": 3 if self.tame else 1}),
        )

    def car(self):
        stay = self.window(2) | {"arrival_soc": 0.3, "departure_soc": self.number(0.2, 0.42)}
        return {"kind": "ev", "capacity_kwh": 20, "charge_kw": 3, "discharge_kw": self.pick(0, 3), "stays": [stay]}

    def heat_pump(self):
        return heat_pump(
            self.number(2, 3),
            cop=self.pick(3, self.series(2.5, 4)),
            outdoor_c=self.pick(self.series(-2, 12), self.series(5, 30)),
            loss_kw_per_k=self.number(0.1, 0.2),
            capacity_kwh_per_k=self.number(2, 8),
            min_c=self.pick(20, self.series(19, 20)),
            **self.pick({}, {"initial_c": 21}),
        )

    def appliance(self):
        run = {"power_kw": 1.5, "duration_h": self.pick(1, 2) * self.step_min / 60, "interruptible": self.one_in(2)}
        return {"kind": "appliance", **run, **self.window(2)}
