# Mostly wind: 50 turbines, 200 panels and 5,000 cells, with no export (Han, Wang, Li and Han).
version: 1
name: Hybrid microgrid, Type I with 3,000 more cells
note: >
  The weather and load are synthetic, and shaped so that the study's findings can occur; agreement validates
  nothing. The study gives the numbers of turbines, panels and cells, and their power. The load's level, the
  cells' energy, efficiencies, failure rates, day-to-day variation and the price are assumed.
currency: USD
time: {start: 2023-07-03, days: 7, zone: Etc/GMT+6} # Austin's standard time; the data has 28 days
grid: {buy: 0.12}
houses: # each sector as ten equal blocks
  - {name: homes, count: 10, sector: residential, load_kw: {file: ../data/hybrid.csv, column: residential, scale: 0.1}}
  - {name: businesses, count: 10, sector: commercial, load_kw: {file: ../data/hybrid.csv, column: commercial, scale: 0.1}}
  - {name: works, count: 10, sector: industrial, load_kw: {file: ../data/hybrid.csv, column: industrial, scale: 0.1}}
assets:
  - kind: wind
    name: turbines
    count: 50
    speed_m_s: {file: ../data/hybrid.csv, column: wind speed} # at the hub
    curve: # the Endurance E-3120, from NREL's turbine library
      {4: 2, 5: 9, 6: 15, 7: 25, 8: 36, 9: 44, 10: 51, 11: 55, 12: 57, 13: 59.5, 14: 59, 15: 58, 16: 57,
       17: 55, 18: 50, 19: 44, 20: 37}
    efficiency: 0.95
    failures: {mtbf_h: 1900, repair_h: 80}
  - kind: pv
    name: panels
    rated_kw: 220 # 1.1 kW each
    irradiance_w_m2: {file: ../data/hybrid.csv, column: irradiance}
    losses: 0 # ideal, as in the study
    failures: {mtbf_h: 4000, repair_h: 24}
  - kind: battery
    name: cells
    capacity_kwh: 6000 # 1.2 kWh each: 600 Ah at 2 V
    charge_kw: 1000 # 0.2 kW each
    discharge_kw: 1000
    charge_efficiency: 0.9
    discharge_efficiency: 0.95
    self_discharge_per_hour: 0.0001
    min_soc: 0.2
    initial_soc: 0.2
    failures: {mtbf_h: 4000, repair_h: 24}
variation: {load: 0.05, sun: 0.1, wind: 0.15}
