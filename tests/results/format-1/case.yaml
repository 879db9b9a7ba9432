# Stored in format 1, with the result beside it (less its report). Never regenerate these: they stand for users' files.
version: 1
time: {steps: 4}
grid: {buy: [0.1, 0.1, 0.3, 0.4], sell: 0.05, peak_charge: 0.1}
market: {fee: 0.01}
houses:
  - {name: a, load_kw: 1, assets: [{kind: pv, power_kw: [0, 3, 1, 0]}]}
  - {name: b, load_kw: [1, 1, 2, 4]}
assets:
  - {kind: battery, name: store, owner: StoreCo, tariff: 0.02, capacity_kwh: 4, charge_kw: 2, discharge_kw: 2}
  - {kind: diesel, rated_kw: 3, min_kw: 1, fuel_price: 1.2, fuel_slope: 0.25}
