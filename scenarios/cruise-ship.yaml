# A diesel-electric cruise ship for a week, with and without batteries, on AC, DC and variable-speed DC.
#
# What is marked "study" is from Ghimire, Zadeh, Thorstensen and Pedersen, "Data-Driven Efficiency Modeling and Analysis
# of All-Electric Ship Powertrain; A Comparison of Power System Architectures". The study gives no load data, so this
# is a reconstruction: the rest is assumed, and none of it was fitted to the study's results.
#
# As it stands, the file is the conventional AC ship. Run another with --variant hybrid-dc, for example.
name: Cruise ship

vessel:
  name: Cruise ship
  architecture: ac
  hotel_load: 6095 kW  # study: 40 % of 2,621 MWh in 172 h; assumed steady
  # Ratings: the study's Table III, port and starboard added up. Curves: its Table VIII. Chains: its equations 4 to 6.
  efficiency:
    # The two pods. The thrusters are left out, and the pods take their load.
    propulsion_motor: {efficiency: motor, rating: 36 MW}
    propulsion_drive:
      - {efficiency: rectifier, rating: 39.6 MW}
      - &drive-inverter {efficiency: inverter, rating: 37.8 MW}
    hotel_feed: {efficiency: inverter, rating: 15.8 MW}  # equation 4 has this inverter on AC too
    battery_converter:
      - &chopper {efficiency: dc-dc-converter, rating: 13.4 MW}
      - {efficiency: inverter, rating: 15.9 MW}
  # Assumed: they start in the order of their numbers, and take load at once.
  gensets:
    - &big
      name: G1
      rated_power: 14.4 MW
      fuel: &diesel {like: MGO, heating_value: 42.6 MJ/kg}  # study
      efficiency: big-engine-fixed-speed
      generator_rating: 14.1 MW
      generator_efficiency: generator
      variable_speed:
        efficiency: big-engine-variable-speed
        speed: &speeds {25 %: 400 rpm, 100 %: 600 rpm}  # study: the speeds; the loads are assumed
    - &small
      name: G2
      rated_power: 10.8 MW
      fuel: *diesel
      efficiency: small-engine-fixed-speed
      generator_rating: 9.38 MW
      generator_efficiency: generator
      variable_speed:
        efficiency: small-engine-variable-speed
        speed: *speeds
    - {<<: *big, name: G3}
    - {<<: *small, name: G4}
  reserve: standby-genset  # study

# Study: 172 h, four port calls, and 1,573 MWh of propulsion, which is 60 % of the load.
# Assumed: 10 h in each port with no shore power, 1 h of manoeuvring at 3 MW each way, and four equal passages.
# Their twelve legs run from 45 % to 155 % of the 12.49 MW that the energy then calls for, in even steps.
operation:
  profile:
    - {for: 10 h, port: First}
    - &manoeuvring {for: 1 h, propulsion: 3 MW, mode: manoeuvring}
    - {for: 620 min, propulsion: 5.62 MW}
    - {for: 620 min, propulsion: 15.61 MW}
    - {for: 620 min, propulsion: 10.62 MW}
    - *manoeuvring
    - {for: 10 h, port: Second}
    - *manoeuvring
    - {for: 620 min, propulsion: 6.87 MW}
    - {for: 620 min, propulsion: 16.86 MW}
    - {for: 620 min, propulsion: 11.86 MW}
    - *manoeuvring
    - {for: 10 h, port: Third}
    - *manoeuvring
    - {for: 620 min, propulsion: 8.12 MW}
    - {for: 620 min, propulsion: 18.11 MW}
    - {for: 620 min, propulsion: 13.11 MW}
    - *manoeuvring
    - {for: 10 h, port: Fourth}
    - *manoeuvring
    - {for: 620 min, propulsion: 9.37 MW}
    - {for: 620 min, propulsion: 19.36 MW}
    - {for: 620 min, propulsion: 14.36 MW}
    - *manoeuvring

ems:
  rules: load-dependent  # assumed: the default thresholds

variants:
  conventional-ac:
  conventional-dc: &dc
    vessel.architecture: dc
    vessel.efficiency.propulsion_drive: *drive-inverter
    vessel.efficiency.battery_converter: *chopper
    vessel.gensets.0.converter_efficiency: &big-rectifier {efficiency: rectifier, rating: 14.8 MW}
    vessel.gensets.1.converter_efficiency: &small-rectifier {efficiency: rectifier, rating: 9.85 MW}
    vessel.gensets.2.converter_efficiency: *big-rectifier
    vessel.gensets.3.converter_efficiency: *small-rectifier
  conventional-dc-variable-speed: &dc-variable-speed
    <<: *dc
    vessel.architecture: dc-variable-speed
  hybrid-ac: &hybrid
    vessel.batteries:
      - &battery
        name: B1
        capacity: 13.4 MWh  # study, which misprints it as kWh
        soc: {initial: 60 %, min: 40 %, max: 80 %}  # study
        max_charge: 13.4 MW  # study: its converter
        max_discharge: 13.4 MW
        charge_efficiency: lithium-ion
        discharge_efficiency: lithium-ion
      - <<: *battery
        name: B2
        role: reserve  # study
        soc: {initial: 60 %, min: 10 %, max: 80 %}  # assumed: in need it may go down to 10 %
    vessel.reserve: {battery_for: 30 min}  # the time is assumed
  hybrid-dc:
    <<: [*hybrid, *dc]
  hybrid-dc-variable-speed:
    <<: [*hybrid, *dc-variable-speed]
