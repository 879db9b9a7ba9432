# Outside investors sell PV, storage and diesel power to 100 houses (Meena, Yang and Zacharis, 2019).
version: 1
name: 100-house community market
note: >
  The hourly load, sun and grid prices, and the battery's efficiency and starting charge, are reconstructed:
  they were fitted so that the published schedule gives the published totals. Agreement on the grid-only
  cost and on the utility's and the PV owner's revenue therefore validates nothing.
time: {start: 2018-06-20, days: 1, zone: Europe/London}
tariffs:
  utility:
    kind: tou
    price: 0.103597 # fitted; the two bands are assumed
    bands:
      - {from: "00:00", to: "06:00", price: 0.0641}
      - {from: "16:00", to: "20:00", price: 0.2999}
  solar: {kind: fit, price: 0.0393}
  storage: {kind: fp, price: 0.1349}
grid: {buy: utility}
houses:
  - name: house
    count: 100
    load_kw: {file: ../data/100-houses.csv, column: load}
assets:
  - kind: pv
    name: rooftops
    owner: PV owner
    tariff: solar
    rated_kw: 250
    irradiance_w_m2: {file: ../data/100-houses.csv, column: irradiance}
    losses: 0 # ideal, as in the study
  - kind: battery
    name: bess
    owner: BESS owner
    tariff: storage
    capacity_kwh: 200
    charge_kw: 50
    discharge_kw: 30
    charge_efficiency: 0.9
    discharge_efficiency: 1
    initial_soc: 0.2
  - kind: diesel
    name: mde
    owner: MDE owner
    rated_kw: 100
    fuel_price: 1.20
    fuel_intercept: 0.032
    fuel_slope: 0.242
    no_load: always # the published revenue pays for no-load fuel in all 24 hours
published:
  schedule: ../data/100-houses-published-schedule.csv
  figures:
    revenue.utility: 1124.30
    revenue.PV owner: 71.29
    revenue.BESS owner: 26.04
    revenue.MDE owner: 207.74
    grid_only_cost: 1487.30
    saving: 57.93
