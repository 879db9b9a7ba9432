# One home with panels, a battery and a car, on hourly prices: a day to plan. All data is synthetic.
version: 1
name: One home
note: The load, the sun and the prices are made up.
time: {start: 2025-03-10, days: 1, step: 1h, zone: Europe/London}
grid:
  buy:
    daily: [0.15, 0.12, 0.10, 0.09, 0.11, 0.14, 0.21, 0.27, 0.26, 0.23, 0.20, 0.19,
            0.18, 0.17, 0.22, 0.25, 0.34, 0.39, 0.37, 0.31, 0.28, 0.24, 0.20, 0.16]
  sell: 0.05
houses:
  - name: home
    load_kw: {daily: [0.3, 0.3, 0.9, 0.5, 0.6, 1.1, 1.7, 0.8]}
    assets:
      - {kind: pv, rated_kw: 4, losses: 0.2, irradiance_w_m2: {daily: [0, 0, 60, 350, 420, 130, 0, 0]}}
      - {kind: battery, capacity_kwh: 9.5, power_kw: 3.6, initial_soc: 0.2}
      - kind: ev
        capacity_kwh: 50
        charge_kw: 7
        stays: [{from: "18:00", to: "07:00", arrival_soc: 0.6, departure_soc: 0.8}]
