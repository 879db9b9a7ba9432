# Ten microgrids in a pool: the base of MGTrader's experiments (Karling, 2015).
version: 1
name: Pool of ten microgrids
note: The office, hotel and homes are the thesis's; all other houses are made-up copies of them.
time: {days: 1}
grid: {buy: 0.15}
market:
  metering: separate
  pool: {price: 0.11}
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
    capacity_kwh: 0
    charge_kw: 100000
    discharge_kw: 100000
    charge_efficiency: 1
    discharge_efficiency: 1
    initial_soc: 0
    final_soc: 0
population: {size: 10, variability: medium}
