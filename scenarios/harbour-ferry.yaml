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

ports:
  Gushan:
    # The stays of the day are too short to plug in.
    shore_power: {max_power: 50 kW, connect_time: 2 min, disconnect_time: 2 min, min_stay: 30 min}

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
