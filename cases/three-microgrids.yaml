# An office, a hotel and some homes trade in a pool: MGTrader's validation day (Karling, 2015).
version: 1
name: Three microgrids
time: {days: 1}
grid: {buy: 0.10}
market:
  metering: separate
  pool: {price: 0.07}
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
