# Collective self-consumption in a Spanish building, as of December 2026. Made-up meters, example rates.
# The law (RD 244/2019) caps a month's export credit at its energy cost. This case does not apply that cap.
version: 1
name: Example building in Spain
note: >-
  The meters are made up, and every rate is an example. The scheme is as it stood in December 2026,
  but without the cap on a month's export credit.
currency: EUR
time: {start: 2026-09-28, days: 7, step: 1h, zone: Europe/Madrid}
grid:
  buy: {kind: fp, price: 0.17, vat: 0.21}   # example
  sell: 0.06                                # example
market:
  metering: separate
  allocation:
    keys: {shop: 0.5, flat-1: 0.2, flat-2: 0.3}   # the law has them sum to 1
    leftover: holders                             # the roof is theirs, so its energy has no price and bears no toll
houses:
  - {name: shop, load_kw: {file: ../data/spain.csv, column: shop}}
  - {name: flat-1, load_kw: {file: ../data/spain.csv, column: flat-1}}
  - {name: flat-2, load_kw: {file: ../data/spain.csv, column: flat-2}}
assets:
  - {kind: pv, name: roof, power_kw: {file: ../data/spain.csv, column: roof}, curtailable: false}
