# A 9 MW offshore support vessel for a year in seven operating modes, on AC and DC, with and without a battery.
#
# What is marked "study" is from "Methodology of Power Distribution System Design for Hybrid Short Sea Shipping".
# The study gives no load data and no fuel curves, so this is a reconstruction: the rest is assumed, and none of it was
# fitted to the study's results. The thrusters' log is invented: sine waves about an assumed mean.
#
# As it stands, the file is the conventional AC ship. `voyagesim compare` runs all four variants.
name: Support vessel

vessel:
  name: Support vessel
  architecture: ac             # study: the converters are this architecture's defaults
  hotel_load: {quay: 200 kW, dp: 350 kW, default: 300 kW}
  gensets:
    - count: 4
      rated_power: 2250 kW     # study: about 9 MW in all
      efficiency: small-engine-fixed-speed
      variable_speed: {efficiency: small-engine-variable-speed}
      start_time: 30 s
      start_fuel: 2 kg
      min_run_time: 5 min
  costs:                       # assumed; the gensets are already paid for
    battery: 600 EUR/kWh
    battery_replacement: 400 EUR/kWh
    battery_power: 150 EUR/kW
    genset: 0 EUR/kW
    maintenance: {running_hour: 20 EUR/h, start: 10 EUR}

operation:
  modes:                       # study: the modes, their shares and their speeds
    transit-high:
      share: 4 %
      profile: [{for: 1 h, speed: 14 kn, propulsion: 3500 kW}]
    transit-heavy:
      share: 2 %
      profile: [{for: 1 h, speed: 12 kn, propulsion: 2600 kW}]
    transit-economical:
      share: 12 %
      profile: [{for: 1 h, speed: 12 kn, propulsion: 2200 kW}]
    waiting-on-weather:
      share: 4 %
      log: {file: support-vessel-thrusters.csv, propulsion: Waiting (kW)}
    dp:
      share: 39 %
      log: {file: support-vessel-thrusters.csv, propulsion: DP (kW)}
    standby:
      share: 10 %
      log: {file: support-vessel-thrusters.csv, propulsion: Standby (kW)}
    quay:
      share: 29 %
      profile: [{for: 1 h, port: Base}]   # with no shore power
      ems: load-dependent

# Study: two gensets in DP. Assumed: never fewer at sea, and one at the quay.
ems: {rules: load-dependent, min_online: 2}

# Study: the two strategies, their loads on AC and on DC, and the 4 min mean that looks ahead.
# Assumed: stabilisation in every mode at sea, and start and stop at the quay.
variants:
  ac:
  dc: &dc
    vessel.architecture: dc-variable-speed   # study: on DC the engines' speed is free
  ac-hybrid:
    vessel.battery: &battery
      capacity: 600 kWh        # the study prints none; this gives its 1.8 MW at 3 C
      voltage: 1000 V          # study
      soc: {initial: 70 %, min: 10 %, max: 90 %}
      max_charge: 3 C          # study
      max_discharge: 3 C       # study
      cycle_life: 8000         # study
      calendar_life: 10 years  # study
    ems: &ac-sea {rules: stabilise, window: 4 min, look_ahead: true, target_soc: 70 %, min_load: 15 %, max_load: 100 %}
    operation.modes.quay.ems: &ac-quay {rules: start-stop, setpoint: 100 %}
    vessel.costs.investment: 400 kEUR   # assumed: the yard's work
    sizing.battery.changes: {}
  dc-hybrid:
    <<: *dc
    vessel.battery: *battery
    ems: {<<: *ac-sea, max_load: 85 %}
    operation.modes.quay.ems: {rules: start-stop, setpoint: 85 %}
    vessel.costs.investment: 400 kEUR   # assumed: the yard's work
    sizing.battery.changes: {}

costs:                         # all prices are assumed
  fuel: 700 EUR/t
  lubricating_oil: 2 EUR/MWh
  carbon: 80 EUR/t
  interest: 6 %
  years: 15

sizing:
  battery:                     # for `voyagesim size battery`; all assumed
    changes:                   # the refit to ac-hybrid, which the hybrid variants do not need
      vessel.battery: *battery
      vessel.costs.investment: 400 kEUR
      ems: *ac-sea
      operation.modes.quay.ems: *ac-quay
    capacity: {from: 200 kWh, to: 3000 kWh}
    power: [600 kW, 900 kW, 1200 kW, 1800 kW, 2400 kW]
    min_life: 5 years
    max_starts: 5000
    weight: 11 kg/kWh
    max_weight: 30 t
    volume: 12 L/kWh
    max_volume: 35 m3
