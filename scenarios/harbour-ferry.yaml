# A hybrid harbour ferry in Kaohsiung: every crossing for a year, with shore power overnight at one pier.
#
# The plant, the speed to power table, the distance and the times are from a published study of the Gushan to Cijin
# ferry, and are marked "study". It gives no load data, so this is a reconstruction: the rest is assumed.
name: Gushan to Cijin harbour ferry
start: 2027-01-01 00:00
timezone: Asia/Taipei
duration: 365 d
step: 1 s

vessel:
  name: Harbour ferry
  architecture: ac
  propulsion:
    speed_power: {5 kn: 40 kW, 6 kn: 60 kW, 7 kn: 90 kW, 8 kn: 150 kW}  # study
  hotel_load: 20 kW            # the study has 35 kW connected
  gensets:
    - name: DG
      count: 2
      rated_power: 92 kW       # study
      generator_rating: 84 kW  # study
      generator_efficiency: 91.3 %  # 84 of 92 kW
      # The study's 300 P - 1.35 P^2 + 0.006 P^3 g/h at P kW, with P = 92 x
      fuel_rate: {polynomial: [0 kg/h, 27.6 kg/h, -11.4264 kg/h, 4.672128 kg/h]}
      min_load: 20 %
      ramp_up: 10 %/s
      ramp_down: 20 %/s
      start_time: 15 s
      start_fuel: 0.05 kg
      min_run_time: 10 min
      min_off_time: 2 min
  battery:
    capacity: 104 kWh          # study: LFP, 650 V, 160 Ah
    soc: {initial: 50 %, min: 15 %, max: 85 %}
    max_charge: 1 C            # study
    max_discharge: 3 C         # study
    cycle_life: 5000
    calendar_life: 10 years
  shore_connection: {max_power: 50 kW}
  costs:                       # assumed
    battery: 500 EUR/kWh
    battery_replacement: 350 EUR/kWh
    battery_power: 120 EUR/kW
    genset: 350 EUR/kW
    charger: 200 EUR/kW
    maintenance: {running_hour: 2 EUR/h, start: 0.5 EUR}

ports:
  Gushan:
    # The stays of the day are too short to plug in.
    shore_power:
      max_power: 50 kW
      connect_time: 2 min
      disconnect_time: 2 min
      min_stay: 30 min
      tariff: 0.12 EUR/kWh     # assumed, as are all prices
      demand_charge: 5 EUR/kW/month

operation:
  route: ../routes/gushan-cijin.geojson  # study: 650 m
  speed: 6 kn                  # with what follows, the study's 5 min from pier to pier
  acceleration: 0.1 m/s2
  manoeuvring: {for: 29 s, propulsion: 40 kW}
  dwell: 5 min                 # study
  departures: {first: "04:00", last: "23:40", every: 20 min}  # study: 20 h a day

ems:
  rules: start-stop
  start_soc: 20 %              # study
  stop_soc: 80 %               # study
  setpoint: 81.5 %             # study: 75 kW

costs:                         # assumed
  fuel: 750 EUR/t
  lubricating_oil: 2 EUR/MWh
  carbon: 10 EUR/t
  interest: 5 %
  years: 20

sizing:
  battery:                     # for `voyagesim size battery`; all assumed
    capacity: {from: 40 kWh, to: 400 kWh}
    power: [60 kW, 90 kW, 120 kW, 180 kW]
    min_life: 4 years
    max_starts: 4000
    weight: 11 kg/kWh
    max_weight: 3.5 t
    volume: 12 L/kWh
    max_volume: 4 m3
