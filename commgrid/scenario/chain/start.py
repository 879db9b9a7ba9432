"""The state in which `start_from` has a case begin."""

import os
from collections.abc import Iterable

from commgrid.case.community import Asset, Case, origin_of
from commgrid.case.loading import with_changes_to
from commgrid.case.origin import FieldPath
from commgrid.case.time import instant_s
from commgrid.scenario.chain.history import History
from commgrid.scenario.chain.stored import StoredTable
from commgrid.scenario.end_state import CARRIED_TABLE, EndState, read_end_state, state_from_cells
from commgrid.scenario.fleet import Fleet
from commgrid.scenario.resolver import Resolver
from commgrid.scenario.scenario import FLEETS

_STATE_FIELDS = {field for fleet in FLEETS.values() for field in fleet.state_fields}


class Start:
    """Raises `ValueError` if the folder cannot give the state at the case's first step."""

    def __init__(self, resolver: Resolver, folder_name: str) -> None:
        self._resolver, case, axis = resolver, resolver.case, resolver.axis
        folder = origin_of(case).folder / folder_name
        self.state: EndState = read_end_state(folder)
        self._history: History | None = None
        # A change to a state field is a measurement: it wins over the saved state, but sets no end level.
        self._written = with_changes_to(case, _STATE_FIELDS, "undone")
        self._unmeasured = with_changes_to(case, _STATE_FIELDS, "blank")
        if instant_s(self.state.time, axis.zone) == axis.start_s:
            return
        is_carried = os.path.lexists(folder / f"{CARRIED_TABLE}.csv")
        table = StoredTable(folder, CARRIED_TABLE if is_carried else "schedule")
        if (row := table.row_at(axis.start_s)) is None:
            began = f"begins at {table.began} and " if table.began else ""
            ran = f"the result in {folder_name} {began}ends at {self.state.time}"
            cure = "start at its end or at one of its steps" if table.began else "start there"
            resolver.fault(("time", "start"), f"is {axis.label(0)}, but {ran}; {cure}")
        elif is_carried:
            at_end, self.state = self.state, state_from_cells(table.cells(row), table.path)
            if at_end.assets.keys() != self.state.assets.keys():
                raise table.damaged()
        else:
            self._history = History(table, row, self.state, resolver)
            self.state = self._history.state

    def row(self, fleet: type[Fleet], name: str, asset: Asset, path: FieldPath) -> dict[str, object]:
        """Those of an asset's columns that the start changes."""
        saved = self.state.assets.get(name, {})
        if saved.keys() - set(fleet.state_fields):
            self._resolver.fault(path, f"{name} was another kind of asset in `start_from`; rename it")
            return {}
        if not fleet.state_fields:  # such as a measured export, which is no asset of the case's
            return {}
        if (asset.model_fields_set - _asset_at(self._unmeasured, path).model_fields_set) & _STATE_FIELDS:
            saved = {}
        elif not saved:
            return {}
        elif self._history:
            saved = self._history.state_of(name, asset, path)
        return fleet.resumed_row(asset.model_copy(update=saved), _asset_at(self._written, path), self._resolver, path)

    def check_is_used(self, names: Iterable[str]) -> None:
        if self._resolver.case.population and self.state.assets:
            self._resolver.fault(("start_from",), "cannot hand on made-up neighbours' state; remove `population`")
        if missing := sorted(self.state.assets.keys() - set(names)):
            self._resolver.warn(("start_from",), f"{len(missing)} of its assets are not here, such as {missing[0]}")


def _asset_at(case: Case, path: FieldPath) -> Asset:
    owner = case.houses[int(path[1])] if path[0] == "houses" else case
    return owner.assets[int(path[-1])]
