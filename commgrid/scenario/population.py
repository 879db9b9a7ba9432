"""Made-up neighbours, in the manner of MGTrader (Karling, 2015) and MGET-SIM (Ali, 2009)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from commgrid.arrays import Floats, Ints
from commgrid.case.community import Population
from commgrid.scenario.fleet import FAILED
from commgrid.scenario.outline import with_copies
from commgrid.scenario.scenario import Scenario

Streams = Callable[[str], np.random.Generator]

# Each range of scales, in tenths, is equally likely; so is each tenth within it.
_SCALE_TENTHS = {"low": [(5, 15)], "medium": [(3, 10), (11, 30)], "high": [(1, 10), (11, 100)]}
_MOST_JITTER_PERCENT = {"low": 15, "medium": 30, "high": 45}
_WEATHER = np.array([0.7, 0.8, 0.9, 1.0])
_MANAGED = np.repeat([1, 0.75, 0.25], [42, 5, 1])
_WORKING = np.repeat([1.0, 0.0], [31, 1])


def populate(scenario: Scenario, population: Population, stream: Streams) -> Scenario:
    listed, copies = scenario.houses, population.size - scenario.houses
    templates = stream("templates").integers(listed, size=copies)
    scenario = replace(_with_copies(scenario, templates), population=None)
    hourly = _HourlyDraws(scenario, population, stream, copies)

    load_kw, forecast_kw = scenario.meters.load_kw.copy(), scenario.meters.forecast_kw
    managed = hourly.either("demand management", _MANAGED, population.demand_management)
    demand_scale, demand_jitter = hourly.scale_and_jitter("demand")
    load_kw[listed : population.size] *= demand_scale * np.maximum(managed + demand_jitter, 0)
    if not np.isnan(forecast_kw[:listed]).all():
        forecast_kw = forecast_kw.copy()
        forecast_kw[listed : population.size] *= demand_scale

    generators = scenario.generators
    copied = (generators.meter >= listed) & (generators.meter < population.size)
    copy_of = generators.meter[copied] - listed
    supply_scale, supply_jitter = hourly.scale_and_jitter("supply")
    weather = hourly.either("weather", _WEATHER, population.intermittence) + supply_jitter
    available_kw, rated_kw = generators.available_kw.copy(), generators.rated_kw.copy()
    available_kw[copied] *= supply_scale[copy_of] * np.where(generators.steady[copied, None], 1, weather[copy_of])
    rated_kw[copied] = np.inf
    expected_kw = generators.forecast_kw.copy()
    expected_kw[copied] *= supply_scale[copy_of]
    generators = replace(generators, available_kw=available_kw, forecast_kw=expected_kw, rated_kw=rated_kw)
    if population.failures:
        working = np.ones(available_kw.shape)
        working[copied] = hourly.either("supply failures", _WORKING, True)[copy_of]
        generators = generators.with_downtime(working, FAILED)
    meters = replace(scenario.meters, load_kw=load_kw, forecast_kw=forecast_kw)
    return replace(scenario, meters=meters, generators=generators)


class _HourlyDraws:
    """Draws for each copy and hour, laid onto the steps."""

    def __init__(self, scenario: Scenario, population: Population, stream: Streams, copies: int) -> None:
        self.population, self.stream = population, stream
        self.hour_of = np.arange(scenario.axis.steps) * scenario.axis.step_s // 3600
        self.shape = (copies, self.hour_of[-1] + 1)

    def either(self, purpose: str, outcomes: Floats, happens: bool) -> Floats:
        hourly = self.stream(purpose).choice(outcomes, self.shape) if happens else np.ones(self.shape)
        return hourly[:, self.hour_of]

    def scale_and_jitter(self, side: str) -> tuple[Floats, Floats]:
        variability = self.population.variability
        ranges = np.array(_SCALE_TENTHS[variability])
        random = self.stream(side)
        if self.population.style == "mget-sim":
            scale = random.integers(ranges.min(), ranges.max() + 1, self.shape) / 10
            return scale[:, self.hour_of], np.zeros((self.shape[0], 1))
        # Both sides open the same stream, so a copy has one scale for demand and supply.
        scales = self.stream("scale")
        least, most = ranges[scales.integers(len(ranges), size=self.shape[0])].T
        percent = random.integers(1, _MOST_JITTER_PERCENT[variability] + 1, self.shape)
        jitter = percent / 100 * random.choice([-1, 1], self.shape)
        return scales.integers(least, most + 1)[:, None] / 10, jitter[:, self.hour_of]


def _with_copies(scenario: Scenario, templates: Ints) -> Scenario:
    """With exact copies of these houses, and of their assets, after the listed houses."""
    listed, meters = scenario.houses, scenario.meters
    source = np.concatenate([np.arange(listed), templates, np.arange(listed, len(meters))])
    copies = slice(listed, listed + len(templates))
    names = meters.name[source]
    marker = "-copy-"
    while any(marker in name for name in meters.name):
        marker += "-"
    names[copies] = [f"{name}{marker}{number}" for number, name in enumerate(names[copies], 1)]
    return with_copies(scenario, source, names)
