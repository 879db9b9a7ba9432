"""Whether a stored result is whole: by its checksums or, if it has none, by what its summary says of its tables."""

import hashlib
import json
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import TypeAdapter, ValidationError
from typing_extensions import TypedDict

from commgrid.arrays import Columns
from commgrid.results.transaction import SUMMARY_FILE

_Amounts = dict[str, float | None]
_Entries = dict[str, dict[str, Any]]
_TIME = {"start": str, "end": str, "zone": str, "steps": int, "step_h": float}
_ANY_RESULT = {
    **dict.fromkeys(("command", "name", "currency", "metering"), str),
    "note": str | None,
    "houses": int,
    "time": TypedDict("Time", _TIME),  # type: ignore[operator]
    "warnings": list[str],
    "column_types": dict[str, str],
}
_DISPATCH = {
    **dict.fromkeys(("cost", "peak_import_kw"), float),
    **dict.fromkeys(("grid_only_cost", "saving"), float | None),
    **dict.fromkeys(("cost_items", "energy_kwh", "carbon_kg", "revenue"), _Amounts),
    **dict.fromkeys(("load_kwh_by_sector", "unserved_kwh_by_house"), _Amounts),
    **dict.fromkeys(("owners", "engines", "months"), _Entries),
    "discarded": dict[str, Any],
}
_SOLVED = {"status": str, "gap": float | None, "seed": int, "notes": list[str], "cost": float}
_RUNS = {"runs": int, "seed": int, "notes": list[str]}
# The keys that each command's summary has had from the first.
_KEYS: dict[str, dict[str, Any]] = {
    "solve": _DISPATCH | _SOLVED | {"strategy": str},
    "audit": _DISPATCH | {"passed": bool, "violation_count": int, "violations": list[dict[str, Any]]},
    "bills": _SOLVED | {"rules": _Entries},
    "compare": _RUNS | {"strategies": _Entries, "saving": dict[str, Any] | None},
    "study": _RUNS | {"vary": dict[str, Any], "one_at_a_time": bool, "variants": list[dict[str, Any]]},
}


def checksum(path: Path) -> str:
    """Blind to line endings and a byte-order mark, which Git and editors change."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block.replace(b"\r", b"").removeprefix(BOM_UTF8 if file.tell() == len(block) else b""))
    return digest.hexdigest()[:16]


def summary_checksum(summary: Mapping[str, Any]) -> str:
    """Of its content, however that is laid out."""
    content = {key: value for key, value in summary.items() if key != "checksums"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:16]


def summary_fault(summary: Mapping[str, Any]) -> str | None:
    if "checksums" in summary:
        checksums = summary["checksums"]
        is_as_written = isinstance(checksums, dict) and checksums.get(SUMMARY_FILE) == summary_checksum(summary)
        return None if is_as_written else _key_fault(summary) or "it has been changed since it was written"
    return _key_fault(summary)


def _key_fault(summary: Mapping[str, Any]) -> str | None:
    shape = TypedDict("Summary", _ANY_RESULT | _KEYS.get(str(summary["command"]), {}))  # type: ignore[misc]
    try:
        TypeAdapter(shape).validate_python(summary, strict=True)
        ZoneInfo(summary["time"]["zone"])
    except ValidationError as error:
        first = error.errors()[0]
        return (
            f"{'.'.join(map(str, first['loc']))} is {'missing' if first['type'] == 'missing' else 'of the wrong kind'}"
        )
    except (KeyError, ValueError, OSError):
        return "time.zone is no time zone"
    if {f"{name}.csv" for name in summary["column_types"]} != {n for n in summary["files"] if n.endswith(".csv")}:
        return "files and column_types name different tables"
    if summary["command"] == "solve" and "bills.csv" in summary["files"] and not summary.keys() >= {"bills", "sharing"}:
        return "bills or sharing is missing"
    return None


def cut_tables(summary: Mapping[str, Any], tables: Mapping[str, Columns]) -> list[str]:
    """The tables that lack rows, in a folder that has no checksums."""
    steps, houses = summary["time"]["steps"], summary["houses"]

    def entries() -> list[dict[str, Any]]:
        return [entry for variant in summary.get("variants", [summary]) for entry in variant["strategies"].values()]

    rows: dict[str, Callable[[], int]] = {
        **dict.fromkeys(("schedule", "community", "local_prices", "published", "pool"), lambda: steps),
        "assets": lambda: sum(header.endswith(":power_kw") for header in tables["schedule"]),
        "months": lambda: len(summary["months"]),
        "bills": lambda: houses * len(summary["rules"]) if "rules" in summary else len(summary["bills"]),
        "rules": lambda: houses,
        **dict.fromkeys(("strategies", "means"), lambda: len(entries())),
        "runs": lambda: len(entries()) * summary["runs"],
    }
    adds_up: dict[str, Callable[[], bool]] = {
        "ledger": lambda: _bills_make_up(summary["cost"], tables["ledger"]),
        "trades": lambda: _trades_make_up(tables["pool"], tables["trades"]),
        "profiles": lambda: _has_every_profile(entries(), summary["vary"], tables["profiles"]),
    }

    def is_whole(name: str) -> bool:
        try:
            if name in rows:
                return len(next(iter(tables[name].values()), ())) == rows[name]()
            return adds_up[name]()
        except (KeyError, TypeError, AttributeError):
            return False

    return [name for name in (*rows, *adds_up) if name in tables and not is_whole(name)]


def _adds_up(parts: Any, total: float) -> bool:
    return bool(abs(np.sum(parts) - total) <= 1e-4 + 2e-7 * np.abs(parts).sum())


def _bills_make_up(cost: float, ledger: Columns) -> bool:
    """The bills come last in a ledger, so they are the first to go."""
    payments = zip(ledger["item"], ledger["payee_role"], ledger["amount"], strict=True)
    return _adds_up([paid if to == "community" else -paid for item, to, paid in payments if item == "bill"], cost)


def _trades_make_up(pool: Columns, trades: Columns) -> bool:
    """Purchases from the grid cannot be checked so, as a shared store's are in no trade."""
    offered_kwh = [kwh for kwh, how in zip(trades["energy_kwh"], trades["outcome"], strict=True) if how == "offered"]
    added_kwh, drawn_kwh = np.sum(pool["added_kwh"]), np.sum(pool["drawn_kwh"])
    return _adds_up(offered_kwh, added_kwh) and _adds_up(trades["from_pool_kwh"], drawn_kwh)


def _has_every_profile(entries: list[dict[str, Any]], varied: Mapping[str, Any], profiles: Columns) -> bool:
    lengths = Counter(zip(profiles["variant"], profiles.get("strategy", ()), strict=True))
    may_differ = any(path.startswith("time") for path in varied)
    solved = sum(bool(entry["solved_runs"]) for entry in entries)
    return len(lengths) == solved and (may_differ or len(set(lengths.values())) <= 1)
