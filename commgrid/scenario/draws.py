"""One run's random draws, made before any strategy runs so that all face the same.

Each kind of draw has a stream of its own. Changing one thing in a case thus leaves the others' draws as they
were, which keeps the differences between variants sharp.
"""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from commgrid.arrays import Floats
from commgrid.case.community import Variation
from commgrid.scenario.fleet import FAILED, Fleet
from commgrid.scenario.horizon_ends import with_what_cannot_wait
from commgrid.scenario.keys import keyed_again
from commgrid.scenario.scenario import Scenario
from commgrid.series import TimeAxis
from commgrid.series.axis import DAY_S

# Local kWh used up for each that arrives, each equally likely (Karling, 2015).
_DISTANCE = np.repeat([1, 1.5, np.inf], [5, 3, 4])
_POWER_FACTOR = np.repeat([1, 1.25, np.inf], [15, 4, 1])


@dataclass(frozen=True)
class RandomStreams:
    """The seed, and which of its runs this is."""

    seed: int = 0
    run: int = 0

    def stream(self, purpose: str) -> "np.random.Generator":
        return np.random.default_rng([self.seed, self.run, zlib.crc32(purpose.encode())])


def is_random(scenario: Scenario) -> bool:
    """Whether `draw` gives another scenario in each run."""
    pool = scenario.market.pool
    fails = any(np.isfinite(fleet.mtbf_h).any() for fleet in scenario.fleets.values())
    return bool(scenario.population or scenario.variation or pool.distance or pool.power_factor or fails)


def draw(scenario: Scenario, streams: RandomStreams) -> Scenario:
    if scenario.population:
        from commgrid.scenario.population import populate

        scenario = keyed_again(populate(scenario, scenario.population, streams.stream), listed=scenario.houses)
    if scenario.variation:
        scenario = _vary_days(scenario, scenario.variation, streams)
    axis = scenario.axis
    scenario = _draw_losses(scenario.map_fleets(lambda _, fleet: _fail(fleet, axis, streams)), streams)
    return with_what_cannot_wait(scenario)


def _draw_losses(scenario: Scenario, streams: RandomStreams) -> Scenario:
    meters, pool = scenario.meters, scenario.market.pool
    if not (pool.distance or pool.power_factor):
        return scenario
    factor = np.ones(meters.load_kw.shape)
    shape = (scenario.houses, scenario.axis.steps)
    if pool.distance:
        factor[meters.is_house] *= streams.stream("distance").choice(_DISTANCE, shape)
    if pool.power_factor:
        factor[meters.is_house] *= streams.stream("power factor").choice(_POWER_FACTOR, shape)
    return replace(scenario, meters=replace(meters, draw_factor=factor))


def _vary_days(scenario: Scenario, variation: Variation, streams: RandomStreams) -> Scenario:
    days = scenario.axis.wall_s // DAY_S
    days = days - days.min()

    def factor(purpose: str, deviation: float) -> Floats:
        sigma = np.sqrt(np.log1p(deviation**2))
        return streams.stream(f"daily {purpose}").lognormal(-(sigma**2) / 2, sigma, days.max() + 1)[days]

    generators = scenario.generators
    available_kw = generators.available_kw.copy()
    available_kw[generators.kind == "pv"] *= factor("sun", variation.sun)
    available_kw[generators.kind == "wind"] *= factor("wind", variation.wind)
    return replace(
        scenario,
        variation=None,
        meters=replace(scenario.meters, load_kw=scenario.meters.load_kw * factor("load", variation.load)),
        generators=replace(generators, available_kw=np.minimum(available_kw, generators.rated_kw[:, None])),
    )


def _fail(fleet: Fleet, axis: TimeAxis, streams: RandomStreams) -> Fleet:
    fallible = np.flatnonzero(np.isfinite(fleet.mtbf_h))
    if not len(fallible):
        return fleet
    working_share = np.ones(fleet.downtime.shape)
    for row in fallible:
        random, units = streams.stream(f"failures of {fleet.name[row]}"), fleet.units[row]
        failed = _units_failed(units, fleet.mtbf_h[row], fleet.repair_h[row], axis, random)
        working_share[row] = 1 - failed / units
    return fleet.with_downtime(working_share, FAILED)


def _units_failed(units: int, mtbf_h: float, repair_h: float, axis: TimeAxis, random: "np.random.Generator") -> Floats:
    """How many are under repair at the middle of each step.

    Working spells are exponential. The horizon opens at a random point in each unit's life, so that the
    share of time lost is `repair_h / (mtbf_h + repair_h)` even over one day.
    """
    middles_h = (np.arange(axis.steps) + 0.5) * axis.step_h
    into_cycle_h = random.uniform(0, mtbf_h + repair_h, units)
    failures_h = [np.where(into_cycle_h < repair_h, -into_cycle_h, random.exponential(mtbf_h, units))]
    while failures_h[-1].min() < axis.hours:
        failures_h.append(failures_h[-1] + repair_h + random.exponential(mtbf_h, units))
    starts_h = np.sort(failures_h, axis=None)
    return (np.searchsorted(starts_h, middles_h) - np.searchsorted(starts_h + repair_h, middles_h)).astype(float)
