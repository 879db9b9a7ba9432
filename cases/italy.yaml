# An Italian renewable energy community (CER), as of December 2026. Made-up meters and prices, example rates.
version: 1
name: Example community in Italy
note: The meters and zonal prices are made up, and every rate is an example. The scheme is as it stood in December 2026.
currency: EUR
time: {start: 2026-09-28, days: 7, step: 1h, zone: Europe/Rome}
grid:
  buy: {kind: fp, price: 0.28}                   # example
  sell: {file: ../data/italy.csv, column: zonal}
market:
  metering: separate
  allocation:
    keys: need
    virtual: true
    # Example, for PV of up to 200 kW in the north, in EUR/MWh: min(120, 80 + max(0, 180 - zonal price)) + 10.
    premium: {file: ../data/italy.csv, column: premium}
    premium_to_drawers: 0.6                      # example: what the members agreed
houses:
  - {name: school, net_kw: {file: ../data/italy.csv, column: school}}
  - {name: bar, load_kw: {file: ../data/italy.csv, column: bar}}
  - {name: rossi, load_kw: {file: ../data/italy.csv, column: rossi}}
  - {name: conti, load_kw: {file: ../data/italy.csv, column: conti}}
