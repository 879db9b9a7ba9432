# An Austrian energy community (EEG) settled by fixed keys, as of December 2026. Made-up meters, example rates.
version: 1
name: Example community in Austria
note: The meters are made up, and every rate is an example. The scheme is as it stood in December 2026.
currency: EUR
time: {start: 2026-09-28, days: 7, step: 15min, zone: Europe/Vienna}
grid:
  buy: {kind: fp, price: 0.27}   # example: energy, network and levies
  sell: 0.06                     # example
market:
  metering: separate
  fee: 0.04                      # example: the reduced network fee on a shared kWh
  allocation:
    keys: {member-Bakery: 0.6, member-Gruber: 0.25, member-Huber: 0.15}   # static; for the dynamic key, write need
    price: 0.12                  # example: what the members agreed
houses:
  - name: farm
    load_kw: {file: ../data/austria/farm.csv, column: Bezug}
    export_kw: {file: ../data/austria/farm.csv, column: Einspeisung}
  - {name: member, load_kw: {file: "../data/austria/members/*.csv"}}
