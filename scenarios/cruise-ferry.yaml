# A 30 MW cruise ferry with four gensets and a battery, on one day's return voyage through an archipelago.
#
# The plant's size, the battery's figures and the stage efficiencies are from a published study of battery sizing for
# short-sea ships, and are marked "study". It names no ship and gives no load data, so this is a reconstruction:
# a Baltic day-and-night service was assumed, and so was everything else. The route is not for navigation.
name: Cruise ferry
start: 2027-01-01 07:30
timezone: Europe/Helsinki
duration: 1 d

vessel:
  name: Cruise ferry
  architecture: ac             # study: the stages are this architecture's defaults
  propulsion:
    speed_power: {6 kn: 500 kW, 10 kn: 1900 kW, 14 kn: 4900 kW, 18 kn: 10400 kW, 22 kn: 20000 kW}
  hotel_load: {moored: 2200 kW, default: 2900 kW}
  gensets:
    - count: 4                 # study: four equal gensets, about 30 MW in all
      rated_power: 7500 kW
      efficiency: big-engine-fixed-speed
      min_load: 15 %
      ramp_up: 1.5 %/s
      ramp_down: 4 %/s
      start_time: 45 s
      start_fuel: 6 kg
      min_run_time: 20 min     # study: one change in 20 min
      min_off_time: 5 min
  battery:
    capacity: 10 MWh           # the study's constant-load strategy uses 8 MWh
    voltage: 1000 V            # study
    soc: {initial: 70 %, min: 10 %, max: 90 %}
    max_charge: 3 C            # study
    max_discharge: 3 C         # study
    peak: {discharge: 5 C, charge: 5 C, for: 30 s}  # study: 5 C
    cycle_life: 8000           # study
    calendar_life: 10 years    # study

operation:
  route:                       # each speed is that of the leg which ends there
    - {port: East, lat: 60.435, lon: 22.22}
    - {lat: 60.40, lon: 22.11, speed: 8 kn}
    - {lat: 60.25, lon: 21.85, speed: 15 kn}
    - {lat: 60.17, lon: 21.15, speed: 18 kn}
    - {lat: 59.97, lon: 20.20, speed: 20 kn}
    - {port: Island, lat: 60.09, lon: 19.93, speed: 15 kn}
    - {lat: 60.02, lon: 19.88, speed: 12 kn}
    - {lat: 59.74, lon: 19.15, speed: 21 kn}
    - {lat: 59.50, lon: 18.55, speed: 15 kn}
    - {lat: 59.37, lon: 18.44, speed: 12 kn}
    - {port: West, lat: 59.317, lon: 18.10, speed: 10 kn}
  acceleration: 0.03 m/s2
  manoeuvring: {for: 6 min, propulsion: 3000 kW}
  dwell: 40 min
  departures: ["08:00"]

ems:
  rules: load-levelling

variants:
  conventional: {vessel.battery: null, ems.rules: load-dependent}
