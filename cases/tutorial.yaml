# Three synthetic meter downloads, shared panels and a shared battery, behind one connection.
name: Three houses
note: The meter readings and the sun in this case are synthetic.
time: {start: 2024-06-21, days: 1, step: 30min, zone: Europe/London}
grid:
  buy: {kind: tou, price: 0.22, bands: [{from: "16:00", to: "20:00", price: 0.38}]}
  sell: 0.05
houses:
  - {name: house, load_kw: {file: ../data/meters/*.csv, gaps: interpolate}}
assets:
  - {kind: pv, name: roof, rated_kw: 5, losses: 0.2, irradiance_w_m2: {file: ../data/street.csv}}
  - {kind: battery, name: store, capacity_kwh: 10, charge_kw: 5, discharge_kw: 5, initial_soc: 0.2}
