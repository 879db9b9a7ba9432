# 100 microgrids with a store and every option: MGTrader's energy case (Karling, 2015).
version: 1
name: Pool, energy case
note: The office, hotel and homes are the thesis's; all other houses are made-up copies of them.
time: {days: 1}
tariffs: # the day/night plan halves both prices at night
  utility: {kind: tou, price: 0.15, bands: [{from: "00:00", to: "06:00", price: 0.075}]}
  pool: {kind: tou, price: 0.11, bands: [{from: "00:00", to: "06:00", price: 0.055}]}
grid: {buy: utility}
market:
  metering: separate
  pool: {price: pool, distance: true, power_factor: true}
houses:
  - name: office
    load_kw: {file: ../data/microgrids.csv, column: office demand}
    assets:
      - {kind: supply, power_kw: {file: ../data/microgrids.csv, column: office supply}}
  - name: hotel
    load_kw: {file: ../data/microgrids.csv, column: hotel demand}
    assets:
      - {kind: supply, power_kw: {file: ../data/microgrids.csv, column: hotel supply}, steady: true}
  - name: homes
    load_kw: {file: ../data/microgrids.csv, column: homes demand}
    assets:
      - {kind: supply, power_kw: {file: ../data/microgrids.csv, column: homes supply}}
assets:
  - kind: battery # the thesis's central store: lossless, and limited only by its size
    name: store
    capacity_kwh: 500
    charge_kw: 100000
    discharge_kw: 100000
    charge_efficiency: 1
    discharge_efficiency: 1
    initial_soc: 0
    final_soc: 0
population: {size: 100, variability: high, failures: true, intermittence: true, demand_management: true}
