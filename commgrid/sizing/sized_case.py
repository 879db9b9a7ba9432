"""The case again, with the chosen sizes filled in, as a file that can be solved from any folder."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, time
from typing import Any

from commgrid.arrays import Floats
from commgrid.case import yaml12
from commgrid.case.community import origin_of
from commgrid.case.origin import FieldPath
from commgrid.case.values import series_form
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.sizes import Placed
from commgrid.series import Quantity
from commgrid.sizing.project import Project

_HEADING = "# Written by `commgrid size`, with the sizes that it chose. Data files are named by their full paths.\n"
_PATH_KEYS = ("file", "start_from")
_NAMED = ("tariffs", "where", "by_house")  # the keys under these are the user's own


def sized_case(project: Project, sizes: Floats, name: str) -> str:
    case, assets = project.case, project.assets_at(sizes)
    folder = origin_of(case).folder.absolute()

    def plain(node: Any, path: FieldPath) -> Any:
        if isinstance(node, Mapping):
            return {
                key: plain(value, (*path, key))
                for key, value in sorted(node.items(), key=lambda item: item[0] != "kind")
            }
        if isinstance(node, list | tuple):
            return [plain(item, (*path, at)) for at, item in enumerate(node)]
        if series_form(node) == "Stamped":
            return Resolver(case).series(node, _quantity_of(str(path[-1])), path).tolist()
        if isinstance(node, str) and path[-1] in _PATH_KEYS and not (len(path) > 1 and path[-2] in _NAMED):
            return str((folder / node).resolve())
        return node.isoformat() if isinstance(node, date | time) else node

    data = {"name": name} | plain({key: value for key, value in case.as_written().items() if key != "published"}, ())
    by_entry: dict[FieldPath, list[Placed]] = defaultdict(list)
    for placed in project.purchases:
        by_entry[placed.path].append(placed)
    for path, purchases in by_entry.items():
        entry: Any = data
        for part in path:
            entry = entry[part]
        for field in purchases[0].asset.open_sizes:
            by_house = {placed.house: assets[placed.name].sizes[field] for placed in purchases}
            first, *others = set(by_house.values())
            entry[field] = {"by_house": by_house} if others else first
        if "min_kw" in entry and entry.get("rated_kw") == 0:
            entry["min_kw"] = 0
    return _HEADING + yaml12.dump(data)


def _quantity_of(field: str) -> Quantity:
    """It decides which units a pandas series may be named in."""
    endings = {
        "per_kw": Quantity.OUTPUT_PER_KW,
        "_kw": Quantity.NET_LOAD,
        "_w_m2": Quantity.IRRADIANCE,
        "_m_s": Quantity.WIND_SPEED,
        "_per_kwh": Quantity.CARBON,
        "_c": Quantity.TEMPERATURE,
        "cop": Quantity.RATIO,
    }
    return next((quantity for ending, quantity in endings.items() if field.endswith(ending)), Quantity.PRICE)
