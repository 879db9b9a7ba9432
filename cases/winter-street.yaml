# The street on a January day, with heat pumps and 60 A fuses. All data is synthetic.
version: 1
name: Maple Street in winter
note: Every load, price, temperature and irradiance in this case is synthetic.
time: {start: 2025-01-15, days: 1, step: 30min, zone: Europe/London}
tariffs:
  dynamic:
    kind: dynamic
    standing_charge: 0.55
    price: {file: ../data/winter-street.csv, column: price}
grid:
  buy: dynamic
  sell: 0.05
  import_limit_kw: 40
  carbon_kg_per_kwh: {file: ../data/winter-street.csv, column: carbon}
market: {fee: 0.01, sharing: marginal}
houses:
  # A house for each row of the table. An empty cell leaves that asset out.
  - table: ../data/street-houses.csv
    name: "{house}"
    load_kw: {file: ../data/winter-street.csv, column: "{house} (kW)"}
    import_limit_kw: 13.8
    assets:
      - kind: pv
        rated_kw: "{pv_kw}"
        irradiance_w_m2: {file: ../data/winter-street.csv, column: irradiance}
        losses: 0.2
      - kind: battery
        capacity_kwh: "{battery_kwh}"
        charge_kw: 3.6
        discharge_kw: 3.6
        initial_soc: 0.3
        wear_cost: 0.02
      - kind: ev
        capacity_kwh: "{car_kwh}"
        charge_kw: 7
        stays: [{from: "{car_home}", to: "07:30", arrival_soc: 0.55, departure_soc: 0.75}]
      - {kind: appliance, name: dishwasher, power_kw: "{dishwasher_kw}", duration_h: 1.5, from: "09:00", to: "23:00"}
      - kind: heat_pump
        power_kw: "{heat_pump_kw}"
        cop: {file: ../data/winter-street.csv, column: cop}
        outdoor_c: {file: ../data/winter-street.csv, column: temperature}
        loss_kw_per_k: "{loss_kw_per_k}"
        capacity_kwh_per_k: 10
        min_c: {daily: [18, 18, 18, 20, 20, 20, 20, 20, 20, 20, 20, 18]}
        max_c: 22
        initial_c: 19.5
assets:
  - {kind: battery, name: store, owner: StoreCo, tariff: 0.04, capacity_kwh: 30, charge_kw: 10, discharge_kw: 10, wear_cost: 0.02}
