# 50 microgrids with losses and no store: MGTrader's economic case (Karling, 2015).
version: 1
name: Pool, economic case
note: The office, hotel and homes are the thesis's; all other houses are made-up copies of them.
time: {days: 1}
grid: {buy: 0.15}
market:
  metering: separate
  pool: {price: 0.11, distance: true, power_factor: true}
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
population: {size: 50, variability: medium, failures: true, intermittence: true}
