# An off-grid village for a day: two engines, PV, a battery and spinning reserve. All data is synthetic.
version: 1
name: Pulau Kecil
note: The village is made up, as are its loads, its sunshine and its prices.
currency: IDR
time: {start: 2024-08-12, days: 1, step: 1h, zone: Asia/Makassar}
# Running engines and the battery must be able to take up a tenth more load, and the loss of a quarter of the sun.
reserve: {load: 0.1, renewables: 0.25}
lost_load_cost: 50000
houses:
  - name: homes
    load_kw: {daily: [14, 13, 12, 12, 15, 24, 27, 20, 16, 15, 15, 17, 18, 17, 16, 17, 21, 34, 58, 66, 61, 46, 28, 18]}
  - name: ice-plant
    sector: industrial
    load_kw: {daily: [6, 6, 18, 22, 22, 10, 6, 6]}
    assets:
      - {kind: appliance, name: freezer, power_kw: 12, duration_h: 4, from: "06:00", to: "20:00"}
  - name: clinic
    sector: commercial
    load_kw: {daily: [2, 2, 3, 5, 5, 4, 3, 2]}
assets:
  - kind: pv
    name: solar
    rated_kw: 90
    losses: 0.18
    irradiance_w_m2: {daily: [0, 0, 0, 0, 0, 0, 60, 260, 490, 700, 860, 930, 910, 640, 520, 430, 210, 40, 0, 0, 0, 0, 0, 0]}
  - {kind: battery, name: store, capacity_kwh: 120, c_rate: 0.33, min_soc: 0.2, initial_soc: 0.4, wear_cost: 900}
  - kind: diesel
    name: big
    rated_kw: 60
    min_kw: 18
    fuel_price: 14500
    fuel_slope: 0.246
    fuel_intercept: 0.08
    start_cost: 40000
    min_up_h: 2
  - kind: diesel
    name: small
    rated_kw: 30
    min_kw: 9
    fuel_price: 14500
    fuel_slope: 0.26
    fuel_intercept: 0.08
    start_cost: 20000
    on_for_h: 3
