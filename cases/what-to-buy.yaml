# How many panels and how large a battery should a hamlet buy? Run it with `commgrid size`. All data is synthetic.
version: 1
name: What to buy
note: The loads and the sun are synthetic, and the prices are made up.
time: {start: 2025-01-01, days: 365, step: 1h}
finance: {discount_rate: 0.05, years: 25, budget: 80000}
grid:
  buy: {kind: tou, price: 0.29, bands: [{from: "00:00", to: "06:00", price: 0.16}]}
  sell: 0.06
  export_limit_kw: 20
houses:
  - {name: cottage, count: 12, load_kw: {file: ../data/year.csv, column: home}}
  - {name: hall, sector: commercial, load_kw: {file: ../data/year.csv, column: hall}}
assets:
  - kind: pv
    name: roof
    owner: Hamlet Solar
    tariff: 0.10 # what the members pay it for each kWh
    rated_kw: {max: 80}
    output_per_kw: {file: ../data/year.csv, column: sun}
    capital: {fixed: 3000, per_kw: 900, upkeep_per_kw_year: 12}
  - kind: battery
    name: store
    capacity_kwh: {max: 150, step: 5} # it comes in modules
    power_kw: {options: [0, 5, 10, 15, 30]}
    capital: {per_kwh: 280, per_kw: 150, life_years: 15, grant: 0.2}
