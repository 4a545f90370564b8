format: 1
name: A tug's day
start: 2027-06-01 06:00
timezone: Europe/Oslo
step: 1 s
seed: 1
vessel: tug.yaml
ports:
  Quay: {berths: 1, shore_power: {max_power: 100 kW, tariff: 0.1 EUR/kWh}}
operation:
  profile:
    - {for: 4 h, propulsion: 450 kW, mode: towing}
    - {for: 20 h, port: Quay}
ems: {rules: load-dependent, start_above: 85 %, stop_below: 70 %}
costs: {fuel: 700 EUR/t}
variants:
  light: {operation.profile.0.propulsion: 200 kW}
