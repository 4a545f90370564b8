# A genset, a battery and a supercapacitor under a ventilating propeller, for an hour at 0.01 s.
#
# The plant, its limits and the outline of the voyage are from a published study of power management in rough seas,
# and are marked "study". It gives no load data, and its hull would need five times its plant's power, so the load is
# a reconstruction: the 0 to 2 MW that it states, with swings from waves and ventilation of 200 kW together at full
# power. Its engine's formulas are rounded past use, so a published curve for a variable-speed engine stands in.
name: Rough sea
step: 0.01 s

vessel:
  architecture: dc-variable-speed
  efficiency: {propulsion_motor: 100 %, propulsion_drive: 100 %, genset_converter: 100 %, battery_converter: 100 %}
  propulsion:
    design_point: {speed: 12 kn, power: 1950 kW}  # 2 MW at the crests
    # The waves swing it from 1900 to 2000 kW. Full ventilation takes 61.5 % of the torque, and 8.6 % of that is 100 kW.
    ventilation: {condition: regular, period: 0.1 s, strength: 8.6 %, wave_swing: 2.56 %, wave_period: 10 s}
  gensets:
    - rated_power: 2083 kW     # study: 2 MW electrical
      generator_efficiency: 96 %  # study
      efficiency: small-engine-fixed-speed
      variable_speed:
        efficiency: small-engine-variable-speed
        speed: {0 %: 900 rpm, 100 %: 2000 rpm}  # study
        max_rate: 10 rpm/s     # study
  battery:
    capacity: 300 kWh          # study: eight modules of 37.5 kW and 300 Ah, so 125 V each
    voltage: 1000 V
    resistance: 0.16 ohm       # the study's 95 % at full power
    max_charge: 300 kW
    max_discharge: 300 kW
    max_current: 300 A         # study
    max_current_rate: 20 A/s   # study
    soc: {initial: 50 %, min: 5 %, max: 96 %}
  supercapacitor:
    count: 10                  # study, as are the rest but for the voltage
    capacitance: 63 F
    voltage: 125 V
    resistance: 6.8 mohm
    max_power: 25 kW
    max_current: 800 A
    soc: {initial: 50 %, min: 20 %, max: 90 %}

operation:                     # study: 15 min gathering way to 12 kn, half an hour fast, 15 min slowing down
  profile:
    - {for: 15 min, speed: 12 kn, from_speed: 0 kn}
    - {for: 8 min, speed: 12 kn}
    - {for: 2 min, speed: 11 kn, from_speed: 12 kn}
    - {for: 5 min, speed: 11 kn}
    - {for: 2 min, speed: 12 kn, from_speed: 11 kn}
    - {for: 13 min, speed: 12 kn}
    - {for: 10 min, speed: 4 kn, from_speed: 12 kn}
    - {for: 5 min, speed: 4 kn}

ems:
  rules: ecms-mpc
  start_soc: 10 %              # study
  stop_soc: 95 %               # study
  rule_sets:                   # for `voyagesim benchmark`: the study's strategy and its three baselines
    - ecms-mpc
    - {rules: loss-minimising, start_soc: 10 %, stop_soc: 95 %}
    - {name: no forecast, rules: ecms-mpc, forecast: none, start_soc: 10 %, stop_soc: 95 %}
    - {name: linear prediction, rules: ecms-mpc, forecast: linear, start_soc: 10 %, stop_soc: 95 %}

variants:
  regular: {}
  noisy: {vessel.propulsion.ventilation.condition: noisy}
  deep: {vessel.propulsion.ventilation.condition: deep}
  full-ventilation: {vessel.propulsion.ventilation.strength: 100 %}
