"""MGTrader's own options, seed and price files (Karling, 2015), as the text of a case."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from commgrid import limits
from commgrid.case import yaml12
from commgrid.errors import InputError, Problem
from commgrid.series import read_text

HOURS = 24
SEED_FILES = ("mg1.txt", "mg2.txt", "mg3.txt")
_STEADY_SEED = 1  # the second microgrid runs on CHP
_MOST_BYTES = 2**20
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_VARIABILITY = {1: "low", 2: "medium", 3: "high"}
_YES_NO = {1: "yes", 2: "no"}
_OPTIONS = {
    "size": None,
    "variability": _VARIABILITY,
    "failures": _YES_NO,
    "intermittence": _YES_NO,
    "grid price": None,
    "pool price": None,
    "day/night plan": _YES_NO,
    "store capacity": None,
    "initial store": None,
    "demand management": _YES_NO,
    "distance": _YES_NO,
    "power factor": _YES_NO,
}
_NIGHT_HALVED = [0.5] * 6 + [1.0] * 18


class _Number(NamedTuple):
    value: float
    line: int


@dataclass(frozen=True)
class Imported:
    text: str
    files: tuple[Path, ...]  # all that were read
    notes: tuple[str, ...]


def import_mgtrader(options: Path, seeds: Sequence[Path], prices: Path | None, supply_first: bool) -> Imported:
    """Seed and price files that are not named are looked for beside the options file."""
    seeds = seeds or [options.parent / name for name in SEED_FILES]
    chosen = _read_options(options, len(seeds))
    houses = [_house(index, path, supply_first) for index, path in enumerate(seeds)]
    order = "supply, then demand" if supply_first else "demand, then supply"
    notes = [f"Each hour of the seed files was read as {order}."]
    multipliers = _NIGHT_HALVED if chosen["day/night plan"] == 1 else [1.0] * HOURS
    if prices := prices or _price_file(options.parent, chosen["day/night plan"] == 1):
        multipliers = _values(prices, [f"hour {hour + 1}" for hour in range(HOURS)], "a multiplier for each hour")
        notes.append(f"Prices follow the multipliers in {prices.name}.")
    elif chosen["day/night plan"] == 1:
        notes.append("There is no dnp1.txt, so prices are halved from 00:00 to 06:00, as in the thesis.")
    case = {"version": 1, "note": f"Imported from MGTrader. {' '.join(notes)}"} | _case(chosen, multipliers, houses)
    return Imported(yaml12.dump(case), (options, *seeds, *([prices] if prices else [])), tuple(notes))


def _price_file(folder: Path, day_night: bool) -> Path | None:
    path = folder / f"dnp{int(day_night)}.txt"
    return path if path.exists() else None


def _read_numbers(path: Path, fields: Sequence[str], layout: str) -> list[_Number]:
    """Exactly one number, not below 0, for each field."""
    lines = enumerate(read_text(path, _MOST_BYTES).split("\n"), 1)
    words = [(word.strip('"'), line) for line, text in lines for word in text.split()]
    for (word, line), field in zip(words, fields, strict=False):
        if not _NUMBER.fullmatch(word):
            cure = "write plain numbers such as 17.3, with white space between them and no heading"
            raise InputError(Problem(f"{word[:30]!r} is not a number; {cure}", str(path), line, field))
        if float(word) < 0:
            raise InputError(Problem(f"{word} is negative; make it 0 or more", str(path), line, field))
    needs = f"it needs {len(fields)}: {layout}"
    if len(words) < len(fields):
        line = words[-1][1] if words else 1
        raise InputError(
            Problem(f"the file ends after {len(words)} numbers; {needs}", str(path), line, fields[len(words)])
        )
    if len(words) > len(fields):
        raise InputError(Problem(f"the file has {len(words)} values; {needs}", str(path), words[len(fields)][1]))
    return [_Number(float(word), line) for word, line in words]


def _values(path: Path, fields: Sequence[str], layout: str) -> list[float]:
    return [number.value for number in _read_numbers(path, fields, layout)]


def _read_options(path: Path, seeds: int) -> dict[str, float]:
    numbers = dict(zip(_OPTIONS, _read_numbers(path, list(_OPTIONS), ", ".join(_OPTIONS)), strict=True))
    chosen = {name: number.value for name, number in numbers.items()}
    cures = {
        name: "write " + ", ".join(f"{code} for {meaning}" for code, meaning in codes.items())
        for name, codes in _OPTIONS.items()
        if codes and chosen[name] not in codes
    }
    if not (chosen["size"].is_integer() and seeds <= chosen["size"] <= limits.HOUSES):
        cures["size"] = f"write a whole number from {seeds}, one for each seed file, to {limits.HOUSES:,}"
    if chosen["initial store"] > chosen["store capacity"]:
        cures["initial store"] = f"write at most the store's capacity, {chosen['store capacity']:g}"
    if cures:
        faults = [(name, numbers[name], cures[name]) for name in _OPTIONS if name in cures]
        raise InputError(*(Problem(f"is {n.value:g}; {cure}", str(path), n.line, name) for name, n, cure in faults))
    return chosen


def _house(index: int, path: Path, supply_first: bool) -> dict[str, Any]:
    sides = ("supply", "demand") if supply_first else ("demand", "supply")
    fields = [f"{side} in hour {hour + 1}" for hour in range(HOURS) for side in sides]
    values = _values(path, fields, f"{' and '.join(sides)} for each of {HOURS} hours")
    daily_kw = {side: {"daily": values[place::2]} for place, side in enumerate(sides)}
    supply = {"kind": "supply", "power_kw": daily_kw["supply"]} | ({"steady": True} if index == _STEADY_SEED else {})
    return {"name": f"mg{index + 1}", "load_kw": daily_kw["demand"], "assets": [supply]}


def _case(chosen: dict[str, float], multipliers: list[float], houses: list[dict[str, Any]]) -> dict[str, Any]:
    def price(pence: float) -> Any:
        daily = [round(pence * multiplier / 100, 12) for multiplier in multipliers]
        return daily[0] if len(set(daily)) == 1 else {"daily": daily}

    def switches(*names: str) -> dict[str, bool]:
        return {name.replace(" ", "_"): chosen[name] == 1 for name in names}

    pool = {"price": price(chosen["pool price"])} | switches("distance", "power factor")
    population = {"size": int(chosen["size"]), "variability": _VARIABILITY[int(chosen["variability"])]}
    return {
        "time": {"days": 1},
        "grid": {"buy": price(chosen["grid price"])},
        "market": {"metering": "separate", "pool": pool},
        "population": population | switches("failures", "intermittence", "demand management"),
        "houses": houses,
    } | ({"assets": [_store(chosen["store capacity"], chosen["initial store"])]} if chosen["store capacity"] else {})


def _store(capacity_kwh: float, initial_kwh: float) -> dict[str, Any]:
    """Lossless, and able to fill or empty in an hour."""
    return {
        "kind": "battery",
        "name": "store",
        **dict.fromkeys(("capacity_kwh", "charge_kw", "discharge_kw"), capacity_kwh),
        **dict.fromkeys(("charge_efficiency", "discharge_efficiency"), 1),
        "initial_soc": initial_kwh / capacity_kwh,
        "final_soc": 0,
    }
