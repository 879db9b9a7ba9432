"""The state at a step inside a result that has no table of carried states, worked out from its schedule."""

import numpy as np

from commgrid.case.assets import Diesel
from commgrid.case.community import Asset
from commgrid.case.flexible import Appliance
from commgrid.case.origin import FieldPath
from commgrid.case.time import instant_s
from commgrid.scenario.calendar import occurrences
from commgrid.scenario.chain.stored import StoredTable
from commgrid.scenario.end_state import AssetState, EndState
from commgrid.scenario.fleet import NEGLIGIBLE_KW
from commgrid.scenario.resolver import Resolver
from commgrid.series import TimeAxis


class History:
    """`state` has the peak and the stores' charge. The rest depends on the case, so `state_of` gives it."""

    def __init__(self, schedule: StoredTable, step: int, end: EndState, resolver: Resolver) -> None:
        if not step:
            raise ValueError(f"{schedule.path.parent} does not say how it began; start at a later step")
        self._schedule, self._step, self._end, self._resolver = schedule, step, end, resolver
        starts_s = schedule.starts_s
        self._axis = TimeAxis(int(starts_s[0]), int(starts_s[1] - starts_s[0]), len(starts_s), resolver.axis.zone)
        if self._axis.end_s != instant_s(end.time, self._axis.zone):
            raise schedule.damaged()
        if end.house_peaks_kw:
            resolver.warn(("start_from",), "it holds the houses' own peaks only at its end, so alone they start anew")
        self.state = EndState(
            time=self._axis.moment(step).isoformat(),
            month=int(self._axis.months[step - 1]),
            month_peak_kw=self._peak_kw(),
            assets={**end.assets, **self._stores()},
        )
        # Reading these now lets a damaged column be reported with the rest.
        headers = [header for header in schedule.headers if header.endswith((":running", ":power_kw"))]
        self._columns = {header: schedule.numbers(header) for header in headers}

    def state_of(self, name: str, asset: Asset, path: FieldPath) -> AssetState:
        if isinstance(asset, Diesel) and f"{name}:running" in self._columns:
            return self._engine(name, asset, path)
        if isinstance(asset, Appliance) and f"{name}:power_kw" in self._columns:
            return self._appliance(name, asset)
        return self.state.assets[name]

    def _peak_kw(self) -> float:
        months, end = self._axis.months, self._end
        import_kw = self._schedule.numbers("grid_import_kw") - self._schedule.numbers("grid_export_kw")
        import_kw = np.maximum(import_kw, 0) * (months == months[self._step - 1])
        was_handed_on = end.month == months[self._step - 1] and end.month_peak_kw > import_kw.max() + NEGLIGIBLE_KW
        return end.month_peak_kw if was_handed_on else float(import_kw[: self._step].max())

    def _stores(self) -> dict[str, AssetState]:
        assets, states = StoredTable(self._schedule.path.parent, "assets"), dict[str, AssetState]()
        for name, capacity_kwh in zip(assets.texts("asset"), assets.numbers("capacity_kwh").tolist(), strict=True):
            if capacity_kwh:
                soc = np.clip(self._schedule.numbers(f"{name}:stored_kwh")[self._step - 1] / capacity_kwh, 0, 1)
                is_away = self._schedule.texts(f"{name}:state")[self._step - 1] == "away"
                states[name] = {"initial_soc": None if is_away else float(soc)}
        return states

    def _engine(self, name: str, engine: Diesel, path: FieldPath) -> AssetState:
        running = self._columns[f"{name}:running"] > 0.5
        is_on = bool(running[self._step - 1])
        field, least_h = ("on_for_h", engine.min_up_h) if is_on else ("off_for_h", engine.min_down_h)
        switches = np.flatnonzero(running != is_on)
        hours: float | None = (self._step - 1 - switches[switches < self._step].max(initial=-1)) * self._axis.step_h
        if not len(switches):
            at_end_h = self._end.assets[name].get(field)
            hours = None if at_end_h is None else at_end_h - (self._axis.steps - self._step) * self._axis.step_h
        elif switches[0] >= self._step and hours is not None and hours < least_h:
            self._resolver.warn(path, f"`start_from` does not say how it began, so the case's {field} is counted too")
            stated_h = getattr(engine, field)
            is_rested = not is_on and stated_h is None and engine.on_for_h is None
            hours = None if is_rested else hours + (stated_h or 0)
        return {"on_for_h": None, "off_for_h": None, field: hours}

    def _appliance(self, name: str, appliance: Appliance) -> AssetState:
        """All that its open window came to hold, less what ran after this step."""
        axis, step_h = self._axis, self._axis.step_h
        stops = [stop for first, stop in occurrences(appliance, axis) if first < self._step < stop]
        if not stops:
            return {"done_h": None}
        in_all_h = axis.steps_in(appliance.duration_h) * step_h
        if stops[0] > axis.steps:
            in_all_h = self._end.assets[name].get("done_h") or 0.0
        later_h = (self._columns[f"{name}:power_kw"][self._step : stops[0]] < -NEGLIGIBLE_KW).sum() * step_h
        return {"done_h": max(in_all_h - float(later_h), 0.0)}
